package guess_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

func program(f *ocptest.Fixture) *nlp.NLP {
	return nlp.New(nlp.Compile(eval.NewFrame(f.Problem)), f.Instance)
}

func TestAStraightSketchTakesTheShorterWayRound(t *testing.T) {
	f := ocptest.Simple(t, "x heading", "u", "1; u", 1, 2)
	f.Angle[1] = true
	f.Join("x", 2, 6)
	f.Join("heading", 3, -3)
	f.Range("u").Min, f.Range("u").Max = 10, 20
	assert.InDeltaSlice(t, []float64{4, math.Pi, 15}, f.Mesh.Node(guess.Straight(f.Instance, 1).Z, 1), 1e-12)
}

func TestAFitFindsWhatTheSketchLeavesOpen(t *testing.T) {
	f := ocptest.Simple(t, "x", "u copy", "u", 4, 8)
	f.Join("x", 0, 2)
	f.Constrain("same", "copy == 3*u")
	var fitter guess.Fitter
	z := fitter.Complete(t.Context(), program(f), guess.Straight(f.Instance, 4), guess.Options{}).Z
	assert.InDeltaSlice(t, []float64{1, 0.5, 1.5}, f.Mesh.Node(z, 4), 0.01)
}

func TestAFlightFollowsTheDynamicsAndKnowsAnExplosion(t *testing.T) {
	for dynamics, want := range map[string]float64{"-x": math.Exp(-2), "1e9*(3 - x)": 3, "20*x": math.NaN()} {
		f := ocptest.Simple(t, "x", "", dynamics, 2, 10)
		f.Range("x").Initial = 1
		flight, how := guess.Fly(t.Context(), program(f), guess.Straight(f.Instance, 2), guess.Options{})
		require.Equal(t, !math.IsNaN(want), how == guess.Sound, dynamics)
		if how == guess.Sound {
			assert.InDelta(t, want, f.Mesh.Node(flight.Z, 10)[0], 1e-3)
		}
	}
}

func TestAnEqualityGivesAFreeStateItsValue(t *testing.T) {
	f := ocptest.Simple(t, "speed start", "u", "u; 0", 1, 4)
	f.Range("speed").Initial = 74
	f.Constrain("same", "start == speed", 0)
	s := guess.Straight(f.Instance, 1)
	assert.True(t, guess.Tie(program(f), s))
	assert.InDelta(t, 74, f.Mesh.Node(s.Z, 4)[1], 1e-9)
}

func TestAGuessMovesOffAPole(t *testing.T) {
	f := ocptest.Simple(t, "x", "speed", "1/speed", 1, 4)
	var fitter guess.Fitter
	n := program(f)
	point := nlp.Point{Z: fitter.Complete(t.Context(), n, guess.Straight(f.Instance, 1), guess.Options{}).Z}
	assert.True(t, n.Evaluate(&point))
}

func TestAFlightThatLeavesItsCorridorIsOffLimits(t *testing.T) {
	for width, want := range map[string]guess.Flight{"1": guess.OffLimits, "100": guess.Sound} {
		f := ocptest.Simple(t, "x", "u", "1 + u", 10, 10)
		f.Range("x").Initial = 0
		f.Constrain("corridor", "x <= "+width)
		_, how := guess.Fly(t.Context(), program(f), guess.Straight(f.Instance, 10), guess.Options{})
		assert.Equal(t, want, how, "width %s", width)
	}
}

func TestAFlightEndsWithItsContext(t *testing.T) {
	f := ocptest.Simple(t, "x", "", "1", 10, 1000)
	ctx, cancel := context.WithCancel(t.Context())
	meter := work.NewMeter(cancel)
	_, how := guess.Fly(ctx, program(f), guess.Straight(f.Instance, 10), guess.Options{Meter: meter})
	assert.Equal(t, guess.Unsound, how)
	assert.Equal(t, 1, meter.Spent())
}

func TestTrackingFollowsAMovingTargetOnly(t *testing.T) {
	f := ocptest.Simple(t, "x y z", "", "0; 0; 0", 2, 4)
	f.Phases[0].Integral = f.Parse("1000 + 3*(2*x - t)^2 + (y - 7)^2 + t*z")
	s, found := guess.Track(program(f), guess.Straight(f.Instance, 2))
	require.True(t, found)
	assert.InDeltaSlice(t, []float64{0.75, 0, 0}, f.Mesh.Node(s.Z, 3), 1e-6)
}

func TestCyclesCountSwingsAndTurns(t *testing.T) {
	for want, states := range map[float64]func(t float64) []float64{
		5: func(t float64) []float64 { return []float64{1e4 + math.Sin(10*math.Pi*t), 0} },
		7: func(t float64) []float64 { return []float64{t, 14 * math.Pi * t} },
	} {
		f := ocptest.Simple(t, "x angle", "", "sin(angle); 50", 1, 100).Follow(states)
		frame := eval.NewFrame(f.Problem)
		n, model := nlp.New(nlp.Compile(frame), f.Instance), scale.Compile(frame)
		e := model.NewEstimator(n.Batch)
		assert.InDelta(t, want, guess.Cycles(n, e, f.Z), 1e-6)
		assert.True(t, guess.Spins(n, model, e, guess.Straight(f.Instance, 1)))
		assert.False(t, guess.Spins(n, model, e, guess.Straight(f.Instance, 0.1)))
	}
}

func TestTheBestConstantControlIsFoundNearABound(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 4)
	f.Range("x").Initial, f.Range("u").Min, f.Range("u").Max = 0, 0, 100
	f.Phases[0].Terminal = f.Parse("(x - 7)^2")
	random := rand.New(rand.NewPCG(1, 1))
	flight, cost := guess.BestConstant(t.Context(), program(f), guess.Straight(f.Instance, 1), random, guess.Options{})
	assert.InDelta(t, 8, f.Mesh.Node(flight.Z, 4)[0], 1e-9)
	assert.InDelta(t, 1, cost, 1e-9)
}

package guess_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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
		flight, sound := guess.Fly(t.Context(), program(f), guess.Straight(f.Instance, 2), guess.Options{})
		if require.Equal(t, !math.IsNaN(want), sound, dynamics); sound {
			assert.InDelta(t, want, f.Mesh.Node(flight.Z, 10)[0], 1e-3)
		}
	}
}

func TestAnEqualityGivesAFreeStateItsValue(t *testing.T) {
	f := ocptest.Simple(t, "speed start", "u", "u; 0", 1, 4)
	f.Range("speed").Initial = 74
	f.Constrain("same", "start == speed", 0)
	s := guess.Straight(f.Instance, 1)
	assert.True(t, guess.Tie(program(f), f.Instance, s))
	assert.InDelta(t, 74, f.Mesh.Node(s.Z, 4)[1], 1e-9)
}

func TestAGuessMovesOffAPole(t *testing.T) {
	f := ocptest.Simple(t, "x", "speed", "1/speed", 1, 4)
	var fitter guess.Fitter
	n := program(f)
	point := nlp.Point{Z: fitter.Complete(t.Context(), n, guess.Straight(f.Instance, 1), guess.Options{}).Z}
	assert.True(t, n.Evaluate(&point))
}

package setup

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

func slider() *spec.Problem {
	return &spec.Problem{
		Time:     spec.Time{Steps: 4},
		States:   []spec.Variable{{Name: "x"}},
		Controls: []spec.Variable{{Name: "u"}},
		Dynamics: map[string]string{"x": "u"},
	}
}

// firstSketch returns the sketch of a problem's only guess.
func firstSketch(t *testing.T, p *spec.Problem, g spec.Guess) (*Problem, guess.Sketch) {
	t.Helper()
	g.Name = "given"
	p.Guesses = []spec.Guess{g}
	c, err := ForSolving(p)
	require.NoError(t, err)
	sketches, err := c.Sketches(c.Straight(), nil)
	require.NoError(t, err)
	return c, sketches[0]
}

func uneven() spec.Trajectory {
	return spec.Trajectory{
		Time:     []float64{0, 1, 8},
		States:   []spec.Series{{Name: "x", Values: []float64{0, 10, 3}}, {Name: "gone", Values: []float64{1}}},
		Controls: []spec.Series{{Name: "u", Values: []float64{10, -1}}},
	}
}

func TestAResultIsReadAtItsOwnTimes(t *testing.T) {
	p := slider()
	p.Time.Steps = 8
	c, sketch := firstSketch(t, p, spec.Guess{Trajectory: uneven()})
	got := compile.Export(c.Instance, sketch.Z)
	assert.InDelta(t, 8, got.Duration, 0)
	assert.InDeltaSlice(t, []float64{0, 10, 9, 8, 7, 6, 5, 4, 3}, got.Values("x"), 1e-12)
	assert.Equal(t, []float64{10, -1, -1, -1, -1, -1, -1, -1}, got.Values("u"))
	assert.Equal(t, []float64{guess.Exact, guess.Exact}, sketch.Weights)
}

func TestAGuessesOwnCurveAndDurationWinOverItsResult(t *testing.T) {
	g := spec.Guess{Trajectory: uneven(), Duration: spec.Num(2), Curves: map[string]string{"u": "t"}}
	c, sketch := firstSketch(t, slider(), g)
	got := compile.Export(c.Instance, sketch.Z)
	assert.InDeltaSlice(t, []float64{0, 9, 7, 5, 3}, got.Values("x"), 1e-12)
	assert.InDeltaSlice(t, []float64{0, 0.5, 1, 1.5}, got.Values("u"), 1e-12)
}

func TestPhasesOfAResultAreFoundByName(t *testing.T) {
	p := slider()
	p.Time.Steps, p.Phases = 1, []spec.Phase{{Name: "b"}, {Name: "c"}}
	c, sketch := firstSketch(t, p, spec.Guess{Trajectory: spec.Trajectory{
		Time:   []float64{0, 1, 1, 3, 3, 6},
		States: []spec.Series{{Name: "x", Values: []float64{1, 2, 3, 4, 5, 6}}},
		Phases: []spec.Span{{Name: "a", Last: 1}, {Name: "b", First: 2, Last: 3}, {Name: "c", First: 4, Last: 5}},
	}})
	got := compile.Export(c.Instance, sketch.Z)
	assert.Equal(t, []float64{0, 2, 2, 5}, got.Time)
	assert.Equal(t, []float64{3, 4, 5, 6}, got.Values("x"))
}

func TestAFreeGridStartsAsThatOfAResult(t *testing.T) {
	p, fine := slider(), spec.Trajectory{States: []spec.Series{{Name: "x"}}}
	p.Time.Steps = 0
	for k := range 100 {
		fine.Time = append(fine.Time, float64(k*k))
		fine.States[0].Values = append(fine.States[0].Values, float64(k%7))
	}
	c, sketch := firstSketch(t, p, spec.Guess{Trajectory: fine})
	got := compile.Export(c.Instance, sketch.Z)
	assert.InDeltaSlice(t, fine.Time, got.Time, 1e-9)
	assert.InDeltaSlice(t, fine.Values("x"), got.Values("x"), 1e-9)
}

func TestBlameNamesTheDefinitionBehindANaN(t *testing.T) {
	p := slider()
	p.Definitions = []spec.Definition{{Name: "roots", Expr: "sqrt([1, x])"}}
	p.Dynamics["x"] = "u + sum(roots)"
	c, sketch := firstSketch(t, p, spec.Guess{Curves: map[string]string{"x": "0.6 - s"}})
	assert.ErrorContains(t, c.Blame(sketch.Trajectory, "given"),
		`dynamics.x: "u + sum(roots)" is NaN at node 3 (t = 0.75) of the guess "given", because roots is not finite`)
}

// chained has dynamics that pass through so many definitions.
func chained(count int) *spec.Problem {
	p := slider()
	p.Definitions = []spec.Definition{{Name: "d0", Expr: "x"}}
	for i := 1; i <= count; i++ {
		text := fmt.Sprintf("d%d + sin(u*d%d)/1e4", i-1, i-1)
		p.Definitions = append(p.Definitions, spec.Definition{Name: fmt.Sprint("d", i), Expr: text})
	}
	p.Dynamics["x"] = fmt.Sprint("d", count)
	return p
}

func TestOnlyALongSetupIsStopped(t *testing.T) {
	always := func() bool { return true }
	_, err := ForSolvingUntil(always, chained(30))
	require.NoError(t, err)
	c, err := ForSolvingUntil(always, chained(9000))
	require.ErrorIs(t, err, expr.ErrStopped)
	assert.Len(t, compile.Export(c.Instance, c.Straight().Z).Time, 5)
}

// The polls count the nodes that are built or visited.
func TestTheWorkOfASetupIsLinearInAChainOfDefinitions(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a million operations")
	}
	polls := func(count int) int {
		p, polls := chained(count), freePollsOfPrograms
		p.Time.Steps = 0
		_, err := ForSolvingUntil(func() bool {
			polls++
			return false
		}, p)
		require.NoError(t, err)
		return polls
	}
	short, long := polls(1500), polls(4500)
	assert.Greater(t, short, freePollsOfPrograms)
	assert.Less(t, long, 4*short)
}

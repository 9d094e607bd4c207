package refine

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// free returns a phase of 20 steps that may be split, whose state goes straight.
func free(t *testing.T, control func(t float64) float64) *ocptest.Fixture {
	f := ocptest.Simple(t, "x", "u", "u", 1, 20)
	f.Phases[0].FreeGrid = true
	return f.Follow(func(t float64) []float64 { return []float64{t, control(t)} })
}

func TestOnlyTheStepsAtAJumpAreSplit(t *testing.T) {
	f := free(t, func(t float64) float64 { return math.Copysign(1, 0.49-t) })
	pieces := Pieces(f.Instance, Errors(f.At(f.Z), f.Ones()))
	want := slices.Repeat([]int{1}, 20)
	want[9], want[10] = mostPieces, mostPieces
	assert.Equal(t, want, pieces)
}

func TestNoiseIsNotRefined(t *testing.T) {
	f := free(t, func(t float64) float64 { return 1 + 1e-9*math.Sin(1e3*t) })
	_, split := Split(f.Instance, Pieces(f.Instance, Errors(f.At(f.Z), f.Ones())))
	assert.False(t, split)
}

func TestErrorsDoNotDependOnAScaleThatIsTooLarge(t *testing.T) {
	f := free(t, math.Sin)
	errors := Errors(f.At(f.Z), f.Ones())
	require.Positive(t, floats.Min(errors))
	assert.Equal(t, errors, Errors(f.At(f.Z), slices.Repeat([]float64{1e4}, f.Mesh.Quantities())))
}

func TestSplitKeepsEveryNodeAndEveryGivenGrid(t *testing.T) {
	f := ocptest.New(t, "x", "u", "", 1, mesh.Grid{Steps: 3}, mesh.Grid{Steps: 2, Shares: []float64{0, 0.25, 1}})
	f.Phases[1].FreeGrid = true
	fine, split := Split(f.Instance, Evenly(f.Instance, 2))
	require.True(t, split)
	assert.Equal(t, []mesh.Grid{{Steps: 3}, {Steps: 4, Shares: []float64{0, 0.125, 0.25, 0.625, 1}}}, fine.Mesh.Grids())
	_, split = Split(f.Instance, Evenly(f.Instance, mostSteps))
	assert.False(t, split, "too many")
}

func TestAFirstGridHasANodeAtEachEvent(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "if(t < 3.3, u, 0) + if(x < t, 1, 0)", 10, 1)
	f.Phases[0].FreeGrid = true
	uniforms := make([]float64, f.Graph.Uniforms())
	grid := Clocks(f.Problem)[0].Grid(uniforms, 0, 10, 10, 3, 100)
	assert.InDeltaSlice(t, []float64{0, 0.33, 0.33 + 0.67/3, 1 - 0.67/3, 1}, grid.Shares, 1e-12)
}

package nlp

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// excesses returns how far each row of a kind is beyond its limits.
func excesses(n *NLP, point *Point, kind Kind) (list []float64) {
	for i, row := range n.Rows {
		if row.Kind == kind {
			list = append(list, max(n.Lower[i]-point.C[i], point.C[i]-n.Upper[i], 0))
		}
	}
	return list
}

func TestAnExactFlightHasNoDefectAndItsOwnCost(t *testing.T) {
	f := ocptest.Simple(t, "x v", "a", "v; a", 2, 4).Follow(func(t float64) []float64 {
		return []float64{1.5 * t * t, 3 * t, 3}
	})
	f.Phases[0].Integral, f.Phases[0].Stage, f.Phases[0].Terminal = f.Parse("v^2"), f.Parse("a"), f.Parse("x")
	f.Range("x").Final = 7
	n, point := evaluated(t, f)
	assert.InDelta(t, 24+4*3+6, point.Cost, 1e-12)
	assert.InDeltaSlice(t, make([]float64, 8), excesses(n, point, Dynamics), 1e-12)
	assert.Equal(t, []float64{1}, excesses(n, point, Final))
}

func TestAnEqualityOnAHeldControlSkipsTheLastNode(t *testing.T) {
	for text, rows := range map[string]int{"u == x^2": 4, "x^2 == t": 5} {
		f := ocptest.Simple(t, "x", "u", "u", 1, 4)
		f.Constrain("tie", text)
		n, point := evaluated(t, f)
		assert.Len(t, excesses(n, point, Equality), rows, text)
	}
}

func TestOnlyANearObstacleGetsRows(t *testing.T) {
	for offset, depth := range map[float64]float64{0.1: 0.2, 50: 0} {
		f := ocptest.Simple(t, "x y", "u", "u; 0", 1, 10).Follow(func(t float64) []float64 {
			return []float64{10 * t, 0, 10}
		})
		f.Place(geom.Obstacle{Center: geom.Vec{5.5, offset}, Shape: geom.Shape{Radius: 0.3}}) // between two nodes
		n, point := evaluated(t, f)
		n.UpdateRows(point, RowOptions{Margin: 0.1})
		if rows := excesses(n, point, Inequality); depth == 0 {
			assert.Empty(t, rows)
		} else {
			assert.InDelta(t, depth, slices.Max(rows), 0.01)
		}
	}
}

func TestAPointBeyondAPoleIsUndefined(t *testing.T) {
	f := ocptest.Simple(t, "mass v", "u", "-u; u/mass", 1, 4).Follow(func(float64) []float64 {
		return []float64{1, 0, 0}
	})
	n, point := evaluated(t, f)
	assert.Empty(t, n.OutsideDomain(f.Z))
	f.Z[f.Mesh.Index(2, 0)] = -1
	assert.False(t, n.Evaluate(point))
	assert.False(t, math.IsNaN(point.Cost), "the functions themselves are finite there")
}

func TestAConstantTakesTheScaleOfWhatItCopies(t *testing.T) {
	f := ocptest.Simple(t, "x start", "u", "u; 0", 1, 4)
	f.Constrain("copy", "start == 1000*x", 0)
	n, point := evaluated(t, f)
	n.Scale[0] = 3
	n.Linearize(point, NoHessian)
	n.TieScales()
	assert.InDeltaSlice(t, []float64{3, 3000}, n.Scale[:2], 1e-9)
}

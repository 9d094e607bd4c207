package stack

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/sparse"
)

// pulled has the cost ½ curvature ‖z‖² − target·Σz in z = unit·x, and the row z₀ − z₁ = 1.
func pulled(size int, curvature, target, unit float64) Part {
	diagonal := make([]int, size+1)
	for j := range diagonal {
		diagonal[j] = j
	}
	all := func(value float64) []float64 { return slices.Repeat([]float64{value}, size) }
	return Part{Scale: all(unit), X: all(0), Y: []float64{0}, QP: &cvx.QP{
		P: &sparse.CSC{Rows: size, Cols: size, ColStart: diagonal, RowIndex: diagonal[:size],
			Values: all(curvature * unit * unit)},
		Q: all(-target * unit),
		A: &sparse.CSC{Rows: size, Cols: 1, ColStart: []int{0, 2}, RowIndex: []int{0, 1},
			Values: []float64{unit, -unit}},

		Lower: []float64{1}, Upper: []float64{1}, Weight: []float64{math.Inf(1)},
	}}
}

func TestSharedVariablesTakeTheMeanInEitherOrder(t *testing.T) {
	m := mesh.New(mesh.Layout{NX: 1, NU: 1, NZ: 2}, mesh.Grid{Steps: 5})
	for _, places := range [][]int{{0, 3}, {0, 3, 5, 7, 9, 11, 12}} {
		s := New(builtin.New(cvx.Settings{}), Shared{m, places}, 2)
		defer s.Close()
		parts := []Part{pulled(m.Size, 1, 1, 1), pulled(m.Size, 1, 5, 10)}
		status, err := s.Solve(t.Context(), parts, cvx.Everything, 1e-10)
		require.NoError(t, err)
		require.Equal(t, cvx.Solved, status)
		assert.InDeltaSlice(t, []float64{3.5, 2.5, 1, 3}, parts[0].X[:4], 1e-7)
		assert.InDeltaSlice(t, []float64{0.35, 0.25, 0.5, 0.3}, parts[1].X[:4], 1e-7)
		assert.InDelta(t, 1.5, parts[0].Y[0], 1e-6)
	}
}

func TestOnlyTheSumHasToBeDefinite(t *testing.T) {
	m := mesh.New(mesh.Layout{NX: 1, NZ: 1}, mesh.Grid{Steps: 1})
	parts := []Part{pulled(m.Size, -1, 0, 1), pulled(m.Size, 2, 0, 0.1)}
	assert.True(t, New(nil, Shared{m, []int{0, 1, 2}}, 2).Definite(parts))
	assert.False(t, New(nil, Shared{m, []int{0, 2}}, 2).Definite(parts))
}

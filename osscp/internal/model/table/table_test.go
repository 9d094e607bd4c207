package table

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/interp"
)

func at(t *Table, args ...float64) float64 {
	var out [1]float64
	t.Eval(0, args, out[:])
	return out[0]
}

func randomTable(random *rand.Rand, kind Kind, sizes ...int) *Table {
	grids, count := make([][]float64, len(sizes)), 1
	for axis, size := range sizes {
		for x := 0.0; len(grids[axis]) < size; x += 0.2 + random.Float64() {
			grids[axis] = append(grids[axis], x)
		}
		count *= size
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return New(kind, grids, values)
}

func TestCubicIsTheNotAKnotSpline(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := 4; size < 12; size++ {
		table := randomTable(random, Cubic, size)
		grid := table.Grids[0]
		var spline interp.NotAKnotCubic
		require.NoError(t, spline.Fit(grid, table.data[:size]))
		for range 20 {
			x := random.Float64() * grid[size-1]
			assert.InDelta(t, spline.Predict(x), at(table, x), 1e-10)
		}
		assert.InDelta(t, spline.Predict(0)-3*spline.PredictDerivative(0), at(table, -3), 1e-9)
	}
}

func TestPolynomialsAreReproducedOnEachAxis(t *testing.T) {
	grids := [][]float64{{0, 2}, {-1, 0.5, 1}, {0, 1, 1.5, 4, 5}}
	f := func(x, y, z float64) float64 { return (1+x)*(y*y-y)*(z*z*z-z) + x*z }
	var values []float64
	for _, x := range grids[0] {
		for _, y := range grids[1] {
			for _, z := range grids[2] {
				values = append(values, f(x, y, z))
			}
		}
	}
	table := New(Cubic, grids, values)
	assert.InDelta(t, f(0.3, 0.7, 2.2), at(table, 0.3, 0.7, 2.2), 1e-11)
	assert.InDelta(t, f(7, 1, 5), at(table, 7, 1, 5), 1e-10)
	assert.InDelta(t, f(1, -1, 5)+2*(2*2*74+1), at(table, 1, -1, 7), 1e-9, "a straight line beyond the grid")
}

func TestLinearAndHold(t *testing.T) {
	grids, values := [][]float64{{0, 1, 3}}, []float64{2, 4, 3}
	for x, want := range map[float64][2]float64{-1: {0, 2}, 0: {2, 2}, 0.5: {3, 2}, 1: {4, 4}, 2: {3.5, 4},
		3: {3, 3}, 5: {2, 3}} {
		assert.Equal(t, want, [2]float64{at(New(Linear, grids, values), x), at(New(Hold, grids, values), x)}, x)
	}
	assert.True(t, math.IsNaN(at(New(Hold, grids, values), math.NaN())))
	assert.Equal(t, 7.0, at(New(Hold, [][]float64{{1}}, []float64{7}), 5))
}

func TestRoundingIsSmoothAndLocal(t *testing.T) {
	for _, kind := range []Kind{Linear, Hold} {
		table := New(kind, [][]float64{{0, 1, 3}}, []float64{2, 4, 3})
		for _, x := range []float64{0.75, 1, 1.25} {
			assert.InDelta(t, at(table, x-1e-9, 0.25), at(table, x+1e-9, 0.25), 1e-7)
		}
		assert.Equal(t, at(table, 1.3), at(table, 1.3, 0.25))
		assert.Less(t, at(table, 1, 0.25), at(table, 1))
	}
}

func TestDerivativesAndBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for i := range 150 {
		table := randomTable(random, Kind(i%3), []int{5, 3, 4}[:1+random.IntN(3)]...)
		axes := len(table.Grids)
		args, low, high := make([]float64, 2*axes), make([]float64, axes), make([]float64, axes)
		for axis := range axes {
			args[axis], args[axes+axis] = 4*random.Float64()-1, float64(i%2)*random.Float64()
			low[axis], high[axis] = args[axis]-random.Float64(), args[axis]+random.Float64()
		}
		least, most := table.Bounds(low, high)
		value := at(table, args[:axes]...)
		assert.True(t, least-1e-12 <= value && value <= most+1e-12, "%v is not from %v to %v", value, least, most)
		least, most = table.Bounds(args[:axes], args[:axes])
		assert.Equal(t, [2]float64{value, value}, [2]float64{least, most})

		for order, size := 0, 1; order < 2; order, size = order+1, size*axes {
			const h = 1e-6
			exact := make([]float64, size*axes)
			ahead := make([]float64, size)
			behind := make([]float64, size)
			table.Eval(order+1, args, exact)
			for axis := range axes {
				x := args[axis]
				args[axis] = x + h
				table.Eval(order, args, ahead)
				args[axis] = x - h
				table.Eval(order, args, behind)
				args[axis] = x
				for k := range size {
					want := (ahead[k] - behind[k]) / (2 * h)
					require.InDelta(t, want, exact[k*axes+axis], 1e-5*(1+math.Abs(want)))
				}
			}
		}
	}
}

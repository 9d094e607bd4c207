package table

import (
	"math"
	"slices"
)

// mostControlPoints limits the work of Bounds.
const mostControlPoints = 4096

// Bounds encloses the table's values, with sharp corners, over the box from low to high. The
// enclosure is exact unless the table is cubic. It is infinite for a box of very many cells.
//
// In each cell the table is a polynomial, which lies between its Bézier control points.
func (t *Table) Bounds(low, high []float64) (least, most float64) {
	var points [MostAxes][][]term
	count := 1
	for axis := range t.Grids {
		points[axis] = t.controlPoints(axis, low[axis], high[axis])
		count *= len(points[axis])
		if count == 0 || count > mostControlPoints {
			return math.Inf(-1), math.Inf(1)
		}
	}
	least, most = math.Inf(1), math.Inf(-1)
	for i := range count {
		var terms [MostAxes][]term
		for axis := range t.Grids {
			terms[axis], i = points[axis][i%len(points[axis])], i/len(points[axis])
		}
		value := t.combine(terms[:len(t.Grids)], 0)
		least, most = min(least, value), max(most, value)
	}
	return least, most
}

// controlPoints returns the terms of each control point along an axis from low to high, or
// none where those are too many.
func (t *Table) controlPoints(axis int, low, high float64) (points [][]term) {
	grid := t.Grids[axis]
	first, _ := slices.BinarySearch(grid, low)
	last, _ := slices.BinarySearch(grid, high)
	if last < first || last-first > mostControlPoints || t.Kind != Hold && math.IsInf(high-low, 0) {
		return nil
	}
	cuts := slices.Compact(slices.Concat([]float64{low}, grid[first:last], []float64{high}))
	for i, a := range cuts {
		points = append(points, t.weights(nil, axis, a, 0))
		for _, beside := range []int{i - 1, i + 1} {
			if t.Kind == Cubic && beside >= 0 && beside < len(cuts) {
				terms := t.weights(nil, axis, a, 1)
				for k := range terms {
					terms[k].weight *= (cuts[beside] - a) / 3
				}
				points = append(points, t.weights(terms, axis, a, 0))
			}
		}
	}
	return points
}

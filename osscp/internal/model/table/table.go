// Package table interpolates values on a rectangular grid, axis by axis, with exact derivatives.
package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Kind is a way to interpolate.
type Kind int

const (
	// Cubic is the not-a-knot spline. Beyond the grid it goes on in a straight line.
	Cubic Kind = iota
	// Linear joins the points by straight lines, and the outermost go on beyond the grid.
	Linear
	// Hold keeps the value of the last grid point at or below the argument, or of the first.
	Hold
)

// MostAxes limits the arguments of a Table.
const MostAxes = 3

// Table is a function of one argument for each of its Grids. It never changes.
type Table struct {
	Kind  Kind
	Grids [][]float64
	// data holds the values, with the last axis running fastest. A cubic table goes on with
	// as many numbers for each set of axes: the mixed derivatives by those, at the grid points.
	data    []float64
	size    int // the number of values
	strides [MostAxes]int
}

// New returns the table of the given values. Each grid must rise strictly, and have two
// points or more unless the kind is Hold.
func New(kind Kind, grids [][]float64, values []float64) *Table {
	t := &Table{Kind: kind, Grids: grids, data: slices.Clone(values), size: len(values)}
	stride := len(values)
	for axis, grid := range grids {
		stride /= len(grid)
		t.strides[axis] = stride
		if kind == Cubic {
			t.data = append(t.data, slopesAlong(grid, t.data, stride)...)
		}
	}
	return t
}

// slopesAlong returns the spline's slope at each entry of data, along the axis with the given stride.
func slopesAlong(grid, data []float64, stride int) []float64 {
	slopes, block := make([]float64, len(data)), len(grid)*stride
	for start := 0; start < len(data); start += block {
		splineSlopes(grid, data[start:start+block], slopes[start:start+block], stride)
	}
	return slopes
}

// splineSlopes solves for the slopes of not-a-knot splines at the points x: one spline for
// each column of y. Three points give a parabola, and two a line (de Boor, A Practical Guide
// to Splines, chapter IV).
func splineSlopes(x, y, slopes []float64, columns int) {
	n := len(x)
	a := lapack64.Tridiagonal{N: n, DL: make([]float64, n-1), D: make([]float64, n), DU: make([]float64, n-1)}
	width := func(i int) float64 { return x[i+1] - x[i] }
	// add puts a multiple of the secant of cell i on the right side of a row.
	add := func(row, i int, weight float64) {
		for c := range columns {
			slopes[row*columns+c] += weight * (y[(i+1)*columns+c] - y[i*columns+c]) / width(i)
		}
	}
	for i := 1; i < n-1; i++ { // the second derivative is continuous
		a.DL[i-1], a.D[i], a.DU[i] = width(i), 2*(width(i-1)+width(i)), width(i-1)
		add(i, i-1, 3*width(i))
		add(i, i, 3*width(i-1))
	}
	end := func(row, outer, inner int, beside *float64) {
		switch n {
		case 2:
			a.D[row] = 1
			add(row, outer, 1)
		case 3: // the third derivative is zero
			a.D[row], *beside = 1, 1
			add(row, outer, 2)
		default: // the third derivative is continuous at the first inner point
			both := width(outer) + width(inner)
			a.D[row], *beside = width(inner), both
			add(row, outer, (width(outer)+2*both)*width(inner)/both)
			add(row, inner, width(outer)*width(outer)/both)
		}
	}
	end(0, 0, 1, &a.DU[0])
	end(n-1, n-2, n-3, &a.DL[n-2])
	lapack64.Gtsv(blas.NoTrans, a, blas64.General{Rows: n, Cols: columns, Stride: columns, Data: slopes})
}

// Corners returns the arguments at which the table, or its slope, jumps along an axis.
func (t *Table) Corners(axis int) []float64 {
	switch grid := t.Grids[axis]; t.Kind {
	case Hold:
		return grid[1:]
	case Linear:
		return grid[1 : len(grid)-1]
	}
	return nil
}

// Eval writes all derivatives of the given order, with the last index running fastest. args
// holds the point. It may go on with a width for each axis, over which corners are rounded.
func (t *Table) Eval(order int, args, out []float64) {
	axes := len(t.Grids)
	var memory [MostAxes][4]term
	for i := range out {
		var orders [MostAxes]int
		for digits, left := i, order; left > 0; digits, left = digits/axes, left-1 {
			orders[digits%axes]++
		}
		var terms [MostAxes][]term
		for axis := range axes {
			terms[axis] = t.weights(memory[axis][:0], axis, args[axis], orders[axis])
			if len(args) > axes && args[axes+axis] > 0 {
				terms[axis] = t.round(terms[axis], axis, args[axis], args[axes+axis], orders[axis])
			}
		}
		out[i] = t.combine(terms[:axes], 0)
	}
}

// term is one entry of the data, by its offset along one axis, and the weight that it gets.
type term struct {
	offset int
	weight float64
}

// combine sums the data over the product of the axes' terms.
func (t *Table) combine(terms [][]term, offset int) (sum float64) {
	for _, each := range terms[0] {
		if len(terms) == 1 {
			sum += each.weight * t.data[offset+each.offset]
		} else {
			sum += each.weight * t.combine(terms[1:], offset+each.offset)
		}
	}
	return sum
}

// atOrBelow returns the last point of a grid that is at or below a, or else the first.
func atOrBelow(grid []float64, a float64) int {
	i, found := slices.BinarySearch(grid, a)
	if found {
		return i
	}
	return max(i-1, 0)
}

// weights appends the terms of a derivative along one axis, at the argument a.
func (t *Table) weights(terms []term, axis int, a float64, order int) []term {
	grid, stride := t.Grids[axis], t.strides[axis]
	if math.IsNaN(a) {
		return append(terms, term{0, a})
	}
	i := atOrBelow(grid, a)
	if t.Kind == Hold {
		return append(terms, term{i * stride, polynomial(0, order, 1)})
	}
	value, slope := i*stride, i*stride+t.size<<axis
	if t.Kind == Cubic && (a < grid[0] || a > grid[len(grid)-1]) {
		return append(terms, term{value, polynomial(0, order, 1)}, term{slope, polynomial(a-grid[i], order, 0, 1)})
	}
	if i == len(grid)-1 {
		i, value, slope = i-1, value-stride, slope-stride
	}
	width := grid[i+1] - grid[i]
	s, per := (a-grid[i])/width, 1.0
	for range order {
		per /= width
	}
	if t.Kind == Linear {
		return append(terms, term{value, per * polynomial(s, order, 1, -1)},
			term{value + stride, per * polynomial(s, order, 0, 1)})
	}
	return append(terms, // the cubic Hermite basis
		term{value, per * polynomial(s, order, 1, 0, -3, 2)},
		term{value + stride, per * polynomial(s, order, 0, 0, 3, -2)},
		term{slope, per * width * polynomial(s, order, 0, 1, -2, 1)},
		term{slope + stride, per * width * polynomial(s, order, 0, 0, -1, 1)})
}

// polynomial returns a derivative of c₀ + c₁s + c₂s² + ….
func polynomial(s float64, order int, c ...float64) (sum float64) {
	for power := len(c) - 1; power >= order; power-- {
		coefficient := c[power]
		for k := range order {
			coefficient *= float64(power - k)
		}
		sum = sum*s + coefficient
	}
	return sum
}

// round appends what the convolution with the kernel 15/16·(1 − q²)², where q is the
// distance over the width, adds at each corner within that width of a.
func (t *Table) round(terms []term, axis int, a, width float64, order int) []term {
	grid, stride, corners := t.Grids[axis], t.strides[axis], t.Corners(axis)
	first, _ := slices.BinarySearch(corners, a-width)
	for c := first; c < len(corners) && corners[c] < a+width; c++ {
		i, q, side := c+1, (a-corners[c])/width, -0.5
		if a >= corners[c] {
			side = 0.5
		}
		if t.Kind == Hold { // the smooth step less the sharp one, times the jump
			w := polynomial(q, order, -side, 15.0/16, 0, -10.0/16, 0, 3.0/16) * math.Pow(width, -float64(order))
			terms = append(terms, term{i * stride, w}, term{(i - 1) * stride, -w})
			continue
		}
		// The integral of that, times the jump of the slope.
		w := polynomial(q, order, 5.0/32, -side, 15.0/32, 0, -5.0/32, 0, 1.0/32) * math.Pow(width, float64(1-order))
		before, after := w/(grid[i]-grid[i-1]), w/(grid[i+1]-grid[i])
		terms = append(terms, term{(i - 1) * stride, before}, term{i * stride, -before - after},
			term{(i + 1) * stride, after})
	}
	return terms
}

//go:build osqp && cgo

package osqp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/sparse"
)

// form is a scaled QP, with the patterns that OSQP is given, and ADMM's iterate on it.
//
// It leaves out idle rows, and entries of P and of long rows that have only been zero. A change of the patterns
// costs a new workspace, so rows are added when needed but dropped only when many are idle.
type form struct {
	scaling

	// kept marks the QP's rows that the form has, and inP and inA the entries of its matrices.
	kept, inP, inA []bool
	rows           []row
	// fromP and fromA hold where each entry of p and a lies in the QP's matrix.
	fromP, fromA []int

	p, a sparse.CSC
	q    []float64
	// x is the iterate, px its product with P, and unscaled the same point in the QP's units.
	x, px, unscaled []float64

	// Scratch memory.
	next    []int
	factors []float64
}

// longRow is the number of entries from which a row's zeros are left out. Few of a shorter row's stay zero.
const longRow = 16

// reset leaves the form with no rows and no curvature.
func (f *form) reset(qp *cvx.QP) {
	f.kept = num.Zeroed(f.kept, len(qp.Lower))
	f.inP, f.inA = num.Zeroed(f.inP, len(qp.P.Values)), num.Resize(f.inA, len(qp.A.Values))
	for i, start := range qp.A.ColStart[:qp.A.Cols] {
		entries := f.inA[start:qp.A.ColStart[i+1]]
		for k := range entries {
			entries[k] = len(entries) < longRow
		}
	}
}

// fitEntries takes in new entries of the matrices, and reports whether there were any.
func (f *form) fitEntries(qp *cvx.QP) bool {
	newInP, newInA := markNonzeros(f.inP, qp.P.Values), markNonzeros(f.inA, qp.A.Values)
	return newInP || newInA
}

func markNonzeros(marks []bool, values []float64) (changed bool) {
	for k, v := range values[:len(marks)] {
		if !marks[k] && v != 0 {
			marks[k], changed = true, true
		}
	}
	return changed
}

// curvedThroughout reports whether P's diagonal is positive.
func curvedThroughout(qp *cvx.QP) bool {
	for j := range qp.Q {
		rows, values := qp.P.Column(j)
		if last := len(rows) - 1; last < 0 || rows[last] != j || values[last] <= 0 {
			return false
		}
	}
	return true
}

func idle(qp *cvx.QP, i int) bool {
	return qp.Lower[i] <= -infinity && qp.Upper[i] >= infinity
}

// fitRows takes in the rows that are not idle, and reports whether the form's have changed.
func (f *form) fitRows(qp *cvx.QP) bool {
	held, used, missing := len(qp.Q), len(qp.Q), false
	for i, kept := range f.kept {
		if !idle(qp, i) {
			used++
			held++
			missing = missing || !kept
		} else if kept {
			held++
		}
	}
	wasteful := 2*held > 3*used
	if !missing && !wasteful {
		return false
	}
	for i, kept := range f.kept {
		f.kept[i] = !idle(qp, i) || kept && !wasteful
	}
	return true
}

// arrange builds the patterns.
func (f *form) arrange(qp *cvx.QP) {
	f.rows = slices.Grow(f.rows[:0], len(f.kept))
	for i, kept := range f.kept {
		if kept {
			f.rows = append(f.rows, row{index: i})
		}
	}
	n := len(qp.Q)
	f.q, f.x, f.px = num.Resize(f.q, n), num.Resize(f.x, n), num.Resize(f.px, n)
	f.unscaled = num.Resize(f.unscaled, n)
	f.p.Rows, f.p.Cols, f.a.Rows, f.a.Cols = n, n, len(f.rows), n
	f.arrangeCost(qp)
	f.arrangeRows(qp)
}

func (f *form) arrangeCost(qp *cvx.QP) {
	f.p.ColStart = append(f.p.ColStart[:0], 0)
	f.p.RowIndex = f.p.RowIndex[:0]
	f.fromP = f.fromP[:0]
	for j := range qp.Q {
		for k := qp.P.ColStart[j]; k < qp.P.ColStart[j+1]; k++ {
			if f.inP[k] {
				f.p.RowIndex = append(f.p.RowIndex, qp.P.RowIndex[k])
				f.fromP = append(f.fromP, k)
			}
		}
		f.p.ColStart = append(f.p.ColStart, len(f.fromP))
	}
	f.p.Values = num.Resize(f.p.Values, len(f.fromP))
}

// arrangeRows transposes the rows, which the QP stores one after another.
func (f *form) arrangeRows(qp *cvx.QP) {
	n, starts, variables := len(qp.Q), qp.A.ColStart, qp.A.RowIndex
	start := num.Zeroed(f.a.ColStart, n+1)
	for r := range f.rows {
		for k := starts[f.rows[r].index]; k < starts[f.rows[r].index+1]; k++ {
			if f.inA[k] {
				start[variables[k]+1]++
			}
		}
	}
	for j := range n {
		start[j+1] += start[j]
	}
	f.a.ColStart = start
	f.a.RowIndex = num.Resize(f.a.RowIndex, start[n])
	f.a.Values = num.Resize(f.a.Values, start[n])
	f.next, f.fromA = append(f.next[:0], start...), num.Resize(f.fromA, start[n])
	for r := range f.rows {
		for k := starts[f.rows[r].index]; k < starts[f.rows[r].index+1]; k++ {
			if next := &f.next[variables[k]]; f.inA[k] {
				f.a.RowIndex[*next], f.fromA[*next] = r, k
				*next++
			}
		}
	}
}

func (f *form) fillMatrices(qp *cvx.QP) {
	f.factors = num.Resize(f.factors, len(f.rows))
	for r := range f.rows {
		f.factors[r] = f.row[f.rows[r].index]
	}
	fill(&f.p, qp.P.Values, f.fromP, f.variable, f.variable, f.cost)
	fill(&f.a, qp.A.Values, f.fromA, f.factors, f.variable, 1)
}

// fill gives a matrix its values, each times the factors of its row, of its column and of the whole.
func fill(m *sparse.CSC, values []float64, from []int, row, column []float64, whole float64) {
	rows, filled, k := m.RowIndex[:len(from)], m.Values[:len(from)], 0
	for j, end := range m.ColStart[1:] {
		for factor := whole * column[j]; k < end; k++ {
			filled[k] = values[from[k]] * factor * row[rows[k]]
		}
	}
}

func (f *form) fillVectors(qp *cvx.QP) {
	for j, q := range qp.Q {
		f.q[j] = q * f.cost * f.variable[j]
	}
	for k := range f.rows {
		r := &f.rows[k]
		i := r.index
		r.lower, r.upper, r.weight = math.Inf(-1), math.Inf(1), qp.Weight[i]*f.cost/f.row[i]
		if qp.Lower[i] > -infinity {
			r.lower = qp.Lower[i] * f.row[i]
		}
		if qp.Upper[i] < infinity {
			r.upper = qp.Upper[i] * f.row[i]
		}
	}
}

// lift sets the iterate from the QP's variables and multipliers.
func (f *form) lift(qp *cvx.QP, x, y []float64) {
	for j, scale := range f.variable {
		f.x[j] = x[j] / scale
	}
	for k := range f.rows {
		r := &f.rows[k]
		r.ax, r.size, r.y = 0, 0, r.admissible(y[r.index]*f.cost/f.row[r.index])
	}
	clear(f.px)
	if num.MaxAbs(x) > 0 {
		f.evaluate(qp)
	}
}

// evaluate brings the products up to date with the iterate.
func (f *form) evaluate(qp *cvx.QP) {
	x := f.unscaled
	for j, scale := range f.variable {
		x[j] = f.x[j] * scale
	}
	starts, variables, values := qp.A.ColStart, qp.A.RowIndex, qp.A.Values[:len(qp.A.RowIndex)]
	for k := range f.rows {
		r := &f.rows[k]
		sum, size := 0.0, 0.0
		for e, end := starts[r.index], starts[r.index+1]; e < end; e++ {
			term := values[e] * x[variables[e]]
			sum += term
			size += math.Abs(term)
		}
		r.ax, r.size = sum*f.row[r.index], size*f.row[r.index]
	}
	multiplySymmetric(f.px, &f.p, f.x)
}

// project completes an iteration in each row, and returns how many have changed their place.
func (f *form) project() (moved int) {
	for k := range f.rows {
		r := &f.rows[k]
		before := r.place
		r.project()
		if r.place != before {
			moved++
		}
	}
	return moved
}

// extract follows evaluate, and writes the iterate in the QP's terms.
func (f *form) extract(qp *cvx.QP, x, y []float64) {
	copy(x, f.unscaled)
	clear(y)
	for k := range f.rows {
		r := &f.rows[k]
		weight := qp.Weight[r.index]
		y[r.index] = num.Clamp(r.y*f.row[r.index]/f.cost, -weight, weight)
		if math.Abs(r.y) == r.weight {
			y[r.index] = math.Copysign(weight, r.y)
		}
	}
}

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
// It leaves out idle rows, and entries of P that have only been zero. A change of the patterns
// costs a new workspace, so rows are added when needed but dropped only when many are idle.
type form struct {
	scaling

	// kept marks the QP's rows that the form has, and curved the entries of P.
	kept, curved []bool
	rows         []row
	place        []int // where each entry of those rows, in order, lies in a
	source       []int // where each entry of p lies in the QP's P

	p, a sparse.CSC
	q    []float64
	// x is the iterate, px its product with P, and unscaled the same point in the QP's units.
	x, px, unscaled []float64

	next []int
}

// reset leaves the form with no part of the QP.
func (f *form) reset(qp *cvx.QP) {
	f.kept, f.curved = num.Zeroed(f.kept, len(qp.Lower)), num.Zeroed(f.curved, len(qp.P.Values))
}

// fitCost takes in new entries of P, and reports whether there were any.
func (f *form) fitCost(qp *cvx.QP) (changed bool) {
	for k, v := range qp.P.Values {
		if !f.curved[k] && v != 0 {
			f.curved[k], changed = true, true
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
	f.p.ColStart, f.p.RowIndex, f.source = append(f.p.ColStart[:0], 0), f.p.RowIndex[:0], f.source[:0]
	for j := range qp.Q {
		for k := qp.P.ColStart[j]; k < qp.P.ColStart[j+1]; k++ {
			if f.curved[k] {
				f.p.RowIndex, f.source = append(f.p.RowIndex, qp.P.RowIndex[k]), append(f.source, k)
			}
		}
		f.p.ColStart = append(f.p.ColStart, len(f.source))
	}
	f.p.Values = num.Resize(f.p.Values, len(f.source))
}

// arrangeRows transposes the rows, which the QP stores one after another.
func (f *form) arrangeRows(qp *cvx.QP) {
	n := len(qp.Q)
	start := num.Zeroed(f.a.ColStart, n+1)
	for r := range f.rows {
		variables, _ := qp.A.Column(f.rows[r].index)
		for _, j := range variables {
			start[j+1]++
		}
	}
	for j := range n {
		start[j+1] += start[j]
	}
	f.a.ColStart, f.a.RowIndex, f.a.Values = start, num.Resize(f.a.RowIndex, start[n]), num.Resize(f.a.Values, start[n])
	f.next, f.place = append(f.next[:0], start...), slices.Grow(f.place[:0], start[n])
	for r := range f.rows {
		variables, _ := qp.A.Column(f.rows[r].index)
		for _, j := range variables {
			f.a.RowIndex[f.next[j]] = r
			f.place = append(f.place, f.next[j])
			f.next[j]++
		}
	}
}

func (f *form) fillMatrices(qp *cvx.QP) {
	for j, scale := range f.variable {
		for k := f.p.ColStart[j]; k < f.p.ColStart[j+1]; k++ {
			f.p.Values[k] = qp.P.Values[f.source[k]] * f.cost * scale * f.variable[f.p.RowIndex[k]]
		}
	}
	place := f.place
	for r := range f.rows {
		i := f.rows[r].index
		variables, values := qp.A.Column(i)
		for k, j := range variables {
			f.a.Values[place[k]] = values[k] * f.row[i] * f.variable[j]
		}
		place = place[len(variables):]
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

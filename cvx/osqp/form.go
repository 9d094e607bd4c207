//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/sparse"
)

// form is a QP as OSQP takes it, scaled and with hard rows only:
//
//	minimise ½ xᵀPx + qᵀx subject to lower ≤ Ax ≤ upper.
//
// Its variables are the QP's, then the slacks. Its rows are the QP's rows that
// the layout holds, then a bound for each slack.
type form struct {
	scaling

	rows   []int // the QP's index of each row
	slacks []slack
	place  []int // where each entry of those rows, in order, lies in a

	p, a            sparse.CSC
	q, lower, upper []float64

	// The ADMM iterate, the product Ax, and the step size of each row.
	x, y, z, ax, rho []float64

	next []int
}

// slack is a variable s ≥ 0 that turns a row into lower ≤ aᵀx − side·s ≤ upper.
type slack struct {
	row  int // in the form
	side float64
}

// arrange builds the patterns for a layout.
func (f *form) arrange(qp *cvx.QP, l layout) {
	f.rows, f.slacks = f.rows[:0], f.slacks[:0]
	for i, have := range l {
		if have&slackAbove != 0 {
			f.slacks = append(f.slacks, slack{len(f.rows), 1})
		}
		if have&slackBelow != 0 {
			f.slacks = append(f.slacks, slack{len(f.rows), -1})
		}
		if have != 0 {
			f.rows = append(f.rows, i)
		}
	}
	n, m := len(qp.Q)+len(f.slacks), len(f.rows)+len(f.slacks)
	f.q, f.x = resize(f.q, n), resize(f.x, n)
	f.lower, f.upper = resize(f.lower, m), resize(f.upper, m)
	f.y, f.z, f.ax, f.rho = resize(f.y, m), resize(f.z, m), resize(f.ax, m), resize(f.rho, m)
	f.p.Rows, f.p.Cols, f.a.Rows, f.a.Cols = n, n, m, n
	f.arrangeCost(qp)
	f.arrangeRows(qp)
	f.arrangeSlacks()
}

func (f *form) arrangeCost(qp *cvx.QP) {
	f.p.ColStart = append(f.p.ColStart[:0], qp.P.ColStart...)
	f.p.RowIndex = append(f.p.RowIndex[:0], qp.P.RowIndex...)
	f.p.Values = resize(f.p.Values, len(qp.P.Values))
}

// arrangeRows transposes the rows, which the QP stores one after another.
func (f *form) arrangeRows(qp *cvx.QP) {
	n := len(qp.Q)
	start := filled(f.a.ColStart, n+1, 0)
	for _, i := range f.rows {
		variables, _ := qp.A.Column(i)
		for _, j := range variables {
			start[j+1]++
		}
	}
	for j := range n {
		start[j+1] += start[j]
	}
	f.a.ColStart, f.a.RowIndex, f.a.Values = start, resize(f.a.RowIndex, start[n]), resize(f.a.Values, start[n])
	f.next, f.place = append(f.next[:0], start...), f.place[:0]
	for r, i := range f.rows {
		variables, _ := qp.A.Column(i)
		for _, j := range variables {
			f.a.RowIndex[f.next[j]] = r
			f.place = append(f.place, f.next[j])
			f.next[j]++
		}
	}
}

func (f *form) arrangeSlacks() {
	for k, s := range f.slacks {
		f.p.ColStart = append(f.p.ColStart, len(f.p.RowIndex))
		f.a.RowIndex = append(f.a.RowIndex, s.row, len(f.rows)+k)
		f.a.Values = append(f.a.Values, -s.side, 1)
		f.a.ColStart = append(f.a.ColStart, len(f.a.RowIndex))
	}
}

func (f *form) fillMatrices(qp *cvx.QP) {
	for j, scale := range f.variable {
		for k := qp.P.ColStart[j]; k < qp.P.ColStart[j+1]; k++ {
			f.p.Values[k] = qp.P.Values[k] * f.cost * scale * f.variable[qp.P.RowIndex[k]]
		}
	}
	place := f.place
	for _, i := range f.rows {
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
	for r, i := range f.rows {
		f.lower[r], f.upper[r] = math.Inf(-1), math.Inf(1)
		if qp.Lower[i] > -infinity {
			f.lower[r] = qp.Lower[i] * f.row[i]
		}
		if qp.Upper[i] < infinity {
			f.upper[r] = qp.Upper[i] * f.row[i]
		}
	}
	for k, s := range f.slacks {
		i, j, bound := f.rows[s.row], len(qp.Q)+k, len(f.rows)+k
		f.q[j], f.lower[bound], f.upper[bound] = qp.Weight[i]*f.cost/f.row[i], 0, math.Inf(1)
		if math.IsInf(qp.Weight[i], 1) { // the row has turned hard
			f.q[j], f.upper[bound] = 0, 0
		}
	}
}

// lift sets the iterate from the QP's variables and multipliers. A slack starts
// at its row's violation if the multiplier is at the weight, and else at zero.
func (f *form) lift(qp *cvx.QP, x, y []float64) {
	clear(f.x)
	for j, scale := range f.variable {
		f.x[j] = x[j] / scale
	}
	multiply(f.ax, &f.a, f.x)
	for r, i := range f.rows {
		f.y[r] = admissible(qp, i, y[i]) * f.cost / f.row[i]
	}
	for k, s := range f.slacks {
		i, j, bound := f.rows[s.row], len(x)+k, len(f.rows)+k
		f.y[bound] = s.side*f.y[s.row] - f.q[j]
		if s.side*y[i] >= (1-1e-6)*qp.Weight[i] {
			f.x[j] = larger(0, s.side*(f.ax[s.row]-clamp(f.ax[s.row], f.lower[s.row], f.upper[s.row])))
			f.ax[s.row] -= s.side * f.x[j]
			f.y[bound], f.ax[bound] = 0, f.x[j]
		}
	}
	f.project()
}

// project sets z to the nearest point to Ax + y/ρ within the bounds,
// and clears the multipliers of the rows that this leaves inside them.
func (f *form) project() {
	for i, ax := range f.ax {
		switch shifted := ax + f.y[i]/f.rho[i]; {
		case shifted >= f.upper[i]:
			f.z[i] = f.upper[i]
		case shifted <= f.lower[i]:
			f.z[i] = f.lower[i]
		default:
			f.z[i], f.y[i] = shifted, 0
		}
	}
}

// extract writes the iterate in the QP's terms. Multipliers may pass the weights.
func (f *form) extract(x, y []float64) {
	for j, scale := range f.variable {
		x[j] = f.x[j] * scale
	}
	clear(y)
	for r, i := range f.rows {
		y[i] = f.y[r] * f.row[i] / f.cost
	}
}

// admissible returns the nearest multiplier to y that row i can have.
func admissible(qp *cvx.QP, i int, y float64) float64 {
	if (y > 0 && qp.Upper[i] >= infinity) || (y < 0 && qp.Lower[i] <= -infinity) {
		return 0
	}
	return clamp(y, -qp.Weight[i], qp.Weight[i])
}

// saturate sets the multiplier of every row whose slack is in use to its weight.
func (f *form) saturate(qp *cvx.QP, y []float64) {
	for k, s := range f.slacks {
		if i := f.rows[s.row]; f.z[len(f.rows)+k] > 0 && s.side*y[i] > 0 {
			y[i] = s.side * qp.Weight[i]
		}
	}
}

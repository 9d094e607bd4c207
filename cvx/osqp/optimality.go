//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
)

// judge measures how far a point is from the KKT conditions of a QP.
type judge struct {
	aty []float64 // scratch
}

// residual returns the largest of the primal residual, the dual residual and the
// duality gap, each divided by one plus the size of its terms. The point x, y is
// the form's iterate in the QP's terms. It makes y admissible first.
func (j *judge) residual(qp *cvx.QP, f *form, x, y []float64) float64 {
	primal, gap := j.measureRows(qp, f.rows, x, y)
	var dual, size, cost, sum float64
	for v, q := range qp.Q {
		px := f.px[v] / (f.cost * f.variable[v])
		slope := px + q + j.aty[v]
		dual, sum = larger(dual, math.Abs(slope)), sum+slope
		size = larger(size, larger(math.Abs(q), math.Abs(px)))
		cost += x[v] * (q + px/2)
	}
	if math.IsNaN(sum + gap + cost) { // an overflow, which the norms would pass over
		return math.Inf(1)
	}
	return max(primal, dual/(1+size), gap/(1+math.Abs(cost)))
}

// measureRows returns the primal residual and the gap, and leaves Aᵀy in j.aty.
func (j *judge) measureRows(qp *cvx.QP, rows []int, x, y []float64) (primal, gap float64) {
	j.aty = filled(j.aty, len(x), 0)
	for _, i := range rows {
		y[i] = admissible(qp, i, y[i])
		variables, values := qp.A.Column(i)
		ax, size, yi := 0.0, 0.0, y[i]
		for k, v := range variables {
			term := values[k] * x[v]
			ax += term
			size += math.Abs(term)
			j.aty[v] += values[k] * yi
		}
		off := rowResidual(qp, i, ax, yi)
		primal = larger(primal, off/(1+larger(math.Abs(ax), cancelled*size)))
		price := math.Abs(yi)
		if (ax < qp.Lower[i] || ax > qp.Upper[i]) && !math.IsInf(qp.Weight[i], 1) {
			price = qp.Weight[i]
		}
		gap += price * larger(off-rounding*size, 0)
	}
	return primal, gap
}

const (
	// cancelled is the share of a row's terms that counts as its size even where they cancel.
	cancelled = 1e-3
	// rounding is the share of a row's terms that is lost in summing them.
	rounding = 1e-14
)

// rowResidual is the distance from ax to the values at which row i has the
// multiplier y: a bound if y is not zero, and beyond it too if y is the weight.
func rowResidual(qp *cvx.QP, i int, ax, y float64) float64 {
	lower, upper := qp.Lower[i], qp.Upper[i]
	switch {
	case y >= qp.Weight[i]:
		return larger(0, upper-ax)
	case y <= -qp.Weight[i]:
		return larger(0, ax-lower)
	case y > 0:
		return math.Abs(ax - upper)
	case y < 0:
		return math.Abs(ax - lower)
	default:
		return larger(0, larger(ax-upper, lower-ax))
	}
}

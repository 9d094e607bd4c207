//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
)

// residuals measure how far a point is from the KKT conditions of a QP. Each is
// divided by one plus the size of its terms, to compare with a tolerance.
type residuals struct {
	primal, dual float64
}

func (r residuals) worst() float64 { return larger(r.primal, r.dual) }

// judge computes residuals. It holds only scratch memory.
type judge struct {
	px, aty []float64
}

// measure returns the residuals of x and y, having made y admissible.
func (j *judge) measure(qp *cvx.QP, rows []int, x, y []float64) residuals {
	j.px, j.aty = resize(j.px, len(x)), filled(j.aty, len(x), 0)
	var r residuals
	for _, i := range rows {
		y[i] = admissible(qp, i, y[i])
		variables, values := qp.A.Column(i)
		ax, size, yi := 0.0, 0.0, y[i]
		for k, v := range variables {
			term := values[k] * x[v]
			ax += term
			size = larger(size, math.Abs(term))
			j.aty[v] += values[k] * yi
		}
		r.primal = larger(r.primal, rowResidual(qp, i, ax, yi)/(1+size))
	}
	multiplySymmetric(j.px, qp.P, x)
	size := 0.0
	for v, q := range qp.Q {
		r.dual = larger(r.dual, math.Abs(j.px[v]+q+j.aty[v]))
		size = larger(size, larger(math.Abs(q), larger(math.Abs(j.px[v]), math.Abs(j.aty[v]))))
	}
	r.dual /= 1 + size
	return r
}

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

//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// The residuals below are those of the QP in its own units, each divided by one plus the size of its terms.

const (
	// cancelled is the share of a row's terms that counts as its size even where they cancel.
	cancelled = 1e-3
	// rounding is the share of a row's terms that is lost in summing them.
	rounding = 1e-14
)

// rowResiduals measures the iterate's rows. violation is the larger of the hard rows' violation and the duality gap.
// slackness is the furthest that a row lies from the values that go with its multiplier, which the gap weighs by that.
func (f *form) rowResiduals() (violation, slackness float64) {
	var gap, cost float64
	for k := range f.rows {
		r := &f.rows[k]
		off := r.residual()
		if off == 0 {
			continue
		}
		size := f.row[r.index] + larger(math.Abs(r.ax), cancelled*r.size)
		if off > slackness*size {
			slackness = off / size
		}
		price := math.Abs(r.y)
		switch beyond := larger(r.ax-r.upper, r.lower-r.ax); {
		case beyond <= 0:
		case r.weight > math.MaxFloat64:
			violation = larger(violation, beyond/size)
		case (r.ax > r.upper) == (r.y > 0) && price > r.weight/2:
			price = r.weight - price
		default:
			price = r.weight
		}
		gap += price * larger(off-rounding*r.size, 0)
	}
	for j, x := range f.x {
		cost += x * (f.q[j] + f.px[j]/2)
	}
	if !num.Finite(gap + cost) { // an overflow, which the norms would pass over
		return math.Inf(1), math.Inf(1)
	}
	return max(violation, gap/(f.cost+math.Abs(cost))), slackness
}

// dualResidual returns the largest entry of Px + q + Aᵀy.
func (f *form) dualResidual() float64 {
	var dual, size, sum float64
	for j, q := range f.q {
		slope := q + f.px[j]
		rows, values := f.a.Column(j)
		for k, i := range rows {
			slope += values[k] * f.rows[i].y
		}
		unit := 1 / f.variable[j]
		sum += slope
		dual = larger(dual, math.Abs(slope)*unit)
		size = larger(size, larger(math.Abs(q), math.Abs(f.px[j]))*unit)
	}
	if !num.Finite(sum) {
		return math.Inf(1)
	}
	return dual / (f.cost + size)
}

// residual is the distance from Ax to the values at which the row has the
// multiplier y: a bound if y is not zero, and beyond it too if y is the weight.
func (r *row) residual() float64 {
	switch {
	case r.y >= r.weight:
		return larger(0, r.upper-r.ax)
	case r.y <= -r.weight:
		return larger(0, r.ax-r.lower)
	case r.y > 0:
		return math.Abs(r.ax - r.upper)
	case r.y < 0:
		return math.Abs(r.ax - r.lower)
	default:
		return larger(0, larger(r.ax-r.upper, r.lower-r.ax))
	}
}

//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// certainty is how many times the size of the iterate a certificate must cover.
const certainty = 1e5

// drift tests whether the change of the iterate over a round proves the form
// infeasible or unbounded. OSQP's own tests would be misled by the row scales.
type drift struct {
	x, y       []float64 // the iterate before the round, then its change
	perX, perY []float64 // scratch
}

func (d *drift) mark(f *form) {
	d.x, d.y = append(d.x[:0], f.x...), num.Resize(d.y, len(f.rows))
	for i := range f.rows {
		d.y[i] = f.rows[i].y
	}
	d.perX, d.perY = num.Resize(d.perX, len(d.x)), num.Resize(d.perY, len(d.y))
}

// infeasible looks for Farkas's certificate in δy: every x that meets the hard rows has
// δyᵀAx ≤ support, which no x of plausible size does if Aᵀδy is small enough.
func (d *drift) infeasible(f *form) bool {
	support, size := 0.0, 0.0
	for i := range f.rows {
		r := &f.rows[i]
		change, bound := r.y-d.y[i], r.upper
		if change < 0 {
			bound = r.lower
		}
		if math.IsInf(bound, 0) || !math.IsInf(r.weight, 1) {
			change, bound = 0, 0
		}
		d.y[i] = change
		support += change * bound
		size += math.Abs(change * bound)
	}
	if support >= -1e-12*size {
		return false
	}
	multiplyTransposed(d.perX, &f.a, d.y)
	return num.MaxAbs(d.perX)*certainty*(1+num.MaxAbs(f.x)) < -support
}

// unbounded looks for a ray in δx, along which the cost with its penalties falls,
// has no curvature and meets no hard row.
func (d *drift) unbounded(f *form) bool {
	slope := 0.0
	for j, x := range f.x {
		d.x[j] = x - d.x[j]
		slope += f.q[j] * d.x[j]
	}
	length := num.MaxAbs(d.x)
	if length < 1 || slope >= 0 {
		return false
	}
	allowed := min(length, -slope) / (certainty * certainty)
	multiplySymmetric(d.perX, &f.p, d.x)
	if num.MaxAbs(d.perX) > allowed {
		return false
	}
	multiply(d.perY, &f.a, d.x)
	for i, change := range d.perY {
		r := &f.rows[i]
		if (change > allowed && !math.IsInf(r.upper, 1)) || (change < -allowed && !math.IsInf(r.lower, -1)) {
			slope += r.weight * math.Abs(change)
		}
	}
	return slope < -certainty*allowed
}

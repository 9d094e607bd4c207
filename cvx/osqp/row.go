//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// row is a row of the form, with ADMM's iterate in it.
type row struct {
	// index is that of the row in the QP.
	index                int
	lower, upper, weight float64
	// ax is the row's value, and size the sum of its terms' sizes.
	ax, size float64
	// z is a value at which the row can have the multiplier y, and place says where that is.
	z, y  float64
	place place
	// rho is the row's step size, and wasOnBound its place when that was chosen.
	rho        float64
	wasOnBound bool
}

// place is where a row's value lies. An equality that is met counts as at its upper bound.
type place int8

const (
	below   place = iota - 2 // the multiplier is −weight
	atLower                  // the value is the lower bound
	inside                   // the multiplier is zero
	atUpper                  // the value is the upper bound
	above                    // the multiplier is weight
)

func (p place) onBound() bool { return p == atLower || p == atUpper }

// admissible returns the nearest multiplier to y that the row can have.
func (r *row) admissible(y float64) float64 {
	if y > 0 && math.IsInf(r.upper, 1) || y < 0 && math.IsInf(r.lower, -1) {
		return 0
	}
	return num.Clamp(y, -r.weight, r.weight)
}

// saturated is the share of its weight from which a multiplier has reached it, but for rounding.
const saturated = 1 - 1e-6

// project sets z to the nearest point to Ax + y/ρ on the row's piece, and gives y a value that goes with it. A row
// passes its bound only once its multiplier has reached its weight.
func (r *row) project() {
	up, down := r.y+r.rho*(r.ax-r.upper), r.y+r.rho*(r.ax-r.lower)
	switch {
	case r.y >= saturated*r.weight && up > r.weight:
		r.place, r.z, r.y = above, r.upper+(up-r.weight)/r.rho, r.weight
	case r.y <= -saturated*r.weight && down < -r.weight:
		r.place, r.z, r.y = below, r.lower+(down+r.weight)/r.rho, -r.weight
	case r.lower == r.upper:
		r.place, r.z, r.y = atUpper, r.upper, num.Clamp(r.y, -r.weight, r.weight)
	case up >= 0:
		r.place, r.z, r.y = atUpper, r.upper, num.Clamp(r.y, 0, r.weight)
	case down <= 0:
		r.place, r.z, r.y = atLower, r.lower, num.Clamp(r.y, -r.weight, 0)
	default:
		r.place, r.z, r.y = inside, r.ax+r.y/r.rho, 0
	}
}

// piece returns the row as OSQP gets it for one round: with hard bounds, and a linear cost on its value.
//
// A penalty is linear on each side of a bound, so the piece on which the row lies needs no slack
// variable. A row that is all but certain to stay on its bound is an equality.
func (r *row) piece() (lower, upper, slope float64) {
	switch {
	case r.place.onBound() && r.rho >= certain:
		return r.held()
	case r.y > r.weight/2:
		return r.upper, math.Inf(1), r.weight
	case r.y < -r.weight/2:
		return math.Inf(-1), r.lower, -r.weight
	case r.lower == r.upper:
		return r.held()
	}
	return r.lower, r.upper, 0
}

// held is the piece of a row that stays at z.
func (r *row) held() (lower, upper, slope float64) { return r.z, r.z, r.y }

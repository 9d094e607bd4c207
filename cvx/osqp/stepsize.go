//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// ADMM is fastest when the step size ρ is huge on the rows that bind at the
// solution and tiny on the others, and slow to change its mind about a row at
// either extreme. So a row's ρ grows with the evidence that it binds.
//
// The values are for a scaled problem, and matter only to within a factor of ten.
const (
	// sigma is OSQP's proximal weight σ. Like the step size of a row that does not bind, it holds back
	// a step along which the cost is flat, so both are below any curvature that matters.
	sigma = 1e-9
	// safeSigma is for a QP that has proved hard, or has a variable with no curvature. It makes the factor
	// more accurate.
	safeSigma = 1e-6

	// A step size lies between σ and stiffest.
	stiffest = 1e8
	// neutralRow suits a row that may go either way. neutralPenalty times its weight suits one whose
	// multiplier is of that size.
	neutralRow, neutralPenalty = 0.1, 10
	// certain is the step size from which a row is held at its bound for a round.
	certain = 1e5

	// growth is the factor on ρ after a round in which a row stayed as it was. An equality gets it twice.
	growth = 10
	// lean is how far past neutral ρ goes when a row meets or leaves its bound.
	lean = 10
	// patience is the number of changes after which both have fallen to their roots.
	patience = 10
)

// roundLength returns the number of iterations that follow so many changes of the step sizes.
// Rounds lengthen as those changes fade, so a hard QP ends in plain ADMM.
func roundLength(changes int) int { return min(2+changes/4, 100) }

func (r *row) neutral() float64 {
	if math.Abs(r.y) > r.weight/2 || r.lower == r.upper {
		return neutralPenalty * smaller(r.weight, stiffest)
	}
	return neutralRow
}

// startStepSizes trusts the iterate: a row is the stiffer the larger its
// multiplier, and the softer the further it is from its bounds.
func (f *form) startStepSizes(softest, ceiling float64) {
	for k := range f.rows {
		r := &f.rows[k]
		room, y := smaller(r.ax-r.lower, r.upper-r.ax), math.Abs(r.y)
		r.wasOnBound = true
		switch {
		case room >= 0 && y == 0 && r.lower < r.upper || room < 0 && y >= saturated*r.weight:
			r.rho, r.wasOnBound = 1e-4*r.neutral()/(math.Abs(room)+1e-3), false
		case r.lower == r.upper:
			r.rho = ceiling
		case y != 0:
			r.rho = 300 * math.Sqrt(y)
		default:
			r.rho = neutralRow * growth
		}
		r.rho = num.Clamp(r.rho, softest, ceiling)
	}
}

// adaptStepSizes stiffens the rows that are at a bound, and softens the others.
func (f *form) adaptStepSizes(changes int, softest, ceiling float64) {
	age := float64(changes) / patience
	factor, past := math.Pow(growth, 1/(1+age)), math.Pow(lean, 1/(1+age))
	reach := math.Pow(stiffest/softest, 1/(1+age*age/10))
	for k := range f.rows {
		r := &f.rows[k]
		rho, onBound := r.rho, r.place.onBound()
		switch {
		case onBound && r.wasOnBound && r.lower == r.upper:
			rho *= factor * factor
		case onBound && r.wasOnBound:
			rho *= factor
		case onBound:
			rho = num.Clamp(r.neutral()*past, rho, rho*reach)
		case r.wasOnBound:
			rho = num.Clamp(r.neutral()/past, rho/reach, rho)
		default:
			rho /= factor
		}
		r.rho, r.wasOnBound = num.Clamp(rho, softest, ceiling), onBound
	}
}

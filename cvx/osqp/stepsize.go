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
	// sigma is OSQP's proximal weight σ.
	sigma = 1e-6

	softest, stiffest = 1e-6, 1e8
	// neutralRow suits a row that may go either way, and neutralSlack the bound of
	// a slack, whose multiplier is of the size of a weight.
	neutralRow, neutralSlack = 1.0, 300.0
	// certain is the step size from which a row is held at its bound for a round.
	certain = 1e5

	// growth is the factor on ρ after a round in which a row stayed as it was.
	growth = 100
	// lean is how far past neutral ρ goes when a row meets or leaves its bound.
	lean = 10
	// patience is the number of rounds after which both have fallen to their roots.
	patience = 10
)

// roundLength returns the number of iterations that follow so many rounds.
// Rounds lengthen as the changes to ρ fade, so a hard QP ends in plain ADMM.
func roundLength(rounds int) int { return min(3+rounds/2, 100) }

func (f *form) neutral(i int) float64 {
	if i >= len(f.rows) {
		return neutralSlack
	}
	return neutralRow
}

// startStepSizes trusts the iterate: a row is the stiffer the larger its
// multiplier, and the softer the further it is from its bounds.
func (f *form) startStepSizes(ceiling float64) {
	for i, y := range f.y {
		neutral, room := f.neutral(i), min(f.ax[i]-f.lower[i], f.upper[i]-f.ax[i])
		var rho float64
		switch {
		case f.lower[i] == f.upper[i]:
			rho = ceiling / growth
		case y != 0:
			rho = 300 * math.Sqrt(neutral*math.Abs(y))
		case room < 0:
			rho = neutral * growth
		default:
			rho = neutral * 1e-4 / (room + 1e-3)
		}
		f.rho[i], f.binding[i] = num.Clamp(rho, softest, ceiling), y != 0 || room < 0
	}
}

// adaptStepSizes stiffens the rows that are at a bound, and softens the others.
func (f *form) adaptStepSizes(rounds int, ceiling float64) {
	age := float64(rounds-1) / patience
	factor, past := math.Pow(growth, 1/(1+age)), math.Pow(lean, 1/(1+age))
	reach := math.Pow(stiffest/softest, 1/(1+age*age/10))
	for i, z := range f.z {
		rho, binding := f.rho[i], z == f.lower[i] || z == f.upper[i]
		switch {
		case f.lower[i] == f.upper[i]:
			rho = larger(rho*factor, ceiling/growth)
		case binding && f.binding[i]:
			rho *= factor
		case binding:
			rho = num.Clamp(f.neutral(i)*past, rho, rho*reach)
		case f.binding[i]:
			rho = num.Clamp(f.neutral(i)/past, rho/reach, rho)
		default:
			rho /= factor
		}
		f.rho[i], f.binding[i] = num.Clamp(rho, softest, ceiling), binding
	}
}

// holds reports whether row i is taken to stay at its bound for the next round.
func (f *form) holds(i int) bool {
	return f.lower[i] == f.upper[i] || (f.y[i] != 0 && f.rho[i] >= certain)
}

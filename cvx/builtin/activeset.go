package builtin

import (
	"context"
	"math"
)

var (
	// warmRounds limits the guesses of the active set from a warm start.
	warmRounds = 6
	// refinements limits the proximal steps on one active set.
	refinements = 6
	// multiplierTrust weighs a multiplier against its row's distance from the
	// bound, in the first guess.
	multiplierTrust = 100.0
)

// place is where a row's value lies. It fixes either the value or the multiplier.
type place int8

const (
	below   place = iota - 2 // the multiplier is −weight
	atLower                  // the value is the lower bound
	inside                   // the multiplier is zero
	atUpper                  // the value is the upper bound
	above                    // the multiplier is weight
)

// activeSet is the memory of the primal-dual active-set method.
type activeSet struct {
	places []place
	// d is 1/δ for a row on a bound, and otherwise zero. A step dx takes the
	// multipliers to u + d·A·dx.
	d, u    []float64
	dx, adx []float64
}

func (a *activeSet) setup(n, m int) {
	resize(m, &a.places)
	resize(m, &a.d, &a.u, &a.adx)
	resize(n, &a.dx)
}

// guess places each row by its multiplier and value at p.
func (a *activeSet) guess(m *model, p *point, trust float64) {
	a.places = a.places[:len(p.y)]
	reslice(len(p.y), &a.d, &a.u, &a.adx)
	for k, y := range p.y {
		ax, lower, upper, weight := p.ax[k], m.lower[k], m.upper[k], m.weight[k]
		switch {
		case y > 0 && trust*(weight-y) < ax-upper:
			a.places[k] = above
		case y < 0 && trust*(weight+y) < lower-ax:
			a.places[k] = below
		case ax+trust*y > upper || lower == upper:
			a.places[k] = atUpper
		case ax+trust*y < lower:
			a.places[k] = atLower
		default:
			a.places[k] = inside
		}
	}
}

// solveActiveSet solves the QP with each row held in its place, and moves the
// rows that object, until none does. It reports whether it found the solution.
func (s *solver) solveActiveSet(ctx context.Context, rounds int) bool {
	m, p, a := &s.model, &s.point, &s.active
	for refined := 0; rounds > 0 && refined < refinements; {
		if refined == 0 && !s.nextIteration(ctx) {
			return false
		}
		a.holdRows(m, p)
		if !s.system.factor(m, a.d) {
			return false
		}
		s.system.solve(m, p.gradient, a.u, a.dx, a.adx)
		if a.moveRows(m, p, s.rowLimit()/2) > 0 {
			rounds--
			refined = 0
			continue
		}
		p.move(m, 1, a.dx, a.adx)
		copy(p.y, a.u)
		// The first step is off by δ times the change in the multipliers.
		if refined++; refined > 1 && s.isSolution() {
			return true
		}
	}
	return false
}

// holdRows sets d and u for a proximal step from p.
func (a *activeSet) holdRows(m *model, p *point) {
	stiffness := 1 / dualProximal
	for k, place := range a.places {
		switch place {
		case inside:
			a.d[k], a.u[k] = 0, 0
		case atUpper:
			a.d[k], a.u[k] = stiffness, p.y[k]+stiffness*(p.ax[k]-m.upper[k])
		case atLower:
			a.d[k], a.u[k] = stiffness, p.y[k]+stiffness*(p.ax[k]-m.lower[k])
		case above:
			a.d[k], a.u[k] = 0, m.weight[k]
		case below:
			a.d[k], a.u[k] = 0, -m.weight[k]
		}
	}
}

// moveRows sets u to the multipliers after the step, moves each row whose
// value or multiplier is out of range to the next place, and counts them.
func (a *activeSet) moveRows(m *model, p *point, slack float64) (moved int) {
	for k, from := range a.places {
		ax, y := p.ax[k]+a.adx[k], a.u[k]+a.d[k]*a.adx[k]
		lower, upper, weight := m.lower[k], m.upper[k], m.weight[k]
		to := from
		switch from {
		case inside:
			if ax > upper+slack {
				to = atUpper
			} else if ax < lower-slack {
				to = atLower
			}
		case above:
			if ax < upper-slack {
				to = atUpper
			}
		case below:
			if ax > lower+slack {
				to = atLower
			}
		default:
			if lower != upper && y*float64(from) < 0 {
				to = inside
			} else if math.Abs(y) > weight {
				to = place(math.Copysign(float64(above), y))
			}
		}
		a.u[k] = y
		if to != from {
			a.places[k] = to
			moved++
		}
	}
	return moved
}

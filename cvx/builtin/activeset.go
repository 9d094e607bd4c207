package builtin

import (
	"context"
	"math"
"gonum.org/v1/gonum/floats"
)

const (
	// warmRounds limits the guesses of the active set from a warm start.
	warmRounds = 12
	// refinements limits the proximal steps on one active set.
	refinements = 6
	// trust weighs a multiplier against its row's distance from the bound, in a guess.
	trust = 1.0
	// joinShare holds back rows whose violation is less than this share of the
	// worst. They are mostly its neighbours, and go away with it.
	joinShare = 0.2
	// Guessing is given up when more than lostShare of the rows object, or
	// lostGrowth times as many as before, give or take a few.
	lostShare  = 0.08
	lostGrowth = 1.2
	few        = 4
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
	d, u       []float64
	dx, adx    []float64
	objections []objection
	// stiffness is 1/δ.
	stiffness float64
}

// objection is a row whose value or multiplier does not fit its place.
type objection struct {
	row int
	to  place
	// violation is how far a row that was inside has gone beyond its bound.
	violation float64
}

func (a *activeSet) setup(n, m int) {
	reserve(m, &a.places)
	reserve(m, &a.objections)
	reserve(m, &a.d, &a.u, &a.adx)
	resize(n, &a.dx)
}

// guess places each row by its multiplier and value at p.
func (a *activeSet) guess(m *model, p *point) {
	a.places = a.places[:len(p.y)]
	a.stiffness = 1 / fitDelta(p.y)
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
// rows that object, until none does. It reports whether it found the solution,
// and gives up after the given rounds or a few more than most objections.
func (s *solver) solveActiveSet(ctx context.Context, rounds int, most float64) bool {
	m, p, a := &s.model, &s.point, &s.active
	tolerated := most + few
	for refined := 0; refined < refinements; {
		if refined == 0 && !s.nextIteration(ctx) {
			return false
		}
		a.holdRows(m, p)
		if !s.system.factor(m, a.d, primalProximal) {
			return false
		}
		s.system.solve(m, p.gradient, a.u, a.dx, a.adx)
		a.collectObjections(m, p, s.rowLimit()/2)
		if count := float64(len(a.objections)); count > 0 {
			if rounds--; rounds == 0 || count > tolerated {
				return false
			}
			a.moveRows()
			tolerated, refined = min(most, lostGrowth*count)+few, 0
			continue
		}
		p.move(m, 1, a.dx, a.adx)
		small := floats.Distance(p.y, a.u, math.Inf(1)) < a.stiffness*s.rowLimit()
		copy(p.y, a.u)
		// The first step is off by δ times the change in the multipliers.
		if refined++; (refined > 1 || small) && s.isSolution() {
			return true
		}
	}
	return false
}

// holdRows sets d and u for a proximal step from p.
func (a *activeSet) holdRows(m *model, p *point) {
	stiffness := a.stiffness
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

// collectObjections sets u to the multipliers after the step, and lists the rows
// that belong in a neighbouring place.
func (a *activeSet) collectObjections(m *model, p *point, slack float64) {
	a.objections = a.objections[:0]
	for k, from := range a.places {
		ax, lower, upper := p.ax[k]+a.adx[k], m.lower[k], m.upper[k]
		switch {
		case from == atLower || from == atUpper:
			y := a.u[k] + a.d[k]*a.adx[k]
			a.u[k] = y
			if lower != upper && y*float64(from) < 0 {
				a.object(k, inside, 0)
			} else if math.Abs(y) > m.weight[k] {
				a.object(k, place(math.Copysign(float64(above), y)), 0)
			}
		case from == inside && ax > upper+slack:
			a.object(k, atUpper, ax-upper)
		case from == inside && ax < lower-slack:
			a.object(k, atLower, lower-ax)
		case from == above && ax < upper-slack:
			a.object(k, atUpper, 0)
		case from == below && ax > lower+slack:
			a.object(k, atLower, 0)
		}
	}
}

func (a *activeSet) object(row int, to place, violation float64) {
	a.objections = append(a.objections, objection{row, to, violation})
}

// moveRows grants the objections that matter most. While a row is wrongly held
// on its bound the other multipliers are inflated, so no row is given up then.
func (a *activeSet) moveRows() {
	worst, releasing := 0.0, false
	for _, o := range a.objections {
		worst, releasing = max(worst, o.violation), releasing || o.to == inside
	}
	for _, o := range a.objections {
		switch {
		case a.places[o.row] == inside && o.violation < joinShare*worst:
		case releasing && (o.to == above || o.to == below):
		default:
			a.places[o.row] = o.to
		}
	}
}

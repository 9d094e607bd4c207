package builtin

import (
	"context"
	"math"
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
	// A step dx takes the multipliers to u + d·A·dx, where d is 1/δ for a row on a bound and otherwise zero.
	// It is the sum of onEqualities, which seldom changes, and onOthers. bound is where such a row is held.
	d, onEqualities, onOthers, bound, u []float64
	// low and high limit the multiplier of a row on a bound, and the value of any other.
	low, high  []float64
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

func (a *activeSet) vectors() *[8]*[]float64 {
	return &[...]*[]float64{&a.d, &a.onEqualities, &a.onOthers, &a.bound, &a.u, &a.low, &a.high, &a.adx}
}

func (a *activeSet) setup(n, m int) {
	reserve(m, &a.places)
	reserve(m, &a.objections)
	reserve(m, a.vectors()[:]...)
	resize(n, &a.dx)
}

// guess places each row by its multiplier and value at p.
func (a *activeSet) guess(m *model, p *point) {
	a.places = a.places[:len(p.y)]
	a.stiffness = 1 / fitDelta(p.y)
	reslice(len(p.y), a.vectors()[:]...)
	for k, y := range p.y {
		ax, lower, upper, weight, to := p.ax[k], m.lower[k], m.upper[k], m.weight[k], inside
		switch {
		case trust*(weight-y) < ax-upper && y > 0:
			to = above
		case trust*(weight+y) < lower-ax && y < 0:
			to = below
		case lower == upper || ax+trust*y > upper:
			to = atUpper
		case ax+trust*y < lower:
			to = atLower
		}
		a.put(m, p, k, to)
	}
}

// put gives a row its place, and the multiplier that this fixes.
func (a *activeSet) put(m *model, p *point, k int, to place) {
	lower, upper, weight := m.lower[k], m.upper[k], m.weight[k]
	var equality, other, bound, low, high float64
	switch {
	case to == inside:
		p.y[k], low, high = 0, lower, upper
	case to == above:
		p.y[k], low, high = weight, upper, math.Inf(1)
	case to == below:
		p.y[k], low, high = -weight, math.Inf(-1), lower
	case lower == upper:
		equality, bound, low, high = a.stiffness, upper, -weight, weight
	case to == atUpper:
		other, bound, high = a.stiffness, upper, weight
	default:
		other, bound, low = a.stiffness, lower, -weight
	}
	a.places[k], a.d[k], a.onEqualities[k], a.onOthers[k], a.bound[k], a.low[k], a.high[k] = to, equality+other, equality, other, bound, low, high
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
		a.holdRows(p)
		if refined == 0 && !s.system.factorParts(m, a.onEqualities, a.onOthers) {
			return false
		}
		s.system.solve(m, p.gradient, a.u, a.dx, a.adx)
		a.collectObjections(p, s.rowLimit()/2)
		if count := float64(len(a.objections)); count > 0 {
			if rounds--; rounds == 0 || count > tolerated {
				return false
			}
			a.moveRows(m, p)
			tolerated, refined = min(most, lostGrowth*count)+few, 0
			continue
		}
		p.move(m, 1, a.dx, a.adx)
		change := a.updateMultipliers(p.y)
		// The first step is off by δ times the change in the multipliers.
		if refined++; (refined > 1 || change < a.stiffness*s.rowLimit()) && s.isSolution() {
			return true
		}
	}
	return false
}

// holdRows sets u for a proximal step from p.
func (a *activeSet) holdRows(p *point) {
	y, d, ax, bound := p.y[:len(a.u)], a.d[:len(a.u)], p.ax[:len(a.u)], a.bound[:len(a.u)]
	for k, u := 0, a.u; k < len(u); k++ {
		u[k] = y[k] + d[k]*(ax[k]-bound[k])
	}
}

// updateMultipliers follows the step, and returns the largest change.
func (a *activeSet) updateMultipliers(y []float64) (change float64) {
	u, d, adx := a.u[:len(y)], a.d[:len(y)], a.adx[:len(y)]
	for k, before := range y {
		if y[k] = u[k] + d[k]*adx[k]; math.Abs(y[k]-before) > change {
			change = math.Abs(y[k] - before)
		}
	}
	return change
}

// collectObjections lists the rows that belong in a neighbouring place after the step.
func (a *activeSet) collectObjections(p *point, slack float64) {
	a.objections = a.objections[:0]
	u, ax, adx, low, high := a.u[:len(a.d)], p.ax[:len(a.d)], a.adx[:len(a.d)], a.low[:len(a.d)], a.high[:len(a.d)]
	for k, d := range a.d {
		if d != 0 {
			if y := u[k] + d*adx[k]; y > high[k] {
				a.release(k, high[k], above)
			} else if y < low[k] {
				a.release(k, low[k], below)
			}
		} else if v := ax[k] + adx[k]; v > high[k]+slack {
			a.hold(k, atUpper, v-high[k])
		} else if v < low[k]-slack {
			a.hold(k, atLower, low[k]-v)
		}
	}
}

// release objects to holding a row whose multiplier has passed a limit: zero, or else its weight on the given side.
func (a *activeSet) release(row int, limit float64, side place) {
	if limit == 0 {
		side = inside
	}
	a.objections = append(a.objections, objection{row, side, 0})
}

// hold objects to a row that has passed a bound: from inside, the given one.
func (a *activeSet) hold(row int, bound place, violation float64) {
	if from := a.places[row]; from != inside {
		bound, violation = from/2, 0
	}
	a.objections = append(a.objections, objection{row, bound, violation})
}

// moveRows grants the objections that matter most. While a row is wrongly held
// on its bound the other multipliers are inflated, so no row is given up then.
func (a *activeSet) moveRows(m *model, p *point) {
	worst, releasing := 0.0, false
	for _, o := range a.objections {
		worst, releasing = max(worst, o.violation), releasing || o.to == inside
	}
	for _, o := range a.objections {
		switch {
		case a.places[o.row] == inside && o.violation < joinShare*worst:
		case releasing && (o.to == above || o.to == below):
		default:
			a.put(m, p, o.row, o.to)
		}
	}
}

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
	// joinShare holds back rows whose violation is less than this share of the
	// worst. They are mostly its neighbours, and go away with it.
	joinShare = 0.2
	// Guessing is given up when more than mostMisplaced of the rows are misplaced, or
	// mostGrowth times as many as before, give or take a few.
	mostMisplaced = 0.08
	mostGrowth    = 1.2
	few           = 4
	// It is also given up when many are misplaced, and their number does not fall to leastPace of itself in each
	// round. On a fine grid, the end of an arc would otherwise move by only a node or two for each factorisation.
	many, leastPace = 16, 0.7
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

// placed is a row in its place.
type placed struct {
	place place
	// d is 1/δ for a row that is held on a bound, and otherwise zero.
	d, bound float64
	// low and high limit the multiplier of such a row, and the value of any other.
	low, high float64
}

// activeSet is the memory of the primal-dual active-set method.
type activeSet struct {
	rows []placed
	// A step dx takes the multipliers to u + d·A·dx. The rows' d is split between onEqualities, which seldom
	// changes, and onOthers.
	u, onEqualities, onOthers []float64
	dx, adx                   []float64
	misplaced                 []misplacedRow
	// stiffness is 1/δ.
	stiffness float64
}

// misplacedRow is a row whose value or multiplier does not fit its place.
type misplacedRow struct {
	row int
	to  place
	// violation is how far a row that was inside has gone beyond its bound.
	violation float64
}

func (a *activeSet) setup(n, m int) {
	reserve(m, &a.rows)
	reserve(m, &a.misplaced)
	reserve(m, &a.u, &a.onEqualities, &a.onOthers, &a.adx)
	resize(n, &a.dx)
}

// guess places each row by its multiplier and value at p.
func (a *activeSet) guess(m *model, p *point) {
	a.rows = a.rows[:len(p.y)]
	a.stiffness = 1 / fitDelta(p.y)
	reslice(len(p.y), &a.u, &a.onEqualities, &a.onOthers, &a.adx)
	n := len(p.y)
	rows := a.rows[:n]
	axs := p.ax[:n]
	lowers := m.lower[:n]
	uppers := m.upper[:n]
	weights := m.weight[:n]
	clear(a.onEqualities)
	clear(a.onOthers)
	for k, y := range p.y {
		// The usual places are dealt with here, which is several times faster than put.
		switch ax, lower, upper, weight := axs[k], lowers[k], uppers[k], weights[k]; {
		case weight-y < ax-upper && y > 0:
			a.put(m, p, k, above)
		case weight+y < lower-ax && y < 0:
			a.put(m, p, k, below)
		case lower == upper:
			rows[k] = placed{atUpper, a.stiffness, upper, -weight, weight}
			a.onEqualities[k] = a.stiffness
		case ax+y > upper:
			a.put(m, p, k, atUpper)
		case ax+y < lower:
			a.put(m, p, k, atLower)
		default:
			rows[k], p.y[k] = placed{inside, 0, 0, lower, upper}, 0
		}
	}
}

// put gives a row its place, and the multiplier that this fixes.
func (a *activeSet) put(m *model, p *point, k int, to place) {
	lower := m.lower[k]
	upper := m.upper[k]
	weight := m.weight[k]
	row := &a.rows[k]
	switch {
	case to == inside:
		*row, p.y[k] = placed{to, 0, 0, lower, upper}, 0
	case to == above:
		*row, p.y[k] = placed{to, 0, 0, upper, math.Inf(1)}, weight
	case to == below:
		*row, p.y[k] = placed{to, 0, 0, math.Inf(-1), lower}, -weight
	case lower == upper:
		*row = placed{to, a.stiffness, upper, -weight, weight}
	case to == atUpper:
		*row = placed{to, a.stiffness, upper, 0, weight}
	default:
		*row = placed{to, a.stiffness, lower, -weight, 0}
	}
	if lower == upper {
		a.onEqualities[k] = row.d
	} else {
		a.onOthers[k] = row.d
	}
}

// solveActiveSet solves the QP with each row held in its place, and moves the
// rows that are misplaced, until none is. It reports whether it found the solution,
// and gives up after the given rounds or a few more than most misplaced rows.
func (s *solver) solveActiveSet(ctx context.Context, rounds int, most float64) bool {
	m, p, a := &s.model, &s.point, &s.active
	tolerated := most + few
	a.holdRows(p)
	for refined := 0; refined < refinements; {
		if refined == 0 && !s.nextIteration(ctx) {
			return false
		}
		if refined == 0 && !s.system.factorParts(m, a.onEqualities, a.onOthers) {
			return false
		}
		s.system.solve(m, p.gradient, a.u, a.dx, a.adx)
		a.findMisplaced(p, s.rowLimit()/2)
		if count := float64(len(a.misplaced)); count > 0 {
			rounds--
			if rounds == 0 || count > tolerated {
				return false
			}
			a.moveRows(m, p)
			most = min(most, max(leastPace*min(most, count), many))
			tolerated, refined = min(most, mostGrowth*count)+few, 0
			continue
		}
		p.move(m, 1, a.dx, a.adx)
		change := a.updateMultipliers(p.y)
		// The first step is off by δ times the change in the multipliers.
		refined++
		if (refined > 1 || change < a.stiffness*s.rowLimit()) && s.isSolution() {
			return true
		}
		a.holdRows(p)
	}
	return false
}

// holdRows sets u for a proximal step from p.
func (a *activeSet) holdRows(p *point) {
	rows := a.rows
	u, y, ax := a.u[:len(rows)], p.y[:len(rows)], p.ax[:len(rows)]
	for k := range rows {
		u[k] = y[k] + rows[k].d*(ax[k]-rows[k].bound)
	}
}

// updateMultipliers follows the step, and returns the largest change.
func (a *activeSet) updateMultipliers(y []float64) (change float64) {
	u, rows, adx := a.u[:len(y)], a.rows[:len(y)], a.adx[:len(y)]
	for k, before := range y {
		y[k] = u[k] + rows[k].d*adx[k]
		if math.Abs(y[k]-before) > change {
			change = math.Abs(y[k] - before)
		}
	}
	return change
}

// findMisplaced lists the rows that belong in a neighbouring place after the step.
func (a *activeSet) findMisplaced(p *point, slack float64) {
	a.misplaced = a.misplaced[:0]
	rows := a.rows
	u, ax, adx := a.u[:len(rows)], p.ax[:len(rows)], a.adx[:len(rows)]
	for k := range rows {
		if row := &rows[k]; row.d != 0 {
			if y := u[k] + row.d*adx[k]; y > row.high {
				a.release(k, row.high, above)
			} else if y < row.low {
				a.release(k, row.low, below)
			}
		} else if v := ax[k] + adx[k]; v > row.high+slack {
			a.hold(k, atUpper, v-row.high)
		} else if v < row.low-slack {
			a.hold(k, atLower, row.low-v)
		}
	}
}

// release lists a row on a bound whose multiplier has passed a limit: zero, or else its weight on the given side.
func (a *activeSet) release(row int, limit float64, side place) {
	if limit == 0 {
		side = inside
	}
	a.misplaced = append(a.misplaced, misplacedRow{row, side, 0})
}

// hold lists a row whose value has crossed a bound. For a row that was inside, that is the given one.
func (a *activeSet) hold(row int, bound place, violation float64) {
	if from := a.rows[row].place; from != inside {
		bound, violation = from/2, 0
	}
	a.misplaced = append(a.misplaced, misplacedRow{row, bound, violation})
}

// moveRows moves the misplaced rows that matter most. While a row is wrongly held on its
// bound the other multipliers are too large, so no row is then allowed to become violated.
func (a *activeSet) moveRows(m *model, p *point) {
	worst, releasing := 0.0, false
	for _, o := range a.misplaced {
		worst, releasing = max(worst, o.violation), releasing || o.to == inside
	}
	for _, o := range a.misplaced {
		switch {
		case a.rows[o.row].place == inside && o.violation < joinShare*worst:
		case releasing && (o.to == above || o.to == below):
		default:
			a.put(m, p, o.row, o.to)
			row := &a.rows[o.row]
			a.u[o.row] = p.y[o.row] + row.d*(p.ax[o.row]-row.bound)
		}
	}
}

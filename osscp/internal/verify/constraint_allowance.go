package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// A constraint is allowed what it would change by, at the point in question, if each variable
// moved by its own allowance. So its units, its form and the rest of the path make no difference.
//
// A zone that is small beside the trip would be allowed more than its size. So a variable moves
// by no more than 1/256 of the way through the zone along its axis, and 1/4096 at a node. For a
// ball, these moves add up to less than smallZone of its radius. The way through is measured on a
// ladder of moves, each a quarter of the one before, with half of the lanes in each direction.
const (
	rungs = expr.Width / 2
	// These count the rungs from the way through down to the move.
	rungsBetween, rungsAtNodes = 4, 6
	mostLadders                = 4 // each below the last, for a zone 1e-12 of the trip
	// sideRounding is the share of a constraint's two sides that their difference is good to.
	sideRounding = 1e-15
)

// constraintAllowance works out what the constraints are allowed.
type constraintAllowance struct {
	*allowances
	// integrals holds the allowances of hidden states, by state and node.
	integrals map[[2]int]float64
	origin    []float64
}

// site is a constraint at a point, which is at node k or in its step.
type site struct {
	row   *constraint
	k     int
	point []float64
	where where
}

// at returns what a constraint is allowed. It may stop counting once that is enough.
func (a *constraintAllowance) at(s site, enough float64) float64 {
	if tolerance := a.instance.Tolerances[s.row.ID]; tolerance > 0 {
		return tolerance
	}
	switch {
	case a.rule == Loose || s.row.Equality && s.where == inStep:
		return a.loosely(s, enough)
	case s.row.Equality:
		s.where = atEnd
	}
	return a.strictly(s)
}

// loosely returns the default of the loose rule.
func (a *constraintAllowance) loosely(s site, enough float64) float64 {
	return a.total(s, enough, func(place int) float64 { return a.move(Loose, s, place) })
}

// strictly returns the default of the strict rule. A constraint that is not met exactly with all variables
// at zero has a constant in it, however that is spelt. It is then allowed no more than a share of that
// constant, and no variable moves by more than that share of its own value.
func (a *constraintAllowance) strictly(s site) float64 {
	sum := func(move func(full, value float64) float64) float64 {
		return a.total(s, math.Inf(1), func(place int) float64 {
			return move(a.move(Strict, s, place), math.Abs(s.point[place]))
		})
	}
	constant := a.atOrigin(s)
	if constant == 0 {
		return sum(func(full, _ float64) float64 { return full })
	}
	leastShare := leastCapped
	if s.where == atEnd {
		leastShare *= sharesOf[Strict].at[atNode] / sharesOf[Strict].at[atEnd]
	}
	allowed := sum(func(full, value float64) float64 { return num.Clamp(constantShare*value, leastShare*full, full) })
	if allowed <= constantShare*constant {
		return allowed
	}
	least := sum(func(full, value float64) float64 { return leastShare*full + rounding*value })
	return min(max(constantShare*constant, least), allowed)
}

// atOrigin returns how far apart a constraint's sides are with the variables and the unknowns at zero. For a Go
// function the variables stay within their bounds, and the unknowns as they are.
func (a *constraintAllowance) atOrigin(s site) float64 {
	a.origin = append(a.origin[:0], s.point...)
	for j, r := range a.instance.Ranges {
		a.origin[j] = 0
		if s.row.sides.external {
			a.origin[j] = num.Clamp(0, r.Min, r.Max)
		}
	}
	if !s.row.sides.external {
		clear(a.origin[a.instance.NZ+atUnknowns:])
	}
	return math.Abs(s.row.excess(a.evaluator(s.row.sides).at(a.origin), 0))
}

// total adds up the changes of a constraint, as each entry of the point moves in turn.
func (a *constraintAllowance) total(s site, enough float64, move func(place int) float64) float64 {
	row, unknowns := s.row, a.instance.NZ+atUnknowns
	m := a.evaluator(row.sides).at(s.point)
	left, right := m.Out(row.output)[0], m.Out(row.output + 1)[0]
	if !num.Finite(left - right) {
		return 0
	}
	total := sideRounding * (math.Abs(left) + math.Abs(right))
	for _, place := range row.inputs {
		if total >= enough {
			break
		}
		// A bound that is an expression of the unknowns is allowed what any other bound is.
		if !row.bound || place < a.instance.NZ || place >= unknowns && a.program.initials[place-unknowns] != nil {
			total += a.change(s, place, move(place), left-right)
		}
	}
	if row.bound && len(row.inputs) == 1 && row.inputs[0] < a.instance.NZ && !a.hidden(row.inputs[0]) {
		j := row.inputs[0]
		return a.withoutExcursion(total, left+right-s.point[j], j)
	}
	return total
}

// change returns the most that a constraint's value changes by, as one entry of a point moves.
func (a *constraintAllowance) change(s site, place int, move, value float64) float64 {
	if move == 0 {
		return 0
	}
	row, from, e := s.row, s.point[place], a.evaluator(s.row.sides)
	for i, input := range e.inputs {
		e.in[i].Fill(s.point[input])
	}
	in := &e.in[slices.Index(e.inputs, place)]
	var values expr.Lanes
	run := func() {
		if row.sides.external && place < a.instance.NZ { // a Go function need not be safe far beyond the bounds
			r := &a.instance.Ranges[place]
			for lane, v := range in {
				in[lane] = num.Clamp(v, min(r.Min, from)-move, max(r.Max, from)+move)
			}
		}
		e.machine.Run(expr.Width)
		left, right := e.machine.Out(row.output), e.machine.Out(row.output+1)
		for lane := range values {
			values[lane] = left[lane] - right[lane]
		}
	}
	zoneRungs := rungsAtNodes
	if s.where == inStep {
		zoneRungs = rungsBetween
	}
	for range mostLadders {
		distance := math.Ldexp(move, 2*zoneRungs)
		for rung := range rungs {
			in[rung], in[rungs+rung] = from+distance, from-distance
			distance /= 4
		}
		run()
		inside := 0
		if !row.Equality {
			inside = longestInside(value, &values)
		}
		move = math.Ldexp(move, -2*inside)
		switch rung := inside + zoneRungs; {
		case rung >= rungs:
		case row.jumps:
			spread(in, from, move)
			run()
			return changeWithoutJump(&values)
		default:
			return max(math.Abs(num.OrZero(values[rung]-value)), math.Abs(num.OrZero(values[rungs+rung]-value)))
		}
	}
	return 0
}

// longestInside returns the rung of the longest move that stays in a zone one way or the other, as all
// shorter ones do. A move has left the zone, or has gone away from it, if the value falls to zero or less.
func longestInside(before float64, ladder *expr.Lanes) int {
	inside := rungs
	for _, side := range [2]int{0, rungs} {
		rung := rungs
		for rung > 0 && !(ladder[side+rung-1] <= 0 && ladder[side+rung-1] < before) {
			rung--
		}
		inside = min(inside, rung)
	}
	return inside
}

// A move each way is cut into quarters, so that a jump shows as one that stands out.
const quarters, spreadLanes = 4, 2*4 + 1

// spread fills the first spreadLanes evenly, from a move below a value to a move above it.
func spread(in *expr.Lanes, value, move float64) {
	in.Fill(value)
	for lane := range spreadLanes {
		in[lane] = value + move*float64(lane-quarters)/quarters
	}
}

// changeWithoutJump returns the larger change of a function over the two moves of a spread. Each counts
// as no more than four times that of its second steepest quarter, which leaves out a jump.
func changeWithoutJump(values *expr.Lanes) (change float64) {
	for _, first := range [2]int{0, quarters} {
		var steps [quarters]float64
		for i := range steps {
			steps[i] = math.Abs(num.OrZero(values[first+i+1] - values[first+i]))
		}
		slices.Sort(steps[:])
		whole := math.Abs(num.OrZero(values[first+quarters] - values[first]))
		change = max(change, min(whole, quarters*steps[quarters-2]))
	}
	return change
}

// move returns how far an entry of a point may move. Time does not.
func (a *constraintAllowance) move(rule Rule, s site, place int) float64 {
	p := a.instance
	switch rest := place - p.NZ; {
	case a.hidden(place) && place >= p.NX: // a slack
		return 0
	case a.hidden(place):
		return a.integral(place, s.k)
	case rest < 0 && rule == Loose:
		return a.loose[place].at(s.where)
	case rest < 0 && a.liesOnEnd(s.point[place], place, s.k):
		return a.variables[place].end
	case rest < 0:
		return a.variables[place].at(s.where)
	case rest >= atUnknowns && a.program.initials[rest-atUnknowns] != nil:
		unknown := rest - atUnknowns
		return a.reach(a.program.initials[unknown], 0, p.Mesh.Phases[p.Unknowns[unknown].Phase].First)
	case rest >= atUnknowns || rest == atDuration || rest == atLength:
		return a.border(s.point[place], 1, s.where)
	}
	return 0
}

// reach returns how much an output of a function changes at node k, as each entry of the point
// moves by its allowance. Hidden states and unknowns stay.
func (a *constraintAllowance) reach(f *function, output, k int) (total float64) {
	p, e := a.instance, a.evaluator(f)
	point := a.point(k)
	for i, place := range f.inputs {
		e.in[i].Fill(point[place])
	}
	for i, place := range f.inputs {
		if unknown := place - p.NZ - atUnknowns; a.hidden(place) || unknown >= 0 && p.Unknowns[unknown].Hidden {
			continue
		}
		spread(&e.in[i], point[place], a.move(a.rule, site{k: k, point: point}, place))
		e.machine.Run(spreadLanes)
		total += changeWithoutJump(e.machine.Out(output))
		e.in[i].Fill(point[place])
	}
	return total
}

// integral returns the allowance of hidden state j at the last node of a phase: the integral of its
// integrand's allowance, by the trapezoidal rule, and the error of its quadrature. An integrand that
// only jumps has no allowance, so it is at least the rule's share of the value.
func (a *constraintAllowance) integral(j, last int) (total float64) {
	p, m := a.instance, a.instance.Mesh
	key := [2]int{j, last}
	if total, ok := a.integrals[key]; ok {
		return total
	}
	for index := m.PhaseOf(last); index >= 0; index-- {
		phase, rates := &m.Phases[index], a.program.phases[index].rates
		if index < m.PhaseOf(last) && p.Phases[index].Jump[j] == expr.Zero { // the integral starts anew after it
			break
		}
		after := 0.0
		for k := phase.Last - 1; k >= phase.First && !a.timer.stop(); k-- {
			reach := a.reach(rates, j, k)
			if k == phase.Last-1 { // the dynamics know of no step that starts at the last node
				after = min(reach, a.reach(rates, j, max(k-1, phase.First)))
			}
			if p.Integrator == ocp.Discrete {
				total += (reach + after) / 2
			} else {
				total += (reach + after) / 2 * m.Dt(a.z, k)
			}
			after = reach
		}
	}
	value := num.OrZero(math.Abs(a.z[m.Index(last, j)]))
	total = max(total+quadratureShare[a.rule]*value, sharesOf[a.rule].at[atNode]*value)
	if a.integrals == nil {
		a.integrals = map[[2]int]float64{}
	}
	a.integrals[key] = total
	return total
}

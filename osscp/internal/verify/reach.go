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

// allowed returns what a constraint is allowed at a point, which is at or after node k. It may
// stop counting once that is enough.
func (c *Checker) allowed(row *constraint, k int, point []float64, between bool, enough float64) float64 {
	if tolerance := c.instance.Tolerances[row.ID]; tolerance > 0 {
		return tolerance
	}
	return c.defaultAllowed(row, k, point, between, enough)
}

func (c *Checker) defaultAllowed(row *constraint, k int, point []float64, between bool, enough float64) float64 {
	e := c.evaluator(row.sides)
	m := e.at(point)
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
		if !row.bound || place < c.instance.NZ || place >= c.instance.NZ+atUnknowns && c.program.initials[place-c.instance.NZ-atUnknowns] != nil {
			total += c.change(row, point, place, c.move(place, k, point, between), left-right, between)
		}
	}
	return total
}

// change returns the most that a constraint's value changes by, as one entry of a point moves.
func (c *Checker) change(row *constraint, point []float64, place int, move, value float64, between bool) float64 {
	if move == 0 {
		return 0
	}
	e := c.evaluator(row.sides)
	for i, from := range e.inputs {
		e.in[i].Fill(point[from])
	}
	in := &e.in[slices.Index(e.inputs, place)]
	left, right := e.machine.Out(row.output), e.machine.Out(row.output+1)
	zoneRungs := rungsAtNodes
	if between {
		zoneRungs = rungsBetween
	}
	for ladder := 1; ; ladder++ {
		for rung, distance := 0, math.Ldexp(move, 2*zoneRungs); rung < rungs; rung, distance = rung+1, distance/4 {
			in[rung], in[rungs+rung] = point[place]+distance, point[place]-distance
		}
		if row.sides.external && place < c.instance.NZ { // a Go function need not be safe far beyond the bounds
			r := &c.instance.Ranges[place]
			for lane, v := range in {
				in[lane] = num.Clamp(v, min(r.Min, point[place])-move, max(r.Max, point[place])+move)
			}
		}
		e.machine.Run(expr.Width)
		// inside is the longest move that stays in the zone one way or the other, as all shorter ones do.
		inside := rungs
		for _, side := range [2]int{0, rungs} {
			rung := rungs
			for rung > 0 && (row.Equality || !leaves(value, left[side+rung-1]-right[side+rung-1])) {
				rung--
			}
			inside = min(inside, rung)
		}
		if rung := inside + zoneRungs; rung < rungs {
			return max(math.Abs(num.OrZero(left[rung]-right[rung]-value)), math.Abs(num.OrZero(left[rungs+rung]-right[rungs+rung]-value)))
		}
		if ladder == mostLadders {
			return 0
		}
		move = math.Ldexp(move, -2*inside)
	}
}

// leaves reports whether a constraint's value shows that a move has left the zone, or has gone away from it.
func leaves(before, after float64) bool { return after <= 0 && after < before }

// move returns how far an entry of a point may move. Time does not.
func (c *Checker) move(place, k int, point []float64, between bool) float64 {
	p := c.instance
	switch rest := place - p.NZ; {
	case c.hidden(place):
		return c.integralAllowance(place, k)
	case rest < 0 && between:
		return c.allowances[place].Between
	case rest < 0:
		return c.allowances[place].Node
	case rest >= atUnknowns && c.program.initials[rest-atUnknowns] != nil:
		unknown := rest - atUnknowns
		return c.reach(c.program.initials[unknown], 0, p.Mesh.Phases[p.Unknowns[unknown].Phase].First)
	case rest >= atUnknowns || rest == atDuration || rest == atLength:
		return borderAllowance(point[place])
	}
	return 0
}

// reach returns how much an output of a function changes at node k, as each entry of the point
// moves by its allowance. Hidden states and unknowns stay.
func (c *Checker) reach(f *function, output, k int) (total float64) {
	p, e := c.instance, c.evaluator(f)
	point := c.point(k)
	for lane := range 3 {
		e.load(lane, point)
	}
	for i, place := range f.inputs {
		if unknown := place - p.NZ - atUnknowns; c.hidden(place) || unknown >= 0 && p.Unknowns[unknown].Hidden {
			continue
		}
		v, move := point[place], c.move(place, k, point, false)
		e.in[i][1], e.in[i][2] = v+move, v-move
		e.machine.Run(3)
		out := e.machine.Out(output)
		total += max(math.Abs(num.OrZero(out[1]-out[0])), math.Abs(num.OrZero(out[2]-out[0])))
		e.in[i][1], e.in[i][2] = v, v
	}
	return total
}

// integralAllowance returns the allowance of hidden state j at the last node of a phase: the
// integral of its integrand's allowance, by the trapezoidal rule, and the error of its quadrature.
func (c *Checker) integralAllowance(j, last int) (total float64) {
	p, m := c.instance, c.instance.Mesh
	key := [2]int{j, last}
	if total, ok := c.constraints.integrals[key]; ok {
		return total
	}
	for index := m.PhaseOf(last); index >= 0; index-- {
		phase, rates := &m.Phases[index], c.program.phases[index].rates
		if index < m.PhaseOf(last) && p.Phases[index].Jump[j] == expr.Zero { // the integral starts anew after it
			break
		}
		after := 0.0
		for k := phase.Last - 1; k >= phase.First; k-- {
			reach := c.reach(rates, j, k)
			if k == phase.Last-1 { // the dynamics know of no step that starts at the last node
				after = min(reach, c.reach(rates, j, max(k-1, phase.First)))
			}
			if p.Integrator == ocp.Discrete {
				total += (reach + after) / 2
			} else {
				total += (reach + after) / 2 * m.Dt(c.z, k)
			}
			after = reach
		}
	}
	total += quadratureShare * num.OrZero(math.Abs(c.z[m.Index(last, j)]))
	c.constraints.integrals[key] = total
	return total
}

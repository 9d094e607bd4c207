// Package optimality checks the first-order conditions at a point of an NLP, from its multipliers and the problem's
// own derivatives. A local method stops by tests in its own scaled units, in which a poor scale can hide a gradient.
// This check has no units, and so catches that.
//
// Let r = ∇J + Σ yᵢ∇cᵢ be the gradient of the Lagrangian. Moving entry j of the trajectory by mⱼ gains |rⱼ|·mⱼ. The
// residual is the most that any one quantity gains by such moves, as a share of the cost's size. A move is the least of
//
//   - the cost's size divided by the sum of the absolute values of the quantity's terms in r, but at least the
//     quantity's range. With that quotient alone, the residual is the share of those terms that does not cancel;
//   - the distance to the bound that it moves towards;
//   - a multiple of the Newton step, where the Lagrangian curves upwards;
//   - for a control or an unknown, its reach.
package optimality

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/spare"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

const (
	// Tolerance is the residual within which a point counts as stationary.
	Tolerance = 2e-3
	// newtonSteps is how far an entry may move, in Newton steps for that entry alone. It is above one, since entries
	// that move together can follow a valley much further.
	newtonSteps = 100
	// A cost can vanish at its optimum, with its gradient and the ranges. Its size is still its change over
	// roundingShare of each scale.
	roundingShare = 1e-6
	// A high price on a variable that rests on its bound must not hide the rest of the cost. So it adds to the size
	// only where the rest is less than lostShare of that.
	lostShare = 1e-9
)

// Report is the outcome of a check.
type Report struct {
	// Residual is zero at a point that meets the first-order conditions.
	Residual float64
	// CostSize is the cost's change over the ranges of the variables, to first order. After a failure it is at
	// least what the Wanted moves would gain.
	CostSize float64
	// Wanted follows a failure. It holds how far each quantity would move, or zero for one whose terms cancel.
	// It is the Checker's memory.
	Wanted []float64
}

// Passed reports whether the point is stationary.
func (r Report) Passed() bool { return r.Residual <= Tolerance }

// entry is what is known of one entry of the trajectory.
type entry struct {
	// residual is its derivative of the Lagrangian without the bounds, and bound is the term of its bound.
	residual, bound float64
	// carried is the sum of the terms of a state's own defects, which all but cancel from one node to the next.
	carried float64
	// below and above are the distances to its bounds.
	below, above float64
	curvature    float64
	quantity     int
}

// quantity is what is known of one variable at all its nodes, or of a time or an unknown.
type quantity struct {
	// size is its range, or for any but a state its magnitude if that is larger.
	size float64
	// terms is the sum of the sizes of its terms in the gradient of the Lagrangian.
	terms float64
	reach float64
	gain  float64
	// recomputed marks a state whose costate is from the adjoint recursion.
	recomputed bool
}

// Checker is one goroutine's memory.
type Checker struct {
	nlp        *nlp.NLP
	entries    []entry
	quantities []quantity
	effects    []float64
	wanted     []float64
}

var spareEntries spare.Pool

// Check judges a point that has been evaluated, with the multipliers that n holds. It reads the curvature from the
// Hessian that n holds, which may be that of the iterate before, and then linearises n at the point.
func (c *Checker) Check(n *nlp.NLP, point *nlp.Point) Report {
	spareEntries.Take(spare.Of(&c.entries))
	defer spareEntries.Leave(spare.Of(&c.entries))
	c.begin(n, point.Z)
	n.Linearize(point, nlp.NoHessian)
	slack := c.addRows(point.C)
	size, level := c.addCost()
	switch {
	case !num.Finite(size + slack):
		return Report{Residual: math.Inf(1), Wanted: make([]float64, len(c.quantities))}
	case level: // multipliers of zero meet the conditions, and those that are there are noise
		return Report{}
	}
	report := Report{CostSize: size}
	c.findReach()

	c.measureGains(report.CostSize)
	if c.recomputeCostates(Tolerance * report.CostSize) {
		c.measureGains(report.CostSize)
	}
	gain := slack
	for _, known := range c.quantities {
		gain = max(gain, known.gain)
	}
	report.Residual = gain / report.CostSize
	if !report.Passed() {
		c.advise(&report)
	}
	return report
}

func (c *Checker) begin(n *nlp.NLP, z []float64) {
	m := n.Mesh
	c.nlp = n
	c.entries = num.Resize(c.entries, m.Size)
	c.quantities = num.Zeroed(c.quantities, m.Quantities())
	free := entry{below: math.Inf(1), above: math.Inf(1)}
	for j := range m.NZ {
		low, high := m.Extremes(z, j)
		c.quantities[j].size = high - low
		if j >= m.NX {
			c.quantities[j].size = max(high-low, high, -low)
		}
		free.quantity = j
		for k := range m.Last + 1 {
			c.entries[m.Index(k, j)] = free
		}
	}
	for b, place := range m.Border {
		free.quantity = m.NZ + b
		c.entries[place] = free
		c.quantities[free.quantity].size = math.Abs(z[place])
	}
	for _, at := range n.Hessian.Entries {
		for k := 0; k <= m.Last && at.Row == at.Col; k++ {
			if second := n.Hessian.At(at, k); second != 0 {
				c.entries[n.Batch.Column(k, at.Col)].curvature += second
			}
		}
	}
}

// addRows adds the terms of the rows, whose values are given. It returns the sum of the multipliers times the
// distances from their bounds, which is zero where they are complementary.
func (c *Checker) addRows(values []float64) (slack float64) {
	n := c.nlp
	for i, y := range n.Y {
		places, derivatives := n.Jacobian.Column(i)
		if isBound(n, i) {
			e := &c.entries[places[0]]
			e.bound += y
			e.below = min(e.below, max(values[i]-n.Lower[i], 0))
			e.above = min(e.above, max(n.Upper[i]-values[i], 0))
			c.quantities[e.quantity].terms += math.Abs(y)
			continue
		}
		if y == 0 || y > 0 && math.IsInf(n.Upper[i], 1) || y < 0 && math.IsInf(n.Lower[i], -1) {
			// a wrong sign counts as zero
			continue
		}
		if n.Lower[i] < n.Upper[i] {
			slack += max(y*(n.Upper[i]-values[i]), y*(n.Lower[i]-values[i]), 0)
		}
		for at, place := range places {
			e, term := &c.entries[place], y*derivatives[at]
			e.residual += term
			if i < n.DefectRows() && e.quantity == n.Rows[i].Family {
				e.carried += term
			} else {
				c.quantities[e.quantity].terms += math.Abs(term)
			}
		}
	}
	return slack
}

// isBound reports whether a row bounds or fixes one entry of the trajectory.
func isBound(n *nlp.NLP, row int) bool {
	places, _ := n.Jacobian.Column(row)
	kind := n.Rows[row].Kind
	return len(places) == 1 && n.Rows[row].Linear && (kind == nlp.Fixed || kind == nlp.StateBound || kind == nlp.Final)
}

// addCost adds the terms of the cost. It returns the cost's size, which is not finite if any term is not, and whether
// the cost's gradient is zero in all that is free to move.
func (c *Checker) addCost() (size float64, level bool) {
	level = true
	resting := 0.0
	for place, derivative := range c.nlp.Gradient {
		e := &c.entries[place]
		q := &c.quantities[e.quantity]
		e.residual += derivative
		q.terms += math.Abs(derivative) + math.Abs(e.carried)
		if !num.Finite(e.residual) {
			return math.Inf(1), false
		}
		if e.below+e.above == 0 {
			continue
		}
		least := roundingShare * c.nlp.Scale[e.quantity]
		level = level && derivative == 0
		if derivative > 0 && e.below <= least || derivative < 0 && e.above <= least {
			size += math.Abs(derivative) * q.size
			resting += math.Abs(derivative) * least
		} else {
			size += math.Abs(derivative)*max(q.size, least) + max(e.curvature, 0)*least*least
		}
	}
	if size < lostShare*resting {
		size += resting
	}
	return size, level
}

// findReach gives each control, time and unknown a reach: the least change that moves a state over its range, or
// that makes up for the others in an active constraint. It is at least its own size and scale, and the width of a
// control's bounds, since variables that are tied to each other may all be at rest.
func (c *Checker) findReach() {
	n, m := c.nlp, c.nlp.Mesh
	for q := range c.quantities {
		c.quantities[q].reach = math.Inf(1)
	}
	limit := func(q int, change float64) {
		if known := &c.quantities[q]; q >= m.NX && change < known.reach {
			known.reach = min(known.reach, max(change, known.size, n.Scale[q]))
		}
	}
	for i := range m.NX {
		c.effects = num.Zeroed(c.effects, len(c.quantities))
		for k := range m.Last {
			places, derivatives := n.Jacobian.Column(n.DefectRow(i, k))
			for at, place := range places {
				c.effects[c.entries[place].quantity] += math.Abs(derivatives[at])
			}
		}
		for q, effect := range c.effects {
			limit(q, max(c.quantities[i].size, n.Scale[i])/effect)
		}
	}
	for row := n.DefectRows(); row < len(n.Y); row++ {
		if n.Y[row] == 0 || isBound(n, row) {
			continue
		}
		places, derivatives := n.Jacobian.Column(row)
		change := 0.0
		for at, place := range places {
			q := c.entries[place].quantity
			change += math.Abs(derivatives[at]) * max(c.quantities[q].size, n.Scale[q])
		}
		for at, place := range places {
			limit(c.entries[place].quantity, change/math.Abs(derivatives[at]))
		}
	}
	for j := m.NX; j < m.NZ; j++ {
		r := &n.Instance.Ranges[j]
		c.quantities[j].reach = max(c.quantities[j].reach, num.OrZero(r.Max-r.Min))
	}
}

// measureGains adds up what the entries of each quantity gain by their moves.
func (c *Checker) measureGains(costSize float64) {
	for q := range c.quantities {
		c.quantities[q].gain = 0
	}
	for i := range c.entries {
		e := &c.entries[i]
		if q, slope := &c.quantities[e.quantity], math.Abs(e.residual); slope > 0 {
			q.gain += slope * e.move(num.Clamp(costSize/max(q.terms, slope), q.size, q.reach), newtonSteps)
		}
	}
}

// move returns how far an entry can move downhill: no further than the most, its bound, or some Newton steps.
func (e *entry) move(most, steps float64) float64 {
	room := e.below
	if e.residual < 0 {
		room = e.above
	}
	if e.curvature > 0 {
		most = min(most, steps*math.Abs(e.residual)/e.curvature)
	}
	return min(most, room)
}

// recomputeCostates replaces the multipliers of the defects of each state whose terms do not cancel, by those of the
// adjoint recursion. A state that does not matter has only noise for terms, which this clears. A gradient that was
// hidden passes on to whatever drives the state. The other states keep their multipliers, since the recursion
// magnifies errors where the dynamics are unstable. It reports whether there was such a state.
func (c *Checker) recomputeCostates(leastGain float64) (found bool) {
	n, m := c.nlp, c.nlp.Mesh
	for i := range m.NX {
		if state := &c.quantities[i]; state.gain > leastGain {
			// Its residual moves to the first node, where the state is a free variable unless it is given.
			state.recomputed, state.reach, found = true, max(state.size, n.Scale[i]), true
		}
	}
	for k := m.Last; k > 0 && found; k-- {
		for i := range m.NX {
			if !c.quantities[i].recomputed {
				continue
			}
			own := &c.entries[m.Index(k, i)]
			change := -own.residual - own.bound
			places, derivatives := n.Jacobian.Column(n.DefectRow(i, k-1))
			for at, place := range places {
				c.entries[place].residual += change * derivatives[at]
			}
		}
	}
	return found
}

// advise sets how far each quantity would move. One that has failed moves by a Newton step or to its bound. A state
// whose gradient was hidden moves by what is worth as much as those moves gain.
func (c *Checker) advise(report *Report) {
	const farthest = 1e4 // reaches
	c.wanted = num.Zeroed(c.wanted, len(c.quantities))
	gain := 0.0
	for _, e := range c.entries {
		q := &c.quantities[e.quantity]
		if q.gain <= Tolerance*report.CostSize || e.residual == 0 {
			continue
		}
		if move := e.move(farthest*q.reach, 1); num.Finite(move) {
			c.wanted[e.quantity] = max(c.wanted[e.quantity], move)
			gain += math.Abs(e.residual) * move
		}
	}
	report.CostSize, report.Wanted = max(report.CostSize, gain), c.wanted
	for i, state := range c.quantities {
		if state.recomputed {
			c.wanted[i] = max(c.wanted[i], report.CostSize/state.terms)
		}
	}
}

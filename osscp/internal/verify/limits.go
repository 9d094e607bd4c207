package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// sameTime is the share of the duration within which two times are one.
const sameTime = 1e-9

// checkBorder judges the duration, the lengths of the phases, and the unknowns.
func (c *Checker) checkBorder() {
	p, m, z := c.instance, c.instance.Mesh, c.z
	duration, end := m.Duration(z), 0.0
	// Each time is judged against its limits, and must agree with the others.
	judge := func(place, node int, name string, limits ocp.Interval, disagreement, allowed float64) {
		t := c.within(place, node, limits, AtNodes*math.Abs(z[place])+borderFloor*min(duration, 1))
		if disagreement = max(math.Abs(disagreement), -z[place]); !(disagreement <= allowed) || z[place] < 0 {
			t.see(finding{Place: Place{Node: node}, amount: disagreement}, false)
		}
		c.reportLimits(&t, "", name, limits)
	}
	for i, phase := range m.Phases {
		if len(m.Phases) > 1 || p.Limits[0].Length.Min > 0 || num.Finite(p.Limits[0].Length.Max) {
			judge(phase.Length, phase.Last, "length", p.Limits[i].Length, m.Start(z, i)-end, sameTime*duration)
		}
		end += m.Length(z, i)
	}
	allowed := sameTime * duration
	if p.WholeSteps {
		end, allowed = float64(m.Steps)*p.Step, min(sameTime*float64(m.Steps), AtNodes)*duration
	}
	judge(m.Total, m.Last, "duration", p.Duration, duration-end, allowed)

	for i, limits := range p.UnknownLimits {
		if !p.Unknowns[i].Hidden {
			t := c.within(m.Unknown(i), 0, limits, borderAllowance(z[m.Unknown(i)]))
			c.reportLimits(&t, "bound on ", p.Unknowns[i].Name, limits)
		}
	}
}

// within compares an entry of the border with its limits.
func (c *Checker) within(place, node int, limits ocp.Interval, allowed float64) tally {
	v := c.z[place]
	t := newTally(Border, place, nearby*BetweenNodes*math.Abs(v))
	t.see(finding{Place: Place{Node: node}, amount: max(limits.Min-v, v-limits.Max), allowed: num.OrZero(allowed)}, false)
	return t
}

// reportLimits reports an entry of the border. Only a free one has a margin.
func (c *Checker) reportLimits(t *tally, prefix, name string, limits ocp.Interval) {
	if limits.Min < limits.Max {
		c.reportWithMargin(t, prefix, name)
	} else {
		c.report(t, prefix, name)
	}
}

// checkEnds judges the initial and the final values of a phase.
func (c *Checker) checkEnds(phase int) {
	p, nodes := c.instance, &c.instance.Mesh.Phases[phase]
	ranges := p.Limits[phase].Ranges
	for j, name := range p.Names {
		if !c.hidden(j) {
			c.require(Initial, j, "initial ", name, c.endError(j, nodes.First, func(j int) float64 { return ranges[j].Initial }))
			c.require(Final, j, "final ", name, c.endError(j, nodes.Last, func(j int) float64 { return ranges[j].Final }))
		}
	}
	for i := 0; phase == 0 && i < len(p.Quaternions); i++ {
		q, length := p.Quaternions[i], 0.0
		for _, j := range q {
			length = math.Hypot(length, c.z[j])
		}
		c.require(Initial, q[0], "unit length of ", p.Names[q[0]], finding{amount: math.Abs(length - 1), allowed: c.attitudeAllowance(q[0])})
	}
}

// attitudeAllowance returns the allowance of a quaternion's entry at an end. Its size is one.
func (c *Checker) attitudeAllowance(j int) float64 {
	if tolerance := c.instance.Ranges[j].Tolerance; tolerance > 0 {
		return tolerance
	}
	return AtNodes + mostFloor
}

// endError measures variable j at node k against its target, which may be NaN. An angle may be
// off by whole turns, and a quaternion by its sign after the start.
func (c *Checker) endError(j, k int, target func(j int) float64) finding {
	p, node := c.instance, c.instance.Mesh.Node(c.z, k)
	if math.IsNaN(target(j)) {
		return finding{}
	}
	off, allowed := node[j]-target(j), c.allowances[j].Node
	if q, ok := p.QuaternionOf(j); ok {
		along := 0.0
		for _, i := range q {
			along += node[i] * target(i)
		}
		if allowed = c.attitudeAllowance(j); along < 0 && k > 0 {
			off = node[j] + target(j)
		}
	} else if p.Angle[j] {
		off = math.Remainder(off, 2*math.Pi)
	}
	return finding{Place: Place{Node: k}, amount: math.Abs(off), allowed: allowed}
}

func (c *Checker) beginBounds() {
	c.bounds = num.Resize(c.bounds, c.instance.NZ)
	for j, a := range c.allowances {
		c.bounds[j] = newTally(Bound, j, max(nearby*BetweenNodes*a.Size, a.Between))
	}
}

// checkBounds judges the bounds at the nodes of a phase.
func (c *Checker) checkBounds(phase int) {
	p, m := c.instance, c.instance.Mesh
	for j, r := range p.Limits[phase].Ranges {
		t := &c.bounds[j]
		for k := m.Phases[phase].First; k <= m.LastNode(phase, j) && !c.hidden(j); k++ {
			// A value that is not a number fails here, where it has no bounds, too.
			v := c.z[m.Index(k, j)]
			if amount := max(r.Min-v, v-r.Max); !(amount <= t.cutoff()) {
				t.see(finding{Place: Place{Node: k}, amount: amount, allowed: c.allowances[j].Node}, false)
			}
		}
	}
}

// searchBounds judges the states' bounds along c.piece. Controls are straight between nodes.
func (c *Checker) searchBounds() {
	p := c.instance
	ranges := p.Limits[p.Mesh.PhaseOf(c.piece.node)].Ranges
	for j := range p.NX - p.Integrals {
		if r := &ranges[j]; num.Finite(r.Min) || num.Finite(r.Max) {
			c.searchBound(j, r, whole, 0)
		}
	}
}

// searchBound halves a span until the hull of the state shows its largest excess there.
func (c *Checker) searchBound(j int, r *ocp.Range, s span, depth int) {
	const deepest = 20 // by which a hull is exact to rounding
	t, curve := &c.bounds[j], &c.piece.curves[j]
	low, high := curve.hull(s)
	top := max(r.Min-low, high-r.Max)
	if top <= t.cutoff() {
		return
	}
	best := finding{amount: math.Inf(-1), allowed: c.leniency * c.allowances[j].Between}
	for _, x := range [...]float64{s.from, s.at(0.5), s.to} {
		if v := curve.at(x); max(r.Min-v, v-r.Max) > best.amount {
			best.Place, best.amount, best.side = c.piece.place(x), v-r.Max, 1
			if r.Min-v > best.amount {
				best.amount, best.side = r.Min-v, -1
			}
		}
	}
	if c.seeBetween(t, best); !best.settled(top) && depth < deepest && num.Finite(top) {
		for _, half := range s.halves() {
			c.searchBound(j, r, half, depth+1)
		}
	}
}

func (c *Checker) reportBounds() {
	for j := range c.bounds {
		c.reportWithMargin(&c.bounds[j], "bound on ", c.instance.Names[j])
	}
}

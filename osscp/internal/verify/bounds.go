package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// boundsCheck judges the variables' bounds.
type boundsCheck struct {
	judge
	tallies []tally
}

func (c *boundsCheck) begin() {
	c.tallies = num.Resize(c.tallies, c.instance.NZ)
	for j, a := range c.allowances.loose {
		c.tallies[j] = newTally(Bound, j, max(nearby*BetweenNodes*a.Size, a.Between))
	}
}

// excess returns by how much a value is outside its bounds, and the side of the nearer one.
func excess(v float64, r *ocp.Range) (amount float64, side int) {
	if r.Min-v > v-r.Max {
		return r.Min - v, -1
	}
	return v - r.Max, 1
}

// allowed returns how far variable j may pass its bound on one side, at node k or in its step.
func (c *boundsCheck) allowed(j, side, k int, w where) float64 {
	p := c.instance
	r := &p.Limits[p.Mesh.PhaseOf(k)].Ranges[j]
	bound := r.Max
	if side < 0 {
		bound = r.Min
	}
	switch {
	case c.allowances.rule == Strict && j >= p.NX && r.Tolerance == 0:
		return 0
	case c.allowances.liesOnEnd(bound, j, k):
		w = atEnd
	}
	return c.allowances.from(bound, j, w)
}

// checkNodes judges the nodes of a phase.
func (c *boundsCheck) checkNodes(phase int) {
	p, m := c.instance, c.instance.Mesh
	for j := range p.NZ {
		t, r := &c.tallies[j], &p.Limits[phase].Ranges[j]
		for k, last := m.Phases[phase].First, m.LastNode(phase, j); k <= last && !c.hidden(j); k++ {
			// A value that is not a number fails here, where it has no bounds, too.
			if amount, side := excess(c.z[m.Index(k, j)], r); !(amount <= t.cutoff()) {
				t.see(finding{Place: Place{Node: k}, amount: amount, allowed: c.allowed(j, side, k, atNode)}, false)
			}
		}
	}
}

// checkPiece judges the states along a piece. Controls are straight between nodes.
func (c *boundsCheck) checkPiece(along *piece) {
	p := c.instance
	ranges := p.Limits[p.Mesh.PhaseOf(along.node)].Ranges
	for j := range p.NX - p.Integrals {
		if r := &ranges[j]; num.Finite(r.Min) || num.Finite(r.Max) {
			c.search(along, j, r, whole, 0)
		}
	}
}

// search halves a span until the hull of the state shows its largest excess there.
func (c *boundsCheck) search(along *piece, j int, r *ocp.Range, s span, depth int) {
	const deepest = 20 // by which a hull is exact to rounding
	t, curve := &c.tallies[j], &along.curves[j]
	low, high := curve.hull(s)
	top := max(r.Min-low, high-r.Max)
	if top <= t.cutoff() {
		return
	}
	best := finding{Place: along.place(s.from), amount: math.Inf(-1)}
	for _, x := range [...]float64{s.from, s.at(0.5), s.to} {
		if amount, side := excess(curve.at(x), r); amount > best.amount {
			best.Place, best.amount, best.side = along.place(x), amount, side
		}
	}
	best.allowed = c.allowances.leniency * c.allowed(j, best.side, along.node, inStep)
	c.report.seeBetween(t, best)
	if !best.settled(top) && depth < deepest && num.Finite(top) {
		for _, half := range s.halves() {
			c.search(along, j, r, half, depth+1)
		}
	}
}

func (c *boundsCheck) finish() {
	for j := range c.tallies {
		c.report.addWithMargin(&c.tallies[j], "bound on ", c.instance.Names[j])
	}
}

package expr

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// Switch is a place where an expression, or its slope, jumps as an argument passes a corner:
// the condition of an if or a sign, or an axis of a table that is not cubic.
type Switch struct {
	Arg Node
	// Corners rise. A corner itself belongs to the side above it.
	Corners []float64
	// Jumps says that the value jumps, and is constant between the corners. Arg is then a node
	// that serves the switch alone, so that Substitute can choose the side.
	Jumps bool
	// Width is the ε within which a jump is rounded.
	Width Node
}

// Switches returns the switches that roots depend on, each after those that its Arg depends on.
func (g *Graph) Switches(roots ...Node) (switches []Switch) {
	for _, n := range g.reach(roots...) {
		switch e := g.nodes[n]; {
		case e.op == opStep && g.varying[n]:
			switches = append(switches, Switch{Arg: e.a, Corners: []float64{0}, Jumps: true, Width: g.roundingOf[n]})
		case e.op == opResult:
			c := g.calls[g.nodes[e.a].a]
			if c.table == nil || c.table.Kind == table.Hold && len(c.args) > c.variables { // that is its rounded form
				continue
			}
			for axis, arg := range c.args[:c.variables] {
				if corners := c.table.Corners(axis); len(corners) > 0 && g.varying[arg] {
					switches = append(switches,
						Switch{Arg: arg, Corners: corners, Jumps: c.table.Kind == table.Hold, Width: g.roundingOf[arg]})
				}
			}
		}
	}
	return switches
}

// selector returns a node with the value of a, that only switches use.
func (g *Graph) selector(a Node) Node { return g.make(opGate, One, a) }

// Sides returns an expression as it is just below and just above the corner of a switch that is nearest
// to its argument.
func (g *Graph) Sides(root Node, s Switch) (below, above Node) {
	corner := g.Const(s.Corners[0])
	if len(s.Corners) > 1 {
		corner = g.sharpLookup(nearestOf(s.Corners), s.Arg)
	}
	const lastDigits, tiny = 1e-15, 1e-300
	off := g.Add(g.Scale(lastDigits, g.sharpMax(corner, g.Neg(corner))), g.Add(s.Width, g.Const(tiny)))
	side := func(arg Node) Node { return g.Substitute([]Node{root}, []Node{s.Arg}, []Node{arg})[0] }
	return side(g.Sub(corner, off)), side(g.Add(corner, off))
}

// justPassed is the share of a move within which a corner counts as lying behind.
const justPassed = 1e-9

// Crossing returns the share of the way from one set of the switches' arguments to another at which
// the first of them meets a corner, or an end of the rounding about one. It is 1 if none does.
func (g *Graph) Crossing(switches []Switch, from, to []Node) Node {
	var shares []Node
	for i, s := range switches {
		for _, shift := range []Node{s.Width, g.Neg(s.Width)} {
			shares = append(shares, g.crossing(s, g.Add(from[i], shift), g.Sub(to[i], from[i])))
		}
	}
	least := shares[0]
	for _, share := range shares[1:] {
		least = g.sharpMin(least, share)
	}
	return least
}

// crossing returns the share of a move at which one argument meets its first corner, or 1.
func (g *Graph) crossing(s Switch, from, move Node) Node {
	corner := g.Const(s.Corners[0])
	if last := len(s.Corners) - 1; last > 0 { // where no corner lies ahead, these tables give one that lies behind
		above := table.New(table.Hold, [][]float64{append([]float64{math.Inf(-1)}, s.Corners[:last]...)}, s.Corners)
		below := table.New(table.Hold, [][]float64{s.Corners}, s.Corners)
		start := g.Add(from, g.Scale(justPassed, move))
		corner = g.Either(g.make(opStep, move, 0), g.sharpLookup(above, start), g.sharpLookup(below, start))
	}
	share := g.Mul(g.Sub(corner, from), g.make(opInverse, move, 0))
	share = g.Gate(g.Defined(share), share) // an argument may rest on its corner
	within := g.Mul(g.make(opStep, g.Sub(share, g.Const(justPassed)), 0), g.positive(g.Sub(One, share)))
	return g.Either(within, share, One)
}

// Defined returns 1 where a is finite, and 0 elsewhere.
func (g *Graph) Defined(a Node) Node { return g.make(opDefined, a, 0) }

// Gate returns w·a, which is zero where w is, even if a is not a number there.
func (g *Graph) Gate(w, a Node) Node {
	if _, constant := g.Constant(w); constant || a == Zero || a == One {
		return g.Mul(w, a)
	}
	return g.make(opGate, w, a)
}

// Either returns a where the condition is 1, and b where it is 0. The other may be undefined.
func (g *Graph) Either(condition, a, b Node) Node {
	return g.Add(g.Gate(condition, a), g.Gate(g.Sub(One, condition), b))
}

// choose returns above where s ≥ 0, and below elsewhere.
//
// Within a uniform ε of s = 0 it blends the two by the smooth step ½ + q(15 − 10q² + 3q⁴)/16,
// with q = s/ε, wherever both are defined.
func (g *Graph) choose(s, above, below Node) Node {
	s = g.selector(s)
	step := g.make(opStep, s, 0)
	sharp := g.Either(step, above, below)
	if !g.varying[s] {
		return sharp
	}
	epsilon := g.rounding(step, s)
	q := g.clamp(g.Gate(g.make(opInverse, epsilon, 0), s), g.minusOne(), One)
	q2 := g.Mul(q, q)
	smooth := g.Add(g.Const(0.5), g.Mul(q,
		g.Add(g.Const(15.0/16), g.Mul(q2, g.Sub(g.Scale(3.0/16, q2), g.Const(10.0/16))))))
	jump := g.Sub(above, below)
	return g.Add(sharp, g.Gate(g.Gate(g.positive(epsilon), g.Sub(smooth, step)), g.Gate(g.Defined(jump), jump)))
}

// clamp returns the number from low to high that is nearest to a. It is never rounded.
func (g *Graph) clamp(a, low, high Node) Node { return g.sharpMin(g.sharpMax(a, low), high) }

// sharpMax returns the larger of a and b. It is never rounded.
func (g *Graph) sharpMax(a, b Node) Node { return g.make(opMax, a, b) }

// sharpMin returns the smaller of a and b. It is never rounded.
func (g *Graph) sharpMin(a, b Node) Node { return g.Neg(g.sharpMax(g.Neg(a), g.Neg(b))) }

// positive returns 1 where a > 0, and 0 elsewhere.
func (g *Graph) positive(a Node) Node { return g.Sub(One, g.make(opStep, g.Neg(a), 0)) }

// rounding returns the ε of a switch, which has the given distance from its nearest corner.
// Equal keys share theirs.
func (g *Graph) rounding(key, distance Node) Node {
	if epsilon, ok := g.roundingOf[key]; ok {
		return epsilon
	}
	epsilon, index := g.Uniform()
	g.roundingOf[key] = g.addKink(epsilon, Kink{Value: epsilon, Args: []Node{distance}, Smoothing: index})
	return epsilon
}

func (g *Graph) sign(a Node) Node {
	return g.Sub(g.choose(a, One, Zero), g.choose(g.Neg(a), One, Zero))
}

func step(a float64) float64 {
	switch {
	case a >= 0:
		return 1
	case a < 0:
		return 0
	}
	return math.NaN()
}

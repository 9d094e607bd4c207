package expr

import (
	"math"
	"slices"
)

// Kink is a Euclidean norm or the larger of two values, which has no derivative where
// its Args vanish. abs is a norm, and min is written with max.
//
// A uniform ε rounds it, and at ε = 0 it is exact. A norm becomes √(Σ Args² + ε²) − ε.
// A max is rounded from above, so that it still guards a domain, as in √max(x, 0).
//
// A Switch is rounded likewise, and counts as a kink. Its Value is its ε, its one argument is
// the distance to its nearest corner, and it has nothing Below.
type Kink struct {
	Value Node
	Args  []Node
	// Below holds smooth sides that are never above the kink. Where there are just two,
	// the kink is the larger of them.
	Below []Node
	// Smoothing is the index of ε among the uniforms.
	Smoothing int
	squares   Node // Value², for a norm
}

// Kinks returns the kinks that roots depend on.
func (g *Graph) Kinks(roots ...Node) []Kink {
	var kinks []Kink
	for _, n := range g.reach(roots...) {
		if i, ok := g.kinkOf[n]; ok && g.kinks[i].Value == n {
			kinks = append(kinks, g.kinks[i])
		}
	}
	return kinks
}

// Abs returns |a|.
func (g *Graph) Abs(a Node) Node { return g.norm([]Node{a}) }

func (g *Graph) norm(args []Node) Node {
	squares := Zero
	for _, arg := range args {
		squares = g.Add(squares, g.square(arg))
	}
	root := g.make(opSqrt, squares, 0)
	if !g.varying[squares] {
		return root
	}
	if i, ok := g.kinkOf[root]; ok {
		return g.kinks[i].Value
	}
	epsilon, index := g.Uniform()
	value := g.Sub(g.make(opSqrt, g.Add(squares, g.Mul(epsilon, epsilon)), 0), epsilon)
	var below []Node
	for _, arg := range args {
		below = append(below, arg, g.Neg(arg))
	}
	return g.addKink(root, Kink{Value: value, Args: slices.Clone(args), Below: below, Smoothing: index,
		squares: squares})
}

// addKink records a kink under its value, and under the node of its sharp form.
func (g *Graph) addKink(sharp Node, kink Kink) Node {
	if g.full {
		return Zero
	}
	g.kinkOf[sharp], g.kinkOf[kink.Value] = len(g.kinks), len(g.kinks)
	g.kinks = append(g.kinks, kink)
	return kink.Value
}

// larger returns the larger of a and b. It is not (a + b + |a − b|)/2, which loses the
// result to rounding where the other side is huge.
func (g *Graph) larger(a, b Node) Node {
	a, b = min(a, b), max(a, b)
	sharp := g.make(opMax, a, b)
	if !g.varying[sharp] {
		return sharp
	}
	if i, ok := g.kinkOf[sharp]; ok {
		return g.kinks[i].Value
	}
	epsilon, index := g.Uniform()
	difference := g.Sub(a, b)
	value := g.Add(sharp, g.make(opFillet, difference, epsilon))
	return g.addKink(sharp, Kink{Value: value, Args: []Node{difference}, Below: []Node{a, b}, Smoothing: index})
}

func (g *Graph) smaller(a, b Node) Node { return g.Neg(g.larger(g.Neg(a), g.Neg(b))) }

func fillet(difference, epsilon float64) float64 {
	if epsilon == 0 {
		return 0
	}
	return epsilon * epsilon / (2 * (math.Hypot(difference, epsilon) + math.Abs(difference)))
}

func ramp(difference, epsilon float64) float64 {
	switch {
	case difference == 0:
		return 0.5
	case epsilon == 0:
		return 0.5 + math.Copysign(0.5, difference)
	}
	return 0.5 + 0.5*difference/math.Hypot(difference, epsilon)
}

// normSquared returns a² without the root, if a is a norm.
func (g *Graph) normSquared(a Node) (Node, bool) {
	i, ok := g.kinkOf[a]
	if !ok {
		return Zero, false
	}
	return g.kinks[i].squares, g.kinks[i].squares != Zero
}

// square returns a², which is smooth where a is a multiple of a norm.
func (g *Graph) square(a Node) Node {
	if squares, ok := g.normSquared(a); ok {
		return squares
	}
	if e := g.nodes[a]; e.op == opMul || e.op == opDiv {
		_, first := g.normSquared(e.a)
		_, second := g.normSquared(e.b)
		if first || second {
			return g.remake(e.op, g.square(e.a), g.square(e.b))
		}
	}
	return g.Mul(a, a)
}

// sqrt returns √a, as a norm where a is a sum of squares.
func (g *Graph) sqrt(a Node) Node {
	var args []Node
	for _, term := range g.Terms(a) {
		e := g.nodes[term]
		if e.op != opMul || e.a != e.b {
			return g.make(opSqrt, a, 0)
		}
		args = append(args, e.a)
	}
	return g.norm(args)
}

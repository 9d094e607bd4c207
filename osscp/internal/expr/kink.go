package expr

import "slices"

// Kink is a Euclidean norm, which has no derivative where its arguments vanish.
// abs, min and max are written with it, so it is the only kink there is.
//
// Its Value is √(Σ Args² + ε²) − ε, where ε is a uniform: the norm itself at
// ε = 0, and a smooth function within ε below it otherwise.
type Kink struct {
	Value Node
	Args  []Node
	// Smoothing is the index of ε among the uniforms.
	Smoothing int
	squares   Node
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
	g.kinkOf[root], g.kinkOf[value] = len(g.kinks), len(g.kinks)
	g.kinks = append(g.kinks, Kink{Value: value, Args: slices.Clone(args), Smoothing: index, squares: squares})
	return value
}

// extreme returns the larger of a and b where sign is 1, and the smaller at −1.
func (g *Graph) extreme(a, b Node, sign float64) Node {
	x, constantA := g.Constant(a)
	y, constantB := g.Constant(b)
	if constantA && constantB {
		return g.Const(sign * max(sign*x, sign*y))
	}
	return g.Scale(0.5, g.Add(g.Add(a, b), g.Scale(sign, g.Abs(g.Sub(a, b)))))
}

// square returns a², which is smooth where a is a multiple of a norm.
func (g *Graph) square(a Node) Node {
	if i, ok := g.kinkOf[a]; ok {
		return g.kinks[i].squares
	}
	if e := g.nodes[a]; e.op == opMul || e.op == opDiv {
		_, first := g.kinkOf[e.a]
		_, second := g.kinkOf[e.b]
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

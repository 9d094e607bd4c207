package expr

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// Substitute returns roots with each node of from replaced by that of to.
func (g *Graph) Substitute(roots, from, to []Node) []Node {
	order := g.reach(roots...)
	const unset = -1
	g.images = num.Resize(g.images, len(order))
	for i := range g.images {
		g.images[i] = unset
	}
	for i, n := range from {
		if g.reached(n) {
			g.images[g.places[n]] = to[i]
		}
	}
	image := func(n Node) Node { return g.images[g.places[n]] }
	for i, n := range order {
		if g.images[i] != unset {
			continue
		}
		switch e := g.nodes[n]; {
		case e.op == opCall:
			c := g.calls[e.a]
			c.args = slices.Clone(c.args)
			for i, arg := range c.args {
				c.args[i] = image(arg)
			}
			g.images[i] = g.invoke(c, int(e.b))
		case e.op == opResult:
			g.images[i] = g.result(image(e.a), int(e.b))
		case e.op.binary():
			g.images[i] = g.remake(e.op, image(e.a), image(e.b))
		case e.op < opConst:
			g.images[i] = g.remake(e.op, image(e.a), Zero)
		default:
			g.images[i] = n
		}
	}
	images := make([]Node, len(roots))
	for i, root := range roots {
		images[i] = image(root)
	}
	return images
}

// Uses reports whether root depends on any of nodes.
func (g *Graph) Uses(root Node, nodes ...Node) bool {
	g.reach(root)
	return slices.ContainsFunc(nodes, g.reached)
}

// mostTerms stops Terms on sums that double through definitions.
const mostTerms = 4096

// Terms splits n into terms that add up to it.
func (g *Graph) Terms(n Node) []Node {
	var terms []Node
	budget := mostTerms
	var split func(n, factor Node)
	split = func(n, factor Node) {
		e := g.nodes[n]
		_, kink := g.kinkOf[n]
		budget--
		switch open := budget > 0 && !kink && g.varying[n]; {
		case open && e.op == opAdd:
			split(e.a, factor)
			split(e.b, factor)
		case open && e.op == opSub:
			split(e.a, factor)
			split(e.b, g.Neg(factor))
		case open && e.op == opNeg:
			split(e.a, g.Neg(factor))
		case open && e.op == opMul && !g.varying[e.a]:
			split(e.b, g.Mul(factor, e.a))
		case open && e.op == opMul && !g.varying[e.b]:
			split(e.a, g.Mul(factor, e.b))
		default:
			terms = append(terms, g.Mul(factor, n))
		}
	}
	split(n, One)
	return terms
}

// Nonlinear is the Degree of everything beyond a quadratic.
const Nonlinear = 3

// Degree returns the degree of root as a polynomial in variables, up to Nonlinear.
func (g *Graph) Degree(root Node, variables []Node) int {
	return g.Degrees([]Node{root}, variables)[root]
}

// Affine reports whether no root has a Degree above one.
func (g *Graph) Affine(roots, variables []Node) bool {
	degree := g.Degrees(roots, variables)
	return !slices.ContainsFunc(roots, func(root Node) bool { return degree[root] > 1 })
}

// Degrees returns the Degree of the roots, and of all that they depend on.
func (g *Graph) Degrees(roots, variables []Node) map[Node]int {
	degree := map[Node]int{}
	for _, v := range variables {
		degree[v] = 1
	}
	for _, n := range g.reach(roots...) {
		switch e := g.nodes[n]; {
		case e.op == opAdd || e.op == opSub:
			degree[n] = max(degree[e.a], degree[e.b])
		case e.op == opMul || e.op == opGate:
			degree[n] = min(degree[e.a]+degree[e.b], Nonlinear)
		case e.op == opNeg, e.op == opDiv && degree[e.b] == 0:
			degree[n] = degree[e.a]
		default:
			g.operands(n, func(operand Node) {
				if degree[operand] > 0 {
					degree[n] = Nonlinear
				}
			})
		}
	}
	return degree
}

// TrigArguments returns the arguments of the sines, cosines and tangents in roots.
func (g *Graph) TrigArguments(roots ...Node) (arguments []Node) {
	listed := map[Node]bool{}
	for _, n := range g.reach(roots...) {
		if e := g.nodes[n]; (e.op == opSin || e.op == opCos || e.op == opTan) && !listed[e.a] {
			arguments, listed[e.a] = append(arguments, e.a), true
		}
	}
	return arguments
}

// Exponents returns the natural logarithm of each exponential in roots, and of each power of a constant.
func (g *Graph) Exponents(roots ...Node) (exponents []Node) {
	for _, n := range slices.Clone(g.reach(roots...)) {
		switch e := g.nodes[n]; {
		case e.op == opExp:
			exponents = append(exponents, e.a)
		case e.op == opPow && !g.varying[e.a]:
			exponents = append(exponents, g.Mul(e.b, g.make(opLog, e.a, 0)))
		}
	}
	return exponents
}

// Vanishes reports whether the form of root makes it zero wherever all of the inputs are.
func (g *Graph) Vanishes(root Node, inputs []Node) bool {
	order := g.reach(root)
	zero := make([]bool, len(order))
	for i, n := range order {
		switch e, at := g.nodes[n], g.places; e.op {
		case opAdd, opSub, opMax:
			zero[i] = zero[at[e.a]] && zero[at[e.b]]
		case opMul, opGate:
			zero[i] = zero[at[e.a]] || zero[at[e.b]]
		case opNeg, opDiv, opPow, opSqrt, opSin, opTan, opAsin, opAtan, opSinh, opTanh:
			zero[i] = zero[at[e.a]]
		default:
			zero[i] = n == Zero || slices.Contains(inputs, n)
		}
	}
	return zero[len(order)-1]
}

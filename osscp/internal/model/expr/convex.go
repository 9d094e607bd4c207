package expr

import "slices"

// Convexity lists the conditions under which some expressions are convex. They depend on numbers that the graph
// does not hold, such as parameters and the time.
type Convexity struct {
	// Factors must not be negative. They do not depend on the variables.
	Factors []Node
	// Quadratics are of the second degree at most, and their Hessians must be positive semidefinite.
	Quadratics []Node
}

// mostConvexTerms stops the analysis of sums that double through definitions.
const mostConvexTerms = 1 << 16

// Convex returns conditions that make every root convex in the variables, by the rules of disciplined convex
// programming. It reports false where the form of a root does not show that.
func (g *Graph) Convex(roots, variables []Node) (Convexity, bool) {
	parts := slices.Clone(roots)
	for _, kink := range g.kinks { // whose sides need not be operands of anything
		parts = append(parts, kink.Below...)
	}
	a := convexAnalysis{graph: g, degree: g.Degrees(parts, variables), budget: mostConvexTerms}
	for _, root := range roots {
		if !a.convex(root, One) {
			return Convexity{}, false
		}
	}
	return a.Convexity, true
}

type convexAnalysis struct {
	Convexity
	graph  *Graph
	degree map[Node]int
	budget int
}

// convex adds the conditions under which factor·n is convex.
func (a *convexAnalysis) convex(n, factor Node) bool {
	quadratic := Zero
	known := a.addTerms(n, factor, &quadratic)
	if quadratic != Zero {
		a.Quadratics = append(a.Quadratics, quadratic)
	}
	return known
}

// addTerms splits factor·n into terms. It adds up those of the second degree, which need only be convex together.
func (a *convexAnalysis) addTerms(n, factor Node, quadratic *Node) bool {
	g, e := a.graph, a.graph.nodes[n]
	_, kink := g.kinkOf[n]
	a.budget--
	switch {
	case a.degree[n] <= 1:
		return true
	case a.degree[n] == 2:
		*quadratic = g.Add(*quadratic, g.Mul(factor, n))
		return true
	case a.budget < 0:
		return false
	case kink:
	case e.op == opAdd:
		return a.addTerms(e.a, factor, quadratic) && a.addTerms(e.b, factor, quadratic)
	case e.op == opSub:
		return a.addTerms(e.a, factor, quadratic) && a.addTerms(e.b, g.Neg(factor), quadratic)
	case e.op == opNeg:
		return a.addTerms(e.a, g.Neg(factor), quadratic)
	case (e.op == opMul || e.op == opGate) && a.degree[e.a] == 0:
		return a.addTerms(e.b, g.Mul(factor, e.a), quadratic)
	case e.op == opMul && a.degree[e.b] == 0:
		return a.addTerms(e.a, g.Mul(factor, e.b), quadratic)
	case e.op == opDiv && a.degree[e.b] == 0:
		return a.addTerms(e.a, g.Div(factor, e.b), quadratic)
	}
	return a.addFunction(n, factor)
}

// addFunction adds the conditions under which factor·n is convex, where n is no sum.
func (a *convexAnalysis) addFunction(n, factor Node) bool {
	g, e := a.graph, a.graph.nodes[n]
	if e.op == opLog || e.op == opSqrt { // concave and rising
		a.Factors = append(a.Factors, g.Neg(factor))
		return a.convex(e.a, g.Neg(One))
	}
	a.Factors = append(a.Factors, factor)
	if i, ok := g.kinkOf[n]; ok {
		// A max is convex where both its sides are, and a norm where each argument and its negative is.
		known := len(g.kinks[i].Below) > 0
		for _, side := range g.kinks[i].Below {
			known = known && a.convex(side, One)
		}
		return known
	}
	return (e.op == opExp || e.op == opMul && e.a == e.b && (g.neverNegative(e.a, nil) || g.isHinge(e.a))) &&
		a.convex(e.a, One)
}

package expr

import "math"

// Guard is an expression that must keep its sign for others to stay defined.
type Guard struct {
	Value Node
	// Pole says that either sign will do, as for a denominator. Otherwise it must be positive, or
	// zero at most.
	Pole bool
}

// Guards returns the guards of roots: the factors of their denominators, and the arguments of their
// logarithms, roots, powers, tangents and arcsines. It leaves out those that cannot change sign,
// and those in a branch of a condition.
func (g *Graph) Guards(roots ...Node) (guards []Guard) {
	order := g.reach(roots...)
	positive, needed, listed := map[Node]bool{}, map[Node]bool{}, map[Node]bool{}
	for _, n := range order {
		positive[n] = g.neverNegative(n, positive)
	}
	var add func(n Node, pole bool)
	add = func(n Node, pole bool) {
		if listed[n] || !g.varying[n] {
			return
		}
		listed[n] = true
		switch e := g.nodes[n]; {
		case pole && e.op == opMul:
			add(e.a, true)
			add(e.b, true)
		case pole && (e.op == opDiv || e.op == opNeg):
			add(e.a, true)
		case !positive[n]:
			guards = append(guards, Guard{n, pole})
		}
	}
	for _, root := range roots {
		needed[root] = true
	}
	for i := len(order) - 1; i >= 0; i-- {
		n := order[i]
		e := g.nodes[n]
		if !needed[n] || e.op == opGate || e.op == opDefined {
			continue
		}
		g.operands(n, func(operand Node) { needed[operand] = true })
		switch e.op {
		case opDiv:
			add(e.b, true)
		case opTan:
			add(g.Cos(e.a), true)
		case opLog, opSqrt:
			add(e.a, false)
		case opPow:
			if exponent, constant := g.Constant(e.b); !constant || exponent != math.Trunc(exponent) {
				add(e.a, false)
			}
		case opAsin, opAcos:
			add(g.Sub(One, g.Mul(e.a, e.a)), false)
		}
	}
	return guards
}

// neverNegative reports whether the form of n shows that, given the same of its operands. Parameters
// count as positive.
func (g *Graph) neverNegative(n Node, known map[Node]bool) bool {
	if _, norm := g.normSquared(n); norm {
		return true
	}
	switch e := g.nodes[n]; e.op {
	case opConst:
		value, _ := g.Constant(n)
		return value >= 0
	case opUniform, opSqrt, opExp, opCosh, opFillet:
		return true
	case opAdd, opDiv:
		return known[e.a] && known[e.b]
	case opMul:
		return e.a == e.b || known[e.a] && known[e.b]
	case opMax:
		return known[e.a] || known[e.b]
	}
	return false
}

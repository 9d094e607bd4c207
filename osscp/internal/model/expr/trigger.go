package expr

// WithTriggers returns an expression with the sign of root, in which each factor max(0, a) of root has become the
// condition a > 0 on the other factors. It reports whether there was such a factor, beside another that depends on the
// variables.
//
// A constraint that holds only where a trigger is on is mostly written as such a product. Its gradient vanishes as
// the trigger switches on, which is just where it binds, so that a method that linearises it gets there only slowly.
func (g *Graph) WithTriggers(root Node, variables []Node) (Node, bool) {
	var triggers []Node
	rest, budget := One, mostTerms
	var split func(n Node)
	split = func(n Node) {
		budget--
		switch e := g.nodes[n]; {
		case g.isHinge(n):
			triggers = append(triggers, g.kinks[g.kinkOf[n]].Below[1])
		case e.op == opNeg:
			rest = g.Neg(rest)
			split(e.a)
		case e.op == opMul && budget > 0:
			split(e.a)
			split(e.b)
		default:
			rest = g.Mul(rest, n)
		}
	}
	split(root)
	if len(triggers) == 0 || !g.Uses(rest, variables...) {
		return root, false
	}
	for i, trigger := range triggers {
		if i == 0 || trigger != triggers[i-1] { // a square has the same trigger twice
			rest = g.choose(g.Neg(trigger), Zero, rest)
		}
	}
	return rest, true
}

// isHinge reports whether n is the larger of something and zero.
func (g *Graph) isHinge(n Node) bool {
	i, kink := g.kinkOf[n]
	return kink && len(g.kinks[i].Below) == 2 && g.kinks[i].Below[0] == Zero && g.kinks[i].squares == Zero
}

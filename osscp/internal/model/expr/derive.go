package expr

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// slopes calls visit with each operand of n that wanted accepts, and with the
// derivative of n by it.
func (g *Graph) slopes(n Node, wanted func(Node) bool, visit func(operand, slope Node)) {
	e := g.nodes[n]
	if e.op == opResult {
		invocation := g.nodes[e.a]
		c := g.calls[invocation.a]
		if c.table != nil && c.table.Kind == table.Hold && len(c.args) == c.variables {
			return
		}
		next := g.intern(node{opCall, invocation.a, invocation.b + 1}, true)
		for j, arg := range c.args[:c.variables] {
			if wanted(arg) {
				visit(arg, g.result(next, int(e.b)*c.variables+j))
			}
		}
		return
	}
	if e.op < opStep && wanted(e.a) {
		visit(e.a, g.firstSlope(n, e))
	}
	if e.op.binary() && wanted(e.b) {
		visit(e.b, g.secondSlope(n, e))
	}
}

func (g *Graph) firstSlope(n Node, e node) Node {
	a, b := e.a, e.b
	switch e.op {
	case opAdd, opSub:
		return One
	case opNeg:
		return g.minusOne()
	case opMul, opGate:
		return b
	case opDiv:
		return g.Div(One, b)
	case opSqrt:
		return g.Scale(0.5, g.make(opInverse, n, 0))
	case opInverse:
		return g.Neg(g.Mul(n, n))
	case opPow:
		return g.Mul(b, g.make(opPow, a, g.Sub(b, One)))
	case opAtan2:
		return g.Mul(b, g.inverseSquares(a, b))
	case opMax:
		return g.make(opRamp, g.Sub(a, b), Zero)
	case opFillet:
		return g.Sub(g.make(opRamp, a, b), g.make(opRamp, a, Zero))
	case opRamp:
		inverse := g.inverseSquares(a, b)
		return g.Mul(g.Mul(g.Scale(0.5, g.Mul(b, b)), inverse), g.make(opSqrt, inverse, 0))
	case opSin:
		return g.Cos(a)
	case opCos:
		return g.Neg(g.Sin(a))
	case opTan:
		return g.Add(One, g.Mul(n, n))
	case opAsin:
		return g.Div(One, g.make(opSqrt, g.Sub(One, g.Mul(a, a)), 0))
	case opAcos:
		return g.Neg(g.Div(One, g.make(opSqrt, g.Sub(One, g.Mul(a, a)), 0)))
	case opAtan:
		return g.inverseSquares(a, One)
	case opSinh:
		return g.make(opCosh, a, 0)
	case opCosh:
		return g.make(opSinh, a, 0)
	case opTanh:
		return g.Sub(One, g.Mul(n, n))
	case opExp:
		return n
	}
	return g.Div(One, a) // opLog
}

func (g *Graph) secondSlope(n Node, e node) Node {
	a, b := e.a, e.b
	switch e.op {
	case opAdd:
		return One
	case opSub:
		return g.minusOne()
	case opMul, opGate:
		return a
	case opDiv:
		return g.Neg(g.Mul(n, g.Div(One, b)))
	case opPow:
		return g.Mul(n, g.make(opLog, a, 0))
	case opMax:
		return g.make(opRamp, g.Neg(g.Sub(a, b)), Zero)
	}
	return g.Neg(g.Mul(a, g.inverseSquares(a, b))) // opAtan2; the b of a fillet or a ramp never varies
}

func (g *Graph) minusOne() Node { return g.Const(-1) }

func (g *Graph) inverseSquares(a, b Node) Node {
	return g.make(opInverse, g.Add(g.Mul(a, a), g.Mul(b, b)), 0)
}

// chain returns slope·d, without a multiplication where either is −1.
func (g *Graph) chain(slope, d Node) Node {
	if c, ok := g.Constant(slope); ok && c == -1 {
		return g.Neg(d)
	}
	if c, ok := g.Constant(d); ok && c == -1 {
		return g.Neg(slope)
	}
	return g.Mul(slope, d)
}

// Partial is the derivative by one variable.
type Partial struct {
	Variable int
	Value    Node
}

// Jacobian returns the structurally nonzero derivatives of each root, in order
// of variable. seeds gives the same for each of the inputs.
func (g *Graph) Jacobian(roots, inputs []Node, seeds [][]Partial) [][]Partial {
	order := g.reach(roots...)
	g.partials, g.terms = num.Zeroed(g.partials, len(order)), g.terms[:0]
	partials, at := g.partials, g.places
	for i, input := range inputs {
		if g.reached(input) {
			partials[at[input]] = seeds[i]
		}
	}
	depends := func(n Node) bool { return len(partials[at[n]]) > 0 }
	for i, n := range order {
		var sum []Partial
		if e := g.nodes[n]; e.op == opGate { // the derivatives are gated as the value is
			sum = g.merge(sum, partials[at[e.a]], func(d Node) Node { return g.Gate(d, e.b) })
			sum = g.merge(sum, partials[at[e.b]], func(d Node) Node { return g.Gate(e.a, d) })
		} else {
			g.slopes(n, depends, func(operand, slope Node) { sum = g.accumulate(sum, slope, partials[at[operand]]) })
		}
		if sum != nil {
			partials[i] = sum
		}
	}
	rows := make([][]Partial, len(roots))
	for i, root := range roots {
		rows[i] = slices.Clone(partials[at[root]])
	}
	return rows
}

// accumulate returns sum + slope·terms.
func (g *Graph) accumulate(sum []Partial, slope Node, terms []Partial) []Partial {
	if len(sum) == 0 && slope == One {
		return terms
	}
	return g.merge(sum, terms, func(d Node) Node { return g.chain(slope, d) })
}

// merge returns sum + scaled(terms), which lasts until the next call of Jacobian.
func (g *Graph) merge(sum, terms []Partial, scaled func(Node) Node) []Partial {
	if g.full {
		return nil
	}
	if most := len(sum) + len(terms); cap(g.terms)-len(g.terms) < most {
		g.terms = make([]Partial, 0, 2*cap(g.terms)+most+256)
	}
	merged := g.terms[len(g.terms):]
	for _, term := range terms {
		for len(sum) > 0 && sum[0].Variable < term.Variable {
			merged, sum = append(merged, sum[0]), sum[1:]
		}
		value := scaled(term.Value)
		if len(sum) > 0 && sum[0].Variable == term.Variable {
			value, sum = g.Add(sum[0].Value, value), sum[1:]
		}
		if value != Zero {
			merged = append(merged, Partial{term.Variable, value})
		}
	}
	merged = append(merged, sum...)
	g.terms = g.terms[:len(g.terms)+len(merged)]
	return slices.Clip(merged)
}

// Gradient returns the derivative of Σ weights·roots by each of the inputs,
// with the weights held constant.
func (g *Graph) Gradient(roots, weights, inputs []Node) []Node {
	order := g.reach(roots...)
	adjoint, at := make([]Node, len(order)), g.places
	for i, root := range roots {
		adjoint[at[root]] = g.Add(adjoint[at[root]], weights[i])
	}
	// Below a closed gate the adjoint is zero, and must stay so where a slope is undefined.
	gated := make([]bool, len(order))
	for i := len(order) - 1; i >= 0; i-- {
		n := order[i]
		if above := adjoint[i]; above != Zero {
			guard := gated[i] || g.nodes[n].op == opGate
			g.slopes(n, g.Varying, func(operand, slope Node) {
				share := g.chain(slope, above)
				if _, constant := g.Constant(slope); gated[i] && !constant {
					share = g.Gate(above, slope)
				}
				adjoint[at[operand]] = g.Add(adjoint[at[operand]], share)
				if guard {
					gated[at[operand]] = true
				}
			})
		}
	}
	gradient := make([]Node, len(inputs))
	for i, input := range inputs {
		if g.reached(input) {
			gradient[i] = adjoint[at[input]]
		}
	}
	return gradient
}

// Hessian returns the upper triangle of Zᵀ H Z, row by row, for n variables. H is
// the derivative of gradient by the inputs, and Z is the matrix of seeds.
func (g *Graph) Hessian(gradient, inputs []Node, seeds [][]Partial, n int) [][]Partial {
	rows := make([][]Partial, n)
	for i, hz := range g.Jacobian(gradient, inputs, seeds) {
		for _, z := range seeds[i] {
			for len(hz) > 0 && hz[0].Variable < z.Variable {
				hz = hz[1:]
			}
			rows[z.Variable] = slices.Clone(g.accumulate(rows[z.Variable], z.Value, hz))
		}
	}
	return rows
}

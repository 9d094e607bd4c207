package expr

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// Add returns a + b.
func (g *Graph) Add(a, b Node) Node {
	switch {
	case a == Zero:
		return b
	case b == Zero:
		return a
	case g.nodes[b].op == opNeg:
		return g.Sub(a, g.nodes[b].a)
	case g.nodes[a].op == opNeg:
		return g.Sub(b, g.nodes[a].a)
	}
	return g.make(opAdd, min(a, b), max(a, b))
}

// Sub returns a − b.
func (g *Graph) Sub(a, b Node) Node {
	switch {
	case b == Zero:
		return a
	case a == Zero:
		return g.Neg(b)
	case g.nodes[b].op == opNeg:
		return g.Add(a, g.nodes[b].a)
	}
	return g.make(opSub, a, b)
}

// Mul returns a·b.
func (g *Graph) Mul(a, b Node) Node {
	switch {
	case a == Zero || b == Zero:
		return Zero
	case a == One:
		return b
	case b == One:
		return a
	case g.nodes[a].op == opNeg:
		return g.Neg(g.Mul(g.nodes[a].a, b))
	case g.nodes[b].op == opNeg:
		return g.Neg(g.Mul(a, g.nodes[b].a))
	}
	return g.make(opMul, min(a, b), max(a, b))
}

// Scale returns c·a.
func (g *Graph) Scale(c float64, a Node) Node { return g.Mul(g.Const(c), a) }

// Div returns a/b.
func (g *Graph) Div(a, b Node) Node {
	if b == One {
		return a
	}
	return g.make(opDiv, a, b)
}

// Neg returns −a.
func (g *Graph) Neg(a Node) Node {
	if g.nodes[a].op == opNeg {
		return g.nodes[a].a
	}
	return g.make(opNeg, a, 0)
}

// Sin returns sin a.
func (g *Graph) Sin(a Node) Node { return g.make(opSin, a, 0) }

// Cos returns cos a.
func (g *Graph) Cos(a Node) Node { return g.make(opCos, a, 0) }

// Exp returns eᵃ.
func (g *Graph) Exp(a Node) Node { return g.make(opExp, a, 0) }

// largestProduct is the largest whole power that is multiplied out.
const largestProduct = 16

// pow returns a to the power b.
func (g *Graph) pow(a, b Node) Node {
	c, constant := g.Constant(b)
	switch {
	case constant && c == 0.5:
		return g.sqrt(a)
	case !constant || c != math.Trunc(c) || math.Abs(c) > largestProduct:
		return g.make(opPow, a, b)
	case c == 0:
		return One
	case c < 0:
		return g.Div(One, g.pow(a, g.Const(-c)))
	case int(c)%2 == 1:
		return g.Mul(a, g.pow(a, g.Const(c-1)))
	}
	return g.square(g.pow(a, g.Const(c/2)))
}

// make builds an operation, or works it out if its operands are constants.
func (g *Graph) make(o op, a, b Node) Node {
	x, constantA := g.Constant(a)
	y, constantB := g.Constant(b)
	if constantA && constantB {
		return g.Const(apply(o, x, y))
	}
	return g.intern(node{o, a, b}, g.varying[a] || g.varying[b])
}

// remake builds an operation with the simplifications that it allows.
func (g *Graph) remake(o op, a, b Node) Node {
	switch o {
	case opAdd:
		return g.Add(a, b)
	case opSub:
		return g.Sub(a, b)
	case opMul:
		return g.Mul(a, b)
	case opDiv:
		return g.Div(a, b)
	case opNeg:
		return g.Neg(a)
	case opGate:
		return g.Gate(a, b)
	}
	return g.make(o, a, b)
}

// unary holds the functions of one argument that no faster path covers.
var unary = [opConst]func(float64) float64{
	opSqrt: math.Sqrt, opSin: math.Sin, opCos: math.Cos, opTan: math.Tan,
	opAsin: math.Asin, opAcos: math.Acos, opAtan: math.Atan,
	opSinh: math.Sinh, opCosh: math.Cosh, opTanh: math.Tanh, opExp: math.Exp, opLog: math.Log,
	opStep: step,
}

func apply(o op, a, b float64) float64 {
	switch o {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opNeg:
		return -a
	case opInverse:
		if a == 0 {
			return 0
		}
		return 1 / a
	case opPow:
		return math.Pow(a, b)
	case opAtan2:
		return math.Atan2(a, b)
	case opMax:
		return max(a, b)
	case opGate:
		if a == 0 {
			return 0
		}
		return a * b
	case opDefined:
		if num.Finite(a) {
			return 1
		}
		return 0
	case opFillet:
		return fillet(a, b)
	case opRamp:
		return ramp(a, b)
	}
	return unary[o](a)
}

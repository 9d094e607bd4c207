// Package expr holds expressions as a graph with shared subexpressions. It
// parses them, differentiates them exactly, and compiles them to flat programs
// that evaluate many points at once without allocating.
//
// A Graph is built by one goroutine. A Program never changes and may be shared;
// each goroutine runs it on a Machine of its own.
package expr

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// Node is an expression in a Graph. Equal expressions are the same Node, and the
// zero Node is the constant 0.
type Node int32

// The constants that every Graph starts with.
const (
	Zero Node = iota
	One
)

type op int32

// The vector kernel relies on the order of the first eight.
const (
	opAdd op = iota
	opSub
	opMul
	opDiv
	opNeg
	opSqrt
	opInverse // 1/a, and 0 at 0: it keeps the derivative of a norm finite
	opGate    // a·b, and 0 where a is, whatever b
	opPow
	opAtan2
	opMax
	opFillet // (√(a² + b²) − |a|)/2: what rounding over b adds to a max whose sides differ by a
	opRamp   // (1 + a/√(a² + b²))/2: the slope of such a max
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opExp
	opLog
	opStep    // 1 where a ≥ 0, and 0 below
	opDefined // 1 where a is finite, and 0 elsewhere
	opConst   // a and b hold the bits
	opInput   // a value for each point
	opUniform // a is an index into the values that all points share
	opCall    // a is an index into calls, and b the order of the derivative
	opResult  // output b of the opCall a
)

func (o op) binary() bool { return o <= opDiv || opGate <= o && o <= opRamp }

type node struct {
	op   op
	a, b Node
}

// Graph is a set of expressions.
type Graph struct {
	nodes    []node
	varying  []bool // whether a node depends on an Input
	index    index
	uniforms int
	calls    []call
	callOf   map[string]int
	kinks    []Kink
	kinkOf   map[Node]int
	// roundingOf holds the ε of each switch.
	roundingOf map[Node]Node
	tables     map[string]*table.Table
	nearest    map[tableAxis]*table.Table
	systems    []system
	full       bool
	// arrayWork counts the operations on the elements of arrays.
	arrayWork int
	// stop is that of Interruptible, and sincePoll counts the work since it was last asked.
	stop      func() bool
	sincePoll int
	// The nodes that the last reach listed have its epoch as their mark, and their place in that list.
	marks, places []int32
	epoch         int32
	order, stack  []Node
	// These are the scratch memory of Compile, of Jacobian and of Substitute.
	compiler compiler
	partials [][]Partial
	terms    []Partial
	images   []Node
}

// NewGraph returns an empty Graph.
func NewGraph() *Graph {
	g := &Graph{index: newIndex(), callOf: map[string]int{}, kinkOf: map[Node]int{},
		roundingOf: map[Node]Node{}, tables: map[string]*table.Table{}, nearest: map[tableAxis]*table.Table{}}
	g.Const(0)
	g.Const(1)
	return g
}

// Full reports whether the graph has outgrown its limit, which makes every
// expression built since then meaningless.
func (g *Graph) Full() bool { return g.full }

// Uniforms returns how many uniform values the graph has.
func (g *Graph) Uniforms() int { return g.uniforms }

// Const returns the constant v.
func (g *Graph) Const(v float64) Node {
	if v == 0 {
		v = 0 // one node for both signs
	}
	bits := math.Float64bits(v)
	return g.intern(node{opConst, Node(bits >> 32), Node(bits)}, false)
}

// Constant returns the value of n, if n is a constant.
func (g *Graph) Constant(n Node) (float64, bool) {
	e := g.nodes[n]
	return math.Float64frombits(uint64(uint32(e.a))<<32 | uint64(uint32(e.b))), e.op == opConst
}

// Input returns a new input, which has a value of its own at each point.
func (g *Graph) Input() Node { return g.intern(node{op: opInput, a: Node(len(g.nodes))}, true) }

// Inputs returns n new inputs.
func (g *Graph) Inputs(n int) []Node {
	inputs := make([]Node, n)
	for i := range inputs {
		inputs[i] = g.Input()
	}
	return inputs
}

// Uniform returns a new value that all points share, and its index among them.
func (g *Graph) Uniform() (Node, int) {
	g.uniforms++
	return g.intern(node{op: opUniform, a: Node(g.uniforms - 1)}, false), g.uniforms - 1
}

// Varying reports whether n depends on any Input.
func (g *Graph) Varying(n Node) bool { return g.varying[n] }

func (g *Graph) intern(e node, varying bool) Node {
	g.poll(1)
	slot := g.index.slot(g.nodes, e)
	if *slot != 0 {
		return *slot - 1
	}
	if len(g.nodes) >= limits.Operations {
		g.full = true
		return Zero
	}
	n := Node(len(g.nodes))
	if len(g.nodes) == cap(g.nodes) { // append would grow it by less
		g.nodes = slices.Grow(g.nodes, max(len(g.nodes), 128))
	}
	g.nodes, g.varying = append(g.nodes, e), append(g.varying, varying)
	g.index.add(g.nodes, slot)
	return n
}

// operands calls visit with each operand of n.
func (g *Graph) operands(n Node, visit func(Node)) {
	switch e := g.nodes[n]; {
	case e.op == opCall:
		for _, arg := range g.calls[e.a].args {
			visit(arg)
		}
	case e.op.binary():
		visit(e.a)
		visit(e.b)
	case e.op < opConst || e.op == opResult:
		visit(e.a)
	}
}

// reached reports whether the last reach listed n.
func (g *Graph) reached(n Node) bool { return int(n) < len(g.marks) && g.marks[n] == g.epoch }

// reach lists the nodes that roots depend on, each after its operands, until the next call. It keeps its
// own stack, since a long sum is as deep as it is long.
func (g *Graph) reach(roots ...Node) []Node {
	g.epoch++
	g.marks = append(g.marks, make([]int32, len(g.nodes)-len(g.marks))...)
	g.places = append(g.places, make([]int32, len(g.nodes)-len(g.places))...)
	order, stack := g.order[:0], append(g.stack[:0], roots...)
	slices.Reverse(stack)
	for len(stack) > 0 {
		top := len(stack) - 1
		switch n := stack[top]; {
		case n < 0: // its operands are done
			g.places[^n] = int32(len(order))
			order, stack = append(order, ^n), stack[:top]
		case g.marks[n] == g.epoch:
			stack = stack[:top]
		default:
			g.marks[n], stack[top] = g.epoch, ^n
			if e := g.nodes[n]; e.op.binary() {
				stack = append(stack, e.b, e.a)
			} else {
				g.operands(n, func(operand Node) { stack = append(stack, operand) })
				slices.Reverse(stack[top+1:])
			}
		}
	}
	g.order, g.stack = order, stack
	g.poll(len(order))
	return order
}

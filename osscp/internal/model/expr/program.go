package expr

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// instruction writes register out from registers a and b, and for a sum of products from c and d too.
type instruction struct {
	op              op
	out, a, b, c, d int32
}

// A product that only one sum uses is worked out by that sum's instruction, which spares it the way
// through memory. The bits are the same. These operations occur in no Graph.
const (
	opProductPlusProduct  op = iota - 5 // a·b + c·d
	opProductMinusProduct               // a·b − c·d
	opProductPlus                       // a·b + c
	opProductMinus                      // a·b − c
	opMinusProduct                      // c − a·b
)

// scalar is an operation that is the same at every point.
type scalar struct {
	op       op
	a, b     int32   // operands among the scalars; a is the index of a uniform
	constant float64 // the value of an opConst
	register int32   // where the points read it, or −1
}

// callSite is an opCall's registers.
type callSite struct {
	call
	order   int
	in      []int32
	results [][2]int32 // output, register
}

// Program computes outputs from inputs, in a flat list of instructions.
type Program struct {
	scalars   []scalar
	code      []instruction
	sites     []callSite
	outputs   []int32
	registers int32
}

// Compile flattens the outputs. They may depend on no Input beyond inputs.
func (g *Graph) Compile(inputs, outputs []Node) *Program {
	c, order := &g.compiler, g.reach(outputs...)
	*c = compiler{g, order, &Program{registers: int32(len(inputs)), code: c.code[:0]}, num.Zeroed(c.slots, len(order)),
		c.free[:0], nil}
	for i, n := range c.order {
		c.slots[i].register = -1
		if e := g.nodes[n]; e.op <= opDiv {
			for _, operand := range [...]*slot{c.slot(e.a), c.slot(e.b)} {
				operand.uses, operand.summed = operand.uses+1, e.op <= opSub
			}
		} else {
			g.operands(n, func(operand Node) { c.slot(operand).uses++ })
		}
	}
	for i, input := range inputs {
		if g.reached(input) {
			*c.slot(input) = slot{register: int32(i), pinned: true}
		}
	}
	for _, output := range outputs {
		c.slot(output).pinned = true
	}
	for _, n := range c.order {
		c.emit(n)
	}
	c.program.outputs = make([]int32, len(outputs))
	for i, output := range outputs {
		c.program.outputs[i] = c.read(output)
	}
	c.code, c.program.code = c.program.code, slices.Clone(c.program.code)
	return c.program
}

type slot struct {
	register int32
	index    int32 // among the scalars, or the call sites
	uses     int32
	pinned   bool
	// summed says that its last use is in a sum or a difference, and deferred that it is a product left to that.
	summed, deferred bool
}

type compiler struct {
	graph   *Graph
	order   []Node
	program *Program
	slots   []slot
	free    []int32
	// code is the memory in which the last program was written.
	code []instruction
}

func (c *compiler) slot(n Node) *slot { return &c.slots[c.graph.places[n]] }

func (c *compiler) emit(n Node) {
	p, e, s := c.program, c.graph.nodes[n], c.slot(n)
	switch {
	case !c.graph.varying[n]:
		c.emitScalar(n)
	case s.register >= 0: // an input, or the second of a sine and cosine
		c.graph.operands(n, c.release)
	case e.op == opCall:
		site := callSite{call: c.graph.calls[e.a], order: int(e.b)}
		c.graph.operands(n, func(arg Node) { site.in = append(site.in, c.read(arg)) })
		c.graph.operands(n, c.release)
		s.index = int32(len(p.sites))
		p.code = append(p.code, instruction{op: opCall, a: s.index})
		p.sites = append(p.sites, site)
	case e.op == opResult:
		// The call writes it, earlier than here, so no register can be reused.
		s.register = c.fresh()
		site := &p.sites[c.slot(e.a).index]
		site.results = append(site.results, [2]int32{int32(e.b), s.register})
	case e.op == opSin || e.op == opCos:
		c.emitSineAndCosine(e.a)
	case e.op == opMul && s.uses == 1 && s.summed && !s.pinned:
		s.deferred = true
	default:
		in := c.operation(e)
		s.register = c.allocate()
		in.out = s.register
		p.code = append(p.code, in)
	}
}

// operation returns the instruction for e, but for its output, and releases what that reads.
func (c *compiler) operation(e node) (in instruction) {
	pair := func(e node) (a, b int32) {
		a, b = c.read(e.a), c.read(e.b)
		c.release(e.a)
		c.release(e.b)
		return a, b
	}
	one := func(n Node) int32 {
		register := c.read(n)
		c.release(n)
		return register
	}
	in.op = e.op
	if !e.op.binary() {
		in.a = one(e.a)
		return in
	}
	switch first, second := c.slot(e.a).deferred, c.slot(e.b).deferred; {
	case first && second:
		in.op = [...]op{opAdd: opProductPlusProduct, opSub: opProductMinusProduct}[e.op]
		in.a, in.b = pair(c.graph.nodes[e.a])
		in.c, in.d = pair(c.graph.nodes[e.b])
	case first:
		in.op, in.c = [...]op{opAdd: opProductPlus, opSub: opProductMinus}[e.op], one(e.b)
		in.a, in.b = pair(c.graph.nodes[e.a])
	case second:
		in.op, in.c = [...]op{opAdd: opProductPlus, opSub: opMinusProduct}[e.op], one(e.a)
		in.a, in.b = pair(c.graph.nodes[e.b])
	default:
		in.a, in.b = pair(e)
	}
	return in
}

func (c *compiler) emitScalar(n Node) {
	e := c.graph.nodes[n]
	s := scalar{op: e.op, a: int32(e.a), register: -1}
	s.constant, _ = c.graph.Constant(n)
	if e.op < opConst {
		s.a = c.slot(e.a).index
		if e.op.binary() {
			s.b = c.slot(e.b).index
		}
	}
	c.slot(n).index, c.slot(n).pinned = int32(len(c.program.scalars)), true
	c.program.scalars = append(c.program.scalars, s)
}

// emitSineAndCosine emits one opSin, which writes the cosine to its b.
func (c *compiler) emitSineAndCosine(angle Node) {
	registers := [2]int32{c.allocate(), c.allocate()}
	c.program.code = append(c.program.code,
		instruction{op: opSin, out: registers[0], a: c.read(angle), b: registers[1]})
	for i, o := range []op{opSin, opCos} {
		if n, ok := c.graph.index.find(c.graph.nodes, node{op: o, a: angle}); ok && c.graph.reached(n) {
			c.slot(n).register = registers[i]
		} else {
			c.free = append(c.free, registers[i])
		}
	}
	c.release(angle)
}

// read returns the register that holds n.
func (c *compiler) read(n Node) int32 {
	s := c.slot(n)
	if s.register < 0 && !c.graph.varying[n] {
		s.register = c.fresh()
		c.program.scalars[s.index].register = s.register
	}
	return s.register
}

func (c *compiler) release(n Node) {
	s := c.slot(n)
	s.uses--
	if s.uses == 0 && !s.pinned && s.register >= 0 {
		c.free = append(c.free, s.register)
	}
}

func (c *compiler) allocate() int32 {
	if len(c.free) == 0 {
		return c.fresh()
	}
	register := c.free[len(c.free)-1]
	c.free = c.free[:len(c.free)-1]
	return register
}

func (c *compiler) fresh() int32 {
	c.program.registers++
	return c.program.registers - 1
}

// Value works out an expression that has no inputs.
func (g *Graph) Value(n Node, uniforms []float64) float64 {
	if v, ok := g.Constant(n); ok {
		return v
	}
	m := g.Compile(nil, []Node{n}).NewMachine(nil)
	m.SetUniforms(uniforms)
	m.Run(1) // a table is called at each point
	return m.Out(0)[0]
}

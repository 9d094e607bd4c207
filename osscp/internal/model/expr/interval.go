package expr

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// Interval encloses the values of an expression over a box of its inputs, up to rounding.
//
// It also tells how far a few samples of the expression can be trusted. An operation is
// resolved over the box if its operand stays well clear of its kinks, jumps and poles, and
// crosses no more than about one of its features, such as half a wave of a sine. An
// expression whose operations are all resolved has nothing to hide between samples.
type Interval struct {
	Low, High float64
	// Rough estimates how much of the value comes from operations that are not resolved.
	// It is infinite where there may be a pole.
	Rough float64
}

// unbounded stands for a value of which nothing is known.
var unbounded = Interval{math.Inf(-1), math.Inf(1), math.Inf(1)}

func exactly(v float64) Interval { return Interval{Low: v, High: v} }

func (a Interval) width() float64 { return a.High - a.Low }

func (a Interval) magnitude() float64 { return max(-a.Low, a.High) }

func (a Interval) plus(b Interval) Interval {
	return Interval{a.Low + b.Low, a.High + b.High, a.Rough + b.Rough}
}

func (a Interval) negated() Interval { return Interval{-a.High, -a.Low, a.Rough} }

// IntervalMachine is the memory that runs a Program on intervals. Its kinks must be sharp.
// The outputs of an External are unbounded.
type IntervalMachine struct {
	program   *Program
	registers []Interval
}

// NewIntervalMachine returns an IntervalMachine for the program.
func (p *Program) NewIntervalMachine() *IntervalMachine {
	return &IntervalMachine{program: p, registers: make([]Interval, p.registers)}
}

// SetUniforms takes the uniforms from a Machine of the same Program. It comes before any Run.
func (m *IntervalMachine) SetUniforms(from *Machine) {
	for i, s := range m.program.scalars {
		if s.register >= 0 {
			m.registers[s.register] = exactly(from.scalars[i])
		}
	}
}

// In returns the first n inputs, for the caller to fill.
func (m *IntervalMachine) In(n int) []Interval { return m.registers[:n] }

// Out returns output i.
func (m *IntervalMachine) Out(i int) Interval { return m.registers[m.program.outputs[i]] }

// Run encloses the outputs.
func (m *IntervalMachine) Run() {
	r := m.registers
	for _, in := range m.program.code {
		if in.op == opCall {
			m.call(&m.program.sites[in.a])
			continue
		}
		a, b := r[in.a], r[in.b]
		var out Interval
		switch in.op {
		case opAdd:
			out = a.plus(b)
		case opSub:
			out = a.plus(b.negated())
		case opNeg:
			out = a.negated()
		case opMul:
			out = m.product(in.a, in.b)
		case opProductPlusProduct:
			out = m.product(in.a, in.b).plus(m.product(in.c, in.d))
		case opProductMinusProduct:
			out = m.product(in.a, in.b).plus(m.product(in.c, in.d).negated())
		case opProductPlus:
			out = m.product(in.a, in.b).plus(r[in.c])
		case opProductMinus:
			out = m.product(in.a, in.b).plus(r[in.c].negated())
		case opMinusProduct:
			out = r[in.c].plus(m.product(in.a, in.b).negated())
		case opSin:
			out, r[in.b] = a.sincos()
		default:
			out = enclose(in.op, a, b)
		}
		if !(out.Low <= out.High && out.Rough >= 0) { // NaN
			out = unbounded
		}
		r[in.out] = out
	}
}

// product encloses that of two registers, which is a square if they are the same.
func (m *IntervalMachine) product(a, b int32) Interval {
	out := m.registers[a].times(m.registers[b])
	if a == b {
		out.Low = max(out.Low, 0)
	}
	return out
}

func (m *IntervalMachine) call(site *callSite) {
	out := unbounded
	if site.table != nil && site.order == 0 {
		var args [table.MostAxes]Interval
		for axis, register := range site.in[:site.variables] {
			args[axis] = m.registers[register]
		}
		out = encloseTable(site.table, args[:site.variables])
	}
	for _, result := range site.results {
		m.registers[result[1]] = out
	}
}

// mostKnots is the number of a cubic table's grid points that a resolved argument may cross.
const mostKnots = 2

func encloseTable(t *table.Table, args []Interval) Interval {
	var low, high [table.MostAxes]float64
	resolved := true
	for axis, a := range args {
		low[axis], high[axis] = a.Low, a.High
		if t.Kind == table.Cubic {
			resolved = resolved && a.crosses(t.Grids[axis]) <= mostKnots
		} else {
			resolved = resolved && a.crosses(t.Corners(axis)) == 0
		}
	}
	least, most := t.Bounds(low[:len(args)], high[:len(args)])
	return image(least, most, resolved, args...)
}

// crosses counts the rising points that lie above Low, and not above High.
func (a Interval) crosses(points []float64) int {
	first, _ := slices.BinarySearch(points, math.Nextafter(a.Low, math.Inf(1)))
	last, _ := slices.BinarySearch(points, math.Nextafter(a.High, math.Inf(1)))
	return last - first
}

// Survey describes what an expression is made of.
type Survey struct {
	// Inputs lists the inputs that it depends on.
	Inputs []Node
	// External says that it calls an External, and Polynomial that it is a polynomial in its
	// inputs. Such a one is never Rough.
	External, Polynomial bool
}

// Survey describes the roots, taken together.
func (g *Graph) Survey(roots ...Node) Survey {
	s := Survey{Polynomial: true}
	for _, n := range g.reach(roots...) {
		switch e := g.nodes[n]; {
		case e.op == opInput:
			s.Inputs = append(s.Inputs, n)
		case e.op == opCall:
			s.External, s.Polynomial = s.External || g.calls[e.a].table == nil, false
		case e.op == opDiv:
			s.Polynomial = s.Polynomial && !g.varying[e.b]
		case e.op > opNeg:
			s.Polynomial = s.Polynomial && !g.varying[n]
		}
	}
	return s
}

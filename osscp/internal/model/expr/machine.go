package expr

import (
	"math"

	"github.com/osscp/osscp-go/internal/simd"
)

// Width is the number of points that a Machine evaluates at once.
const Width = simd.LaneCount

// Lanes holds one value at each of Width points.
type Lanes = simd.Lanes

// Machine is the memory that runs a Program.
type Machine struct {
	program   *Program
	registers []Lanes
	scalars   []float64
	externals []External
	args, out []float64
}

// NewMachine returns a Machine that calls the given externals.
func (p *Program) NewMachine(externals []External) *Machine {
	return p.NewMachineIn(make([]Lanes, p.registers), externals)
}

// Registers returns the memory that a Machine needs.
func (p *Program) Registers() int { return int(p.registers) }

// NewMachineIn is NewMachine with that memory given, whatever it holds.
func (p *Program) NewMachineIn(registers []Lanes, externals []External) *Machine {
	m := &Machine{program: p, externals: externals, registers: registers[:p.registers],
		scalars: make([]float64, len(p.scalars))}
	args, out := 0, 0
	for _, site := range p.sites {
		args, out = max(args, len(site.in)), max(out, site.size(site.order))
	}
	m.args, m.out = make([]float64, args), make([]float64, out)
	return m
}

// SetUniforms takes the values that all points share. It comes before any Run.
func (m *Machine) SetUniforms(uniforms []float64) {
	for i, s := range m.program.scalars {
		switch s.op {
		case opConst:
			m.scalars[i] = s.constant
		case opUniform:
			m.scalars[i] = uniforms[s.a]
		default:
			m.scalars[i] = apply(s.op, m.scalars[s.a], m.scalars[s.b])
		}
		if s.register >= 0 {
			m.registers[s.register].Fill(m.scalars[i])
		}
	}
}

// In returns the first n inputs, for the caller to fill. Run leaves them unchanged.
func (m *Machine) In(n int) []Lanes { return m.registers[:n] }

// Out returns output i, which may share its memory with an input.
func (m *Machine) Out(i int) *Lanes { return &m.registers[m.program.outputs[i]] }

// Run evaluates the first n lanes. The others hold no meaning afterwards.
func (m *Machine) Run(n int) {
	for code := m.program.code; len(code) > 0; code = code[1:] {
		code = code[arithmetic(code, m.registers, n):]
		if len(code) == 0 {
			return
		}
		in := &code[0]
		if in.op == opCall {
			m.call(&m.program.sites[in.a], n)
			continue
		}
		out, a, b := &m.registers[in.out], &m.registers[in.a], &m.registers[in.b]
		switch in.op {
		case opSin:
			simd.Sincos(out, b, a, n)
		case opExp:
			simd.Exp(out, a, n)
		case opLog:
			simd.Log(out, a, n)
		case opTan:
			tan(out, a, n)
		case opPow:
			pow(out, a, b, n)
		default:
			for i, v := range a[:n] {
				out[i] = apply(in.op, v, b[i])
			}
		}
	}
}

func (m *Machine) call(site *callSite, n int) {
	args, out := m.args[:len(site.in)], m.out[:site.size(site.order)]
	var callee External = site.table
	if site.table == nil {
		callee = m.externals[site.external]
	}
	for lane := range n {
		for i, register := range site.in {
			args[i] = m.registers[register][lane]
		}
		callee.Eval(site.order, args, out)
		for _, result := range site.results {
			m.registers[result[1]][lane] = out[result[0]]
		}
	}
}

// portableArithmetic runs code on the first n lanes, up to its first instruction beyond opGate, and returns
// how many it ran. The conversions keep a compiler from fusing a product with its sum.
func portableArithmetic(code []instruction, registers []Lanes, n int) int {
	for done, in := range code {
		if in.op > opGate {
			return done
		}
		out := registers[in.out][:n]
		a := registers[in.a][:n]
		b := registers[in.b][:n]
		c := registers[in.c][:n]
		d := registers[in.d][:n]
		switch in.op {
		case opProductPlusProduct:
			for i := range out {
				out[i] = float64(a[i]*b[i]) + float64(c[i]*d[i])
			}
		case opProductMinusProduct:
			for i := range out {
				out[i] = float64(a[i]*b[i]) - float64(c[i]*d[i])
			}
		case opProductPlus:
			for i := range out {
				out[i] = float64(a[i]*b[i]) + c[i]
			}
		case opProductMinus:
			for i := range out {
				out[i] = float64(a[i]*b[i]) - c[i]
			}
		case opMinusProduct:
			for i := range out {
				out[i] = c[i] - float64(a[i]*b[i])
			}
		case opAdd:
			for i := range out {
				out[i] = a[i] + b[i]
			}
		case opSub:
			for i := range out {
				out[i] = a[i] - b[i]
			}
		case opMul:
			for i := range out {
				out[i] = a[i] * b[i]
			}
		default:
			for i := range out {
				out[i] = apply(in.op, a[i], b[i])
			}
		}
	}
	return len(code)
}

func tan(out, a *Lanes, n int) {
	var cos Lanes
	simd.Sincos(out, &cos, a, n)
	for i, v := range cos[:n] {
		out[i] /= v
	}
}

// pow takes fractional powers by their logarithms. It leaves the whole ones, which can be exact, and the
// extremes, where that would lose digits, to package math.
func pow(out, a, b *Lanes, n int) {
	const mostLogarithm = 16
	var logs, powers Lanes
	simd.Log(&logs, a, n)
	for i, v := range b[:n] {
		logs[i] *= v
	}
	simd.Exp(&powers, &logs, n)
	for i, v := range b[:n] {
		if math.Abs(logs[i]) < mostLogarithm && v != float64(int64(v)) {
			out[i] = powers[i]
		} else {
			out[i] = math.Pow(a[i], v)
		}
	}
}

package integrate

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// explicitStep returns the state after one stretch of a step, and the integral cost over
// it: by the classical Runge–Kutta method for continuous dynamics, and else by their own rule.
func explicitStep(f *eval.Frame, phase *ocp.Phase) []expr.Node {
	g, nx := f.Graph, f.Problem.NX
	h := g.Mul(f.Stretch, f.Interval())
	roots := append(slices.Clone(phase.Dynamics), phase.Integral)
	start := append(slices.Clone(f.X), expr.Zero)
	if f.Problem.Integrator == ocp.Continuous {
		return acrossSwitches(f, roots, start, rungeKutta(f))
	}
	rates := func(y []expr.Node, fraction, dt expr.Node) []expr.Node {
		return f.At(roots, y[:nx], f.ControlsAt(fraction), fraction, dt)
	}
	k1 := rates(start, f.From, f.Dt())
	if f.Problem.Integrator == ocp.Euler {
		return move(g, start, h, k1)
	}
	next := k1
	if f.Problem.FixedStep {
		next = stretchMap(f, phase, k1, rates(start, f.From, h), h)
	}
	return append(next[:nx:nx], g.Mul(h, k1[nx]))
}

func move(g *expr.Graph, y []expr.Node, by expr.Node, rate []expr.Node) []expr.Node {
	moved := make([]expr.Node, len(y))
	for i := range y {
		moved[i] = g.Add(y[i], g.Mul(by, rate[i]))
	}
	return moved
}

func rungeKutta(f *eval.Frame) substepRule {
	return func(rates pointwise, start []expr.Node, from, stretch expr.Node) []expr.Node {
		g := f.Graph
		h, k1 := g.Mul(stretch, f.Interval()), rates(start, from)
		half, middle, two := g.Scale(0.5, h), g.Add(from, g.Scale(0.5, stretch)), g.Const(2)
		k2 := rates(move(g, start, half, k1), middle)
		k3 := rates(move(g, start, half, k2), middle)
		k4 := rates(move(g, start, h, k3), g.Add(from, stretch))
		return move(g, start, g.Scale(1.0/6, h), move(g, move(g, k1, expr.One, k4), two, move(g, k2, expr.One, k3)))
	}
}

// stretchMap returns a discrete map over the time h instead of its fixed step, so that the
// duration can vary smoothly. A map that mentions dt says how; any other is interpolated.
func stretchMap(f *eval.Frame, phase *ocp.Phase, overStep, overH []expr.Node, h expr.Node) []expr.Node {
	g := f.Graph
	for i, x := range f.X {
		if !g.Uses(phase.Dynamics[i], f.Problem.Symbols.Dt) {
			overH[i] = g.Add(x, g.Mul(g.Div(h, f.Step), g.Sub(overStep[i], x)))
		}
	}
	return overH
}

// explicit is the scheme of explicitStep.
type explicit struct {
	in *Integrator
	// tape holds the inputs of each linearised substep. One that follows another has, after those, the
	// sensitivities of the states at its start, and its own Jacobian.
	tape     [][]expr.Lanes
	adjoints []expr.Lanes
}

func (*explicit) ready(*Dynamics) bool { return true }

func (e *explicit) step(d *Dynamics, n int) { e.finish(e.in.batch.Run(d.substep.Value, n)) }

func (e *explicit) finish(m *expr.Machine) {
	in := e.in
	for i := range in.nx {
		in.State[i] = *m.Out(i)
	}
	in.State[in.nx].Add(m.Out(in.nx))
}

// recorded returns the tape of a substep. The first has only its inputs.
func (e *explicit) recorded(d *Dynamics, substep int) (inputs, sensitivity, jacobian []expr.Lanes) {
	first, second, third := len(e.in.batch.In), e.in.nx*e.in.nv, len(d.substep.JacobianEntries)
	if substep == 0 {
		second, third = 0, 0
	}
	if substep == len(e.tape) {
		e.tape = slices.Grow(e.tape, 1)[:substep+1] // with any memory that lies there
	}
	tape := num.Resize(e.tape[substep], first+second+third)
	e.tape[substep] = tape
	return tape[:first], tape[first : first+second], tape[first+second:]
}

func (e *explicit) linearize(d *Dynamics, n, substep int) {
	in, b, entries := e.in, e.in.batch, d.substep.JacobianEntries
	m := b.Run(d.substep.Jacobian, n)
	e.finish(m)
	inputs, before, jacobian := e.recorded(d, substep)
	copy(inputs, b.In)
	if substep == 0 {
		for i, at := range entries {
			in.Sensitivity[at.Row*in.nv+at.Col].SetFinite(m.Out(in.nx+1+i), n)
		}
		return
	}
	clear(in.Sensitivity[:copy(before, in.Sensitivity)])
	for i, at := range entries {
		if jacobian[i].SetFinite(m.Out(in.nx+1+i), n) {
			in.addRow(d, in.Sensitivity[at.Row*in.nv:], &jacobian[i], before, at.Col)
		}
	}
}

func (e *explicit) addHessian(d *Dynamics, r eval.Range, substep int, adjoints []expr.Lanes, blocks *eval.Blocks) {
	in, b, f := e.in, e.in.batch, d.substep
	if len(f.HessianEntries) == 0 {
		return
	}
	inputs, sensitivity, jacobian := e.recorded(d, substep)
	copy(b.In, inputs)
	if substep == 0 {
		blocks.AddOutputs(b.Run(f.Hessian, r.N, adjoints), f.HessianEntries, r)
		return
	}
	in.addCongruent(d, b.Run(f.Hessian, r.N, adjoints), f.HessianEntries, r.N, sensitivity)
	e.adjoints = append(e.adjoints[:0], adjoints...)
	clear(adjoints[:in.nx])
	for i, at := range f.JacobianEntries {
		if at.Col < in.nx {
			simd.AddProducts(adjoints[at.Col:], &e.adjoints[at.Row], jacobian[i:i+1])
		}
	}
}

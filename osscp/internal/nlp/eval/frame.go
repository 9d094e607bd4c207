// Package eval compiles a problem's expressions, with their derivatives, as functions of
// the variables of one step, and evaluates them for a batch of steps at once.
//
// A Frame and its Functions may be shared. A Batch is one goroutine's memory.
package eval

import (
	"slices"
	"sync"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Frame is the inputs that every compiled function of a problem starts with.
//
// Derivatives are by the NV variables of a step, in this order: its node, the next node's
// controls under a linear hold, the times that the solver chooses, and the unknowns.
type Frame struct {
	Problem *ocp.Problem
	Graph   *expr.Graph
	NV      int

	// Inputs lists them all, and Seeds gives the derivative of each by the step's variables.
	Inputs []expr.Node
	Seeds  [][]expr.Partial
	// X and U are the states and controls at the step's node, and Next the next controls.
	X, U, Next []expr.Node
	// From and Stretch select a part of the step: where it starts and how long it is, as
	// fractions of the step.
	From, Stretch expr.Node
	// Step is the length of a fixed step.
	Step expr.Node

	// Lock guards the Graph once goroutines share the Frame.
	Lock sync.Mutex

	// times is the phase's length and, with several phases, its start and the duration.
	times, unknowns []expr.Node
	// width is the step's share of its phase, and position the start of the step in units
	// of its own length. On an even grid that is the node's number.
	position, width, node expr.Node
	// timesAt, unknownsAt and stepAt are where those inputs start. freeTimes counts the
	// times among the step's variables.
	timesAt, unknownsAt, stepAt, freeTimes int
	stepUniform                            int
	compiled                               map[string]*Function
}

// The inputs from stepAt on.
const (
	inPosition = iota
	inWidth
	inFrom
	inStretch
	inNode // only where a Go function can ask for it
)

// NewFrame lays out the inputs of a problem.
func NewFrame(p *ocp.Problem) *Frame {
	f := &Frame{Problem: p, Graph: p.Graph, compiled: map[string]*Function{}}
	f.Step, f.stepUniform = p.Graph.Uniform()
	inputs := func(n int) []expr.Node {
		added := p.Graph.Inputs(n)
		f.Inputs = append(f.Inputs, added...)
		return added
	}
	f.X, f.U = inputs(p.NX), inputs(p.NU)
	if p.LinearHold {
		f.Next = inputs(p.NU)
	}
	f.timesAt = len(f.Inputs)
	f.times = inputs(1)
	if len(p.Phases) > 1 {
		f.times = append(f.times, inputs(2)...)
	}
	f.unknownsAt = len(f.Inputs)
	f.unknowns = inputs(p.NP)
	f.stepAt = len(f.Inputs)
	step := inputs(inNode)
	f.position = step[inPosition]
	f.width = step[inWidth]
	f.From = step[inFrom]
	f.Stretch = step[inStretch]
	if len(p.Functions) > 0 {
		f.node = inputs(1)[0]
	}

	if p.FreeTime() {
		f.freeTimes = len(f.times)
	}
	f.Seeds = make([][]expr.Partial, len(f.Inputs))
	for i := range f.stepAt {
		if i < f.timesAt+f.freeTimes || i >= f.unknownsAt {
			f.Seeds[i], f.NV = []expr.Partial{{Variable: f.NV, Value: expr.One}}, f.NV+1
		}
	}
	return f
}

// Column returns the place in a trajectory of variable j of the step from node k.
func (f *Frame) Column(m *mesh.Mesh, k, j int) int {
	switch {
	case j < m.NZ:
		return m.Index(k, j)
	case j < f.timesAt:
		return m.Index(k+1, j-m.NU)
	case j >= f.timesAt+f.freeTimes:
		return m.Unknown(j - f.timesAt - f.freeTimes)
	}
	phase := &m.Phases[m.PhaseOf(k)]
	return [...]int{phase.Length, phase.Start, m.Total}[j-f.timesAt]
}

// Quantity returns the mesh's quantity for variable j of the step from node k.
func (f *Frame) Quantity(m *mesh.Mesh, k, j int) int {
	switch {
	case j < m.NZ:
		return j
	case j < f.timesAt:
		return j - m.NU
	}
	return m.Quantity(f.Column(m, k, j))
}

// Interval returns the time between the step's two nodes.
func (f *Frame) Interval() expr.Node { return f.Graph.Mul(f.times[0], f.width) }

// Dt returns what the symbol dt means. A fixed step keeps its meaning on any grid.
func (f *Frame) Dt() expr.Node {
	if f.Problem.FixedStep {
		return f.Step
	}
	return f.Interval()
}

// At rewrites expressions for the state x and the controls u, a fraction into the step.
func (f *Frame) At(roots, x, u []expr.Node, fraction, dt expr.Node) []expr.Node {
	g, s := f.Graph, &f.Problem.Symbols
	time, duration := g.Mul(g.Add(f.position, fraction), f.Interval()), f.times[0]
	if len(f.times) > 1 {
		time, duration = g.Add(f.times[1], time), f.times[2]
	}
	symbols := slices.Concat(s.Variables, []expr.Node{s.Time, s.Dt, s.Duration, s.Length, s.Node})
	for _, unknown := range f.Problem.Unknowns {
		symbols = append(symbols, unknown.Symbol)
	}
	return g.Substitute(roots, symbols,
		slices.Concat(x, u, []expr.Node{time, dt, duration, f.times[0], f.node}, f.unknowns))
}

// Pointwise rewrites expressions as functions of one point: X and U, at the fraction From.
func (f *Frame) Pointwise(roots ...expr.Node) []expr.Node {
	return f.At(roots, f.X, f.U, f.From, f.Dt())
}

// ControlsAt returns the controls a fraction into the step.
func (f *Frame) ControlsAt(fraction expr.Node) []expr.Node {
	g, u := f.Graph, slices.Clone(f.U)
	for j, next := range f.Next {
		u[j] = g.Add(u[j], g.Mul(fraction, g.Sub(next, u[j])))
	}
	return u
}

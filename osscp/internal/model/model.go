package model

import (
	"slices"
	"sync"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// Model is a compiled Spec.
type Model struct {
	Spec
	// NX, NU and NZ count the states, the controls and both. NV counts what one step
	// depends on: its node, the next controls for a linear hold, and a free duration.
	NX, NU, NZ, NV int

	inputs          inputs
	perStep, step   expr.Node // 1/K, and the fixed step
	perStepAt       int
	stepAt          int
	uniformCount    int
	substep         *function
	phases          *function // the linear arguments of sines and cosines
	rates           *function
	stage, terminal *function
	groups          []group   // the first holds everywhere
	lazy            *function // poses, then implied rows
	implied         []rowSpec
	poseAt          []int // where each part starts in lazy's outputs
	impliedAt       int
	sides           *function // of every constraint
	quadratic       [2]*function
	kinks           []expr.Kink
	kinkArgs        *function
	closure         [][]int // what each state, and the integral, may depend on over a step
	tiedControls    bool    // node K uses the controls of a zero hold
	graphLock       sync.Mutex
	chained         *chain
}

// inputs is the layout that every compiled function starts with.
type inputs struct {
	all                []expr.Node
	x, u, next         []expr.Node
	duration           expr.Node
	node, from, length expr.Node // the step, and a stretch of it in fractions
	seeds              [][]expr.Partial
}

// The inputs that follow the variables and the next controls.
const (
	inDuration = iota
	inNode
	inFrom
	inLength
	extraInputs
)

// Compile differentiates and flattens a problem.
func Compile(spec Spec) (*Model, error) {
	g := spec.Graph
	m := &Model{Spec: spec, NX: spec.States, NU: len(spec.Variables) - spec.States, NZ: len(spec.Variables)}
	m.perStep, m.perStepAt = g.Uniform()
	m.step, m.stepAt = g.Uniform()
	m.layOutInputs()

	m.substep = m.compile(m.oneSubstep())
	m.closeSensitivities()
	m.compileRates()
	m.compileCosts()
	m.compileConstraints()
	m.compileKinks()
	m.uniformCount = g.Uniforms()
	if g.Full() {
		return nil, expr.ErrTooLarge
	}
	return m, nil
}

func (m *Model) layOutInputs() {
	in := &m.inputs
	in.all = m.Graph.Inputs(m.NZ + m.NU + extraInputs)
	in.x, in.u, in.next = in.all[:m.NX], in.all[m.NX:m.NZ], in.all[m.NZ:m.NZ+m.NU]
	extra := in.all[m.NZ+m.NU:]
	in.duration, in.node, in.from, in.length = extra[inDuration], extra[inNode], extra[inFrom], extra[inLength]

	m.NV = m.NZ
	if m.LinearHold {
		m.NV += m.NU
	}
	in.seeds = make([][]expr.Partial, len(in.all))
	copy(in.seeds, expr.Identity(m.NV))
	if m.FreeTime {
		in.seeds[m.NZ+m.NU+inDuration] = []expr.Partial{{Variable: m.NV, Value: expr.One}}
		m.NV++
	}
}

// interval is the time between two nodes.
func (m *Model) interval() expr.Node { return m.Graph.Mul(m.inputs.duration, m.perStep) }

// dt is what the symbol dt means. A fixed step keeps its meaning on any grid.
func (m *Model) dt() expr.Node {
	if m.FixedStep {
		return m.step
	}
	return m.interval()
}

// at rewrites expressions for the state x and controls u, a fraction into a step.
func (m *Model) at(roots, x, u []expr.Node, fraction, dt expr.Node) []expr.Node {
	g, in := m.Graph, &m.inputs
	time := g.Mul(g.Add(in.node, fraction), m.interval())
	return g.Substitute(roots,
		slices.Concat(m.Variables, []expr.Node{m.Time, m.Dt, m.Duration, m.Node}),
		slices.Concat(x, u, []expr.Node{time, dt, in.duration, in.node}))
}

// pointwise rewrites expressions as functions of one point.
func (m *Model) pointwise(roots ...expr.Node) []expr.Node {
	return m.at(roots, m.inputs.x, m.inputs.u, m.inputs.from, m.dt())
}

func (m *Model) compileCosts() {
	g := m.Graph
	stages := expr.One // how many stages one node stands for
	if m.FixedStep {
		stages = g.Div(m.interval(), m.step)
	}
	m.stage = m.compile([]expr.Node{g.Mul(stages, m.pointwise(m.Stage)[0])})
	m.terminal = m.compile(m.pointwise(m.Terminal))
	m.tiedControls = g.Uses(m.Terminal, m.Variables[m.NX:]...)

	running := g.Add(m.quadraticPart(m.Stage), g.Mul(m.Dt, m.quadraticPart(m.Integral)))
	m.quadratic = [2]*function{m.compile(m.pointwise(running)), m.compile(m.pointwise(m.quadraticPart(m.Terminal)))}
}

// quadraticPart returns the terms of a cost that are of the second degree.
func (m *Model) quadraticPart(cost expr.Node) expr.Node {
	part := expr.Zero
	for _, term := range m.Graph.Terms(cost) {
		if m.Graph.Degree(term, m.Variables) == 2 {
			part = m.Graph.Add(part, term)
		}
	}
	return part
}

func (m *Model) compileKinks() {
	roots := append([]expr.Node{m.Stage, m.Integral, m.Terminal}, m.Dynamics...)
	for _, group := range m.groups {
		for _, row := range group.rows {
			roots = append(roots, row.excess)
		}
	}
	m.kinks = m.Graph.Kinks(roots...)
	var args []expr.Node
	for _, kink := range m.kinks {
		args = append(args, kink.Args...)
	}
	m.kinkArgs = m.compile(m.pointwise(args...))
}

// HasKinks reports whether the program has a norm, abs, min or max left in it.
func (m *Model) HasKinks() bool { return len(m.kinks) > 0 }

// Instance is a Model with its numbers.
type Instance struct {
	*Model
	Data
}

// Size returns the length of a trajectory.
func (p *Instance) Size() int { return (p.Steps+1)*p.NZ + 1 }

// Column returns where variable j of step k, out of NV, is in a trajectory.
func (p *Instance) Column(k, j int) int {
	switch {
	case j < p.NZ:
		return k*p.NZ + j
	case p.FreeTime && j == p.NV-1:
		return p.Size() - 1
	}
	return k*p.NZ + p.NX + j
}

// LastNode returns the last node at which variable j has a value of its own.
func (p *Instance) LastNode(j int) int {
	if j >= p.NX && !p.LinearHold {
		return p.Steps - 1
	}
	return p.Steps
}

// RepeatControls gives node K the controls of the last step, for a zero hold.
func (p *Instance) RepeatControls(z []float64) {
	if last := p.Steps * p.NZ; !p.LinearHold {
		copy(z[last+p.NX:last+p.NZ], z[last-p.NU:last])
	}
}

// Span returns the range of variable j along a trajectory.
func (p *Instance) Span(z []float64, j int) float64 {
	low, high := z[j], z[j]
	for i := j; i < len(z)-1; i += p.NZ {
		if z[i] < low {
			low = z[i]
		} else if z[i] > high {
			high = z[i]
		}
	}
	return high - low
}

// OnGrid returns the same problem on another number of steps.
func (p *Instance) OnGrid(steps int, whole bool) *Instance {
	other := *p
	other.Steps, other.Whole = steps, whole
	return &other
}

// leniency returns the factor on the tolerance between nodes. It is wide on the way to the
// true grid of a fixed step, where every step will be a node.
func (p *Instance) leniency() float64 {
	if p.FixedStep && !p.Whole {
		return 40
	}
	return 1
}

// continuous reports whether anything is enforced between nodes. A grid coarser
// than a fixed step has true nodes between its own.
func (p *Instance) continuous(substeps int) bool {
	return !p.NodesOnly && p.Integrator != Discrete || p.Integrator != RK4 && substeps > 1
}

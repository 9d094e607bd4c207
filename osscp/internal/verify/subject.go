package verify

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// subject is the trajectory under check, with the memory that evaluates the problem's functions along it.
type subject struct {
	program    *Program
	externals  []expr.External
	evaluators []evaluator
	timer      timer

	// z is a copy, with the hidden values worked out. binding counts the trajectories.
	instance *ocp.Instance
	z        []float64
	uniforms []float64
	binding  int
	// endControls is nil but in a flight. It is laid out like z, with the controls at the end of each node's step.
	endControls []float64

	// These are scratch memory.
	node  []float64
	piece piece
}

func newSubject(p *Program) subject {
	size := len(p.symbols)
	return subject{program: p, externals: p.problem.Externals(nil), evaluators: make([]evaluator, p.functions),
		timer: newTimer(), node: make([]float64, size), piece: piece{curves: make([]curve, size)}}
}

// bind turns to a trajectory.
func (s *subject) bind(t ocp.Trajectory) {
	s.instance, s.z = t.Instance, append(s.z[:0], t.Z...)
	s.binding++
	s.endControls = nil
	s.uniforms = num.Zeroed(s.uniforms, s.program.uniforms)
	copy(s.uniforms, s.instance.Uniforms)
	s.instance.Mesh.RepeatControls(s.z)
	s.findHiddenUnknowns()
}

// findHiddenUnknowns works out the value of each initial().
func (s *subject) findHiddenUnknowns() {
	p := s.instance
	for i, f := range s.program.initials {
		if f != nil {
			first := p.Mesh.Phases[p.Unknowns[i].Phase].First
			p.Mesh.Unknowns(s.z)[i] = s.evaluator(f).at(s.point(first)).Out(0)[0]
		}
	}
}

// hidden reports whether variable j is a state that accumulates an integral(), or a slack.
func (s *subject) hidden(j int) bool {
	p := s.instance
	return p.NX-p.Integrals <= j && j < p.NX || p.NZ-p.Slacks <= j && j < p.NZ
}

// accumulate works out the hidden states, from their change over each step.
func (s *subject) accumulate(runs []run) {
	p, m := s.instance, s.instance.Mesh
	first := p.NX - p.Integrals
	clear(s.z[first:p.NX])
	for i := 0; i < len(runs) && p.Integrals > 0; i++ {
		k := runs[i].Node
		for j := first; j < p.NX; j++ {
			s.z[m.Index(k+1, j)] = s.z[m.Index(k, j)] + runs[i].change[j]
		}
		if landing := s.jumpFrom(k + 1); landing != nil {
			for j := first; j < p.NX; j++ {
				s.z[m.Index(k+2, j)] = landing.Out(j)[0]
			}
		}
	}
}

// jumpFrom evaluates the states with which the next phase starts. It returns nil unless node k is a joint.
func (s *subject) jumpFrom(k int) *expr.Machine {
	m := s.instance.Mesh
	phase := m.PhaseOf(k)
	if k != m.Phases[phase].Last || k == m.Last {
		return nil
	}
	return s.evaluator(s.program.phases[phase].jump).at(s.point(k))
}

// nodeCosts returns the costs of a phase, but for the integral.
func (s *subject) nodeCosts(index int) (cost float64) {
	p, phase, nodes := s.instance, &s.program.phases[index], &s.instance.Mesh.Phases[index]
	if phase.stage != nil {
		s.eachBatch(phase.stage, nodes.First, nodes.Last-1, func(m *expr.Machine, _, n int) {
			for _, v := range m.Out(0)[:n] {
				cost += v
			}
		})
		if p.Coarse() { // a node stands for several stages
			cost *= p.Mesh.Dt(s.z, 0) / p.Step
		}
	}
	if phase.initial != nil {
		cost += s.evaluator(phase.initial).at(s.point(nodes.First)).Out(0)[0]
	}
	if phase.terminal != nil {
		cost += s.evaluator(phase.terminal).at(s.point(nodes.Last)).Out(0)[0]
	}
	return cost
}

// evaluator returns the evaluator of a function, with the uniforms of the current instance.
func (s *subject) evaluator(f *function) *evaluator {
	e := &s.evaluators[f.id]
	if e.function == nil {
		e.function, e.machine, e.intervals = f, f.program.NewMachine(s.externals), f.program.NewIntervalMachine()
		e.in = e.machine.In(len(f.inputs))
	}
	if e.binding != s.binding {
		e.binding = s.binding
		e.machine.SetUniforms(s.uniforms)
		e.intervals.SetUniforms(e.machine)
	}
	return e
}

// point returns the point at node k, until the next call. Its slacks are zero, so that it shows the problem as the user
// has it.
func (s *subject) point(k int) []float64 {
	p, m := s.instance, s.instance.Mesh
	phase, rest := m.PhaseOf(k), s.node[p.NZ:]
	copy(s.node, m.Node(s.z, k))
	rest[atTime], rest[atDuration], rest[atLength] = m.Time(s.z, k), m.Duration(s.z), m.Length(s.z, phase)
	rest[atDt], rest[atNodeNumber] = m.Dt(s.z, k), float64(k-m.Phases[phase].First)
	if p.FixedStep { // it keeps its meaning on any grid
		rest[atDt] = p.Step
	}
	clear(s.node[p.NZ-p.Slacks : p.NZ])
	for i, value := range m.Unknowns(s.z) {
		if p.Unknowns[i].Slack {
			value = 0
		}
		rest[atUnknowns+i] = value
	}
	return s.node
}

// eachBatch evaluates a function at the nodes from first to last, and visits each batch with
// its first node and their number. It stops early if the timer says so.
func (s *subject) eachBatch(f *function, first, last int, visit func(m *expr.Machine, first, n int)) {
	e := s.evaluator(f)
	for ; first <= last && !s.timer.stop(); first += expr.Width {
		n := min(expr.Width, last-first+1)
		for lane := range n {
			e.load(lane, s.point(first+lane))
		}
		e.machine.Run(n)
		visit(e.machine, first, n)
	}
}

// layOut makes the piece a part of the step from node k, with the states still at that node.
func (s *subject) layOut(k int, fractions span) *piece {
	p, to := s.instance, &s.piece
	to.node, to.fractions = k, fractions
	for i, v := range s.point(k) {
		to.curves[i] = curve{v}
	}
	move := func(i int, change float64) {
		to.curves[i][0] += fractions.from * change
		to.curves[i][1] = fractions.length() * change
	}
	move(p.NZ+atTime, p.Mesh.Dt(s.z, k))
	for j := p.NX; j < p.NZ-p.Slacks && p.LinearHold; j++ {
		move(j, s.controlAtEnd(k, j)-s.node[j])
	}
	return to
}

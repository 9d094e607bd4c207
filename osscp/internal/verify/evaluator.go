package verify

import "github.com/osscp/osscp-go/osscp/internal/model/expr"

// evaluator is the memory that runs one function, on points and on intervals.
type evaluator struct {
	*function
	machine   *expr.Machine
	in        []expr.Lanes
	intervals *expr.IntervalMachine
	// binding is the Checker's count of instances, as it was when the uniforms were set.
	binding int
}

// evaluator returns the evaluator of a function, with the uniforms of the current instance.
func (c *Checker) evaluator(f *function) *evaluator {
	e := &c.evaluators[f.id]
	if e.function == nil {
		e.function, e.machine, e.intervals = f, f.program.NewMachine(c.externals), f.program.NewIntervalMachine()
		e.in = e.machine.In(len(f.inputs))
	}
	if e.binding != c.binding {
		e.binding = c.binding
		e.machine.SetUniforms(c.uniforms)
		e.intervals.SetUniforms(e.machine)
	}
	return e
}

// load puts a point into one lane.
func (e *evaluator) load(lane int, point []float64) {
	for i, place := range e.inputs {
		e.in[i][lane] = point[place]
	}
}

// at evaluates one point, in the first lane.
func (e *evaluator) at(point []float64) *expr.Machine {
	e.load(0, point)
	e.machine.Run(1)
	return e.machine
}

// sample evaluates a piece at even intervals over a span, from its start in the first lane to
// its end in the last.
func (e *evaluator) sample(p *piece, s span) *expr.Machine {
	var at expr.Lanes
	for lane := range at {
		at[lane] = s.sample(float64(lane))
	}
	for i, place := range e.inputs {
		curve, in := &p.curves[place], &e.in[i]
		if curve[2] == 0 && curve[3] == 0 && curve[4] == 0 { // as all but the states are
			for lane, x := range &at {
				in[lane] = curve[0] + x*curve[1]
			}
			continue
		}
		for lane, x := range &at {
			in[lane] = curve.at(x)
		}
	}
	e.machine.Run(expr.Width)
	return e.machine
}

// enclose bounds the function over a span of a piece.
func (e *evaluator) enclose(p *piece, s span) *expr.IntervalMachine {
	in := e.intervals.In(len(e.inputs))
	for i, place := range e.inputs {
		in[i].Low, in[i].High = p.curves[place].hull(s)
	}
	e.intervals.Run()
	return e.intervals
}

// point returns the point at node k, until the next call.
func (c *Checker) point(k int) []float64 {
	p, m := c.instance, c.instance.Mesh
	phase, rest := m.PhaseOf(k), c.node[p.NZ:]
	copy(c.node, m.Node(c.z, k))
	rest[atTime], rest[atDuration], rest[atLength] = m.Time(c.z, k), m.Duration(c.z), m.Length(c.z, phase)
	rest[atDt], rest[atNode] = m.Dt(c.z, k), float64(k-m.Phases[phase].First)
	if p.FixedStep { // it keeps its meaning on any grid
		rest[atDt] = p.Step
	}
	copy(rest[atUnknowns:], m.Unknowns(c.z))
	return c.node
}

// eachBatch evaluates a function at the nodes from first to last, and visits each batch with
// its first node and their number.
func (c *Checker) eachBatch(f *function, first, last int, visit func(m *expr.Machine, first, n int)) {
	e := c.evaluator(f)
	for ; first <= last; first += expr.Width {
		n := min(expr.Width, last-first+1)
		for lane := range n {
			e.load(lane, c.point(first+lane))
		}
		e.machine.Run(n)
		visit(e.machine, first, n)
	}
}

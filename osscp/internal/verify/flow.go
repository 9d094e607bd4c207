package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// What is integrated is the change of each state from its node, so that a far origin costs no
// accuracy, and then the integral cost. Time is counted in fractions of the step.

// outcome says where a run stands.
type outcome uint8

const (
	running outcome = iota
	// stiff means that the run waits for the implicit method.
	stiff
	finished
	// undefined means that it met a pole or the edge of a domain, or needed too many pieces.
	undefined
	// abandoned means that it was not worth finishing, since another is undefined.
	abandoned
)

// run is the integration from a node to a Place in its step.
type run struct {
	Place
	outcome outcome
	// change holds the result, which is NaN unless the run has finished, and errors the sum of
	// the estimates of its error. culprit is the entry that made it undefined.
	change, errors []float64
	culprit        int

	// reached is how far it has come, and length is that of the next piece to try.
	reached, length float64
	trials          int
	rejected        bool
	// unstable counts the pieces whose length was limited by stability, and not by accuracy.
	unstable int
}

// flow is the memory of the integration.
type flow struct {
	runs    []run
	memory  []float64
	ends    []Place
	defects []defect

	// tolerances holds the error that each entry may gather in a step, and sizes its typical change.
	tolerances, sizes []float64
	// judging says that each piece is checked. failing says that a step is so far off that
	// the others need not be exact, and lost that one is undefined.
	judging, failing, lost bool
	// stopped says that the caller has ended the work.
	stopped bool

	batch    batch
	explicit dormandPrince
	implicit rosenbrock
	// path holds the entries after each substep of Euler or discrete dynamics.
	path []expr.Lanes
}

// The accuracy of the integration.
const (
	// stateShare is the share of its allowance that a state's error may come to.
	stateShare = 0.05
	// quadratureShare is the relative error of an integral, and quadratureFloor an absolute one,
	// for an integrand that is nothing but rounding.
	quadratureShare = 1e-7
	quadratureFloor = 1e-14
)

// integrateSteps integrates every step from its node to the next, and judges the pieces if asked.
func (c *Checker) integrateSteps(judging bool) []run {
	p, f := c.instance, &c.flow
	f.ends = f.ends[:0]
	for _, phase := range p.Mesh.Phases {
		for k := phase.First; k < phase.Last; k++ {
			f.ends = append(f.ends, Place{k, 1})
		}
	}
	c.chooseTolerances()
	c.startRuns(f.ends, judging)
	if !f.lost && !f.failing && !f.stopped && c.tightenQuadrature() {
		c.startRuns(f.ends, judging)
	}
	return f.runs
}

// integrate integrates to each of the places from its node.
func (c *Checker) integrate(ends []Place) []run {
	c.chooseTolerances()
	c.startRuns(ends, false)
	return c.flow.runs
}

// chooseTolerances sets the tolerances of the states by their allowances, and those of the
// integrals by their integrands at the nodes.
func (c *Checker) chooseTolerances() {
	p, f := c.instance, &c.flow
	f.tolerances, f.sizes = num.Zeroed(f.tolerances, p.NX+1), num.Zeroed(f.sizes, p.NX+1)
	steps, states := float64(p.Mesh.Steps), p.NX-p.Integrals
	for j, a := range c.allowances[:states] {
		f.sizes[j] = max(a.Size, a.Node)
		f.tolerances[j] = stateShare * min(a.Node, a.Drift/steps, AtNodes*a.Size+mostFloor)
		if p.Ranges[j].Tolerance > 0 { // it may ask for more than there are digits
			f.tolerances[j] = max(f.tolerances[j], rounding*a.Size)
		}
	}
	for i, phase := range p.Mesh.Phases {
		if p.Integrator != ocp.Continuous || p.Integrals == 0 && p.Phases[i].Integral == expr.Zero {
			continue
		}
		c.eachBatch(c.program.phases[i].rates, phase.First, phase.Last-1, func(m *expr.Machine, first, n int) {
			for j := states; j <= p.NX; j++ {
				for lane, rate := range m.Out(j)[:n] {
					f.sizes[j] += num.OrZero(math.Abs(rate*p.Mesh.Dt(c.z, first+lane))) / steps
				}
			}
		})
	}
	for j := states; j <= p.NX; j++ {
		f.tolerances[j] = quadratureShare*f.sizes[j] + quadratureFloor
	}
}

// tightenQuadrature reports whether an integral has come out too small for the accuracy that
// it had: its parts cancel, or its integrand is huge just at a node. If so, it asks for more.
func (c *Checker) tightenQuadrature() (again bool) {
	const (
		enough = 1e-6 // of the integral, for the sum of the estimates
		most   = 1e-5 // the least share of its parts that an integral is taken to be
	)
	p, f := c.instance, &c.flow
	for j := p.NX - p.Integrals; j <= p.NX; j++ {
		var total, parts, errors float64
		for _, r := range f.runs {
			total, parts, errors = total+r.change[j], parts+math.Abs(r.change[j]), errors+r.errors[j]
		}
		if total = max(math.Abs(total), most*parts); errors > enough*total+quadratureFloor*float64(len(f.runs)) {
			f.sizes[j] = total / float64(len(f.runs))
			f.tolerances[j], again = quadratureShare*f.sizes[j]+quadratureFloor, true
		}
	}
	return again
}

// startRuns makes a run to each of the ends, and brings them all to an outcome.
func (c *Checker) startRuns(ends []Place, judging bool) {
	p, f, n := c.instance, &c.flow, c.instance.NX+1
	f.judging, f.failing, f.lost, f.stopped = judging, false, false, false
	f.runs, f.memory = num.Resize(f.runs, len(ends)), num.Zeroed(f.memory, 2*n*len(ends))
	for i, end := range ends {
		f.runs[i] = run{Place: end, length: 1, change: f.memory[2*i*n:][:n], errors: f.memory[(2*i+1)*n:][:n]}
	}
	// Runs share a batch while they share a phase.
	for first, last := 0, 0; first < len(ends); first = last {
		phase := p.Mesh.PhaseOf(ends[first].Node)
		for last < len(ends) && p.Mesh.PhaseOf(ends[last].Node) == phase {
			last++
		}
		f.batch.begin(c, &c.program.phases[phase])
		if runs := f.runs[first:last]; p.Integrator == ocp.Continuous {
			c.advance(runs, running, &f.explicit)
			c.advance(runs, stiff, &f.implicit)
		} else {
			c.takeExactSteps(runs)
		}
	}
}

// method is a way to integrate a piece, with an estimate of its error.
type method interface {
	// try integrates the next piece of each run in a batch.
	try(b *batch, f *flow)
	// curve returns the change of state j from its node, along the piece that a lane tried.
	curve(b *batch, j, lane int) curve
	// order returns the power of a piece's length by which the estimate falls.
	order() float64
	// unstable reports whether the piece that a lane tried was about as long as is stable.
	unstable(b *batch, f *flow, lane int) bool
}

// advance takes the runs that have the given outcome as far as a method can. Each keeps its
// lane until it is done, and then gives it to the next.
func (c *Checker) advance(runs []run, waiting outcome, by method) {
	b, next := &c.flow.batch, 0
	for b.runs = b.runs[:0]; ; {
		for ; next < len(runs) && len(b.runs) < expr.Width; next++ {
			if runs[next].outcome == waiting {
				b.runs = append(b.runs, &runs[next])
			}
		}
		if c.flow.stopped = c.timer.stop(); len(b.runs) == 0 || c.flow.stopped {
			return
		}
		for _, r := range b.runs {
			r.chooseLength(b.phase.rates.external)
		}
		b.load(c)
		by.try(b, &c.flow)
		going := b.runs[:0]
		for lane, r := range b.runs {
			if c.control(r, lane, by); r.outcome == waiting {
				going = append(going, r)
			}
		}
		b.runs = going
	}
}

package verify

import (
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
	// perturbed says that it starts beside its node, to show how errors grow.
	perturbed bool
}

// integrator integrates the steps of the subject with error control.
type integrator struct {
	*subject
	allowances *allowances
	// coarseSubsteps is that of the Options.
	coarseSubsteps int

	runs   []run
	memory []float64
	ends   []Place
	queue  []*run

	// tolerances holds the error that each entry may gather in a step, and sizes its typical change.
	tolerances, sizes []float64
	// noiseShare is the coarsest rounding of any state, as a share of its size.
	noiseShare float64
	// visit, if not nil, sees each piece that is accepted.
	visit func(*piece)
	// failing says that a step is so far off that the others need not be exact, and lost that one is undefined.
	failing, lost bool

	batch    batch
	explicit dormandPrince
	implicit rosenbrock
	// path holds the entries after each substep of Euler or discrete dynamics.
	path []expr.Lanes
}

// stepEnds returns the end of every step, until the next call.
func (in *integrator) stepEnds() []Place {
	in.ends = in.ends[:0]
	for _, phase := range in.instance.Mesh.Phases {
		for k := phase.First; k < phase.Last; k++ {
			in.ends = append(in.ends, Place{k, 1})
		}
	}
	return in.ends
}

// integrateSteps integrates every step from its node to the next, and its integrals to their accuracy.
func (in *integrator) integrateSteps(visit func(*piece)) {
	in.integrate(in.stepEnds(), visit)
	if !in.lost && !in.failing && !in.timer.expired && in.tightenQuadrature() {
		in.integrate(in.ends, visit)
	}
}

// prepare makes a run to each of the ends, from its node.
func (in *integrator) prepare(ends []Place, visit func(*piece)) {
	n := in.instance.NX + 1
	in.visit, in.failing, in.lost = visit, false, false
	in.runs, in.memory = num.Resize(in.runs, len(ends)), num.Zeroed(in.memory, 2*n*len(ends))
	for i, end := range ends {
		in.runs[i] = run{Place: end, length: 1, change: in.memory[2*i*n:][:n], errors: in.memory[(2*i+1)*n:][:n]}
	}
}

// integrate makes a run to each of the ends, and brings them all to an outcome.
func (in *integrator) integrate(ends []Place, visit func(*piece)) {
	m := in.instance.Mesh
	in.prepare(ends, visit)
	// Runs share a batch while they share a phase.
	for i := 0; i < len(ends); {
		phase := m.PhaseOf(ends[i].Node)
		in.queue = in.queue[:0]
		for ; i < len(ends) && m.PhaseOf(ends[i].Node) == phase; i++ {
			in.queue = append(in.queue, &in.runs[i])
		}
		in.batch.begin(in.subject, &in.program.phases[phase])
		in.finish(in.queue...)
	}
}

// finish brings runs of the batch's phase to an outcome, unless the timer stops it.
func (in *integrator) finish(runs ...*run) {
	if in.instance.Integrator != ocp.Continuous {
		in.takeExactSteps(runs)
		return
	}
	in.advance(runs, running, &in.explicit)
	in.advance(runs, stiff, &in.implicit)
}

// method is a way to integrate a piece, with an estimate of its error.
type method interface {
	// try integrates the next piece of each run in a batch.
	try(b *batch, in *integrator)
	// curve returns the change of state j from its node, along the piece that a lane tried.
	curve(b *batch, j, lane int) curve
	// order returns the power of a piece's length by which the estimate falls.
	order() float64
	// unstable reports whether the piece that a lane tried was about as long as is stable.
	unstable(b *batch, in *integrator, lane int) bool
}

// advance takes the runs that have the given outcome as far as a method can. Each keeps its
// lane until it is done, and then gives it to the next.
func (in *integrator) advance(runs []*run, waiting outcome, by method) {
	b := &in.batch
	b.runs = b.runs[:0]
	for {
		for ; len(runs) > 0 && len(b.runs) < expr.Width; runs = runs[1:] {
			if runs[0].outcome == waiting {
				b.runs = append(b.runs, runs[0])
			}
		}
		if len(b.runs) == 0 || in.timer.stop() {
			return
		}
		for _, r := range b.runs {
			r.chooseLength(b.phase.rates.external)
		}
		b.load(in.subject)
		by.try(b, in)
		going := b.runs[:0]
		for lane, r := range b.runs {
			if !in.timer.expired {
				in.control(r, lane, by)
			}
			if r.outcome == waiting {
				going = append(going, r)
			}
		}
		b.runs = going
	}
}

package integrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Accuracy is the integration error that a schedule is fitted to.
type Accuracy struct {
	// Step holds the error that each state may have in one step, and Sum that of all steps together.
	Step, Sum []float64
	// Cost is that of the integral cost, as a share of it.
	Cost float64
	// Relative lists states whose error in a step may be no larger a share of their own value either.
	Relative []int
	// MostSubsteps limits one step. A step that needs more keeps the substeps that it has.
	MostSubsteps int
	// BoundaryLayers resolves the transient at the start of each stiff step, which the error estimate
	// cannot see from a substep that is far longer.
	BoundaryLayers bool
	// ExplicitOnly leaves a stiff step as it is, for a problem in which only a wild guess has one.
	ExplicitOnly bool
}

type fitMemory struct {
	allowed []float64
	// costAllowed is the error of the integral cost that any step may have.
	costAllowed float64
	// largestCostError is the most that it has in a step, in the current pass.
	largestCostError float64
	// errors holds the estimated error of each step and state, and costs each step's integral cost.
	errors, costs []float64
	// cuts holds the ends of the substeps that each lane has taken, and pending those that it has
	// still to try, the next one last.
	cuts, pending [expr.Width][]float64
	start, whole  []expr.Lanes
	// fastest and decays hold the estimates of fastestRates for each state.
	fastest, decays []expr.Lanes
}

// mostPasses limits how often a fit starts again with a better idea of what is allowed.
const mostPasses = 4

// Fit chooses the schemes and the substeps for a trajectory anew, and reports whether they have changed.
func (in *Integrator) Fit(z []float64, accuracy Accuracy) bool {
	return in.fitSchedule(z, accuracy, true)
}

// Refine is Fit, but only divides the substeps that are there.
func (in *Integrator) Refine(z []float64, accuracy Accuracy) bool {
	return in.fitSchedule(z, accuracy, false)
}

func (in *Integrator) fitSchedule(z []float64, accuracy Accuracy, anew bool) (changed bool) {
	f, b := &in.fit, in.batch
	if b.Instance.Integrator != ocp.Continuous {
		return false
	}
	f.begin(b.Mesh, accuracy)
	clear(f.errors)
	clear(f.costs)
	for pass := 0; pass == 0 || pass < mostPasses && in.tighten(accuracy); pass++ {
		for phase := range in.phases {
			changed = in.fitPhase(z, phase, accuracy, anew && pass == 0) || changed
		}
	}
	return in.commit() && changed
}

// tighten follows a pass. It lowers what a step is allowed where the errors add up to too much, and
// reports whether it did.
func (in *Integrator) tighten(accuracy Accuracy) (tightened bool) {
	f, steps := &in.fit, in.batch.Mesh.Last
	for i, limit := range accuracy.Sum {
		var sum, worst, largest float64
		for k := range steps {
			sum += f.errors[k*in.nx+i]
			worst = max(worst, math.Abs(sum))
			largest = max(largest, math.Abs(f.errors[k*in.nx+i]))
		}
		if worst > limit {
			f.allowed[i], tightened = min(f.allowed[i], largest)*limit/worst/2, true
		}
	}
	allowed := accuracy.Cost * floats.Norm(f.costs, 1) / float64(steps)
	if allowed > 0 && allowed < f.costAllowed/2 && f.largestCostError > allowed {
		f.costAllowed, tightened = allowed, true
	}
	f.largestCostError = 0
	return tightened
}

// fitPhase tries the explicit scheme, unless it refines a stiff phase, and turns to the implicit one
// as soon as a step proves stiff.
func (in *Integrator) fitPhase(z []float64, phase int, accuracy Accuracy, anew bool) (changed bool) {
	stiff := &in.schedule.stiff[phase]
	was := *stiff
	*stiff = was && !anew
	for i := 0; i < len(in.batch.Steps) && !in.interrupted(); i++ {
		if r := in.batch.Steps[i]; r.Phase == phase {
			if in.subdivide(z, r, accuracy, anew) {
				changed = in.keepCuts(r) || changed
			} else {
				*stiff, anew, i = true, true, -1
			}
		}
	}
	return changed || was != *stiff
}

// keepCuts puts the substeps that subdivide found in the schedule, and reports whether they are new.
func (in *Integrator) keepCuts(r eval.Range) (changed bool) {
	for lane, ends := range in.fit.cuts[:r.N] {
		if last := len(ends) - 1; last >= 0 && ends[last] == 1 &&
			!slices.Equal(ends[:last], in.schedule.cuts[r.First+lane]) {
			changed = in.setCuts(r.First+lane, slices.Clone(ends[:last]))
		}
	}
	return changed
}

// Shoot integrates the step from node k with error control, and writes its end to the states of the
// next node. It reports whether it got there. It may make the phase a stiff one.
func (in *Integrator) Shoot(z []float64, k int, accuracy Accuracy) bool {
	f, b := &in.fit, in.batch
	r, end := eval.Range{Phase: b.Mesh.PhaseOf(k), First: k, N: 1}, b.In
	if b.Instance.Integrator == ocp.Continuous {
		f.begin(b.Mesh, accuracy)
		for !in.subdivide(z, r, accuracy, true) {
			in.schedule.stiff[r.Phase] = true
		}
		if !slices.Contains(f.cuts[0], 1) {
			return false
		}
	} else {
		b.LoadRange(z, r)
		in.Flow(r.Phase, 1)
	}
	if slices.ContainsFunc(end[:in.nx], func(v expr.Lanes) bool { return !num.Finite(v[0]) }) {
		return false
	}
	for i := range in.nx {
		z[b.Mesh.Index(k+1, i)] = end[i][0]
	}
	return true
}

func (f *fitMemory) begin(m *mesh.Mesh, accuracy Accuracy) {
	f.allowed = append(f.allowed[:0], accuracy.Step...)
	f.costAllowed = math.Inf(1)
	f.largestCostError = 0
	f.errors, f.costs = num.Resize(f.errors, (m.Last+1)*m.NX), num.Resize(f.costs, m.Last+1)
}

package integrate

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Schedule says how each step of a mesh is integrated.
type Schedule struct {
	// cuts holds, for each node, the fractions of its step at which one substep ends and the next
	// starts, in order. A list never changes once it is in place, so copies may share it.
	cuts [][]float64
	// stiff says which phases take the implicit scheme.
	stiff []bool
	// most is the most substeps of any step.
	most int
}

// sameFraction is the rounding of a fraction of a step.
const sameFraction = 1e-15

// next returns the end of the substep of node k that goes on from a fraction.
func (s *Schedule) next(k int, from float64) float64 {
	if i, _ := slices.BinarySearch(s.cuts[k], from+sameFraction); i < len(s.cuts[k]) {
		return s.cuts[k][i]
	}
	return 1
}

// Reset returns to one explicit substep, on the mesh that the Batch is bound to.
func (in *Integrator) Reset() {
	s, m := &in.schedule, in.batch.Mesh
	s.cuts = num.Zeroed(s.cuts, m.Last+1)
	s.stiff = num.Zeroed(s.stiff, len(m.Phases))
	s.most = 1
	in.exact.reset()
}

// Substeps returns the most substeps of any step.
func (in *Integrator) Substeps() int { return in.schedule.most }

// Pieces returns about how many pieces of a step show all that the states do in it. The substeps of a
// stiff phase mostly go to one transient.
func (in *Integrator) Pieces() int {
	const most = 16
	if in.Stiff() {
		return 1
	}
	return min(in.schedule.most, most)
}

// Stiff reports whether any phase takes the implicit scheme.
func (in *Integrator) Stiff() bool { return slices.Contains(in.schedule.stiff, true) }

// Schedule returns a copy of the schedule.
func (in *Integrator) Schedule() Schedule {
	return Schedule{slices.Clone(in.schedule.cuts), slices.Clone(in.schedule.stiff), in.schedule.most}
}

// SetSchedule gives each step the substeps of its source in another schedule with the same
// phases. It reports whether anything has changed.
func (in *Integrator) SetSchedule(from *Schedule, source func(k int) int) (changed bool) {
	changed = !slices.Equal(in.schedule.stiff, from.stiff)
	copy(in.schedule.stiff, from.stiff)
	for k := range in.schedule.cuts {
		changed = in.setCuts(k, from.cuts[min(source(k), len(from.cuts)-1)]) || changed
	}
	return in.commit() && changed
}

// SetSubsteps divides every step into n equal substeps, and reports whether anything has changed.
func (in *Integrator) SetSubsteps(n int) (changed bool) {
	cuts := make([]float64, n-1)
	for i := range cuts {
		cuts[i] = float64(i+1) / float64(n)
	}
	for k := range in.schedule.cuts {
		changed = in.setCuts(k, cuts) || changed
	}
	return in.commit() && changed
}

// AddCuts also cuts the step from each node at the given fractions, unless that leaves it with more than the most
// substeps. It reports whether anything has changed.
func (in *Integrator) AddCuts(cuts [][]float64, most int) (changed bool) {
	for k, more := range cuts {
		all := slices.Concat(in.schedule.cuts[k], more)
		slices.Sort(all)
		all = slices.CompactFunc(all, func(a, b float64) bool { return math.Abs(a-b) < shortestSubstep })
		if len(all) < most {
			changed = in.setCuts(k, all) || changed
		}
	}
	return in.commit() && changed
}

func (in *Integrator) setCuts(k int, cuts []float64) (changed bool) {
	changed, in.schedule.cuts[k] = !slices.Equal(in.schedule.cuts[k], cuts), cuts
	return changed
}

// commit follows a change of the schedule, and reports whether the schemes can run it.
func (in *Integrator) commit() bool {
	s := &in.schedule
	s.most = 1
	in.exact.forget()
	for p, phase := range in.batch.Mesh.Phases {
		for _, cuts := range s.cuts[phase.First:phase.Last] {
			s.most = max(s.most, len(cuts)+1)
		}
		if !in.scheme(p).ready(in.phases[p]) {
			in.Err = expr.ErrTooLarge
			in.Reset()
			return false
		}
	}
	return true
}

// StepsPerInterval returns about how many fixed steps lie between two nodes of z.
func StepsPerInterval(p *ocp.Instance, z []float64) int {
	const (
		stretch = 1.3 // a step may be this much longer than the true one, to save substeps
		most    = 16
	)
	return min(max(int(math.Ceil(p.Mesh.Duration(z)/float64(p.Mesh.Steps)/p.Step/stretch)), 1), most)
}

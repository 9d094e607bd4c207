package finish

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

const (
	// A grid is made finer up to mostSplits times, and a step is split into at most mostPieces each time.
	mostSplits, mostPieces = 4, 6
	// equalityShare is the share of its allowance between nodes that an equality is aimed at.
	equalityShare = 0.5
)

// splitForEqualities returns the trajectory on a finer grid, if it leaves an equality between two nodes. Only
// more nodes can mend that. The error is taken to fall with the square of a step's length.
func splitForEqualities(checker *verify.Checker, r *verify.Residuals) (_ ocp.Trajectory, split bool) {
	p := r.Instance
	pieces := refine.Evenly(p, 1)
	for _, v := range r.InSteps {
		if v.Equality {
			pieces[v.Node] = max(pieces[v.Node],
				int(num.Clamp(math.Ceil(math.Sqrt(v.Excess/equalityShare)), 2, mostPieces)))
			split = true
		}
	}
	if split {
		p, split = refine.Split(p, pieces)
	}
	if !split {
		return r.Trajectory, false
	}
	finer, m := r.On(p), p.Mesh
	times := make([]float64, m.Last+1)
	for k := range times {
		times[k] = m.Time(finer.Z, k)
	}
	for k, row := range checker.Sample(r.Trajectory, times) {
		if phase := &m.Phases[m.PhaseOf(k)]; phase.First < k && k < phase.Last {
			copy(m.Node(finer.Z, k), row[:p.NX])
		}
	}
	return finer, true
}

package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// shortestSpan is the share of a piece that is not halved again, and holds 4,000 poses of it.
const shortestSpan = 1.0 / 256

// trace holds the poses of each part along the pieces of the check's own integration, so close together
// that it strays from the straight lines between them by no more than the tolerance. Discrete dynamics
// give their nodes alone.
type trace struct {
	tolerance float64
	poses     [][]geom.Pose
	// strayed is the most that a part does stray.
	strayed float64
}

func newTrace(in *integrator, tolerance float64) trace {
	t := trace{tolerance: tolerance}
	for part := range in.instance.Parts {
		t.poses = append(t.poses, in.appendNodePoses(nil, part))
	}
	in.chooseTolerances()
	in.integrate(in.stepEnds(), func(along *piece) {
		for part := range t.poses {
			t.add(in.subject, along, part, whole)
		}
	})
	for _, list := range t.poses {
		slices.SortStableFunc(list, func(a, b geom.Pose) int { return cmp.Compare(a.Time, b.Time) })
	}
	return t
}

// add adds a part's poses over a span of a piece.
func (t *trace) add(of *subject, along *piece, part int, over span) {
	var s sweep
	s.take(of, along, part, over)
	if s.bulge > t.tolerance && num.Finite(s.bulge) && over.length() > shortestSpan {
		for _, half := range over.halves() {
			t.add(of, along, part, half)
		}
		return
	}
	// The bulge grows with the square of the distance between poses.
	spare := t.tolerance / max(s.bulge, t.tolerance/(lastSample*lastSample))
	stride := int(num.Clamp(num.OrZero(math.Sqrt(spare)), 1, lastSample))
	t.strayed = math.Max(t.strayed, s.bulge*float64(stride*stride))
	for lane := 0; lane < lastSample; lane += stride {
		if along.place(s.sample(float64(lane))).Fraction > 0 { // the node is there already
			t.poses[part] = append(t.poses[part], s.poses[lane])
		}
	}
}

package verify

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// tracer gathers the poses of each part along the pieces of the check's own integration.
type tracer struct {
	tolerance float64
	poses     [][]geom.Pose
	// strayed is the most that a part strays from the straight lines between its poses.
	strayed float64
}

// trace returns the poses of each part along z, so close together that it strays from the straight
// lines between them by no more than the tolerance, and by how much it does. Discrete dynamics give
// their nodes alone.
func (c *Checker) trace(ctx context.Context, p *ocp.Instance, z []float64, tolerance float64, overtime time.Duration) (poses [][]geom.Pose, strayed float64) {
	problem, instance := *p.Problem, *p
	problem.NodesOnly, instance.Problem = false, &problem
	c.bind(ctx, instance.At(z), Options{Overtime: overtime})
	t := &tracer{tolerance: tolerance}
	for part := range p.Parts {
		t.poses = append(t.poses, c.nodePoses(part))
	}
	c.tracer = t
	defer func() { c.tracer = nil }()
	c.chooseTolerances()
	c.flow.ends = c.flow.ends[:0]
	for _, phase := range p.Mesh.Phases {
		for k := phase.First; k < phase.Last; k++ {
			c.flow.ends = append(c.flow.ends, Place{k, 1})
		}
	}
	c.startRuns(c.flow.ends, true)
	for _, list := range t.poses {
		slices.SortStableFunc(list, func(a, b geom.Pose) int { return cmp.Compare(a.Time, b.Time) })
	}
	return t.poses, t.strayed
}

// nodePoses returns a part's pose at each node.
func (c *Checker) nodePoses(part int) []geom.Pose {
	m := c.instance.Mesh
	poses := make([]geom.Pose, m.Last+1)
	c.eachBatch(c.program.parts[part], 0, m.Last, func(machine *expr.Machine, first, n int) {
		c.readPoses(part, machine, poses[first:][:n])
	})
	for k := range poses {
		poses[k].Time = m.Time(c.z, k)
	}
	return poses
}

// tracePiece adds the poses along c.piece.
func (c *Checker) tracePiece() {
	for part := range c.instance.Parts {
		c.traceSpan(part, whole)
	}
}

// shortestSpan is the share of a piece that is not halved again, and holds 4,000 poses of it.
const shortestSpan = 1.0 / 256

func (c *Checker) traceSpan(part int, over span) {
	var s sweep
	t := c.tracer
	if c.sweep(part, over, &s); s.bulge > t.tolerance && num.Finite(s.bulge) && over.length() > shortestSpan {
		for _, half := range over.halves() {
			c.traceSpan(part, half)
		}
		return
	}
	// The bulge grows with the square of the distance between poses.
	stride := int(num.Clamp(num.OrZero(math.Sqrt(t.tolerance/max(s.bulge, t.tolerance/(lastSample*lastSample)))), 1, lastSample))
	t.strayed = math.Max(t.strayed, s.bulge*float64(stride*stride))
	for lane := 0; lane < lastSample; lane += stride {
		if c.piece.place(s.sample(float64(lane))).Fraction > 0 { // the node is there already
			t.poses[part] = append(t.poses[part], s.poses[lane])
		}
	}
}

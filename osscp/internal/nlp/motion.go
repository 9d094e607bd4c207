package nlp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// mostMotionPieces limits the poses of a Motion in one step.
const mostMotionPieces = 64

// Motion returns the poses of each part along z, so close together that it strays from the straight
// lines between them by about the tolerance. Each step is bent to meet the next node.
func (n *NLP) Motion(z []float64, tolerance float64) [][]geom.Pose {
	m, atNodes, parts := n.Mesh, n.Poses(z, nil), len(n.Model.Body.parts)
	pieces := n.motionPieces(atNodes, tolerance)
	motion := make([][]geom.Pose, parts)
	for part := range motion {
		motion[part] = make([]geom.Pose, m.Last*pieces+1)
		for i := range motion[part] {
			k, pose := i/pieces, &motion[part][i]
			*pose = atNodes[k*parts+part]
			pose.Time = m.Time(z, k)
			if k < m.Phases[m.PhaseOf(k)].Last {
				pose.Time += m.Dt(z, k) * float64(i%pieces) / float64(pieces)
			}
		}
	}
	if pieces > 1 {
		for _, r := range n.Batch.Steps {
			n.sweepMotion(z, r, pieces, motion)
		}
	}
	return motion
}

// sweepMotion fills in the poses within a range of steps.
func (n *NLP) sweepMotion(z []float64, r eval.Range, pieces int, motion [][]geom.Pose) {
	body := &n.Model.Body
	n.Integrator.Sweep(z, r, pieces, func(point int) {
		if point == 0 {
			return
		}
		poses := n.Batch.Run(body.Function.Value, r.N)
		for lane := range r.N {
			for part := range motion {
				var pose geom.Pose
				body.ReadLane(part, poses, lane, &pose)
				step := motion[part][(r.First+lane)*pieces:]
				if point < pieces {
					step[point].Center, step[point].Axes = pose.Center, pose.Axes
					continue
				}
				defect := step[pieces].Center.Sub(pose.Center)
				for j := 1; j < pieces; j++ {
					step[j].Center = step[j].Center.Add(float64(j)/float64(pieces), defect)
				}
			}
		}
	})
}

// motionPieces returns the pieces of a step for a Motion, from how the poses at the nodes bend.
func (n *NLP) motionPieces(atNodes []geom.Pose, tolerance float64) int {
	p, parts, bend := n.Instance, len(n.Model.Body.parts), 0.0
	if p.Integrator == ocp.Discrete || p.Integrator == ocp.Euler && (p.NodesOnly || n.Integrator.Substeps() > 1) {
		return n.Integrator.Substeps()
	}
	for i := parts; i+parts < len(atNodes); i++ {
		a, b, c := &atNodes[i-parts], &atNodes[i], &atNodes[i+parts]
		turn := c.Axes[0].Add(-2, b.Axes[0]).Add(1, a.Axes[0]).Norm()
		bend = max(bend, c.Center.Add(-2, b.Center).Add(1, a.Center).Norm()+p.World.Parts[i%parts].Reach()*turn)
	}
	// A parabola strays from its chord by an eighth of its second difference.
	return int(num.Clamp(math.Ceil(math.Sqrt(num.OrZero(bend/8/tolerance))), 2, mostMotionPieces))
}

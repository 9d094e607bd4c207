package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Policy chooses the controls of the step from node k, given the flight z up to the states of that node. It sets
// those of the node in z, and those at the end of the step in end, which has the same layout.
type Policy func(k int, z, end []float64)

// Fly integrates from the first node of a plan under a policy, and judges the flight by the strict rule, with the
// allowances of the plan. Given initial states are the instance's. Under a linear hold the controls may jump at the
// nodes. The verdict is the zero one if a step cannot be integrated, or the context ends.
func (c *Checker) Fly(ctx context.Context, plan ocp.Trajectory, policy Policy) (ocp.Trajectory, Verdict) {
	c.bind(ctx, plan, Options{Rule: Strict})
	s := &c.subject
	in := &c.integrator
	p := plan.Instance
	m := plan.Instance.Mesh
	s.endControls = slices.Clone(s.z)
	for j, r := range p.Ranges[:p.NX] {
		if !math.IsNaN(r.Initial) {
			s.z[j] = r.Initial
		}
	}
	in.chooseTolerances()
	in.prepare(in.stepEnds(), nil)
	for i := range in.runs {
		step := &in.runs[i]
		k, phase := step.Node, m.PhaseOf(step.Node)
		policy(k, s.z, s.endControls)
		if k == m.Phases[phase].First {
			s.findHiddenUnknowns()
			in.batch.begin(s, &s.program.phases[phase])
		}
		in.finish(step)
		if s.timer.expired || step.outcome != finished {
			return ocp.Trajectory{}, Verdict{}
		}
		from, to := m.Node(s.z, k), m.Node(s.z, k+1)
		for j := range p.NX {
			to[j] = from[j] + step.change[j]
		}
		copy(to[p.NX:], m.Node(s.endControls, k)[p.NX:])
		if landing := s.jumpFrom(k + 1); landing != nil {
			for j := range p.NX {
				s.z[m.Index(k+2, j)] = landing.Out(j)[0]
			}
		}
	}
	verdict := c.judge(&replay{integrator: in, whole: true})
	return p.At(slices.Clone(s.z)), verdict
}

// controlAtEnd returns control j at the end of the step from node k, under a linear hold.
func (s *subject) controlAtEnd(k, j int) float64 {
	if s.endControls != nil {
		return s.endControls[s.instance.Mesh.Index(k, j)]
	}
	return s.z[s.instance.Mesh.Index(k+1, j)]
}

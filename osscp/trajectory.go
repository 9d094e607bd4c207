package osscp

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

func exportVerdict(v verify.Verdict) Verdict {
	verdict := Verdict{Feasible: v.Feasible(), Cost: v.Cost}
	for _, violation := range v.Violations {
		verdict.Violations = append(verdict.Violations, Violation{violation.Name, violation.Time, violation.Amount})
	}
	for _, margin := range v.Margins {
		verdict.Margins = append(verdict.Margins, Margin(margin))
	}
	return verdict
}

// Check re-simulates a trajectory on the nonlinear problem, as [Solve] does for
// every trajectory that it returns.
func (p *Problem) Check(ctx context.Context, t Trajectory) (_ Verdict, err error) {
	defer pool.Recover(&err)
	if p.isFleet() {
		return p.checkVehicles(ctx, t)
	}
	c, z, err := p.load(t, compileCheck)
	if err != nil {
		return Verdict{}, err
	}
	verdict := exportVerdict(c.check.NewChecker().Check(ctx, c.instance.At(z), verify.Options{}))
	if err := ctx.Err(); err != nil {
		return Verdict{}, err
	}
	verdict.Extrapolations = c.extrapolations(c.instance, z)
	return verdict, nil
}

// Sample returns the states and controls of t at the given times, one value each,
// by integrating from the node before. Discrete dynamics hold their last node. A
// time outside the trajectory gives its nearer end, and a joint the later phase.
func (p *Problem) Sample(t Trajectory, times []float64) (_ Trajectory, err error) {
	defer pool.Recover(&err)
	if p.isFleet() {
		return p.sampleVehicles(t, times)
	}
	c, z, err := p.load(t, compileCheck)
	if err != nil {
		return Trajectory{}, err
	}
	if i := slices.IndexFunc(times, math.IsNaN); i >= 0 {
		return Trajectory{}, path{"times"}.index(i).errorf("is NaN")
	}
	sampled := newSeries(c.instance.Problem, len(times), len(times))
	sampled.Duration, sampled.Time, sampled.Unknowns = t.Duration, slices.Clone(times), maps.Clone(t.Unknowns)
	for i, row := range c.check.NewChecker().Sample(c.instance.At(z), times) {
		sampled.setPoint(i, row)
	}
	return sampled, nil
}

// Poses returns, for each node of t, the pose of each part of the vehicle. A
// vehicle with no Body has one part, and a Problem with no World has none.
func (p *Problem) Poses(t Trajectory) (_ [][]Pose, err error) {
	defer pool.Recover(&err)
	if p.isFleet() {
		return nil, errFleetPoses()
	}
	c, z, err := p.load(t, compile)
	if err != nil {
		return nil, err
	}
	e := c.instance
	dim, poses := e.World.Dim, make([][]Pose, e.Mesh.Last+1)
	for i, from := range nlp.New(c.model.NLP, e).Poses(z, nil) {
		k, part := i/len(e.Parts), i%len(e.Parts)
		poses[k] = append(poses[k], exportPose(from, &e.World.Parts[part], dim))
	}
	return poses, nil
}

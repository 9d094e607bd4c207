package osscp

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// load sets up p in the given way, and turns a Trajectory of it into the solver's z, on the mesh of the
// compiled problem's instance.
func load(p *spec.Problem, t Trajectory, setUp func(*spec.Problem) (*setup.Problem, error)) (*setup.Problem, []float64, error) {
	c, err := setUp(p)
	if err != nil {
		return nil, nil, err
	}
	var z []float64
	c.Instance, z, err = c.Place(t.toSpec())
	return c, z, err
}

func extrapolations(c *setup.Problem, p *ocp.Instance, z []float64) []Violation {
	return convertEach(c.Extrapolations(p, z), func(e setup.Extrapolation) Violation { return Violation(e) })
}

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
	defer exportError(&err)
	defer pool.Recover(&err)
	if p.isFleet() {
		return checkVehicles(ctx, p.toSpec(), t)
	}
	c, z, err := load(p.toSpec(), t, setup.ForChecking)
	if err != nil {
		return Verdict{}, err
	}
	verdict := exportVerdict(c.Check.NewChecker().Check(ctx, c.Instance.At(z), verify.Options{}))
	if err := ctx.Err(); err != nil {
		return Verdict{}, err
	}
	verdict.Extrapolations = extrapolations(c, c.Instance, z)
	return verdict, nil
}

// Sample returns the states and controls of t at the given times, one value each,
// by integrating from the node before. Discrete dynamics hold their last node. A
// time outside the trajectory gives its nearer end, and a joint the later phase.
func (p *Problem) Sample(t Trajectory, times []float64) (_ Trajectory, err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	if p.isFleet() {
		return sampleVehicles(p.toSpec(), t, times)
	}
	return sample(p.toSpec(), t, times)
}

// sample is Sample for one vehicle.
func sample(p *spec.Problem, t Trajectory, times []float64) (Trajectory, error) {
	c, z, err := load(p, t, setup.ForChecking)
	if err != nil {
		return Trajectory{}, err
	}
	if i := slices.IndexFunc(times, math.IsNaN); i >= 0 {
		return Trajectory{}, spec.Path{"times"}.Index(i).Errorf("is NaN")
	}
	points := c.Check.NewChecker().Sample(c.Instance.At(z), times)
	sampled := publicTrajectory(compile.ExportPoints(c.Instance.Problem, points))
	sampled.Duration, sampled.Time, sampled.Unknowns = t.Duration, slices.Clone(times), maps.Clone(t.Unknowns)
	return sampled, nil
}

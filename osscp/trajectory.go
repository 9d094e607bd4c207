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
func load(p *spec.Problem, t Trajectory,
	setUp func(*spec.Problem) (*setup.Problem, error)) (*setup.Problem, []float64, error) {
	if p != nil && p.Scenarios.Given() { // the top level of a trajectory is the first case's
		cases, _, err := compile.Cases(p)
		if err != nil {
			return nil, nil, err
		}
		p = cases[0].Problem
	}
	c, err := setUp(p)
	if err != nil {
		return nil, nil, err
	}
	var z []float64
	c.Instance, z, err = c.Place(t.toSpec())
	return c, z, err
}

// A stated time may be off by these shares of the duration and of its step, as one that was printed is.
const timeRounding, stepRounding = 1e-6, 1e-3

// loadToCheck is load for a check. Where the problem gives the grid, the times follow from the duration, and
// any that t states must agree with them.
func loadToCheck(p *spec.Problem, t Trajectory) (*setup.Problem, []float64, error) {
	c, z, err := load(p, t, setup.ForChecking)
	if err != nil {
		return nil, nil, err
	}
	return c, z, checkStatedTimes(c.Instance.At(z), t)
}

func checkStatedTimes(placed ocp.Trajectory, t Trajectory) error {
	m, z, at := placed.Instance.Mesh, placed.Z, spec.Path{"result", "time"}
	if len(t.Time) > 0 && len(t.Time) != m.Last+1 {
		return at.Errorf("has %d values, but the problem needs %d", len(t.Time), m.Last+1)
	}
	for k, stated := range t.Time {
		if want := m.Time(z, k); !(math.Abs(stated-want) <= timeRounding*t.Duration+stepRounding*m.Dt(z, k)) {
			return at.Errorf("is %v at node %d, but the problem's grid and the duration make it %v", stated, k, want)
		}
	}
	return nil
}

func extrapolations(c *setup.Problem, p *ocp.Instance, z []float64) []Violation {
	return convertEach(c.Extrapolations(p, z), func(e setup.Extrapolation) Violation { return Violation(e) })
}

func exportRule(rule verify.Rule) Rule {
	if rule == verify.Strict {
		return Strict
	}
	return Loose
}

func exportVerdict(v verify.Verdict) Verdict {
	verdict := Verdict{Feasible: v.Feasible(), Rule: exportRule(v.Rule), Cost: v.Cost}
	switch {
	case !v.Checked():
		verdict.Cost = math.NaN()
		verdict.Violations = []Violation{{Name: "unfinished check", Amount: math.Inf(1)}}
	case v.Stepwise:
		verdict.Replay = Stepwise
	case v.Rule == verify.Strict:
		verdict.Replay = Whole
	}
	for _, violation := range v.Violations {
		verdict.Violations = append(verdict.Violations, Violation{violation.Name, violation.Time, violation.Amount})
	}
	verdict.Concessions = convertEach(v.Concessions, func(c verify.Concession) Concession { return Concession(c) })
	for _, margin := range v.Margins {
		verdict.Margins = append(verdict.Margins, Margin{
			Name: margin.Name, Room: margin.Room, Time: margin.Time, Allowed: margin.Allowed,
		})
	}
	return verdict
}

// Check re-simulates a trajectory from anywhere on the nonlinear problem, and judges it by
// the Loose rule. Its Time may be empty where the problem gives the grid, and must otherwise fit it.
func (p *Problem) Check(ctx context.Context, t Trajectory) (Verdict, error) {
	return p.CheckBy(ctx, t, Loose)
}

// CheckBy is Check by the given rule.
func (p *Problem) CheckBy(ctx context.Context, t Trajectory, rule Rule) (_ Verdict, err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	var options verify.Options
	if rule == Strict {
		options.Rule = verify.Strict
	} else if rule != Loose {
		return Verdict{}, spec.Path{"rule"}.Errorf("is %q, and must be %q or %q", rule, Strict, Loose)
	}
	if p.hasScenarios() {
		return checkScenarios(ctx, p.toSpec(), t, options)
	}
	if p.isFleet() {
		return checkVehicles(ctx, p.toSpec(), t, options)
	}
	c, z, err := loadToCheck(p.toSpec(), t)
	if err != nil {
		return Verdict{}, err
	}
	verdict := exportVerdict(c.Check.NewChecker().Check(ctx, c.Instance.At(z), options))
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
	if p.hasScenarios() {
		return sampleScenarios(p.toSpec(), t, times)
	}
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

package osscp

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// The steps of a phase stretch with it, so cases that share some of them have one length. Where the solver chooses the
// grid of a plain problem, the cases may still end at different times. That problem is solved as two phases, of which
// the first ends at the time Until.

// splitAtUntil returns those phases, or nil for a problem whose cases have one duration anyway.
func splitAtUntil(p *spec.Problem) *spec.Problem {
	if len(p.Phases) > 0 || p.Time.Steps > 0 {
		return nil
	}
	cases, until, err := compile.Cases(p)
	if err != nil || until == 0 || math.IsInf(until, 1) {
		return nil
	}
	differ, first := false, 0.0
	for i, c := range cases {
		resolved, err := compile.Resolve(c.Problem)
		if err != nil || resolved.Time.Duration.Or(resolved.Time.Max.Or(math.Inf(1))) <= until {
			return nil
		}
		duration := resolved.Time.Duration.Or(math.NaN())
		if i == 0 {
			first = duration
		}
		differ = differ || duration != first
	}
	if !differ {
		return nil
	}
	split := *p
	split.Phases = []spec.Phase{{Name: "shared", Time: spec.Time{Duration: spec.Num(until)}}, {Name: "apart"}}
	return &split
}

// solveScenarios is Solve for a problem that has scenarios.
func solveScenarios(ctx context.Context, start time.Time, p *spec.Problem, options Options) (*Result, error) {
	split := splitAtUntil(p)
	if split == nil {
		return solveCases(ctx, start, p, options)
	}
	until := split.Phases[0].Time.Duration.Number()
	apart, err := solveCases(ctx, start, split, options)
	if err == nil {
		err = apart.joinPhases(ctx, p)
	}
	if err == nil && apart.Feasible && !endsAt(apart.Scenarios, until) {
		apart.Elapsed = time.Since(start)
		return apart, nil
	}
	// The best plan may end before the cases can be told apart, or the problem may not be one that can be split.
	together, togetherErr := solveCases(ctx, start, p, options)
	if togetherErr != nil {
		if err != nil {
			return nil, togetherErr
		}
		return apart, nil
	}
	best := together
	if err == nil {
		if !together.Feasible || apart.Feasible && apart.Cost < together.Cost {
			best = apart
		}
		best.Iterations = apart.Iterations + together.Iterations
		best.QPSolves = apart.QPSolves + together.QPSolves
	}
	if best == together && best.Status == Converged && best.Duration > until {
		best.Status, best.Stationarity = Stalled, Value{} // it was held to one duration
	}
	best.Elapsed = time.Since(start)
	return best, nil
}

// endsAt reports whether any case ends hardly later than a time.
func endsAt(cases []ScenarioTrajectory, until float64) bool {
	const hardly = 1.01
	return slices.ContainsFunc(cases, func(c ScenarioTrajectory) bool { return c.Duration < hardly*until })
}

// joinPhases turns a result for the two phases into one for the plain problem, which judges it anew.
func (r *Result) joinPhases(ctx context.Context, p *spec.Problem) error {
	var options verify.Options
	if r.Rule == Strict {
		options.Rule = verify.Strict
	}
	r.Trajectory = joined(r.Trajectory)
	verdict, err := checkScenarios(context.WithoutCancel(ctx), p, r.Trajectory, options)
	if err != nil {
		return err
	}
	r.Verdict = verdict
	if !r.Feasible && (r.Status == Converged || r.Status == Stalled) {
		r.Status, r.Stationarity = Infeasible, Value{}
	}
	only := r.Candidates[0] // the others have not been judged so
	only.Trajectory, only.Cost, only.Feasible = r.Trajectory, r.Cost, r.Feasible
	r.Candidates = []Candidate{only}
	return nil
}

// joined returns a trajectory of two phases as one of none, without the first of the two nodes at their joint.
func joined(t Trajectory) Trajectory {
	joint := t.Phases[0].Last
	without := func(values []float64) []float64 { return slices.Concat(values[:joint], values[joint+1:]) }
	series := func(s Series) Series { return Series{s.Name, without(s.Values)} }
	t.Time, t.Phases = without(t.Time), nil
	t.States, t.Controls = convertEach(t.States, series), convertEach(t.Controls, series)
	t.Scenarios = convertEach(t.Scenarios, func(c ScenarioTrajectory) ScenarioTrajectory {
		c.Trajectory = joined(c.Trajectory)
		return c
	})
	return t
}

package fleet

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// This file judges a plan, and explains a failure.

// judge checks a leg for each vehicle. If the solve is overdue, the plan is not checked, and so not feasible.
func (f *fleet) judge(ctx context.Context, name string, all legs) (*Plan, error) {
	plan := &Plan{Name: name, Rounds: f.rounds}
	for _, l := range all {
		plan.Vehicles = append(plan.Vehicles, l.Outcome)
	}
	followed := make([]*verify.Vehicle, len(all))
	err := f.each(f.vehicles, func(v *vehicle) error {
		followed[v.index] = v.follow(ctx, all[v.index])
		return nil
	})
	switch {
	case errors.Is(err, errOverdue):
		return plan, nil
	case err != nil:
		return nil, err
	}
	plan.Verdict = verify.CheckFleet(ctx, followed, agent.CheckOptions())
	return plan, nil
}

const separationOf = "separation of "

// overlappingEnds names the starts and the goals that overlap. The Time of each is zero for starts, and one for goals.
func overlappingEnds(vehicles []*vehicle) (found []verify.Violation) {
	for end, what := range []string{"starts", "goals"} {
		for i, a := range vehicles {
			for _, b := range vehicles[i+1:] {
				depth := verify.Overlap(a.Instance, b.Instance, a.ends, b.ends, end)
				if depth > 0 {
					found = append(found, verify.Violation{
						Name: separationOf + "the " + what + " of " + a.Name + " and " + b.Name,
						Kind: verify.Obstacle, Index: i, Part: b.index,
						Time: float64(end), Amount: depth, Excess: math.Inf(1),
					})
				}
			}
		}
	}
	return found
}

// failure is the result of a solve that has found no plan. A vehicle with no place goes as it would alone, and the
// violations show what is in its way.
func (f *fleet) failure(ctx context.Context, placed legs, blocked []verify.Violation) (*Result, error) {
	r, all := &Result{Status: agent.Infeasible}, slices.Clone(placed)
	for i, v := range f.vehicles {
		if all[i] == nil {
			all[i] = v.fallback()
		}
		if !all[i].Feasible() && len(blocked) == 0 {
			r.Status = all[i].Status
			if r.Cause == "" && v.cause != "" {
				r.Cause = "for " + v.Name + ", " + v.cause
			}
		}
	}
	plan, err := f.judge(ctx, "alone", all)
	if err != nil {
		return nil, err
	}
	for i := range blocked { // goals overlap once both have arrived
		v := &blocked[i]
		v.Time *= max(all[v.Index].Duration(), all[v.Part].Duration())
	}
	if len(blocked) > 0 {
		r.Cause = strings.TrimPrefix(blocked[0].Name, separationOf) + " overlap"
	}
	if !plan.Checked() {
		plan.Cost = math.NaN()
		r.Cause = cmp.Or(r.Cause, "the solve was stopped before every vehicle had been planned and checked")
	}
	plan.Violations = slices.Concat(blocked, plan.Violations)
	if plan.Feasible() {
		r.Status = agent.Stalled
	}
	r.Plans = []*Plan{plan}
	return r, nil
}

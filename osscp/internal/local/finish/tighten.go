package finish

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

const (
	// A limit that is exceeded by more than farExcess times its strict allowance gets a tolerance of tighterShare
	// of that excess.
	farExcess, tighterShare = 1e3, 0.01
	tighterIterations       = 50
)

// tightened returns the problem with tolerances that leave little of the given violations, and whether it has any.
func tightened(p *ocp.Instance, violations []verify.Violation) (_ *ocp.Instance, changed bool) {
	tighter := *p
	tighter.Ranges, tighter.Tolerances = slices.Clone(p.Ranges), slices.Clone(p.Tolerances)
	for _, v := range violations {
		var tolerance *float64
		switch {
		case v.Equality || !(v.Excess > farExcess):
			continue
		case v.Kind == verify.Bound && v.Between:
			tolerance = &tighter.Ranges[v.Index].Tolerance
		case v.Kind == verify.Constraint:
			tolerance = &tighter.Tolerances[v.Index]
		case v.Kind == verify.Obstacle:
			tolerance = &tighter.WorldTolerance
		default:
			continue
		}
		if *tolerance == 0 {
			*tolerance, changed = tighterShare*v.Amount, true
		}
	}
	return &tighter, changed
}

// solveTighter solves again from an outcome, with the limits that it exceeds held more closely, and reports whether
// that gave a feasible one. A finish from there has little left to move.
func (f finisher) solveTighter(ctx context.Context, o agent.Outcome) (_ agent.Outcome, solved bool) {
	own := o.Instance
	p, changed := tightened(own, f.checker.Replay(ctx, o.Trajectory, nil).Violations)
	if !changed {
		return o, false
	}
	solver := sqp.Solver{Agent: agent.New(f.projection.model, p, builtin.New(cvx.Settings{Prescaled: true}))}
	defer solver.Agent.Close()
	again, err := solver.Solve(ctx, agent.Task{Name: o.Name, Trajectory: p.At(o.Z),
		Scale:         slices.Clone(f.projection.nlp.Scale),
		MaxIterations: tighterIterations, Near: true, Refined: true})
	if err != nil || !again.Feasible() {
		return o, false
	}
	o.Trajectory, o.Verdict = own.At(again.Z), again.Verdict
	if again.Status != agent.Converged {
		downgrade(&o, agent.Stalled)
	}
	return o, true
}

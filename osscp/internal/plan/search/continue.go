package search

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Plan is an earlier solution, moved onto an instance of the problem as it now stands.
type Plan struct {
	Name string
	ocp.Trajectory
	// Scale is that of the Result which it is from, or nil if the problem has been compiled again since.
	Scale []float64
	// WarmStart, if not nil, is that of the earlier solution, which has moved by Shift.
	WarmStart *agent.WarmStart
	Shift     nlp.Shift
	// GridError is the ladder.Error of a free grid when that was chosen.
	GridError float64
}

// Continue runs one agent from a plan. It returns the GridError of the outcome as well.
func (s *Search) Continue(ctx context.Context, p *ocp.Instance, plan Plan, options Options) (Result, float64, error) {
	r := s.newRun(p, options)
	r.scale = plan.Scale
	if r.scale == nil {
		if err := r.chooseScale(plan.On(p)); err != nil {
			return Result{}, 0, err
		}
	}
	task, gridError := r.task(plan.Name, plan.Trajectory), plan.GridError
	outcomes, err := r.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) {
		plan.Instance.Project(plan.Z, true)
		r.hopeless = w.agent.Checker.Hopeless(plan.Trajectory)
		task.Near, task.Relaxed = true, r.hopeless
		grids := r.ladder(w, task)
		if p.FixedStep {
			return grids.Climb(ctx, agent.Outcome{Trajectory: plan.Trajectory})
		}
		task.WarmStart, task.Shift, task.KeepSolver = plan.WarmStart, plan.Shift, w.continued
		o, err := r.solveOn(ctx, w, task)
		w.continued = true
		if err == nil && p.FreeGrid() && o.Feasible() && ctx.Err() == nil {
			o, gridError, err = grids.Refit(ctx, o, gridError)
		}
		return o, err
	})
	if err != nil {
		return Result{}, 0, err
	}
	return r.result(outcomes), gridError, nil
}

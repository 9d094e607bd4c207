package search

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// A problem with a fixed step is searched on a coarse grid with a free duration. Its
// outcomes then move to the true grid, where the duration is a whole number of steps.

// toWholeSteps moves each outcome to the true grid.
func (s *Search) toWholeSteps(ctx context.Context, coarse []scp.Outcome) ([]scp.Outcome, error) {
	rank(coarse)
	tasks := make([]scp.Task, len(coarse))
	for i, o := range coarse {
		tasks[i] = s.task(o.Name, nil, nil)
	}
	return s.batch(ctx, len(coarse), func(w *worker, i int) (scp.Outcome, error) {
		return s.finishOnWholeSteps(ctx, w, tasks[i], coarse[i], true)
	})
}

// wholeSteps returns the fewest steps that last at least the duration, within its bounds.
func (s *Search) wholeSteps(duration float64) int {
	p := s.problem
	return int(math.Ceil(min(max(duration, p.MinDuration), p.MaxDuration)/p.Step - 1e-6))
}

// finishOnWholeSteps moves one outcome to the true grid. With polish, it first finds
// the best duration on a grid that is as fine.
func (s *Search) finishOnWholeSteps(ctx context.Context, w *worker, task scp.Task, from scp.Outcome, polish bool) (scp.Outcome, error) {
	iterations, solves := 0, 0
	solve := func(steps int, whole bool) (scp.Outcome, error) {
		task.Instance = s.problem.OnGrid(steps, whole)
		task.Z, task.Near = guess.Resample(from.Instance, from.Z, task.Instance), true
		o, err := w.agent.Solve(ctx, task)
		iterations, solves = iterations+o.Iterations, solves+o.Solves
		o.Iterations, o.Solves = iterations, solves
		return o, err
	}
	duration := func() float64 { return from.Z[len(from.Z)-1] }
	if polish && from.Feasible() {
		fine, err := solve(s.wholeSteps(duration()), false)
		if err != nil {
			return fine, err
		}
		if fine.Feasible() {
			from = fine
		}
	}
	steps := s.wholeSteps(duration())
	for extra := 1; ; extra *= 2 {
		o, err := solve(steps, true)
		more := s.wholeSteps(float64(steps+extra) * s.problem.Step)
		if err != nil || o.Feasible() || !from.Feasible() || more == steps || extra > 4 || ctx.Err() != nil {
			return o, err
		}
		steps = more
	}
}

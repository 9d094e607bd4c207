package search

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// A problem with a fixed step is searched on a coarse grid with a free duration. Its
// outcomes then move to the true grid, where the duration is a whole number of steps.

// toWholeSteps moves each outcome to the true grid.
func (s *Search) toWholeSteps(ctx context.Context, coarse []scp.Outcome, hurried bool) ([]scp.Outcome, error) {
	rank(coarse)
	tasks := make([]scp.Task, len(coarse))
	for i, o := range coarse {
		tasks[i] = s.task(o.Name, nil, nil)
	}
	return s.batch(ctx, len(coarse), func(w *worker, i int) (scp.Outcome, error) {
		return s.finishOnWholeSteps(ctx, w, tasks[i], coarse[i], hurried)
	})
}

// wholeSteps returns the fewest steps that last at least the duration, within its bounds.
func (s *Search) wholeSteps(duration float64) int {
	p := s.problem
	return int(math.Ceil(min(max(duration, p.MinDuration), p.MaxDuration)/p.Step - 1e-6))
}

// stretch is the factor by which the duration may change on a grid as fine as the true one.
const stretch = 1.25

// finishOnWholeSteps moves one outcome to the true grid. It first finds the best duration
// on a grid that is as fine. If hurried, it has a feasible outcome in hand before that.
func (s *Search) finishOnWholeSteps(ctx context.Context, w *worker, task scp.Task, from scp.Outcome, hurried bool) (scp.Outcome, error) {
	f := finisher{Search: s, worker: w, task: task}
	var best scp.Outcome
	if hurried && from.Feasible() {
		// A little time to spare makes this quick.
		if best = f.onWholeSteps(ctx, &from, 1.02*duration(&from)); best.Feasible() {
			s.announce(&best)
		}
	}
	for pass := 0; pass < 3 && from.Feasible(); pass++ {
		p := s.problem.OnGrid(s.wholeSteps(duration(&from)), false)
		p.MinDuration, p.MaxDuration = max(p.MinDuration, duration(&from)/stretch), min(p.MaxDuration, duration(&from)*stretch)
		fine := f.solve(ctx, &from, p)
		if !fine.Feasible() {
			break
		}
		// The grid's own step matters little, as long as it is near the true one.
		if from = fine; math.Abs(float64(s.wholeSteps(duration(&from)))/float64(p.Steps)-1) < 0.05 {
			break
		}
	}
	if best.Z == nil || s.wholeSteps(duration(&from)) != best.Instance.Steps || !best.Feasible() {
		if o := f.onWholeSteps(ctx, &from, duration(&from)); best.Z == nil || o.Better(&best) {
			best = o
		}
	}
	best.Iterations, best.Solves = f.iterations, f.solves
	return best, f.err
}

func duration(o *scp.Outcome) float64 { return o.Z[len(o.Z)-1] }

// finisher runs one agent over several grids, and adds up its work.
type finisher struct {
	*Search
	worker             *worker
	task               scp.Task
	iterations, solves int
	err                error
}

// fineIterations limits a solve on a fine grid, which starts close and is dear.
const fineIterations = 80

func (f *finisher) solve(ctx context.Context, from *scp.Outcome, p *model.Instance) scp.Outcome {
	task := f.task
	task.Instance, task.Z, task.Near = p, guess.Resample(from.Instance, from.Z, p), true
	task.MaxIterations = min(task.MaxIterations, fineIterations)
	o, err := f.worker.agent.Solve(ctx, task)
	if err != nil {
		f.err = err
		return scp.Outcome{Instance: p, Z: task.Z, Verdict: scp.Unverified}
	}
	f.iterations, f.solves = f.iterations+o.Iterations, f.solves+o.Solves
	return o
}

// onWholeSteps solves on the fewest steps that last the duration, or if that fails on a few more.
func (f *finisher) onWholeSteps(ctx context.Context, from *scp.Outcome, duration float64) scp.Outcome {
	steps := f.wholeSteps(duration)
	for extra := 1; ; extra *= 3 {
		o := f.solve(ctx, from, f.problem.OnGrid(steps, true))
		more := f.wholeSteps(float64(steps+extra) * f.problem.Step)
		if f.err != nil || o.Feasible() || !from.Feasible() || more == steps || extra > 3 || ctx.Err() != nil {
			return o
		}
		steps = more
	}
}

package search

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// A problem with a fixed step is searched on a coarse grid with a free duration. Its
// outcomes then move to the true grid, where the duration is a whole number of steps.

// toWholeSteps moves each outcome to the true grid.
func (s *Search) toWholeSteps(ctx context.Context, coarse []agent.Outcome, hurried bool) ([]agent.Outcome, error) {
	rank(coarse)
	tasks := make([]agent.Task, len(coarse))
	for i, o := range coarse {
		tasks[i] = s.task(o.Name, nil, nil)
	}
	return s.batch(ctx, len(coarse), func(w *worker, i int) (agent.Outcome, error) {
		return s.finishOnWholeSteps(ctx, w, tasks[i], coarse[i], hurried)
	})
}

// wholeSteps returns the fewest steps that last at least the duration, within its bounds.
func (s *Search) wholeSteps(duration float64) int {
	p := s.problem
	return int(math.Ceil(min(max(duration, p.Duration.Min), p.Duration.Max)/p.Step - 1e-6))
}

const (
	// stretch is the factor by which the duration may change on a grid as fine as the true one.
	// That grid is chosen again, up to finePasses times, until its step is within nearStep of the true one.
	stretch, finePasses, nearStep = 1.25, 3, 0.05
	// spareTime is a factor on the duration that makes a first solve on whole steps quick.
	spareTime = 1.02
)

// finishOnWholeSteps moves one outcome to the true grid. It first finds the best duration
// on a grid that is as fine. If hurried, it has a feasible outcome in hand before that.
func (s *Search) finishOnWholeSteps(ctx context.Context, w *worker, task agent.Task, from agent.Outcome, hurried bool) (agent.Outcome, error) {
	f := finisher{search: s, worker: w, task: task}
	var best agent.Outcome
	if hurried && from.Feasible() {
		if best = f.onWholeSteps(ctx, &from, spareTime*from.Duration()); best.Feasible() {
			s.announce(&best)
		}
	}
	for pass := 0; pass < finePasses && from.Feasible(); pass++ {
		p := s.problem.OnGrid(s.wholeSteps(from.Duration()), false)
		p.Duration.Min, p.Duration.Max = max(p.Duration.Min, from.Duration()/stretch), min(p.Duration.Max, from.Duration()*stretch)
		fine := f.solve(ctx, &from, p)
		if !fine.Feasible() {
			break
		}
		if from = fine; math.Abs(float64(s.wholeSteps(from.Duration()))/float64(p.Mesh.Steps)-1) < nearStep {
			break
		}
	}
	if best.Z == nil || s.wholeSteps(from.Duration()) != best.Instance.Mesh.Steps || !best.Feasible() {
		if o := f.onWholeSteps(ctx, &from, from.Duration()); best.Z == nil || o.Better(&best) {
			best = o
		}
	}
	best.Iterations, best.Solves = f.iterations, f.solves
	return best, f.err
}

// finisher runs one agent over several grids, and adds up its work.
type finisher struct {
	search             *Search
	worker             *worker
	task               agent.Task
	iterations, solves int
	err                error
}

// fineIterations limits a solve on a fine grid, which starts close and is dear.
const fineIterations = 80

func (f *finisher) solve(ctx context.Context, from *agent.Outcome, p *ocp.Instance) agent.Outcome {
	task := f.task
	task.Instance, task.Z, task.Near = p, from.Instance.Resample(from.Z, p), true
	task.MaxIterations = min(task.MaxIterations, fineIterations)
	o, err := f.worker.solver.Solve(ctx, task)
	if err != nil {
		f.err = err
		return agent.Outcome{Trajectory: p.At(task.Z)}
	}
	f.iterations, f.solves = f.iterations+o.Iterations, f.solves+o.Solves
	return o
}

// onWholeSteps solves on the fewest steps that last the duration, or if that fails on a few more.
func (f *finisher) onWholeSteps(ctx context.Context, from *agent.Outcome, duration float64) agent.Outcome {
	steps := f.search.wholeSteps(duration)
	for extra := 1; ; extra *= 3 {
		o := f.solve(ctx, from, f.search.problem.OnGrid(steps, true))
		more := f.search.wholeSteps(float64(steps+extra) * f.search.problem.Step)
		if f.err != nil || o.Feasible() || !from.Feasible() || more == steps || extra > 3 || ctx.Err() != nil {
			return o
		}
		steps = more
	}
}

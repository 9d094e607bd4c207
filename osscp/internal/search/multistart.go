package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// MultiStart follows each sketch on its own, with adaptive weights.
func (s *Search) MultiStart(ctx context.Context, sketches []guess.Sketch) error {
	outcomes, err := s.followGuesses(ctx, sketches)
	if err != nil {
		return err
	}
	return s.conclude(ctx, outcomes)
}

// nudge is the share of its scale by which a made-up guess is bent. A straight line is
// often a saddle, or a point from which some direction cannot be steered.
const nudge = 1e-3

// followGuesses solves from the user's sketches, or from a straight one if there are none.
func (s *Search) followGuesses(ctx context.Context, given []guess.Sketch) ([]scp.Outcome, error) {
	sketches, err := s.prepare(given)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(0, 0))
	for j := 0; j < s.problem.NZ && len(given) == 0; j++ {
		guess.Bend(s.problem, sketches[0].Z, j, nudge*s.scale[j], 2, random)
	}
	tasks := s.tasks(sketches)
	return s.batch(ctx, len(tasks), func(w *worker, i int) (scp.Outcome, error) {
		return s.solveOrLengthen(ctx, w, tasks[i], sketches[i])
	})
}

// A free duration that proves too short is tried again this many times, each so much longer.
const (
	lengthenings = 3
	lengthening  = 2.5
)

// solveOrLengthen solves from a sketch. If only the dynamics fail, and the duration is free,
// it tries again with more time.
func (s *Search) solveOrLengthen(ctx context.Context, w *worker, task scp.Task, sketch guess.Sketch) (scp.Outcome, error) {
	var best scp.Outcome
	iterations, solves := 0, 0
	sketch = sketch.Clone(sketch.Name)
	for attempt := 0; ; attempt++ {
		task.Z = s.complete(ctx, w, s.problem, sketch)
		o, err := w.agent.Solve(ctx, task)
		if err != nil {
			return o, err
		}
		if iterations, solves = iterations+o.Iterations, solves+o.Solves; attempt == 0 || o.Better(&best) {
			best = o
		}
		best.Iterations, best.Solves = iterations, solves
		guessed := &sketch.Z[len(sketch.Z)-1]
		collides := slices.ContainsFunc(o.Violations, func(v model.Violation) bool { return v.Kind == model.Inequality && !v.Between })
		if o.Status != scp.Infeasible || s.doomed || collides || attempt == lengthenings || *guessed >= s.problem.MaxDuration {
			return best, nil
		}
		*guessed = min(lengthening*max(*guessed, duration(&o)), s.problem.MaxDuration)
	}
}

// tasks plans an agent for each sketch, with its guess still to come.
func (s *Search) tasks(sketches []guess.Sketch) []scp.Task {
	tasks := make([]scp.Task, len(sketches))
	for i, sketch := range sketches {
		tasks[i] = s.task(sketch.Name, s.problem, nil)
	}
	return tasks
}

// conclude makes outcomes the result: on the true grid, and with a failure explained.
func (s *Search) conclude(ctx context.Context, outcomes []scp.Outcome) error {
	if s.problem.FixedStep {
		var err error
		if outcomes, err = s.toWholeSteps(ctx, outcomes, hasDeadline(ctx)); err != nil {
			return err
		}
	}
	s.outcomes = append(s.outcomes, outcomes...)
	return s.explainFailure(ctx)
}

// relaxedIterations limits the search for the least violation.
const relaxedIterations = 100

// explainFailure turns the best outcome of a failed search into one that obeys the
// dynamics and breaks the rest as little as it can. What it still breaks is the cause.
func (s *Search) explainFailure(ctx context.Context) error {
	best := &s.Ranked()[0]
	if best.Feasible() || s.doomed || ctx.Err() != nil || best.Iterations == 0 || best.Status == scp.IterationLimit && s.MaxIterations < relaxedIterations {
		return nil
	}
	task := s.task(best.Name, best.Instance, best.Z)
	task.Relaxed, task.MaxIterations = true, relaxedIterations
	relaxed, err := s.batch(ctx, 1, func(w *worker, _ int) (scp.Outcome, error) { return w.agent.Solve(ctx, task) })
	if err != nil {
		return err
	}
	if o := relaxed[0]; o.ObeysDynamics() {
		if o.Iterations += best.Iterations; !o.Feasible() && best.Status == scp.Infeasible {
			o.Status = scp.Infeasible
		}
		*best = o
	}
	return nil
}

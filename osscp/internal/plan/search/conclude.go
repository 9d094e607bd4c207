package search

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// conclude makes outcomes the result: on the true grid, and with a failure explained.
func (s *Search) conclude(ctx context.Context, outcomes []agent.Outcome) error {
	if s.problem.FixedStep {
		var err error
		if outcomes, err = s.toWholeSteps(ctx, outcomes, s.HasDeadline); err != nil {
			return err
		}
	}
	outcomes, err := s.refineBest(ctx, outcomes)
	if err != nil {
		return err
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
	cutShort := best.Status == agent.IterationLimit && s.Config.MaxIterations < relaxedIterations
	if best.Feasible() || s.hopeless || s.diverged != nil || best.Status == agent.Diverged || ctx.Err() != nil || best.Iterations == 0 || cutShort {
		return nil
	}
	task := s.task(best.Name, best.Instance, best.Z)
	task.Relaxed, task.MaxIterations = true, relaxedIterations
	o, err := s.solve(ctx, task)
	if err == nil && o.ObeysDynamics() {
		if o.Iterations += best.Iterations; !o.Feasible() && best.Status == agent.Infeasible {
			o.Status = agent.Infeasible
		}
		*best = o
	}
	return err
}

package sqp

import (
	"cmp"
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// An agent of a fleet takes one step in each round of a consensus, which changes its cost in between.

// Begin starts on a task without taking a step, and reports whether its guess can be evaluated.
func (s *Solver) Begin(task agent.Task) bool {
	s.start(task)
	s.progress.coupled = true
	return s.Agent.Evaluate()
}

// Step takes one step, with a proximal weight of at least damping, and leaves the point evaluated.
// What earlier steps showed of cycles is forgotten, since their cost was another, and a stationary
// point is not left.
func (s *Solver) Step(ctx context.Context, damping float64) (agent.Decision, error) {
	s.funnel = newFunnel()
	s.progress.escapes = mostEscapes
	s.proximal.weight = max(s.proximal.weight, damping)
	integrator := s.Agent.NLP.Integrator
	integrator.Watch(ctx)
	decision, err := s.Iterate(ctx)
	err = cmp.Or(err, integrator.Err)
	integrator.Unwatch()
	if err == nil && decision == agent.Reevaluate && !s.Agent.Evaluate() {
		decision = agent.Fail
	}
	return decision, err
}

package sqp

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

const (
	// mostRefusals is how often the check of optimality may refuse a point before the solve ends as stalled.
	mostRefusals = 6
	// refusalTightening is the factor on the method's own limits for a stationary point, after each refusal.
	refusalTightening = 0.1
)

// conclude follows a point that the method's own tests take as stationary. It must pass both checks.
func (s *Solver) conclude(ctx context.Context) agent.Decision {
	if decision := s.Agent.Verify(ctx); decision != agent.Accept {
		return decision
	}
	return s.confirmOptimum()
}

// confirmOptimum follows a feasible point that the method's own tests take as stationary. Where the check of
// optimality refuses it, those tests were too loose or a scale has hidden a gradient, and both are mended.
func (s *Solver) confirmOptimum() agent.Decision {
	a := s.Agent
	if s.progress.coupled {
		return agent.Accept
	}
	report := a.CheckOptimality()
	switch {
	case report.Passed():
		return agent.Accept
	case s.progress.refusals == mostRefusals:
		return agent.Unconfirmed
	}
	s.progress.refusals++
	s.progress.tightening *= refusalTightening
	s.leavePlateau()
	a.Scales.Widen(a.Point.Z, a.NLP.Scale, report.Wanted)
	if report.CostSize > 0 {
		s.leastCostScale = min(s.leastCostScale, report.CostSize/costScaleFall)
	}
	s.proximal.weight = min(s.proximal.weight, nearProximal)
	return agent.Continue
}

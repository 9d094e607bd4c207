package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// A warm solve starts within reach of Newton's method, so it need not spend an iteration on
// seeing that nothing is left to gain. It estimates what is left from the step it has taken.

const (
	// warmRemainder is the share of the cost's scale that a warm solve may leave.
	warmRemainder = 2e-5
	// A point is worth a check with a violation within warmViolation, and needs no polish within
	// polishedViolation: fractions of what the check allows between nodes and at them.
	warmViolation, polishedViolation = 2.5e-4, 5e-6
)

// afterWarmStep reports whether a warm solve has just taken a whole step on the true problem.
func (s *Solver) afterWarmStep() bool {
	a := s.Agent
	return a.Task.WarmStart != nil && s.step.length == 1 && !s.step.elastic && a.Refinement.Smoothing <= lastSmoothing
}

// mayBeLastStep reports whether a step would end a cold solve, were its trial point to meet the rows.
func (s *Solver) mayBeLastStep() bool {
	a, step := s.Agent, &s.step
	return step.clipping == 0 && step.length == 1 && !step.elastic && s.progress.level == agent.Accurate &&
		a.Refinement.Smoothing <= lastSmoothing && num.MaxAbs(a.QP.Step) <= nearStep &&
		math.Abs(step.predicted) <= nearReduction && step.residual <= stationaryResidual
}

// polish follows a step that was accepted. It removes what the curvature of the rows left
// over by a second-order correction, which costs far less than another iteration. A cold
// solve has it only where that is all that another iteration would do.
func (s *Solver) polish(ctx context.Context) error {
	a, l := s.Agent, &s.lineSearch
	enough := polishedViolation
	if !s.afterWarmStep() {
		if !s.mayBeLastStep() {
			return nil
		}
		enough = a.Refinement.Feasibility
	}
	if _, worst := a.QP.Violations(a.Trial.C); worst <= enough && a.DefectsPass(a.Trial.C, a.Trial.Z) {
		return nil
	}
	found, err := a.QP.Correct(ctx, a.Point.C, a.Trial.C, l.plain, s.tolerance())
	if found && a.Try(&l.corrected, a.QP.Step, 1) {
		if reduction := s.merit.at(&a.Trial) - s.merit.at(&l.corrected); reduction > 0 {
			s.step.ratio += reduction / s.step.predicted
			a.SwapTrial(&l.corrected)
		}
	}
	return err
}

// remainder estimates the reduction of another iteration, from how far the step's model was off,
// and from the rows that have a multiplier but are not at their bounds.
func (s *Solver) remainder() float64 {
	a, n := s.Agent, s.Agent.NLP
	left := math.Abs(s.step.predicted) * min(max(math.Abs(1-s.step.ratio), 2*s.step.clipping), 1)
	for i, y := range n.Y {
		if y != 0 {
			left += math.Abs(y) * min(math.Abs(a.Point.C[i]-n.Lower[i]),
				math.Abs(a.Point.C[i]-n.Upper[i])) / a.QP.CostScale
		}
	}
	return left
}

// warmStepWasEnough reports whether a warm solve may end, if its point passes the check.
func (s *Solver) warmStepWasEnough() bool {
	a := s.Agent
	return s.afterWarmStep() && s.step.residual <= stationaryResidual && a.Last.Violation <= warmViolation &&
		a.DefectsPass(a.Point.C, a.Point.Z) && s.remainder() <= s.progress.tightening*warmRemainder
}

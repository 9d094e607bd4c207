package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// progress is what the rules below remember from one iteration to the next.
type progress struct {
	// level is how accurately the substeps have been chosen, and travel adds up the steps since.
	level  agent.Level
	travel float64
	// kinkSteps counts the shortened steps that are blamed on kinks.
	kinkSteps int
	// recounts counts the changes of their rounding by recountSteps.
	recounts int
	// nearMisses counts the steps in a row that missed the dynamics by no more than integration error.
	nearMisses int
	// raisedAt is the violation at which the penalties last rose, and futileRaises counts the
	// rises since it last fell.
	raisedAt     float64
	futileRaises int
	// relaxedRaises counts those that hold a relaxed problem to its dynamics.
	relaxedRaises int
	escapes       int
	plateau       plateau
	elastic       stuckWatch
	// refusals counts the points that the check of optimality has refused, and tightening is the factor that they
	// have put on the limits for a stationary point.
	refusals   int
	tightening float64
	// coupled says that the caller changes the cost between steps, and judges convergence itself.
	coupled bool
}

func newProgress() progress { return progress{raisedAt: math.Inf(1), tightening: 1} }

// decide concludes an iteration, given the sum of the violations before its step.
func (s *Solver) decide(ctx context.Context, violations float64) agent.Decision {
	a, r := s.Agent, &s.Agent.Refinement
	if !s.step.found {
		return agent.Continue
	}
	if s.refitSubsteps() {
		return agent.Reevaluate
	}
	if s.releaseRedundantFinal() {
		return agent.Continue
	}
	if s.warmStepWasEnough() {
		if a.Verdict(ctx).Feasible() {
			return s.conclude(ctx)
		}
		if a.RefineSubsteps() { // as time passes, the plan moves through the steps that they were chosen for
			return agent.Reevaluate
		}
	}
	if s.roundKinks() {
		return agent.Reevaluate
	}
	stationary := s.onPlateau() || s.step.within(s.limits()) || s.newtonStepWasEnough()
	if !s.step.elastic {
		s.progress.elastic = stuckWatch{}
	}
	switch {
	case s.step.elastic && (!stationary || a.Last.Violation > r.Feasibility):
		return s.decideElastic(violations)
	case !stationary || a.Last.Violation > max(r.Feasibility, r.Smoothing/roundedAccuracy):
		return agent.Continue
	case r.Smoothing > lastSmoothing:
		a.Smooth(r.Smoothing / smoothingFall)
		s.leavePlateau()
		return agent.Reevaluate
	}
	decision := s.conclude(ctx)
	if decision == agent.Accept && !s.progress.plateau.reached && s.escape(ctx) {
		return agent.Reevaluate
	}
	return decision
}

const (
	// A point is stationary when the predicted reduction and the residual are within these, for a
	// cost of order one. A Newton step leaves far less than it gains, so it may gain more.
	stationaryReduction, newtonReduction, stationaryResidual = 1e-7, 1e-6, 1e-4
	// What a step leaves is known from its model only if it predicts less than nearReduction.
	nearReduction = 0.01
	// The limits fall with a cost that is below smallCost, since its scale may stem from a poor guess, or
	// from terms that vanish at the optimum. They fall by mostTightening at most, to the QP's accuracy.
	smallCost, mostTightening = 0.02, 1e-4
	// Rounding the kinks moves the optimum, so it is found only to the smoothing over
	// roundedAccuracy, and to roundedResidual.
	roundedAccuracy, roundedResidual = 1000, 1e-3
)

// tighteningFor returns the factor on those limits, for a cost in scaled units.
func tighteningFor(cost float64) float64 {
	return num.Clamp(math.Abs(cost)/smallCost, mostTightening, 1)
}

// newtonStepWasEnough spares the iteration that would only show that nothing is left to gain.
func (s *Solver) newtonStepWasEnough() bool {
	a, step := s.Agent, &s.step
	tightening := s.progress.tightening * tighteningFor(a.Point.Cost/a.QP.CostScale)
	return step.clipping == 0 && step.length == 1 && !step.elastic && a.Last.Step <= nearStep &&
		math.Abs(step.predicted) <= nearReduction &&
		a.Last.Violation <= a.Refinement.Feasibility && step.residual <= tightening*stationaryResidual &&
		s.remainder() <= tightening*newtonReduction && a.DefectsPass(a.Point.C, a.Point.Z)
}

// limits is the most that a step from a stationary point may predict, and its largest residual.
type limits struct{ reduction, residual float64 }

// limits returns those for the last step.
func (s *Solver) limits() limits {
	a := s.Agent
	l := s.step.limits(a.Task.Accuracy, a.Refinement.Smoothing, a.Point.Cost/a.QP.CostScale)
	return limits{s.progress.tightening * l.reduction, s.progress.tightening * l.residual}
}

// limits returns those for an accuracy, which may be zero, and a cost in scaled units.
func (s *step) limits(accuracy, smoothing, cost float64) limits {
	l := limits{stationaryReduction, stationaryResidual}
	if s.clipping == 0 && s.length == 1 {
		l.reduction = newtonReduction
	}
	tightening := tighteningFor(cost)
	l = limits{max(tightening*l.reduction, accuracy), max(tightening*l.residual, 10*accuracy)}
	if smoothing > 0 {
		l.reduction = max(l.reduction, smoothing/roundedAccuracy, newtonReduction)
		l.residual = max(l.residual, smoothing, roundedResidual)
	}
	return l
}

func (s *step) within(l limits) bool {
	return math.Abs(s.predicted) <= l.reduction && s.residual <= l.residual
}

const (
	// The penalised cost has settled when a step predicts less than this share of the penalty. A
	// relaxed problem, whose answer that is, goes on for longer.
	settledShare, relaxedSettledShare = 1e-2, 1e-5
	// stuckShare is the share at which a solve gives up.
	stuckShare = 3e-3
	// A rise of the penalties has helped if it left less than this share of the violation.
	helpedShare                         = 0.9
	mostFutileRaises, mostRelaxedRaises = 3, 8
	// Nor was it futile while a step lowers the cost by tradingFall: the cost still keeps rows unmet.
	tradingFall = 0.02
	// dominantPenalty is so far above the cost's scale of one that the cost no longer keeps any
	// row unmet.
	dominantPenalty = 30
)

// decideElastic follows a step that could not meet the rows. Once the penalised cost has
// settled, the weights rise; when that stops helping, there is no solution here.
func (s *Solver) decideElastic(violations float64) agent.Decision {
	a, p, penalty := s.Agent, &s.progress, s.elasticCost(s.Agent.Point.C)
	if p.elastic.stuck(a.NLP.Mesh.Duration(a.Point.Z), violations) && !a.Task.Relaxed {
		return agent.Reject
	}
	settled := s.step.predicted <= settledShare*penalty && s.step.residual <= penalty
	if a.Task.Relaxed {
		settled = s.step.predicted <= relaxedSettledShare*max(penalty, 1) &&
			s.step.residual <= settledShare*max(penalty, 1)
	}
	if !settled {
		return agent.Continue
	}
	p.futileRaises++
	if violations < helpedShare*p.raisedAt || s.step.costFall > tradingFall && !a.Task.Relaxed {
		p.futileRaises, p.raisedAt = 0, violations
	}
	if p.futileRaises < mostFutileRaises && (p.futileRaises == 0 || penalty < dominantPenalty) && s.penalties.raise() {
		return agent.Continue
	}
	if a.Task.Relaxed && !a.DynamicsMet() && p.relaxedRaises < mostRelaxedRaises {
		p.relaxedRaises++
		s.penalties.raise()
		return agent.Continue
	}
	if a.Task.Relaxed || s.step.predicted <= stuckShare*penalty {
		return agent.Reject
	}
	return agent.Continue
}

package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/subproblem"
)

const (
	// While the violation is large, a length of time falls by at most cautiousShrink in one step.
	cautiousShrink, largeViolation = 0.2, 1e-2
	// relaxedGrowth limits the duration of a relaxed problem, where more time nearly always helps a little.
	relaxedGrowth = 1.5
	// mostRaises limits the solves that raise the penalties, in one iteration.
	mostRaises = 2
	// mostPenaltyGrowth is the growth of the penalty by which a step shows that it trades
	// feasibility for cost.
	mostPenaltyGrowth = 1.1
	// saturated is the share of its weight from which a multiplier counts as having reached it.
	saturated = 0.99
)

// tolerance asks the subproblem for no more accuracy than its step can use.
func (s *Solver) tolerance() float64 {
	const share, loosest = 1e-3, 1e-5
	return min(share*max(s.step.predicted, s.Agent.Refinement.Feasibility), loosest)
}

// solveSubproblem finds the step, and evaluates its end as the trial point. It solves again
// if the penalties were too low, or the trial point breaks something that has no row.
func (s *Solver) solveSubproblem(ctx context.Context) error {
	a, qp := s.Agent, s.Agent.QP
	s.limitLengths()
	qp.SpreadProximal(s.proximal.weight)
	// The squared residual of a row that cannot be met would distort the step.
	for added, raised, mayAugment := 0, 0, !s.step.elastic; ; {
		qp.FillRows()
		qp.WeighRows(s.penalties.of)
		s.step.clipping = qp.Convexify(mayAugment)
		qp.FillVectors(a.Point.C)
		status, err := qp.Solve(ctx, a.Point.C, s.tolerance())
		s.step.found = subproblem.Usable(status)
		if !s.step.found {
			return err
		}
		s.findUnmetRows()
		if s.step.elastic && s.elasticCost(qp.Predicted) > mostPenaltyGrowth*s.elasticCost(a.Point.C) &&
			raised < mostRaises && s.penalties.raise() {
			raised++
			continue
		}
		if augmented := !qp.Convex() && s.step.clipping < 1; s.step.elastic && augmented {
			mayAugment = false
			continue
		}
		s.step.defined = a.Try(&a.Trial, qp.Step, s.firstLength())
		qp.StoreMultipliers()
		added++
		if added > subproblem.MostRowAdditions || !a.NLP.AddViolatedRows(&a.Point, &a.Trial, s.step.defined) {
			return nil
		}
		qp.ScaleRows(true)
	}
}

func (s *Solver) limitLengths() {
	a, mostShrink, mostLength := s.Agent, subproblem.MostShrink, math.Inf(1)
	if a.Last.Violation > largeViolation {
		mostShrink = cautiousShrink
	}
	if a.Task.Relaxed {
		mostLength = relaxedGrowth * a.NLP.Mesh.Duration(a.Task.Z)
	}
	a.QP.LimitLengths(mostShrink, mostLength)
}

// longestStep limits a step, in scaled units: no linearisation is trusted beyond a few scales.
const longestStep = 2.5

// firstLength returns the share of a step that is tried first.
func (s *Solver) firstLength() float64 {
	if s.convex {
		return 1
	}
	return min(1, longestStep/num.MaxAbs(s.Agent.QP.Step))
}

// findUnmetRows notes the families whose weight was too low for the step to meet them.
func (s *Solver) findUnmetRows() {
	a, qp := s.Agent, s.Agent.QP
	clear(s.penalties.unmet)
	s.step.elastic = false
	for i, y := range qp.Y {
		if math.Abs(y) > saturated*qp.Weight[i] && qp.Violation(i, qp.Predicted[i]) > a.Refinement.Feasibility/10 {
			s.penalties.unmet[a.NLP.Rows[i].Family], s.step.elastic = true, true
		}
	}
	if s.step.elastic {
		_, s.step.unmet = qp.Violations(qp.Predicted)
	}
}

// elasticCost returns the subproblem's charge for the rows c.
func (s *Solver) elasticCost(c []float64) (sum float64) {
	for i, v := range c {
		if off := s.Agent.QP.Violation(i, v); off > 0 {
			if weight := s.penalties.of(s.Agent.NLP.Rows[i]); num.Finite(weight) {
				sum += off * weight
			}
		}
	}
	return sum
}

package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// lineSearch is the memory of the search along a step.
type lineSearch struct {
	// plain is the subproblem's own step, and arc one between that and its correction.
	plain, arc []float64
	corrected  nlp.Point
	// mustBeat is the Lagrangian before the last step that was judged by it.
	mustBeat float64
}

const (
	// leastRatio is the share of its predicted reduction that a step must deliver: Armijo's condition.
	leastRatio = 0.02
	// shortestLength is the least share of a step that is tried, before the proximal weight takes over.
	shortestLength = 1e-3
	// A correction is tried if the rows' error explains at least this share of the predicted
	// reduction, and is kept unless it makes the step this many times longer.
	rowsToBlame, longestCorrection = 0.25, 2
)

// reductionRatio returns the actual over the predicted reduction of the merit function, from
// one value to another. Where both are lost in rounding it is one (Conn, Gould and Toint,
// Trust-Region Methods, section 17.4.2).
func reductionRatio(from, to, predicted float64) float64 {
	rounding := 1e-13*math.Abs(from) + 1e-11
	return (from - to + rounding) / (max(predicted, 0) + rounding)
}

// searchLine finds a length of step that lowers the merit function, and leaves its end in the
// trial point. If the full step fails, it gets a second-order correction, and is then halved
// along the arc that the correction bends it to.
func (s *Solver) searchLine(ctx context.Context) error {
	a, qp, l, step := s.Agent, s.Agent.QP, &s.lineSearch, &s.step
	start, full := s.merit.at(&a.Point), s.firstLength()
	acceptable := func(p *nlp.Point, length float64) bool {
		step.ratio = reductionRatio(start, s.merit.at(p), length*step.predicted)
		return step.ratio >= leastRatio && s.withinFunnel(p)
	}
	l.plain = append(l.plain[:0], qp.Step...)
	defer func() { copy(qp.Step, l.plain) }()
	if step.defined && acceptable(&a.Trial, full) {
		step.length = full
		return s.polish(ctx)
	}
	if step.defined && full == 1 && s.merit.penalty(a.Trial.C)-s.merit.penalty(qp.Predicted) >= rowsToBlame*step.predicted {
		found, err := qp.Correct(ctx, a.Point.C, a.Trial.C, l.plain, s.tolerance())
		if err != nil {
			return err
		}
		if !found || num.MaxAbs(qp.Step) >= longestCorrection*num.MaxAbs(l.plain) {
			copy(qp.Step, l.plain)
		} else if a.Try(&l.corrected, qp.Step, 1) &&
			(acceptable(&l.corrected, 1) || s.lowersLagrangian(&l.corrected, start)) {
			step.length, step.corrected = 1, true
			a.SwapTrial(&l.corrected)
			return nil
		}
	}
	l.arc = num.Resize(l.arc, len(l.plain))
	for length := full / 2; length >= shortestLength*full && step.length == 0; length /= 2 {
		for j, d := range l.plain {
			l.arc[j] = d + length*(qp.Step[j]-d)
		}
		if a.Try(&a.Trial, l.arc, length) && acceptable(&a.Trial, length) {
			step.length = length
		}
	}
	return nil
}

const (
	// A step is judged by the Lagrangian only if it leaves a violation within this share of its length.
	tubeShare = 0.1
	// It must then have at least lagrangianRatio, and counts as having had a fair ratio at most.
	lagrangianRatio, creditedRatio = 0.25, 0.5
)

// lowersLagrangian judges a corrected step that the merit function, at start before it, has refused.
// Over many rows, even an error of the third order can outweigh the reduction, though the next step
// removes it at no cost. As in a watchdog, each such step must have paid before there is another.
func (s *Solver) lowersLagrangian(p *nlp.Point, start float64) bool {
	a, qp, l := s.Agent, s.Agent.QP, &s.lineSearch
	_, violation := qp.Violations(p.C)
	if s.step.elastic || a.Last.Lagrangian > l.mustBeat || violation > tubeShare*min(1, num.MaxAbs(l.plain)) {
		return false
	}
	lagrangian := p.Cost
	for i, y := range a.NLP.Y {
		lagrangian += y * (p.C[i] - qp.Predicted[i])
	}
	ratio := reductionRatio(start, lagrangian/qp.CostScale, s.step.predicted)
	s.step.ratio = min(ratio, creditedRatio)
	if ratio < lagrangianRatio || !s.withinFunnel(p) {
		return false
	}
	l.mustBeat = a.Last.Lagrangian
	return true
}

func (s *Solver) withinFunnel(p *nlp.Point) bool {
	a := s.Agent
	limit := s.funnel.limit(s.step.ratio, a.Last.Violation, a.Refinement.Feasibility)
	if math.IsInf(limit, 1) {
		return true
	}
	_, violation := a.QP.Violations(p.C)
	return violation <= limit
}

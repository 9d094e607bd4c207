package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/subproblem"
)

// solveSubproblem is that of a Solver, for all cases.
func (j *joint) solveSubproblem(ctx context.Context) (err error) {
	w := &j.whole
	for _, c := range j.cases {
		c.limitLengths()
		c.proximal = w.proximal
		c.Agent.QP.SpreadProximal(w.proximal.weight)
	}
	for added, raised, mayAugment := 0, 0, !w.step.elastic; ; {
		for _, c := range j.cases {
			c.Agent.QP.FillRows()
			c.Agent.QP.WeighRows(c.penalties.of)
		}
		w.step.clipping = j.qp.Convexify(mayAugment)
		w.step.found, err = j.qp.Solve(ctx, j.rows(current), w.tolerance())
		if !w.step.found {
			return err
		}
		w.step.elastic = j.any(func(s *Solver) bool {
			s.findUnmetRows()
			return s.step.elastic
		})
		if w.step.elastic && raised < mostRaises && j.tradesFeasibility() && j.any(raisePenalties) {
			raised++
			continue
		}
		if w.step.elastic && w.step.clipping < 1 && j.any(func(s *Solver) bool { return !s.Agent.QP.Convex() }) {
			mayAugment = false
			continue
		}
		w.step.defined = j.try(trial, fullStep, j.firstLength())
		for _, c := range j.cases {
			c.Agent.QP.StoreMultipliers()
		}
		added++
		if added > subproblem.MostRowAdditions || !j.any(addViolatedRows) {
			return nil
		}
	}
}

func raisePenalties(s *Solver) bool { return s.penalties.raise() }

// tradesFeasibility reports whether the step would violate the rows by more than the current point does.
func (j *joint) tradesFeasibility() bool {
	after := j.mean(func(s *Solver) float64 { return s.elasticCost(s.Agent.QP.Predicted) })
	before := j.mean(func(s *Solver) float64 { return s.elasticCost(s.Agent.Point.C) })
	return after > mostPenaltyGrowth*before
}

func addViolatedRows(s *Solver) bool {
	a := s.Agent
	added := a.NLP.AddViolatedRows(&a.Point, &a.Trial, s.step.defined)
	if added {
		a.QP.ScaleRows(true)
	}
	return added
}

func (j *joint) firstLength() float64 {
	length := 1.0
	for _, c := range j.cases {
		length = min(length, c.firstLength())
	}
	return length
}

func fullStep(s *Solver) []float64  { return s.Agent.QP.Step }
func plainStep(s *Solver) []float64 { return s.lineSearch.plain }
func arcStep(s *Solver) []float64   { return s.lineSearch.arc }

// try is Agent.Try for all cases.
func (j *joint) try(to pointOf, step func(*Solver) []float64, length float64) bool {
	for _, c := range j.cases {
		point := to(&c.Solver)
		point.Z = c.Agent.QP.Move(point.Z, c.Agent.Point.Z, step(&c.Solver), length)
	}
	j.agree(to)
	return !j.any(func(s *Solver) bool {
		s.step.defined = s.Agent.NLP.Evaluate(to(s))
		return !s.step.defined
	})
}

// chooseMerit is merit.choose for the mean of the cases' merit functions. Only that mean has to fall.
func (j *joint) chooseMerit() {
	step := &j.whole.step
	var quadratic, slope, residual float64
	for _, c := range j.cases {
		c.merit.followMultipliers()
		c.merit.weighRows()
		qp := c.Agent.QP
		quadratic += qp.Curvature(step.clipping) / 2
		for place, d := range qp.Step {
			slope += c.Agent.NLP.Gradient[place] * qp.Scale[place] * d / qp.CostScale
			residual += qp.Proximal[place] * math.Abs(d)
		}
	}
	quadratic /= j.count()
	costChange := quadratic + slope/j.count()
	penaltyFall := func(s *Solver) float64 {
		return s.merit.penalty(s.Agent.Point.C) - s.merit.penalty(s.Agent.QP.Predicted)
	}
	fall := j.mean(penaltyFall)
	if lack := (costChange - min(quadratic, 0)) / (descentShare * fall); !step.elastic && fall > 0 && lack > 1 {
		for _, c := range j.cases {
			for f := range c.merit.weight {
				c.merit.weight[f] *= lack
			}
			c.merit.perMultiplier *= lack
			c.merit.weighRows()
		}
		fall = j.mean(penaltyFall)
	}
	step.predicted, step.residual = fall-costChange, residual/j.count()
}

func (j *joint) merit(point pointOf) float64 {
	return j.mean(func(s *Solver) float64 { return s.merit.at(point(s)) })
}

// acceptable judges a point at a share of the step, by the merit function, which was at start, and the funnel.
func (j *joint) acceptable(point pointOf, start, length float64) bool {
	w := &j.whole
	w.step.ratio = reductionRatio(start, j.merit(point), length*w.step.predicted)
	return w.step.ratio >= leastRatio && j.withinFunnel(point)
}

func (j *joint) withinFunnel(point pointOf) bool {
	w := &j.whole
	return j.violation(point) <= w.funnel.limit(w.step.ratio, w.Agent.Last.Violation, w.Agent.Refinement.Feasibility)
}

// violation returns the largest in any case.
func (j *joint) violation(point pointOf) (worst float64) {
	for _, c := range j.cases {
		_, own := c.Agent.QP.Violations(point(&c.Solver).C)
		worst = max(worst, own)
	}
	return worst
}

// longest returns the largest entry of a step in any case.
func (j *joint) longest(step func(*Solver) []float64) (most float64) {
	for _, c := range j.cases {
		most = max(most, num.MaxAbs(step(&c.Solver)))
	}
	return most
}

// lowersLagrangian is that of a Solver, for the corrected points of all cases.
func (j *joint) lowersLagrangian(start float64) bool {
	w := &j.whole
	inTube := j.violation(corrected) <= tubeShare*min(1, j.longest(plainStep))
	if w.step.elastic || w.Agent.Last.Lagrangian > w.lineSearch.mustBeat || !inTube {
		return false
	}
	lagrangian := j.mean(func(s *Solver) float64 {
		p, sum := corrected(s), 0.0
		for i, y := range s.Agent.NLP.Y {
			sum += y * (p.C[i] - s.Agent.QP.Predicted[i])
		}
		return (p.Cost + sum) / s.Agent.QP.CostScale
	})
	ratio := reductionRatio(start, lagrangian, w.step.predicted)
	w.step.ratio = min(ratio, creditedRatio)
	if ratio < lagrangianRatio || !j.withinFunnel(corrected) {
		return false
	}
	w.lineSearch.mustBeat = w.Agent.Last.Lagrangian
	return true
}

// searchLine is that of a Solver, for all cases.
func (j *joint) searchLine(ctx context.Context) error {
	step := &j.whole.step
	start, full := j.merit(current), j.firstLength()
	if step.defined && j.acceptable(trial, start, full) {
		step.length = full
		return nil
	}
	for _, c := range j.cases {
		c.lineSearch.plain = append(c.lineSearch.plain[:0], c.Agent.QP.Step...)
	}
	defer j.restoreStep()
	found, err := j.correct(ctx, full)
	if err != nil {
		return err
	}
	if found && j.try(corrected, fullStep, 1) && (j.acceptable(corrected, start, 1) || j.lowersLagrangian(start)) {
		step.length, step.corrected = 1, true
		for _, c := range j.cases {
			c.Agent.SwapTrial(&c.lineSearch.corrected)
		}
	}
	for length := full / 2; length >= shortestLength*full && step.length == 0; length /= 2 {
		for _, c := range j.cases {
			l := &c.lineSearch
			l.arc = num.Resize(l.arc, len(l.plain))
			for place, d := range l.plain {
				l.arc[place] = d + length*(c.Agent.QP.Step[place]-d)
			}
		}
		if j.try(trial, arcStep, length) && j.acceptable(trial, start, length) {
			step.length = length
		}
	}
	return nil
}

// correct gives the step a second-order correction where that may help, and reports whether it has.
func (j *joint) correct(ctx context.Context, full float64) (bool, error) {
	step := &j.whole.step
	rowsError := func(s *Solver) float64 {
		return s.merit.penalty(s.Agent.Trial.C) - s.merit.penalty(s.Agent.QP.Predicted)
	}
	if !step.defined || full < 1 || j.mean(rowsError) < rowsToBlame*step.predicted {
		return false, nil
	}
	found, err := j.qp.Correct(ctx, j.rows(current), j.rows(trial), j.whole.tolerance())
	if !found || j.longest(fullStep) >= longestCorrection*j.longest(plainStep) {
		j.restoreStep()
		return false, err
	}
	return true, nil
}

func (j *joint) restoreStep() {
	for _, c := range j.cases {
		copy(c.Agent.QP.Step, c.lineSearch.plain)
	}
}

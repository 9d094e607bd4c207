package sqp

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// decide is that of a Solver, for all cases. The whole must be stationary, and each case feasible.
func (j *joint) decide(ctx context.Context, violations float64) agent.Decision {
	w := &j.whole
	switch {
	case !w.step.found:
		return agent.Continue
	case j.any((*Solver).refitSubsteps):
		return agent.Reevaluate
	case j.any((*Solver).releaseRedundantFinal):
		return agent.Continue
	case j.any((*Solver).roundKinks):
		w.proximal.weight = min(w.proximal.weight, firstProximal)
		return agent.Reevaluate
	}
	stationary := w.onPlateau() || w.step.within(w.limits())
	switch {
	case w.step.elastic && (!stationary || w.Agent.Last.Violation > w.Agent.Refinement.Feasibility):
		return j.decideElastic(violations)
	case !stationary || j.any(rowsUnmet):
		return agent.Continue
	case j.any(sharpenKinks):
		w.leavePlateau()
		return agent.Reevaluate
	}
	decision := agent.Accept
	for _, c := range j.cases {
		switch own := c.Agent.Verify(ctx); own {
		case agent.Reject, agent.Continue:
			return own
		case agent.Reevaluate:
			decision = own
		}
	}
	if decision == agent.Accept {
		return j.confirmOptimum()
	}
	return decision
}

func rowsUnmet(s *Solver) bool {
	r := &s.Agent.Refinement
	return s.Agent.Last.Violation > max(r.Feasibility, r.Smoothing/roundedAccuracy)
}

func sharpenKinks(s *Solver) bool {
	smoothing := s.Agent.Refinement.Smoothing
	if smoothing > lastSmoothing {
		s.Agent.Smooth(smoothing / smoothingFall)
	}
	return smoothing > lastSmoothing
}

// decideElastic leaves the decision to the cases whose rows the step could not meet, each with an equal part of all
// that the step predicted.
func (j *joint) decideElastic(violations float64) agent.Decision {
	var elastic []*jointCase
	for _, c := range j.cases {
		if c.step.elastic {
			elastic = append(elastic, c)
		} else {
			c.progress.elastic = stuckWatch{}
		}
	}
	part := j.count() / float64(len(elastic))
	for _, c := range elastic {
		c.step.predicted, c.step.residual = part*c.step.predicted, part*c.step.residual
		if c.decideElastic(violations) == agent.Reject {
			return agent.Reject
		}
	}
	return agent.Continue
}

// confirmOptimum is that of a Solver. The whole is stationary where each case is so under prices on the shared
// entries whose weighted sum is zero. What the cases could still gain is measured against the size of the cost
// without those prices.
func (j *joint) confirmOptimum() agent.Decision {
	w := &j.whole
	var size, gain float64
	for _, c := range j.cases {
		size += c.weight * c.Agent.CheckOptimality().CostSize
	}
	var reports []optimality.Report
	for i, term := range j.prices() {
		a := j.cases[i].Agent
		a.NLP.SetExtraCost(term, &a.Point)
		report := a.CheckOptimality()
		a.NLP.SetExtraCost(nil, &a.Point)
		gain += j.cases[i].weight * report.Residual * report.CostSize
		reports = append(reports, report)
	}
	j.stationarity = new(0.0)
	if size > 0 {
		*j.stationarity = gain / size
	}
	switch {
	case *j.stationarity <= optimality.Tolerance:
		return agent.Accept
	case w.progress.refusals == mostRefusals:
		return agent.Unconfirmed
	}
	w.progress.refusals++
	w.progress.tightening *= refusalTightening
	w.leavePlateau()
	w.proximal.weight = min(w.proximal.weight, nearProximal)
	for i, c := range j.cases {
		if a := c.Agent; !reports[i].Passed() {
			a.Scales.Widen(a.Point.Z, a.NLP.Scale, reports[i].Wanted)
		}
		if size > 0 {
			c.leastCostScale = min(c.leastCostScale, size/costScaleFall)
		}
	}
	return agent.Continue
}

// prices returns, for each case, those that turn its own gradient of the Lagrangian in the shared entries into the
// mean of all. The NLPs have been linearised.
func (j *joint) prices() []prices {
	places := j.task.Shared.Places
	terms, mean := make([]prices, len(j.cases)), make([]float64, len(places))
	for i, c := range j.cases {
		n := c.Agent.NLP
		gradient := append([]float64(nil), n.Gradient...)
		for row, y := range n.Y {
			columns, values := n.Jacobian.Column(row)
			for at, column := range columns {
				gradient[column] += y * values[at]
			}
		}
		terms[i] = prices{n, places, make([]float64, len(places))}
		for at, place := range places {
			terms[i].values[at] = -gradient[place]
			mean[at] += c.weight * gradient[place]
		}
	}
	for _, term := range terms {
		for at := range places {
			term.values[at] += mean[at]
		}
	}
	return terms
}

// prices is a cost that is linear in some entries of a trajectory, and zero at the current point.
type prices struct {
	nlp    *nlp.NLP
	places []int
	values []float64
}

// Value implements nlp.CostTerm, for the current point alone.
func (prices) Value([]float64) float64 { return 0 }

// Linearize implements nlp.CostTerm.
func (p prices) Linearize([]float64, bool) {
	for at, place := range p.places {
		p.nlp.Gradient[place] += p.values[at]
	}
}

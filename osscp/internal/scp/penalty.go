package scp

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// penalties holds two weights for each family of rows. The subproblem's is high, so
// that a step meets the linearised rows if it can. The merit function's is only
// just above the multipliers, so that it accepts long steps.
type penalties struct {
	weight    []float64 // w¹, w² and w³, in scaled units
	merit     []float64 // in the user's units
	scaled    []float64 // merit, in scaled units
	saturated []bool    // whether the last step left one of the family's rows unmet
	anyUnmet  bool
	// raisedAt is the violation at which weights last rose, and futile counts the rises
	// since it last fell.
	raisedAt float64
	futile   int
}

const (
	mostWeight = 1e7
	// pathShare lowers the weight of rows that share their work along the path.
	pathShare = 0.1
	// A relaxed problem gives up its path constraints first, then its final values,
	// and its dynamics last.
	relaxedFinal    = 30
	relaxedDynamics = 300
)

func (a *Agent) resetPenalties() {
	families := a.NLP.Families()
	a.penalties = penalties{weight: resize(a.weight, families), merit: resize(a.merit, families),
		scaled: resize(a.scaled, families), saturated: resize(a.saturated, families), raisedAt: math.Inf(1)}
	clear(a.merit)
	for f := range a.weight {
		switch a.weight[f] = T.Weight; {
		case f >= a.NLP.NX:
			a.weight[f] *= pathShare
		case a.task.Relaxed:
			a.weight[f] *= pathShare * relaxedDynamics
		}
	}
}

// weightOf returns the subproblem's weight on a row, which is infinite for a hard one.
func (a *Agent) weightOf(row model.Row) float64 {
	switch {
	case row.Kind == model.Fixed, !a.task.Relaxed && (row.Kind == model.StateBound || row.Kind == model.Final):
		return math.Inf(1)
	case row.Kind == model.Final:
		return relaxedFinal * a.weight[row.Family]
	}
	return a.weight[row.Family]
}

func (a *Agent) fillWeights() {
	for i, row := range a.NLP.Rows {
		a.sub.qp.Weight[i] = a.weightOf(row)
	}
}

// findUnmet notes the families whose weight was too low for the step to meet them.
func (a *Agent) findUnmet() {
	s := &a.sub
	clear(a.saturated)
	a.anyUnmet = false
	for i, y := range s.y {
		if math.Abs(y) > 0.99*s.qp.Weight[i] && s.violation(i, s.predicted[i]) > 0.1*a.feasibility {
			a.saturated[a.NLP.Rows[i].Family], a.anyUnmet = true, true
		}
	}
}

// raise multiplies the weights of the unmet families, and reports whether any rose.
// The dynamics keep their lead, so that a constraint is not met by breaking them.
func (a *Agent) raise() (rose bool) {
	path := 0.0
	for f := len(a.weight) - 1; f >= 0; f-- {
		dynamics := f < a.NLP.NX
		if a.saturated[f] && a.weight[f] < mostWeight && (dynamics || !a.task.Relaxed) {
			a.weight[f], rose = 10*a.weight[f], true
		}
		if dynamics {
			a.weight[f] = max(a.weight[f], path)
		} else {
			path = max(path, a.weight[f])
		}
	}
	return rose
}

// chooseMerit follows the multipliers up at once, and down by halves.
func (a *Agent) chooseMerit() {
	s := &a.sub
	clear(a.scaled)
	most := 0.0
	for i, y := range s.y {
		if f := a.NLP.Rows[i].Family; !math.IsInf(s.qp.Weight[i], 1) && math.Abs(y) > a.scaled[f] {
			a.scaled[f], most = math.Abs(y), max(most, math.Abs(y))
		}
	}
	for f, y := range a.scaled {
		needed := max(1.5*y, 0.02*most, 1e-6)
		a.scaled[f] = max(needed, (needed+a.merit[f]*s.family[f]/s.cost)*T.MeritMemory)
		a.merit[f] = a.scaled[f] * s.cost / s.family[f]
	}
}

// penalty returns the merit function's charge for the rows c.
func (a *Agent) penalty(c []float64) (sum float64) {
	s := &a.sub
	for i, v := range c {
		if off := s.violation(i, v); off > 0 {
			row := a.NLP.Rows[i]
			if weight := a.weightOf(row); weight <= math.MaxFloat64 {
				sum += off * min(a.scaled[row.Family], weight)
			}
		}
	}
	return sum
}

func (a *Agent) meritAt(p *model.Point) float64 { return p.Cost/a.sub.cost + a.penalty(p.C) }

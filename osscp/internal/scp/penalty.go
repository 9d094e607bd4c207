package scp

import (
	"math"
	"slices"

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
	// boost is the factor on a row's own multiplier in its merit weight.
	boost float64
	// raisedAt is the violation at which weights last rose, and futile counts the rises
	// since it last fell.
	raisedAt float64
	futile   int
}

const (
	firstWeight = 50
	mostWeight  = 1e7
	// commonShare is the share of its family's merit weight that a row has with no multiplier.
	commonShare = 0.1
	// pathShare lowers the weight of rows that share their work along the path.
	pathShare = 0.1
	// A relaxed problem gives up its path constraints first, then its final values,
	// and its dynamics last. These are the factors on the last two, for each node.
	relaxedFinal    = 5
	relaxedDynamics = 50
)

func (a *Agent) resetPenalties() {
	families := a.NLP.Families()
	a.penalties = penalties{weight: resize(a.weight, families), merit: resize(a.merit, families),
		scaled: resize(a.scaled, families), saturated: resize(a.saturated, families), raisedAt: math.Inf(1)}
	clear(a.merit)
	for f := range a.weight {
		switch a.weight[f] = firstWeight; {
		case f >= a.NLP.NX:
			a.weight[f] *= pathShare
		case a.task.Relaxed:
			a.weight[f] *= pathShare * relaxedDynamics * float64(a.NLP.Steps)
		}
	}
}

// weightOf returns the subproblem's weight on a row, which is infinite for a hard one.
func (a *Agent) weightOf(row model.Row) float64 {
	switch {
	case row.Kind == model.Fixed, !a.task.Relaxed && (row.Kind == model.StateBound || row.Kind == model.Final):
		return math.Inf(1)
	case row.Kind == model.Final:
		return relaxedFinal * float64(a.NLP.Steps) * a.weight[row.Family]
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

// raise multiplies the weights of the unmet families, and reports whether any rose. The
// dynamics share one weight, and keep up, so that a constraint is not met by breaking them.
func (a *Agent) raise() (rose bool) {
	nx := a.NLP.NX
	dynamics := a.weight[0]
	if slices.Contains(a.saturated[:nx], true) && dynamics < mostWeight {
		dynamics, rose = 10*dynamics, true
	}
	for f := nx; f < len(a.weight) && !a.task.Relaxed; f++ {
		if a.saturated[f] && a.weight[f] < mostWeight {
			a.weight[f], rose = 10*a.weight[f], true
			dynamics = max(dynamics, a.weight[f])
		}
	}
	for f := range nx {
		a.weight[f] = dynamics
	}
	return rose
}

// weighted returns the subproblem's charge for the rows c.
func (a *Agent) weighted(c []float64) (sum float64) {
	for i, v := range c {
		if off := a.sub.violation(i, v); off > 0 {
			if weight := a.weightOf(a.NLP.Rows[i]); weight <= math.MaxFloat64 {
				sum += off * weight
			}
		}
	}
	return sum
}

// chooseMerit follows the multipliers up at once, and down by at most a factor of ten.
func (a *Agent) chooseMerit() {
	s := &a.sub
	clear(a.scaled)
	a.boost = 2
	most := 0.0
	for i, y := range s.y {
		if f := a.NLP.Rows[i].Family; !math.IsInf(s.qp.Weight[i], 1) && math.Abs(y) > a.scaled[f] {
			a.scaled[f], most = math.Abs(y), max(most, math.Abs(y))
		}
	}
	for f, y := range a.scaled {
		needed := max(1.5*y, 0.02*most, 1e-6)
		a.scaled[f] = max(needed, a.merit[f]*s.family[f]/s.cost/10)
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
				sum += off * min(a.scaled[row.Family], weight, commonShare*a.scaled[row.Family]+a.boost*math.Abs(a.NLP.Y[i])*s.rowScale(i)/s.cost)
			}
		}
	}
	return sum
}

func (a *Agent) meritAt(p *model.Point) float64 { return p.Cost/a.sub.cost + a.penalty(p.C) }

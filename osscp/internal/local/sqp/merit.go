package sqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// merit is the ℓ1 merit function, cost + Σ μᵢ·violationᵢ, in scaled units. Its weights μ are
// only just above the multipliers, so that it accepts long steps.
type merit struct {
	agent *agent.Agent
	// weight holds the most μ of each family, and unscaled the same in the user's units, in
	// which it is carried from one iteration to the next.
	weight, unscaled []float64
	// perMultiplier is the factor on a row's own multiplier in its μ.
	perMultiplier float64
	// charge holds the μ of each row, for a violation in its own units.
	charge []float64
}

const (
	// A family's weight is a margin above its largest multiplier, and at least a share of the
	// largest of all.
	multiplierMargin, leastShare, leastWeight = 1.5, 0.02, 1e-6
	// weightFall limits its fall in one iteration.
	weightFall = 10
	// A row's μ is commonShare of its family's weight, plus ownFactor times its own multiplier.
	commonShare, ownFactor = 0.1, 2
	// descentShare is 1 − ρ of Nocedal and Wright's (18.36): the share of the fall in the penalty
	// that a rise in the cost may use up.
	descentShare = 0.7
)

func (m *merit) reset(a *agent.Agent, p *penalties) {
	*m = merit{agent: a, charge: m.charge, weight: num.Resize(m.weight, len(p.weight)),
		unscaled: num.Zeroed(m.unscaled, len(p.weight))}
}

// choose sets the weights for the subproblem's step, and works out the step's predicted
// reduction and stationarity residual.
func (m *merit) choose(step *step) {
	a, qp := m.agent, m.agent.QP
	m.followMultipliers()
	m.weighRows()
	quadratic := qp.Curvature(step.clipping) / 2
	var slope, residual float64
	for j, d := range qp.Step {
		slope += a.NLP.Gradient[j] * qp.Scale[j] * d
		residual += qp.Proximal[j] * math.Abs(d)
	}
	costChange := quadratic + slope/qp.CostScale
	step.residual = residual
	penaltyFall := m.penalty(a.Point.C) - m.penalty(qp.Predicted)
	if lack := (costChange - min(quadratic, 0)) / (descentShare * penaltyFall); !step.elastic &&
		penaltyFall > 0 && lack > 1 {
		for f := range m.weight { // make the step a descent
			m.weight[f] *= lack
		}
		m.perMultiplier *= lack
		m.weighRows()
		penaltyFall = m.penalty(a.Point.C) - m.penalty(qp.Predicted)
	}
	step.predicted = penaltyFall - costChange
}

// followMultipliers moves the weights up at once, and down by steps.
func (m *merit) followMultipliers() {
	qp, rows, most := m.agent.QP, m.agent.NLP.Rows, 0.0
	clear(m.weight)
	m.perMultiplier = ownFactor
	for i, y := range qp.Y {
		if f := rows[i].Family; math.Abs(y) > m.weight[f] && qp.Weight[i] <= math.MaxFloat64 {
			m.weight[f], most = math.Abs(y), max(most, math.Abs(y))
		}
	}
	for f, y := range m.weight {
		m.weight[f] = max(multiplierMargin*y, leastShare*most, leastWeight,
			m.unscaled[f]*qp.FamilyScale[f]/qp.CostScale/weightFall)
		m.unscaled[f] = m.weight[f] * qp.CostScale / qp.FamilyScale[f]
	}
}

// weighRows sets each row's μ. A hard row has none, since every point meets it.
func (m *merit) weighRows() {
	n, qp := m.agent.NLP, m.agent.QP
	m.charge = num.Resize(m.charge, len(qp.Y))
	perMultiplier := m.perMultiplier / qp.CostScale
	for i, inverse := range qp.InverseRowScales() {
		m.charge[i] = 0
		if qp.Weight[i] <= math.MaxFloat64 {
			family := m.weight[n.Rows[i].Family]
			m.charge[i] = min(min(family, qp.Weight[i])*inverse,
				commonShare*family*inverse+perMultiplier*math.Abs(n.Y[i]))
		}
	}
}

// penalty returns the charge for the rows c.
func (m *merit) penalty(c []float64) float64 {
	sum, _ := simd.Excess(c, m.agent.NLP.Lower, m.agent.NLP.Upper, m.charge)
	return sum
}

func (m *merit) at(p *nlp.Point) float64 { return p.Cost/m.agent.QP.CostScale + m.penalty(p.C) }

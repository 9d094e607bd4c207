package scp

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// funnel breaks cycles. The merit function's weights and rows change between iterations,
// which lets steps be long, but also lets an agent trade feasibility for cost and back
// for ever. A relapse that has gained nothing since the last one lowers a ceiling on the
// violation.
type funnel struct {
	ceiling float64
	// relapsedAt is the estimated cost before the last relapse.
	relapsedAt float64
}

const (
	// relapse is the growth of the violation, in one step, that counts as one.
	relapse = 5
	// A step that gains tooGood times its promise may leave no more than a wild violation.
	tooGood = 2.5
	wild    = 0.02
)

func openFunnel() funnel { return funnel{math.Inf(1), math.Inf(1)} }

func (a *Agent) watchForCycles(earlier Iterate) {
	if a.last.Violation <= relapse*max(earlier.Violation, a.feasibility) {
		return
	}
	if earlier.Estimate >= a.relapsedAt-stationaryGain*a.sub.cost {
		a.ceiling, a.NLP.KeepWatches = min(a.ceiling, a.last.Violation)/3, true
	}
	a.relapsedAt = earlier.Estimate
}

// belowCeiling reports whether a trial point is feasible enough to be judged by its merit.
// Far from the rows the merit function may have no lower bound, so a gain far beyond the
// promised one is no reason to go there.
func (a *Agent) belowCeiling(p *model.Point) bool {
	ceiling := a.ceiling
	if a.agreement > tooGood {
		ceiling = min(ceiling, wild)
	}
	if math.IsInf(ceiling, 1) {
		return true
	}
	_, violation := a.sub.violations(p.C)
	return violation <= max(ceiling, 2*a.last.Violation, 100*a.feasibility)
}

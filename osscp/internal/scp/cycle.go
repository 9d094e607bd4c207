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

// relapse is the growth of the violation, in one step, that counts as one.
const relapse = 5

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

func (a *Agent) belowCeiling(p *model.Point) bool {
	if math.IsInf(a.ceiling, 1) {
		return true
	}
	_, violation := a.sub.violations(p.C)
	return violation <= max(a.ceiling, 2*a.last.Violation, 100*a.feasibility)
}

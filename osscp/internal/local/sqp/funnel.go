package sqp

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// funnel is a falling limit on the violation, which breaks cycles. The merit function's weights
// and rows change between iterations. That lets steps be long, but also lets an agent trade
// feasibility for cost and back for ever.
type funnel struct {
	ceiling float64
	// relapsedAt is the Lagrangian before the violation last grew.
	relapsedAt float64
}

const (
	// relapse is the growth of the violation, in one step, that may be part of a cycle.
	relapse = 5
	// ceilingFall puts the ceiling well below the violation of the cycle.
	ceilingFall = 3
	// Far from the rows the merit function may have no lower bound. So a step with a reduction
	// ratio above suspectRatio may leave no more than a violation of suspectViolation.
	suspectRatio, suspectViolation = 2.5, 0.02
	// A step must be able to leave a point, so the limit is at least these multiples of its violation and of the
	// tolerance.
	roomAboveViolation, roomAboveTolerance = 2, 100
)

func newFunnel() funnel { return funnel{math.Inf(1), math.Inf(1)} }

// observe follows a step. A relapse that has gained less than leastGain since the last one is a
// cycle, which lowers the ceiling. It reports whether there was one.
func (f *funnel) observe(before, after *agent.Iterate, feasibility, leastGain float64) (cycle bool) {
	if after.Violation <= relapse*max(before.Violation, feasibility) {
		return false
	}
	cycle = before.Lagrangian >= f.relapsedAt-leastGain
	if cycle {
		f.ceiling = min(f.ceiling, after.Violation) / ceilingFall
	}
	f.relapsedAt = before.Lagrangian
	return cycle
}

// limit returns the most violation that a trial point with the given reduction ratio may have.
// It always leaves room above the current violation and the tolerance.
func (f *funnel) limit(ratio, violation, feasibility float64) float64 {
	ceiling := f.ceiling
	if ratio > suspectRatio {
		ceiling = min(ceiling, suspectViolation)
	}
	return max(ceiling, roomAboveViolation*violation, roomAboveTolerance*feasibility)
}

package agent

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// leastCostShare is the least share of its CostChange that the size of a cost has.
const leastCostShare = 1e-3

// CostSize returns the size against which a difference in the outcome's cost is large or small. That is the cost
// itself, but for what a constant in it may explain: it is at most the CostChange, and does not vanish beside that.
func (o *Outcome) CostSize() float64 {
	if o.CostChange == 0 {
		return math.Abs(o.Cost)
	}
	return num.Clamp(math.Abs(o.Cost), leastCostShare*o.CostChange, o.CostChange)
}

package agent

import "math"

// CostSize returns the size against which a difference in the outcome's cost is large or small.
func (o *Outcome) CostSize() float64 { return math.Abs(o.Cost) }

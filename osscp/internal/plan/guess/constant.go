package guess

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// levels are the shares of its range at which a control is held. Most lie near the ends, since the middle has
// been tried, and a range is often far wider than what is useful.
var levels = [...]float64{0.02, 0.08, 0.25, 0.75, 0.92, 0.98}

// BestConstant simulates a few constant values of the bounded controls, and returns the sound flight of least cost.
// That cost is infinite if there is none. It uses n, whose Scale must be set.
func BestConstant(ctx context.Context, n *nlp.NLP, s Sketch, random *rand.Rand, options Options) (Sketch, float64) {
	p, best, least := n.Instance, s, math.Inf(1)
	orders := map[int][]int{} // in which each bounded control takes the levels
	for j := p.NX; j < p.NZ; j++ {
		if num.Finite(p.Ranges[j].Max - p.Ranges[j].Min) {
			orders[j] = random.Perm(len(levels))
		}
	}
	for i := 0; i < len(levels) && len(orders) > 0; i++ {
		held := s.Clone(s.Name)
		for j, order := range orders {
			r := p.Ranges[j]
			value := r.Min + levels[order[i]]*(r.Max-r.Min)
			held.SetLine(j, Loose, value, value)
		}
		flight, how := Fly(ctx, n, held, options)
		if how != Sound {
			continue
		}
		point := nlp.Point{Z: flight.Z}
		n.Reset(p, flight.Z)
		n.Integrator.Fit(flight.Z, roughAccuracy(n, options))
		if n.Evaluate(&point) && point.Cost < least && staysFree(n, &point) {
			best, least = flight, point.Cost
		}
	}
	return best, least
}

// staysFree reports whether a flight has not been held at a bound by much, which would show as defects.
func staysFree(n *nlp.NLP, flight *nlp.Point) bool {
	const slight = 0.1 // of a state's scale
	for i, row := range n.Rows[:n.DefectRows()] {
		if math.Abs(flight.C[i]) > slight*n.Scale[row.Family] {
			return false
		}
	}
	return true
}

// LeavesStatesFree reports whether a sketch says nothing about any of so many states.
func (s Sketch) LeavesStatesFree(states int) bool { return slices.Max(s.Weights[:states]) == Free }

package guess

import (
	"cmp"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// inside returns a value for an unknown, which is off its limits. On one, a mass, a size or the
// time of a switch often vanishes, and takes its derivatives with it.
func inside(limits ocp.Interval) float64 {
	const share = 0.1 // of its scale, of its limit, or else of one
	v := within(limits.Min, limits.Max)
	switch room := share * firstOf(limits.Scale, cmp.Or(math.Abs(v), 1)); {
	case limits.Min == limits.Max:
		return v
	case v == limits.Min:
		return v + room
	case v == limits.Max:
		return v - room
	}
	return v
}

const (
	// mostOrders is how many powers of ten an unknown's first value may be off by.
	mostOrders = 12
	// A sketch is wild when its states miss the dynamics by wildMisfit times their sizes, on average.
	// Another order of an unknown is worth taking if it leaves no more than calmShare of that.
	wildMisfit, calmShare = 4, 0.2
)

// calmUnknowns mends a first value that was made up in the wrong units, such as a rate constant
// that lets a state decay a million times over. Each such unknown of z takes the nearest power of
// ten times its value at which the dynamics are about as calm as they get.
func calmUnknowns(n *nlp.NLP, z, size []float64) {
	p, point := n.Instance, nlp.Point{Z: z}
	misfit := func() (sum float64) {
		n.Evaluate(&point)
		for i, row := range n.Rows[:n.DefectRows()] {
			if share := math.Abs(point.C[i]) / size[row.Family]; share < 1 {
				sum += share
			} else {
				sum++ // however far an unstable step has gone
			}
		}
		return sum
	}
	n.Reset(p, z)
	for i, limits := range p.UnknownRanges()[:p.UserUnknowns()] {
		v, before := &p.Mesh.Unknowns(z)[i], misfit()
		if before < wildMisfit*float64(p.NX) {
			return
		}
		if !math.IsNaN(limits.Guess) {
			continue
		}
		first, best, least := *v, *v, calmShare*before
		for order := 1; order <= mostOrders; order++ {
			for _, factor := range []float64{math.Pow10(-order), math.Pow10(order)} {
				*v = num.Clamp(first*factor, limits.Min, limits.Max)
				if m := misfit(); m < least && *v != limits.Min && *v != limits.Max {
					best, least = *v, m/2
				}
			}
		}
		*v = best
	}
}

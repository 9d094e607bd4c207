package guess

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// People write a bound such as 1e9 to mean none. Guesses, scales and route searches all read sizes off the bounds,
// and such a one would mislead each of them.

// A bound is ignored if its magnitude is at least largeBound, and it lies over farSizes times the variable's scale from
// the guess. The first test spares ordinary problems the second, which needs a guess made without those bounds.
const largeBound, farSizes = 1e5, 1e4

// WithoutFarBounds returns the instance with the bounds that are far from any likely trajectory left out of its
// Ranges. They still hold, as its Limits are the same. It binds n to what it returns.
func WithoutFarBounds(p *ocp.Instance, n *nlp.NLP, e *scale.Estimator) *ocp.Instance {
	open, found := withoutBounds(p, func(int, float64) bool { return true })
	if !found {
		return p
	}
	n.Bind(open)
	z, size := MadeUp(open, n, e).Z, make([]float64, p.Mesh.Quantities())
	e.Choose(z, size)
	near, _ := withoutBounds(p, func(q int, bound float64) bool {
		var low, high float64
		if q < p.NZ {
			low, high = p.Mesh.Extremes(z, q)
		} else {
			low = z[p.Mesh.Border[q-p.NZ]]
			high = low
		}
		return max(low-bound, bound-high) > farSizes*size[q]
	})
	n.Bind(near)
	return near
}

// withoutBounds leaves out each large bound of a quantity that is far by the given test, and reports whether there
// was one. A large bound that keeps its quantity from zero stays.
func withoutBounds(p *ocp.Instance, far func(q int, bound float64) bool) (_ *ocp.Instance, found bool) {
	open := func(q int, least, most *float64) {
		if num.Finite(*least) && *least <= -largeBound && far(q, *least) {
			*least, found = math.Inf(-1), true
		}
		if num.Finite(*most) && *most >= largeBound && far(q, *most) {
			*most, found = math.Inf(1), true
		}
	}
	ranges, unknowns := slices.Clone(p.Ranges), slices.Clone(p.UnknownLimits)
	for j := range ranges {
		open(j, &ranges[j].Min, &ranges[j].Max)
	}
	for i := range unknowns {
		open(p.Mesh.Quantity(p.Mesh.Unknown(i)), &unknowns[i].Min, &unknowns[i].Max)
	}
	return p.WithRanges(ranges, unknowns), found
}

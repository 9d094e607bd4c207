package scale

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A control is moved by the powers of two from 2^−probeOrders to 2^probeOrders, to find where a constraint stops it.
const probeOrders = 40

// limits returns the ranges of the variables, with each control's bounds drawn in to where a constraint, such as one
// on the norm of a thrust, stops that control alone. It looks at the first node of z.
func (e *Estimator) limits(z []float64) []ocp.Range {
	p, f := e.batch.Instance, e.model.excesses[0]
	ranges := slices.Clone(p.Ranges)
	if f.Outputs() == 0 {
		return ranges
	}
	e.batch.LoadRange(z, eval.Range{N: 1})
	m := e.batch.Run(f.Value, 1)
	stopping := make([][]int, p.NZ) // for each control, the inequalities on it that leave it room
	for i, c := range p.Phases[0].Constraints {
		if c.Equality || c.Softness != ocp.Hard || len(c.At) > 0 || !(m.Out(i)[0] < 0) {
			continue
		}
		for _, at := range f.Support(i, i+1) {
			if p.NX <= at.Col && at.Col < p.NZ {
				stopping[at.Col] = append(stopping[at.Col], i)
			}
		}
	}
	for j, constraints := range stopping {
		if len(constraints) > 0 {
			ranges[j].Min = max(ranges[j].Min, z[j]-e.distanceToConstraint(z, j, -1, constraints))
			ranges[j].Max = min(ranges[j].Max, z[j]+e.distanceToConstraint(z, j, 1, constraints))
		}
	}
	return ranges
}

// distanceToConstraint returns how far control j can move in a direction before it breaks one of the constraints,
// or infinity.
func (e *Estimator) distanceToConstraint(z []float64, j int, direction float64, constraints []int) float64 {
	firstBroken := func(distance func(lane int) float64) int {
		for lane := range expr.Width {
			e.batch.Load(z, 0, lane)
			e.batch.In[j][lane] += direction * distance(lane)
		}
		m := e.batch.Run(e.model.excesses[0].Value, expr.Width)
		for lane := range expr.Width {
			if slices.ContainsFunc(constraints, func(i int) bool { return m.Out(i)[lane] > 0 }) {
				return lane
			}
		}
		return -1
	}
	// Each pass divides the bracket, in the logarithm of the distance, among the lanes.
	const passes = 3
	low, width := -float64(probeOrders), 2*float64(probeOrders)
	for range passes {
		width /= expr.Width
		lane := firstBroken(func(lane int) float64 { return math.Exp2(low + width*float64(lane+1)) })
		if lane < 0 {
			return math.Inf(1)
		}
		low += width * float64(lane)
	}
	return math.Exp2(low + width)
}

package builtin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
)

const (
	// divergence is the size of an iterate from which a certificate is sought.
	divergence = 1e3
	// reach is how many times further than the iterate a certificate must rule
	// out a solution.
	reach = 1e6
)

// certify looks in the last interior-point step for a proof that the QP has no
// solution. Where it has none, the proximal steps tend to such a proof.
func (s *solver) certify() (status cvx.Status, proven bool) {
	p, in := &s.point, &s.interior
	if normInf(p.y) > divergence {
		in.gather(in.rowSum, in.sides.dy)
		if s.provesInfeasible(in.rowSum) {
			return cvx.Infeasible, true
		}
	}
	if normInf(p.x) > divergence && s.provesUnbounded(in.dx, in.sides.change[:len(p.y)]) {
		return cvx.Unbounded, true
	}
	return "", false
}

// provesInfeasible reports whether the hard rows, combined by y, contradict
// each other (Farkas's lemma). It zeroes the entries of y that cannot take part.
func (s *solver) provesInfeasible(y []float64) bool {
	m, p := &s.model, &s.point
	var support, size float64
	for k, v := range y {
		bound := m.upper[k]
		if v < 0 {
			bound = m.lower[k]
		}
		if num.Finite(m.weight[k]) || !num.Finite(bound) {
			y[k] = 0
			continue
		}
		support += v * bound
		size += math.Abs(v) * (1 + math.Abs(bound))
	}
	if !(support < -min(s.tolerance, rowTolerance)*size) {
		return false
	}
	clear(p.residual)
	m.rows.AddTransposed(p.residual, y)
	return normInf(p.residual)*reach*(1+normInf(p.x)) < -support
}

// provesUnbounded reports whether the cost falls without end along dx, and no
// hard row stands in the way.
func (s *solver) provesUnbounded(dx, adx []float64) bool {
	m, p := &s.model, &s.point
	size := normInf(dx)
	slope, blocked := floats.Dot(m.q, dx), 0.0
	for k, v := range adx {
		switch {
		case !(v > 0 && num.Finite(m.upper[k]) || v < 0 && num.Finite(m.lower[k])):
		case num.Finite(m.weight[k]):
			slope += m.weight[k] * math.Abs(v)
		default:
			blocked = max(blocked, math.Abs(v))
		}
	}
	if !(slope < -s.tolerance*size) || blocked*reach*(1+normInf(p.y)) > -slope {
		return false
	}
	clear(p.residual)
	m.curvature.AddProduct(p.residual, dx)
	return normInf(p.residual) <= 1e-12*size*normInf(m.curvature.Values)
}

package builtin

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/skyline"
)

const (
	// maxProfile limits the matrix to 2 GiB.
	maxProfile = 1 << 28
	// roundoff is the share of a diagonal entry that is added to it, to keep
	// rounding errors from making its pivot negative.
	roundoff = 1e-15
	// convexitySlack is the negative curvature, relative to P's largest entry,
	// that is put down to rounding.
	convexitySlack = 1e-9
)

const (
	// primalProximal is the weight ρ that ties a step to the last variables.
	primalProximal = 1e-12
	// dualProximal is the weight δ that ties a step to the last multipliers.
	// Its inverse is the largest entry of D.
	dualProximal = 1e-8
	// Between these sizes of the multipliers, δ falls as they grow.
	smallMultiplier = 10.0
	largeMultiplier = 1e6
)

// fitDelta returns a δ at which a step of y's size leaves a small residual. It
// moves by powers of two, so that like solves can share a factor.
func fitDelta(y []float64) float64 {
	return dualProximal * inversePowerOfTwo(clamp(normInf(y), smallMultiplier, largeMultiplier)/smallMultiplier)
}

// system is the factored matrix P + ρI + AᵀDA.
type system struct {
	matrix skyline.Matrix
	first  []int
	// d and rho are the diagonal of D and the ρ that were factored, if factored is true.
	d        []float64
	rho      float64
	factored bool
}

func (s *system) setup(qp *cvx.QP) error {
	reserve(len(qp.Q), &s.first)
	for j := range s.first {
		s.first[j] = j
		if rows, _ := qp.P.Column(j); len(rows) > 0 {
			s.first[j] = rows[0]
		}
	}
	for i := range qp.A.Cols {
		columns, _ := qp.A.Column(i)
		for _, j := range columns {
			s.first[j] = min(s.first[j], columns[0])
		}
	}
	if size := skyline.Size(s.first); size > maxProfile {
		return fmt.Errorf("the QP couples variables that lie far apart: its factor needs %d entries, and the limit is %d",
			size, maxProfile)
	}
	s.matrix.Reset(s.first)
	reserve(qp.A.Cols, &s.d)
	return nil
}

// factor prepares solve for d and rho, unless it is prepared already.
func (s *system) factor(m *model, d []float64, rho float64) bool {
	if s.factored && s.rho == rho && slices.Equal(s.d, d) {
		return true
	}
	s.d, s.rho = append(s.d[:0], d...), rho
	for boost := 1.0; boost <= 1e6; boost *= 10 {
		copy(s.matrix.Values, m.curvature.Values)
		s.matrix.AddGram(&m.rows, d)
		s.matrix.Shift(boost*roundoff, boost*rho)
		if s.factored = s.matrix.Factor(); s.factored {
			break
		}
	}
	return s.factored
}

func (s *system) isConvex(m *model) bool {
	s.factored = false
	size := normInf(m.p.Values)
	copy(s.matrix.Values, m.curvature.Values)
	s.matrix.Shift(0, convexitySlack*size)
	return size == 0 || s.matrix.Factor()
}

// solve finds the Newton step dx for the force gradient + Aᵀu, and A·dx.
func (s *system) solve(m *model, gradient, u, dx, adx []float64) {
	copy(dx, gradient)
	m.rows.AddTransposed(dx, u)
	floats.Scale(-1, dx)
	s.matrix.Solve(dx)
	m.rows.Multiply(adx, dx)
}

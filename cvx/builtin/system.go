package builtin

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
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
	return dualProximal * inversePowerOfTwo(num.Clamp(normInf(y), smallMultiplier, largeMultiplier)/smallMultiplier)
}

// system is the factored matrix P + ρI + AᵀDA.
type system struct {
	matrix skyline.Matrix
	first  []int
	// base is P plus the part of AᵀDA for the diagonal steady, and the rest of the factor is for the diagonal
	// varying. Either is empty if it is out of date.
	base            skyline.Matrix
	steady, varying []float64
}

// forget follows a change of P or A.
func (s *system) forget() {
	s.steady = s.steady[:0]
	s.varying = s.varying[:0]
}

// findProfile sets first.
func (s *system) findProfile(qp *cvx.QP) error {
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
	return nil
}

func (s *system) setup(m *model) {
	reserve(len(m.curvature.Values), &s.matrix.Values, &s.base.Values)
	reserve(len(m.lower), &s.steady, &s.varying)
}

// factor prepares solve for the diagonal d and rho, on top of a matrix.
func (s *system) factor(m *model, on *skyline.Matrix, d []float64, rho float64) bool {
	s.varying = s.varying[:0]
	for boost := 1.0; boost <= 1e6; boost *= 10 {
		s.matrix.Set(on)
		s.matrix.AddGram(m.rows, d)
		s.matrix.Shift(boost*roundoff, boost*rho)
		if s.matrix.Factor() {
			return true
		}
	}
	return false
}

// factorParts prepares solve for the sum of two diagonals, and repeats only the work for those that have changed.
func (s *system) factorParts(m *model, steady, varying []float64) bool {
	if len(s.steady) == 0 || !slices.Equal(s.steady, steady) {
		s.steady, s.varying = append(s.steady[:0], steady...), s.varying[:0]
		s.base.Set(m.curvature)
		s.base.AddGram(m.rows, steady)
	}
	if len(s.varying) == 0 || !slices.Equal(s.varying, varying) {
		if !s.factor(m, &s.base, varying, primalProximal) {
			return false
		}
		s.varying = append(s.varying, varying...)
	}
	return true
}

func (s *system) isConvex(m *model) bool {
	s.forget()
	size := normInf(m.p.Values)
	s.matrix.Set(m.curvature)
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

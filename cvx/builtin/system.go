package builtin

import (
	"fmt"
	"slices"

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

var (
	// primalProximal is the weight ρ that ties a step to the last variables.
	primalProximal = 1e-12
	// dualProximal is the weight δ that ties a step to the last multipliers.
	// Its inverse is the largest entry of D.
	dualProximal = 1e-8
)

// system is the factored matrix P + ρI + AᵀDA.
type system struct {
	matrix skyline.Matrix
	first  []int
	// d is the diagonal of D that was factored, if factored is true.
	d        []float64
	factored bool
}

func (s *system) setup(qp *cvx.QP) error {
	resize(len(qp.Q), &s.first)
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
	var size int64
	for j, first := range s.first {
		size += int64(j - first + 1)
	}
	if size > maxProfile {
		return fmt.Errorf("the QP couples variables that lie far apart: its factor needs %d entries, and the limit is %d",
			size, maxProfile)
	}
	s.matrix.Reset(s.first)
	resize(qp.A.Cols, &s.d)
	s.forget()
	return nil
}

// forget says that the model's matrices are no longer those factored.
func (s *system) forget() { s.factored = false }

// factor prepares solve for the diagonal d, unless it is prepared already.
func (s *system) factor(m *model, d []float64) bool {
	if s.factored && slices.Equal(s.d, d) {
		return true
	}
	s.d = append(s.d[:0], d...)
	for boost := 1.0; boost <= 1e6; boost *= 10 {
		s.loadCurvature(m)
		s.addRows(m, d)
		s.shiftDiagonal(boost*roundoff, boost*primalProximal)
		if s.factored = s.matrix.Factor(); s.factored {
			break
		}
	}
	return s.factored
}

func (s *system) isConvex(m *model) bool {
	s.forget()
	size := normInf(m.p.Values)
	s.loadCurvature(m)
	s.shiftDiagonal(0, convexitySlack*size)
	return size == 0 || s.matrix.Factor()
}

func (s *system) loadCurvature(m *model) {
	target := s.matrix.Values
	clear(target)
	for j := range s.first {
		origin := s.matrix.Index(j, 0)
		rows, values := m.p.Column(j)
		for e, i := range rows {
			target[origin+i] = values[e]
		}
	}
}

func (s *system) addRows(m *model, d []float64) {
	target := s.matrix.Values
	for k, span := range m.spans {
		if d[k] == 0 {
			continue
		}
		columns, values := m.a.RowIndex[span.from:span.to], m.a.Values[span.from:span.to]
		for e, i := range columns {
			origin, factor := s.matrix.Index(i, 0), d[k]*values[e]
			for f, j := range columns[:e+1] {
				target[origin+j] += factor * values[f]
			}
		}
	}
}

func (s *system) shiftDiagonal(relative, absolute float64) {
	for j := range s.first {
		entry := &s.matrix.Values[s.matrix.Index(j, j)]
		*entry += *entry*relative + absolute
	}
}

// solve finds the Newton step dx for the force gradient + Aᵀu, and A·dx.
func (s *system) solve(m *model, gradient, u, dx, adx []float64) {
	copy(dx, gradient)
	m.addRows(dx, u)
	for j, v := range dx {
		dx[j] = -v
	}
	s.matrix.Solve(dx)
	m.multiplyRows(adx, dx)
}

package builtin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
)

const (
	ruizPasses = 10
	// scaleLimit bounds the factor of one pass, and of the cost.
	scaleLimit = 1e12
)

// scaling relates the model to the QP: variable j of the QP is variable[j]
// times the model's, the model's row i is row[i] times the QP's, and its cost
// is cost times the QP's. All are powers of two, so scaling rounds nothing.
type scaling struct {
	variable, row []float64
	cost          float64

	p, a []float64 // the scaled values
	// norm and pulls are workspace, for each variable.
	norm  []float64
	pulls []mean
}

func (s *scaling) setup(qp *cvx.QP) {
	resize(len(qp.Q), &s.variable, &s.norm)
	resize(len(qp.Q), &s.pulls)
	resize(len(qp.Lower), &s.row)
	resize(len(qp.P.Values), &s.p)
	resize(len(qp.A.Values), &s.a)
}

// equilibrate gives m matrices whose rows and columns have norms near one, by
// Ruiz's method, and then scales the cost.
func (s *scaling) equilibrate(m *model, qp *cvx.QP) {
	copy(s.p, qp.P.Values)
	copy(s.a, qp.A.Values)
	m.p.Values, m.a.Values = s.p, s.a
	s.guessUnits(m, qp)
	m.scaleColumns(s.variable)
	floats.Scale(s.cost, s.p)
	for _, i := range m.live {
		_, values := m.a.Column(i)
		floats.Scale(s.row[i], values)
	}
	for range ruizPasses {
		s.scaleCost(m, qp.Q)
		s.scaleRows(m)
		if !s.scaleVariables(m) {
			break
		}
	}
	s.scaleRows(m)
	s.scaleCost(m, qp.Q)
}

func (s *scaling) scaleRows(m *model) {
	for _, i := range m.live {
		_, values := m.a.Column(i)
		factor := inversePowerOfTwo(normInf(values))
		s.row[i] *= factor
		floats.Scale(factor, values)
	}
}

// scaleVariables makes one pass, and reports whether it changed anything.
func (s *scaling) scaleVariables(m *model) (changed bool) {
	s.measureColumns(m)
	factor := s.norm
	for j, norm := range s.norm {
		factor[j] = inversePowerOfTwo(math.Sqrt(norm))
		s.variable[j] *= factor[j]
		changed = changed || factor[j] != 1
	}
	m.scaleColumns(factor)
	return changed
}

// scaleColumns changes the units of the variables in both matrices.
func (m *model) scaleColumns(factor []float64) {
	for j := range factor {
		rows, values := m.p.Column(j)
		for e, i := range rows {
			values[e] *= factor[i] * factor[j]
		}
	}
	for _, i := range m.live {
		columns, values := m.a.Column(i)
		for e, j := range columns {
			values[e] *= factor[j]
		}
	}
}

// measureColumns leaves out rows of one entry, which fit any scale of their
// variable and would hide its true one.
func (s *scaling) measureColumns(m *model) {
	clear(s.norm)
	for j := range s.norm {
		rows, values := m.p.Column(j)
		for e, i := range rows {
			size := math.Abs(values[e])
			s.norm[i], s.norm[j] = max(s.norm[i], size), max(s.norm[j], size)
		}
	}
	for _, i := range m.live {
		if columns, values := m.a.Column(i); len(columns) > 1 {
			for e, j := range columns {
				s.norm[j] = max(s.norm[j], math.Abs(values[e]))
			}
		}
	}
}

func (s *scaling) scaleCost(m *model, q []float64) {
	size := normInf(s.p)
	for j, v := range q {
		size = max(size, math.Abs(v)*s.variable[j]*s.cost)
	}
	factor := inversePowerOfTwo(size)
	s.cost *= factor
	floats.Scale(factor, m.p.Values)
}

// inversePowerOfTwo returns a power of two near 1/size, or 1 for size zero.
func inversePowerOfTwo(size float64) float64 {
	if size == 0 {
		return 1
	}
	_, exponent := math.Frexp(num.Clamp(size, 1/scaleLimit, scaleLimit) * math.Sqrt2)
	return math.Ldexp(1, 1-exponent)
}

func (s *scaling) scaleVectors(m *model) {
	for j, factor := range s.variable {
		m.q[j] *= factor * s.cost
	}
	for k, i := range m.live {
		m.lower[k] *= s.row[i]
		m.upper[k] *= s.row[i]
		m.weight[k] *= s.cost / s.row[i]
	}
}

func (s *scaling) scalePoint(m *model, p *point) {
	for j, factor := range s.variable {
		p.x[j] /= factor
	}
	for k, i := range m.live {
		p.y[k] *= s.cost / s.row[i]
	}
}

func (s *scaling) unscale(x, y []float64) {
	for j, factor := range s.variable {
		x[j] *= factor
	}
	for i, factor := range s.row {
		y[i] *= factor / s.cost
	}
}

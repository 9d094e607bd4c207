package builtin

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/sparse"
)

// huge is the size beyond which a bound or a weight counts as infinite, since
// its square would be near overflow.
const huge = 1e100

// tiles holds a QP's matrices in the form that the kernels take.
type tiles struct {
	p skyline.Matrix
	a skyline.Rows
}

// model is the QP as the methods see it: scaled, and without its idle rows.
type model struct {
	// p and a share the QP's patterns, and its values too if it is prescaled.
	p, a sparse.CSC
	// q, like every vector over variables, is padded to the vector width.
	q []float64
	// curvature holds p and all holds a, in the caller's tiles or in the model's own. rows is all, or else
	// the choice of its live rows.
	curvature *skyline.Matrix
	all, rows *skyline.Rows
	own       tiles
	choice    skyline.Rows
	// live lists the QP's rows that are not idle. Every other vector over
	// rows, here and in the methods, follows this list.
	live                 []int
	places               []int32
	lower, upper, weight []float64

	prescaled bool
	scaling   scaling
}

// tile gives the model tiles of its own, with the QP's patterns.
func (m *model) tile(qp *cvx.QP, first []int) {
	m.own.p.Reset(first)
	m.own.a.Reset(len(qp.Q))
	m.own.a.Extend(qp.A, qp.A.Cols)
	m.p, m.a, m.curvature, m.all = *qp.P, *qp.A, &m.own.p, &m.own.a
	reserve(len(qp.Lower), &m.places)
	for i := range m.places {
		m.places[i] = int32(i)
	}
	m.choice.Choose(m.all, m.places, len(m.places)) // for its memory
}

// borrowed reports whether the tiles are the caller's.
func (m *model) borrowed() bool { return m.all != &m.own.a }

func (m *model) setup(qp *cvx.QP, prescaled bool) {
	m.prescaled, m.rows = prescaled, m.all
	resize(simd.Pad(len(qp.Q)), &m.q)
	reserve(len(qp.Lower), &m.lower, &m.upper, &m.weight)
	reserve(len(qp.Lower), &m.live)
	for i := range m.live {
		m.live[i] = i
	}
	if !prescaled {
		m.scaling.setup(qp)
	}
}

// fits reports whether qp still has the sizes that setup saw.
func (m *model) fits(qp *cvx.QP) bool {
	return len(qp.Q) == m.a.Rows && len(qp.Lower) == m.a.Cols &&
		len(qp.P.Values) == len(m.p.RowIndex) && len(qp.A.Values) == len(m.a.RowIndex)
}

// load takes in the QP's values, and reports whether the matrices or the list
// of live rows have changed.
func (m *model) load(qp *cvx.QP, changed cvx.Change) (matricesChanged bool) {
	matricesChanged = m.loadRows(qp)
	if matricesChanged {
		m.chooseRows(len(qp.Lower))
	}
	matricesChanged = matricesChanged || changed == cvx.Everything
	if matricesChanged && !m.borrowed() {
		m.loadMatrices(qp)
	}
	copy(m.q, qp.Q)
	if !m.prescaled {
		m.scaling.scaleVectors(m)
	}
	return matricesChanged
}

func (m *model) chooseRows(count int) {
	reserve(count, &m.places)
	for i := range m.places {
		m.places[i] = -1
	}
	for k, i := range m.live {
		m.places[i] = int32(k)
	}
	m.rows = &m.choice
	m.rows.Choose(m.all, m.places, len(m.live))
}

func (m *model) loadMatrices(qp *cvx.QP) {
	if m.prescaled {
		m.p.Values, m.a.Values = qp.P.Values, qp.A.Values
	} else {
		m.scaling.equilibrate(m, qp)
	}
	m.all.Load(m.a.Values)
	m.curvature.Load(&m.p)
}

func (m *model) loadRows(qp *cvx.QP) (listChanged bool) {
	before, rows := len(m.live), len(qp.Lower)
	live := m.live[:rows]
	reslice(rows, &m.lower, &m.upper, &m.weight)
	k := 0
	lowers, uppers, weights := m.lower, m.upper[:rows], m.weight[:rows]
	for i, lower := range qp.Lower {
		upper := qp.Upper[i]
		if lower < -huge && upper > huge {
			continue
		}
		if live[k] != i {
			listChanged = true
		}
		live[k] = i
		lowers[k], uppers[k], weights[k] = -unlimited(-lower), unlimited(upper), unlimited(qp.Weight[i])
		k++
	}
	m.live = live[:k]
	reslice(k, &m.lower, &m.upper, &m.weight)
	return listChanged || k != before
}

// unlimited returns v, or infinity if v is huge.
func unlimited(v float64) float64 {
	if v > huge {
		return math.Inf(1)
	}
	return v
}

// scalePoint sets p from x and y, which are in the QP's units.
func (m *model) scalePoint(p *point, x, y []float64) {
	clear(p.x[copy(p.x, x):])
	if copy(p.y, y) < len(y) {
		for k, i := range m.live {
			p.y[k] = y[i]
		}
	}
	if !m.prescaled {
		m.scaling.scalePoint(m, p)
	}
}

// unscalePoint writes p to x and y, in the QP's units.
func (m *model) unscalePoint(qp *cvx.QP, p *point, x, y []float64) {
	copy(x, p.x)
	if copy(y, p.y) < len(y) {
		clear(y)
		for k, i := range m.live {
			y[i] = p.y[k]
		}
	}
	if !m.prescaled {
		m.scaling.unscale(x, y)
	}
	for i, weight := range qp.Weight[:len(y)] {
		if math.Abs(y[i]) > weight {
			y[i] = math.Copysign(weight, y[i])
		}
	}
}

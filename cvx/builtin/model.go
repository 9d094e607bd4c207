package builtin

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/sparse"
)

// model is the QP as the methods see it: scaled, and without its idle rows.
type model struct {
	// p and a share the QP's patterns, and its values too if it is prescaled.
	p, a sparse.CSC
	q    []float64
	// live lists the QP's rows that are not idle. Every other vector over
	// rows, here and in the methods, follows this list.
	live                 []int
	spans                []span
	lower, upper, weight []float64

	prescaled bool
	scaling   scaling
}

// span is where a row's entries lie in a.
type span struct{ from, to int }

func (m *model) setup(qp *cvx.QP, prescaled bool) {
	m.p, m.a, m.prescaled = *qp.P, *qp.A, prescaled
	resize(len(qp.Q), &m.q)
	resize(len(qp.Lower), &m.lower, &m.upper, &m.weight)
	resize(len(qp.Lower), &m.live)
	resize(len(qp.Lower), &m.spans)
	if !prescaled {
		m.scaling.setup(qp)
	}
}

// fits reports whether qp still has the sizes that setup saw.
func (m *model) fits(qp *cvx.QP) bool {
	return len(qp.Q) == len(m.q) && len(qp.Lower) == m.a.Cols &&
		len(qp.P.Values) == len(m.p.RowIndex) && len(qp.A.Values) == len(m.a.RowIndex)
}

// load takes in the QP's values, and reports whether the matrices or the list
// of live rows have changed.
func (m *model) load(qp *cvx.QP, changed cvx.Change) (matrixChanged bool) {
	matrixChanged = m.loadRows(qp) || changed == cvx.Everything
	copy(m.q, qp.Q)
	if m.prescaled {
		m.p.Values, m.a.Values = qp.P.Values, qp.A.Values
		return matrixChanged
	}
	if matrixChanged {
		m.scaling.equilibrate(m, qp)
	}
	m.scaling.scaleVectors(m)
	return matrixChanged
}

func (m *model) loadRows(qp *cvx.QP) (listChanged bool) {
	before, rows := len(m.live), len(qp.Lower)
	live, spans := m.live[:rows], m.spans[:rows]
	reslice(rows, &m.lower, &m.upper, &m.weight)
	k := 0
	for i, lower := range qp.Lower {
		upper := qp.Upper[i]
		if lower < -math.MaxFloat64 && upper > math.MaxFloat64 {
			continue
		}
		if live[k] != i {
			listChanged = true
		}
		live[k], spans[k] = i, span{m.a.ColStart[i], m.a.ColStart[i+1]}
		m.lower[k], m.upper[k], m.weight[k] = lower, upper, qp.Weight[i]
		k++
	}
	m.live, m.spans = live[:k], spans[:k]
	reslice(k, &m.lower, &m.upper, &m.weight)
	return listChanged || k != before
}

// scalePoint sets p from x and y, which are in the QP's units.
func (m *model) scalePoint(p *point, x, y []float64) {
	copy(p.x, x)
	for k, i := range m.live {
		p.y[k] = y[i]
	}
	if !m.prescaled {
		m.scaling.scalePoint(m, p)
	}
}

// unscalePoint writes p to x and y, in the QP's units.
func (m *model) unscalePoint(qp *cvx.QP, p *point, x, y []float64) {
	copy(x, p.x)
	clear(y)
	for k, i := range m.live {
		y[i] = p.y[k]
	}
	if !m.prescaled {
		m.scaling.unscale(x, y)
	}
	for _, i := range m.live {
		y[i] = clamp(y[i], -qp.Weight[i], qp.Weight[i])
	}
}

// multiplyRows sets ax to Ax.
func (m *model) multiplyRows(ax, x []float64) {
	for k, s := range m.spans {
		values := m.a.Values[s.from:s.to]
		sum := 0.0
		for e, j := range m.a.RowIndex[s.from:s.to] {
			sum += values[e] * x[j]
		}
		ax[k] = sum
	}
}

// addRows adds Aᵀy to sum.
func (m *model) addRows(sum, y []float64) {
	for k, s := range m.spans {
		factor := y[k]
		if factor == 0 {
			continue
		}
		values := m.a.Values[s.from:s.to]
		for e, j := range m.a.RowIndex[s.from:s.to] {
			sum[j] += values[e] * factor
		}
	}
}

// addCurvature adds Px to sum.
func (m *model) addCurvature(sum, x []float64) {
	for j, xj := range x {
		rows, values := m.p.Column(j)
		total := 0.0
		for e, i := range rows {
			total += values[e] * x[i]
			if i != j {
				sum[i] += values[e] * xj
			}
		}
		sum[j] += total
	}
}

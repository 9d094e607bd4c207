//go:build osqp && cgo

package osqp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/sparse"
)

func filled[T any](s []T, n int, value T) []T {
	s = num.Resize(s, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// larger compares plainly, as num.Clamp does.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

func smaller(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

// multiply sets out to Mx.
func multiply(out []float64, m *sparse.CSC, x []float64) {
	clear(out)
	for j, xj := range x {
		rows, values := m.Column(j)
		for k, i := range rows {
			out[i] += values[k] * xj
		}
	}
}

// multiplyTransposed sets out to Mᵀy.
func multiplyTransposed(out []float64, m *sparse.CSC, y []float64) {
	for j := range out {
		rows, values := m.Column(j)
		sum := 0.0
		for k, i := range rows {
			sum += values[k] * y[i]
		}
		out[j] = sum
	}
}

// multiplySymmetric sets out to Px, given the upper triangle of P.
func multiplySymmetric(out []float64, p *sparse.CSC, x []float64) {
	rows, values, k := p.RowIndex, p.Values[:len(p.RowIndex)], 0
	out = out[:len(x)]
	for j, end := range p.ColStart[1:][:len(x)] {
		sum, xj := 0.0, x[j]
		for ; k < end; k++ {
			i := rows[k]
			sum += values[k] * x[i]
			out[i] += values[k] * xj
		}
		out[j] = sum // which also undoes the second count of the diagonal
	}
}

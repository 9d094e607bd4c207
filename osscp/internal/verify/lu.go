package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// lu is Gaussian elimination with partial pivoting. It passes over zeros, so that the banded matrix of a rod or a
// chain costs little more than it takes to read.
type lu struct {
	n int
	// values holds the matrix row by row, and then its factors.
	values []float64
	pivots []int
	// Each row is zero before its first column, and from its end on.
	first, end []int
}

// reset makes the matrix n by n and zero.
func (m *lu) reset(n int) {
	m.n, m.values = n, num.Zeroed(m.values, n*n)
	m.pivots = num.Resize(m.pivots, n)
	m.first = num.Resize(m.first, n)
	m.end = num.Resize(m.end, n)
}

func (m *lu) row(i int) []float64 { return m.values[i*m.n:][:m.n] }

// factor overwrites the values. A singular matrix gives solutions that are not finite.
func (m *lu) factor() {
	for i := range m.n {
		row, first, end := m.row(i), 0, m.n
		for first < i && row[first] == 0 {
			first++
		}
		for end > i+1 && row[end-1] == 0 {
			end--
		}
		m.first[i], m.end[i] = first, end
	}
	for k := range m.n {
		m.pivot(k)
		upper := m.row(k)[:max(m.end[k], k+1)]
		for i := k + 1; i < m.n; i++ {
			row := m.row(i)
			if row[k] == 0 {
				continue
			}
			row[k] /= upper[k]
			for j := k + 1; j < len(upper); j++ {
				row[j] -= row[k] * upper[j]
			}
			m.end[i] = max(m.end[i], len(upper))
		}
	}
}

// pivot brings the largest of the rest of column k to the diagonal.
func (m *lu) pivot(k int) {
	best := k
	for i := k + 1; i < m.n; i++ {
		if math.Abs(m.values[i*m.n+k]) > math.Abs(m.values[best*m.n+k]) {
			best = i
		}
	}
	m.pivots[k] = best
	if best == k {
		return
	}
	a, b := m.row(k), m.row(best)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
	m.first[k], m.first[best] = m.first[best], m.first[k]
	m.end[k], m.end[best] = m.end[best], m.end[k]
}

// solve follows factor, and overwrites x with the solution for it.
func (m *lu) solve(x []float64) {
	for k, pivot := range m.pivots {
		x[k], x[pivot] = x[pivot], x[k]
	}
	for i := range m.n {
		row := m.row(i)
		for j := m.first[i]; j < i; j++ {
			x[i] -= row[j] * x[j]
		}
	}
	for i := m.n - 1; i >= 0; i-- {
		row := m.row(i)
		for j := i + 1; j < m.end[i]; j++ {
			x[i] -= row[j] * x[j]
		}
		x[i] /= row[i]
	}
}

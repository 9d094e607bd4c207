// Package skyline factors symmetric matrices that are stored by their profile:
// each row of the lower triangle from its first entry to the diagonal.
//
// The factor fills nothing outside the profile. A banded matrix with a few
// dense last rows, which is what a trajectory gives, costs time linear in its
// size.
package skyline

// Matrix is a symmetric matrix, or after Factor its LDLᵀ factor.
type Matrix struct {
	// Values holds the rows of the lower triangle, one after the other.
	Values []float64

	first  []int
	origin []int // Index(i, 0)
}

// New returns a zero matrix whose row i is stored from column first[i], which
// must lie between 0 and i.
func New(first []int) *Matrix {
	m := new(Matrix)
	m.Reset(first)
	return m
}

// Reset makes m what New(first) returns, and reuses its memory.
func (m *Matrix) Reset(first []int) {
	m.first = append(m.first[:0], first...)
	m.origin = append(m.origin[:0], first...)
	size := 0
	for i, f := range first {
		m.origin[i] = size - f
		size += i - f + 1
	}
	m.Values = append(m.Values[:0], make([]float64, size)...)
}

// Index returns the place in Values of the entry (i, j), for first[i] ≤ j ≤ i.
// It equals Index(i, 0) + j.
func (m *Matrix) Index(i, j int) int { return m.origin[i] + j }

// row returns the stored entries of row i, the diagonal last.
func (m *Matrix) row(i int) []float64 {
	return m.Values[m.origin[i]+m.first[i] : m.origin[i]+i+1]
}

// Factor overwrites Values with L and the inverse of D. It returns false as
// soon as a pivot is not positive, and Values is then of no use.
func (m *Matrix) Factor() bool {
	for i, first := range m.first {
		row := m.row(i)
		last := len(row) - 1
		for k := 1; k < last; k++ {
			j := first + k
			from := max(first, m.first[j])
			row[k] -= dot(row[from-first:k], m.Values[m.origin[j]+from:])
		}
		pivot := row[last]
		for k, v := range row[:last] {
			l := v * m.Values[m.Index(first+k, first+k)]
			pivot -= l * v
			row[k] = l
		}
		if !(pivot > 0) {
			return false
		}
		row[last] = 1 / pivot
	}
	return true
}

// Solve overwrites b with the solution of the factored system.
func (m *Matrix) Solve(b []float64) {
	for i, first := range m.first {
		b[i] -= dot(b[first:i], m.row(i))
	}
	for i := range m.first {
		b[i] *= m.Values[m.Index(i, i)]
	}
	for i := len(m.first) - 1; i > 0; i-- {
		part, x := b[m.first[i]:i], b[i]
		for k, l := range m.row(i)[:len(part)] {
			part[k] -= l * x
		}
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k, v := range a {
		sum += v * b[k]
	}
	return sum
}

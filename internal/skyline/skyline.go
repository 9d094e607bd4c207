// Package skyline factors symmetric matrices that are stored by their profile:
// each row of the lower triangle from its first entry to the diagonal.
//
// The factor fills nothing outside the profile. A banded matrix with a few
// dense last rows, which is what a trajectory gives, costs time linear in its
// size. The profile is rounded outwards to whole tiles of 4 by 4 entries, on
// which all the arithmetic is done.
package skyline

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/sparse"
)

// lanes is one row or column of a tile.
type lanes = [simd.Width]float64

// Matrix is a symmetric matrix, or after Factor its LDLᵀ factor.
type Matrix struct {
	// Values holds the rows of the lower triangle, one after the other, with
	// padding between them. Clear it before filling it anew.
	Values []float64

	origin []int // Index(i, 0)
	panels []panel
	// trimmed holds the panels of the factor, which leave out the tiles of zeros that a row starts with.
	trimmed []panel
	// columns is Factor's workspace: the columns of L·D in the present panel.
	columns []lanes
	// padded is Solve's workspace.
	padded []float64
}

// panel is four rows, all stored from the column first to the end of their
// diagonal tile. The entry in row r and column j is at origin + r·stride + j.
type panel struct{ origin, stride, first int }

// New returns a zero matrix whose row i is stored from column first[i], which
// must lie between 0 and i.
func New(first []int) *Matrix {
	m := new(Matrix)
	m.Reset(first)
	return m
}

// Size returns the length of Values in New(first).
func Size(first []int) (size int64) {
	for i := 0; i < len(first); i += 4 {
		size += 4 * int64(i+4-panelFirst(first, i))
	}
	return size
}

func panelFirst(first []int, i int) int {
	return slices.Min(first[i:min(i+4, len(first))]) &^ 3
}

// Reset makes m what New(first) returns, and reuses its memory.
func (m *Matrix) Reset(first []int) {
	n := simd.Pad(len(first))
	m.origin, m.panels = num.Zeroed(m.origin, n), num.Zeroed(m.panels, n/4)
	m.trimmed = num.Resize(m.trimmed, n/4)
	m.columns, m.padded = num.Zeroed(m.columns, n), num.Zeroed(m.padded, n)
	size := 0
	for i := 0; i < n; i += 4 {
		from := panelFirst(first, i)
		p := panel{origin: size - from, stride: i + 4 - from, first: from}
		m.panels[i/4] = p
		for r := range 4 {
			m.origin[i+r] = p.origin + r*p.stride
		}
		size += 4 * p.stride
	}
	m.origin = m.origin[:len(first)]
	m.Values = num.Zeroed(m.Values, size)
}

// ResetLike makes m a zero matrix with the profile of another. The two share their workspace.
func (m *Matrix) ResetLike(other *Matrix) {
	m.share(other, num.Zeroed(m.Values, len(other.Values)))
}

// Set makes m a copy of another matrix. The two share their workspace.
func (m *Matrix) Set(other *Matrix) {
	m.share(other, append(m.Values[:0], other.Values...))
}

func (m *Matrix) share(other *Matrix, values []float64) {
	trimmed := num.Resize(m.trimmed, len(other.panels))
	*m = *other
	m.Values, m.trimmed = values, trimmed
}

// Index returns the place in Values of the entry (i, j), for first[i] ≤ j ≤ i.
// It equals Index(i, 0) + j.
func (m *Matrix) Index(i, j int) int { return m.origin[i] + j }

// Load copies in the entries of an upper triangle that lies within the profile,
// and leaves all others as they are.
func (m *Matrix) Load(upper *sparse.CSC) {
	for j, origin := range m.origin {
		rows, values := upper.Column(j)
		if n := len(rows); n > 0 && rows[n-1]-rows[0] == n-1 {
			copy(m.Values[origin+rows[0]:], values)
			continue
		}
		for e, i := range rows {
			m.Values[origin+i] = values[e]
		}
	}
}

// Store is the reverse of Load, for a triangle whose columns have no gaps above the diagonal.
func (m *Matrix) Store(upper *sparse.CSC) {
	for j, origin := range m.origin {
		values := upper.Values[upper.ColStart[j]:upper.ColStart[j+1]]
		copy(values, m.Values[origin+j+1-len(values):])
	}
}

// ClearPadding zeroes what AddGram has left above the diagonal.
func (m *Matrix) ClearPadding() {
	for i, p := range m.panels {
		a, b, c, _ := p.tile(m.Values, 4*i)
		a[1], a[2], a[3], b[2], b[3], c[3] = 0, 0, 0, 0, 0, 0
	}
}

// AddDiagonal adds d to the diagonal.
func (m *Matrix) AddDiagonal(d []float64) {
	values := m.Values
	for i, origin := range m.origin[:len(d)] {
		values[origin+i] += d[i]
	}
}

// AddProduct adds m·x to sum. Both are padded with zeros to a multiple of four.
// The padding in Values must be zero, which AddGram and Factor do not leave it.
func (m *Matrix) AddProduct(sum, x []float64) { addProduct(m, sum[:len(m.padded)], x[:len(m.padded)]) }

func addProductGo(m *Matrix, sum, x []float64) {
	for i, origin := range m.origin {
		total := -m.Values[origin+i] * x[i]
		for j := m.panels[i/4].first; j <= i; j += 4 {
			row, v := (*lanes)(m.Values[origin+j:]), (*lanes)(x[j:])
			total += (row[0]*v[0] + row[1]*v[1]) + (row[2]*v[2] + row[3]*v[3])
			addLanes((*lanes)(sum[j:]), x[i], row)
		}
		sum[i] += total
	}
}

// Shift raises each diagonal entry by absolute, and by relative times itself.
func (m *Matrix) Shift(relative, absolute float64) {
	values := m.Values
	for i, origin := range m.origin {
		values[origin+i] += values[origin+i]*relative + absolute
	}
}

// Factor overwrites Values with the factor, in a layout of its own. It returns
// false as soon as a pivot is not positive, and Values is then of no use.
func (m *Matrix) Factor() bool {
	for i := len(m.origin); i < len(m.padded); i++ {
		p := m.panels[i/4]
		row := m.Values[p.origin+i%4*p.stride+p.first:][:p.stride]
		clear(row)
		row[i-p.first] = 1
	}
	m.trim()
	return factor(m)
}

// trim finds the profile of the values, which can be far narrower than that of the pattern: within one step, a
// state of a long chain feels only its neighbours. A narrow panel is not worth the search.
func (m *Matrix) trim() {
	const narrow = 32
	copy(m.trimmed, m.panels)
	for i := range m.trimmed {
		p := &m.trimmed[i]
		for p.stride > narrow && p.first < 4*i {
			a, b, c, d := p.tile(m.Values, p.first)
			if zero := (lanes{}); *a != zero || *b != zero || *c != zero || *d != zero {
				break
			}
			p.first += 4
		}
	}
}

// Solve overwrites b with the solution of the factored system.
func (m *Matrix) Solve(b []float64) {
	b = b[:len(m.origin)]
	clear(m.padded[copy(m.padded, b):])
	solve(m, m.padded)
	copy(b, m.padded)
}

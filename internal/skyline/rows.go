package skyline

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/sparse"
)

// Rows is a choice of sparse rows, cut into chunks that line up with a Matrix's
// tiles. Call it A. A vector with an entry for each column must be padded with
// zeros to a multiple of four.
type Rows struct {
	// order lists the pattern's rows by their first tile. In that order they take one pass over
	// a vector or a Matrix, which matters once that outgrows the cache.
	order []int
	next  []int
	// chunks holds four neighbouring values of a row, from the column in column.
	chunks []lanes
	column []int32
	// lone is the lane of a chunk's only entry, or −1 if it has more.
	lone []int32
	// all lists the chunks of each row of the pattern, and chosen those of the rows of A that have several entries.
	all, chosen []span
	// singles lists the other rows of A, such as bounds.
	singles []single
	// slot is the place of each of the pattern's entries, counted in values.
	slot        []int32
	rows, width int
}

// span is the chunks of a row, with its place in A.
type span struct{ from, to, row int32 }

// single is a row of one entry.
type single struct{ row, column, slot int32 }

// Reset takes each column of pattern as a row, and chooses them all, with zero
// values. The pattern must be valid, and have fewer than 2²⁹ entries.
func (a *Rows) Reset(pattern *sparse.CSC) {
	a.width = simd.Pad(pattern.Rows)
	a.sort(pattern)
	entries := len(pattern.RowIndex)
	all, slot := num.Resize(a.all, pattern.Cols), num.Resize(a.slot, entries)
	column, lone, count := num.Resize(a.column, entries), num.Resize(a.lone, entries), int32(0)
	for _, i := range a.order {
		from, last, start := count, int32(-1), pattern.ColStart[i]
		for e, j := range pattern.RowIndex[start:pattern.ColStart[i+1]] {
			lane := int32(j & 3)
			if int32(j)-lane == last {
				lone[count-1] = -1
			} else {
				last = int32(j) - lane
				column[count], lone[count] = last, lane
				count++
			}
			slot[start+e] = 4*(count-1) + lane
		}
		all[i] = span{from, count, int32(i)}
	}
	a.all, a.slot, a.column, a.lone, a.rows = all, slot, column[:count], lone[:count], len(all)
	a.chunks, a.chosen, a.singles = num.Zeroed(a.chunks, int(count)), num.Resize(a.chosen, len(all)), num.Resize(a.singles, len(all))
	a.list()
}

// sort fills order, by counting.
func (a *Rows) sort(pattern *sparse.CSC) {
	tile := func(i int) int {
		if start := pattern.ColStart[i]; start < pattern.ColStart[i+1] {
			return pattern.RowIndex[start] / 4
		}
		return 0
	}
	a.order, a.next = num.Resize(a.order, pattern.Cols), num.Zeroed(a.next, a.width/4+2)
	for i := range a.order {
		a.next[tile(i)+1]++
	}
	for t := 1; t < len(a.next); t++ {
		a.next[t] += a.next[t-1]
	}
	for i := range a.order {
		t := tile(i)
		a.order[a.next[t]] = i
		a.next[t]++
	}
}

// Choose makes A the given rows of the pattern.
func (a *Rows) Choose(rows []int) {
	for i := range a.all {
		a.all[i].row = -1
	}
	for k, i := range rows {
		a.all[i].row = int32(k)
	}
	a.rows = len(rows)
	a.list()
}

// list fills chosen and singles with the rows that have a place in A.
func (a *Rows) list() {
	a.chosen, a.singles = a.chosen[:0], a.singles[:0]
	for _, i := range a.order {
		switch s := a.all[i]; {
		case s.row < 0:
		case s.to == s.from+1 && a.lone[s.from] >= 0:
			a.singles = append(a.singles, single{s.row, a.column[s.from] + a.lone[s.from], 4*s.from + a.lone[s.from]})
		default:
			a.chosen = append(a.chosen, s)
		}
	}
}

// Load takes in a value for each of the pattern's entries.
func (a *Rows) Load(values []float64) {
	chunks := a.chunks
	for e, slot := range a.slot[:len(values)] {
		chunks[slot>>2][slot&3] = values[e]
	}
}

// Multiply sets ax to Ax.
func (a *Rows) Multiply(ax, x []float64) {
	multiply(a, ax[:a.rows], x[:a.width])
	chunks := a.chunks
	for _, s := range a.singles {
		ax[s.row] = chunks[s.slot>>2][s.slot&3] * x[s.column]
	}
}

// AddTransposed adds Aᵀy to sum.
func (a *Rows) AddTransposed(sum, y []float64) {
	addTransposed(a, sum[:a.width], y[:a.rows])
	chunks := a.chunks
	for _, s := range a.singles {
		sum[s.column] += chunks[s.slot>>2][s.slot&3] * y[s.row]
	}
}

// AddGram adds AᵀDA to m, for the diagonal d. It must lie within m's profile.
func (m *Matrix) AddGram(a *Rows, d []float64) {
	addGram(m, a, d[:a.rows])
	chunks, values, origin := a.chunks, m.Values, m.origin
	for _, s := range a.singles {
		v := chunks[s.slot>>2][s.slot&3]
		values[origin[s.column]+int(s.column)] += d[s.row] * v * v
	}
}

func multiplyGo(a *Rows, ax, x []float64) {
	for _, row := range a.chosen {
		sum := 0.0
		for e := row.from; e < row.to; e++ {
			c, v := &a.chunks[e], (*lanes)(x[a.column[e]:])
			sum += (c[0]*v[0] + c[1]*v[1]) + (c[2]*v[2] + c[3]*v[3])
		}
		ax[row.row] = sum
	}
}

func addTransposedGo(a *Rows, sum, y []float64) {
	for _, row := range a.chosen {
		if y[row.row] == 0 {
			continue
		}
		for e := row.from; e < row.to; e++ {
			addLanes((*lanes)(sum[a.column[e]:]), y[row.row], &a.chunks[e])
		}
	}
}

func addGramGo(m *Matrix, a *Rows, d []float64) {
	for _, row := range a.chosen {
		if d[row.row] == 0 {
			continue
		}
		chunks, columns := a.chunks[row.from:row.to], a.column[row.from:row.to]
		for e, column := range columns {
			p := m.panels[column/4]
			for r, v := range &chunks[e] {
				if v == 0 {
					continue
				}
				origin, weight := p.origin+r*p.stride, d[row.row]*v
				for f, j := range columns[:e+1] {
					addLanes((*lanes)(m.Values[origin+int(j):]), weight, &chunks[f])
				}
			}
		}
	}
}

func addLanes(sum *lanes, weight float64, v *lanes) {
	sum[0] += weight * v[0]
	sum[1] += weight * v[1]
	sum[2] += weight * v[2]
	sum[3] += weight * v[3]
}

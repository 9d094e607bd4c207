package skyline

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/sparse"
)

// Rows is a list of sparse rows, cut into chunks that line up with a Matrix's
// tiles. Call it A. A vector with an entry for each column must be padded with
// zeros to a multiple of four.
type Rows struct {
	// Extend stores its rows in the order of their first tiles. So they take one pass over a vector or a
	// Matrix, which matters once that outgrows the cache.
	order, next []int32
	// chunks holds four neighbouring values of a row, from the column in column.
	chunks []lanes
	column []int32
	// lone is the lane of a chunk's only entry, or −1 if it has more.
	lone []int32
	// chosen lists the rows of A that have several entries, and singles the others, such as bounds.
	chosen  []span
	singles []single
	// slot is the place of each of the pattern's entries, counted in values.
	slot        []int32
	rows, width int
}

// span is the chunks of a row, with its place in A.
type span struct{ from, to, row int32 }

// single is a row of one entry.
type single struct{ row, column, slot int32 }

// Reset leaves no rows, and sets the number of columns.
func (a *Rows) Reset(columns int) {
	a.Truncate(Mark{})
	a.width = simd.Pad(columns)
}

// Mark is the size of Rows at one time.
type Mark struct{ rows, entries, chunks, chosen int }

// Mark returns the present size.
func (a *Rows) Mark() Mark { return Mark{a.rows, len(a.slot), len(a.chunks), len(a.chosen)} }

// Truncate drops the rows that have been added since a mark.
func (a *Rows) Truncate(m Mark) {
	a.rows, a.slot, a.chosen, a.singles = m.rows, a.slot[:m.entries], a.chosen[:m.chosen], a.singles[:m.rows-m.chosen]
	a.chunks, a.column, a.lone = a.chunks[:m.chunks], a.column[:m.chunks], a.lone[:m.chunks]
}

// Extend adds the next columns of pattern, up to end, as rows with zero values. The pattern must be
// valid, and have fewer than 2²⁹ entries.
func (a *Rows) Extend(pattern *sparse.CSC, end int) {
	a.sort(pattern, end)
	old, entries := len(a.chunks), pattern.ColStart[end]-len(a.slot)
	slot := grown(a.slot, entries)
	column := grown(a.column, entries)
	lone := grown(a.lone, entries)
	count := int32(old)
	chosen, singles := slices.Grow(a.chosen, len(a.order)), slices.Grow(a.singles, len(a.order))
	for _, i := range a.order {
		from, last, start := count, int32(-1), pattern.ColStart[i]
		columns := pattern.RowIndex[start:pattern.ColStart[i+1]]
		for e, j := range columns {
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
		if len(columns) == 1 {
			singles = append(singles, single{i, int32(columns[0]), slot[start]})
		} else {
			chosen = append(chosen, span{from, count, i})
		}
	}
	a.slot = slot
	a.column = column[:count]
	a.lone = lone[:count]
	a.chosen = chosen
	a.singles = singles
	a.rows = end
	a.chunks = grown(a.chunks, int(count)-old)
	clear(a.chunks[old:])
}

func grown[T int32 | lanes](s []T, by int) []T { return slices.Grow(s, by)[:len(s)+by] }

// sort fills order with the next rows, by counting.
func (a *Rows) sort(pattern *sparse.CSC, end int) {
	tile := func(i int) int {
		if start := pattern.ColStart[i]; start < pattern.ColStart[i+1] {
			return pattern.RowIndex[start] >> 2
		}
		return 0
	}
	order, next := num.Resize(a.order, end-a.rows), num.Zeroed(a.next, a.width/4+2)
	for i := a.rows; i < end; i++ {
		next[tile(i)+1]++
	}
	for t := 1; t < len(next); t++ {
		next[t] += next[t-1]
	}
	for i := a.rows; i < end; i++ {
		t := tile(i)
		order[next[t]] = int32(i)
		next[t]++
	}
	a.order, a.next = order, next
}

// Choose makes A some of the rows of another, whose values it shares. places holds the place in A of each
// of those, or −1, and count how many have one.
func (a *Rows) Choose(from *Rows, places []int32, count int) {
	chosen := slices.Grow(a.chosen[:0], len(from.chosen))
	singles := slices.Grow(a.singles[:0], len(from.singles))
	for _, s := range from.chosen {
		s.row = places[s.row]
		if s.row >= 0 {
			chosen = append(chosen, s)
		}
	}
	for _, s := range from.singles {
		s.row = places[s.row]
		if s.row >= 0 {
			singles = append(singles, s)
		}
	}
	*a = *from
	a.chosen, a.singles, a.rows = chosen, singles, count
}

// Load takes in a value for each of the pattern's entries.
func (a *Rows) Load(values []float64) {
	chunks := a.chunks
	for e, slot := range a.slot[:len(values)] {
		chunks[slot>>2][slot&3] = values[e]
	}
}

// LoadScaled takes in the values of a matrix with the pattern, each times the factors of its row and its column.
func (a *Rows) LoadScaled(m *sparse.CSC, row, column []float64) {
	chunks := a.chunks
	slots := a.slot
	columns := m.RowIndex[:len(a.slot)]
	values := m.Values[:len(a.slot)]
	at := 0
	for i, end := range m.ColStart[1:][:len(row)] {
		for factor := row[i]; at < end; at++ {
			chunks[slots[at]>>2][slots[at]&3] = values[at] * column[columns[at]] * factor
		}
	}
}

// Store is the reverse of Load.
func (a *Rows) Store(values []float64) {
	for e, slot := range a.slot[:len(values)] {
		values[e] = a.chunks[slot>>2][slot&3]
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

package sparse

import (
	"cmp"
	"fmt"
	"slices"
)

// Entry is one value of a matrix, and its place.
type Entry struct {
	Row, Col int
	Value    float64
}

// New builds a matrix from entries in any order. Entries in one place are
// summed, and an entry of value zero is part of the pattern.
func New(rows, cols int, entries []Entry) (*CSC, error) {
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("size %d by %d is negative", rows, cols)
	}
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return nil, fmt.Errorf("entry %d at (%d, %d) lies outside the %d by %d matrix", k, e.Row, e.Col, rows, cols)
		}
	}
	sorted := slices.Clone(entries)
	slices.SortStableFunc(sorted, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Col, b.Col), cmp.Compare(a.Row, b.Row))
	})
	m := &CSC{Rows: rows, Cols: cols, ColStart: make([]int, cols+1)}
	for k, e := range sorted {
		if k > 0 && e.Row == sorted[k-1].Row && e.Col == sorted[k-1].Col {
			m.Values[len(m.Values)-1] += e.Value
			continue
		}
		m.RowIndex = append(m.RowIndex, e.Row)
		m.Values = append(m.Values, e.Value)
		m.ColStart[e.Col+1]++
	}
	for j := range cols {
		m.ColStart[j+1] += m.ColStart[j]
	}
	return m, nil
}

// Slot returns the index in Values of the entry (row, col), and whether the
// pattern has such an entry.
func (m *CSC) Slot(row, col int) (slot int, ok bool) {
	if col < 0 || col >= m.Cols {
		return 0, false
	}
	rows, _ := m.Column(col)
	k, ok := slices.BinarySearch(rows, row)
	if !ok {
		return 0, false
	}
	return m.ColStart[col] + k, true
}

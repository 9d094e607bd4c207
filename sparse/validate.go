package sparse

import (
	"errors"
	"fmt"
)

// Validate reports the first fault in the matrix's sizes or pattern. It does
// not look at the values, and allocates nothing when there is no fault.
func (m *CSC) Validate() error {
	switch {
	case m == nil:
		return errors.New("the matrix is nil")
	case m.Rows < 0 || m.Cols < 0:
		return fmt.Errorf("size %d by %d is negative", m.Rows, m.Cols)
	case len(m.ColStart) == 0 || len(m.ColStart)-1 != m.Cols:
		return fmt.Errorf("ColStart has %d entries, want one more than the %d columns", len(m.ColStart), m.Cols)
	case m.ColStart[0] != 0:
		return fmt.Errorf("ColStart[0] is %d, want 0", m.ColStart[0])
	case m.ColStart[m.Cols] != len(m.RowIndex):
		return fmt.Errorf("ColStart ends at %d, but RowIndex has %d entries", m.ColStart[m.Cols], len(m.RowIndex))
	case len(m.Values) != len(m.RowIndex):
		return fmt.Errorf("there are %d Values, but RowIndex has %d entries", len(m.Values), len(m.RowIndex))
	}
	for j := range m.Cols {
		if m.ColStart[j] > m.ColStart[j+1] {
			return fmt.Errorf("column %d starts at %d, after its end at %d", j, m.ColStart[j], m.ColStart[j+1])
		}
	}
	for j := range m.Cols {
		previous := -1
		for _, i := range m.RowIndex[m.ColStart[j]:m.ColStart[j+1]] {
			if i <= previous || i >= m.Rows {
				return m.rowError(j, previous, i)
			}
			previous = i
		}
	}
	return nil
}

func (m *CSC) rowError(col, previous, row int) error {
	if row < 0 || row >= m.Rows {
		return fmt.Errorf("column %d has an entry in row %d, outside the %d rows", col, row, m.Rows)
	}
	return fmt.Errorf("column %d has row %d after row %d, but rows must increase", col, row, previous)
}

// Package sparse holds compressed sparse column matrices whose pattern is
// built once and whose values are refilled in place.
//
// A pattern comes from structure, never from values: an entry that happens to
// be zero keeps its place.
package sparse

// CSC is a matrix in compressed sparse column form. Column j holds the entries
// ColStart[j] to ColStart[j+1]-1 of RowIndex and Values, in increasing row
// order and without duplicates.
type CSC struct {
	Rows, Cols int
	ColStart   []int
	RowIndex   []int
	Values     []float64
}

// Column returns the rows and values of column j. Both share the matrix's
// memory, so writing to values refills the column.
func (m *CSC) Column(j int) (rows []int, values []float64) {
	from, to := m.ColStart[j], m.ColStart[j+1]
	return m.RowIndex[from:to], m.Values[from:to]
}

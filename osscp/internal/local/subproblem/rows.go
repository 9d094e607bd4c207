package subproblem

import (
	"slices"

	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/sparse"
)

// rows is the QP's matrix A, which follows the pattern of an NLP's Jacobian.
type rows struct {
	skyline.Rows
	// pattern is that of A. Its first rows are the NLP's fixed ones, which end at the mark.
	pattern sparse.CSC
	fixed   int
	mark    skyline.Mark
}

// fitFixed takes the pattern of an NLP's fixed rows, and reports whether it had that already.
func (a *rows) fitFixed(n *nlp.NLP) (same bool) {
	j, fixed := &n.Jacobian, n.FixedRows()
	starts, columns := j.ColStart[:fixed+1], j.RowIndex[:j.ColStart[fixed]]
	if a.fixed == fixed && a.pattern.Rows == j.Rows && slices.Equal(a.pattern.ColStart[:fixed+1], starts) &&
		slices.Equal(a.pattern.RowIndex[:len(columns)], columns) {
		return true
	}
	a.pattern = sparse.CSC{Rows: j.Rows, Cols: fixed, ColStart: append(a.pattern.ColStart[:0], starts...),
		RowIndex: append(a.pattern.RowIndex[:0], columns...)}
	a.Reset(j.Rows)
	a.Extend(j, fixed)
	a.fixed, a.mark = fixed, a.Mark()
	return false
}

// fitGenerated is the same for the other rows.
func (a *rows) fitGenerated(j *sparse.CSC) (same bool) {
	p, first := &a.pattern, j.ColStart[a.fixed]
	starts, columns := j.ColStart[a.fixed:], j.RowIndex[first:]
	if slices.Equal(p.ColStart[a.fixed:], starts) && slices.Equal(p.RowIndex[first:], columns) {
		return true
	}
	p.Cols = j.Cols
	p.ColStart = append(p.ColStart[:a.fixed], starts...)
	p.RowIndex = append(p.RowIndex[:first], columns...)
	a.Truncate(a.mark)
	a.Extend(j, j.Cols)
	return false
}

package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Kind says what a row stands for.
type Kind uint8

// The kinds of row.
const (
	Dynamics   Kind = iota // a defect, or a jump between phases
	Fixed                  // an initial value, or a limit on a control or the border, or a guard: never relaxed
	StateBound             // at a node
	Final                  // a state's value at the end of a phase, or at the start of a later one
	Equality
	Inequality // a constraint, an obstacle, or a bound between nodes
)

// Row describes one constraint of the NLP.
type Row struct {
	Kind   Kind
	Linear bool
	// Family is shared by the rows that stand for one thing at different times. The first NX
	// families are the defects of each state.
	Family int
}

// FixedRows returns the number of rows before the generated ones.
func (n *NLP) FixedRows() int { return n.generated.samples.firstRow }

// Families returns the number of families of rows.
func (n *NLP) Families() int { return n.guardFamily(n.Model.mostGuards) }

func (n *NLP) quantityFamily(q int) int    { return n.Mesh.NX + q }
func (n *NLP) constraintFamily(id int) int { return n.Mesh.NX + len(n.Scale) + id }
func (n *NLP) collisionFamily() int        { return n.pathFamily(n.Instance.Constraints) }
func (n *NLP) guardFamily(guard int) int   { return n.collisionFamily() + 1 + guard }

// pathFamily is that of a constraint's rows between nodes. They lie where it is about to fail, and
// can be far less steep than its rows at distant nodes, as those of a small zone's squared distance are.
func (n *NLP) pathFamily(id int) int { return n.constraintFamily(n.Instance.Constraints + id) }

// LimitOf returns what a row stands for, as the check names it: the Bound on a variable, which covers its given
// values, a Constraint, or any Obstacle. For every other row the kind is Defect.
func (n *NLP) LimitOf(row int) (kind verify.Kind, index int) {
	switch family := n.Rows[row].Family; {
	case family >= n.quantityFamily(0) && family < n.quantityFamily(n.Mesh.NZ):
		return verify.Bound, family - n.quantityFamily(0)
	case family >= n.constraintFamily(0) && family < n.collisionFamily():
		return verify.Constraint, (family - n.constraintFamily(0)) % n.Instance.Constraints
	case family == n.collisionFamily():
		return verify.Obstacle, 0
	}
	return verify.Defect, 0
}

// FamilyScale returns the scale of a family of rows that are in a quantity's units.
func (n *NLP) FamilyScale(family int) (scale float64, ok bool) {
	switch {
	case family < n.Mesh.NX:
		return n.Scale[family], true
	case family < n.constraintFamily(0):
		return n.Scale[family-n.Mesh.NX], true
	}
	return 0, false
}

// put adds an entry to the row that endRow closes. Columns must come in order.
func (n *NLP) put(column int, value float64) {
	n.Jacobian.RowIndex = append(n.Jacobian.RowIndex, column)
	n.Jacobian.Values = append(n.Jacobian.Values, value)
}

func (n *NLP) endRow(row Row, lower, upper float64) {
	n.Rows = append(n.Rows, row)
	n.Lower = append(n.Lower, lower)
	n.Upper = append(n.Upper, upper)
	n.Y = append(n.Y, 0)
	n.Jacobian.Cols = len(n.Rows)
	n.Jacobian.ColStart = append(n.Jacobian.ColStart, len(n.Jacobian.RowIndex))
}

// repeatRow adds copies of the last row, each one node further on. The columns from border on stay.
func (n *NLP) repeatRow(count, border int) {
	j, last := &n.Jacobian, len(n.Rows)-1
	start, end := j.ColStart[last], j.ColStart[last+1]
	size := end + count*(end-start)
	columns := slices.Grow(j.RowIndex, size-end)[:size]
	values := slices.Grow(j.Values, size-end)[:size]
	for at := start; at < end; at++ {
		column, stride := columns[at], n.Mesh.NZ
		if column >= border {
			stride = 0
		}
		for to := at + end - start; to < size; to += end - start {
			column += stride
			columns[to], values[to] = column, values[at]
		}
	}
	for i := range count {
		j.ColStart = append(j.ColStart, end+(i+1)*(end-start))
	}
	n.Rows, n.Y = repeatLast(n.Rows, count), repeatLast(n.Y, count)
	n.Lower, n.Upper = repeatLast(n.Lower, count), repeatLast(n.Upper, count)
	j.Cols, j.RowIndex, j.Values = len(n.Rows), columns, values
}

func repeatLast[T Row | float64](s []T, count int) []T {
	for range count {
		s = append(s, s[len(s)-1])
	}
	return s
}

func (n *NLP) truncate(rows int) {
	n.Rows = n.Rows[:rows]
	n.Lower = n.Lower[:rows]
	n.Upper = n.Upper[:rows]
	n.Y = n.Y[:rows]
	j := &n.Jacobian
	j.Cols, j.ColStart = rows, j.ColStart[:rows+1]
	j.RowIndex, j.Values = j.RowIndex[:j.ColStart[rows]], j.Values[:j.ColStart[rows]]
}

// reserve makes room for about as many rows and entries as there will be.
func (n *NLP) reserve() {
	m, j, everywhere := n.Mesh, &n.Jacobian, &n.Model.Phases[0].groups[0]
	rows := m.NZ + m.NX + len(everywhere.rows)
	entries := m.NZ + m.NX + len(everywhere.function.JacobianEntries)
	for i := range m.NX {
		entries += len(n.Model.Dynamics[0].Dependencies(i))
	}
	rows, entries = rows*(m.Last+1), entries*(m.Last+1)
	n.Rows = slices.Grow(n.Rows, rows)
	n.Y = slices.Grow(n.Y, rows)
	j.ColStart = slices.Grow(j.ColStart, rows)
	n.Lower, n.Upper = slices.Grow(n.Lower, rows), slices.Grow(n.Upper, rows)
	j.RowIndex, j.Values = slices.Grow(j.RowIndex, entries), slices.Grow(j.Values, entries)
}

// decided reports whether the given values settle a function at node k. No step can change
// such a row, so it is left to the check.
func (n *NLP) decided(k int, support []eval.Entry) bool {
	return !slices.ContainsFunc(support, func(at eval.Entry) bool {
		return at.Col >= n.Mesh.NZ || math.IsNaN(n.Instance.Given(k, at.Col))
	})
}

package model

import "math"

// Where the dynamics conserve something, such as the length of an undeclared quaternion, one
// final value follows from the others. The least integration error then makes their rows
// contradict each other, and the multipliers grow without meaning. Such a value is best left
// to the dynamics, and to the check.

// looseness is the share of its scale by which a loosened final value may move.
const looseness = 0.1

// Loosen frees the final value with the largest multiplier, and reports whether there was one.
func (n *NLP) Loosen() bool {
	best, most := -1, 0.0
	for i := n.linearFrom; i < n.fixedRows; i++ {
		columns, _ := n.Jacobian.Column(i)
		if n.Rows[i].Kind == Final && len(columns) == 1 && n.Lower[i] == n.Upper[i] {
			if size := math.Abs(n.Y[i]) * n.Scale[columns[0]%n.NZ]; size > most {
				best, most = i, size
			}
		}
	}
	if best < 0 {
		return false
	}
	column := n.Jacobian.RowIndex[n.Jacobian.ColStart[best]]
	slack := looseness * n.Scale[column%n.NZ]
	n.loosened = append(n.loosened, loosened{best, column, n.Lower[best]})
	n.Lower[best], n.Upper[best] = n.Lower[best]-slack, n.Upper[best]+slack
	return true
}

// loosened is a final value that has been freed.
type loosened struct {
	row, column int
	value       float64
}

// Tighten undoes every Loosen, moves z onto the final values, and reports whether there were any.
func (n *NLP) Tighten(z []float64) bool {
	for _, l := range n.loosened {
		n.Lower[l.row], n.Upper[l.row], z[l.column] = l.value, l.value, l.value
	}
	found := len(n.loosened) > 0
	n.loosened = n.loosened[:0]
	return found
}

// Project is that of the Instance, but for the final values that have been loosened.
func (n *NLP) Project(z []float64, hard bool) {
	n.local = n.local[:0]
	for _, l := range n.loosened {
		n.local = append(n.local, z[l.column])
	}
	n.Instance.Project(z, hard)
	for i, l := range n.loosened {
		z[l.column] = min(max(n.local[i], n.Lower[l.row]), n.Upper[l.row])
	}
}

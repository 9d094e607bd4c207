package nlp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// Where the dynamics conserve something, such as the length of an undeclared quaternion, one
// final value follows from the others. The least integration error then makes their rows
// contradict each other, and the multipliers grow without meaning. Such a redundant value is
// best released: left to the dynamics, and to the check.

// releasedRoom is the share of its scale by which a released final value may move.
const releasedRoom = 0.1

// released is a final value whose row has become a wide range.
type released struct {
	row, column int
	value       float64
	// before is the variable's value before a projection.
	before float64
}

// ReleaseFinal releases the final value with the largest scaled multiplier, and reports
// whether there was one.
func (l *Linear) ReleaseFinal() bool {
	n := l.nlp
	best, most, room := released{row: -1}, 0.0, 0.0
	for row := l.first; row < l.end; row++ {
		if columns, _ := n.Jacobian.Column(row); n.Rows[row].Kind == Final && len(columns) == 1 &&
			n.Lower[row] == n.Upper[row] {
			if scale := n.Scale[n.Mesh.Quantity(columns[0])]; math.Abs(n.Y[row])*scale > most {
				best = released{row: row, column: columns[0], value: n.Lower[row]}
				most = math.Abs(n.Y[row]) * scale
				room = releasedRoom * scale
			}
		}
	}
	if best.row < 0 || n.generated.collisions.pinsDown(n.Mesh.Quantity(best.column)) {
		return false
	}
	l.released = append(l.released, best)
	n.Lower[best.row] = best.value - room
	n.Upper[best.row] = best.value + room
	return true
}

// RestoreFinals undoes every ReleaseFinal, moves z onto those values, and reports whether
// there were any.
func (l *Linear) RestoreFinals(z []float64) (found bool) {
	for _, r := range l.released {
		l.nlp.Lower[r.row] = r.value
		l.nlp.Upper[r.row] = r.value
		z[r.column] = r.value
		found = true
	}
	l.released = l.released[:0]
	return found
}

// Project moves z onto the linear rows as [ocp.Instance.Project] does, but leaves released
// final values their room.
func (l *Linear) Project(z []float64, hard bool) {
	for i := range l.released {
		l.released[i].before = z[l.released[i].column]
	}
	l.nlp.Instance.Project(z, hard)
	for _, r := range l.released {
		z[r.column] = num.Clamp(r.before, l.nlp.Lower[r.row], l.nlp.Upper[r.row])
	}
}

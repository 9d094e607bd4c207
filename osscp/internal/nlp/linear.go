package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Linear is the block of rows whose Jacobian is constant: bounds, rates, given values at the ends of
// phases, and the links between the times.
type Linear struct {
	nlp        *NLP
	first, end int
	// LengthRows holds the row that limits each phase's length, where any length is free.
	LengthRows []int
	released   []released
}

func (l *Linear) layOut(z []float64) {
	n := l.nlp
	l.first, l.LengthRows, l.released = len(n.Rows), l.LengthRows[:0], l.released[:0]
	for j := range n.Mesh.NZ {
		for phase := range n.Mesh.Phases {
			l.addVariable(z, phase, j)
		}
	}
	for phase := range n.Mesh.Phases {
		for _, q := range n.Instance.Quaternions {
			l.addAttitude(phase, q)
		}
	}
	for j := n.Mesh.NX; j < n.Mesh.NZ; j++ {
		l.addRates(z, j)
	}
	if n.Instance.FreeTime() {
		l.addTimes(z)
	}
	for i, limits := range n.Instance.UnknownLimits {
		l.addBorderLimit(n.Mesh.Unknown(i), limits.Min, limits.Max)
	}
	l.end = len(n.Rows)
}

func (l *Linear) addVariable(z []float64, phase, j int) {
	n, m := l.nlp, l.nlp.Mesh
	r := &n.Instance.Limits[phase].Ranges[j]
	first := m.Phases[phase].First
	last := m.LastNode(phase, j)
	fixed := Row{Fixed, true, n.quantityFamily(j)}
	initial, bound, final := fixed, fixed, fixed
	if j < m.NX {
		bound.Kind, final.Kind = StateBound, Final
		if phase > 0 {
			initial = final
		}
	}
	quaternion := n.Instance.InWholeAttitude(phase, j)
	for k := first; k <= last; k++ {
		row, lower, upper := bound, r.Min, r.Max
		switch {
		case k == first && !math.IsNaN(r.Initial):
			row, lower, upper = initial, r.Initial, r.Initial
		case k == last && !math.IsNaN(r.Final) && !quaternion:
			row, lower = final, n.Instance.EndValue(z, phase, j)
			upper = lower
		case n.Instance.Whole(k, j): // no step changes an integer
			lower = ocp.Rounded(z[m.Index(k, j)])
			upper = lower
		case !num.Finite(lower) && !num.Finite(upper):
			continue
		}
		n.put(m.Index(k, j), 1)
		n.endRow(row, lower, upper)
		if k == first+1 && k < last && !r.Integer { // all nodes between the ends are alike
			n.repeatRow(last-1-k, m.Size)
			k = last - 1
		}
	}
	if last < m.Phases[phase].Last && n.Model.Phases[phase].usesLastControls {
		n.put(m.Index(last, j), 1)
		n.put(m.Index(last+1, j), -1)
		n.endRow(fixed, 0, 0)
	}
}

// addAttitude asks that a phase's last quaternion be along its target. That takes three
// rows, holds for either sign, and leaves the length to the dynamics.
func (l *Linear) addAttitude(phase int, q [4]int) {
	n, ranges := l.nlp, l.nlp.Instance.Limits[phase].Ranges
	w := ranges[q[0]].Final
	x := ranges[q[1]].Final
	y := ranges[q[2]].Final
	z := ranges[q[3]].Final
	if !n.Instance.InWholeAttitude(phase, q[0]) {
		return
	}
	sorted := q
	slices.Sort(sorted[:])
	for _, across := range [3][4]float64{{-x, w, z, -y}, {-y, -z, w, x}, {-z, y, -x, w}} {
		for _, j := range sorted {
			n.put(n.Mesh.Index(n.Mesh.Phases[phase].Last, j), across[slices.Index(q[:], j)])
		}
		n.endRow(Row{Final, true, n.quantityFamily(q[0])}, 0, 0)
	}
}

// addTimes limits the lengths and the duration, and makes each phase end where the next starts.
func (l *Linear) addTimes(z []float64) {
	n, m := l.nlp, l.nlp.Mesh
	for i, phase := range m.Phases {
		least, most := n.Instance.PositiveLengthLimits(z, i)
		l.LengthRows = append(l.LengthRows, len(n.Rows))
		l.addBorderLimit(phase.Length, least, most)
	}
	if len(m.Phases) == 1 {
		return
	}
	l.addBorderLimit(m.Phases[0].Start, 0, 0)
	for i, phase := range m.Phases {
		end := m.Total
		if i+1 < len(m.Phases) {
			end = m.Phases[i+1].Start
		}
		n.put(phase.Length, 1)
		n.put(phase.Start, 1)
		n.put(end, -1)
		n.endRow(Row{Fixed, true, n.quantityFamily(m.Quantity(end))}, 0, 0)
	}
	l.addBorderLimit(m.Total, n.Instance.Duration.Min, n.Instance.Duration.Max)
}

func (l *Linear) addBorderLimit(place int, least, most float64) {
	if n := l.nlp; num.Finite(least) || num.Finite(most) {
		n.put(place, 1)
		n.endRow(Row{Fixed, true, n.quantityFamily(n.Mesh.Quantity(place))}, least, most)
	}
}

func (l *Linear) evaluate(p *Point) {
	j, c := &l.nlp.Jacobian, p.C[l.first:l.end]
	at, values, columns := j.ColStart[l.first], j.Values, j.RowIndex
	for row, end := range j.ColStart[l.first+1:][:len(c)] {
		sum := 0.0
		for ; at < end; at++ {
			sum += values[at] * p.Z[columns[at]]
		}
		c[row] = sum
	}
}

func (*Linear) linearize(*Point, Hessian) {}

// HeldGradient returns the sum of the cost's scaled derivatives, in size, by the variables that
// are fixed and, if asked, by those that lie on the bound towards which the cost falls. c holds the rows.
func (l *Linear) HeldGradient(c, scale []float64, bounds bool) (sum float64) {
	const onBound = 1e-6 // of the scale
	n := l.nlp
	for row := l.first; row < l.end; row++ {
		if columns, _ := n.Jacobian.Column(row); len(columns) == 1 && (bounds || n.Lower[row] == n.Upper[row]) {
			derivative, near := n.Gradient[columns[0]], onBound*scale[columns[0]]
			if derivative > 0 && c[row] <= n.Lower[row]+near || derivative < 0 && c[row] >= n.Upper[row]-near {
				sum += math.Abs(derivative) * scale[columns[0]]
			}
		}
	}
	return sum
}

package guess

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// ties gives values to states and unknowns that nothing fixes but an equality with others: a copy
// of a start, or the joint between two stretches that run side by side.
type ties struct {
	nlp *nlp.NLP
	// known marks the quantities that have a value, and shift holds how far each has moved.
	known []bool
	shift []float64
	point nlp.Point
}

// Tie moves each quantity of a sketch that only equalities say anything about, by the same amount at
// every node, so that they hold to first order. It reports whether any moved by a share of its value.
func Tie(n *nlp.NLP, s Sketch) (moved bool) {
	const noticeable = 1e-2
	p, m := s.Instance, s.Instance.Mesh
	if !slices.ContainsFunc(p.Phases, func(phase ocp.Phase) bool {
		return slices.ContainsFunc(phase.Constraints, func(c ocp.Constraint) bool { return c.Equality })
	}) {
		return false
	}
	t := ties{n, slices.Repeat([]bool{true}, m.Quantities()), make([]float64, m.Quantities()), nlp.Point{Z: s.Z}}
	for j, r := range p.Ranges[:p.NX] {
		t.known[j] = !math.IsNaN(r.Initial) || s.Weights[j] > Free
	}
	for i, limits := range p.UnknownRanges() {
		t.known[m.Quantity(m.Unknown(i))] = !math.IsNaN(limits.Guess)
	}
	n.Reset(p, s.Z)
	n.Evaluate(&t.point) // the dynamics may well be undefined so far
	n.Linearize(&t.point, nlp.NoHessian)
	// Where that leaves a choice, what has two bounds keeps its value, then what has one, and then what
	// is not a constant.
	t.propagate()
	for _, keeps := range []func(j int) bool{
		func(j int) bool { return num.Finite(p.Ranges[j].Max - p.Ranges[j].Min) },
		func(j int) bool { return num.Finite(p.Ranges[j].Min) || num.Finite(p.Ranges[j].Max) },
		func(j int) bool { return !p.Constant(j) },
	} {
		for j := range p.NX {
			t.known[j] = t.known[j] || keeps(j)
		}
		t.propagate()
	}
	for i := range s.Z {
		shift := t.shift[m.Quantity(i)]
		s.Z[i], moved = s.Z[i]+shift, moved || math.Abs(shift) > noticeable*math.Abs(s.Z[i])
	}
	return moved
}

// propagate solves each equality that has one quantity without a value for that one, until none has.
func (t *ties) propagate() {
	n := t.nlp
	for found := true; found; {
		found = false
		for row := n.DefectRows(); row < len(n.Rows); row++ {
			if n.Rows[row].Kind == nlp.Equality {
				found = t.solve(row) || found
			}
		}
	}
}

func (t *ties) solve(row int) bool {
	columns, values := t.nlp.Jacobian.Column(row)
	open, derivative, excess := -1, 0.0, t.point.C[row]
	for at, column := range columns {
		q := t.nlp.Mesh.Quantity(column)
		excess += values[at] * t.shift[q]
		if !t.known[q] && values[at] != 0 {
			if open >= 0 {
				return false
			}
			open, derivative = q, values[at]
		}
	}
	if open >= 0 {
		t.known[open], t.shift[open] = true, num.OrZero(-excess/derivative)
	}
	return open >= 0
}

package finish

import (
	"context"
	"math"
	"sync"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/sparse"
)

// The QP's unit is the largest violation, so that it is solved equally well however small that is.
const (
	// The dynamics and the limits on controls are hard. The other rows have ℓ1 weights, since they may
	// contradict each other. A weight w is worth a step of about √w times a violation.
	boundWeight, aimWeight = 1e7, 1e3
	// A row that has more room than this is left out.
	farRoom   = 1e3
	tolerance = 1e-6
)

// leastStep finds the shortest step that meets the linearised rows. It uses the built-in back end, whichever
// the solve has used, because it must meet them to many digits.
type leastStep struct {
	solver cvx.Solver
	qp     cvx.QP
	p, a   sparse.CSC
	step   []float64
	// multipliers guesses that the rows which are on their bounds stay there.
	multipliers []float64
}

// spareSteps holds the buffers of finishes that have ended.
var spareSteps = sync.Pool{New: func() any { return new(leastStep) }}

func newLeastStep() *leastStep { return spareSteps.Get().(*leastStep) }

func (s *leastStep) close() {
	if s.solver != nil {
		s.solver.Close()
	}
	s.solver = nil
	spareSteps.Put(s)
}

// solve returns the step from the rows c, in the variables' scales. It is nil if there is nothing to do, or
// nothing that can be done.
func (s *leastStep) solve(ctx context.Context, r *rows, c, scale []float64) []float64 {
	unit := 0.0
	for i, value := range c {
		if aim, _ := r.aim(i); r.scale[i] > 0 && (value < aim.lower || value > aim.upper) {
			unit = max(unit, aim.excess(value)/r.scale[i])
		}
	}
	if unit == 0 {
		return nil
	}
	s.fillCost(r.nlp)
	s.fillRows(r, c, scale, unit)
	if s.solver == nil {
		s.solver = builtin.New(cvx.Settings{Prescaled: true})
	}
	if s.solver.Setup(&s.qp) != nil || s.solver.WarmStart(s.qp.Q, s.multipliers) != nil {
		return nil
	}
	solution, err := s.solver.Solve(ctx, tolerance)
	if err != nil || solution.Status != cvx.Solved && solution.Status != cvx.IterationLimit {
		return nil
	}
	s.step = num.Resize(s.step, len(scale))
	for j := range s.step {
		s.step[j] = unit * solution.X[j]
	}
	return s.step
}

// fillCost makes the cost the squared step. The nodes share one weight, so that it means the same on any grid.
func (s *leastStep) fillCost(n *nlp.NLP) {
	size := n.Mesh.Size
	s.p = sparse.CSC{Rows: size, Cols: size, ColStart: num.Resize(s.p.ColStart, size+1),
		Values: num.Resize(s.p.Values, size)}
	for j := range size {
		s.p.ColStart[j+1], s.p.Values[j] = j+1, 1/float64(n.Mesh.Steps)
	}
	s.p.ColStart[0], s.p.RowIndex = 0, s.p.ColStart[:size]
	for _, j := range n.Mesh.Border {
		s.p.Values[j] = 1
	}
	s.qp.P, s.qp.Q = &s.p, num.Zeroed(s.qp.Q, size)
}

func (s *leastStep) fillRows(r *rows, c, scale []float64, unit float64) {
	n, a, qp := r.nlp, &s.a, &s.qp
	*a = sparse.CSC{Rows: len(scale), ColStart: append(a.ColStart[:0], 0), RowIndex: a.RowIndex[:0],
		Values: a.Values[:0]}
	qp.A = a
	qp.Lower = qp.Lower[:0]
	qp.Upper = qp.Upper[:0]
	qp.Weight = qp.Weight[:0]
	s.multipliers = s.multipliers[:0]
	add := func(i int, within interval, weight float64) {
		_, aimed := r.aim(i)
		inverse := 1 / r.scale[i]
		lower, upper := (within.lower-c[i])*inverse/unit, (within.upper-c[i])*inverse/unit
		if lower < -farRoom {
			lower = math.Inf(-1)
		}
		if upper > farRoom {
			upper = math.Inf(1)
		}
		if !num.Finite(lower) && !num.Finite(upper) {
			return
		}
		columns, values := n.Jacobian.Column(i)
		for at, j := range columns {
			a.Values = append(a.Values, values[at]*scale[j]*inverse)
		}
		a.RowIndex = append(a.RowIndex, columns...)
		a.Cols, a.ColStart = a.Cols+1, append(a.ColStart, len(a.RowIndex))
		qp.Lower = append(qp.Lower, lower)
		qp.Upper = append(qp.Upper, upper)
		qp.Weight = append(qp.Weight, weight)
		if weight == boundWeight && aimed {
			lower, upper = math.Inf(-1), math.Inf(1) // its aim will hold it off its bound
		}
		s.multipliers = append(s.multipliers, guessMultiplier(lower, upper))
	}
	for i, row := range n.Rows {
		switch {
		case r.scale[i] == 0:
		case row.Kind == nlp.Dynamics || row.Kind == nlp.Fixed:
			add(i, r.bounds[i], math.Inf(1))
		default:
			add(i, r.bounds[i], boundWeight)
			if aim, tighter := r.aim(i); tighter {
				add(i, aim, aimWeight)
			}
		}
	}
}

// guessMultiplier returns one with the sign that a row has if it is active, for bounds on a step of zero.
func guessMultiplier(lower, upper float64) float64 {
	const onBound = 1e-3
	switch {
	case lower == upper:
		return 0
	case upper < onBound:
		return 1
	case lower > -onBound:
		return -1
	}
	return 0
}

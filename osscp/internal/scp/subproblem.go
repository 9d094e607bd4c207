// Package scp holds the local methods: sequential convex programming with adaptive
// weights, and the paper's SCP and OS-SCP with fixed ones. All three take their
// steps from one convex subproblem.
package scp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/sparse"
)

// subproblem is the QP for a step from one point, in scaled units: the step is
// column·d, the cost is divided by cost, and each row by its family's scale.
type subproblem struct {
	nlp    *model.NLP
	solver cvx.Solver
	qp     cvx.QP
	p, a   sparse.CSC

	column, family []float64
	cost           float64

	// P is stored in full from the row first[j] of each column j.
	factor    skyline.Matrix
	first     []int
	curvature convexifier
	// stiffness holds, for each row, the weight of its squared residual in the cost,
	// and anchor the bound that the residual is from.
	stiffness, anchor []float64

	// shrink is the share by which a free duration may fall in one step.
	shrink float64

	ready        bool // the solver is set up with this pattern
	d, y, origin []float64
	// predicted holds the rows after the step, to first order and in their own units.
	predicted []float64
	solves    int
}

// resize returns a slice of n entries, in the memory of s if that is large enough. New
// memory has room to spare, since rows come and go.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}

// reset fits the subproblem to its NLP's fixed rows.
func (s *subproblem) reset() {
	n := s.nlp.Size()
	s.first = s.nlp.Profile(s.first)
	s.factor.Reset(s.first)
	entries := 0
	for j, first := range s.first {
		entries += j + 1 - first
	}
	s.p = sparse.CSC{Rows: n, Cols: n, ColStart: append(slices.Grow(s.p.ColStart[:0], n+1), 0), RowIndex: slices.Grow(s.p.RowIndex[:0], entries), Values: s.p.Values}
	for j, first := range s.first {
		for i := first; i <= j; i++ {
			s.p.RowIndex = append(s.p.RowIndex, i)
		}
		s.p.ColStart = append(s.p.ColStart, len(s.p.RowIndex))
	}
	s.p.Values = resize(s.p.Values, len(s.p.RowIndex))
	s.qp.P, s.qp.A, s.qp.Q = &s.p, &s.a, resize(s.qp.Q, n)
	s.origin, s.d = resize(s.origin, n), resize(s.d, n)
	s.family = resize(s.family, s.nlp.Families())
	clear(s.origin)
	s.ready, s.solves, s.cost, s.shrink = false, 0, 1, 0.5
}

// scaleRows gives each family the scale of its variable, or else of its steepest
// row. Where automatic is not set, such a family keeps the user's units.
func (s *subproblem) scaleRows(automatic bool) {
	n := s.nlp
	s.column = n.ColumnScales(s.column)
	clear(s.family)
	for i := n.NX * n.Steps; i < len(n.Rows) && automatic; i++ {
		columns, values := n.Jacobian.Column(i)
		scale := &s.family[n.Rows[i].Family]
		for at, j := range columns {
			if slope := math.Abs(values[at]) * s.column[j]; slope > *scale {
				*scale = slope
			}
		}
	}
	for f := range s.family {
		if scale, ok := n.FamilyScale(f); ok {
			s.family[f] = scale
		} else if s.family[f] == 0 {
			s.family[f] = 1
		}
	}
}

func (s *subproblem) rowScale(i int) float64 { return s.family[s.nlp.Rows[i].Family] }

// fillRows takes in the NLP's Jacobian, and notes whether its pattern is new.
func (s *subproblem) fillRows() {
	j, m := &s.nlp.Jacobian, len(s.nlp.Rows)
	if !s.ready || !slices.Equal(s.a.ColStart, j.ColStart) || !slices.Equal(s.a.RowIndex, j.RowIndex) {
		s.ready, s.a.Rows, s.a.Cols = false, j.Rows, j.Cols
		s.a.ColStart, s.a.RowIndex = append(s.a.ColStart[:0], j.ColStart...), append(s.a.RowIndex[:0], j.RowIndex...)
		s.a.Values = resize(s.a.Values, len(j.Values))
		s.qp.Lower, s.qp.Upper, s.qp.Weight = resize(s.qp.Lower, m), resize(s.qp.Upper, m), resize(s.qp.Weight, m)
		s.y, s.predicted = resize(s.y, m), resize(s.predicted, m)
		s.stiffness, s.anchor = resize(s.stiffness, m), resize(s.anchor, m)
	}
	clear(s.stiffness)
	for i := range m {
		inverse := 1 / s.rowScale(i)
		for at := j.ColStart[i]; at < j.ColStart[i+1]; at++ {
			s.a.Values[at] = j.Values[at] * s.column[j.RowIndex[at]] * inverse
		}
		s.y[i] = s.nlp.Y[i] * s.rowScale(i) / s.cost
	}
}

// fillVectors sets the linear cost, and the bounds for rows that start from c.
func (s *subproblem) fillVectors(c []float64) {
	n := s.nlp
	for j, slope := range n.Gradient {
		s.qp.Q[j] = slope * s.column[j] / s.cost
	}
	for i, v := range c {
		inverse := 1 / s.rowScale(i)
		s.qp.Lower[i], s.qp.Upper[i] = (n.Lower[i]-v)*inverse, (n.Upper[i]-v)*inverse
		if s.stiffness[i] > 0 {
			pull := s.stiffness[i] * (v - s.anchor[i]) * inverse
			columns, values := s.a.Column(i)
			for at, j := range columns {
				s.qp.Q[j] += pull * values[at]
			}
		}
	}
	if i := n.DurationRow(); i >= 0 {
		s.qp.Lower[i] = min(max(s.qp.Lower[i], -s.shrink*c[i]/s.rowScale(i)), s.qp.Upper[i])
	}
}

// solve finds d and y, from the last multipliers. It returns the QP's status, and
// an error only if the context or the back end ends the work.
func (s *subproblem) solve(ctx context.Context, changed cvx.Change, start []float64, tolerance float64) (cvx.Status, error) {
	var err error
	if s.ready {
		err = s.solver.Update(changed)
	} else {
		err = s.solver.Setup(&s.qp)
	}
	if s.ready = err == nil; s.ready {
		err = s.solver.WarmStart(start, s.y)
	}
	var solution *cvx.Solution
	if err == nil {
		s.solves++
		solution, err = s.solver.Solve(ctx, tolerance)
	}
	if err != nil { // short of a cancellation, the numbers have overflowed
		s.ready = false
		return cvx.NumericalFailure, ctx.Err()
	}
	if usable(solution.Status) {
		copy(s.d, solution.X)
		copy(s.y, solution.Y)
	}
	return solution.Status, nil
}

func usable(status cvx.Status) bool { return status == cvx.Solved || status == cvx.IterationLimit }

// predict works out the rows after the step, from c.
func (s *subproblem) predict(c []float64) {
	for i, v := range c {
		columns, values := s.a.Column(i)
		change := 0.0
		for at, j := range columns {
			change += values[at] * s.d[j]
		}
		s.predicted[i] = v + change*s.rowScale(i)
	}
}

// violation returns by how much row i fails at the value c, in scaled units.
func (s *subproblem) violation(i int, c float64) float64 {
	switch n := s.nlp; {
	case c > n.Upper[i]:
		return (c - n.Upper[i]) / s.rowScale(i)
	case c < n.Lower[i]:
		return (n.Lower[i] - c) / s.rowScale(i)
	}
	return 0
}

// violations returns the sum and the largest of the rows' violations.
func (s *subproblem) violations(c []float64) (sum, largest float64) {
	for i, v := range c {
		if off := s.violation(i, v); off > 0 {
			sum, largest = sum+off, max(largest, off)
		}
	}
	return sum, largest
}

// keepMultipliers hands y to the NLP. A row that is further from its bounds than its
// multiplier is from zero gets exactly zero, which an interior point never has.
func (s *subproblem) keepMultipliers() {
	n := s.nlp
	for i, y := range s.y {
		room := s.predicted[i] - n.Lower[i]
		if y > 0 {
			room = n.Upper[i] - s.predicted[i]
		}
		if n.Lower[i] < n.Upper[i] && math.Abs(y) < max(room/s.rowScale(i)/float64(n.Steps), 1e-12) {
			y = 0
		}
		n.Y[i] = y * s.cost / s.rowScale(i)
	}
}

// move sets to.Z to from + length·d, in the user's units.
func (s *subproblem) move(to *model.Point, from, d []float64, length float64) {
	to.Z = resize(to.Z, len(from))
	for j, v := range from {
		to.Z[j] = v + length*d[j]*s.column[j]
	}
}

func largest(v []float64) (size float64) {
	for _, x := range v {
		if x = math.Abs(x); x > size {
			size = x
		}
	}
	return size
}

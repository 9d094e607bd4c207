// Package stack solves the QPs of several cases of one problem as one QP, in which some variables are shared.
//
// A shared variable appears once. The cases' own variables come case by case, and the shared ones last. The matrix
// is then a banded block for each case with a dense border, and the work to factor it is linear in the cases.
package stack

import (
	"cmp"
	"context"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/sparse"
)

// Part is the QP of one case. The pattern of its P never changes, and that of its A may.
type Part struct {
	QP *cvx.QP
	// Scale holds the unit of each variable, which may differ from case to case.
	Scale []float64
	// X and Y are where a solve starts, and get its solution.
	X, Y []float64
}

// Solver minimises the sum of the costs of its parts, subject to all their rows.
type Solver struct {
	backend cvx.Solver
	shared  Shared
	// column holds the joint variable of each variable of each part, and factor turns the one into the other.
	column [][]int
	factor [][]float64
	// slot holds the place in p of each entry of each part's P.
	slot [][]int32

	qp   cvx.QP
	p, a sparse.CSC
	// ready says that the back end is set up, with the pattern known.
	ready bool
	known sparse.CSC
	x, y  []float64
	test  *skyline.Matrix
}

// New returns a solver for a number of cases. It owns the back end.
func New(backend cvx.Solver, shared Shared, cases int) *Solver {
	s := &Solver{backend: backend, shared: shared}
	size := 0
	s.column, size = order(shared, cases)
	for range cases {
		s.factor = append(s.factor, slices.Repeat([]float64{1}, shared.Mesh.Size))
	}
	s.x = make([]float64, size)
	s.qp.Q = make([]float64, size)
	s.qp.P = &s.p
	s.qp.A = &s.a
	return s
}

// Close frees the back end.
func (s *Solver) Close() { s.backend.Close() }

// Width returns about how many entries each row of the joint matrix has in its factor.
func Width(shared Shared, cases int) int {
	return min(2*shared.Mesh.NZ+len(shared.Places), 2*shared.Mesh.NZ*cases)
}

// order numbers the joint variables. Where few cases share many, one band through all cases is narrower than the
// border would be, and they come node by node instead.
func order(shared Shared, cases int) (column [][]int, size int) {
	m := shared.Mesh
	isShared := make([]bool, m.Size)
	for _, place := range shared.Places {
		isShared[place] = true
	}
	for range cases {
		column = append(column, make([]int, m.Size))
	}
	add := func(place int, to [][]int) {
		for _, own := range to {
			own[place] = size
		}
		size++
	}
	byNode := Width(shared, cases) == 2*m.NZ*cases
	for i := range cases {
		for place := range m.Size {
			if !byNode && !isShared[place] {
				add(place, column[i:i+1])
			}
		}
	}
	for place := range m.Size {
		if isShared[place] {
			add(place, column)
			continue
		}
		for i := 0; i < cases && byNode; i++ {
			add(place, column[i:i+1])
		}
	}
	return column, size
}

// Definite reports whether the joint P is positive definite, which that of a part need not be.
func (s *Solver) Definite(parts []Part) bool {
	s.fillCurvature(parts)
	if s.test == nil {
		first := make([]int, s.p.Cols)
		for j := range first {
			first[j] = s.p.RowIndex[s.p.ColStart[j]]
		}
		s.test = skyline.New(first)
	}
	clear(s.test.Values)
	s.test.Load(&s.p)
	return s.test.Factor()
}

// Solve solves the joint QP, of which the given values have changed since the last call. The parts get the solution
// if the status is Solved or IterationLimit.
func (s *Solver) Solve(ctx context.Context, parts []Part, changed cvx.Change, tolerance float64) (cvx.Status, error) {
	if changed == cvx.Everything {
		s.fillCurvature(parts)
		s.fillRows(parts)
	}
	s.fillVectors(parts)
	if err := s.update(changed); err != nil {
		return cvx.NumericalFailure, err
	}
	solution, err := s.backend.Solve(ctx, tolerance)
	if err != nil {
		return cvx.NumericalFailure, err
	}
	if solution.Status != cvx.Solved && solution.Status != cvx.IterationLimit {
		return solution.Status, nil
	}
	y := solution.Y
	for i, part := range parts {
		for j, column := range s.column[i] {
			part.X[j] = s.factor[i][j] * solution.X[column]
		}
		y = y[copy(part.Y, y):]
	}
	return solution.Status, nil
}

func (s *Solver) update(changed cvx.Change) (err error) {
	if s.ready && slices.Equal(s.known.ColStart, s.a.ColStart) && slices.Equal(s.known.RowIndex, s.a.RowIndex) {
		err = s.backend.Update(changed)
	} else {
		err = s.backend.Setup(&s.qp)
		s.known.ColStart = append(s.known.ColStart[:0], s.a.ColStart...)
		s.known.RowIndex = append(s.known.RowIndex[:0], s.a.RowIndex...)
	}
	s.ready = err == nil
	if err != nil {
		return err
	}
	return s.backend.WarmStart(s.x, s.y)
}

// chooseUnits gives each shared variable the mean of its units in the parts.
func (s *Solver) chooseUnits(parts []Part) {
	for _, place := range s.shared.Places {
		mean := 0.0
		for _, part := range parts {
			mean += part.Scale[place] / float64(len(parts))
		}
		for i, part := range parts {
			s.factor[i][place] = mean / part.Scale[place]
		}
	}
}

// eachEntry visits the entries of a part's P, with their places in the upper triangle of the joint one.
func (s *Solver) eachEntry(i int, p *sparse.CSC, visit func(at, row, column int)) {
	for j, b := range s.column[i] {
		for at := p.ColStart[j]; at < p.ColStart[j+1]; at++ {
			a := s.column[i][p.RowIndex[at]]
			visit(at, min(a, b), max(a, b))
		}
	}
}

// layOutCurvature finds the pattern of the joint P.
func (s *Solver) layOutCurvature(parts []Part) {
	size := len(s.x)
	rows := make([][]int, size)
	for i, part := range parts {
		s.eachEntry(i, part.QP.P, func(_, row, column int) { rows[column] = append(rows[column], row) })
	}
	s.p = sparse.CSC{Rows: size, Cols: size, ColStart: make([]int, size+1)}
	for j := range rows {
		slices.Sort(rows[j])
		s.p.RowIndex = append(s.p.RowIndex, slices.Compact(rows[j])...)
		s.p.ColStart[j+1] = len(s.p.RowIndex)
	}
	s.p.Values = make([]float64, len(s.p.RowIndex))
	for i, part := range parts {
		slot := make([]int32, len(part.QP.P.Values))
		s.eachEntry(i, part.QP.P, func(at, row, column int) {
			rows, _ := s.p.Column(column)
			place, _ := slices.BinarySearch(rows, row)
			slot[at] = int32(s.p.ColStart[column] + place)
		})
		s.slot = append(s.slot, slot)
	}
}

func (s *Solver) fillCurvature(parts []Part) {
	if s.slot == nil {
		s.layOutCurvature(parts)
	}
	s.chooseUnits(parts)
	clear(s.p.Values)
	for i, part := range parts {
		p, factor, slot := part.QP.P, s.factor[i], s.slot[i]
		for j, own := range factor {
			for at := p.ColStart[j]; at < p.ColStart[j+1]; at++ {
				s.p.Values[slot[at]] += p.Values[at] * own * factor[p.RowIndex[at]]
			}
		}
	}
}

func (s *Solver) fillRows(parts []Part) {
	type entry struct {
		column int
		value  float64
	}
	a := &s.a
	*a = sparse.CSC{Rows: len(s.x), ColStart: append(a.ColStart[:0], 0), RowIndex: a.RowIndex[:0], Values: a.Values[:0]}
	var entries []entry
	for i, part := range parts {
		for row := range part.QP.A.Cols {
			places, values := part.QP.A.Column(row)
			entries = num.Resize(entries, len(places))
			for at, place := range places {
				entries[at] = entry{s.column[i][place], values[at] * s.factor[i][place]}
			}
			slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
			for _, e := range entries {
				a.RowIndex, a.Values = append(a.RowIndex, e.column), append(a.Values, e.value)
			}
			a.Cols, a.ColStart = a.Cols+1, append(a.ColStart, len(a.RowIndex))
		}
	}
}

func (s *Solver) fillVectors(parts []Part) {
	qp := &s.qp
	clear(qp.Q)
	qp.Lower = qp.Lower[:0]
	qp.Upper = qp.Upper[:0]
	qp.Weight = qp.Weight[:0]
	s.y = s.y[:0]
	for i, part := range parts {
		for j, column := range s.column[i] {
			qp.Q[column] += s.factor[i][j] * part.QP.Q[j]
			s.x[column] = part.X[j] / s.factor[i][j]
		}
		qp.Lower = append(qp.Lower, part.QP.Lower...)
		qp.Upper = append(qp.Upper, part.QP.Upper...)
		qp.Weight, s.y = append(qp.Weight, part.QP.Weight...), append(s.y, part.Y...)
	}
}

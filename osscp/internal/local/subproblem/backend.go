package subproblem

import (
	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/sparse"
)

// backend is a QP solver, with the sparse copies of P and A that it reads.
type backend struct {
	cvx.Solver
	meter *work.Meter
	// ready says that it is set up with the present patterns.
	ready bool
	p, a  sparse.CSC
}

// tiledSolver is a back end that works on tiles itself, and so needs no copies.
type tiledSolver interface {
	SetupTiled(qp *cvx.QP, p *skyline.Matrix, a *skyline.Rows)
}

// ChargeTo names the meter that the QPs which follow are charged to, with the back end's iterations.
func (s *Subproblem) ChargeTo(m *work.Meter) {
	s.backend.meter = m
	if metered, ok := s.backend.Solver.(work.Metered); ok {
		metered.ChargeTo(m)
	}
}

// update brings the back end up to date with the QP.
func (s *Subproblem) update(changed cvx.Change) error {
	b := &s.backend
	if tiled, ok := b.Solver.(tiledSolver); ok && !b.ready {
		tiled.SetupTiled(&s.qp, &s.p, &s.a.Rows)
		return nil
	} else if ok {
		return b.Update(changed)
	}
	if !b.ready {
		b.layOut(s.first, &s.a.pattern)
		s.qp.P, s.qp.A, changed = &b.p, &b.a, cvx.Everything
	}
	if changed == cvx.Everything {
		s.p.Store(&b.p)
		s.a.Store(b.a.Values)
	}
	if !b.ready {
		return b.Setup(&s.qp)
	}
	return b.Update(changed)
}

// layOut gives the copies their patterns.
func (b *backend) layOut(first []int, a *sparse.CSC) {
	b.a = sparse.CSC{Rows: a.Rows, Cols: a.Cols, ColStart: a.ColStart, RowIndex: a.RowIndex,
		Values: num.Resize(b.a.Values, len(a.RowIndex))}
	p := &b.p
	p.Rows, p.Cols, p.ColStart = len(first), len(first), num.Zeroed(p.ColStart, len(first)+1)
	for j, from := range first {
		p.ColStart[j+1] = p.ColStart[j] + j + 1 - from
	}
	p.RowIndex = num.Resize(p.RowIndex, p.ColStart[p.Cols])
	p.Values = num.Resize(p.Values, p.ColStart[p.Cols])
	for j, from := range first {
		rows, _ := p.Column(j)
		for i := range rows {
			rows[i] = from + i
		}
	}
}

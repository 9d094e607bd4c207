//go:build osqp && cgo

package osqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
)

// progress is the state of one solve.
type progress struct {
	rounds, breakdowns int
	// best is the smallest residual so far.
	best float64
	// ceiling is the largest step size allowed.
	ceiling float64
}

// iterate runs OSQP in rounds, and leaves the outcome in s.solution.
func (s *solver) iterate(ctx context.Context, tolerance float64) error {
	s.progress = progress{best: math.Inf(1), ceiling: stiffest}
	s.solution.Status, s.solution.Iterations = "", 0
	newRows := s.layout.fitRows(s.qp, s.y)
	newCost := s.changed == cvx.Everything && s.layout.fitCost(s.qp)
	if newRows || newCost {
		s.work.close()
	}
	s.load()
	s.form.extract(s.x, s.y)
	s.keep()
	for s.solution.Status == "" {
		s.meter.Charge()
		if err := ctx.Err(); err != nil {
			return err
		}
		s.solution.Status = s.round(tolerance)
		if s.solution.Status == "" && s.solution.Iterations >= s.settings.MaxIterations {
			s.solution.Status = cvx.IterationLimit
		}
	}
	return nil
}

// load brings the form up to date with the QP and the current point, and, if the
// workspace is closed, with the layout. New vectors alone keep the step sizes,
// and so the factor.
func (s *solver) load() {
	f, fresh := &s.form, s.work.closed()
	if s.changed == cvx.Everything {
		f.choose(s.qp, s.settings.Prescaled)
	}
	if fresh {
		f.arrange(s.qp, &s.layout)
	}
	if fresh || s.changed == cvx.Everything {
		f.fillMatrices(s.qp)
		s.work.staleCost = true
	}
	f.fillVectors(s.qp)
	f.lift(s.qp, s.x, s.y)
	if s.work.staleCost {
		f.startStepSizes(s.ceiling)
	}
	f.project()
	s.changed = 0
}

// round runs OSQP once and judges the result. Its status is empty unless the
// solve is over.
func (s *solver) round(tolerance float64) cvx.Status {
	f := &s.form
	iterations := min(roundLength(s.rounds), s.settings.MaxIterations-s.solution.Iterations)
	s.drift.mark(f)
	if !s.work.run(f, iterations) || num.FirstNotFinite(f.x) >= 0 || num.FirstNotFinite(f.y) >= 0 {
		return s.restart()
	}
	s.solution.Iterations += iterations
	s.rounds++

	f.evaluate()
	f.project()
	f.extract(s.x, s.y)
	if s.layout.release(s.qp, s.y) {
		s.work.close()
	}
	f.saturate(s.qp, s.y)
	residual := s.judge.residual(s.qp, f, s.x, s.y)
	if residual < s.best {
		s.best = residual
		s.keep()
	}
	if residual <= tolerance {
		return cvx.Solved
	}
	return s.prepare()
}

// prepare readies the next round, unless the last proves that there is no solution.
func (s *solver) prepare() cvx.Status {
	// The first rounds settle most QPs, and say little about the others.
	suspect := s.rounds > 2
	switch f := &s.form; {
	case s.work.closed():
		s.load()
	case suspect && s.drift.infeasible(f):
		if !s.layout.releaseAll(s.qp) {
			return cvx.Infeasible
		}
		s.work.close()
		s.load()
	case suspect && s.drift.unbounded(f):
		return cvx.Unbounded
	default:
		f.adaptStepSizes(s.rounds, s.ceiling)
		s.work.staleRows = true
	}
	return ""
}

// restart answers a breakdown of OSQP with a new workspace and milder step sizes,
// and a second one with a cold start as well.
func (s *solver) restart() cvx.Status {
	s.work.close()
	switch s.breakdowns++; s.breakdowns {
	case 2:
		s.forget()
	case 3:
		return cvx.NumericalFailure
	}
	s.ceiling /= 1000
	s.load()
	return ""
}

// keep makes the current point the solution.
func (s *solver) keep() {
	s.solution.X = append(s.solution.X[:0], s.x...)
	s.solution.Y = append(s.solution.Y[:0], s.y...)
}

//go:build osqp && cgo

package osqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
)

// progress is the state of one solve.
type progress struct {
	rounds, releases, breakdowns int
	// best is the smallest residual so far, and stalled the rounds since then.
	best    float64
	stalled int
}

// iterate runs OSQP in rounds, and leaves the outcome in s.solution.
func (s *solver) iterate(ctx context.Context, tolerance float64) error {
	s.solution.Status, s.solution.Iterations = "", 0
	s.load(s.layout.fit(s.qp, s.y))
	s.form.extract(s.x, s.y)
	s.keep()
	p := progress{best: math.Inf(1)}
	for s.solution.Status == "" {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.solution.Status = s.round(&p, tolerance)
		if s.solution.Status == "" && s.solution.Iterations >= s.settings.MaxIterations {
			s.solution.Status = cvx.IterationLimit
		}
	}
	return nil
}

// load brings the form up to date with the QP, the layout and the current point.
func (s *solver) load(rearranged bool) {
	f := &s.form
	rearranged = rearranged || s.work.solver == nil
	if s.changed == cvx.Everything {
		f.choose(s.qp, s.settings.Prescaled)
	}
	if rearranged {
		s.work.close()
		f.arrange(s.qp, s.layout)
	}
	if rearranged || s.changed == cvx.Everything {
		f.fillMatrices(s.qp)
		s.work.staleCost = true
	}
	f.fillVectors(s.qp)
	if s.work.staleCost {
		s.startStepSizes()
	}
	f.lift(s.qp, s.x, s.y)
	s.changed = 0
}

// round runs OSQP once and prepares the next run. Its status is empty unless the
// solve is over.
func (s *solver) round(p *progress, tolerance float64) cvx.Status {
	f := &s.form
	iterations := min(p.length(), s.settings.MaxIterations-s.solution.Iterations)
	s.drift.mark(f)
	if !s.work.run(f, iterations, relaxation) || firstNotFinite(f.x) >= 0 || firstNotFinite(f.y) >= 0 {
		return s.restart(p)
	}
	s.solution.Iterations += iterations
	p.rounds++
	p.stalled++

	multiply(f.ax, &f.a, f.x)
	f.project()
	f.extract(s.x, s.y)
	released := s.layout.overloaded(s.qp, s.y) && s.layout.release(s.qp, s.y, math.Pow(0.25, float64(p.releases+1)))
	f.saturate(s.qp, s.y)
	r := s.judge.measure(s.qp, f.rows, s.x, s.y)
	if r.worst() < p.best {
		p.best, p.stalled = r.worst(), 0
		s.keep()
	}
	if released {
		s.work.close()
	}
	switch {
	case r.worst() <= tolerance:
		return cvx.Solved
	case released:
		p.releases++
		s.load(true)
	case s.drift.infeasible(f):
		if !s.layout.releaseAll(s.qp) {
			return cvx.Infeasible
		}
		s.load(true)
	case s.drift.unbounded(f):
		return cvx.Unbounded
	default:
		s.adaptStepSizes(p)
	}
	return ""
}

// restart answers a breakdown of OSQP with a cold start, once.
func (s *solver) restart(p *progress) cvx.Status {
	if p.breakdowns++; p.breakdowns > 1 {
		return cvx.NumericalFailure
	}
	s.forget()
	s.load(true)
	return ""
}

// keep makes the current point the solution.
func (s *solver) keep() {
	s.solution.X = append(s.solution.X[:0], s.x...)
	s.solution.Y = append(s.solution.Y[:0], s.y...)
}

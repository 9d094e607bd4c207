//go:build osqp && cgo

package osqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
)

const (
	// hopefulRounds settle most QPs, and say little about the others. Only the rounds after them are
	// tested for certificates, and for being the best so far.
	hopefulRounds = 6
	// After mostRounds, ADMM starts again from the central path, and sooner if the last solve had to.
	// If that has led to a solution, it has polishRounds to find one whose rows lie on their bounds.
	mostRounds, polishRounds = 20, 3
	// If it has not, ADMM gives up after roundsInStall with no gain.
	roundsInStall = 60
	// The step sizes stay, and with them the factor, while each round cuts the residual to fastFall of itself.
	fastFall = 0.03
)

// progress is the state of one solve.
type progress struct {
	tolerance float64
	// changes counts those of the step sizes.
	rounds, changes, breakdowns int
	// pathAt is the round after which the solve turns to the central path.
	pathAt int
	// best is the smallest residual so far, and last that of the last round.
	best, last float64
	stall      stall
	// ceiling is the largest step size allowed.
	ceiling float64
}

// stall tells when a residual has stopped falling, as it does where rounding is above the tolerance.
type stall struct {
	least float64
	since int
}

// after takes in the next residual, and reports whether none of so many has been clearly the least.
func (s *stall) after(residual float64, patience int) bool {
	const gain = 0.9
	if s.since == 0 || residual < gain*s.least {
		s.least, s.since = residual, 0
	}
	s.since++
	return s.since > patience
}

// begin starts a solve.
func (s *solver) begin(tolerance float64) {
	s.progress = progress{tolerance: tolerance, best: math.Inf(1), last: math.Inf(1), ceiling: stiffest}
	s.solution.Status, s.solution.Iterations = "", 0
	s.solution.X = append(s.solution.X[:0], s.x...)
	s.solution.Y = append(s.solution.Y[:0], s.y...)
	newRows := s.form.fitRows(s.qp)
	newEntries := s.changed == cvx.Everything && s.form.fitEntries(s.qp)
	s.pathAt = mostRounds
	if s.hard {
		s.pathAt = hopefulRounds + 2
	}
	if s.hard || !curvedThroughout(s.qp) {
		s.work.useSigma(safeSigma)
	} else {
		s.work.useSigma(sigma)
	}
	s.hard = false
	if newRows || newEntries {
		s.work.close()
	}
	s.load()
}

// iterate runs OSQP in rounds, and leaves the outcome in s.solution.
func (s *solver) iterate(ctx context.Context, tolerance float64) error {
	s.begin(tolerance)
	for s.solution.Status == "" {
		if err := s.charge(ctx); err != nil {
			return err
		}
		s.solution.Status = s.round()
		if s.solution.Status == "" && !s.hard && s.rounds == s.pathAt {
			s.hard = true
			if err := s.followPath(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// charge comes before each run of OSQP, and returns the context's error.
func (s *solver) charge(ctx context.Context) error {
	s.meter.Charge()
	return ctx.Err()
}

// load brings the form up to date with the QP and the starting point. New vectors
// alone keep the step sizes, and so the factor.
func (s *solver) load() {
	f, fresh := &s.form, s.work.closed()
	if s.changed == cvx.Everything {
		f.choose(s.qp, s.settings.Prescaled)
	}
	if fresh {
		f.arrange(s.qp)
	}
	if fresh || s.changed == cvx.Everything {
		f.fillMatrices(s.qp)
		s.work.staleCost = true
	}
	f.fillVectors(s.qp)
	f.lift(s.qp, s.x, s.y)
	if s.work.staleCost {
		f.startStepSizes(s.work.sigma, s.ceiling)
	}
	f.project()
	s.changed = 0
}

// iterationsLeft returns how many the settings still allow.
func (s *solver) iterationsLeft() int { return s.settings.MaxIterations - s.solution.Iterations }

// round runs OSQP once and judges the result. Its status is empty unless the
// solve is over.
func (s *solver) round() cvx.Status {
	f, suspect := &s.form, s.rounds >= hopefulRounds
	if suspect {
		s.drift.mark(f)
	}
	iterations := min(roundLength(s.changes), s.iterationsLeft())
	if !s.work.run(f, (*row).piece, iterations) {
		return s.restart()
	}
	s.solution.Iterations += iterations
	s.rounds++

	f.evaluate(s.qp)
	moved := f.project()
	violation, slackness := f.rowResiduals()
	residual := max(violation, slackness)
	if residual <= s.tolerance || suspect || s.iterationsLeft() == 0 {
		residual = s.offer(residual)
	}
	switch {
	case residual <= s.tolerance:
		return cvx.Solved
	case s.best <= s.tolerance && (s.rounds >= s.pathAt+polishRounds || s.iterationsLeft() == 0):
		return cvx.Solved
	case suspect && s.drift.infeasible(f):
		return cvx.Infeasible
	case suspect && s.drift.unbounded(f):
		return cvx.Unbounded
	case s.iterationsLeft() == 0 || s.hard && s.stall.after(s.best, roundsInStall):
		return cvx.IterationLimit
	}
	if moved > 0 || residual >= fastFall*s.last {
		f.adaptStepSizes(s.changes, s.work.sigma, s.ceiling)
		s.work.staleRows = true
		s.changes++
	}
	s.last = residual
	return ""
}

// offer makes the iterate the solution if it is the best so far, or within the tolerance. It takes the
// residual of the rows, and adds the dual one where that can matter.
func (s *solver) offer(residual float64) float64 {
	if residual < max(s.best, s.tolerance) {
		residual = max(residual, s.form.dualResidual())
	}
	if residual < s.best || residual <= s.tolerance {
		s.best = residual
		s.form.extract(s.qp, s.solution.X, s.solution.Y)
	}
	return residual
}

// restart answers a breakdown of OSQP with a new workspace and milder step sizes,
// and a second one with a cold start as well.
func (s *solver) restart() cvx.Status {
	s.work.close()
	s.breakdowns++
	switch {
	case s.best <= s.tolerance:
		return cvx.Solved
	case s.breakdowns == 2:
		s.forget()
	case s.breakdowns == 3:
		return cvx.NumericalFailure
	}
	s.ceiling /= 1000
	s.work.useSigma(safeSigma)
	s.load()
	return ""
}

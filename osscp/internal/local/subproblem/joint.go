package subproblem

import (
	"context"
	"fmt"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/stack"
)

// Joint is the sum of the subproblems of several cases, which take the same step in the entries that they share.
// Each is filled as if it were alone, and needs no back end of its own.
type Joint struct {
	// Solves and Failure are as in a Subproblem.
	Solves  int
	Failure error

	cases []*Subproblem
	parts []stack.Part
	stack *stack.Solver
	meter *work.Meter
	// remedy is the index of the last of the remedies that was tried.
	remedy int
}

// NewJoint returns the joint subproblem of cases that have been Reset. It owns the solver. The meter may be nil.
func NewJoint(cases []*Subproblem, shared stack.Shared, solver cvx.Solver, meter *work.Meter) *Joint {
	if metered, ok := solver.(work.Metered); ok {
		metered.ChargeTo(meter)
	}
	for _, s := range cases {
		s.backend.layOut(s.first, &s.a.pattern)
		s.qp.P, s.qp.A = &s.backend.p, &s.backend.a
	}
	parts := make([]stack.Part, len(cases))
	return &Joint{cases: cases, parts: parts, stack: stack.New(solver, shared, len(cases)), meter: meter}
}

// Close frees the solver.
func (j *Joint) Close() { j.stack.Close() }

// remedies are tried in turn, from the one before that which last helped. The clipping is that of each case alone, so
// the sum may need a very small share of it.
var remedies = [...]struct{ augmentation, clipping float64 }{
	{lightAugmentation, 0}, {heavyAugmentation, 0}, {heavyAugmentation, 1e-4}, {heavyAugmentation, 5e-4},
	{heavyAugmentation, 2e-3}, {heavyAugmentation, 8e-3}, {heavyAugmentation, 0.03}, {heavyAugmentation, 0.12},
	{heavyAugmentation, 0.5},
}

// Convexify is that of a Subproblem. Only the sum has to be convex, so one case's curvature makes up for another's.
func (j *Joint) Convexify(mayAugment bool) (clipping float64) {
	var curved []*Subproblem
	for _, s := range j.cases {
		if s.hessian.convex {
			s.FillHessian(0)
		} else {
			curved = append(curved, s)
		}
	}
	if len(curved) == 0 {
		return 0
	}
	definite := func(augmentation, clipping float64) bool {
		for _, s := range curved {
			s.augment(augmentation)
			s.stiffenEqualities()
			s.FillHessian(clipping)
		}
		j.storeCurvature()
		return j.stack.Definite(j.parts)
	}
	for next := max(j.remedy-1, 0); mayAugment && next < len(remedies); next++ {
		j.remedy = next
		if r := remedies[next]; definite(r.augmentation, r.clipping) {
			return r.clipping
		}
	}
	for _, s := range curved {
		s.augmented = false
		s.FillHessian(1)
	}
	return 1
}

// stiffenEqualities follows augment. What a finite augmentation leaves of each case's curvature is negative, and so
// adds up, while their reduced Hessians may all but cancel. It must therefore be far less than for one case alone.
func (s *Subproblem) stiffenEqualities() {
	const factor = 300
	for i, weight := range s.augmentation {
		if s.nlp.Lower[i] == s.nlp.Upper[i] {
			s.augmentation[i] = min(factor*weight, mostAugmentation)
		}
	}
}

func (j *Joint) storeCurvature() {
	for i, s := range j.cases {
		s.p.Store(&s.backend.p)
		j.parts[i] = stack.Part{QP: &s.qp, Scale: s.Scale, X: s.Step, Y: s.Y}
	}
}

// Solve is that of a Subproblem, with the rows of each case. It reports whether there is a step.
func (j *Joint) Solve(ctx context.Context, rows [][]float64, tolerance float64) (bool, error) {
	for i, s := range j.cases {
		s.FillVectors(rows[i])
		clear(s.Step)
		a := &s.backend.a
		values := num.Resize(a.Values, len(s.a.pattern.RowIndex))
		*a = s.a.pattern
		a.Values = values
		s.a.Store(a.Values)
	}
	j.storeCurvature()
	found, err := j.solve(ctx, cvx.Everything, tolerance)
	for i := 0; i < len(j.cases) && found; i++ {
		j.cases[i].predict(rows[i])
	}
	return found, err
}

// Correct is that of a Subproblem. It starts from each case's Step.
func (j *Joint) Correct(ctx context.Context, rows, trials [][]float64, tolerance float64) (bool, error) {
	for i, s := range j.cases {
		_, worst := s.Violations(trials[i])
		_, expected := s.Violations(s.Predicted)
		if worst-expected > mostCorrection {
			return false, nil
		}
		s.scratch = num.Resize(s.scratch, len(rows[i]))
		for row, v := range rows[i] {
			s.scratch[row] = v + trials[i][row] - s.Predicted[row]
		}
		s.FillVectors(s.scratch)
	}
	return j.solve(ctx, cvx.Vectors, tolerance)
}

func (j *Joint) solve(ctx context.Context, changed cvx.Change, tolerance float64) (bool, error) {
	j.meter.Charge()
	j.Solves++
	status, err := j.stack.Solve(ctx, j.parts, changed, tolerance)
	switch {
	case err != nil:
		j.Failure = fmt.Errorf("the QP back end refused a subproblem: %w", err)
		return false, ctx.Err()
	case !Usable(status):
		j.Failure = fmt.Errorf("the QP back end ended a subproblem with the status %q", status)
		return false, nil
	}
	j.Failure = nil
	return true, nil
}

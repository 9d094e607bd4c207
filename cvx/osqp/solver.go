//go:build osqp && cgo

package osqp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
)

const (
	linked = true

	defaultTolerance     = 1e-8
	defaultMaxIterations = 10000
)

var errNotSetUp = errors.New("osqp: the solver has no QP: call Setup first")

type solver struct {
	settings cvx.Settings
	meter    *work.Meter

	qp    *cvx.QP
	shape shape
	// changed is what the form has yet to take in, and fault why it cannot.
	changed cvx.Change
	fault   error

	form  form
	work  *workspace
	drift drift
	path  centralPath
	// hard says that the last solve has turned to the central path.
	hard bool
	progress

	// The point that a solve starts from, in the QP's terms.
	x, y     []float64
	solution cvx.Solution
}

// shape holds the sizes that Setup fixes.
type shape struct{ variables, rows, entriesP, entriesA int }

func shapeOf(qp *cvx.QP) shape {
	return shape{len(qp.Q), len(qp.Lower), len(qp.P.Values), len(qp.A.Values)}
}

func newSolver(settings cvx.Settings) (cvx.Solver, error) {
	if err := checkLibrary(); err != nil {
		return nil, err
	}
	if settings.MaxIterations == 0 {
		settings.MaxIterations = defaultMaxIterations
	}
	s := &solver{settings: settings, work: new(workspace)}
	runtime.AddCleanup(s, (*workspace).close, s.work)
	return s, nil
}

// Setup implements [cvx.Solver]. The workspace is made by the first solve, whose
// starting point gives the step sizes to factor with.
// ChargeTo implements work.Metered.
func (s *solver) ChargeTo(m *work.Meter) { s.meter = m }

func (s *solver) Setup(qp *cvx.QP) error {
	s.Close()
	if err := qp.Validate(); err != nil {
		return fmt.Errorf("osqp: %w", err)
	}
	s.qp, s.shape, s.changed, s.fault = qp, shapeOf(qp), cvx.Everything, nil
	s.form.reset(qp)
	s.forget()
	return nil
}

// forget makes the next solve start cold.
func (s *solver) forget() {
	s.work.close()
	s.hard = false
	s.x, s.y = filled(s.x, s.shape.variables, 0), filled(s.y, s.shape.rows, 0)
}

// Update implements [cvx.Solver]. After an error, Solve refuses to run until an
// Update succeeds.
func (s *solver) Update(changed cvx.Change) error {
	if s.qp == nil {
		return errNotSetUp
	}
	if changed != cvx.Vectors && changed != cvx.Everything {
		return fmt.Errorf("osqp: %w", s.qp.ValidateValues(changed))
	}
	s.changed, s.fault = max(s.changed, changed), nil
	if err := s.qp.ValidateValues(s.changed); err != nil {
		s.fault = fmt.Errorf("osqp: %w", err)
	} else if shapeOf(s.qp) != s.shape {
		s.fault = errors.New("osqp: the QP's size or pattern has changed: call Setup again")
	}
	return s.fault
}

// WarmStart implements [cvx.Solver].
func (s *solver) WarmStart(x, y []float64) error {
	if s.qp == nil {
		return errNotSetUp
	}
	if len(x) != len(s.x) || len(y) != len(s.y) {
		return fmt.Errorf("osqp: the warm start has %d variables and %d multipliers, want %d and %d",
			len(x), len(y), len(s.x), len(s.y))
	}
	if j := num.FirstNotFinite(x); j >= 0 {
		return fmt.Errorf("osqp: the warm start's x[%d] is %v", j, x[j])
	}
	if i := num.FirstNotFinite(y); i >= 0 {
		return fmt.Errorf("osqp: the warm start's y[%d] is %v", i, y[i])
	}
	copy(s.x, x)
	copy(s.y, y)
	return nil
}

// Solve implements [cvx.Solver].
func (s *solver) Solve(ctx context.Context, tolerance float64) (*cvx.Solution, error) {
	defer runtime.KeepAlive(s)
	switch {
	case s.qp == nil:
		return nil, errNotSetUp
	case s.fault != nil:
		return nil, s.fault
	case !(tolerance >= 0) || math.IsInf(tolerance, 1):
		return nil, fmt.Errorf("osqp: the tolerance is %v, and must be finite and not negative", tolerance)
	case tolerance == 0:
		tolerance = defaultTolerance
	}
	if err := s.iterate(ctx, tolerance); err != nil {
		return nil, err
	}
	if status := s.solution.Status; status == cvx.Solved || status == cvx.IterationLimit {
		copy(s.x, s.solution.X)
		copy(s.y, s.solution.Y)
	} else {
		s.forget()
	}
	return &s.solution, nil
}

// Close implements [cvx.Solver].
func (s *solver) Close() {
	s.work.close()
	s.qp = nil
}

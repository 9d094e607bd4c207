package builtin

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/sparse"
)

const (
	defaultTolerance  = 1e-8
	defaultIterations = 200
)

var errNotSetUp = errors.New("the solver has no QP: call Setup first, or Update again after mending the QP")

type solver struct {
	settings cvx.Settings
	meter    *work.Meter
	qp       *cvx.QP
	// pending is the change that a failed Update left to be taken in.
	pending cvx.Change
	convex  bool

	model    model
	system   system
	active   activeSet
	interior interior

	// point is the iterate, in the model's units.
	point point
	// startX and startY, in the QP's units, are where a warm solve starts.
	startX, startY []float64
	warm           bool

	tolerance float64
	solution  cvx.Solution
}

// New returns a solver, which needs Setup before it can solve.
func New(settings cvx.Settings) cvx.Solver {
	return &solver{settings: settings}
}

// ChargeTo implements work.Metered.
func (s *solver) ChargeTo(m *work.Meter) { s.meter = m }

func (s *solver) Setup(qp *cvx.QP) error {
	s.qp = nil
	if s.settings.MaxIterations < 0 {
		return fmt.Errorf("MaxIterations is %d, which is negative", s.settings.MaxIterations)
	}
	if err := qp.Validate(); err != nil {
		return err
	}
	s.takeSpareMemory()
	if err := s.system.findProfile(qp); err != nil {
		return err
	}
	s.model.tile(qp, s.system.first)
	s.bind(qp, s.settings.Prescaled)
	return nil
}

// SetupTiled is Setup for the trajectory solver, which keeps its matrices in tiles anyway. It takes those in
// place of the QP's own, as they stand at each Update, and trusts the QP to be valid and prescaled.
func (s *solver) SetupTiled(qp *cvx.QP, p *skyline.Matrix, a *skyline.Rows) {
	s.takeSpareMemory()
	s.model.curvature, s.model.all = p, a
	s.bind(qp, true)
}

// bind follows the choice of the model's tiles.
func (s *solver) bind(qp *cvx.QP, prescaled bool) {
	n, m := len(qp.Q), len(qp.Lower)
	s.model.setup(qp, prescaled)
	s.system.setup(&s.model)
	s.point.setup(simd.Pad(n), m)
	s.active.setup(simd.Pad(n), m)
	s.interior.setup(simd.Pad(n), m)
	reserve(n, &s.startX, &s.solution.X)
	reserve(m, &s.startY, &s.solution.Y)
	s.qp, s.warm = qp, false
	s.load(cvx.Everything)
}

func (s *solver) Update(changed cvx.Change) error {
	if s.qp == nil {
		return errNotSetUp
	}
	if changed != cvx.Vectors && changed != cvx.Everything {
		return s.qp.ValidateValues(changed)
	}
	if s.model.borrowed() {
		s.load(changed)
		return nil
	}
	s.pending = max(s.pending, changed)
	if err := s.qp.ValidateValues(s.pending); err != nil {
		return err
	}
	if !s.model.fits(s.qp) {
		return errors.New("the QP's sizes have changed since Setup")
	}
	s.load(s.pending)
	return nil
}

func (s *solver) load(changed cvx.Change) {
	s.pending = 0
	if matricesChanged := s.model.load(s.qp, changed); matricesChanged {
		s.system.forget()
		s.convex = s.model.prescaled || s.system.isConvex(&s.model)
	}
}

func (s *solver) WarmStart(x, y []float64) error {
	if s.qp == nil {
		return errNotSetUp
	}
	if err := checkStart("x", x, len(s.startX)); err != nil {
		return err
	}
	if err := checkStart("y", y, len(s.startY)); err != nil {
		return err
	}
	copy(s.startX, x)
	copy(s.startY, y)
	s.warm = true
	return nil
}

func checkStart(name string, values []float64, want int) error {
	if len(values) != want {
		return fmt.Errorf("the warm start's %s has %d entries, want %d", name, len(values), want)
	}
	if i := num.FirstNotFinite(values); i >= 0 {
		return fmt.Errorf("the warm start's %s[%d] is %v", name, i, values[i])
	}
	return nil
}

func (s *solver) Solve(ctx context.Context, tolerance float64) (*cvx.Solution, error) {
	if s.qp == nil || s.pending != 0 {
		return nil, errNotSetUp
	}
	if !num.Finite(tolerance) || tolerance < 0 {
		return nil, fmt.Errorf("the tolerance is %v, but must be finite and not negative", tolerance)
	}
	s.tolerance = tolerance
	if tolerance == 0 {
		s.tolerance = defaultTolerance
	}
	s.solution.Iterations = 0
	status := s.run(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.publish(status)
	return &s.solution, nil
}

func (s *solver) run(ctx context.Context) cvx.Status {
	if !s.convex {
		return cvx.NumericalFailure
	}
	s.loadStart()
	if s.warm {
		s.active.guess(&s.model, &s.point)
		if s.solveActiveSet(ctx, warmRounds, mostMisplaced*float64(len(s.model.live))) {
			return cvx.Solved
		}
		s.loadStart()
	}
	return s.solveInterior(ctx)
}

// loadStart moves the iterate to the warm start, or else to zero.
func (s *solver) loadStart() {
	s.point.resize(len(s.model.live))
	if s.warm {
		s.model.scalePoint(&s.point, s.startX, s.startY)
	} else {
		clear(s.point.x)
		clear(s.point.y)
	}
	s.point.evaluate(&s.model)
}

// nextIteration counts an iteration, or returns false if none may be made.
func (s *solver) nextIteration(ctx context.Context) bool {
	limit := s.settings.MaxIterations
	if limit == 0 {
		limit = defaultIterations
	}
	s.meter.Charge()
	if s.solution.Iterations >= limit || ctx.Err() != nil {
		return false
	}
	s.solution.Iterations++
	return true
}

// publish fills in the solution, and keeps an answer as the next start.
func (s *solver) publish(status cvx.Status) {
	x, y := s.solution.X, s.solution.Y
	s.warm = status == cvx.Solved || status == cvx.IterationLimit
	if s.warm {
		s.model.unscalePoint(s.qp, &s.point, x, y)
		if !num.Finite(normInf(x)) || !num.Finite(normInf(y)) {
			status, s.warm = cvx.NumericalFailure, false
		}
	}
	if !s.warm {
		clear(x)
		clear(y)
	}
	copy(s.startX, x)
	copy(s.startY, y)
	s.solution.Status = status
}

// spare holds closed solvers. Their buffers are a third of all that a short solve would allocate.
var spare sync.Pool

func (s *solver) takeSpareMemory() {
	if s.solution.X != nil {
		return
	}
	if closed, ok := spare.Get().(*solver); ok {
		closed.settings, closed.meter = s.settings, s.meter
		*s = *closed
	}
}

func (s *solver) Close() {
	if s.solution.X != nil {
		// The caller may still read the last solution.
		closed := &solver{model: s.model, system: s.system, active: s.active, interior: s.interior, point: s.point}
		closed.startX, closed.startY = s.startX, s.startY
		closed.model.p, closed.model.a = sparse.CSC{}, sparse.CSC{}
		spare.Put(closed)
	}
	*s = solver{settings: s.settings}
}

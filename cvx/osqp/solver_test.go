//go:build osqp && cgo

package osqp

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
	"github.com/osscp/osscp-go/internal/num"
)

var inf = math.Inf(1)

func setUp(t testing.TB, settings cvx.Settings, qp *cvx.QP) *solver {
	t.Helper()
	s, err := New(settings)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	require.NoError(t, s.Setup(qp))
	return s.(*solver)
}

func solve(t testing.TB, s cvx.Solver, want cvx.Status) *cvx.Solution {
	t.Helper()
	solution, err := s.Solve(context.Background(), 1e-9)
	require.NoError(t, err)
	require.Equal(t, want, solution.Status)
	return solution
}

// pulled is the QP: minimise ½(x − 3)², with the rows x ≤ 1 and −10 ≤ x ≤ 10.
func pulled(t testing.TB) *cvx.QP {
	var b cvx.Builder
	x := b.Var()
	b.Square(0.5, 3, x.Times(1))
	b.Constrain(-inf, 1, x.Times(1))
	b.Constrain(-10, 10, x.Times(1))
	qp, err := b.Build()
	require.NoError(t, err)
	return qp
}

func TestKnownSolutions(t *testing.T) {
	for _, family := range qptest.Families {
		t.Run(family.Name, func(t *testing.T) {
			for seed := range uint64(200) {
				c := family.Make(seed)
				solution, err := setUp(t, cvx.Settings{}, c.QP).Solve(t.Context(), 1e-9)
				require.NoError(t, err)
				require.Equal(t, cvx.Solved, solution.Status, "seed %d", seed)
				assert.Less(t, qptest.KKTError(c.QP, solution.X, solution.Y), 1e-6, "seed %d", seed)
				want := qptest.Cost(c.QP, c.X)
				assert.InDelta(t, want, qptest.Cost(c.QP, solution.X), 1e-5*(1+math.Abs(want)), "seed %d", seed)
			}
		})
	}
}

// Rounding once left these with a tiny multiplier of the wrong sign, for good.
func TestMultiplierOfTheWrongSignIsCleared(t *testing.T) {
	for _, c := range []qptest.Case{qptest.Linear(908), qptest.Linear(1091), qptest.Degenerate(1640)} {
		solution := solve(t, setUp(t, cvx.Settings{}, c.QP), cvx.Solved)
		assert.Less(t, qptest.KKTError(c.QP, solution.X, solution.Y), 1e-6)
	}
}

func TestInfeasibleAndUnbounded(t *testing.T) {
	for seed := range uint64(100) {
		for want, qp := range map[cvx.Status]*cvx.QP{
			cvx.Infeasible: qptest.Infeasible(seed),
			cvx.Unbounded:  qptest.Unbounded(seed),
		} {
			solution, err := setUp(t, cvx.Settings{}, qp).Solve(t.Context(), 0)
			require.NoError(t, err)
			assert.Equal(t, want, solution.Status, "seed %d", seed)
		}
	}
}

func TestRowChangesKind(t *testing.T) {
	qp := pulled(t)
	s := setUp(t, cvx.Settings{}, qp)
	for _, step := range []struct {
		kind                       string
		lower, upper, weight, x, y float64
	}{
		{"hard", -inf, 1, inf, 1, 2},
		{"hinge that holds", -inf, 1, 5, 1, 2},
		{"hinge that gives", -inf, 1, 0.5, 2.5, 0.5},
		{"hard again", -inf, 1, inf, 1, 2},
		{"idle", -inf, inf, inf, 3, 0},
		{"equality", 5, 5, inf, 5, -2},
		{"l1 that gives", 5, 5, 1, 4, -1},
		{"l1 that gives the other way", 0, 0, 1, 2, 1},
		{"l1 against a hard row", 20, 20, 100, 10, -100},
		{"idle with a weight", -inf, inf, 1, 3, 0},
		{"narrow", 2, 2 + 1e-6, inf, 2 + 1e-6, 1 - 1e-6},
		{"beyond OSQP's infinity", -1e300, 1e300, inf, 3, 0},
	} {
		qp.Lower[0], qp.Upper[0], qp.Weight[0] = step.lower, step.upper, step.weight
		require.NoError(t, s.Update(cvx.Vectors))
		solution := solve(t, s, cvx.Solved)
		assert.InDelta(t, step.x, solution.X[0], 1e-7, step.kind)
		assert.InDelta(t, step.y, solution.Y[0], 1e-7, step.kind)
	}
}

func TestAPenaltyThatGivesKeepsTheWorkspace(t *testing.T) {
	qp := pulled(t)
	s := setUp(t, cvx.Settings{}, qp)
	solve(t, s, cvx.Solved)
	qp.Weight[0] = 0.5
	require.NoError(t, s.Update(cvx.Everything))
	assert.InDelta(t, 2.5, solve(t, s, cvx.Solved).X[0], 1e-7)
	assert.Equal(t, 1, s.work.setups)
}

// The central path is a last resort, so this test takes it at once.
func TestTheCentralPathLeadsToASolution(t *testing.T) {
	for _, family := range qptest.Families {
		for seed := range uint64(30) {
			c := family.Make(seed)
			s := setUp(t, cvx.Settings{}, c.QP)
			s.begin(1e-7)
			require.NoError(t, s.followPath(t.Context()))
			require.LessOrEqual(t, s.best, 1e-7, "%s, seed %d", family.Name, seed)
			assert.Less(t, qptest.KKTError(c.QP, s.solution.X, s.solution.Y), 1e-5, "%s, seed %d", family.Name, seed)
		}
	}
}

// Staged QPs of one size share the pattern, so one solver can take them in turn.
func TestUpdateFindsEachNewSolution(t *testing.T) {
	qp := qptest.Staged(0, 20, 3, 1).QP
	s := setUp(t, cvx.Settings{}, qp)
	for seed := range uint64(20) {
		c := qptest.Staged(seed, 20, 3, 1)
		copyValues(qp, c.QP)
		require.NoError(t, s.Update(cvx.Everything))
		assert.InDeltaSlice(t, c.X, solve(t, s, cvx.Solved).X, 1e-4, "seed %d", seed)
	}
}

func copyValues(to, from *cvx.QP) {
	copy(to.P.Values, from.P.Values)
	copy(to.A.Values, from.A.Values)
	copy(to.Q, from.Q)
	copy(to.Lower, from.Lower)
	copy(to.Upper, from.Upper)
	copy(to.Weight, from.Weight)
}

func TestExplicitZeroKeepsItsPlace(t *testing.T) {
	qp := pulled(t)
	qp.P.Values[0], qp.A.Values[0] = 0, 0
	s := setUp(t, cvx.Settings{}, qp)
	assert.InDelta(t, 10, solve(t, s, cvx.Solved).X[0], 1e-7)
	qp.P.Values[0] = 1
	require.NoError(t, s.Update(cvx.Everything))
	assert.InDelta(t, 3, solve(t, s, cvx.Solved).X[0], 1e-7)
	qp.A.Values[0] = 2
	require.NoError(t, s.Update(cvx.Everything))
	assert.InDelta(t, 0.5, solve(t, s, cvx.Solved).X[0], 1e-7)
}

func TestAZeroInALongRowMayChange(t *testing.T) {
	var b cvx.Builder
	var terms []cvx.Term
	for range longRow {
		x := b.Var()
		b.Square(1, 0, x.Times(1))
		terms = append(terms, x.Times(0))
	}
	b.Constrain(1, 1, terms...)
	qp, err := b.Build()
	require.NoError(t, err)
	s := setUp(t, cvx.Settings{}, qp)
	for j := range 3 {
		qp.A.Values[j] = 1
		require.NoError(t, s.Update(cvx.Everything))
		assert.InDelta(t, 1/float64(j+1), solve(t, s, cvx.Solved).X[j], 1e-7)
		assert.Len(t, s.form.a.Values, j+1)
	}
}

func TestVectorUpdateKeepsTheFactor(t *testing.T) {
	c := qptest.Staged(2, 20, 3, 1)
	s := setUp(t, cvx.Settings{Prescaled: true}, c.QP)
	solve(t, s, cvx.Solved)
	before := s.work.factorisations
	c.QP.Q[7] += 1e-3
	require.NoError(t, s.Update(cvx.Vectors))
	solution := solve(t, s, cvx.Solved)
	assert.Less(t, qptest.KKTError(c.QP, solution.X, solution.Y), 1e-7)
	assert.Equal(t, before, s.work.factorisations)
}

func TestWarmStartSurvivesAMatrixUpdate(t *testing.T) {
	c := qptest.Staged(3, 20, 3, 1)
	s := setUp(t, cvx.Settings{}, c.QP)
	cold := solve(t, s, cvx.Solved).Iterations
	next := qptest.Staged(4, 20, 3, 1)
	copyValues(c.QP, next.QP)
	require.NoError(t, s.Update(cvx.Everything))
	require.NoError(t, s.WarmStart(next.X, next.Y))
	assert.Less(t, solve(t, s, cvx.Solved).Iterations, cold/2)
}

func TestSetupForgetsThePast(t *testing.T) {
	qp := qptest.Degenerate(11).QP
	want := solve(t, setUp(t, cvx.Settings{}, qp), cvx.Solved)
	s := setUp(t, cvx.Settings{}, qptest.Linear(17).QP)
	solve(t, s, cvx.Solved)
	require.NoError(t, s.Setup(qp))
	assert.Equal(t, want, solve(t, s, cvx.Solved))
}

func TestLimitAfterSuccessIsNotSolved(t *testing.T) {
	qp := pulled(t)
	s := setUp(t, cvx.Settings{MaxIterations: 1}, qp)
	require.NoError(t, s.WarmStart([]float64{1}, []float64{2, 0}))
	solve(t, s, cvx.Solved)
	require.NoError(t, s.WarmStart([]float64{-8}, []float64{0, -50}))
	solution := solve(t, s, cvx.IterationLimit)
	assert.Equal(t, 1, solution.Iterations)
	assert.Equal(t, -1, num.FirstNotFinite(slices.Concat(solution.X, solution.Y)))
}

func TestFailureLeavesNothingBehind(t *testing.T) {
	for want, spoil := range map[cvx.Status]func(*cvx.QP){
		cvx.Infeasible:       func(qp *cvx.QP) { qp.Upper[0] = -20 },
		cvx.Unbounded:        func(qp *cvx.QP) { qp.P.Values[0], qp.Upper[0], qp.Upper[1] = 0, inf, inf },
		cvx.NumericalFailure: func(qp *cvx.QP) { qp.P.Values[0] = -1e12 },
	} {
		qp := pulled(t)
		s := setUp(t, cvx.Settings{Prescaled: true}, qp)
		first := slices.Clone(solve(t, s, cvx.Solved).X)
		spoil(qp)
		require.NoError(t, s.Update(cvx.Everything))
		solve(t, s, want)
		copyValues(qp, pulled(t))
		require.NoError(t, s.Update(cvx.Everything))
		assert.Equal(t, first, solve(t, s, cvx.Solved).X, want)
	}
}

func TestOverflowIsNotSolved(t *testing.T) {
	qp := pulled(t)
	qp.Q[0], qp.P.Values[0], qp.Upper[0], qp.Upper[1] = -1e308, 1e-300, inf, inf
	solution, err := setUp(t, cvx.Settings{Prescaled: true}, qp).Solve(t.Context(), 0)
	require.NoError(t, err)
	assert.NotEqual(t, cvx.Solved, solution.Status)
}

func TestBadInputIsRefused(t *testing.T) {
	_, err := New(cvx.Settings{MaxIterations: -1})
	require.ErrorContains(t, err, "MaxIterations")

	qp := pulled(t)
	s := setUp(t, cvx.Settings{}, qp)
	require.ErrorContains(t, s.WarmStart(nil, nil), "want 1 and 2")
	require.ErrorContains(t, s.WarmStart([]float64{0}, []float64{0, math.NaN()}), "y[1] is NaN")
	require.ErrorContains(t, s.Update(0), "unknown change")
	_, err = s.Solve(t.Context(), math.NaN())
	require.ErrorContains(t, err, "tolerance")

	qp.A.Values[1] = math.NaN()
	require.ErrorContains(t, s.Update(cvx.Everything), "row 1")
	require.ErrorContains(t, s.Update(cvx.Vectors), "row 1")
	_, err = s.Solve(t.Context(), 0)
	require.ErrorContains(t, err, "row 1")
	qp.A.Values[1] = 1
	require.NoError(t, s.Update(cvx.Everything))
	solve(t, s, cvx.Solved)

	qp.A.RowIndex[1] = 7
	require.ErrorContains(t, s.Setup(qp), "matrix A")
	require.Error(t, s.Setup(nil))
	_, err = s.Solve(t.Context(), 0)
	require.ErrorIs(t, err, errNotSetUp)
}

func TestClosedSolver(t *testing.T) {
	s := setUp(t, cvx.Settings{}, pulled(t))
	solve(t, s, cvx.Solved)
	s.Close()
	s.Close()
	assert.Nil(t, s.work.solver)
	_, err := s.Solve(t.Context(), 0)
	require.ErrorIs(t, err, errNotSetUp)
	require.ErrorIs(t, s.Update(cvx.Vectors), errNotSetUp)
	require.ErrorIs(t, s.WarmStart(nil, nil), errNotSetUp)
}

// fuse is a context that is canceled once it has been asked a number of times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelDuringASolve(t *testing.T) {
	c := qptest.Staged(5, 20, 3, 1)
	s := setUp(t, cvx.Settings{}, c.QP)
	_, err := s.Solve(&fuse{t.Context(), 1}, 0)
	require.ErrorIs(t, err, context.Canceled)
	assert.InDeltaSlice(t, c.X, solve(t, s, cvx.Solved).X, 1e-4)
}

func TestSteadySolveDoesNotAllocate(t *testing.T) {
	c := qptest.Staged(6, 20, 3, 1)
	s := setUp(t, cvx.Settings{}, c.QP)
	start, ctx := make([]float64, len(c.X)), t.Context()
	var failed bool
	step := func() {
		c.QP.Q[3] += 0.01
		failed = failed || s.Update(cvx.Everything) != nil || s.WarmStart(start, c.Y) != nil
		solution, err := s.Solve(ctx, 1e-6)
		failed = failed || err != nil || solution.Status != cvx.Solved
	}
	assert.Zero(t, testing.AllocsPerRun(20, step))
	assert.False(t, failed)
}

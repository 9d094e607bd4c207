package builtin

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
)

func setUp(t *testing.T, settings cvx.Settings, qp *cvx.QP) cvx.Solver {
	t.Helper()
	s := New(settings)
	require.NoError(t, s.Setup(qp))
	return s
}

func mustSolve(t *testing.T, s cvx.Solver) *cvx.Solution {
	t.Helper()
	solution, err := s.Solve(t.Context(), 0)
	require.NoError(t, err)
	return solution
}

func build(t *testing.T, b *cvx.Builder) *cvx.QP {
	t.Helper()
	qp, err := b.Build()
	require.NoError(t, err)
	return qp
}

func TestAssemblyFollowsGoKernels(t *testing.T) {
	if !simd.Enabled {
		t.Skip("the processor has no AVX2")
	}
	defer func() { simd.Enabled = true }()
	for seed := range uint64(100) {
		qp := qptest.StrictlyConvex(seed).QP
		for _, limit := range []int{2, 0} {
			settings := cvx.Settings{Prescaled: true, MaxIterations: limit}
			simd.Enabled = false
			want := mustSolve(t, setUp(t, settings, qp))
			simd.Enabled = true
			got := mustSolve(t, setUp(t, settings, qp))
			require.Equal(t, want.Status, got.Status, "seed %d", seed)
			require.InDeltaSlice(t, want.X, got.X, 1e-5, "seed %d", seed)
		}
	}
}

func TestNormInfSeesEveryEntry(t *testing.T) {
	assert.Zero(t, normInf(nil))
	for i := range 11 {
		v := slices.Repeat([]float64{1}, 11)
		v[i] = -2
		assert.Equal(t, 2.0, normInf(v))
		v[i] = math.NaN()
		assert.True(t, math.IsNaN(normInf(v)))
	}
}

func TestNothingIsAllocatedOnceSetUp(t *testing.T) {
	for _, prescaled := range []bool{false, true} {
		c := qptest.Staged(1, 20, 3, 1)
		s := setUp(t, cvx.Settings{Prescaled: prescaled}, c.QP)
		assert.Zero(t, testing.AllocsPerRun(3, func() {
			_, cold := s.Solve(t.Context(), 0)
			update, start := s.Update(cvx.Everything), s.WarmStart(c.X, c.Y)
			_, warm := s.Solve(t.Context(), 0)
			if setup := s.Setup(c.QP); cold != nil || update != nil || start != nil || warm != nil || setup != nil {
				t.Fail()
			}
		}))
	}
}

func TestRightActiveSetTakesOneIteration(t *testing.T) {
	for seed := range uint64(20) {
		c := qptest.Staged(seed, 40, 3, 2)
		s := setUp(t, cvx.Settings{Prescaled: true}, c.QP)
		require.NoError(t, s.WarmStart(c.X, c.Y))
		solution := mustSolve(t, s)
		assert.Equal(t, cvx.Solved, solution.Status)
		assert.Equal(t, 1, solution.Iterations)
	}
}

func TestLongHorizon(t *testing.T) {
	c := qptest.Staged(1, 1000, 6, 3)
	solution := mustSolve(t, setUp(t, cvx.Settings{Prescaled: true}, c.QP))
	require.Equal(t, cvx.Solved, solution.Status)
	assert.Less(t, qptest.KKTError(c.QP, solution.X, solution.Y), 1e-8)
}

// Far from feasibility many rows stay violated, with multipliers as large as
// their weights.
func TestSaturatedRowsOfLargeWeight(t *testing.T) {
	for seed := range uint64(30) {
		qp, random := qptest.Staged(seed, 60, 4, 2).QP, rand.New(rand.NewPCG(seed, 1))
		for i, weight := range qp.Weight {
			if num.Finite(weight) {
				shift := random.NormFloat64()
				qp.Lower[i] = qp.Lower[i] + shift
				qp.Upper[i] = qp.Upper[i] + shift
				qp.Weight[i] = 1e3 * weight
			}
		}
		solution := mustSolve(t, setUp(t, cvx.Settings{Prescaled: true, MaxIterations: 50}, qp))
		require.Equal(t, cvx.Solved, solution.Status, "seed %d", seed)
		assert.Less(t, qptest.KKTError(qp, solution.X, solution.Y), 1e-7, "seed %d", seed)
	}
}

func TestIterationLimitGivesFiniteIterate(t *testing.T) {
	solution := mustSolve(t, setUp(t, cvx.Settings{MaxIterations: 2}, qptest.Staged(1, 20, 3, 1).QP))
	assert.Equal(t, cvx.IterationLimit, solution.Status)
	assert.Equal(t, 2, solution.Iterations)
	assert.True(t, num.Finite(normInf(solution.X)+normInf(solution.Y)))
}

func TestNoRows(t *testing.T) {
	var b cvx.Builder
	b.Square(1, 3, b.Var().Times(1))
	assert.InDeltaSlice(t, []float64{3}, mustSolve(t, setUp(t, cvx.Settings{}, build(t, &b))).X, 1e-9)
	b.Linear(b.Var().Times(1))
	assert.Equal(t, cvx.Unbounded, mustSolve(t, setUp(t, cvx.Settings{}, build(t, &b))).Status)
}

func TestHugeBoundsActAsNone(t *testing.T) {
	for _, huge := range []float64{1e20, 1e30, math.MaxFloat64} {
		var b cvx.Builder
		x, y := b.Var(), b.Var()
		b.Square(1, 3, x.Times(1), y.Times(0.01))
		b.Constrain(-huge, 1, x.Times(1))
		b.Hinge(huge, 0, 0, y.Times(1))
		b.Constrain(-huge, huge, x.Times(1), y.Times(1))
		solution := mustSolve(t, setUp(t, cvx.Settings{}, build(t, &b)))
		assert.Equal(t, cvx.Solved, solution.Status, huge)
		assert.InDeltaSlice(t, []float64{1, 0}, solution.X, 1e-8, huge)
	}
}

func TestConcaveCostIsAFailure(t *testing.T) {
	var b cvx.Builder
	x := b.Var()
	b.Product(-0.01, x, x)
	b.Constrain(-1, 1, x.Times(1))
	assert.Equal(t, cvx.NumericalFailure, mustSolve(t, setUp(t, cvx.Settings{}, build(t, &b))).Status)
}

func TestInfeasibleSolveLeavesNothingBehind(t *testing.T) {
	var b cvx.Builder
	x := b.Var()
	b.Square(1, 0, x.Times(1))
	b.Constrain(1, 2, x.Times(1))
	row := b.Constrain(0, 0.5, x.Times(1))
	qp := build(t, &b)
	s := setUp(t, cvx.Settings{}, qp)
	require.Equal(t, cvx.Infeasible, mustSolve(t, s).Status)
	qp.Upper[row] = 3
	require.NoError(t, s.Update(cvx.Vectors))
	assert.InDeltaSlice(t, []float64{1}, mustSolve(t, s).X, 1e-9)
}

func TestHugeProfileIsRefused(t *testing.T) {
	var b cvx.Builder
	terms := make([]cvx.Term, 30000)
	for j := range terms {
		terms[j] = b.Var().Times(1)
	}
	b.Constrain(1, 1, terms...)
	assert.ErrorContains(t, New(cvx.Settings{}).Setup(build(t, &b)), "couples variables that lie far apart")
}

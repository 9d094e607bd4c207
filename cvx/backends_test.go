package cvx_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
	"github.com/osscp/osscp-go/cvx/osqp"
)

const (
	seeds = 60
	// accuracy is what a solve at the default tolerance must reach, by the
	// tests' own measure.
	accuracy = 1e-6
)

// backends returns a new solver of each linked back end, by name.
func backends(t *testing.T, settings cvx.Settings) map[string]cvx.Solver {
	solvers := map[string]cvx.Solver{"builtin": builtin.New(settings)}
	if osqp.Linked {
		solver, err := osqp.New(settings)
		require.NoError(t, err)
		solvers["osqp"] = solver
	}
	for _, solver := range solvers {
		t.Cleanup(solver.Close)
	}
	return solvers
}

func forEachBackend(t *testing.T, settings cvx.Settings, test func(*testing.T, cvx.Solver)) {
	for name, solver := range backends(t, settings) {
		t.Run(name, func(t *testing.T) { test(t, solver) })
	}
}

func solve(t *testing.T, s cvx.Solver) *cvx.Solution {
	t.Helper()
	solution, err := s.Solve(t.Context(), 0)
	require.NoError(t, err)
	return solution
}

func requireOptimal(t *testing.T, qp *cvx.QP, solution *cvx.Solution, seed uint64) {
	t.Helper()
	require.Equal(t, cvx.Solved, solution.Status, "seed %d", seed)
	require.Less(t, qptest.KKTError(qp, solution.X, solution.Y), accuracy, "seed %d", seed)
}

func TestKnownSolutions(t *testing.T) {
	for _, family := range qptest.Families {
		t.Run(family.Name, func(t *testing.T) {
			forEachBackend(t, cvx.Settings{}, func(t *testing.T, s cvx.Solver) {
				for seed := range uint64(seeds) {
					c := family.Make(seed)
					require.NoError(t, s.Setup(c.QP))
					solution := solve(t, s)
					requireOptimal(t, c.QP, solution, seed)
					// Weights of up to 1e4 magnify the rows' residuals in the cost.
					want := qptest.Cost(c.QP, c.X)
					require.InDelta(t, want, qptest.Cost(c.QP, solution.X), 1e-4*(1+math.Abs(want)), "seed %d", seed)
				}
			})
		})
	}
}

// Users write 1e9 for no limit. The slack of such a bound cannot meet an absolute tolerance.
func TestFarBoundsChangeNothing(t *testing.T) {
	forEachBackend(t, cvx.Settings{Prescaled: true}, func(t *testing.T, s cvx.Solver) {
		for seed := range uint64(seeds) {
			for _, far := range []float64{1e9, 1e15} {
				qp := qptest.Families[seed%3].Make(seed).QP
				for i := range qp.Lower {
					qp.Lower[i], qp.Upper[i] = max(qp.Lower[i], -far), min(qp.Upper[i], far)
				}
				require.NoError(t, s.Setup(qp))
				requireOptimal(t, qp, solve(t, s), seed)
			}
		}
	})
}

func TestASolveThatRoundingHoldsBackEndsEarly(t *testing.T) {
	const most = 100000
	forEachBackend(t, cvx.Settings{MaxIterations: most}, func(t *testing.T, s cvx.Solver) {
		c := qptest.StrictlyConvex(7)
		require.NoError(t, s.Setup(c.QP))
		solution, err := s.Solve(t.Context(), 1e-30)
		require.NoError(t, err)
		require.Less(t, solution.Iterations, most/10)
		require.InDeltaSlice(t, c.X, solution.X, 1e-6)
	})
}

func TestProblemsWithoutSolution(t *testing.T) {
	for status, build := range map[cvx.Status]func(uint64) *cvx.QP{
		cvx.Infeasible: qptest.Infeasible,
		cvx.Unbounded:  qptest.Unbounded,
	} {
		for _, prescaled := range []bool{false, true} {
			t.Run(fmt.Sprint(status, ",prescaled=", prescaled), func(t *testing.T) {
				forEachBackend(t, cvx.Settings{Prescaled: prescaled}, func(t *testing.T, s cvx.Solver) {
					for seed := range uint64(seeds) {
						require.NoError(t, s.Setup(build(seed)))
						require.Equal(t, status, solve(t, s).Status, "seed %d", seed)
					}
				})
			})
		}
	}
}

// disturb changes a QP's values and the kinds of its rows. No row stays hard,
// so the QP stays feasible.
func disturb(qp *cvx.QP, changed cvx.Change, random *rand.Rand) {
	for j := range qp.Q {
		qp.Q[j] += 0.1 * random.NormFloat64()
	}
	for i := range qp.Lower {
		qp.Weight[i] = 0.1 + 10*random.Float64()
		switch at := random.NormFloat64(); random.IntN(12) {
		case 0:
			qp.Lower[i], qp.Upper[i] = math.Inf(-1), math.Inf(1)
		case 1:
			qp.Lower[i], qp.Upper[i] = at, at
		case 2:
			qp.Lower[i], qp.Upper[i] = at, math.Inf(1)
		}
	}
	if changed == cvx.Everything {
		for e := range qp.A.Values {
			qp.A.Values[e] *= 1 + 0.1*random.NormFloat64()
		}
		for e := range qp.P.Values {
			qp.P.Values[e] *= 1.1
		}
	}
}

func TestUpdatedBackendsAgree(t *testing.T) {
	for _, prescaled := range []bool{false, true} {
		solvers := backends(t, cvx.Settings{Prescaled: prescaled})
		fresh := builtin.New(cvx.Settings{})
		for seed := range uint64(seeds) {
			qp, random := qptest.StrictlyConvex(seed).QP, rand.New(rand.NewPCG(seed, 3))
			for _, s := range solvers {
				require.NoError(t, s.Setup(qp))
				requireOptimal(t, qp, solve(t, s), seed)
			}
			for _, changed := range []cvx.Change{cvx.Vectors, cvx.Everything, cvx.Vectors} {
				disturb(qp, changed, random)
				require.NoError(t, fresh.Setup(qp))
				want := solve(t, fresh)
				for name, s := range solvers {
					require.NoError(t, s.Update(changed))
					got := solve(t, s)
					requireOptimal(t, qp, got, seed)
					require.InDeltaSlice(t, want.X, got.X, 1e-5, "%s, seed %d", name, seed)
				}
			}
		}
	}
}

func TestMisleadingWarmStart(t *testing.T) {
	forEachBackend(t, cvx.Settings{}, func(t *testing.T, s cvx.Solver) {
		for seed := range uint64(seeds) {
			c, random := qptest.StrictlyConvex(seed), rand.New(rand.NewPCG(seed, 4))
			x, y := slices.Clone(c.X), slices.Clone(c.Y)
			for _, v := range [][]float64{x, y} {
				for i := range v {
					v[i] = 100 * random.NormFloat64()
				}
			}
			require.NoError(t, s.Setup(c.QP))
			require.NoError(t, s.WarmStart(x, y))
			require.InDeltaSlice(t, c.X, solve(t, s).X, 1e-5, "seed %d", seed)
		}
	})
}

func TestAClosedSolverLeavesItsSolutionAlone(t *testing.T) {
	for name, first := range backends(t, cvx.Settings{}) {
		require.NoError(t, first.Setup(qptest.Families[0].Make(1).QP))
		solution, err := first.Solve(t.Context(), 0)
		require.NoError(t, err)
		x, want := solution.X, slices.Clone(solution.X)
		first.Close()

		next := backends(t, cvx.Settings{})[name]
		require.NoError(t, next.Setup(qptest.Families[0].Make(2).QP))
		solve(t, next)
		require.Equal(t, want, x, name)
	}
}

func TestSetupForgets(t *testing.T) {
	used := backends(t, cvx.Settings{})
	for seed := range uint64(20) {
		qp := qptest.Families[seed%uint64(len(qptest.Families))].Make(seed).QP
		for name, fresh := range backends(t, cvx.Settings{}) {
			require.NoError(t, fresh.Setup(qp))
			require.NoError(t, used[name].Setup(qp))
			require.Equal(t, solve(t, fresh), solve(t, used[name]), "%s, seed %d", name, seed)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	forEachBackend(t, cvx.Settings{}, func(t *testing.T, s cvx.Solver) {
		c := qptest.StrictlyConvex(5)
		_, err := s.Solve(t.Context(), 0)
		require.Error(t, err)
		require.Error(t, s.Update(cvx.Vectors))
		require.Error(t, s.WarmStart(c.X, c.Y))
		require.Error(t, s.Setup(nil))

		require.NoError(t, s.Setup(c.QP))
		require.Error(t, s.WarmStart(c.X[1:], c.Y))
		require.Error(t, s.Update(0))
		_, err = s.Solve(t.Context(), math.NaN())
		require.Error(t, err)
		canceled, cancel := context.WithCancel(t.Context())
		cancel()
		_, err = s.Solve(canceled, 0)
		require.ErrorIs(t, err, context.Canceled)

		kept := c.QP.Q[1]
		c.QP.Q[1] = math.NaN()
		require.ErrorContains(t, s.Update(cvx.Vectors), "Q[1] is NaN")
		c.QP.Q[1] = kept
		require.NoError(t, s.Update(cvx.Vectors))
		requireOptimal(t, c.QP, solve(t, s), 5)

		s.Close()
		_, err = s.Solve(t.Context(), 0)
		require.Error(t, err)
	})
}

package osscp_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// timeless clears what may differ between two runs of one solve.
func timeless(r *osscp.Result) *osscp.Result {
	r.Elapsed, r.Setup = 0, 0
	for i := range r.History {
		r.History[i].Elapsed = 0
	}
	return r
}

func TestWorkersChangeNoBit(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		options.Record, options.Seed, options.MaxIterations = true, 5, 10
		for _, p := range []*osscp.Problem{example(t, "terrain"), parse(t, swing), parse(t, commute)} {
			options.Workers = 1
			want := timeless(solve(t, p, options))
			for _, options.Workers = range []int{5} {
				require.True(t, assert.ObjectsAreEqual(want, timeless(solve(t, p, options))), "%s with %d workers",
					p.Name, options.Workers)
			}
		}
	})
}

func TestSolveLeavesTheProblemAlone(t *testing.T) {
	t.Parallel()
	p := example(t, "terrain")
	converge(t, p, quick)
	assert.Equal(t, example(t, "terrain"), p)
}

func TestHistoryAndProgress(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		var reports int // unguarded, since calls never overlap
		var improvements []osscp.Iterate
		options.Record, options.Workers = true, 3
		options.Progress = func(it osscp.Iterate) {
			reports++
			if it.Improved {
				improvements = append(improvements, it)
			}
		}
		p := example(t, "terrain")
		r := converge(t, p, options)
		assert.Len(t, r.History, reports-len(improvements))
		for i, it := range r.History {
			require.Len(t, it.Trajectory.Values("x"), 41)
			if it.Iteration > 0 {
				require.Equal(t, r.History[i-1].Agent, it.Agent)
				require.Equal(t, r.History[i-1].Iteration+1, it.Iteration)
			}
		}
		assert.Equal(t, "over", r.History[0].Agent)
		assert.InDelta(t, 2.9, r.History[0].Trajectory.Values("y")[20], 1e-12, "iteration 0 is the guess")
		assert.GreaterOrEqual(t, r.QPSolves, r.Iterations)

		best := math.Inf(1)
		for _, it := range improvements {
			verdict, err := p.Check(t.Context(), it.Trajectory)
			require.NoError(t, err)
			assert.True(t, verdict.Feasible)
			assert.Less(t, it.Cost, best)
			best = it.Cost
		}
		assert.InDelta(t, r.Cost, best, 1e-4)
		assert.Empty(t, solve(t, p, osscp.Options{Method: osscp.SCP}).History)
	})
}

func TestCancellationGivesTheBestSoFar(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		best, after := math.Inf(1), 0
		options.Workers = 2
		options.Progress = func(it osscp.Iterate) {
			if ctx.Err() != nil {
				after++
			} else if it.Improved {
				best = it.Cost
				cancel()
			}
		}
		r, err := osscp.Solve(ctx, example(t, "terrain"), options)
		require.NoError(t, err)
		assert.Equal(t, osscp.Canceled, r.Status)
		assert.True(t, r.Feasible)
		assert.LessOrEqual(t, r.Cost, best)
		assert.Less(t, after, 6, "reports after the cancellation")
	})
}

// Wherever the cancellation falls, the result is a whole trajectory with a true verdict.
func TestCancellationAtAnyIterationIsHonest(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		for _, p := range []*osscp.Problem{parse(t, swing), parse(t, commute)} {
			for _, left := range []int{1, 2, 4, 9, 20} {
				ctx, cancel := context.WithCancel(t.Context())
				options.Progress = func(osscp.Iterate) {
					left--
					if left == 0 {
						cancel()
					}
				}
				r, err := osscp.Solve(ctx, p, options)
				cancel()
				require.NoError(t, err)
				verdict, err := p.Check(t.Context(), r.Trajectory)
				require.NoError(t, err)
				require.Equal(t, verdict.Feasible, r.Feasible, p.Name)
			}
		}
	})
}

func TestLimitsEndASolveWithATrajectory(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		p, late := example(t, "terrain"), options
		late.Deadline = time.Nanosecond
		past, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
		defer cancel()
		byContext, err := osscp.Solve(past, p, options)
		require.NoError(t, err)
		for _, r := range []*osscp.Result{solve(t, p, late), byContext} {
			assert.Equal(t, osscp.Deadline, r.Status)
			assert.Zero(t, r.Iterations)
			assert.False(t, r.Feasible)
			assert.Len(t, r.Values("omega"), 40)
		}
		options.MaxIterations, options.Record = 2, true
		r := solve(t, p, options)
		assert.Equal(t, osscp.IterationLimit, r.Status)
		for _, it := range r.History {
			require.LessOrEqual(t, it.Iteration, 2, it.Agent)
		}
	})
}

// poolGoroutines counts the goroutines that are inside this library.
func poolGoroutines() int {
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "pool.(*Pool).help(")
}

func TestPanicsComeBackAsErrorsAndNoGoroutineStays(t *testing.T) {
	fault := errors.New("out of cheese")
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		options.Workers = 4
		for _, where := range []string{"Eval", "Jacobian", "Progress"} {
			for _, fuse := range []int64{1, 9} {
				if where != "Progress" {
					fuse *= 4 * fuse
				}
				var calls atomic.Int64
				visit := func(place string) {
					if place == where && calls.Add(1) == fuse {
						panic(fault)
					}
				}
				p := example(t, "terrain")
				p.Dynamics["theta"], options.Progress = "turn", func(osscp.Iterate) { visit("Progress") }
				p.Functions = []osscp.Function{{Outputs: []string{"turn"},
					Eval:     func(at osscp.Point, out []float64) { visit("Eval"); out[0] = at.Controls[0] },
					Jacobian: func(_ osscp.Point, jac [][]float64) { visit("Jacobian"); jac[0][3] = 1 }}}
				_, err := osscp.Solve(t.Context(), p, options)
				require.ErrorIs(t, err, fault, "%s, %d", where, fuse)
				assert.ErrorContains(t, err, "solve_test.go")
				require.Zero(t, poolGoroutines())
			}
		}
		most := 0
		options.Progress = func(it osscp.Iterate) {
			if it.Iteration == 1 {
				most = max(most, poolGoroutines())
			}
		}
		options.MaxIterations = 2
		solve(t, example(t, "terrain"), options)
		assert.Positive(t, most)
		assert.Zero(t, poolGoroutines())
	})
}

// The memory of a solve does not grow with its iterations.
func TestSteadyIterationsAllocateNothing(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for name, weights := range map[string]*osscp.Weights{"soaring": nil, "terrain": {}} {
			var stats runtime.MemStats
			counts := make([]uint64, 0, 1000)
			options.Method, options.Workers, options.Weights = osscp.SCP, 1, weights
			options.Progress = func(osscp.Iterate) {
				runtime.ReadMemStats(&stats)
				counts = append(counts, stats.Mallocs)
			}
			p := example(t, name)
			// so that substeps and rows stay as they are
			p.Time.Steps, p.Time.Integrator, p.NodesOnly = 60, osscp.Euler, true
			converge(t, p, options)
			var perIteration []uint64
			for i := 3; i < len(counts)-2; i++ { // the last two verify and report
				perIteration = append(perIteration, counts[i]-counts[i-1])
			}
			require.NotEmpty(t, perIteration)
			assert.Zero(t, slices.Sorted(slices.Values(perIteration))[len(perIteration)/2], "%s: the median of %v",
				name, perIteration)
		}
	})
}

func TestExploreIsNeverWorseThanSCP(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, p := range []*osscp.Problem{example(t, "terrain"), parse(t, swing), parse(t, commute),
			newPuzzle(101).Problem, newPuzzle(102).Problem} {
			options.Method = osscp.SCP
			local := solve(t, p, options)
			options.Method = osscp.Explore
			r := solve(t, p, options)
			require.True(t, r.Feasible, p.Name)
			// Among obstacles the two take different steps, and so meet at one optimum only as closely as a solve ends.
			assert.True(t, !local.Feasible ||
				r.Cost <= local.Cost+1e-6*math.Abs(local.Cost), "%s: %v against %v", p.Name, r.Cost, local.Cost)
		}
	})
}

func TestExploreRanksTheRoutesWithNoGuess(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := example(t, "terrain")
		p.Guesses, options.Effort = nil, 0
		r := converge(t, p, options)
		require.GreaterOrEqual(t, len(r.Candidates), 2)
		assert.InDelta(t, -0.9343, r.Cost, 1e-3)
		for i, c := range r.Candidates[1:] {
			assert.Greater(t, c.Cost, r.Candidates[i].Cost+1e-3, "distinct and ranked")
			verdict, err := p.Check(t.Context(), c.Trajectory)
			require.NoError(t, err)
			assert.True(t, verdict.Feasible)
			assert.Equal(t, c.Cost, verdict.Cost)
		}
	})
}

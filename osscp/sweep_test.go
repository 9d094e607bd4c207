package osscp_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// shortSweep has one problem of each kind, and takes little effort over it.
const shortSweep = 6

var (
	sweepSize   = flag.Uint64("sweep", shortSweep, "the number of random problems in TestSweep")
	sweepMethod = flag.String("method", "", "the method of TestSweep")
)

// hang is how long a solve of a small problem may take before it counts as hung.
const hang = 5 * time.Minute

// sweepProblem returns a problem, and the cost of a solution, or NaN where there is none.
func sweepProblem(t *testing.T, seed uint64) (*osscp.Problem, float64) {
	z := newPuzzle(seed)
	if seed%8 == 5 {
		z.fixStep()
	}
	cost, faults := newJudge(z.Problem).hear(z.witness)
	require.Empty(t, faults, "the witness solves the problem")
	verdict, err := z.Check(t.Context(), z.witness)
	require.NoError(t, err)
	require.InDelta(t, cost, verdict.Cost, 1e-4*math.Abs(cost)+1e-6)
	require.Empty(t, verdict.Violations)
	if seed%4 == 3 {
		z.spoil()
		cost = math.NaN()
	}
	if seed%3 == 1 {
		return inOtherUnits(z.Problem, z.Rand, 1e3), 1e3 * cost
	}
	return z.Problem, cost
}

// requireHonest checks every claim of success in a result with the judge.
func requireHonest(t *testing.T, p *osscp.Problem, r *osscp.Result) {
	t.Helper()
	require.Equal(t, r.Feasible, len(r.Violations) == 0)
	require.True(t, r.Feasible || r.Status != osscp.Converged)
	require.Equal(t, r.Feasible, r.Candidates[0].Feasible)
	for _, c := range r.Candidates {
		if c.Feasible {
			cost, faults := newJudge(p).hear(c.Trajectory)
			require.Empty(t, faults, "a false success: %s", c.Name)
			require.InDelta(t, cost, c.Cost, 1e-4*math.Abs(cost)+1e-6, c.Name)
		}
	}
}

// TestSweep solves random problems, a quarter of them with no solution. The long run is
//
//	go test -tags osqp -timeout 0 -v -run Sweep ./osscp -sweep 1000
func TestSweep(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		if *sweepSize > shortSweep {
			options.Effort = 0
		}
		solvable, solved := 0, 0
		for seed := range *sweepSize {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				p, witness := sweepProblem(t, seed)
				options.Seed, options.Method = seed, osscp.Method(*sweepMethod)
				ctx, cancel := context.WithCancel(t.Context()) // a deadline would make explore more patient
				defer time.AfterFunc(hang, cancel).Stop()
				r, err := osscp.Solve(ctx, p, options)
				require.NoError(t, err)
				t.Logf("%s after %d iterations and %v, cost %.6g, witness %.6g", r.Status, r.Iterations,
					r.Elapsed.Round(time.Millisecond), r.Cost, witness)
				require.NotEqual(t, osscp.Canceled, r.Status, "it hung")
				requireHonest(t, p, r)
				if math.IsNaN(witness) {
					require.False(t, r.Feasible)
				} else if solvable++; r.Feasible {
					solved++
				}
			})
		}
		t.Logf("solved %d of the %d that have a solution", solved, solvable)
		assert.GreaterOrEqual(t, 100*solved, 95*solvable, "at least 95 in 100 are solved")
	})
}

// TestSweepOfReplans moves along the plans of random problems, from disturbed starts.
func TestSweepOfReplans(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.SCP
		for seed := range *sweepSize {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				p := newPuzzle(seed).Problem
				planner := newPlanner(t, p, options)
				plan := replan(t, planner)
				for range 3 {
					follow(t, planner, p, plan, 0.03, gaussian(seed, 1e-3))
					plan = replan(t, planner)
					requireHonest(t, p, plan)
				}
			})
		}
	})
}

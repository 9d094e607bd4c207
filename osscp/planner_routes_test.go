package osscp_test

import (
	"context"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// countedFerry has a Go function in its dynamics, whose calls measure the work of a solve.
func countedFerry(t *testing.T, calls *int) *osscp.Problem {
	p := parse(t, ferry)
	p.Functions = []osscp.Function{{Outputs: []string{"current"}, Eval: func(_ osscp.Point, out []float64) {
		*calls++
		out[0] = 0.1
	}}}
	p.Dynamics["x"] = "p + current"
	return p
}

func backgroundJobs() int {
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]),
		"created by github.com/osscp/osscp-go/internal/work.NewJob")
}

// The plan's only route is open at first. Then a wall that hid a far better one is taken away.
func TestANewRouteIsFoundInBoundedSlices(t *testing.T) {
	var calls int
	p := countedFerry(t, &calls)
	p.States[1].Min, p.States[1].Max = osscp.Num(-3), osscp.Num(3)
	p.World.Obstacles = []osscp.Obstacle{disc(5, 0.7, 1), disc(5, -1.7, 1.5)}
	options := osscp.Options{Backend: osscp.Builtin, Workers: 1}
	planner := newPlanner(t, p, options)
	plan := replan(t, planner)
	require.Positive(t, side(plan))
	search := calls

	require.NoError(t, planner.SetObstacles(p.World.Obstacles[:1]))
	var work []int
	for side(plan) > 0 {
		require.Less(t, len(work), 30, "it has not changed sides")
		follow(t, planner, p, plan, 0.02, gaussian(1, 0))
		calls = 0
		plan = replan(t, planner)
		require.True(t, plan.Feasible)
		work = append(work, calls)
	}
	assert.Greater(t, len(work), 2, "the search took several solves")
	assert.Less(t, slices.Max(work), search/4)
	p.World.Obstacles = p.World.Obstacles[:1]
	assert.InEpsilon(t, converge(t, p, options).Cost, plan.Cost, 1e-3)

	require.Positive(t, backgroundJobs(), "a search is under way")
	planner.Close()
	assert.Eventually(t, func() bool { return backgroundJobs() == 0 }, time.Minute, time.Millisecond)
}

func TestAPanicInASliceIsAnError(t *testing.T) {
	if testing.Short() {
		t.Skip("reads the stack at every call of a function")
	}
	var broken bool
	p := countedFerry(t, new(int))
	counted := p.Functions[0].Eval
	p.Functions[0].Eval = func(at osscp.Point, out []float64) {
		if stack := make([]byte, 1<<13); broken &&
			strings.Contains(string(stack[:runtime.Stack(stack, false)]), "work.NewJob") {
			panic("in a slice")
		}
		counted(at, out)
	}
	p.Time.Steps = 4
	planner := newPlanner(t, p, osscp.Options{Backend: osscp.Builtin, Workers: 1})
	plan := replan(t, planner)
	follow(t, planner, p, plan, 0.02, gaussian(1, 0))
	require.NoError(t, planner.SetObstacles([]osscp.Obstacle{disc(5, 0, 1), disc(5, 9, 1)}))
	broken = true
	_, err := planner.Solve(context.Background())
	require.ErrorContains(t, err, "in a slice")
	broken = false
	assert.True(t, replan(t, planner).Feasible)
}

func TestALoopThatFollowsItsPlanHasNotStrayed(t *testing.T) {
	p := example(t, "cart-pole")
	p.Time.Steps = 20
	planner := newPlanner(t, p, osscp.Options{Backend: osscp.Builtin, Effort: 0.1})
	plan := replan(t, planner)
	for range 15 {
		follow(t, planner, p, plan, 0.04, gaussian(1, 0))
		plan = replan(t, planner)
		require.True(t, plan.Feasible)
		require.Zero(t, backgroundJobs())
	}
}

package osscp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func replanned(t *testing.T, planner *osscp.Planner) *osscp.Result {
	t.Helper()
	r, err := planner.Solve(t.Context())
	require.NoError(t, err)
	require.True(t, r.Feasible, "%v", r.Violations)
	return r
}

// The walker waits for 1 s, goes to 2 at the speed 1, and comes back to −1 at the speed 2.
const errand = `
parameters: {pace: 1, top: 2*pace}
time: {duration: {max: 4.6}}
states: {x: {initial: 0, final: -1}}
controls: {u: {min: -top, max: top}}
dynamics: {x: u}
cost: {terminal: duration}
phases:
  - {name: wait, time: {duration: 1}, parameters: {pace: 0}, constraints: {home: {expr: x == 0, at: initial}}}
  - {parameters: {pace: 0.5}, states: {x: {final: 2}}, constraints: {effort: integral(u^2) <= 9}}
  - {name: back, states: {x: {initial: 2}}}
`

func TestPhasesThatHavePassedDropAway(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		planner, err := osscp.NewPlanner(parse(t, errand), options)
		require.NoError(t, err)
		defer planner.Close()
		const tick = 0.4
		for time := 0.0; time < 4.4; time += tick {
			require.NoError(t, planner.SetInitial("x", max(min(time-1, 2-2*(time-3)), -max(time-3, 0))))
			r := replanned(t, planner)
			assert.InDelta(t, 4.5-time, r.Duration, 1e-3, "at %v", time)
			want := []string{"wait", "phase 2", "back"}[min(int(time+1)/2, 2):]
			require.Len(t, r.Phases, len(want), "at %v", time)
			assert.Equal(t, want[0], r.Phases[0].Name)
			require.NoError(t, planner.Shift(tick))
		}
	})
}

func TestTheTotalShrinksWithTheMission(t *testing.T) {
	planner, err := osscp.NewPlanner(parse(t, errand), quick)
	require.NoError(t, err)
	defer planner.Close()
	replanned(t, planner)
	require.NoError(t, planner.Shift(1.5)) // and the walker has not moved
	r, err := planner.Solve(t.Context())
	require.NoError(t, err)
	assert.False(t, r.Feasible, "3.5 s are needed, and 3.1 are left")

	require.NoError(t, planner.SetParameter("top", 4)) // it no longer follows the phase's pace
	assert.InDelta(t, 1.25, replanned(t, planner).Duration, 1e-3)
}

func TestATableCanBeReplaced(t *testing.T) {
	planner, err := osscp.NewPlanner(parse(t, relay), quick)
	require.NoError(t, err)
	defer planner.Close()
	assert.InDelta(t, 2.5, replanned(t, planner).Cost, 1e-4)

	require.NoError(t, planner.SetTable(osscp.Table{Name: "gain", Grid: [][]float64{{0, 1}}, Values: []float64{2, 1},
		Interpolation: osscp.HoldTable}))
	assert.InDelta(t, 25.0/7, replanned(t, planner).Cost, 1e-4)
	require.NoError(t, planner.SetBounds("start", 0, 0))
	assert.InDelta(t, 25.0/6, replanned(t, planner).Cost, 1e-4)

	assert.ErrorContains(t, planner.SetTable(osscp.Table{Name: "gains"}), `did you mean "gain"?`)
	assert.ErrorContains(t, planner.SetTable(osscp.Table{Name: "gain", Grid: [][]float64{{1, 0}},
		Values: []float64{2, 1}}), "out of order")
	assert.ErrorContains(t, planner.SetTable(osscp.Table{Name: "gain", Grid: [][]float64{{0, 1}, {0, 1}},
		Values: make([]float64, 4)}), "has 2 arguments")
	assert.InDelta(t, 25.0/6, replanned(t, planner).Cost, 1e-4)
}

func TestAFreeGridFollowsTheClock(t *testing.T) {
	planner, err := osscp.NewPlanner(parse(t, `
parameters: {now: 0}
tables: {price: {grid: [0, 2.03, 2.08], values: [1, 0.01, 1], interpolation: hold}}
time: {duration: 4}
states: {x: {initial: 0, final: 1}}
controls: {u: {}}
dynamics: {x: u}
cost: {integral: price(t + now)*u^2}`), osscp.Options{Method: osscp.SCP})
	require.NoError(t, err)
	defer planner.Close()
	for now := 0.0; now < 2; now += 0.37 {
		require.NoError(t, planner.SetParameter("now", now))
		assert.InEpsilon(t, 1/(3.95+5), replanned(t, planner).Cost, 1e-3, "at %v", now)
		require.NoError(t, planner.Shift(0.37))
	}
}

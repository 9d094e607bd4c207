package osscp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// ferry crosses to a goal, with a disc squarely in its way.
const ferry = `
name: ferry
parameters: {drag: 0.1, top: 3}
time: {steps: 20, duration: 8}
states:
  x: {initial: 0, final: 10}
  y: {initial: 0, final: 0}
  p: {initial: 0, final: 0, max: top}
  q: {initial: 0, final: 0}
controls: {u: {min: -2, max: 2}, w: {min: -2, max: 2}}
dynamics: {x: p, y: q, p: u - drag*p, q: w - drag*q}
cost: {integral: 0.5 + u^2 + w^2}
world: {position: [x, y], obstacles: [{name: isle, center: [5, 0], radius: 1}]}
`

// grids are the three ways in which a plan's time can be laid out.
var grids = map[string]osscp.Time{
	"fixed": {Steps: 10, Duration: osscp.Num(8)},
	"free":  {Steps: 10, Max: osscp.Num(12)},
	"step":  {Step: osscp.Num(0.8), Max: osscp.Num(12), Integrator: osscp.Euler},
}

// eachGrid runs a test on the ferry, with each back end. The one that is in every build
// takes each grid, and the other takes one.
func eachGrid(t *testing.T, test func(*testing.T, *osscp.Problem, osscp.Options)) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for name, grid := range grids {
			if options.Backend != osscp.Builtin && name != "fixed" {
				continue
			}
			p := parse(t, ferry)
			p.Time = grid
			t.Run(name, func(t *testing.T) { test(t, p, options) })
		}
	})
}

func newPlanner(t testing.TB, p *osscp.Problem, options osscp.Options) *osscp.Planner {
	planner, err := osscp.NewPlanner(p, options)
	require.NoError(t, err)
	t.Cleanup(planner.Close)
	return planner
}

func replan(t testing.TB, planner *osscp.Planner) *osscp.Result {
	t.Helper()
	r, err := planner.Solve(t.Context())
	require.NoError(t, err)
	return r
}

func disc(x, y, radius float64) osscp.Obstacle {
	return osscp.Obstacle{Center: osscp.Nums(x, y), Radius: osscp.Num(radius)}
}

// side returns the sign of y where a plan passes x = 5.
func side(r *osscp.Result) float64 {
	k := slices.IndexFunc(r.Values("x"), func(x float64) bool { return x >= 5 })
	return math.Copysign(1, r.Values("y")[k])
}

// follow moves the start along a plan, with some noise on the position.
func follow(t testing.TB, planner *osscp.Planner, p *osscp.Problem, plan *osscp.Result, elapsed float64,
	noise func() float64) {
	t.Helper()
	at, err := p.Sample(plan.Trajectory, []float64{elapsed})
	require.NoError(t, err)
	for i, state := range at.States {
		if i < 2 {
			state.Values[0] += noise()
		}
		require.NoError(t, planner.SetInitial(state.Name, state.Values[0]))
		p.States[i].Initial = osscp.Num(state.Values[0])
	}
	require.NoError(t, planner.Shift(elapsed))
}

func gaussian(seed uint64, sigma float64) func() float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	return func() float64 { return sigma * random.NormFloat64() }
}

func TestAReplanIsThePlanOfAFreshProblem(t *testing.T) {
	t.Parallel()
	eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
		planner := newPlanner(t, p, options)
		last := replan(t, planner)
		obstacles := func(list ...osscp.Obstacle) func() error {
			return func() error { p.World.Obstacles = list; return planner.SetObstacles(list) }
		}
		for _, change := range []struct {
			name  string
			apply func() error
		}{
			{"nothing", func() error { return nil }},
			{"start", func() error { p.States[1].Initial = osscp.Num(0.3); return planner.SetInitial("y", 0.3) }},
			{"start across", func() error {
				p.States[1].Initial = osscp.Num(-0.5)
				return planner.SetInitial("y", -0.5)
			}},
			{"goal", func() error { p.States[1].Final = osscp.Num(1.5); return planner.SetFinal("y", 1.5) }},
			{"parameter", func() error {
				p.Parameters[0].Value = osscp.Num(0.3)
				return planner.SetParameter("drag", 0.3)
			}},
			{"formula", func() error {
				p.Parameters[1].Value = osscp.Num(1.55)
				return planner.SetParameter("top", 1.55)
			}},
			{"new bound", func() error {
				p.States[3].Max = osscp.Num(0.5)
				return planner.SetBounds("q", math.Inf(-1), 0.5)
			}},
			{"no bound", func() error {
				p.States[2].Max = osscp.Value{}
				return planner.SetBounds("p", math.Inf(-1), math.Inf(1))
			}},
			{"moved obstacle", obstacles(disc(5, 1, 1))},
			{"more obstacles", obstacles(disc(3, 0.3, 0.7),
				osscp.Obstacle{Center: osscp.Nums(6, 1.2), Size: osscp.Nums(1, 2)})},
			{"no obstacle", obstacles()},
			{"shift", func() error { follow(t, planner, p, last, 0.8, gaussian(1, 0.01)); return nil }},
		} {
			require.NoError(t, change.apply())
			last = replan(t, planner)
			require.Equal(t, osscp.Converged, last.Status, change.name)
			// It has one guess more than a fresh solve, so it may do better. Check holds it to the fresh problem.
			assert.Less(t, last.Cost, 1.001*converge(t, p, options).Cost, change.name)
			verdict, err := p.Check(t.Context(), last.Trajectory)
			require.NoError(t, err)
			assert.Empty(t, verdict.Violations, change.name)
			assert.InEpsilon(t, verdict.Cost, last.Cost, 1e-9, change.name)
		}
	})
}

func TestAFailureLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
		p.States[1].Initial = osscp.Num(0.1)
		planner := newPlanner(t, p, options)
		replan(t, planner)
		want := timeless(replan(t, planner))
		for _, spoil := range []func() error{
			func() error { return planner.SetObstacles([]osscp.Obstacle{disc(10, 0, 1)}) },
			func() error { return planner.SetObstacles([]osscp.Obstacle{disc(0.1, 0, 1)}) },
			func() error { return planner.SetBounds("u", -1e-3, 1e-3) },
		} {
			require.NoError(t, spoil())
			require.Equal(t, osscp.Infeasible, replan(t, planner).Status)
			require.NoError(t, planner.SetObstacles(p.World.Obstacles))
			require.NoError(t, planner.SetBounds("u", -2, 2))
			got := replan(t, planner)
			require.Equal(t, osscp.Converged, got.Status)
			assert.InEpsilon(t, want.Cost, got.Cost, 1e-4)
			assert.InDeltaSlice(t, want.Values("y"), got.Values("y"), 1e-2)
		}
	})
}

func TestNoiseDoesNotMakeThePlanChangeSides(t *testing.T) {
	t.Parallel()
	eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
		planner, noise := newPlanner(t, p, options), gaussian(2, 0.02)
		plan, changes := replan(t, planner), 0
		for range 100 {
			before := side(plan)
			follow(t, planner, p, plan, 0.02, noise)
			plan = replan(t, planner)
			require.True(t, plan.Feasible)
			if side(plan) != before {
				changes++
			}
		}
		assert.LessOrEqual(t, changes, 1)
	})
}

func TestThePlanChangesSidesForAGoodReason(t *testing.T) {
	t.Parallel()
	eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
		p.States[1].Min, p.States[1].Max = osscp.Num(-3), osscp.Num(3)
		planner := newPlanner(t, p, options)
		plan := replan(t, planner)
		after := func(obstacles ...osscp.Obstacle) float64 {
			follow(t, planner, p, plan, 0.02, gaussian(3, 0))
			require.NoError(t, planner.SetObstacles(obstacles))
			plan = replan(t, planner)
			require.True(t, plan.Feasible)
			return side(plan)
		}
		first := side(plan)
		assert.Equal(t, -first, after(disc(5, 0, 1), disc(5, 2*first, 1.2)), "its route has closed")
		assert.Equal(t, -first, after(disc(5, -0.05*first, 1)), "the other is hardly better")
		for step := range 15 {
			after(disc(5, -(0.05+0.05*float64(step))*first, 1))
		}
		assert.Equal(t, first, side(plan), "the other has slowly become much better")
	})
}

func TestAStartJustOutOfBoundsRecovers(t *testing.T) {
	t.Parallel()
	for want, start := range map[string][]float64{"bound on p": {1, 0, 3.05, 0}, "obstacle isle": {5, 0.95, 1.5, 0}} {
		t.Run(want, func(t *testing.T) {
			eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
				for _, warm := range []bool{false, true} {
					planner := newPlanner(t, p, options)
					if warm {
						replan(t, planner)
					}
					for i, v := range start {
						require.NoError(t, planner.SetInitial(p.States[i].Name, v))
					}
					plan := replan(t, planner)
					require.False(t, plan.Feasible)
					require.Len(t, plan.Violations, 1, "the dynamics and the goal hold")
					assert.Equal(t, want, plan.Violations[0].Name)
					assert.InDelta(t, 0.05, plan.Violations[0].Amount, 1e-3)
					assert.InDelta(t, 0, plan.Violations[0].Time, 0.02)

					copied := *p
					copied.States = slices.Clone(p.States)
					follow(t, planner, &copied, plan, plan.Time[1], gaussian(4, 0))
					assert.Empty(t, replan(t, planner).Violations, "one step later")
				}
			})
		})
	}
}

// With noise, a plan that grazes the obstacle starts inside it now and then.
func TestANoisyLoopPassesTheObstacleAndArrives(t *testing.T) {
	t.Parallel()
	eachGrid(t, func(t *testing.T, p *osscp.Problem, options osscp.Options) {
		planner, noise := newPlanner(t, p, options), gaussian(5, 0.01)
		plan := replan(t, planner)
		first, depth := side(plan), 0.0
		for steps := 0; plan.Values("x")[0] < 9; steps++ {
			require.Less(t, steps, 150)
			follow(t, planner, p, plan, 0.2, noise)
			plan = replan(t, planner)
			for _, v := range plan.Violations {
				require.Equal(t, "obstacle isle", v.Name)
				// No control moves the position within a first Euler step, so there the noise adds up.
				require.Less(t, v.Amount, depth+0.05)
				if p.Time.Integrator == osscp.Euler {
					depth = v.Amount / 2
				}
			}
			require.True(t, plan.Values("x")[0] > 5 || side(plan) == first)
		}
	})
}

func TestAPlannerSurvivesDeadlinesAndMistakes(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, ferry)
		p.World.Obstacles[0].Radius = osscp.Formula("top/3")
		p.Constraints = []osscp.Constraint{{Name: "wide", Expr: "y <= 9", At: []int{3}}}
		planner := newPlanner(t, p, options)
		// it has a copy
		p.States[0].Final, p.World.Obstacles[0].Center[0], p.Constraints[0].At[0] = osscp.Num(99), osscp.Num(0), 99
		want := replan(t, planner)
		require.InDelta(t, 10, want.Values("x")[20], 1e-4)
		assert.Zero(t, poolGoroutines())

		assert.ErrorContains(t, planner.SetInitial("z", 1), `"z" is not a state or a control`)
		assert.ErrorContains(t, planner.SetFinal("x", math.NaN()), "states.x")
		assert.ErrorContains(t, planner.SetBounds("u", 1, -1), "controls.u: the bounds are crossed")
		assert.ErrorContains(t, planner.SetParameter("dreg", 1), `"drag"`)
		assert.ErrorContains(t, planner.SetParameter("drag", math.Inf(1)), "parameters.drag")
		assert.ErrorContains(t, planner.SetObstacles([]osscp.Obstacle{disc(1, 1, -1)}), "world.obstacles.0.radius")
		assert.ErrorContains(t, planner.Shift(-1), "shift")
		require.NoError(t, planner.SetParameter("top", -3))
		_, err := planner.Solve(t.Context())
		assert.ErrorContains(t, err, "world.obstacles.0.radius: is -1")
		require.NoError(t, planner.SetParameter("top", 3))

		ended, cancel := context.WithCancel(t.Context())
		cancel()
		r, err := planner.Solve(ended)
		require.NoError(t, err)
		assert.Equal(t, osscp.Canceled, r.Status)
		assert.True(t, r.Feasible, "the last plan still holds")
		assert.InEpsilon(t, want.Cost, replan(t, planner).Cost, 1e-5)

		require.NoError(t, planner.Shift(1e9))
		assert.InEpsilon(t, want.Cost, replan(t, planner).Cost, 1e-3, "far beyond the end of the plan")

		planner.Close()
		_, err = planner.Solve(t.Context())
		assert.ErrorContains(t, err, "closed")
		assert.ErrorContains(t, planner.SetInitial("x", 0), "closed")
	})
}

func TestSolvesThatAreCutShortAddUp(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		var cancel context.CancelFunc
		options.Workers, options.Progress = 1, func(it osscp.Iterate) {
			if it.Iteration == 2 {
				cancel()
			}
		}
		planner := newPlanner(t, example(t, "mars-landing"), options)
		for solves, feasible := 1, false; !feasible; solves++ {
			require.Less(t, solves, 20)
			var ctx context.Context
			ctx, cancel = context.WithCancel(t.Context())
			r, err := planner.Solve(ctx)
			cancel()
			require.NoError(t, err)
			feasible = r.Feasible
			require.False(t, feasible && solves == 1)
		}
	})
}

func TestWarmReplansTakeFewIterationsAndTheSameBits(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		one := newLoop(t, example(t, "terrain"), options)
		options.Workers = 5
		many := newLoop(t, example(t, "terrain"), options)
		var iterations []int
		for range 30 {
			for _, l := range []*loop{one, many} {
				l.tick(t)
				l.plan = timeless(replan(t, l.planner))
			}
			require.True(t, assert.ObjectsAreEqual(one.plan, many.plan))
			require.True(t, one.plan.Feasible)
			iterations = append(iterations, one.plan.Iterations)
		}
		assert.LessOrEqual(t, slices.Sorted(slices.Values(iterations))[20], 2, iterations)
		assert.InDelta(t, converge(t, one.problem, options).Cost, one.plan.Cost, 2e-3)
	})
}

func TestAParameterThatFollowsAMeasurementCallsForNoSearch(t *testing.T) {
	t.Parallel()
	p := parse(t, ferry)
	p.Parameters = append(p.Parameters, osscp.Parameter{Name: "pull", Value: osscp.Num(0)})
	p.Cost.Integral += " + pull*y"
	planner, noise := newPlanner(t, p, quick), gaussian(6, 0.01)
	plan := replan(t, planner)
	after := func(pull float64) *osscp.Result {
		follow(t, planner, p, plan, 0.05, noise)
		require.NoError(t, planner.SetParameter("pull", pull))
		return replan(t, planner)
	}
	for range 10 {
		plan = after(noise())
		require.Len(t, plan.Candidates, 1)
	}
	first := side(plan)
	assert.Equal(t, -first, side(after(2*first)), "but a jump does")
}

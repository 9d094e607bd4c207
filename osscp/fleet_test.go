package osscp_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// discs begins a fleet of discs that move straight from node to node, so that plain geometry can judge them.
const discs = `
time: {steps: 12, duration: {}}
states: {x: {}, y: {}}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
constraints: {speed: u^2 + w^2 <= 1}
cost: {terminal: duration}
world: {position: [x, y], radius: 0.5}
vehicles:
`

// fleetOf returns discs called a, b and so on, each with the x and y of its start and of its goal.
func fleetOf(t testing.TB, trips ...[4]float64) *osscp.Problem {
	text := discs
	for i, trip := range trips {
		text += fmt.Sprintf("  - {name: %c, initial: {x: %v, y: %v}, final: {x: %v, y: %v}}\n", 'a'+i, trip[0], trip[1],
			trip[2], trip[3])
	}
	return parse(t, text)
}

var headOn = [][4]float64{{0, 0, 6, 0}, {6, 0, 0, 0}}

// straightAt interpolates a state, which stays at its last value.
func straightAt(v osscp.VehicleTrajectory, name string, time float64) float64 {
	values := v.Values(name)
	for k := 1; k < len(v.Time); k++ {
		if time < v.Time[k] {
			return values[k-1] + (values[k]-values[k-1])*(time-v.Time[k-1])/(v.Time[k]-v.Time[k-1])
		}
	}
	return values[len(values)-1]
}

// leastDistance returns that between the centers of any two discs.
func leastDistance(t osscp.Trajectory) float64 {
	least := math.Inf(1)
	for i, a := range t.Vehicles {
		for _, b := range t.Vehicles[:i] {
			for time := 0.0; time < 1.01*t.Duration; time += t.Duration / 2000 {
				least = min(least, math.Hypot(straightAt(a, "x", time)-straightAt(b, "x", time),
					straightAt(a, "y", time)-straightAt(b, "y", time)))
			}
		}
	}
	return least
}

func TestTwoVehiclesShareADetour(t *testing.T) {
	t.Parallel()
	// Each goes round the middle at a distance of one radius: along two tangents and an arc.
	shared := 2 * (2*math.Sqrt(9-0.25) + 0.5*2*math.Asin(0.5/3))
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		p := fleetOf(t, headOn...)
		r := converge(t, p, options)
		assert.Greater(t, leastDistance(r.Trajectory), 1-1e-8)
		assert.InDelta(t, r.Vehicles[0].Cost+r.Vehicles[1].Cost, r.Cost, 1e-9)
		assert.Equal(t, max(r.Vehicles[0].Duration, r.Vehicles[1].Duration), r.Duration)
		if options.Method == osscp.SCP { // the first does not give way
			assert.InDelta(t, 6, r.Vehicles[0].Cost, 1e-3)
			assert.Greater(t, r.Cost, shared+0.1)
		} else {
			assert.InDelta(t, shared, r.Cost, 0.02)
		}
		verdict, err := p.Check(t.Context(), r.Trajectory)
		require.NoError(t, err)
		assert.True(t, verdict.Feasible)
		assert.InDelta(t, r.Cost, verdict.Cost, 1e-9)
	})
}

func TestAVehicleAtItsGoalStepsAside(t *testing.T) {
	t.Parallel()
	p := fleetOf(t, [4]float64{0, 0, 6, 0}, [4]float64{3, 0, 3, 0})
	p.Vehicles[0].States[1].Min, p.Vehicles[0].States[1].Max = osscp.Num(-0.1), osscp.Num(0.1)
	r := converge(t, p, quick)
	assert.Greater(t, leastDistance(r.Trajectory), 1-1e-8)
	assert.Greater(t, r.Vehicles[1].Duration, 3.0, "it is back only once the other has passed")
}

func TestAVehicleWaitsAtACrossing(t *testing.T) {
	t.Parallel()
	p := fleetOf(t, [4]float64{-3, 0, 3, 0}, [4]float64{0, -3, 0, 3})
	for i, held := range []*osscp.Variable{&p.Vehicles[0].States[1], &p.Vehicles[1].States[0]} {
		held.Min, held.Max, p.Vehicles[i].Time.Steps = osscp.Num(-1e-3), osscp.Num(1e-3), 16
	}
	r := converge(t, p, quick)
	assert.Greater(t, leastDistance(r.Trajectory), 1-1e-8)
	assert.InDelta(t, 12+math.Sqrt2, r.Cost, 0.05, "one is late by the diagonal of the two radii")
}

// oneStep returns a disc's trip at a constant velocity.
func oneStep(trip [4]float64, duration float64) osscp.VehicleTrajectory {
	return osscp.VehicleTrajectory{Trajectory: osscp.Trajectory{Duration: duration, Time: []float64{0, duration},
		States: []osscp.Series{{Name: "x", Values: []float64{trip[0], trip[2]}},
			{Name: "y", Values: []float64{trip[1], trip[3]}}},
		Controls: []osscp.Series{{Name: "u", Values: []float64{(trip[2] - trip[0]) / duration}},
			{Name: "w", Values: []float64{(trip[3] - trip[1]) / duration}}}}}
}

func TestCheckFindsEveryMeetingOfTwoVehicles(t *testing.T) {
	for name, c := range map[string]struct {
		other                  [4]float64
		duration, margin       float64
		meetingTime, overlapBy float64
	}{
		"between the nodes":           {[4]float64{100, 0.8, 0, 0.8}, 100, 0, 50, 0.2},
		"after its arrival":           {[4]float64{70, 3, 70, 0.7}, 5, 0, 70, 0.3},
		"within the margin":           {[4]float64{100, 1.1, 0, 1.1}, 100, 0.25, 50, 0.15},
		"none, side by side":          {other: [4]float64{100, 1.01, 0, 1.01}, duration: 100},
		"none, as it crosses earlier": {other: [4]float64{70, 3, 70, -3}, duration: 10},
	} {
		trip := [4]float64{0, 0, 100, 0}
		p := fleetOf(t, trip, c.other)
		p.Vehicles[0].Time.Steps, p.Vehicles[1].Time.Steps, p.World.Margin = 1, 1, osscp.Num(c.margin)
		verdict, err := p.Check(t.Context(),
			osscp.Trajectory{Vehicles: []osscp.VehicleTrajectory{oneStep(trip, 100), oneStep(c.other, c.duration)}})
		require.NoError(t, err)
		assert.Equal(t, c.overlapBy == 0, verdict.Feasible, name)
		if c.overlapBy > 0 {
			require.Len(t, verdict.Violations, 1, name)
			assert.Equal(t, "separation of a and b", verdict.Violations[0].Name)
			assert.InDelta(t, c.meetingTime, verdict.Violations[0].Time, 0.05, name)
			assert.InDelta(t, c.overlapBy, verdict.Violations[0].Amount, 1e-3, name)
		}
	}
}

func TestCheckNamesTheVehicleOfAViolation(t *testing.T) {
	p := fleetOf(t, headOn...)
	p.Vehicles[0].Time.Steps, p.Vehicles[1].Time.Steps = 1, 1
	plan := osscp.Trajectory{Vehicles: []osscp.VehicleTrajectory{oneStep(headOn[0], 10),
		oneStep([4]float64{6, 0, 0, 9}, 11)}}
	verdict, err := p.Check(t.Context(), plan)
	require.NoError(t, err)
	require.Len(t, verdict.Violations, 1)
	assert.Equal(t, "b: final y", verdict.Violations[0].Name)

	sampled, err := p.Sample(plan, []float64{5, 10.5})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{3, 6}, sampled.Vehicles[0].Values("x"), 1e-9)

	_, err = p.Check(t.Context(), osscp.Trajectory{Vehicles: plan.Vehicles[:1]})
	assert.ErrorContains(t, err, "has 1 vehicles, but the problem has 2")
}

func TestEndsThatOverlapAreNamedAtOnce(t *testing.T) {
	for what, other := range map[string][4]float64{"starts": {0, 0.5, 0, 6}, "goals": {6, 6, 6, 0.5}} {
		r := solve(t, fleetOf(t, [4]float64{0, 9, 6, 9}, headOn[0], other), quick)
		assert.Equal(t, osscp.Infeasible, r.Status)
		assert.Equal(t, "the "+what+" of b and c overlap", r.Cause)
		assert.Equal(t, "separation of the "+what+" of b and c", r.Violations[0].Name)
		assert.InDelta(t, 0.5, r.Violations[0].Amount, 1e-9)
		assert.Less(t, r.Iterations, 100)
	}
}

func TestVehiclesThatStayApartCostNoRound(t *testing.T) {
	options := quick
	options.Record = true
	r := converge(t, fleetOf(t, headOn[0], [4]float64{6, 3, 0, 3}), options)
	assert.Empty(t, r.History)
	assert.InDelta(t, 12, r.Cost, 1e-3)
}

var crossroads = [][4]float64{{-3, 0, 3, 0}, {3, 0.2, -3, 0}, {0, -3, 0, 3}, {0.3, 3, 0, -3}}

func TestWorkersChangeNoBitOfAFleet(t *testing.T) {
	t.Parallel()
	options := quick
	options.Record, options.Workers = true, 1
	alone := converge(t, fleetOf(t, crossroads...), options)
	options.Workers = 3
	assert.Equal(t, timeless(alone), timeless(solve(t, fleetOf(t, crossroads...), options)))
	assert.Greater(t, leastDistance(alone.Trajectory), 1-1e-8)
}

func TestAStoppedFleetReturnsItsBestPlan(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var first osscp.Iterate
	r, err := osscp.Solve(ctx, fleetOf(t, crossroads...), osscp.Options{Progress: func(it osscp.Iterate) {
		if it.Improved {
			first = it
			cancel()
		}
	}})
	require.NoError(t, err)
	assert.Equal(t, osscp.Canceled, r.Status)
	assert.True(t, r.Feasible)
	assert.Equal(t, first.Trajectory, r.Trajectory)

	r, err = osscp.Solve(ctx, fleetOf(t, crossroads...), osscp.Options{})
	require.NoError(t, err)
	assert.False(t, r.Feasible)
	assert.Len(t, r.Vehicles, len(crossroads))
}

func TestMistakesInAFleetAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(p *osscp.Problem){
		"cost: belongs to each of the vehicles": func(p *osscp.Problem) { p.Cost = p.Vehicles[0].Cost },
		"vehicles.1.world.margin: belongs to the fleet": func(p *osscp.Problem) {
			p.Vehicles[1].World.Margin = osscp.Num(1)
		},
		"vehicles.1.name: each vehicle needs a name of its": func(p *osscp.Problem) { p.Vehicles[1].Name = "a" },
		"vehicles.0.world.position: must name": func(p *osscp.Problem) {
			p.Vehicles[0].World = osscp.World{}
		},
		"vehicles.1.states.x.final": func(p *osscp.Problem) {
			p.Vehicles[1].States[0].Final = osscp.Formula("nowhere")
		},
		"world.obstacles.0": func(p *osscp.Problem) {
			p.World.Obstacles = []osscp.Obstacle{disc(3, 3, -1)}
		},
	} {
		p := fleetOf(t, headOn...)
		spoil(p)
		err := p.Validate()
		require.Error(t, err, want)
		assert.True(t, strings.HasPrefix(err.Error(), want), "%v", err)
	}
	p := fleetOf(t, headOn...)
	_, err := osscp.NewPlanner(p, osscp.Options{})
	assert.ErrorContains(t, err, "fleet")
	_, err = p.Poses(osscp.Trajectory{})
	assert.ErrorContains(t, err, "Problem.Vehicle")
	_, err = osscp.Solve(t.Context(), p, osscp.Options{Weights: &osscp.Weights{}})
	assert.ErrorContains(t, err, "a fleet adapts its weights")
}

// A tram crosses the goal of a at t = 8, while b is under way until t = 12.
func TestAnObstacleThatComesAfterAnArrival(t *testing.T) {
	trips := [2][4]float64{{0, 0, 3, 0}, {10, 20, 22, 20}}
	p := fleetOf(t, trips[:]...)
	p.World.Obstacles = parse(t, strings.Replace(discs, "radius: 0.5}\nvehicles:",
		"obstacles: [{name: tram, center: [3, 5*(8 - t)], radius: 1}]}", 1)).World.Obstacles
	r, err := osscp.Solve(t.Context(), p, osscp.Options{})
	require.NoError(t, err)
	require.True(t, r.Feasible, "%v", r.Violations)
	for time := 0.0; time < r.Duration; time += 0.002 {
		require.Greater(t, math.Hypot(straightAt(r.Vehicles[0], "x", time)-3,
			straightAt(r.Vehicles[0], "y", time)-5*(8-time)), 1.49, time)
	}
	assert.Less(t, r.Vehicles[0].Duration, 10.0)

	p.Vehicles[0].Time.Steps, p.Vehicles[1].Time.Steps = 1, 1
	verdict, err := p.Check(t.Context(),
		osscp.Trajectory{Vehicles: []osscp.VehicleTrajectory{oneStep(trips[0], 3), oneStep(trips[1], 12)}})
	require.NoError(t, err)
	require.Len(t, verdict.Violations, 1)
	assert.Equal(t, "a: obstacle tram after its arrival", verdict.Violations[0].Name)
	assert.InDelta(t, 8, verdict.Violations[0].Time, 0.01)
	assert.InDelta(t, 1.5, verdict.Violations[0].Amount, 0.01)
}

// lanes returns discs that go side by side, on so many steps.
func lanes(t *testing.T, vehicles, steps int) *osscp.Problem {
	text := strings.Replace(discs, "steps: 12", fmt.Sprint("steps: ", steps), 1)
	for i := range vehicles {
		text += fmt.Sprintf("  - {initial: {x: 0, y: %d}, final: {x: 6, y: %[1]d}}\n", 2*i)
	}
	return parse(t, text)
}

func TestAFleetThatIsTooLargeToSolveIsRefused(t *testing.T) {
	_, err := osscp.Solve(t.Context(), lanes(t, 800, 50_000), osscp.Options{})
	assert.ErrorContains(t, err, "vehicles.25.time: with this vehicle, the fleet's sum of steps")
}

func TestALargeFleetThatIsCanceledAtOnceTakesNoStep(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r, err := osscp.Solve(ctx, lanes(t, 800, 1500), osscp.Options{})
	require.NoError(t, err)
	assert.Equal(t, osscp.Canceled, r.Status)
	assert.False(t, r.Feasible)
	assert.Zero(t, r.Iterations)
}

func TestAFleetThatRunsOutOfRoundsHasNotConverged(t *testing.T) {
	t.Parallel()
	p := fleetOf(t, crossroads...)
	best := converge(t, p, osscp.Options{Method: osscp.OSSCP})
	r := solve(t, p, osscp.Options{Method: osscp.OSSCP, MaxIterations: 1})
	require.True(t, r.Feasible)
	assert.Greater(t, r.Cost, best.Cost)
	assert.Equal(t, osscp.Stalled, r.Status)
}

func TestDiscsThatStartAndEndInContactNeverOverlap(t *testing.T) {
	t.Parallel()
	r := solve(t, fleetOf(t, [4]float64{0, 0, 6, 1}, [4]float64{0, 1, 6, 0}), quick)
	require.True(t, r.Feasible, "%v", r.Violations)
	assert.Greater(t, leastDistance(r.Trajectory), 1-1e-6)
}

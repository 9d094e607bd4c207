package compile

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

var formula = spec.Formula

func list(values ...float64) spec.Value {
	var items []spec.Value
	for _, v := range values {
		items = append(items, spec.Num(v))
	}
	return spec.List(items...)
}

// puck moves in the plane, at a velocity of its choice.
func puck() *spec.Problem {
	return &spec.Problem{
		Parameters: []spec.Parameter{
			{Name: "goal", Value: list(3, 4)},
			{Name: "A", Value: formula("diag(goal)")},
		},
		Time: spec.Time{Steps: 4, Duration: spec.Num(2)},
		States: []spec.Variable{{
			Name: "r", Size: 2, Initial: spec.Num(0), Final: formula("A @ [1, 2]"),
			Max: spec.List(spec.Value{}, spec.Num(9)),
		}},
		Controls: []spec.Variable{{Name: "u", Size: 2}},
		Dynamics: map[string]string{"r": "u"},
	}
}

func never() bool { return false }

func compiled(t *testing.T, p *spec.Problem) *Problem {
	t.Helper()
	c, err := New(p, never)
	require.NoError(t, err)
	return c
}

func TestEachElementGetsItsNameAndItsLimits(t *testing.T) {
	p := compiled(t, puck()).Instance
	assert.Equal(t, []string{"r[0]", "r[1]", "u[0]", "u[1]"}, p.Names)
	assert.Equal(t, []float64{3, 4, 3, 0, 0, 4}, p.Uniforms[:6])
	assert.Equal(t, []float64{3, 8}, []float64{p.Ranges[0].Final, p.Ranges[1].Final})
	assert.Equal(t, []float64{math.Inf(1), 9}, []float64{p.Ranges[0].Max, p.Ranges[1].Max})
}

func TestCompilingChangesNothingAndResolvingTwiceNothingMore(t *testing.T) {
	build := func() *spec.Problem {
		p := puck()
		p.World = spec.World{
			Position:  []string{"r"},
			Obstacles: []spec.Obstacle{{Center: []spec.Value{formula("goal/2")}, Radius: formula("goal[0]/9")}},
		}
		p.Phases = []spec.Phase{{Parameters: []spec.Parameter{{Name: "goal", Value: formula("1 + 1")}}}, {}}
		p.Guesses = []spec.Guess{{Name: "g", Samples: map[string][]spec.Value{"r": {formula("goal"), spec.Num(1)}}}}
		return p
	}
	p := build()
	resolved := compiled(t, p).Resolved
	assert.Equal(t, build(), p)
	assert.Equal(t, []spec.Value{spec.Num(1.5), spec.Num(2)}, resolved.World.Obstacles[0].Center)
	assert.Equal(t, []spec.Value{spec.Num(4), spec.Num(1)}, resolved.Guesses[0].Samples["r[1]"])
	assert.Equal(t, resolved, compiled(t, resolved).Resolved)
}

func TestFormulasFollowAnElementThatChanges(t *testing.T) {
	c := compiled(t, puck())
	c.Expanded.Parameters[1].Value = spec.Num(-1)
	rebound, err := c.Rebound(c.Expanded)
	require.NoError(t, err)
	assert.InDelta(t, -2, rebound.Instance.Ranges[1].Final, 0)
	assert.InDelta(t, 8, c.Instance.Ranges[1].Final, 0)
	assert.Same(t, c.Instance.Problem, rebound.Instance.Problem)
}

func TestAFinalValueOfTheDurationIsANumberOrAConstraint(t *testing.T) {
	p := puck()
	p.States[0].Final = formula("[duration, 1]")
	assert.InDelta(t, 2, compiled(t, p).Instance.Ranges[0].Final, 0)
	p.Time.Duration = spec.Value{}
	free := compiled(t, p).Instance
	assert.True(t, math.IsNaN(free.Ranges[0].Final))
	assert.InDelta(t, 1, free.Ranges[1].Final, 0)
	require.Len(t, free.Phases[0].Constraints, 1)
	assert.Equal(t, free.Symbols.Duration, free.Phases[0].Constraints[0].Right)
}

func TestMistakesNameTheirPlace(t *testing.T) {
	many := func(p *spec.Problem, count int, text string) {
		for i := range count {
			p.Constraints = append(p.Constraints, spec.Constraint{Name: fmt.Sprint("c", i), Expr: text})
		}
	}
	for want, spoil := range map[string]func(*spec.Problem){
		"states.r.min: has the shape (3,), but the shape (2,)": func(p *spec.Problem) {
			p.States[0].Min = list(1, 2, 3)
		},
		"states.r.size: is -1":                  func(p *spec.Problem) { p.States[0].Size = -1 },
		"dynamics.r: has the shape (2, 2), but": func(p *spec.Problem) { p.Dynamics["r"] = "A" },
		`dynamics.r[1]: is given twice`:         func(p *spec.Problem) { p.Dynamics["r[1]"] = "0" },
		`no expression for the state "r[0]"`: func(p *spec.Problem) {
			p.Dynamics = map[string]string{"r[1]": "0"}
		},
		"cost.integral: has the shape (2,), but one": func(p *spec.Problem) { p.Cost.Integral = "u^2" },
		"parameters.A[1]: has no value": func(p *spec.Problem) {
			p.Parameters[1].Value = spec.List(spec.Num(1), spec.Value{})
		},
		"the shapes (2,) and (1,)": func(p *spec.Problem) { p.Parameters[0].Value = spec.List(list(1, 2), list(3)) },
		`"u[1]" is not a name`:     func(p *spec.Problem) { p.Controls = []spec.Variable{{Name: "u[1]"}} },
		`quaternions.0: "r" has the shape (2,), but the shape (4,)`: func(p *spec.Problem) {
			p.Quaternions = [][4]string{{"r"}}
		},
		`world.position: "2*r" is not a vector of states`: func(p *spec.Problem) { p.World.Position = []string{"2*r"} },
		"phases.0.parameters.goal: has the shape (3,)": func(p *spec.Problem) {
			p.Phases = []spec.Phase{{Parameters: []spec.Parameter{{Name: "goal", Value: list(1, 2, 3)}}}}
		},
		"more than the limit of 1000 elements": func(p *spec.Problem) { many(p, 501, "u <= 1") },
		"constraints: the steps times the constraints": func(p *spec.Problem) {
			many(p, 450, "u <= 1")
			p.Time.Steps = 80_000
		},
		"time.step: the guess of 10 for the duration takes 1000000 steps": func(p *spec.Problem) {
			p.Time = spec.Time{Step: spec.Num(1e-5), Guess: spec.Num(10)}
		},
		"guesses.g.result.time: must have two nodes": func(p *spec.Problem) {
			p.Guesses = []spec.Guess{{Name: "g", Trajectory: spec.Trajectory{Time: []float64{0, 2, 1}}}}
		},
		"guesses.g.result: has none of": func(p *spec.Problem) {
			p.Guesses = []spec.Guess{{Name: "g", Trajectory: spec.Trajectory{Time: []float64{0, 1}}}}
		},
	} {
		p := puck()
		spoil(p)
		_, err := New(p, never)
		var mistake *spec.Error
		require.ErrorAs(t, err, &mistake, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestATrajectoryKeepsItsValuesOnTheWayToTheSolverAndBack(t *testing.T) {
	p := puck()
	p.Constraints = []spec.Constraint{{Name: "hidden", Expr: "integral(u) <= initial(r)"}}
	p.Unknowns = []spec.Unknown{{Name: "k", Size: 1}}
	given := spec.Trajectory{
		Duration: 2, Time: []float64{0, 0.5, 1, 1.5, 2}, Unknowns: map[string]float64{"k[0]": 7},
		States: []spec.Series{
			{Name: "r[0]", Values: []float64{1, 2, 3, 4, 5}},
			{Name: "r[1]", Values: []float64{6, 7, 8, 9, 10}},
		},
		Controls: []spec.Series{
			{Name: "u[0]", Values: []float64{-1, -2, -3, -4}},
			{Name: "u[1]", Values: []float64{-5, -6, -7, -8}},
		},
	}
	instance, z, err := compiled(t, p).Place(given)
	require.NoError(t, err)
	assert.Equal(t, 2, instance.Integrals)
	assert.Equal(t, given, Export(instance, z))
}

func TestAVehicleReplacesAFleetsParameterButNotItsWorld(t *testing.T) {
	vehicle := puck()
	vehicle.Parameters = []spec.Parameter{{Name: "goal", Value: list(1, 1)}}
	vehicle.World.Position = []string{"r"}
	fleet := &spec.Problem{Parameters: puck().Parameters, Vehicles: []spec.Problem{*vehicle}}
	fleet.World.Obstacles = []spec.Obstacle{{Center: []spec.Value{formula("goal")}, Radius: spec.Num(1)}}
	visits := 0
	require.NoError(t, EachVehicle(fleet, func(_ int, v *spec.Problem) error {
		visits++
		p := compiled(t, v).Instance
		assert.InDelta(t, 2, p.Ranges[1].Final, 0)
		assert.InDelta(t, 4, p.World.Obstacles[0].Center[1], 0)
		return nil
	}))
	assert.Equal(t, 1, visits)
}

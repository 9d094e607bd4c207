package osscp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func TestMistakesInAProblemAreNamed(t *testing.T) {
	t.Parallel()
	type problem = *osscp.Problem
	num := osscp.Num
	for want, spoil := range map[string]func(problem){
		"states: a problem needs at least one state": func(p problem) { p.States = nil },
		`dynamics.theta: unknown name "omega"`:       func(p problem) { p.Controls = nil },
		"beyond the limit of 200": func(p problem) {
			p.Controls = make([]osscp.Variable, 200)
		},
		"time.steps: there must be at least one step": func(p problem) { p.Time.Steps = -1 },
		"steps are beyond the limit":                  func(p problem) { p.Time.Steps = math.MaxInt },
		"time.step: give steps or step":               func(p problem) { p.Time.Step = num(1) },
		"time.step: no whole number of steps":         func(p problem) { p.Time.Steps, p.Time.Step = 0, num(0.3) },
		"time.duration: is 0":                         func(p problem) { p.Time.Duration = num(0) },
		"time.duration: min 2 is above max 1": func(p problem) {
			p.Time = osscp.Time{Steps: 4, Min: num(2), Max: num(1)}
		},
		`time.integrator: "rk5"`: func(p problem) { p.Time.Integrator = "rk5" },
		"controls.omega: the bounds are crossed": func(p problem) {
			p.Controls[0].Min, p.Controls[0].Max = num(1), num(0)
		},
		"states.x.initial: is NaN": func(p problem) { p.States[0].Initial = num(math.NaN()) },
		"states.x.final: is +Inf": func(p problem) {
			p.States[0].Final = osscp.Formula("1/(v - 1)")
		},
		`states.x.min: unknown name "y"`:                func(p problem) { p.States[0].Min = osscp.Formula("y") },
		"states.x.scale: is 0":                          func(p problem) { p.States[0].Scale = num(0) },
		"parameters.v: has no value":                    func(p problem) { p.Parameters[0].Value = osscp.Value{} },
		`the name "v" is already a parameter`:           func(p problem) { p.Controls[0].Name = "v" },
		`the name "t" is already the time`:              func(p problem) { p.Controls[0].Name = "t" },
		`"a b" is not a name`:                           func(p problem) { p.Controls[0].Name = "a b" },
		`dynamics: has no expression for the state "y"`: func(p problem) { delete(p.Dynamics, "y") },
		`dynamics.omega: "omega" is not a state`:        func(p problem) { p.Dynamics["omega"] = "1" },
		`cost.stage: unknown name "omga"`:               func(p problem) { p.Cost.Stage = "omga^2" },
		`define.a: unknown name "a"`: func(p problem) {
			p.Definitions = []osscp.Definition{{Name: "a", Expr: "a"}}
		},
		"functions.0: needs Eval": func(p problem) { p.Functions = make([]osscp.Function, 1) },
		"needs a name of its own": func(p problem) {
			p.Constraints = []osscp.Constraint{{Expr: "x <= 1"}}
		},
		"constraints.c.at: there is no node 41": func(p problem) {
			p.Constraints = []osscp.Constraint{{Name: "c", Expr: "x <= 1", At: []int{41}}}
		},
		"quaternions.0": func(p problem) {
			p.Quaternions = [][4]string{{"x", "y", "theta", "x"}}
		},
		"world.position: must name the two or three": func(p problem) { p.World.Position = []string{"x"} },
		`world.position: names "x" twice`:            func(p problem) { p.World.Position[1] = "x" },
		"world.obstacles.1.center: has 3 entries": func(p problem) {
			p.World.Obstacles[1].Center = osscp.Nums(1, 2, 3)
		},
		"world.obstacles.2: needs a radius or a size": func(p problem) {
			p.World.Obstacles[2].Size = osscp.Nums(1, 2)
		},
		"world.obstacles.0.radius: is -1": func(p problem) { p.World.Obstacles[0].Radius = num(-1) },
		"world.terrain.1.sigma: is 0":     func(p problem) { p.World.Terrain[1].Sigma[0] = num(0) },
		"world.body.0.angle: uses a control": func(p problem) {
			p.World.Body = []osscp.Part{{Size: osscp.Nums(1, 1), Angle: "omega"}}
		},
		`guesses.over.z: "z" is not a state or a control`: func(p problem) { p.Guesses[0].Curves["z"] = "s" },
		"guesses.over.x: is +Inf at node 20": func(p problem) {
			p.Guesses[0].Curves["x"] = "1/(s - 0.5)"
		},
		"guesses.under: each guess needs a name of its ow": func(p problem) { p.Guesses[0].Name = "under" },
		"world.terrain.0.covariance: is not positive def": func(p problem) {
			p.World.Terrain[0].Sigma, p.World.Terrain[0].Covariance = nil,
				[][]osscp.Value{osscp.Nums(1, 2), osscp.Nums(2, 1)}
		},
	} {
		p := example(t, "terrain")
		spoil(p)
		_, err := osscp.Solve(t.Context(), p, osscp.Options{})
		assert.ErrorAs(t, err, new(*osscp.InputError), want)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, err, p.Validate())
	}
	_, err := osscp.Solve(t.Context(), nil, osscp.Options{})
	assert.EqualError(t, err, "the problem is nil")
}

func TestMistakesInOptionsAreNamed(t *testing.T) {
	t.Parallel()
	for want, options := range map[string]osscp.Options{
		`solver.method: "sqp"`: {Method: "sqp"}, `solver.backend: "qp"`: {Backend: "qp"},
		"solver.deadline": {Deadline: -1},
		"solver.workers":  {Workers: -1}, "solver.max-iterations": {MaxIterations: -1},
		"solver.effort":                 {Effort: math.NaN()},
		`solver.guess: "high"`:          {Guesses: []string{"high"}},
		"solver.weight: is -1":          {Method: osscp.SCP, Weights: &osscp.Weights{Proximal: -1}},
		"need the method scp or osscp":  {Weights: &osscp.Weights{}},
		"guesses: there are no guesses": {Method: osscp.OSSCP, Weights: &osscp.Weights{}},
		`solver.consensus: "y"`:         {Method: osscp.OSSCP, Consensus: []string{"x", "y"}},
		"needs the method osscp":        {Consensus: []string{"x"}},
	} {
		_, err := osscp.Solve(t.Context(), parse(t, slide), options)
		assert.ErrorAs(t, err, new(*osscp.InputError), want)
		assert.ErrorContains(t, err, want)
	}
}

func TestNaNIsBlamedOnItsExpressionAndNode(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		for want, spoil := range map[string]func(*osscp.Problem){
			`dynamics.v: "u + sqrt(0.55 - t)" is NaN at node 6`: func(p *osscp.Problem) {
				p.Dynamics["v"] = "u + sqrt(0.55 - t)"
			},
			`cost.terminal: "log(-1 - x^2)" is NaN at node 10`: func(p *osscp.Problem) {
				p.Cost.Terminal = "log(-1 - x^2)"
			},
			`constraints.c: "sqrt(u - 1/t) <= 9" is NaN at node 0`: func(p *osscp.Problem) {
				p.Constraints = []osscp.Constraint{{Name: "c", Expr: "sqrt(u - 1/t) <= 9"}}
			},
			`cost.integral: "u^2/x" is NaN at node 0 (t = 0), where the problem fixes x at 0`: func(p *osscp.Problem) {
				p.Cost.Integral = "u^2/x"
			},
			"dynamics.v: gives NaN or an infinity in the step from node 2": func(p *osscp.Problem) {
				p.Dynamics["v"] = "u + sqrt(abs(t - 0.25) - 0.04)"
			},
			"because lift is not finite there": func(p *osscp.Problem) {
				p.Functions = []osscp.Function{{Outputs: []string{"lift"}, Eval: func(at osscp.Point, out []float64) {
					out[0] = math.Log(float64(3 - at.Node))
				}}}
				p.Cost.Stage = "2*lift"
			},
		} {
			p := parse(t, slide)
			spoil(p)
			_, err := osscp.Solve(t.Context(), p, options)
			assert.ErrorContains(t, err, want)
		}
	})
}

func TestOneUndefinedGuessDoesNotSpoilTheOthers(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, slide+"guesses: {bad: {v: -5}, good: {v: 1}}")
		p.Cost.Stage = "1e-9*log(v + 1)"
		require.InDelta(t, 12, converge(t, p, options).Cost, 1e-4)
	})
}

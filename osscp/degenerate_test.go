package osscp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func TestDegenerateProblemsAreSolved(t *testing.T) {
	t.Parallel()
	type problem = *osscp.Problem
	num, none := osscp.Num, osscp.Value{}
	world := func(p problem, obstacles ...osscp.Obstacle) {
		p.World = osscp.World{Position: []string{"x", "v"}, Obstacles: obstacles}
	}
	for name, c := range map[string]struct {
		cost   float64
		change func(problem)
	}{
		"one step":          {12, func(p problem) { p.Time.Steps = 1 }},
		"no cost":           {0, func(p problem) { p.Cost = osscp.Cost{} }},
		"constant cost":     {7, func(p problem) { p.Cost = osscp.Cost{Terminal: "7"} }},
		"offset cost":       {12 + 1e6, func(p problem) { p.Cost.Terminal = "1e6" }},
		"no initial values": {0, func(p problem) { p.States[0].Initial, p.States[1].Initial = none, none }},
		"already there":     {0, func(p problem) { p.States[0].Final = num(0); world(p, disc(3, 3, 1)) }},
		"pinned duration":   {12, func(p problem) { p.Time.Duration, p.Time.Min, p.Time.Max = none, num(1), num(1) }},
		"huge bounds": {12, func(p problem) {
			p.Controls[0].Min, p.Controls[0].Max, p.States[0].Max = num(-1e300), num(1e300), num(1e20)
		}},
		"far from zero": {12, func(p problem) { p.States[0].Initial, p.States[0].Final = num(1e8), num(1e8+1) }},
		"heavy": {12, func(p problem) {
			p.Parameters[0].Value = num(1e12)
			p.Cost.Integral = "(u/m)^2"
		}},
		"light": {12, func(p problem) {
			p.Parameters[0].Value = num(1e-12)
			p.Cost.Integral = "(u/m)^2"
		}},
		"empty world": {12, func(p problem) { world(p) }},
		"distant obstacles": {12, func(p problem) {
			world(p, disc(1e9, 0, 1), disc(0, -1e7-1, 1e7), disc(0.5, 5, 1e-12))
		}},
		"touching the ends": {12, func(p problem) { world(p, disc(-1, 0, 1), disc(2, 0, 1), disc(2, 0, 1)) }},
		"idle variables": {12, func(p problem) {
			p.States, p.Dynamics["s"] = append(p.States, osscp.Variable{Name: "s"}), "0"
			p.Controls = append(p.Controls, osscp.Variable{Name: "a"},
				osscp.Variable{Name: "b", Min: num(2), Max: num(2)})
		}},
		"idle constraints": {12, func(p problem) {
			p.Constraints = []osscp.Constraint{{Name: "a", Expr: "1 <= 2"}, {Name: "b", Expr: "x == x"},
				{Name: "c", Expr: "t <= 1"},
				{Name: "d", Expr: "x == 0.5", At: []int{5, 5}}, {Name: "e", Expr: "2*x == 1", At: []int{5}},
				{Name: "f", Expr: "v^2 <= 0", At: []int{0, osscp.FinalNode}}}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			eachMethod(t, func(t *testing.T, options osscp.Options) {
				p := parse(t, slide)
				c.change(p)
				assert.InDelta(t, c.cost, converge(t, p, options).Cost, 1e-3)
			})
		})
	}
}

// These have no optimum, or numbers beyond any use. They must end, and claim nothing false.
func TestHopelessProblemsEndHonestly(t *testing.T) {
	if testing.Short() {
		t.Skip("runs searches until they give up")
	}
	t.Parallel()
	type problem = *osscp.Problem
	num, none := osscp.Num, osscp.Value{}
	for name, change := range map[string]func(problem){
		"unbounded cost": func(p problem) { p.Cost.Integral = "-x" },
		"concave cost":   func(p problem) { p.Cost.Integral = "-exp(u^2)" },
		"ever longer":    func(p problem) { p.Time.Duration = none },
		"ever shorter": func(p problem) {
			p.Time.Duration = none
			p.Cost = osscp.Cost{Terminal: "duration"}
		},
		"false constant": func(p problem) { p.Constraints = []osscp.Constraint{{Name: "c", Expr: "2 <= 1"}} },
		"false in the middle": func(p problem) {
			p.Constraints = []osscp.Constraint{{Name: "c", Expr: "abs(t - 0.55) >= 0.01"}}
		},
		"no authority": func(p problem) { p.Dynamics["v"] = "0" },
		"escape":       func(p problem) { p.Dynamics["x"] = "100*(1 + x^2)" },
		"overflow":     func(p problem) { p.States[0].Initial, p.States[0].Final = num(-1e308), num(1e308) },
		"an instant":   func(p problem) { p.Time.Duration = num(1e-300) },
		"an age":       func(p problem) { p.Time.Duration = num(1e300) },
		"vast world": func(p problem) {
			p.World = osscp.World{Position: []string{"x", "v"},
				Obstacles: []osscp.Obstacle{disc(1.7e308, 0, 1), disc(-1.7e308, 0, 1), disc(0.5, 1, 0.4)}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachMethod(t, func(t *testing.T, options osscp.Options) {
				p := parse(t, slide)
				p.Dynamics["v"] = "u"
				change(p)
				options.MaxIterations = 25
				r, err := osscp.Solve(t.Context(), p, options)
				if err != nil {
					require.ErrorAs(t, err, new(*osscp.InputError))
					return
				}
				requireHonest(t, p, r)
				require.False(t, r.Feasible && math.IsNaN(r.Cost))
			})
		})
	}
}

func TestNoiseInAStartSetsNoScale(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, ferry)
		options.Method = osscp.SCP
		want := converge(t, p, options).Cost
		for _, noise := range []float64{1e-15, 1e-9, 1e-7, 1e-4} {
			p.States[3].Initial = osscp.Num(noise)
			assert.InEpsilon(t, want, converge(t, p, options).Cost, 1e-3, noise)
		}
		p = example(t, "quadrotor")
		level := converge(t, p, options)
		p.States[2].Initial, p.States[5].Initial = osscp.Num(1e-14), osscp.Num(-1e-15)
		assert.Less(t, converge(t, p, options).Iterations, 2*level.Iterations)
	})
}

// Such bounds make rows that a back end leaves out.
func TestBoundsBeyondAllUseChangeNothing(t *testing.T) {
	for _, backend := range osscp.Backends() {
		r, err := osscp.Solve(t.Context(), parse(t, `
time: {steps: 10, duration: 1}
states: {x: {initial: 0, final: 2, min: -1e200, max: 1e200}}
controls: {u: {min: -1e200, max: 1e200, scale: 1}, w: {min: 0, max: 0.5}}
dynamics: {x: u + w}
cost: {integral: u^2 + w^2}
`), osscp.Options{Backend: backend})
		require.NoError(t, err)
		assert.True(t, r.Feasible, backend)
		assert.InDelta(t, 1.5*1.5+0.5*0.5, r.Cost, 1e-4, backend)
	}
}

package osscp_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// To end at x costs x² in effort, and the price for each unit short of 3. So x is half the price, up to 3.
func TestASoftGoalIsMetAsFarAsItPays(t *testing.T) {
	t.Parallel()
	const text = `
parameters: {price: %v, unit: %v}
time: {steps: 10, duration: 1}
states: {x: {initial: 0}}
controls: {u: {}}
dynamics: {x: unit*u}
cost: {integral: u^2}
constraints:
  goal: {expr: %s, at: final, soft: price/unit}
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, relation := range []string{"x == 3*unit", "x >= 3*unit", "-3*unit == -integral(unit*u)"} {
			for _, c := range [][2]float64{{2, 1}, {2, 1e-4}, {5, 1e5}, {7, 1}, {1e4, 1}} {
				price, unit := c[0], c[1]
				r := converge(t, parse(t, fmt.Sprintf(text, price, unit, relation)), options)
				x := min(price/2, 3)
				assert.InEpsilon(t, x*x+price*(3-x), r.Cost, 1e-3, "%s, %v", relation, c)
				assert.Len(t, slices.Concat(r.States, r.Controls), 2)
				assert.Empty(t, r.Unknowns)
				if x == 3 {
					assert.Empty(t, r.Concessions, "%s, %v", relation, c)
				} else if assert.Len(t, r.Concessions, 1) {
					assert.Equal(t, "goal", r.Concessions[0].Name)
					assert.InEpsilon(t, (3-x)*unit, r.Concessions[0].Amount, 1e-2)
				}
			}
		}
	})
}

// hop flies a parabola that peaks at 1, in the middle of the second of three steps of 2/3. Each node between is at 8/9.
const hop = `
time: {steps: 3, duration: 2, hold: HOLD}
states: {z: {initial: 0}, v: {initial: 2}}
controls: {u: {min: 0, max: 0}}
dynamics: {z: v, v: u - 2}
`

func TestASoftPathPaysForTheLargestExcessOfEachStep(t *testing.T) {
	t.Parallel()
	const step, node = 2.0 / 3, 8.0 / 9
	for _, hold := range []string{"zero", "linear"} {
		for rest, want := range map[string]float64{
			"constraints: {roof: {expr: z <= 0.5, soft: 3}}":                 3 * step * (2*(node-0.5) + 0.5),
			"constraints: {roof: {expr: z <= 0.95, soft: 3}}":                3 * step * 0.05,
			"constraints: {roof: {expr: z <= 0.5, soft: 3}}\nenforce: nodes": 3 * step * 3 * (node - 0.5),
			"constraints: {level: {expr: z == 0.5, soft: 3}}":                3 * step * (0.5 + 2*(node-0.5)),
			"constraints: {roof: {expr: z <= 0.5, at: [0, 1, 2], soft: 3}}":  3 * 2 * (node - 0.5),
			`constraints: {both: {expr: "[z, -z] <= [2, -1]", soft: 1}}`:     step * (2 + 1 - node),
		} {
			p := parse(t, strings.Replace(hop, "HOLD", hold, 1)+rest)
			r := converge(t, p, quick)
			assert.InEpsilon(t, want, r.Cost, 1e-4, "%s, %s", hold, rest)
			verdict, err := p.Check(t.Context(), r.Trajectory)
			require.NoError(t, err)
			assert.InEpsilon(t, want, verdict.Cost, 1e-4, "%s, %s", hold, rest)
			require.Len(t, verdict.Concessions, 1)
			assert.InEpsilon(t, want, verdict.Concessions[0].Cost, 1e-4)
		}
	}
}

// With one step x rises to its largest value, u, at the end. The cost (u − 3)² + 2 (u − 1) is least at u = 2.
func TestTheSolverWeighsTheEndOfAStep(t *testing.T) {
	t.Parallel()
	const text = `
time: {steps: 1, duration: 1, %s}
enforce: %s
states: {x: {initial: 0}}
controls: {u: {}}
dynamics: {x: u}
cost: {terminal: (x - 3)^2}
constraints: {roof: {expr: x <= 1, soft: 2}}
`
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		for _, time := range []string{"hold: zero", "hold: linear", "integrator: euler", "integrator: discrete"} {
			for _, enforce := range []string{"continuous", "nodes"} {
				r := converge(t, parse(t, fmt.Sprintf(text, time, enforce)), options)
				assert.InDelta(t, 3, r.Cost, 1e-3, "%s, %s", time, enforce)
			}
		}
	})
}

func TestADearSoftLimitActsAsAHardOne(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, `
time: {steps: 20, duration: 10}
states: {r: {size: 2, initial: [0, 0], final: [10, 0]}}
controls: {u: {size: 2}}
dynamics: {r: u}
cost: {integral: u @ u}
constraints:
  pond: norm(r - [5, -0.5]) >= 2
`)
		hard := converge(t, p, options)
		for _, price := range []float64{10, 1e3, 1e6} {
			p.Constraints[0].Soft = osscp.Num(price)
			soft := converge(t, p, options)
			assert.InEpsilon(t, hard.Cost, soft.Cost, 1e-3, "price %v", price)
			assert.Empty(t, soft.Concessions, "price %v", price)
		}
	})
}

// A mass that is pushed for a time T, to a distance d, needs 3d²/T³ at least.
func TestAHighPriceDoesNotHideTheRestOfTheCost(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, `
time: {steps: 20, duration: 600}
states: {x: {initial: 0}, v: {initial: 0}}
controls: {a: {min: -0.05, max: 0.05}}
dynamics: {x: v, v: a}
cost: {integral: a^2}
constraints: {dock: {expr: x == 1000, at: final}}`)
		for _, price := range []float64{1, 1e3, 1e6} {
			p.Constraints[0].Soft = osscp.Num(price)
			assert.InEpsilon(t, 3.0*1000*1000/(600*600*600), converge(t, p, options).Cost, 2e-3, "price %v", price)
		}
	})
}

// Only the second phase has the soft limit. There u² + 2 (1 − u) is least at u = 1, and in the first u is 0.
func TestAPhaseHasSoftLimitsOfItsOwn(t *testing.T) {
	t.Parallel()
	p := parse(t, `
time: {steps: 4}
states: {x: {initial: 0}}
controls: {u: {}}
dynamics: {x: f}
cost: {integral: u^2}
phases:
  - time: {duration: 1}
  - time: {duration: 1}
    constraints: {push: {expr: u >= 3, soft: 2}}
`)
	p.Functions = []osscp.Function{{Outputs: []string{"f"}, Eval: func(at osscp.Point, out []float64) {
		out[0] = at.Controls[len(at.Controls)-1]
	}}}
	r := converge(t, p, quick)
	assert.InDelta(t, 5, r.Cost, 1e-3)
	assert.InDelta(t, 1, r.Values("x")[9], 1e-3)
}

const ramp = `
time: {steps: 10, duration: 1, hold: zero}
states: {x: {initial: 0}}
controls: {u: {initial: 0, rate: 2}}
dynamics: {x: u}
cost: {terminal: -x}
`

func TestAControlRisesAtItsRate(t *testing.T) {
	t.Parallel()
	phases := "phases: [{time: {steps: 2, duration: 0.5}}, {time: {steps: 5, duration: 0.5}%s}]"
	free := []string{"duration: 1, ", "", "initial: 0}", "initial: 0, final: 0.9}", "-x", "duration"}
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		for name, c := range map[string]struct {
			edits []string
			more  string
			want  float64
		}{
			"held":          {nil, "", -0.9}, // u is 0, 0.2, ... 1.8
			"linear":        {[]string{"zero", "linear"}, "", -1},
			"free time":     {free, "", 1},
			"phases":        {nil, fmt.Sprintf(phases, ""), -0.25*0.5 - 0.5*1.4}, // 0, 0.5, and then 1 to 1.8
			"linear phases": {[]string{"zero", "linear"}, fmt.Sprintf(phases, ""), -1},
			"slower phase":  {nil, fmt.Sprintf(phases, ", controls: {u: {rate: 1}}"), -0.25*0.5 - 0.5*1.2},
		} {
			r := converge(t, parse(t, strings.NewReplacer(c.edits...).Replace(ramp)+c.more), options)
			assert.InDelta(t, c.want, r.Cost, 1e-3, name)
		}
	})
}

func TestTheCheckRefusesAFastOrFractionalControl(t *testing.T) {
	t.Parallel()
	p := parse(t, ramp)
	r := converge(t, p, quick)
	for want, limit := range map[string]osscp.Variable{
		"rate of u": {Name: "u", Rate: osscp.Num(1.9)},
		"integer u": {Name: "u", Integer: true},
	} {
		p.Controls[0] = limit
		verdict, err := p.Check(t.Context(), r.Trajectory)
		require.NoError(t, err)
		require.Len(t, verdict.Violations, 1)
		assert.Equal(t, want, verdict.Violations[0].Name)
	}
}

func TestAPlannerLimitsItsFirstControlFromTheLastApplied(t *testing.T) {
	t.Parallel()
	p := parse(t, `
parameters: {wanted: 0}
time: {steps: 10, duration: 1}
states: {x: {initial: 0}}
controls: {u: {rate: 2}}
dynamics: {x: u}
cost: {integral: (u - wanted)^2}
`)
	planner, err := osscp.NewPlanner(p, quick)
	require.NoError(t, err)
	defer planner.Close()
	for _, tick := range []struct{ shift, want float64 }{{0, 0}, {0.05, 0.1}, {0, 0.1}, {0.1, 0.3}, {0.25, 0.7 + 0.5}} {
		require.NoError(t, planner.Shift(tick.shift))
		plan, err := planner.Solve(t.Context())
		require.NoError(t, err)
		assert.True(t, plan.Feasible)
		assert.InDelta(t, tick.want, plan.Values("u")[0], 1e-3)
		require.NoError(t, planner.SetParameter("wanted", 9))
	}
}

func requireWhole(t *testing.T, values []float64) {
	t.Helper()
	for _, v := range values {
		require.Zero(t, v-math.Round(v), "%v", values)
	}
}

// The judge tries all 3⁷ sequences.
func TestIntegersAgainstEnumeration(t *testing.T) {
	t.Parallel()
	least := math.Inf(1)
	for code := range 2187 {
		x, cost := 0.0, 0.0
		for k := range 7 {
			u := float64(code%3 - 1)
			code /= 3
			cost += math.Pow(x-1.3*math.Sin(float64(k)), 2) + 0.1*u*u
			x = 0.8*x + u
		}
		least = min(least, cost)
	}
	p := parse(t, `
time: {steps: 7, duration: 7, integrator: discrete}
states: {x: {initial: 0}}
controls: {u: {min: -1.5, max: 1, integer: true}}
dynamics: {x: 0.8*x + u}
cost: {stage: (x - 1.3*sin(t))^2 + 0.1*u^2}
`)
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		options.Progress = func(it osscp.Iterate) {
			if it.Improved {
				requireWhole(t, it.Trajectory.Values("u"))
			}
		}
		r := converge(t, p, options)
		requireWhole(t, r.Values("u"))
		assert.InDelta(t, least, r.Cost, 1e-6)
		relaxed, given := r.RelaxedCost.Float()
		assert.True(t, given)
		assert.Less(t, relaxed, least)
	})
}

// Two pumps may not run together, and must deliver 7 between them. The one of 3 is cheaper for each unit, and the
// relaxed solution runs it for 7/3 steps. With whole steps only 3 + 2 + 2 will do.
const pumps = `
time: {steps: 6, duration: 6}
states: {water: {initial: 0, final: 7}}
controls: {on: {size: 2, min: 0, max: 1, integer: true}}
dynamics: {water: "on @ [2, 3]"}
cost: {integral: "on @ [2, 2.5]"}
constraints: {one: sum(on) <= 1}
`

func TestIntegersMeetAnEndThatRoundingMisses(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		r := converge(t, parse(t, pumps), options)
		assert.InDelta(t, 6.5, r.Cost, 1e-6)
		relaxed, _ := r.RelaxedCost.Float()
		assert.InDelta(t, 2.5*7/3, relaxed, 1e-3)

		r = solve(t, parse(t, strings.Replace(pumps, "final: 7", "final: 0.5", 1)), options)
		assert.False(t, r.Feasible)
		assert.Equal(t, osscp.Infeasible, r.Status)
		assert.Contains(t, r.Cause, "whole values")
		requireWhole(t, r.Values("on[0]"))
	})
}

func TestAPlannerHandsOutWholeValuesWithinTheirRate(t *testing.T) {
	t.Parallel()
	planner, err := osscp.NewPlanner(parse(t, `
parameters: {wanted: 0.4}
time: {steps: 8, duration: 8}
states: {x: {initial: 0}}
controls: {gear: {integer: true, rate: 1.5}}
dynamics: {x: gear}
cost: {integral: (gear - wanted)^2}
`), quick)
	require.NoError(t, err)
	defer planner.Close()
	for _, want := range []float64{0, 1, 2, 3, 3} {
		plan, err := planner.Solve(t.Context())
		require.NoError(t, err)
		assert.True(t, plan.Feasible)
		assert.InDelta(t, want, plan.Values("gear")[0], 0)
		require.NoError(t, planner.SetParameter("wanted", 3.2))
		require.NoError(t, planner.Shift(1))
	}
}

func TestMistakesInSoftRateAndInteger(t *testing.T) {
	t.Parallel()
	for _, c := range [][3]string{
		{"rate: 2", "rate: 0", "controls.u.rate: is 0, and must be positive"},
		{"rate: 2", "integer: true, min: 0.2, max: 0.8", "no whole number lies from 0.2 to 0.8"},
		{"rate: 2", "integer: true, final: 0.5", "cannot start or end at 0.5"},
		{"x: {initial: 0}", "x: {rate: 1}", "states.x.rate: is for a control"},
		{"x: {initial: 0}", "x: {integer: true}", "states.x.integer: is for a control"},
		{"cost:", "constraints: {c: {expr: x <= 1, soft: -1}}\ncost:",
			"constraints.c.soft: is -1, and must be positive"},
	} {
		assert.ErrorContains(t, parse(t, strings.Replace(ramp, c[0], c[1], 1)).Validate(), c[2])
	}
	for old, c := range map[string][2]string{
		"steps: 6, ":  {"", "needs time.steps"},
		"duration: 6": {"duration: 6, hold: linear", "needs a zero hold"},
		"cost:":       {"vehicles: [{}]\ncost:", "a fleet cannot have integer controls"},
	} {
		assert.ErrorContains(t, parse(t, strings.Replace(pumps, old, c[0], 1)).Validate(), c[1])
	}
}

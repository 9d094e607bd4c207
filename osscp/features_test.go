package osscp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// slide moves a mass by one in a time of one. The least effort is 12, with u = 6 − 12 t.
const slide = `
name: slide
parameters: {m: 1}
time: {steps: 10, duration: 1, hold: linear}
states: {x: {initial: 0, final: 1}, v: {initial: 0, final: 0}}
controls: {u: }
dynamics: {x: v, v: u/m}
cost: {integral: u^2}
`

// swing has no world, an angle and a free duration.
const swing = `
name: swing
time: {steps: 12, duration: {min: 1, max: 5}}
states: {h: {initial: 0, final: 3.1, angle: true}, p: {initial: 0, final: 0}}
controls: {u: {min: -2, max: 2}}
dynamics: {h: p, p: u - sin(h)}
cost: {integral: 1 + u^2}
`

// commute has a fixed step. The way round the disc is 2·√3 + π/3 = 4.511 long.
const commute = `
name: commute
time: {step: 0.25, duration: {max: 6}, integrator: euler}
states: {x: {initial: -2, final: 2}, y: {initial: 0, final: 0}}
controls: {u: , v: }
dynamics: {x: u, y: v}
constraints: {speed: "norm(u, v) <= 1"}
cost: {terminal: duration}
world: {position: [x, y], obstacles: [{name: pond, center: [0, 0], radius: 1}]}
`

func TestAKnownOptimumAndItsSamples(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, slide)
		r := converge(t, p, options)
		assert.InDelta(t, 12, r.Cost, 1e-4)
		times := []float64{0.987, -1, 0, 0.05, 0.3, 1, math.Inf(1)}
		samples, err := p.Sample(r.Trajectory, times)
		require.NoError(t, err)
		for i, s := range times {
			s = min(max(s, 0), 1)
			assert.InDelta(t, 3*s*s-2*s*s*s, samples.Values("x")[i], 1e-4)
			assert.InDelta(t, 6-12*s, samples.Values("u")[i], 1e-2)
		}
		_, err = p.Sample(r.Trajectory, []float64{0, math.NaN()})
		assert.EqualError(t, err, "times.1: is NaN")
	})
}

func TestSampleFollowsEachIntegrator(t *testing.T) {
	t.Parallel()
	for integrator, want := range map[osscp.Integrator]float64{osscp.RK4: 3*math.Exp(0.5) + 2*math.Expm1(0.5),
		osscp.Euler: 5.5, osscp.Discrete: 3} {
		p := &osscp.Problem{Time: osscp.Time{Steps: 2, Duration: osscp.Num(2), Integrator: integrator},
			States: []osscp.Variable{{Name: "x"}}, Controls: []osscp.Variable{{Name: "u"}},
			Dynamics: map[string]string{"x": "x + u"}}
		samples, err := p.Sample(osscp.Trajectory{Duration: 2,
			States:   []osscp.Series{{Name: "x", Values: []float64{1, 3, 9}}},
			Controls: []osscp.Series{{Name: "u", Values: []float64{1, 2}}}}, []float64{1.5, 2})
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{want, 9}, samples.Values("x"), 1e-7, integrator)
		assert.Equal(t, []float64{2, 2}, samples.Values("u"))
	}
}

func TestUnitsAndOffsetsChangeNoAnswer(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.SCP
		for seed := range uint64(12) {
			p, random := newPuzzle(200+seed).Problem, rand.New(rand.NewPCG(seed, 0))
			unit := math.Pow(10, 8*random.Float64()-4)
			want, got := solve(t, p, options), solve(t, inOtherUnits(p, random, unit), options)
			require.Equal(t, want.Status, got.Status, p.Name)
			assert.InEpsilon(t, want.Cost, got.Cost/unit, 1e-3, p.Name)
		}
	})
}

func TestEverythingHoldsBetweenNodes(t *testing.T) {
	t.Parallel()
	const throw = `
time: {steps: 3, duration: 1}
states: {x: {initial: 0, final: 0, %s}, v: {initial: 1, final: -1}}
controls: {u: }
dynamics: {x: v, v: u}
cost: {integral: u^2}
constraints: {%s}
`
	const hop = `
time: {steps: 5, duration: 1}
states: {x: {initial: 0, final: 1}, y: {initial: 0, final: 0}}
controls: {u: , v: }
dynamics: {x: u, y: v}
cost: {integral: u^2 + v^2}
world: {position: [x, y], obstacles: [{name: post, center: [0.5, 0], %s}]}
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Effort = 0
		for _, c := range [][2]string{
			{"bound on x", fmt.Sprintf(throw, "max: 0.23", "")},
			{"constraint low", fmt.Sprintf(throw, "", "low: exp(x) <= 1.26")},
			{"obstacle post", fmt.Sprintf(hop, "radius: 0.05")},
			{"obstacle post", fmt.Sprintf(hop, "size: [0.002, 0.4]")},
		} {
			p, loose := parse(t, c[1]), parse(t, c[1]+"enforce: nodes")
			if len(p.World.Obstacles) == 0 {
				p.Time.Hold, loose.Time.Hold = osscp.LinearHold, osscp.LinearHold
			}
			r, cheat := converge(t, p, options), converge(t, loose, options)
			requireHonest(t, p, r)
			assert.Less(t, cheat.Cost, r.Cost)
			verdict, err := p.Check(t.Context(), cheat.Trajectory)
			require.NoError(t, err)
			require.Len(t, verdict.Violations, 1)
			assert.Equal(t, c[0], verdict.Violations[0].Name)
			assert.InDelta(t, 0.5, verdict.Violations[0].Time, 0.02)
		}
	})
}

func TestABoxTurnsToPassAGap(t *testing.T) {
	t.Parallel()
	const door = `
time: {steps: 16, duration: 1}
states: {x: {initial: -2, final: 2}, y: {initial: 0, final: 0, min: -1, max: 1}, h: {initial: 1.2, final: 1.2, angle: true}}
controls: {u: , v: , w: }
dynamics: {x: u, y: v, h: w}
cost: {integral: u^2 + v^2 + w^2}
world:
  position: [x, y]
  body: [{size: [1.6, 0.2], angle: h}]
  obstacles: [{center: [0, 2.2], size: [0.6, 4]}, {center: [0, -2.2], size: [0.6, 4]}]
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, door)
		r := converge(t, p, options)
		var times []float64
		for i := range 401 {
			times = append(times, float64(i)/400)
		}
		s, err := p.Sample(r.Trajectory, times)
		require.NoError(t, err)
		deepest := math.Inf(-1)
		for i, h := range s.Values("h") {
			for point := range 2 * 161 { // along the two long sides
				a, b := float64(point/2)/100-0.8, 0.2*float64(point%2)-0.1
				x := s.Values("x")[i] + a*math.Cos(h) - b*math.Sin(h)
				y := s.Values("y")[i] + a*math.Sin(h) + b*math.Cos(h)
				deepest = max(deepest, min(0.3-math.Abs(x), math.Abs(y)-0.2))
			}
		}
		assert.InDelta(t, 0, deepest, 1e-3, "it grazes the door, and no more")

		poses, err := p.Poses(r.Trajectory)
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{2, 0}, poses[16][0].Center, 1e-5)
		assert.InDeltaSlice(t, []float64{-math.Sin(1.2), math.Cos(1.2)}, poses[0][0].Axes[1], 1e-12)
	})
}

func TestAnAttitudeIsReachedAtEitherSign(t *testing.T) {
	t.Parallel()
	const slew = `
time: {steps: 8, duration: 1}
states: {a: {initial: 2, final: %[1]v*cos(0.6)}, b: {initial: 0, final: 0}, c: {initial: 0, final: 0}, d: {initial: 0, final: %[1]v*sin(0.6)}}
quaternions: [[a, b, c, d]]
controls: {p: , q: , r: }
dynamics: {a: (-b*p - c*q - d*r)/2, b: (a*p + c*r - d*q)/2, c: (a*q + d*p - b*r)/2, d: (a*r + b*q - c*p)/2}
cost: {integral: p^2 + q^2 + r^2}
world: {body: [{center: [0, 0, 0], size: [1, 1, 1], attitude: [a, b, c, d]}]}
`
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		for _, sign := range []float64{1, -3} {
			p := parse(t, fmt.Sprintf(slew, sign))
			r := converge(t, p, options)
			assert.InDelta(t, 1.2*1.2, r.Cost, 1e-4, "the short way round")
			poses, err := p.Poses(r.Trajectory)
			require.NoError(t, err)
			assert.InDeltaSlice(t, []float64{math.Cos(1.2), math.Sin(1.2), 0}, poses[8][0].Axes[0], 1e-4)
		}
	})
}

func TestAFixedStepEndsOnTheFewestWholeSteps(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, integrator := range []osscp.Integrator{osscp.Euler, osscp.RK4} {
			for step, want := range map[float64]int{0.25: 19, 0.08: 57} {
				p := parse(t, commute)
				p.Time.Step, p.Time.Integrator = osscp.Num(step), integrator
				r := converge(t, p, options)
				requireHonest(t, p, r)
				assert.Len(t, r.Values("u"), want)
				assert.InDelta(t, step*float64(want), r.Duration, 1e-12)
			}
		}
	})
}

func TestKinksInsideDomains(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := parse(t, slide)
		p.Time = osscp.Time{Steps: 20, Duration: osscp.Num(1)}
		p.Controls[0].Min, p.Controls[0].Max = osscp.Num(-6.25), osscp.Num(6.25)
		// Full thrust for 0.2 at each end uses 2.5. The second term is zero all the way.
		p.Cost.Integral, p.Dynamics["v"] = "abs(u) + max(x - 2, 0)^1.5", "min(u, 1e30)"
		assert.InDelta(t, 2.5, converge(t, p, options).Cost, 1e-3)
	})
}

func TestAStepThatLeavesTheDomainIsTakenBack(t *testing.T) {
	t.Parallel()
	const thin = `
time: {steps: 5, duration: 1}
states: {x: {initial: 0}}
controls: {u: }
dynamics: {x: u}
cost: {integral: 1000*u - log(u)}
guesses: {high: {u: 1}}
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		assert.InDelta(t, 1+math.Log(1000), converge(t, parse(t, thin), options).Cost, 1e-4)
	})
}

func TestAProblemWithNoSolutionNamesTheCause(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*osscp.Problem){
		"final x": func(p *osscp.Problem) {
			p.Controls[0].Min, p.Controls[0].Max, p.States[1].Final = osscp.Num(-1), osscp.Num(1), osscp.Value{}
		},
		"bound on v": func(p *osscp.Problem) { p.States[1].Min, p.States[1].Initial = osscp.Num(0), osscp.Num(-0.5) },
		"constraint never": func(p *osscp.Problem) {
			p.Constraints = []osscp.Constraint{{Name: "never", Expr: "sin(v) >= 1.5", At: []int{4}}}
		},
		"obstacle rock": func(p *osscp.Problem) {
			p.World = osscp.World{Position: []string{"x", "v"},
				Obstacles: []osscp.Obstacle{{Name: "rock", Center: osscp.Nums(1, 0), Radius: osscp.Num(0.5)}}}
		},
	} {
		t.Run(want, func(t *testing.T) {
			eachMethod(t, func(t *testing.T, options osscp.Options) {
				p := parse(t, slide)
				spoil(p)
				r := solve(t, p, options)
				require.False(t, r.Feasible)
				assert.Equal(t, osscp.Infeasible, r.Status)
				assert.Equal(t, want, r.Violations[0].Name, r.Violations)
				assert.InDelta(t, 0.5, r.Violations[0].Amount, 1e-2)
				assert.Less(t, r.Iterations, 1000)
			})
		})
	}
}

func TestCheckCatchesEachKindOfTampering(t *testing.T) {
	t.Parallel()
	p := parse(t, commute)
	p.Controls[0].Max = osscp.Num(1)
	r := converge(t, p, osscp.Options{Method: osscp.SCP})
	check := func(tamper func(*osscp.Trajectory)) (osscp.Verdict, error) {
		changed := osscp.Trajectory{Duration: r.Duration}
		for _, s := range r.States {
			changed.States = append(changed.States, osscp.Series{Name: s.Name, Values: slices.Clone(s.Values)})
		}
		for _, s := range r.Controls {
			changed.Controls = append(changed.Controls, osscp.Series{Name: s.Name, Values: slices.Clone(s.Values)})
		}
		tamper(&changed)
		return p.Check(t.Context(), changed)
	}
	verdict, err := check(func(*osscp.Trajectory) {})
	require.NoError(t, err)
	assert.True(t, verdict.Feasible)
	verdict, err = p.CheckBy(t.Context(), r.Trajectory, osscp.Strict)
	require.NoError(t, err)
	assert.True(t, verdict.Feasible)
	assert.InEpsilon(t, r.Cost, verdict.Cost, 1e-12)
	require.Len(t, verdict.Margins, len(r.Margins))
	for i, margin := range r.Margins { // a replay of a replay differs by its own error
		assert.Equal(t, margin.Name, verdict.Margins[i].Name)
		assert.InDelta(t, margin.Room, verdict.Margins[i].Room, 1e-9)
	}
	for want, tamper := range map[string]func(*osscp.Trajectory){
		"dynamics of y":    func(c *osscp.Trajectory) { c.Values("y")[3] += 1e-4 },
		"initial x":        func(c *osscp.Trajectory) { c.Values("x")[0] -= 1e-3 },
		"final y":          func(c *osscp.Trajectory) { c.Values("y")[19] += 1e-3 },
		"bound on u":       func(c *osscp.Trajectory) { c.Values("u")[18] = 1.001 },
		"constraint speed": func(c *osscp.Trajectory) { c.Values("v")[0] = -1 },
		"obstacle pond":    func(c *osscp.Trajectory) { c.Values("y")[9] = 0 },
		"duration":         func(c *osscp.Trajectory) { c.Duration -= 0.01 },
	} {
		verdict, err := check(tamper)
		require.NoError(t, err)
		assert.False(t, verdict.Feasible)
		assert.True(t, slices.ContainsFunc(verdict.Violations, func(v osscp.Violation) bool {
			return v.Name == want
		}), "%s in %v", want, verdict)
	}
	for want, tamper := range map[string]func(*osscp.Trajectory){
		"result.states.x: is NaN at node 4": func(c *osscp.Trajectory) {
			c.Values("x")[4] = math.NaN()
		},
		"result.controls.v: has 0 values, but the problem needs": func(c *osscp.Trajectory) {
			c.Controls = c.Controls[:1]
		},
		"result.duration: is 0": func(c *osscp.Trajectory) { c.Duration = 0 },
		"result.states.x":       func(c *osscp.Trajectory) { c.States = nil },
	} {
		_, err := check(tamper)
		assert.ErrorContains(t, err, want)
	}
}

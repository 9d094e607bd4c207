package osscp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// Each of these has a solution exactly if the parameter k is at most one, by the formula above it. R is its range.
var gapProblems = map[string]string{
	// The speed covers R/k in the time.
	"reach": `
time: {steps: 8, duration: 4}
states: {x: {initial: 0, final: R}}
controls: {u: {min: -R/4/k, max: R/4/k}}
dynamics: {x: u}
cost: {integral: (u/R)^2}`,

	// It stops in v²/2a = kR, between two nodes.
	"braking": `
time: {steps: 11, duration: 2.3}
states: {h: {initial: R, min: 0}, v: {initial: -R}}
controls: {a: {min: 0, max: R/2/k}}
dynamics: {h: v, v: a}
cost: {integral: (a/R)^2}`,

	// The least effort for the move is 12R², with a linear control.
	"budget": `
time: {steps: 6, duration: 1, hold: linear}
states: {x: {initial: 0, final: R}, v: {initial: 0, final: 0}}
controls: {a: {}}
dynamics: {x: v, v: a}
cost: {integral: (v/R)^2}
constraints: {effort: integral((a/R)^2) <= 12/k}`,

	// With the heater on it reaches R(1 − 1/e²).
	"heating": `
time: {steps: 10, duration: 2}
states: {x: {initial: 0, scale: R}}
controls: {u: {min: 0, max: 1}}
dynamics: {x: R*u - x}
cost: {integral: u^2}
constraints: {warm: {expr: x >= k*R*(1 - exp(-2)), at: final}}`,

	// The lane ends at R/10, and the pillar reaches to k times that.
	"passage": `
time: {steps: 9, duration: 1}
states: {x: {initial: 0, final: R}, y: {initial: 0, final: 0, min: 0, max: R/10}}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: (u^2 + w^2)/R^2}
world: {position: [x, y], obstacles: [{center: [R/2, -R/10], radius: R/10 + k*R/10}]}`,
}

func TestASmallGapDecidesAtAnyRange(t *testing.T) {
	t.Parallel()
	for name, text := range gapProblems {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, 3, func(t *testing.T, random *rand.Rand, options osscp.Options) {
				options.Method = osscp.SCP
				for _, size := range []float64{1e-9, math.Pow(10, 18*random.Float64()-9), 1e9} {
					// The floor of an allowance does not fall below 1e-14, whatever the units.
					gap := math.Pow(10, -3-2.5*random.Float64()) + 1e-12/size
					withGap := func(gap float64) *osscp.Result {
						return solve(t,
							parse(t, fmt.Sprintf("parameters: {R: %g, k: %.17g}%s", size, 1+gap, text)), options)
					}
					assert.False(t, withGap(gap).Feasible, "short by %.2g, at a range of %.2g", gap, size)
					r := withGap(-gap)
					assert.True(t, r.Feasible, "%.2g to spare, at a range of %.2g: %v", gap, size, r.Violations)
					assert.Equal(t, osscp.Strict, r.Rule)
				}
			})
		})
	}
}

func TestASmallLimitOnAWideRangeHolds(t *testing.T) {
	t.Parallel()
	const text = `
time: {steps: 20, duration: %v}
states: {n: {initial: 1e9%s}}
controls: {u: {min: 0, max: 1}}
dynamics: {n: -u*n}
cost: {integral: u^2}
constraints: {sterile: {expr: %s, at: final}}`
	for _, form := range [][2]string{{"", "n <= 1"}, {"", "n - 1 <= 0"}, {"", "1e-3 >= n/1e3"}, {"", "n^2 <= 1"},
		{", final: 1", "n >= 0"}} {
		for duration, solvable := range map[float64]bool{math.Log(1e9 / 1.1): false, 30: true} {
			r := solve(t, parse(t, fmt.Sprintf(text, duration, form[0], form[1])),
				osscp.Options{Backend: osscp.Builtin, Method: osscp.SCP})
			require.Equal(t, solvable, r.Feasible, "%v for %v: %v", form, duration, r.Violations)
			dose := 0.0
			for _, u := range r.Values("u") {
				dose += u * duration / 20
			}
			assert.Equal(t, solvable, 1e9*math.Exp(-dose) <= 1.01, form)
		}
	}
}

func TestNearMissesAreRefusedWithAdvice(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"a tiny state that must grow": `
states: {q: {initial: 0}, z: {initial: 0, final: 100}}
dynamics: {q: 1e-11*u, z: u}
constraints: {dose: q <= 0}`,
		"an end just beyond a bound": `
states: {h: {initial: 1e5, final: -0.005, min: 0}}
dynamics: {h: u}`,
		"a goal just out of reach": `
states: {x: {initial: 0, final: 2.000005}}
dynamics: {x: u}
constraints: {speed: u <= 1}`,
	} {
		p := parse(t, "time: {steps: 10, duration: 2}\ncontrols: {u: {}}\ncost: {integral: u^2}"+text)
		r := solve(t, p, osscp.Options{Backend: osscp.Builtin})
		assert.False(t, r.Feasible, name)
		assert.NotEmpty(t, r.Tried, name)
		assert.NotEmpty(t, r.Advice, name)
	}
}

// A car rounds a pond, with a limit on its speed.
const pondTrip = `
time: {steps: 12, duration: 6}
states: {x: {initial: 0, final: 10}, y: {initial: 0, final: 0}, heading: {initial: 0}, v: {initial: 1, max: 2}}
controls: {turn: {min: -1, max: 1}, a: {min: -1, max: 1}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: turn, v: a}
cost: {integral: turn^2 + a^2}
world: {position: [x, y], obstacles: [{name: pond, center: [5.2, -0.3], radius: 1.3}]}
guesses: {above: {y: 1.2*sin(pi*s)}}`

// assertPondTrip flies the controls in one run. Heading and speed are linear in each step, and Simpson's rule gives the
// rest.
func assertPondTrip(t *testing.T, r *osscp.Result) {
	t.Helper()
	require.True(t, r.Feasible, r.Violations)
	require.Equal(t, osscp.Strict, r.Rule)
	require.Equal(t, osscp.Whole, r.Replay)
	const substeps, h = 500, 0.5 / 500
	x, y, heading, v, room := 0.0, 0.0, 0.0, 1.0, math.Inf(1)
	for k, turn := range r.Values("turn") {
		a := r.Values("a")[k]
		require.LessOrEqual(t, max(math.Abs(turn), math.Abs(a)), 1.0)
		for range substeps {
			for stage, weight := range []float64{1, 4, 1} {
				sin, cos := math.Sincos(heading + float64(stage)*h/2*turn)
				speed := v + float64(stage)*h/2*a
				x, y = x+weight*h/6*speed*cos, y+weight*h/6*speed*sin
			}
			heading, v = heading+h*turn, v+h*a
			room = min(room, math.Hypot(x-5.2, y+0.3)-1.3)
		}
		assert.LessOrEqual(t, v, 2.0)
		assert.InDelta(t, x, r.Values("x")[k+1], 1e-7)
		assert.InDelta(t, y, r.Values("y")[k+1], 3e-8)
	}
	assert.GreaterOrEqual(t, room, 0.0)
	assert.InDelta(t, 10, x, 1e-6)
	assert.InDelta(t, 0, y, 1e-7)
}

func TestEveryKindOfSolveReturnsAReplay(t *testing.T) {
	t.Parallel()
	p := parse(t, pondTrip)
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		r := converge(t, p, options)
		assertPondTrip(t, r)
		assert.Equal(t, osscp.Strict, r.Candidates[0].Rule)
		for _, c := range r.Candidates {
			verdict, err := p.CheckBy(t.Context(), c.Trajectory, c.Rule)
			require.NoError(t, err)
			assert.Equal(t, c.Feasible, verdict.Feasible, c.Name)
		}
		options.Strict = new(false)
		loose := converge(t, p, options)
		assert.Equal(t, osscp.Loose, loose.Rule)
		assert.Equal(t, loose.Iterations, r.Iterations)
		assert.InEpsilon(t, loose.Cost, r.Cost, 2e-3)
	})
	t.Run("fixed weights", func(t *testing.T) {
		assertPondTrip(t, solve(t, p,
			osscp.Options{Method: osscp.SCP, Weights: &osscp.Weights{Dynamics: 100, Inequality: 100, Equality: 100}}))
	})
	t.Run("iteration limit", func(t *testing.T) {
		limited := 0
		for iterations := 3; iterations < 12; iterations++ {
			if r := solve(t, p, osscp.Options{Method: osscp.SCP, MaxIterations: iterations}); r.Feasible {
				assertPondTrip(t, r)
				if r.Status == osscp.IterationLimit {
					limited++
				}
			}
		}
		assert.Positive(t, limited)
	})
}

func TestAPlannerIsStrictAtFirst(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		strict       *bool
		first, later osscp.Rule
	}{{nil, osscp.Strict, osscp.Loose}, {new(true), osscp.Strict, osscp.Strict},
		{new(false), osscp.Loose, osscp.Loose}} {
		planner, err := osscp.NewPlanner(parse(t, pondTrip), osscp.Options{Method: osscp.SCP, Strict: c.strict})
		require.NoError(t, err)
		for _, want := range []osscp.Rule{c.first, c.later} {
			r, err := planner.Solve(t.Context())
			require.NoError(t, err)
			assert.True(t, r.Feasible)
			assert.Equal(t, want, r.Rule)
		}
		planner.Close()
	}
}

func TestASolveThatIsStoppedSaysThatItIsLoose(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := osscp.Solve(ctx, parse(t, pondTrip), osscp.Options{Workers: 1, Progress: func(it osscp.Iterate) {
		if it.Improved {
			cancel()
		}
	}})
	require.NoError(t, err)
	assert.Equal(t, osscp.Canceled, r.Status)
	assert.True(t, r.Feasible)
	assert.Equal(t, osscp.Loose, r.Rule)
	assert.Empty(t, r.Replay)
}

// An error grows by e to the power of the duration. From beyond one, no control brings x back.
func TestUnstableDynamicsAreReplayedStepwise(t *testing.T) {
	t.Parallel()
	const text = `
time: {steps: 60, duration: %v}
states: {x: {initial: %v, final: 0}}
controls: {u: {min: -1, max: 1}}
dynamics: {x: x + u}
cost: {integral: u^2}`
	options := osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin}
	for duration, want := range map[float64]osscp.Replay{3: osscp.Whole, 11: osscp.Whole, 18: osscp.Stepwise,
		30: osscp.Stepwise} {
		r := converge(t, parse(t, fmt.Sprintf(text, duration, 0.9)), options)
		require.Equal(t, want, r.Replay, duration)
		x := 0.9
		for k, u := range r.Values("u") {
			x = (x+u)*math.Exp(duration/60) - u
			require.InDelta(t, x, r.Values("x")[k+1], 1e-7, duration)
			if want == osscp.Stepwise {
				x = r.Values("x")[k+1]
			}
		}
		assert.False(t, solve(t, parse(t, fmt.Sprintf(text, duration, 1.000001)), options).Feasible, duration)
	}
}

func TestAnEqualityHoldsBetweenNodesThatTheSolverChose(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {duration: 2}
states: {x: {initial: 0, final: 10}, y: {initial: 0}}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: u^2}
constraints: {wire: y == 0.1*sin(3*x)}`), quick)
	x, y := r.Values("x"), r.Values("y")
	for k := range len(x) - 1 { // x is allowed 0.01 on a slope of up to 0.3, and y 0.0002
		assert.InDelta(t, 0.1*math.Sin(1.5*(x[k]+x[k+1])), (y[k]+y[k+1])/2, 3.2e-3)
	}
	const rails = `
time: {duration: 1}
states: {x: {initial: 1, final: -1}}
controls: {u: {}}
dynamics: {x: u}
cost: {integral: u^2}
constraints: {rail: x^2 == 1}`
	assert.False(t, solve(t, parse(t, rails), quick).Feasible)
	assert.True(t, solve(t, parse(t, strings.Replace(rails, "duration", "steps: 5, duration", 1)), quick).Feasible)
}

// On a ring, the quickest lap hugs the inner edge at one speed, so that no state has a range.
func TestStatesThatRestOnALimitAreFinished(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {duration: 200*pi, steps: 60}
states: {n: {}, xi: {min: -1, max: 1}, v: {min: 5, max: 90}}
controls: {ax: {}, ay: {}}
define: {pace: (1 - n/100)/(v*cos(xi))}
dynamics: {n: pace*v*sin(xi), xi: pace*ay/v - 1/100, v: pace*ax}
cost: {integral: pace}
constraints:
  grip: ax^2 + ay^2 <= 100
  inner: n <= 4
  outer: n >= -4
  same_n: final(n) == initial(n)
  same_xi: final(xi) == initial(xi)
  same_v: final(v) == initial(v)`), osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin})
	assert.InEpsilon(t, 2*math.Pi*math.Sqrt(96.0/10), r.Cost, 1e-5)
	assert.LessOrEqual(t, slices.Max(r.Values("n")), 4.0)
}

// With z equal to x at all times, x grows to 1.1e² − 0.1.
func TestAnAlgebraicControlGetsAFineEnoughGrid(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {duration: 2}
states: {x: {initial: 1}}
controls: {z: {}, u: {min: 0, max: 0.1}}
dynamics: {x: z + u}
cost: {terminal: -x}
constraints: {law: z == x}`), osscp.Options{Backend: osscp.Builtin, Method: osscp.SCP})
	assert.InEpsilon(t, 0.1-1.1*math.Exp(2), r.Cost, 2e-3)
}

func TestTimeAboveAThresholdIsCounted(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `
time: {steps: 40, duration: 10}
states: {x: {initial: 0, final: 10}}
controls: {u: {min: 0, max: 2}}
dynamics: {x: u}
cost: {integral: u^2}
constraints: {loud: "integral(if(u >= 1, 1, 0)) <= 1"}`), osscp.Options{Backend: osscp.Builtin})
	require.True(t, r.Feasible, r.Violations)
	assert.LessOrEqual(t, len(slices.DeleteFunc(r.Values("u"), func(u float64) bool { return u < 1 })), 4)
}

// Two boxes make one wall across the straight way. The shortest way leads round its end, by two corners.
func TestAPointGoesRoundASeam(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `
time: {steps: 30, duration: 1}
states: {x: {initial: 0, final: 10}, y: {initial: 0, final: 0}}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: u^2 + w^2}
world: {position: [x, y], obstacles: [{center: [5, 1.5], size: [2, 3]}, {center: [5, -1.5], size: [2, 3]}]}`),
		osscp.Options{Backend: osscp.Builtin})
	require.True(t, r.Feasible, r.Violations)
	assert.InEpsilon(t, 12*12, r.Cost, 0.01)
}

func TestAFleetKeepsApartOutright(t *testing.T) {
	t.Parallel()
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		p := fleetOf(t, headOn...)
		r := converge(t, p, options)
		assert.Equal(t, osscp.Strict, r.Rule)
		assert.GreaterOrEqual(t, leastDistance(r.Trajectory), 1.0)
		verdict, err := p.CheckBy(t.Context(), r.Trajectory, osscp.Strict)
		require.NoError(t, err)
		assert.Empty(t, verdict.Violations)

		r.Duration *= 0.9
		_, err = p.Check(t.Context(), r.Trajectory)
		assert.ErrorContains(t, err, "the last vehicle arrives at")
	})
}

func TestCheckRefusesTimesThatDoNotFit(t *testing.T) {
	t.Parallel()
	p := parse(t, pondTrip)
	solved := converge(t, p, quick).Trajectory
	for want, change := range map[string]func(times []float64) []float64{
		"":              func([]float64) []float64 { return nil },
		"at node 3":     func(times []float64) []float64 { times[3] += 0.01; return times },
		"at node 12":    func(times []float64) []float64 { times[12] = 5.9; return times },
		"has 12 values": func(times []float64) []float64 { return times[:12] },
	} {
		changed := solved
		changed.Time = change(slices.Clone(solved.Time))
		verdict, err := p.Check(t.Context(), changed)
		if want == "" {
			require.NoError(t, err)
			assert.True(t, verdict.Feasible)
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
	_, err := p.CheckBy(t.Context(), solved, "tight")
	assert.ErrorContains(t, err, `"tight"`)
}

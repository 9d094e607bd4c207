package osscp_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// The tests in this file state one problem in many ways, and judge the results by plain geometry
// and closed forms. The long run is
//
//	go test -tags osqp -timeout 0 -run 'AnyStatement' ./osscp -statements 300
var statements = flag.Uint64("statements", 0, "the number of random problems that are stated in many ways")

// eachSeed runs a test on every back end, for a few seeds or as many as the flag asks for.
func eachSeed(t *testing.T, few uint64, test func(*testing.T, *rand.Rand, osscp.Options)) {
	if !testing.Short() {
		few *= 4
	}
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for seed := range max(few, *statements) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(seed, 10)), options) })
		}
	})
}

// frame is a choice of units and of an origin, in which a problem of size one is stated.
type frame struct{ length, time, east, north float64 }

func randomFrame(r *rand.Rand) frame {
	f := frame{length: pick(r, 1e-6, 1e-3, 1, 1, 1e3, 1e6), time: pick(r, 1e-3, 1, 1, 1e3)}
	if r.IntN(2) == 0 {
		f.east, f.north = pick(r, 3.0, -1e5)*f.length, pick(r, 0, 5e4)*f.length
	}
	return f
}

// trip returns a file in which a point goes from the origin to (dx, dy) in a time of one, at the
// cost ∫ speed². The parameters L and T are the units, and (ox, oy) the origin.
func (f frame) trip(steps int, dx, dy float64, controls, rest string) string {
	return fmt.Sprintf(`parameters: {L: %v, T: %v, ox: %v, oy: %v, V: L/T}
time: {steps: %d, duration: T}
states: {x: {initial: ox, final: ox + %v*L}, y: {initial: oy, final: oy + %v*L}}
controls: {u: %s, w: %[8]s}
dynamics: {x: u, y: w}
cost: {integral: (u^2 + w^2)/V^2/T}
%s`, f.length, f.time, f.east, f.north, steps, dx, dy, controls, rest)
}

// keepOut returns one of many ways to keep out of a disc.
func keepOut(form int, cx, cy, radius float64) string {
	forms := []string{
		"world: {position: [x, y], obstacles: [{center: [CX, CY], radius: R}]}",
		"constraints: {zone: '(x - CX)^2 + (y - CY)^2 >= R^2'}",
		"constraints: {zone: 'norm(x - CX, y - CY) >= R'}",
		"constraints: {zone: '1 - ((x - CX)/R)^2 <= ((y - CY)/R)^2'}",
		"constraints: {zone: '1e6*(50*L + R) - 1e6*sqrt((x - CX)^2 + (y - CY)^2) <= 5e7*L'}",
	}
	return strings.NewReplacer("CX", fmt.Sprintf("(ox + %v*L)", cx), "CY", fmt.Sprintf("(oy + %v*L)", cy), "R",
		fmt.Sprintf("(%v*L)", radius)).Replace(forms[form])
}

const keepOutForms = 5

// nearest returns how near a point comes to a center, if it moves straight from node to node.
func (f frame) nearest(r *osscp.Result, center complex128) float64 {
	x, y, least := r.Values("x"), r.Values("y"), math.Inf(1)
	at := func(k int) complex128 { return complex((x[k]-f.east)/f.length, (y[k]-f.north)/f.length) }
	for k := 1; k < len(x); k++ {
		chord := at(k) - at(k-1)
		off := at(k-1) + complex(min(max(real((center-at(k-1))/chord), 0), 1), 0)*chord - center
		least = min(least, math.Hypot(real(off), imag(off)))
	}
	return least
}

// The shortest way round a disc is two tangents and an arc.
func TestOneDetourInAnyStatement(t *testing.T) {
	t.Parallel()
	eachSeed(t, 2, func(t *testing.T, r *rand.Rand, options osscp.Options) {
		radius := pick(r, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5)
		along := 0.3 + 0.4*r.Float64()
		heading := pick(r, 0, math.Pi/2, 7*r.Float64())
		aside := radius * pick(r, 0, 0.01, 0.5, -0.9)
		before, after := math.Hypot(along, aside), math.Hypot(1-along, aside)
		arc := math.Asin(radius/before) +
			math.Asin(radius/after) - math.Abs(math.Atan(aside/along)+math.Atan(aside/(1-along)))
		shortest := math.Sqrt(before*before-radius*radius) + math.Sqrt(after*after-radius*radius) + radius*arc

		sin, cos := math.Sincos(heading)
		center := complex(along, aside) * complex(cos, sin)
		for form := range keepOutForms {
			f, steps := randomFrame(r), pick(r, 10, 23, 60)
			text := f.trip(steps, cos, sin, "{}", keepOut(form, real(center), imag(center), radius))
			result := solve(t, parse(t, text), options)
			if assert.True(t, result.Feasible, "%v\n%s", result.Violations, text) {
				assert.Greater(t, f.nearest(result, center), 0.99*radius, text)
				// Straight steps cannot follow the arc, and the way may be on the farther side.
				assert.InDelta(t, shortest*shortest, result.Cost, 1e-4+radius/float64(steps), text)
			}
		}
	})
}

// A guess through the very middle of a zone has no side to prefer.
func TestGuessThroughTheMiddleOfAZone(t *testing.T) {
	t.Parallel()
	f := frame{1, 1, 0, 0}
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.SCP
		for form := range 3 {
			for _, radius := range []float64{0.1, 1e-5} {
				result := converge(t,
					parse(t, f.trip(10, 1, 0, "{}",
						keepOut(form, 0.377, 0, radius)+"\nguesses: {direct: {x: s, y: 0}}")), options)
				assert.Greater(t, f.nearest(result, 0.377), 0.99*radius)
				assert.InDelta(t, 1+radius*radius/(0.377*0.623), result.Cost, 1e-4+radius/10)
			}
		}
	})
}

// unsolvable returns a problem that has no solution by a margin, and has one where that is negative.
func unsolvable(r *rand.Rand, kind, steps int, margin float64) string {
	f := randomFrame(r)
	switch kind {
	case 0: // the goal is too far for the speed
		return f.trip(steps, 1+margin, 0, "{min: -V, max: V}", "")
	case 1:
		limit := pick(r, "norm(u, w) <= V", "u^2 + w^2 <= V^2", "1000 - (u/V)^2 >= 999 + (w/V)^2")
		return f.trip(steps, 0.6*(1+margin), 0.8*(1+margin), "{}", fmt.Sprintf("constraints: {speed: '%s'}", limit))
	case 2: // it is inside a disc, by a share of the radius
		radius := pick(r, 0.2, 1e-2, 1e-4)
		return f.trip(steps, 1, 0, "{}",
			keepOut(r.IntN(keepOutForms), 1+0.6*radius*(1-margin), 0.8*radius*(1-margin), radius))
	case 3: // it is past a fence
		fence := pick(r, "x <= ox + L", "exp(20*(x - ox)/L) <= exp(20)", "(x - ox + 1000*L)^2 <= (1001*L)^2")
		return f.trip(steps, 1+margin, 0.3, "{}", fmt.Sprintf("constraints: {fence: '%s'}", fence))
	}
	// From rest to rest, an acceleration of four covers a length of one.
	return fmt.Sprintf(`parameters: {L: %v, T: %v, ox: %v}
time: {steps: %d, duration: T}
states: {x: {initial: ox, final: ox + %v*L}, v: {initial: 0, final: 0}}
controls: {a: {min: -4*L/T^2, max: 4*L/T^2}}
dynamics: {x: v, v: a}
cost: {integral: (a*T^2/L)^2/T}`, f.length, f.time, f.east, steps, 1+margin)
}

const unsolvableKinds = 5

func TestNoSolutionInAnyStatement(t *testing.T) {
	t.Parallel()
	eachSeed(t, 1, func(t *testing.T, r *rand.Rand, options osscp.Options) {
		for kind := range unsolvableKinds {
			margin, steps := pick(r, 1e-3, 1e-3, 1e-2, 0.3), pick(r, 10, 10, 40)
			text := unsolvable(r, kind, steps, margin)
			assert.False(t, solve(t, parse(t, text), options).Feasible, text)
			text = unsolvable(r, kind, steps, -margin)
			result := solve(t, parse(t, text), options)
			assert.True(t, result.Feasible, "%v\n%s", result.Violations, text)
		}
	})
}

func TestManyStepsChangeNoVerdict(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	t.Parallel()
	options := osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin}
	r := rand.New(rand.NewPCG(0, 10))
	assert.False(t, solve(t, parse(t, unsolvable(r, 0, 5000, 1e-3)), options).Feasible)
	assert.InEpsilon(t, 0.999*0.999, converge(t, parse(t, unsolvable(r, 0, 5000, -1e-3)), options).Cost, 1e-4)
	f := randomFrame(r)
	result := converge(t, parse(t, f.trip(5000, 1, 0, "{}", keepOut(1, 0.5, 0.005, 0.01))), options)
	assert.Greater(t, f.nearest(result, complex(0.5, 0.005)), 0.0099)
	assert.InDelta(t, 1.0001, result.Cost, 1e-5)
}

func TestStrictnessBringsNoFalseFailure(t *testing.T) {
	t.Parallel()
	const spin = `time: {steps: 12, duration: 2}
states: {a: {initial: 1, final: 0.7071}, b: {initial: 0, final: 0}, c: {initial: 0, final: 0}, d: {initial: 0, final: 0.7072}}
quaternions: [[a, b, c, d]]
controls: {r: {}}
dynamics: {a: -d*r/2, b: c*r/2, c: -b*r/2, d: a*r/2}
cost: {integral: r^2}`
	const hover = `time: {steps: 10, duration: 2}
states: {z: {initial: %v, final: 0}, v: {initial: 0, final: 0}, m: {initial: %v}}
controls: {f: {}}
dynamics: {z: v, v: f/(1 + m) - 9.81, m: 0}
cost: {integral: (f/(1 + m) - 9.81)^2 + z^2}
constraints: {level: v^2 <= 1}`
	f := frame{1, 1, 5e6, 0}
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		assert.InDelta(t, math.Pi*math.Pi/8, converge(t, parse(t, spin), options).Cost, 1e-3)
		assert.InDelta(t, 0, converge(t, parse(t, f.trip(10, 0, 0, "{}", keepOut(1, 1, 0, 1))), options).Cost, 1e-6)
		for _, c := range [][2]float64{{0, 0}, {0, 3}, {1e-9, 0}, {1e-16, 0}} {
			if c[0] > 0 && (options.Method != osscp.SCP || testing.Short() && options.Backend == osscp.OSQP) {
				continue // a start that differs from the goal by noise is slow to solve there
			}
			assert.InDelta(t, 0, converge(t, parse(t, fmt.Sprintf(hover, c[0], c[1])), options).Cost, 1e-5, c)
		}
	})
}

func TestToleranceReplacesTheAllowance(t *testing.T) {
	t.Parallel()
	f := frame{1000, 1, 0, 0}
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for form, name := range []string{"obstacle 0", "", "constraint zone"} {
			if name == "" {
				continue
			}
			tolerate := func(p *osscp.Problem, tolerance float64) *osscp.Problem {
				p.World.Tolerance = osscp.Num(tolerance)
				if form > 0 {
					p.Constraints[0].Tolerance = osscp.Num(tolerance)
				}
				return p
			}
			// The straight way is 2 deep in the zone.
			text := f.trip(10, 1, 0, "{}", keepOut(form, 0.55, 0.098, 0.1))
			result := converge(t, tolerate(parse(t, text), 1e-5), options)
			clearance := 1000*f.nearest(result, complex(0.55, 0.098)) - 100
			assert.Greater(t, clearance, -1e-5)
			require.Len(t, result.Margins, 1)
			assert.Equal(t, name, result.Margins[0].Name)
			assert.InDelta(t, clearance, result.Margins[0].Room, 1e-6)
			assert.InDelta(t, 0.55, result.Margins[0].Time, 0.01)
			assert.InDelta(t, 1e-5, result.Margins[0].Allowed, 0)

			straight := converge(t, parse(t, f.trip(10, 1, 0, "{}", "")), options).Trajectory
			for tolerance, feasible := range map[float64]bool{1.99: false, 2.01: true} {
				verdict, err := tolerate(parse(t, text), tolerance).Check(t.Context(), straight)
				require.NoError(t, err)
				assert.Equal(t, feasible, verdict.Feasible)
			}
		}
	})
	p := parse(t, f.trip(10, 1, 0, "{tolerance: -1}", ""))
	assert.ErrorContains(t, p.Validate(), "controls.u.tolerance: is -1, and must be positive")
}

func TestCostsWithNoLowerBoundDiverge(t *testing.T) {
	t.Parallel()
	const text = `time: {steps: 8, duration: 1}
states: {x: {initial: 1}}
controls: {u: %s}
dynamics: {x: u}
cost: {%s}`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, c := range []struct{ control, cost, variable string }{
			{"{}", "integral: -exp(-t)*log(u)", "[xu]"},
			{"{}", "integral: -x^2", "[xu]"},
			{"{min: -5, max: 5}", "terminal: -1/x^2", "x"},
		} {
			for _, options.Method = range []osscp.Method{osscp.Explore, osscp.SCP} {
				r := solve(t, parse(t, fmt.Sprintf(text, c.control, c.cost)), options)
				require.Equal(t, osscp.Diverged, r.Status, c.cost)
				assert.False(t, r.Feasible || r.Candidates[0].Feasible)
				assert.Regexp(t, "^divergence of "+c.variable+"$", r.Violations[0].Name)
			}
		}
		endless := parse(t, "{time: {steps: 8, duration: {}}, states: {x: {initial: 0, final: 1}}, controls: {u: {}}, dynamics: {x: u}, cost: {terminal: -duration}}")
		r := solve(t, endless, options)
		require.Equal(t, osscp.Diverged, r.Status)
		assert.Equal(t, "divergence of duration", r.Violations[0].Name)
		// An infinite slope at the optimum is no pole.
		assert.InDelta(t, 0, converge(t, parse(t, fmt.Sprintf(text, "{min: -1, max: 1}", "terminal: sqrt(abs(x))")),
			options).Cost, 1e-2)
	})
}

// countdown is a context that is canceled once it has been asked a number of times.
type countdown struct {
	context.Context
	left *atomic.Int64
}

func (c countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// Wherever a consensus is canceled, its verdict is that of the trajectory which it returns.
func TestCanceledConsensusKeepsNoOldVerdict(t *testing.T) {
	t.Parallel()
	p := parse(t, frame{1, 1, 0, 0}.trip(4, 1, 0, "{}",
		keepOut(1, 0.4, 0.0005, 0.001)+"\nguesses: {a: {y: 0.01*sin(pi*s)}, b: {y: -0.01*sin(pi*s)}}"))
	options := osscp.Options{Method: osscp.OSSCP, Backend: osscp.Builtin, Workers: 1,
		Weights: &osscp.Weights{Consensus: 2, Inequality: 1e3, Projection: 1e4}}
	const plenty = math.MaxInt32
	run := func(calls int64) (*osscp.Result, int64) {
		ctx := countdown{t.Context(), new(atomic.Int64)}
		ctx.left.Store(calls)
		r, err := osscp.Solve(ctx, p, options)
		require.NoError(t, err)
		return r, calls - ctx.left.Load()
	}
	_, calls := run(plenty)
	verdicts := map[bool]int{}
	for stop := calls; stop >= 0; stop -= 1 + calls/150 {
		r, _ := run(stop)
		verdict, err := p.CheckBy(t.Context(), r.Trajectory, r.Rule)
		require.NoError(t, err)
		if r.Rule == osscp.Loose {
			require.Equal(t, verdict, r.Verdict, "canceled after %d of %d", stop, calls)
		} else { // a replay of a replay differs by rounding
			require.Equal(t, verdict.Feasible, r.Feasible, "canceled after %d of %d", stop, calls)
			require.InEpsilon(t, verdict.Cost, r.Cost, 1e-12, "canceled after %d of %d", stop, calls)
		}
		verdicts[r.Feasible]++
	}
	assert.Len(t, verdicts, 2, "some are feasible, and some are not")
}

// A probe is thrown at a wall. Overshooting it by what the check allows would save several percent of the cost.
func TestTheToleranceIsNotWorthACost(t *testing.T) {
	p := parse(t, `
time: {steps: 4, duration: 60}
states: {x: {initial: 0, final: 0, max: 30}, v: {initial: 40, final: 0}}
controls: {a: {}}
dynamics: {x: v, v: a}
cost: {integral: a^2}
`)
	for seed := range uint64(4) {
		r, err := osscp.Solve(t.Context(), p, osscp.Options{Seed: seed})
		require.NoError(t, err)
		require.True(t, r.Feasible)
		assert.InEpsilon(t, -40.0*40/(2*30), r.Values("a")[0], 0.005, "the first step must stop it within 30")
	}
}

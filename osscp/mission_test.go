package osscp_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// relay goes for 1 s at the gain 1, is set back by 1, and goes for 2 s at the gain 2. The start
// costs its square. The costate is constant, so with the Gramian 1 + 1 + 2·2² = 10 and 5 to go,
// the start is 0.5, the controls are 0.5 and 1, and the cost is 2.5.
const relay = `
parameters: {gear: 0}
unknowns: {start: {}}
tables:
  gain: {grid: [0, 1, 2], values: [1, 2, 3]}
states:
  x: {initial: start, final: 4}
controls: {u: {}}
dynamics: {x: gain(gear)*u}
cost: {terminal: initial(x)^2 + integral(u^2)}
phases:
  - {name: out, time: {duration: 1}, constraints: {loose: integral(u) <= 9}, jump: {x: x - 1}}
  - {time: {duration: 2}, parameters: {gear: 1}}
`

func TestAMissionOnEveryMethod(t *testing.T) {
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		r := converge(t, parse(t, "time: {steps: 4}"+relay), options)
		assert.InDelta(t, 2.5, r.Cost, 1e-4)
		assert.InDelta(t, 0.5, r.Unknowns["start"], 2e-3)
		require.Equal(t, []osscp.Span{{Name: "out", Last: 4}, {Name: "phase 2", First: 5, Last: 9}}, r.Phases)
		assert.Equal(t, []float64{1, 1.5, 2, 2.5, 3}, r.Phase(1).Time)
		assert.InDeltaSlice(t, []float64{0.5, 0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1}, r.Values("u"), 5e-3)
		assert.Len(t, r.Phase(0).Values("u"), 4)
		assert.Len(t, r.States, 1, "the integral is no state of the user's")
	})
}

func TestAMissionIsWrittenReadCheckedAndSampled(t *testing.T) {
	p := parse(t, relay)
	var file bytes.Buffer
	require.NoError(t, problems.WriteResult(&file, converge(t, p, quick)))
	read := func() osscp.Trajectory {
		r, err := problems.ReadResult("r.json", bytes.NewReader(file.Bytes()))
		require.NoError(t, err)
		return r.Trajectory
	}
	verdict, err := p.Check(t.Context(), read())
	require.NoError(t, err)
	assert.True(t, verdict.Feasible)
	assert.InDelta(t, 2.5, verdict.Cost, 1e-4)

	sampled, err := p.Sample(read(), []float64{0.33, 1, 2.01})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0.665, 0, 2.02}, sampled.Values("x"), 5e-3)

	for want, spoil := range map[string]func(*osscp.Trajectory){
		"constraint initial x in phase out": func(t *osscp.Trajectory) { t.Unknowns["start"] += 0.01 },
		"dynamics of x":                     func(t *osscp.Trajectory) { t.Time[3] += 0.01 },
		"dynamics of x in phase 2": func(t *osscp.Trajectory) {
			for k := range t.Phases[1].First {
				t.States[0].Values[k] += 0.01
			}
		},
	} {
		spoilt := read()
		spoil(&spoilt)
		verdict, err := p.Check(t.Context(), spoilt)
		require.NoError(t, err)
		assert.True(t, slices.ContainsFunc(verdict.Violations, func(v osscp.Violation) bool {
			return strings.HasPrefix(v.Name, want)
		}), "%s: %v", want, verdict.Violations)
	}
	for want, spoil := range map[string]func(*osscp.Trajectory){
		"needs a finite value":     func(t *osscp.Trajectory) { t.Unknowns = nil },
		"has 1 phases":             func(t *osscp.Trajectory) { t.Phases = t.Phases[:1] },
		"must rise":                func(t *osscp.Trajectory) { t.Time[2] = t.Time[1] },
		"must be 1 there":          func(t *osscp.Trajectory) { t.Time[t.Phases[1].First] += 1e-3 },
		"must end at the duration": func(t *osscp.Trajectory) { t.Duration++ },
		"two nodes or more":        func(t *osscp.Trajectory) { t.Phases[1].Last = 1e6 },
	} {
		spoilt := read()
		spoil(&spoilt)
		_, err := p.Check(t.Context(), spoilt)
		assert.ErrorContains(t, err, want)
	}
	_, err = problems.ReadResult("r.json",
		strings.NewReader(strings.Replace(file.String(), `"name":"out","time":[0,`, `"name":"out","time":[0.01,`, 1)))
	assert.ErrorContains(t, err, `the phase "out" differs`)
}

func TestMistakesInAMissionGetTheirLines(t *testing.T) {
	for _, c := range [][3]string{
		{"[0, 1, 2]", "[0, 2, 1]", ":5: tables.gain.grid.2: the grid is out of order"},
		{"[1, 2, 3]", "[1, 2]", ":5: tables.gain.values: has 2 entries, but its grid has 3 points"},
		{"grid: [0, 1, 2], values: [1, 2, 3]", "grid: [[0, 1], [0, 1]], values: [[1, 2], [3]]",
			":5: tables.gain.values.1: has 1 entries"},
		{"gain: {", "exp: {", `:5: tables.exp: the name "exp" is already a function`},
		{"{x: x - 1}", "{y: x - 1}", `:12: phases.0.jump.y: "y" is not a state`},
		{"{gear: 1}", "{gear: 1}, jump: {x: 0}", ":13: phases.1.jump: the last phase has no next one"},
		{"{gear: 1}", "{geer: 1}", `:13: phases.1.parameters.geer: "geer" is not one of the problem's parameters; did you mean "gear"?`},
		{"{gear: 1}", "{gear: 1}, states: {x: {final: 5}}",
			":13: phases.1.states.x.final: is 5, but the problem's own is 4"},
		{"{gear: 1}", "{gear: 1}, states: {x: {scale: 5}}",
			":13: phases.1.states.x: a phase gives only initial, final, min, max and rate"},
		{"{gear: 1}", "{gear: 1}, define: {u: 1}", `:13: phases.1.define.u: the name "u" is already a control`},
		{"duration: 2", "duration: 2, hold: linear", ":13: phases.1.time: a phase gives only its steps and duration"},
		{"gain(gear)*u", "final(x)*u", ":9: dynamics.x: final() may stand only in cost.terminal and in constraints"},
		{"integral(u^2)", "integral(final(u))", ":10: cost.terminal: final() may stand only"},
		{"gain(gear)*u", "u*dt", ":9: dynamics.x: the meaning of dt depends on the grid"},
		{"cost: {", "cost: {stage: u, ",
			":10: cost.stage: the meaning of a cost that is summed over the nodes depends on the grid"},
		{"cost:", "enforce: nodes\ncost:", ":10: enforce: the meaning of nodes depends on the grid"},
		{"cost:", "time: {integrator: euler}\ncost:", ":10: time.integrator: the meaning of euler depends on the grid"},
		{"cost:", "time: {duration: 2}\ncost:",
			":12: phases: the phases last at least 3 together, but time.duration is at most 2"},
		{"cost:", "constraints: {c: {expr: x <= 9, at: 3}}\ncost:",
			":10: constraints.c.at: a node's number has a meaning only within a phase"},
		{"cost:", "constraints: {c: {expr: final(x) <= 9, at: initial}}\ncost:",
			":10: constraints.c.at: a constraint with initial(), final() or integral() holds once"},
		{"cost:", "guesses: {g: {duration: [1]}}\ncost:",
			":10: guesses.g.duration: has 1 lengths, but the problem has 2 phases"},
		{"cost:", "guesses: {g: {start: s}}\ncost:", ":10: guesses.g.start: an unknown takes one finite value"},
		{"{u: {}}", "{u: {scale: start}}", `:8: controls.u.scale: "start" depends on an unknown`},
		{"{start: {}}", "{start: {min: 2, max: 1}}", ":3: unknowns.start: the bounds are crossed"},
	} {
		require.Contains(t, relay, c[0])
		file, err := problems.Parse("m.yaml", []byte(strings.Replace(relay, c[0], c[1], 1)))
		if err == nil {
			err = file.Validate()
		}
		assert.ErrorContains(t, err, "m.yaml"+c[2])
	}
}

func TestASwitchInTimeIsExactOnAnyGrid(t *testing.T) {
	for _, steps := range []int{1, 2, 7} {
		// x(3) = 0.37 + 2·(1.9 − 0.37) + ∫ from 1.9 to 3 of t = 6.125, and y(3) = 1.234·u − 3·(3 − 1.234).
		p := parse(t, fmt.Sprintf(`
tables: {rate: {grid: [0, 0.37, 1.9], values: [1, 2, 0], interpolation: hold}}
time: {steps: %d, duration: 3}
states: {x: {initial: 0}, y: {initial: 0}}
dynamics: {x: "rate(t) + if(t >= 1.9, t, 0)", y: "if(t < 1.234, 1, -3)"}`, steps))
		r := converge(t, p, quick)
		assert.InDelta(t, 6.125, r.Values("x")[steps], 1e-6)
		assert.InDelta(t, 1.234-3*1.766, r.Values("y")[steps], 1e-6)
	}
}

// The car passes the light at 2 m/s as it turns green, wherever in a step that falls.
func TestAConstraintHoldsRightUpToItsJump(t *testing.T) {
	for _, steps := range []int{40, 57, 80} {
		r := converge(t, parse(t, fmt.Sprintf(`
time: {steps: %d, duration: {}}
states: {x: {initial: 0, final: 9}, v: {initial: 0, min: 0}}
controls: {a: {min: -1, max: 1}}
dynamics: {x: v, v: a}
cost: {terminal: duration}
constraints: {light: "x <= if(t < 6, 2, 100)"}`, steps)), quick)
		assert.InDelta(t, 4+math.Sqrt(18), r.Cost, 2e-3)
		assert.Less(t, r.Iterations, 40)
	}
}

func TestTheGridGathersAtASwitchOfTheControl(t *testing.T) {
	r := converge(t, parse(t, `
states: {x: {initial: 0, final: 1}, v: {initial: 0, final: 0}}
controls: {a: {min: -0.07, max: 1}}
dynamics: {x: v, v: a}
cost: {terminal: duration}`), quick)
	best := math.Sqrt(2 * (1 + 1/0.07))
	assert.InEpsilon(t, best, r.Cost, 1e-3)
	k, _ := slices.BinarySearch(r.Time, best*0.07/1.07)
	last := len(r.Time) - 1
	assert.Less(t, 4*(r.Time[k]-r.Time[k-1]), r.Time[last]-r.Time[last-1])
	assert.Less(t, last, 100)
}

// The first grid's cost is 2000 times the optimum, which is the same for any long horizon.
func TestNoNodeSticksToASwitchOfTheCost(t *testing.T) {
	t.Parallel()
	const text = `{states: {x: {initial: 0, final: 10}}, controls: {v: {min: 0}}, dynamics: {x: v},
  cost: {integral: "v^2 + if(x > %g, if(x < %g, %g, 1), 1)"}}`
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		start, width, toll := 1+5*random.Float64(), 1+2*random.Float64(), 3+9*random.Float64()
		r := converge(t, parse(t, fmt.Sprintf(text, start, start+width, toll)),
			osscp.Options{Backend: osscp.Builtin, Workers: 1})
		// At a toll of c for each second the best speed is √c, and a metre costs 2√c.
		assert.InEpsilon(t, 2*(10-width+width*math.Sqrt(toll)), r.Cost, 1e-3)
	}
}

func TestBoundaryLayersFarThinnerThanAStepAreFound(t *testing.T) {
	if testing.Short() {
		t.Skip("integrates stiff dynamics on five grids")
	}
	r := converge(t, parse(t, `
time: {duration: 1e5, hold: linear}
states: {x: {initial: 1, final: 1.5, min: -50, max: 50}}
controls: {u: {min: -50, max: 50}}
dynamics: {x: u - x^3}
cost: {integral: (x^2 + u^2)/2}`), quick)
	assert.InEpsilon(t, 3.36206, r.Cost, 1e-3)
}

func TestASolveThatIsCutShortKeepsItsFirstGrid(t *testing.T) {
	f, err := problems.Example("soaring")
	require.NoError(t, err)
	options := quick
	options.MaxIterations = 2
	r, err := osscp.Solve(t.Context(), f.Problem, options)
	require.NoError(t, err)
	assert.Equal(t, osscp.IterationLimit, r.Status)
	assert.Len(t, r.Time, 41)
}

func TestTheFirstGridResolvesAFastWave(t *testing.T) {
	// With the control free to follow, the least of ∫(u − sin)² + u² is half of ∫sin².
	r := converge(t, parse(t, `
time: {duration: 80*pi, hold: linear}
states: {x: {initial: 0}}
controls: {u: {}}
dynamics: {x: u}
cost: {integral: (u - sin(2*t))^2 + u^2}`), osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin})
	assert.InEpsilon(t, 20*math.Pi, r.Cost, 1e-3)
}

func TestLeavingATableIsReported(t *testing.T) {
	const text = `
parameters: {goal: 2}
tables: {f: {grid: [0, 1, 2], values: [1, 1, 1]}}
time: {steps: 4, duration: 1}
states: {x: {initial: 0, final: goal}}
controls: {u: {}}
dynamics: {x: f(x)*u}
cost: {integral: u^2}`
	assert.Empty(t, converge(t, parse(t, text), quick).Extrapolations)
	r := converge(t, parse(t, strings.Replace(text, "goal: 2", "goal: 2.5", 1)), quick)
	require.Len(t, r.Extrapolations, 1)
	assert.Equal(t, osscp.Violation{Name: "table f", Time: 1, Amount: r.Values("x")[4] - 2}, r.Extrapolations[0])
	assert.InDelta(t, 0.5, r.Extrapolations[0].Amount, 1e-9)
}

func TestAGuessGivesUnknownsAndLengths(t *testing.T) {
	// Each of the unknown and the first length has a minimum on either side of 2.
	for _, want := range []float64{1, 3} {
		r := converge(t, parse(t, fmt.Sprintf(`
unknowns: {a: {}}
time: {steps: 2, duration: 4}
states: {x: {initial: 0}}
dynamics: {x: 1}
phases: [{cost: {terminal: ((x - 2)^2 - 1)^2 + ((a - 2)^2 - 1)^2}}, {}]
guesses: {mine: {a: %v, duration: [%[1]v, 4 - %[1]v]}}`, want+0.2)), osscp.Options{Method: osscp.SCP})
		assert.InDelta(t, want, r.Unknowns["a"], 1e-2)
		assert.InDelta(t, want, r.Phase(0).Duration, 1e-2)
	}
}

func TestAFunctionSeesUnknownsAndThePhase(t *testing.T) {
	p := parse(t, strings.Replace("time: {steps: 3}"+relay, "{x: gain(gear)*u}\ncost: {terminal: initial(x)^2",
		"{x: rate}\ncost: {terminal: square", 1))
	p.Functions = []osscp.Function{{Outputs: []string{"rate", "square"}, Eval: func(at osscp.Point, out []float64) {
		out[0], out[1] = (1+at.Parameters[0])*at.Controls[0], at.Unknowns[0]*at.Unknowns[0]
	}}}
	assert.InDelta(t, 2.5, converge(t, p, quick).Cost, 1e-4)
}

func TestResolveKeepsWhatHasNoOneValue(t *testing.T) {
	p := parse(t, strings.Replace(relay, "{u: {}}", "{u: {min: -gain(2), max: 0.25 + gear}}", 1))
	resolved, err := p.Resolve()
	require.NoError(t, err)
	assert.Equal(t, osscp.Num(-3), resolved.Controls[0].Min)
	assert.Equal(t, "0.25 + gear", resolved.Controls[0].Max.String())
	assert.Equal(t, "start", resolved.States[0].Initial.String())
	// The first control is at its bound, and the start and the second share the other 4.75.
	assert.InDelta(t, 0.25*0.25+4.75*4.75/9, converge(t, resolved, quick).Cost, 1e-4)
}

func TestWorkersChangeNoBitOfAMission(t *testing.T) {
	p := parse(t, strings.Replace(relay, "{duration: 2}", "{duration: {min: 1, max: 2}}", 1))
	one := converge(t, p, osscp.Options{Workers: 1})
	four := converge(t, p, osscp.Options{Workers: 4})
	assert.Equal(t, one.Candidates, four.Candidates)
}

// Each phase has a free length, a waypoint and an integral of its own, and all share an unknown.
func TestMemoryIsLinearInThePhases(t *testing.T) {
	allocated := func(phases int) float64 {
		p := parse(t, "unknowns: {drift: {min: 0, max: 1}}\ntime: {steps: 4, duration: {}}\nstates: {x: {initial: 0}}\ncontrols: {u: {}}\ndynamics: {x: u + drift*sin(t)}\ncost: {terminal: duration}")
		for i := range phases {
			p.Phases = append(p.Phases, osscp.Phase{
				States:      []osscp.Variable{{Name: "x", Final: osscp.Num(float64(i + 1))}},
				Constraints: []osscp.Constraint{{Name: "energy", Expr: "integral(u^2) <= 1"}},
			})
		}
		// Two collections empty the pools, so that no solve lives on the memory of the one before.
		runtime.GC()
		runtime.GC()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		solve(t, p, osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin, MaxIterations: 2, Workers: 1})
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	assert.Less(t, allocated(200)/allocated(25), 12.0)
}

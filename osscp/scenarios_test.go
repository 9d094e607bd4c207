package osscp_test

import (
	"bytes"
	"context"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

func scenarioFile(t testing.TB, name string) *osscp.Problem {
	text, err := os.ReadFile("testdata/scenarios/" + name + ".yaml")
	require.NoError(t, err)
	return parse(t, string(text))
}

// sampled returns a problem with a number of cases that are drawn.
func sampled(t testing.TB, name string, cases int) *osscp.Problem {
	between := func(name string, least, most float64) osscp.Uncertainty {
		return osscp.Uncertainty{Name: name, Min: osscp.Num(least), Max: osscp.Num(most)}
	}
	var p *osscp.Problem
	switch name {
	case "walker":
		p = scenarioFile(t, name)
		p.Uncertain = []osscp.Uncertainty{between("drift", -0.25, 0.25)}
	case "weak-engine":
		p = scenarioFile(t, name)
		p.Uncertain = []osscp.Uncertainty{between("strength", 0.9, 1.1), between("wind", -10, 10)}
	default:
		p = example(t, name)
		p.Parameters = append(p.Parameters, osscp.Parameter{Name: "strength", Value: osscp.Num(1)},
			osscp.Parameter{Name: "wind", Value: osscp.Num(0)})
		p.Dynamics["vx"], p.Dynamics["vy"] = "strength*Fx/m + 0.02*(wind - vx)", "strength*Fy/m"
		p.Dynamics["vz"] = "strength*Fz/m - g"
		p.Uncertain = []osscp.Uncertainty{between("strength", 0.98, 1.02), {Name: "wind", Sigma: osscp.Num(3)}}
		p.Scenarios.Until = osscp.Num(4)
	}
	p.Scenarios.Cases, p.Scenarios.Samples = nil, cases
	return p
}

// threeGoals goes from zero to a goal of 1, 2 or 6 with the least effort. The weighted mean of the goals is 2.5, and
// their variance 4.25.
const threeGoals = `
parameters: {goal: 1}
time: {steps: 8, duration: 2}
states: {x: {initial: 0, final: goal}}
controls: {u: {}}
dynamics: {x: u}
cost: {integral: u^2}
scenarios:
  until: 1
  cases: [{name: near, weight: 2}, {parameters: {goal: 2}}, {name: far, parameters: {goal: 6}}]
`

func edited(t testing.TB, text string, pairs ...string) *osscp.Problem {
	for i := 0; i < len(pairs); i += 2 {
		require.Contains(t, text, pairs[i])
	}
	return parse(t, strings.NewReplacer(pairs...).Replace(text))
}

// requireShared wants a result that holds once it has been through a file, with equal controls before a time.
func requireShared(t *testing.T, p *osscp.Problem, r *osscp.Result, until float64) {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, problems.WriteResult(&file, r))
	read, err := problems.ReadResult("result", &file)
	require.NoError(t, err)
	verdict, err := p.CheckBy(t.Context(), read.Trajectory, osscp.Strict)
	require.NoError(t, err)
	require.True(t, verdict.Feasible, "%v", verdict.Violations)
	assert.Equal(t, osscp.Strict, r.Rule)
	assert.InEpsilon(t, verdict.Cost, r.Cost, 1e-6)
	for _, c := range read.Scenarios {
		for k := 0; k+1 < len(r.Time) && r.Time[k] < until-1e-9; k++ {
			require.Equal(t, r.Time[k+1], c.Time[k+1])
			for j, control := range r.Controls {
				require.Equal(t, control.Values[k], c.Controls[j].Values[k])
			}
		}
	}
}

func TestScenariosMatchClosedForms(t *testing.T) {
	// With a shared control u up to the time 1, the cost is u² + E(goal − u)².
	const hedged = 2.5*2.5/2 + 4.25
	for name, c := range map[string]struct {
		edits       []string
		until, cost float64
	}{
		"steps":            {nil, 1, hedged},
		"within a step":    {[]string{"until: 1", "until: 0.8"}, 0.8, hedged},
		"a free grid":      {[]string{"steps: 8, ", ""}, 1, hedged},
		"nothing shared":   {[]string{"until: 1", "until: 0"}, 0, (2.5*2.5 + 4.25) / 2},
		"a far origin":     {[]string{"initial: 0, final: goal", "initial: 1e4, final: 1e4 + goal"}, 1, hedged},
		"a free start":     {[]string{"initial: 0, ", ""}, 1, 4.25},
		"an unknown":       {[]string{"{x: u}", "{x: u + b}\nunknowns: {b: {}}"}, 1, 4.25},
		"one case's bound": {[]string{"{u: {}}", "{u: {max: goal}}"}, 1, 1 + 1.5*1.5 + 4.25},
		"phases": {[]string{"time: {steps: 8, duration: 2}",
			"phases: [{time: {steps: 2, duration: 0.5}}, {time: {steps: 6, duration: 1.5}}]"}, 1, hedged},
		// The cost is 2u² + E(goal − 2u)².
		"all shared": {[]string{"until: 1", "", ", final: goal", "", "u^2}", "u^2, terminal: (x - goal)^2}"},
			math.Inf(1), 2.5*2.5/3 + 4.25},
		// Each case goes at full speed, and so takes as long as its goal is far.
		"own durations": {[]string{"time: {steps: 8, duration: 2}", "", "{u: {}}", "{u: {min: -1, max: 1}}",
			"integral: u^2", "terminal: duration", "until: 1", "until: 0.5"}, 0.5, 2.5},
		"own fixed durations": {[]string{"steps: 8, duration: 2", "duration: 2*goal"}, 1, 2.5 / 2},
		// The slowest case sets the one duration.
		"one duration": {[]string{", duration: 2", "", "{u: {}}", "{u: {min: -1, max: 1}}",
			"integral: u^2", "terminal: duration"}, 1, 6},
		// A formula in the first case is a number in the others, and the other way round.
		"formulas": {[]string{"{goal: 1}", "{half: 0.5, goal: 2*half}", "final: goal", "final: 0", "{x: u}",
			`{x: "u - if(t < 1, 0, goal)"}`,
			"{goal: 6}", "{half: 3}"}, 1, hedged},
		"a formula in a case": {[]string{"{goal: 1}", "{unit: 1, goal: 1}", "final: goal", "final: 0",
			"{x: u}", `{x: "u - if(t < 1, 0, goal)"}`, "weight: 2", "weight: 2, parameters: {goal: unit}"}, 1, hedged},
		"vectors": {[]string{"{goal: 1}", "{goal: [1, 0]}", "final: goal", `final: "goal[0] + goal[1]"`,
			"{goal: 2}", `{"goal[1]": 1}`, "{goal: 6}", "{goal: [3, 3]}"}, 1, hedged},
	} {
		t.Run(name, func(t *testing.T) {
			eachBackend(t, func(t *testing.T, options osscp.Options) {
				p := edited(t, threeGoals, c.edits...)
				require.NoError(t, p.Validate())
				r := converge(t, p, options)
				assert.InEpsilon(t, c.cost, r.Cost, 1e-4)
				requireShared(t, p, r, c.until)
			})
		})
	}
}

func TestALinearHoldSharesTheEndOfItsLastSharedStep(t *testing.T) {
	p := edited(t, threeGoals, "duration: 2", "duration: 2, hold: linear")
	r := converge(t, p, osscp.Options{})
	requireShared(t, p, r, 1)
	near, far := r.Scenarios[0].Values("u"), r.Scenarios[2].Values("u")
	assert.Equal(t, near[:5], far[:5])
	assert.Greater(t, far[5], near[5]+1)
}

func TestScenariosReachTheBestKnownCosts(t *testing.T) {
	for name, c := range map[string]struct{ until, cost float64 }{
		"weak-engine": {4, 714.639}, "walker": {1, 0.295776}, "one-pulse": {math.Inf(1), 0.035539},
	} {
		if testing.Short() && name == "one-pulse" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			eachBackend(t, func(t *testing.T, options osscp.Options) {
				p := scenarioFile(t, name)
				r := converge(t, p, options)
				assert.InEpsilon(t, c.cost, r.Cost, 5e-3)
				requireShared(t, p, r, c.until)
			})
		})
	}
}

func TestSamplesAreTheSameForAnyWorkers(t *testing.T) {
	p := sampled(t, "weak-engine", 5)
	one := converge(t, p, osscp.Options{Workers: 1})
	four := converge(t, p, osscp.Options{Workers: 4})
	requireShared(t, p, one, 4)
	assert.Equal(t, one.Trajectory, four.Trajectory)
	require.Len(t, one.Scenarios, 5)
	assert.NotEqual(t, one.Scenarios[0].Parameters, one.Scenarios[1].Parameters)

	alone, err := p.Scenario(3)
	require.NoError(t, err)
	verdict, err := alone.Check(t.Context(), one.Scenarios[3].Trajectory)
	require.NoError(t, err)
	assert.True(t, verdict.Feasible)
	end, err := p.Sample(one.Trajectory, []float64{19.99})
	require.NoError(t, err)
	assert.InDelta(t, 0, end.Scenarios[3].Values("z")[0], 0.01)
}

func TestAnOpenLoopPlanCanBeSimulated(t *testing.T) {
	p := edited(t, threeGoals, "until: 1", "", ", final: goal", "", "u^2}", "u^2, terminal: (x - goal)^2}",
		"scenarios:", "uncertain: {goal: {min: 6, max: 6}}\nscenarios:")
	r := converge(t, p, osscp.Options{})
	flights, err := osscp.Simulate(t.Context(), p, r, osscp.SimulateOptions{Samples: 3})
	require.NoError(t, err)
	assert.InEpsilon(t, r.Scenarios[2].Cost, flights.Cost.Median, 1e-6)
}

func TestALanderSuitsSeveralEngines(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	p := sampled(t, "landing-6dof", 4)
	requireShared(t, p, converge(t, p, osscp.Options{Backend: osscp.Builtin}), 4)
}

func TestTheCheckSeesWhatIsNotShared(t *testing.T) {
	for name, edits := range map[string][]string{
		"shared control u": nil,
		"shared initial x": {"initial: 0, ", "", "u^2", "u^2 + x^2"},
		"shared unknown b": {"{x: u}", "{x: u + b}\nunknowns: {b: {}}"},
		"shared times":     {", duration: 2", "", "u^2", "1 + u^2"},
	} {
		p := edited(t, threeGoals, edits...)
		var whole osscp.Trajectory
		for i := range 3 {
			alone, err := p.Scenario(i)
			require.NoError(t, err)
			own := converge(t, alone, osscp.Options{}).Trajectory
			whole.Scenarios = append(whole.Scenarios, osscp.ScenarioTrajectory{Trajectory: own})
		}
		verdict, err := p.Check(t.Context(), whole)
		require.NoError(t, err)
		assert.False(t, verdict.Feasible)
		named := func(v osscp.Violation) bool { return v.Name == "scenario far: "+name }
		assert.True(t, slices.ContainsFunc(verdict.Violations, named), "%s: %v", name, verdict.Violations)
	}

	p := parse(t, threeGoals)
	r := converge(t, p, osscp.Options{})
	u := r.Scenarios[1].Values("u")
	u[3] = math.Nextafter(u[3], 0)
	verdict, err := p.Check(t.Context(), r.Trajectory)
	require.NoError(t, err)
	assert.False(t, verdict.Feasible, "one bit is a difference")
	r.Scenarios = r.Scenarios[:2]
	_, err = p.Check(t.Context(), r.Trajectory)
	assert.ErrorContains(t, err, "has 2 cases, but the problem has 3")
}

func TestACaseThatCannotBeMetIsNamed(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		r := solve(t, edited(t, threeGoals, "{u: {}}", "{u: {min: -2, max: 2}}"), options)
		assert.Equal(t, osscp.Infeasible, r.Status)
		assert.False(t, r.Feasible)
		assert.Contains(t, r.Cause, `the scenario "far", even with nothing shared`)

		// The far goal needs u ≥ 2.5 at first, and the near ones leave no way back from there.
		r = solve(t, edited(t, threeGoals, "{u: {}}", "{u: {min: 0, max: 3.5}}"), options)
		assert.Equal(t, osscp.Infeasible, r.Status)
		assert.Contains(t, r.Cause, "no shared plan")
		assert.Contains(t, r.Violations[0].Name, "scenario ")
	})
}

func TestAStoppedSolveOfScenariosClaimsNothing(t *testing.T) {
	p := scenarioFile(t, "walker")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := osscp.Solve(ctx, p, osscp.Options{Progress: func(osscp.Iterate) { cancel() }})
	require.NoError(t, err)
	assert.Equal(t, osscp.Canceled, r.Status)
	assert.Len(t, r.Scenarios, 3)
	r, err = osscp.Solve(ctx, p, osscp.Options{}) // which ends before any case is solved
	require.NoError(t, err)
	assert.Equal(t, osscp.Canceled, r.Status)
	r = solve(t, p, osscp.Options{MaxIterations: 1, Method: osscp.SCP})
	assert.Equal(t, osscp.IterationLimit, r.Status)
}

func TestMistakesInScenariosAreNamed(t *testing.T) {
	for want, edits := range map[string][]string{
		`scenarios.cases.1.parameters.gaol: "gaol" is not a parameter`: {"{goal: 2}", "{gaol: 2}"},

		"cases.0.weight: is 0, and must be a positive": {"weight: 2", "weight: 0"},
		"is the name of an earlier case":               {"name: far", "name: near"},
		"until: must be a time":                        {"until: 1", "until: -1"},
		"both cases and samples":                       {"until: 1", "samples: 3"},
		`the key "uncertain", which is missing`:        {"cases: ", "samples: 3 #"},
		"do not work with integer controls":            {"{u: {}}", "{u: {integer: true, min: 0, max: 9}}"},
		"do not work with a fixed time.step":           {"steps: 8, duration: 2", "step: 0.1"},
		"do not work with feedback":                    {"scenarios:", "feedback: {}\nscenarios:"},
		"must not depend on an unknown or on the phase": {"{goal: 1}", "{k: 1, goal: k}",
			"time: {steps: 8, duration: 2}",
			"phases: [{time: {steps: 2, duration: 1}, parameters: {k: 2}}, {time: {steps: 2, duration: 1}}]"},
		"they need one duration":  {"duration: 2", "duration: goal"},
		`(in the scenario "far")`: {"{u: {}}", "{u: {min: goal, max: 5}}"},
	} {
		p := edited(t, threeGoals, edits...)
		assert.ErrorContains(t, p.Validate(), want)
		_, err := osscp.Solve(t.Context(), p, osscp.Options{})
		assert.ErrorContains(t, err, want)
	}
	p := parse(t, threeGoals)
	_, err := osscp.NewPlanner(p, osscp.Options{})
	assert.ErrorContains(t, err, "do not work with a planner")
	_, err = osscp.Solve(t.Context(), p, osscp.Options{Method: osscp.OSSCP})
	assert.ErrorContains(t, err, "does not work with scenarios")
	_, err = osscp.Solve(t.Context(), p, osscp.Options{Sensitivities: true})
	assert.ErrorContains(t, err, "do not work with scenarios")
	_, err = osscp.Simulate(t.Context(), p, &osscp.Result{}, osscp.SimulateOptions{})
	assert.ErrorContains(t, err, "cannot choose a branch")
	fleet := fleetOf(t, [4]float64{0, 0, 5, 0}, [4]float64{0, 5, 5, 5})
	fleet.Scenarios = p.Scenarios
	assert.ErrorContains(t, fleet.Validate(), "not for a fleet")
}

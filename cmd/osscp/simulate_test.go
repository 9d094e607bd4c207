package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSimulateFliesTheResultOfASolve(t *testing.T) {
	const text = `
parameters: {wind: 0, most: 1.5}
time: {steps: 8, duration: 2}
states: {x: {initial: 0, final: 2}, y: {initial: 0, final: 0}}
controls: {u: {max: most}, w: {}}
dynamics: {x: u + wind, y: w + wind}
cost: {integral: (u - 3 + 2*t)^2 + w^2}
world: {position: [x, y], obstacles: [{name: post, center: [1, 0.3], radius: 0.3}]}
uncertain: {wind: {sigma: 0.2}}
feedback: {}
`
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("p.yaml", []byte(text), 0o600))
	command := func(line string) (code int, printed string) {
		var out bytes.Buffer
		code = console{strings.NewReader(""), &out, &out}.run(strings.Fields(line))
		return code, out.String()
	}
	code, printed := command("solve p.yaml --sensitivities -o plan.json")
	require.Equal(t, exitOK, code, printed)
	assert.Regexp(t, `price\n(?s:.*)bound on u(?s:.*)\n  most +-\d`, printed)

	code, printed = command("simulate p.yaml plan.json --samples 20 -o fan.html -o fan.json")
	require.Equal(t, exitOK, code, printed)
	assert.Regexp(t, `20 flights, with feedback(?s:.*)miss of x(?s:.*)obstacle post`, printed)
	page, err := os.ReadFile("fan.html")
	require.NoError(t, err)
	assert.Contains(t, string(page), "<td>obstacle post")
	saved, err := os.ReadFile("fan.json")
	require.NoError(t, err)
	_, printed = command("simulate p.yaml plan.json --samples 20 --workers 1 --json")
	assert.Equal(t, string(saved), printed)

	for line, want := range map[string]string{
		"simulate p.yaml":                         "the result file is missing",
		"simulate p.yaml plan.json --samples 0":   "at least 1",
		"simulate p.yaml plan.json --samples -1":  "must be from 1",
		"simulate p.yaml plan.json -o plan.json":  "it is the result file",
		"simulate p.yaml plan.json -o fan.csv":    "extension",
		"simulate p.yaml plan.json --set gust=1":  "unknown parameter",
		"simulate p.yaml fan.json --samples 1000": "not a result",
	} {
		code, printed = command(line)
		assert.Equal(t, exitBadInput, code, line)
		assert.Contains(t, printed, want)
	}
}

// simulation solves a problem with the given flags, and returns what a simulation of that plan gives.
func simulation(t *testing.T, text string, solveFlags ...string) (code int, printed string) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("p.yaml", []byte(text), 0o600))
	var out bytes.Buffer
	c := console{strings.NewReader(""), &out, &out}
	require.Equal(t, exitOK, c.run(append([]string{"solve", "p.yaml", "-o", "plan.json"}, solveFlags...)))
	out.Reset()
	code = c.run(strings.Fields("simulate p.yaml plan.json --samples 40"))
	return code, out.String()
}

func TestLostFlightsAreAmongTheBrokenLimits(t *testing.T) {
	_, printed := simulation(t, `
parameters: {start: 0.5}
time: {steps: 10, duration: 1.5}
states: {x: {initial: start}}
controls: {u: {min: -1, max: 1}}
dynamics: {x: x^2 + u}
cost: {integral: u^2}
uncertain: {start: {min: 0.3, max: 1}}
`)
	assert.Regexp(t, `limits broken.*\n  lost: may break any limit +[1-9]`, printed)
	assert.NotContains(t, printed, "no limit is broken")
}

const uncertainMove = `
parameters: {T: 2, k: 1}
time: {steps: 10, duration: T}
states: {x: {initial: 0, final: 1}}
controls: {u: {}}
dynamics: {x: k*u}
cost: {integral: u^2}
`

func TestSimulateWarnsOfAPlanForOtherParameters(t *testing.T) {
	const text = uncertainMove + "uncertain: {k: {sigma: 0.1}}"
	code, printed := simulation(t, text, "--set", "k=2")
	assert.Equal(t, exitOK, code)
	assert.Contains(t, printed, "infeasible even at the nominal parameters")
	_, printed = simulation(t, text)
	assert.NotContains(t, printed, "warning")
}

func TestSimulateRefusesAnUncertainDuration(t *testing.T) {
	phased := strings.Replace(uncertainMove, "time: {steps: 10, duration: T}",
		"phases: [{time: {steps: 4, duration: T}}, {time: {steps: 4, duration: {min: 1, max: 2}}}]", 1)
	for _, text := range []string{uncertainMove, phased} {
		code, printed := simulation(t, text+"uncertain: {T: {sigma: 0.1}}")
		assert.Equal(t, exitBadInput, code)
		assert.Contains(t, printed, "changes a fixed duration")
	}
}

func TestScenariosShareARowAndThePicturesNameTheirs(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("p.yaml", []byte(`
parameters: {goal: 5}
time: {steps: 4, duration: 1}
states: {x: {initial: 0}}
controls: {u: {min: -1, max: 1}}
dynamics: {x: u}
cost: {terminal: (x - goal)^2}
scenarios: {cases: [{name: near, parameters: {goal: 3}}, {name: far, parameters: {goal: 7}}]}
`), 0o600))
	var out bytes.Buffer
	code := console{strings.NewReader(""), &out, &out}.run(strings.Fields("solve p.yaml -o p.svg -o p.html"))
	require.Equal(t, exitOK, code, out.String())
	assert.Equal(t, 1, strings.Count(out.String(), "bound on u"))
	assert.Contains(t, out.String(), "bound on u (tightest of 2 scenarios)")
	assert.Contains(t, read(t, "p.svg"), "scenario near (1 of 2)")
	assert.Contains(t, read(t, "p.html"), "scenario near (1 of 2)")
}

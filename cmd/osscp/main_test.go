package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// move costs 12 d²/T³ = 1.5 d² at best, and has no solution where d > 4.
const move = `parameters: {d: 1}
time: {steps: 10, duration: 2, hold: linear}
states:
  x: {initial: 0, final: d}
  v: {initial: 0, final: 0}
controls: {a: {min: -4, max: 4}}
dynamics: {x: v, v: a}
cost: {integral: a^2}
`

const parking = `environment: {min: [0, 0], max: [3, 2], obstacles: []}
robots:
  - {type: unicycle1_v0, start: [1, 1, 0], goal: [1.48, 1, 0]}
`

type outcome struct {
	code           int
	stdout, stderr string
}

func execute(stdin string, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	code := console{strings.NewReader(stdin), &stdout, &stderr}.run(args)
	return outcome{code, stdout.String(), stderr.String()}
}

// inScratch moves to an empty directory, and writes move.yaml there.
func inScratch(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "move.yaml", move)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

// resultIn reads text, which must be one JSON object and nothing else.
func resultIn(t *testing.T, text string) *osscp.Result {
	t.Helper()
	require.True(t, json.Valid([]byte(text)), text)
	r, err := problems.ReadResult("result", strings.NewReader(text))
	require.NoError(t, err)
	return r
}

func TestSummary(t *testing.T) {
	got := execute(execute("", "examples", "obstacles").stdout, "solve", "-", "--method", "scp", "--fixed-weights")
	require.Equal(t, outcome{exitOK, got.stdout, ""}, got)
	for _, line := range []string{`^obstacles: feasible \(converged\)`, `cost +0\.85[67]`, `11, in 40 steps`,
		`\n  omega `, `1 +straight +0\.85[67]`, `3 +\w+ +1\.78[56]`} {
		assert.Regexp(t, line, got.stdout)
	}
}

func TestJSONIsAloneOnStandardOutput(t *testing.T) {
	got := execute(move, "solve", "--json", "-", "-v", "--set", "d=4/2")
	require.Equal(t, exitOK, got.code, got.stderr)
	assert.InDelta(t, 6, resultIn(t, got.stdout).Cost, 1e-3)
	assert.Regexp(t, `agent +iter +cost +violation`, got.stderr)
}

func TestFlagsOverrideTheSolverBlock(t *testing.T) {
	text := move + "solver: {json: true, method: osscp, backend: builtin, set: {d: 2}}\n"
	r := resultIn(t, execute(text, "solve", "-", "--method", "scp").stdout)
	assert.Equal(t, osscp.SCP, r.Method)
	assert.Equal(t, osscp.Builtin, r.Backend)
	assert.InDelta(t, 6, r.Cost, 1e-3)
	assert.Contains(t, execute(text, "solve", "-", "--json=false").stdout, "<stdin>: feasible")
}

func TestEveryFlagIsAKeyOfTheSolverBlock(t *testing.T) {
	solveFlags().VisitAll(func(flag *pflag.Flag) {
		_, err := problems.Parse("f", []byte(move+"solver: {"+flag.Name+": null}"))
		assert.Equal(t, flag.Name == "models", err != nil, flag.Name)
	})
}

func TestThePapersSettings(t *testing.T) {
	terrain := execute("", "examples", "terrain").stdout
	for cost, flags := range map[float64]string{
		-0.9343: "--method osscp --weight consensus=0.15",
		0.4100:  "--method scp --fixed-weights",
		3.1379:  "--method scp --fixed-weights --guess over",
	} {
		got := execute(terrain, strings.Fields("solve - --json "+flags)...)
		assert.InDelta(t, cost, resultIn(t, got.stdout).Cost, 1e-3, flags)
	}
}

func TestInfeasibleStillWritesItsOutputs(t *testing.T) {
	inScratch(t)
	got := execute("", "solve", "move.yaml", "--set", "d=9", "--json", "-o", "r.json")
	assert.Equal(t, exitInfeasible, got.code)
	r := resultIn(t, got.stdout)
	assert.False(t, r.Feasible)
	require.NotEmpty(t, r.Violations)
	assert.Contains(t, got.stderr, r.Violations[0].Name+" is off by")
	assert.Equal(t, got.stdout, read(t, "r.json"))
}

func TestBadInputAndUsage(t *testing.T) {
	inScratch(t)
	write(t, "key.yaml", strings.Replace(move, "cost", "cots", 1))
	write(t, "name.yaml", strings.Replace(move, "v: a", "v: aa", 1))
	write(t, "robot.yaml", strings.Replace(parking, "unicycle1", "bicycle", 1))
	write(t, "short.json", `{"duration": 2, "states": {"x": [0], "v": [0]}, "controls": {"a": [0]}}`)
	for args, want := range map[string]string{
		"":                                   "Usage:",
		"slove":                              `did you mean "solve"?`,
		"move.yaml":                          "a command must come before",
		"solve":                              "the problem file is missing",
		"solve move.yaml more.yaml":          `unexpected argument "more.yaml"`,
		"solve absent.yaml":                  "cannot read absent.yaml",
		"solve .":                            "directory",
		"solve quadrotor":                    "osscp examples quadrotor | osscp solve -",
		"solve -":                            "<stdin>: the file is empty",
		"solve key.yaml":                     `key.yaml:8: unknown key "cots"; did you mean "cost"?`,
		"solve name.yaml --json":             "name.yaml:7: dynamics.v",
		"solve robot.yaml":                   "robot.yaml:3:",
		"solve move.yaml --metod scp":        `did you mean "--method"?`,
		"solve move.yaml --method csp":       `--method: "csp" is not one of`,
		"solve move.yaml --deadline 5":       "--deadline: expected a time with its unit",
		"solve move.yaml --deadline":         "needs an argument",
		"solve move.yaml --workers -1":       "--workers: must be at least 0",
		"solve move.yaml --set D=1":          `--set: unknown parameter "D"; did you mean "d"?`,
		"solve move.yaml --set d=oops":       "--set d: ",
		"solve move.yaml --guess left":       "--guess",
		"solve move.yaml --models .":         "--models is for Dynobench problems",
		"solve move.yaml --weight proxmal=1": `did you mean "proximal"?`,
		"check name.yaml":                    "name.yaml:7:",
		"check move.yaml move.yaml":          "move.yaml:1: not valid JSON",
		"check move.yaml short.json":         "short.json does not fit the problem",
		"check - -":                          "only one of",
		"examples godard":                    `did you mean "goddard"?`,
	} {
		got := execute("", strings.Fields(args)...)
		assert.Equal(t, exitBadInput, got.code, args)
		assert.Empty(t, got.stdout, args)
		assert.Contains(t, got.stderr, want, args)
	}
}

func TestInformation(t *testing.T) {
	for args, want := range map[string]string{
		"--help": "Examples:", "help solve": "--deadline TIME", "solve -h": "Exit codes:",
		"check --help": "--set NAME=VALUE",
		"--version":    "back ends: ", "examples": "cart-pole             Swing", "examples goddard": "name: goddard",
		"schema":  `"$schema"`,
		"check -": "<stdin> is valid: 2 states, 1 control, 10 steps",
	} {
		got := execute(move, strings.Fields(args)...)
		assert.Equal(t, outcome{exitOK, got.stdout, ""}, got, args)
		assert.Contains(t, got.stdout, want, args)
	}
}

func TestCheckResimulates(t *testing.T) {
	inScratch(t)
	solved := execute("", "solve", "move.yaml", "--json").stdout
	checkEdited := func(edit func(*osscp.Result), flags ...string) outcome {
		r := resultIn(t, solved)
		edit(r)
		var text strings.Builder
		require.NoError(t, problems.WriteResult(&text, r))
		return execute(text.String(), append([]string{"check", "move.yaml", "-"}, flags...)...)
	}
	assert.Equal(t, exitOK, checkEdited(func(*osscp.Result) {}).code)
	assert.Equal(t, exitOK, checkEdited(func(r *osscp.Result) { r.Cost *= 1.009 }, "--strict").code)
	assert.Equal(t, exitOK, checkEdited(func(r *osscp.Result) { r.Cost = math.NaN() }).code)
	assert.Equal(t, exitOK, checkEdited(func(r *osscp.Result) { r.Values("x")[3] += 1e-6 }).code)
	assert.Equal(t, exitBadInput, checkEdited(func(r *osscp.Result) { r.Time[3] += 0.01 }).code)
	for want, got := range map[string]outcome{
		"but its cost is":  checkEdited(func(r *osscp.Result) { r.Cost *= 1.011 }),
		"drift of x":       checkEdited(func(r *osscp.Result) { r.Values("x")[3] += 1e-6 }, "--strict"),
		"dynamics of v":    checkEdited(func(r *osscp.Result) { r.Values("a")[3] += 0.1 }),
		"not the stated 1": checkEdited(func(r *osscp.Result) { r.Cost = 1 }),
		"final x":          checkEdited(func(*osscp.Result) {}, "--set", "d=2"),
	} {
		assert.Equal(t, exitInfeasible, got.code, want)
		assert.Contains(t, got.stderr, want)
	}
}

func TestDynobenchFile(t *testing.T) {
	inScratch(t)
	got := execute(parking, "solve", "-", "--json", "-o", "trajectory.yaml")
	require.Equal(t, exitOK, got.code, got.stderr)
	assert.InDelta(t, 1, resultIn(t, got.stdout).Duration, 1e-9, "0.48 m at 0.5 m/s, in steps of 0.1 s")
	assert.Contains(t, read(t, "trajectory.yaml"), "actions:")
	assert.Equal(t, exitOK, execute(parking, "check", "-").code)
}

func TestStatusLine(t *testing.T) {
	var screen bytes.Buffer
	line := statusLine{console: console{stderr: &screen}, width: 40}
	line.update(osscp.Iterate{Iteration: 1, Improved: true, Cost: 2.5, Elapsed: time.Millisecond})
	line.clear()
	assert.Empty(t, screen.String())
	line.update(osscp.Iterate{Iteration: 2, Cost: 9, Elapsed: time.Second})
	line.update(osscp.Iterate{Iteration: 3, Cost: 8, Elapsed: time.Second + time.Millisecond})
	line.clear()
	assert.Equal(t, eraseLine+"1.0 s, 1 iteration, best cost 2.5 (Ctrl"+eraseLine, screen.String())
}

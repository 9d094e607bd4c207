package problems

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

const small = `parameters: {goal: -2, rate: 0.5}
time: {steps: 10, duration: 1, hold: linear}
states:
  x: {initial: 0, final: goal, min: -1e4}
controls:
  u: {angle: false}
dynamics:
  x: rate*u - 0.0001
cost:
  integral: u^2
constraints:
  top: x <= 1
`

// additions holds the keys that the frozen file lacks.
const additions = `time: {step: 0.1, duration: {max: 5}}
states: {x: , y: , z: , qw: , qx: , qy: , qz: }
quaternions: [[qw, qx, qy, qz]]
controls: {u: {max: .inf}}
dynamics: {x: u, y: 0, z: 0, qw: 0, qx: 0, qy: 0, qz: 0}
world:
  body:
    - {name: hull, center: [x, y, z + 1], size: [1, 2, 3], attitude: [qw, qx, qy, qz]}
    - {center: [x, y, z], size: [1, 1, 1], angle: pi/4}
    - {center: [x, y, z], radius: 2}
guesses:
  slow: {duration: 4}
solver: {effort: 2, weight: {consensus: 0.15}, consensus: [x, y], json: true, v: true, o: out/a.csv}
`

var num, nums, formula = osscp.Num, osscp.Nums, osscp.Formula

func parse(t *testing.T, text string) *File {
	t.Helper()
	f, err := Parse("f.yaml", []byte(text))
	require.NoError(t, err)
	return f
}

func edited(t *testing.T, old, replacement string) string {
	t.Helper()
	require.Contains(t, small, old)
	return strings.ReplaceAll(small, old, replacement)
}

func TestVersion1ProblemOpens(t *testing.T) {
	f, err := Load("testdata/version1/problem.yaml")
	require.NoError(t, err)
	assert.Equal(t, &osscp.Problem{
		Name:       "survey",
		Parameters: []osscp.Parameter{{Name: "top", Value: num(3)}, {Name: "half", Value: formula("top/2")}},
		Time: osscp.Time{Steps: 4, Min: num(2), Max: num(8), Guess: num(4), Integrator: osscp.Euler,
			Hold: osscp.ZeroHold},
		States: []osscp.Variable{
			{Name: "x", Initial: num(0), Final: num(4), Scale: num(4)},
			{Name: "y", Initial: num(0), Final: num(0), Min: num(-1), Max: num(1)},
			{Name: "on", Initial: num(0), Final: formula("2*pi"), Angle: true},
		},
		Controls:    []osscp.Variable{{Name: "u", Min: formula("-top"), Max: formula("top")}, {Name: "n"}},
		Definitions: []osscp.Definition{{Name: "speed", Expr: "norm(u, n)"}},
		Dynamics:    map[string]string{"x": "u", "y": "n", "on": "0"},
		Cost:        osscp.Cost{Stage: "n^2", Integral: "u**2", Terminal: "duration"},
		Constraints: []osscp.Constraint{
			{Name: "slow", Expr: "speed <= top"},
			{Name: "start", Expr: "u >= 0", At: []int{0}},
			{Name: "end", Expr: "n == 0", At: []int{osscp.FinalNode}},
			{Name: "middle", Expr: "x <= 3.5", At: []int{1, 2}},
			{Name: "always", Expr: "x >= -1"},
		},
		World: osscp.World{
			Position: []string{"x", "y"},
			Radius:   num(0.1),
			Obstacles: []osscp.Obstacle{{Name: "pond", Center: nums(2, 3), Radius: formula("half")},
				{Center: nums(2, -3), Size: nums(1, 2)}},
			Terrain: []osscp.Field{
				{Center: nums(2, 50), Sigma: nums(1, 2), Amplitude: num(0.5)},
				{Center: nums(2, -50), Covariance: [][]osscp.Value{nums(2, 1), nums(1, 2)}, Amplitude: num(-0.5)},
			},
		},
		NodesOnly: true,
		Guesses: []osscp.Guess{{Name: "bent", Curves: map[string]string{"x": "4*s"},
			Samples: map[string][]osscp.Value{"y": nums(0, 0.5, 0)}}},
	}, f.Problem)
	assert.Equal(t, osscp.Options{
		Method: osscp.SCP, Backend: osscp.Builtin, Guesses: []string{"bent"}, Deadline: time.Minute, MaxIterations: 90,
		Workers: 2, Seed: 7,
	}, f.Options)
	assert.NoError(t, f.Validate())
}

func TestBodiesQuaternionsAndFixedSteps(t *testing.T) {
	f := parse(t, additions)
	p := f.Problem
	assert.Equal(t, osscp.Time{Step: num(0.1), Max: num(5)}, p.Time)
	assert.Equal(t, [][4]string{{"qw", "qx", "qy", "qz"}}, p.Quaternions)
	assert.Equal(t, num(math.Inf(1)), p.Controls[0].Max)
	assert.Equal(t, []osscp.Part{
		{Name: "hull", Center: []string{"x", "y", "z + 1"}, Size: nums(1, 2, 3),
			Attitude: []string{"qw", "qx", "qy", "qz"}},
		{Center: []string{"x", "y", "z"}, Size: nums(1, 1, 1), Angle: "pi/4"},
		{Center: []string{"x", "y", "z"}, Radius: num(2)},
	}, p.World.Body)
	assert.Equal(t, []osscp.Guess{{Name: "slow", Duration: num(4)}}, p.Guesses)
	assert.Equal(t, osscp.Options{Effort: 2, Weights: &osscp.Weights{Consensus: 0.15}, Consensus: []string{"x", "y"}},
		f.Options)
	assert.Equal(t, Output{JSON: true, Verbose: true, Files: []string{"out/a.csv"}}, f.Output)
	assert.NoError(t, f.Validate())
}

func TestSpellingsGiveTheSameProblem(t *testing.T) {
	want := parse(t, small).Problem
	for _, edit := range [][2]string{
		{"steps: 10", `steps: "10"`}, {"steps: 10", "steps: 1e1"}, {"0.5", ".5"}, {"0.5", "'5E-1'"}, {"-2", "−2"},
		{"u - 0", "u – 0"}, {"states", "States"}, {"initial", "INITIAL"}, {"linear", "Linear"}, {"false", "No"},
		{"  x: rate", "  X: rate"}, {"\n  ", "\n\t"}, {"\n", "  \r\n"}, {"angle: false", "max: null"},
	} {
		assert.Equal(t, want, parse(t, edited(t, edit[0], edit[1])).Problem, "%q", edit)
	}
	assert.Equal(t, want, parse(t, `{"parameters":{"goal":-2,"rate":0.5},"time":{"steps":10,"duration":1,"hold":"linear"},
		"states":{"x":{"initial":0,"final":"goal","min":-1e4}},"controls":{"u":null},"dynamics":{"x":"rate*u - 0.0001"},
		"cost":{"integral":"u^2"},"constraints":{"top":"x \u003c= 1"}}`).Problem, "JSON")
}

func TestMistakesGetTheirLine(t *testing.T) {
	for _, c := range []struct {
		old, replacement string
		line             int
		want             string
	}{
		{"cost:", "cots:", 9, `unknown key "cots"; did you mean "cost"?`},
		{"initial", "intial", 4, `states.x: unknown key "intial"; did you mean "initial"?`},
		{"cost:", "version: 2\nfuture: 1\ncost:", 9, "this file has version 2"},
		{"steps: 10", "steps: 10.5", 2, "time.steps: expected a whole number"},
		{"steps: 10", "steps: 0", 2, "must be at least 1"},
		{"steps: 10", "steps: 1e18", 2, "beyond the limit of 100000"},
		{"linear", "liner", 2, `did you mean "linear"?`},
		{"final: goal", "final: ", 4, "states.x.final: the value is missing"},
		{"initial: 0", "initial: 0, Initial: 1", 4, `duplicate key "Initial"`},
		{"cost:", "  X: u\ncost:", 9, "duplicate key"},
		{"0.5", "0,5", 1, `"0,5" has a comma`},
		{"0.5", `"0,5"`, 1, `"0,5" has a comma`},
		{"{angle: false}", "[0, 1]", 6, "controls.u: expected a mapping"},
		{"false", "maybe", 6, "expected true or false"},
		{"x <= 1", "{at: final}", 12, `the key "expr" is missing`},
		{"x <= 1", "{expr: x <= 1, at: []}", 12, "the list of nodes is empty"},
		{"x <= 1", "{expr: x <= 1, at: finl}", 12, `did you mean "final"?`},
		{"cost:", "quaternions: [[x]]\ncost:", 9, "a list of four states"},
		{"cost:", "guesses:\n  a: {x: [0,5, 1,5]}\ncost:", 10, "decimal point"},
		{"cost:", "solver: {deadline: 2}\ncost:", 9, "solver.deadline: expected a time with its unit"},
		{"cost:", "solver: {set: {gaol: 2}}\ncost:", 9, `did you mean "goal"?`},
		{"cost:", "solver: {output: ../a.json}\ncost:", 9, "outside the current directory"},
		// These are found by package osscp, and traced back.
		{"rate*u", "rtae*u", 8, `did you mean "rate"?`},
		{"final: goal", "final: gaol", 4, `did you mean "goal"?`},
		{"u^2", "u^", 10, "cost.integral"},
		{"x <= 1", "x <= 1,5", 12, "decimal point"},
		{"  x: rate*u - 0.0001", "  x: u\n  z: u", 9, `dynamics.z`},
		{"controls:", "  y: {}\ncontrols:", 8, "dynamics"},
	} {
		f, err := Parse("f.yaml", []byte(edited(t, c.old, c.replacement)))
		if err == nil {
			err = f.Validate()
		}
		var located *FileError
		if assert.ErrorAs(t, err, &located, c.replacement) {
			assert.Contains(t, located.Cause, c.want)
			assert.Equal(t, c.line, located.Line, located.Cause)
		}
	}
}

func TestLocate(t *testing.T) {
	f, err := Load("testdata/version1/problem.yaml")
	require.NoError(t, err)
	for path, line := range map[string]int{"world.obstacles.1.radius": 28, "world.obstacles.9": 26,
		"dynamics.absent": 15, "solver.guess": 35, "absent": 0} {
		mistake := &osscp.InputError{Path: strings.Split(path, "."), Cause: "wrong"}
		var located *FileError
		require.ErrorAs(t, f.Locate(mistake), &located)
		assert.Equal(t, line, located.Line, path)
		assert.ErrorIs(t, located, mistake)
	}
	require.NoError(t, f.Set("top", "oops"))
	for _, foreign := range []error{nil, errors.New("other"), &osscp.InputError{Path: []string{"parameters", "top"}}} {
		assert.Equal(t, foreign, f.Locate(foreign))
	}
}

func TestOverrides(t *testing.T) {
	f := parse(t, small+"solver: {set: {goal: 1, rate: 4}, guess: a, max_iterations: 5, weight: proximal=1}\n")
	require.NoError(t, f.Configure("set", "goal = 2*pi"))
	require.NoError(t, f.Configure("guess", "b", "c"))
	require.NoError(t, f.Configure("fixed-weights", "false"))
	require.NoError(t, f.Configure("seed", "18446744073709551615"))
	assert.Equal(t, []osscp.Parameter{{Name: "goal", Value: formula("2*pi")}, {Name: "rate", Value: num(4)}},
		f.Problem.Parameters)
	assert.Equal(t, osscp.Options{Guesses: []string{"b", "c"}, MaxIterations: 5, Seed: math.MaxUint64}, f.Options)
	assert.ErrorContains(t, f.Set("rat", "1"), `did you mean "rate"?`)
	assert.ErrorContains(t, f.Set("rate", "1,5"), "decimal point")
	assert.ErrorContains(t, f.Configure("set", "rate"), "NAME=VALUE")
	assert.ErrorContains(t, f.Configure("sed", "1"), "unknown setting")
	assert.ErrorContains(t, f.Configure("effort", "-1"), "positive")
}

func FuzzParse(f *testing.F) {
	frozen, err := os.ReadFile("testdata/version1/problem.yaml")
	require.NoError(f, err)
	for _, seed := range []string{small, additions, string(frozen)} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Parse("f.yaml", data)
		if err == nil {
			err = file.Problem.Validate()
		}
		var located *FileError
		var mistake *osscp.InputError
		require.True(t, err == nil || errors.As(err, &located) || errors.As(err, &mistake), "%v", err)
	})
}

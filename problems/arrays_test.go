package problems

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

const vectors = `parameters:
  goal: [4, 0]
  A: [[1, 0], [0, 1]]
time: {steps: 10}
states:
  r: {size: 2, initial: 0, final: goal, min: [null, -.inf]}
controls:
  u: {size: 2, min: -1, max: 1}
dynamics:
  r: A @ u
cost: {terminal: duration}
world:
  position: r
  body:
    - {center: r, radius: 0.1}
  obstacles:
    - {center: goal/2 + 5, radius: 1}
`

func TestModels(t *testing.T) { solveFolder(t, "testdata/models") }

func TestMistakesInVectorsGetTheirLine(t *testing.T) {
	require.NoError(t, parse(t, vectors).Validate())
	require.NoError(t, schemaCheck(t)(strings.Replace(vectors, "-.inf", "0", 1)))
	for _, c := range [][3]string{
		{"[0, 1]]", "[0]]", ":3: parameters.A: the items of a list have the shapes (2,) and (1,)"},
		{"[4, 0]", "[4, null]", ":2: parameters.goal[1]: has no value"},
		{"[4, 0]", "[4,5, 0,5]", ":2: parameters.goal: only some commas"},
		{"[4, 0]", "[]", ":2: parameters.goal: the list is empty"},
		{"min: -1", "min: [0, 2]", ":8: controls.u[1]: the bounds are crossed"},
		{"{size: 2, min", "{min", ":10: dynamics.r: the shapes (2, 2) and ()"},
		{"size: 2, initial", "initial", ":6: states.r.final: has the shape (2,), but one number"},
		{"duration}", "r[1]}", `:11: not valid YAML`},
		{"duration}", "r[1]}", `an index needs quotes, as in "r[2]"`},
		{"A @ u", "[u[1], u[0]]", `an index needs quotes`},
		{"A @ u", "[1, 2]*u", `may need quotes`},
		{"goal/2 + 5", "A", ":17: world.obstacles.0.center: has the shape (2, 2)"},
		{"cost:", "guesses: {g: {r: [0, 1, 2]}}\ncost:", ":11: guesses.g.r: has the shape (3,), but the shape (2,)"},
	} {
		f, err := Parse("f.yaml", []byte(strings.Replace(vectors, c[0], c[1], 1)))
		if err == nil {
			err = f.Validate()
		}
		assert.ErrorContains(t, err, c[2])
	}
}

func TestSetTakesAListOrAnElement(t *testing.T) {
	f := parse(t, vectors+"solver: {set: {goal: [1, 2]}}")
	require.NoError(t, f.Set("A[1,0]", "goal[1]"))
	require.ErrorContains(t, f.Set("A[2,0]", "1"), "is not an entry")
	resolved, err := f.Problem.Resolve()
	require.NoError(t, err)
	assert.Equal(t, osscp.Parameter{Name: "A[1,0]", Value: num(2)}, resolved.Parameters[4])
}

func TestAResultIsAGuessInAFileAndByAFlag(t *testing.T) {
	series := func(name string, values ...float64) []osscp.Series {
		return []osscp.Series{{Name: name, Values: values}}
	}
	want := osscp.Trajectory{
		Time: []float64{0, 1, 1, 4}, States: series("x", 0, 1, 1, 2), Controls: series("u", 1, 1, 3),
		Unknowns: map[string]float64{"k": 2},
		Phases:   []osscp.Span{{Name: "a", Last: 1}, {Name: "b", First: 2, Last: 3}},
	}
	var text bytes.Buffer
	require.NoError(t, WriteResult(&text, &osscp.Result{Trajectory: want}))
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "last.json"), text.Bytes(), 0o600))
	for _, block := range []string{
		"guesses: {last: {result: last.json}}", "guesses: {last: {result: " + text.String() + "}}",
		"solver: {guess: last.json}",
	} {
		f, err := Parse(filepath.Join(dir, "f.yaml"), []byte(small+block))
		require.NoError(t, err)
		assert.Equal(t, want, f.Problem.Guesses[0].Trajectory, block)
		assert.NoError(t, f.Validate())
		assert.NoError(t, schemaCheck(t)(small+block))
	}
	f := parse(t, small)
	require.Error(t, f.Configure("guess", "absent.json"))
	require.NoError(t, f.Configure("guess", filepath.Join(dir, "last.json")))
	assert.Equal(t, []string{f.Problem.Guesses[0].Name}, f.Options.Guesses)
}

func TestEachVehicleTakesItsPartOfAResult(t *testing.T) {
	const text = `
states: {r: {size: 2}}
dynamics: {r: 0}
world: {position: r}
vehicles: [{initial: {r: [0, 0]}}, {name: b, initial: {r: [1, 1]}}]
guesses:
  last:
    result: {vehicles: [{name: b, time: [0, 2], states: {"r[0]": [1, 1]}}, {name: 0, time: [0, 3], states: {"r[0]": [0, 0]}}]}
`
	p := parse(t, text).Problem
	require.NoError(t, p.Validate())
	b := p.Vehicle(1).Guesses[0].Trajectory
	assert.Equal(t, []float64{0, 2}, b.Time)
	assert.Equal(t, []float64{0, 3}, p.Vehicle(0).Guesses[0].Trajectory.Time)

	p.Vehicles[0].Guesses, p.Vehicles[1].Guesses = nil, nil
	p.Guesses = []osscp.Guess{{Name: "fleet"}}
	p.Guesses[0].Trajectory.Vehicles = []osscp.VehicleTrajectory{{Name: "b", Trajectory: b}}
	require.NoError(t, p.Validate())
	assert.Empty(t, p.Vehicle(0).Guesses)
	assert.Equal(t, b, p.Vehicle(1).Guesses[0].Trajectory)
}

func TestNullStandsForAKeyThatIsLeftOut(t *testing.T) {
	const text = `
version: null
name: null
time: {steps: 5, step: null, duration: null, hold: null}
states: {x: {initial: null, angle: null, size: null}, y: null}
quaternions: null
dynamics: {x: 0, y: 0}
cost: {stage: null}
constraints: {c: {expr: x <= 1, at: null, tolerance: null}}
world: {position: [x, y], map: null, body: null, obstacles: [{name: null, center: [1, 2], radius: 1, size: null}]}
enforce: null
solver: {method: null, deadline: null}
`
	assert.NoError(t, parse(t, text).Validate())
	assert.NoError(t, schemaCheck(t)(text))
	assert.Error(t, schemaCheck(t)(strings.Replace(text, "radius: 1", "radius: null", 1)))
	assert.Error(t, schemaCheck(t)(strings.Replace(text, "step: null", "step: 1", 1)))
}

func TestAResultKeepsItsConcessionsAndItsRelaxedCost(t *testing.T) {
	written := &osscp.Result{RelaxedCost: num(1.5)}
	written.Concessions = []osscp.Concession{{Name: "lane[1]", Time: 2, Amount: 0.25, Cost: 3}}
	written.States = []osscp.Series{{Name: "x", Values: []float64{0, 1}}}
	var text bytes.Buffer
	require.NoError(t, WriteResult(&text, written))
	assert.Contains(t, text.String(), `"concessions":[{"name":"lane[1]","time":2,"amount":0.25,"cost":3}]`)
	read, err := ReadResult("r.json", &text)
	require.NoError(t, err)
	assert.Equal(t, written.Concessions, read.Concessions)
	assert.Equal(t, written.RelaxedCost, read.RelaxedCost)
}

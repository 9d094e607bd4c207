package problems

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// expectation is an optimal cost, or the name of what makes a problem infeasible.
type expectation struct {
	Cost, Within float64
	FailsNaming  string `json:"fails_naming"`
}

// solveOnEachBackend solves a file with default settings, and checks the outcome
// from both sides: a cost below the optimum is wrong too.
func solveOnEachBackend(t *testing.T, name string, load func() (*File, error), want expectation) {
	require.NotEmpty(t, osscp.Backends())
	for _, backend := range osscp.Backends() {
		t.Run(name+"/"+string(backend), func(t *testing.T) {
			if name == "shuttle-reentry" && racing() {
				t.Skip("takes minutes under the race detector")
			}
			t.Parallel()
			f, err := load()
			require.NoError(t, err)
			f.Options.Backend = backend
			r, err := f.Solve(t.Context())
			if want.FailsNaming != "" {
				assertFails(t, r, err, want.FailsNaming)
				return
			}
			require.NoError(t, err)
			assert.True(t, r.Feasible, "%v", r.Violations)
			assert.Equal(t, osscp.Converged, r.Status)
			assert.InDelta(t, want.Cost, r.Cost, want.Within)
		})
	}
}

func racing() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func assertFails(t *testing.T, r *osscp.Result, err error, name string) {
	if err != nil {
		assert.ErrorContains(t, err, name)
		return
	}
	assert.False(t, r.Feasible)
	assert.True(t, slices.ContainsFunc(r.Violations, func(v osscp.Violation) bool {
		return strings.Contains(v.Name, name)
	}), "%v", r.Violations)
}

func solveFolder(t *testing.T, folder string) {
	data, err := os.ReadFile(filepath.Join(folder, "expected.json"))
	require.NoError(t, err)
	var expected map[string]expectation
	require.NoError(t, json.Unmarshal(data, &expected))
	paths, err := filepath.Glob(filepath.Join(folder, "*.yaml"))
	require.NoError(t, err)
	require.Len(t, paths, len(expected))
	for _, path := range paths {
		name := filepath.Base(path)
		require.Contains(t, expected, name)
		solveOnEachBackend(t, strings.TrimSuffix(name, ".yaml"), func() (*File, error) {
			return Load(path)
		}, expected[name])
	}
}

func TestEdgeProblems(t *testing.T) { solveFolder(t, "testdata/edge") }

func TestTextbookProblems(t *testing.T) { solveFolder(t, "testdata/textbook") }

func TestMissions(t *testing.T) {
	if testing.Short() {
		t.Skip("solves many problems on each back end")
	}
	solveFolder(t, "testdata/missions")
}

func TestExamples(t *testing.T) {
	if testing.Short() {
		t.Skip("solves every example on each back end")
	}
	// The costs are closed forms, or those that other solvers reach.
	expected := map[string]expectation{
		"obstacles":       {Cost: 0.856882, Within: 0.002},
		"terrain":         {Cost: -0.934324, Within: 0.002},
		"brachistochrone": {Cost: 1.801603, Within: 0.00036},
		"goddard":         {Cost: -0.01283, Within: 3.8e-5},
		"quadrotor":       {Cost: 1.176, Within: 0.0047},
		"mars-landing":    {Cost: 373.32, Within: 1.1},
		"cart-pole":       {Cost: 57.9477, Within: 0.03}, // the next minimum is 58.8104
		"rendezvous":      {Cost: 1.2117, Within: 0.002},
		"launch":          {Cost: -7529.712, Within: 7.5},
		"soaring":         {Cost: 0.063587, Within: 6.4e-5},
		"gates":           {Cost: 5.497, Within: 0.006}, // the other side of the mast takes 5.6
		"fleet":           {Cost: 30.64, Within: 0.6},   // the best that is known, and the next order through the door
		"landing-6dof":    {Cost: 67.35, Within: 0.1},
	}
	for _, name := range []string{"rendezvous", "landing-6dof", "launch"} {
		expected[name+"-vectors"] = expected[name]
	}
	files, err := exampleFiles.ReadDir("examples")
	require.NoError(t, err)
	require.Len(t, Examples(), len(files))
	for _, name := range Examples() {
		require.Contains(t, expected, name)
		solveOnEachBackend(t, name, func() (*File, error) { return Example(name) }, expected[name])
	}
	_, err = Example("quadrotr")
	assert.ErrorContains(t, err, `did you mean "quadrotor"?`)
}

// The terrain scene, turned a quarter turn and moved, has the same optimum.
func TestUnicycle(t *testing.T) {
	spread := [2][2]float64{{1, 0}, {0, 2.25}}
	scene := Unicycle{
		Start: [3]float64{-1, 2, 1.5707963267948966}, Goal: [2]float64{-1, 12}, Duration: 11, Steps: 40,
		Obstacles: []Disc{{Center: [2]float64{-0.98, 7}, Radius: 0.7}, {Center: [2]float64{-2.9, 7}, Radius: 0.4},
			{Center: [2]float64{0.9, 7}, Radius: 0.4}},
		Terrain: []Gaussian{{[2]float64{-2.1, 7}, spread, 0.15}, {[2]float64{0.1, 7}, spread, -0.15}},
	}
	for bulge, cost := range map[float64]float64{2.9: 3.1379, -1.1: -0.9343, -2.9: 0.4100} {
		p := scene.Problem()
		p.Guesses = []osscp.Guess{scene.Arc("arc", bulge)}
		r, err := osscp.Solve(t.Context(), p, osscp.Options{Method: osscp.SCP, Weights: &osscp.Weights{}})
		require.NoError(t, err)
		assert.InDelta(t, cost, r.Cost, 1e-3, "bulge %v", bulge)
	}
}

func TestTypographyAndGreekNamesSolveAlike(t *testing.T) {
	typeset := strings.NewReplacer("x <=", "θ ≤", "x:", "θ:", "rate*u -", "de\u0301bit·u −", "rate",
		"débit").Replace(small)
	plain, err := parse(t, small).Solve(t.Context())
	require.NoError(t, err)
	r, err := parse(t, typeset).Solve(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 3.9998*3.9998, plain.Cost, 1e-4)
	assert.Equal(t, plain.Values("x"), r.Values("θ"))
}

// A solve reuses the memory of earlier ones, whatever their sizes and dimensions.
func TestEarlierSolvesLeaveNoTrace(t *testing.T) {
	names := []string{"rendezvous", "terrain", "brachistochrone", "quadrotor", "cart-pole", "obstacles"}
	first := map[string]osscp.Trajectory{}
	solve := func(name string) osscp.Trajectory {
		f, err := Example(name)
		require.NoError(t, err)
		r, err := osscp.Solve(t.Context(), f.Problem,
			osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin, Workers: 1})
		require.NoError(t, err)
		return r.Trajectory
	}
	for _, name := range names {
		runtime.GC() // twice, which empties the pools
		runtime.GC()
		first[name] = solve(name)
	}
	for _, name := range slices.Concat(names, names) {
		assert.Equal(t, first[name], solve(name), name)
	}
}

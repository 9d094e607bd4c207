package problems

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func TestVersion1ResultOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/version1/result.json")
	require.NoError(t, err)
	r, err := ReadResult("result.json", bytes.NewReader(append([]byte("\uFEFF"), data...)))
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 1, 2, 3, 4}, r.Values("x"))
	assert.Equal(t, 2*time.Millisecond, r.Elapsed)

	var written bytes.Buffer
	require.NoError(t, WriteResult(&written, r))
	var frozen, today map[string]any
	require.NoError(t, json.Unmarshal(data, &frozen))
	require.NoError(t, json.Unmarshal(written.Bytes(), &today))
	assert.Subset(t, today["candidates"].([]any)[0], frozen["candidates"].([]any)[0])
	delete(frozen, "candidates")
	assert.Subset(t, today, frozen)

	f, err := Load("testdata/version1/problem.yaml")
	require.NoError(t, err)
	verdict, err := f.Problem.Check(t.Context(), r.Trajectory)
	require.NoError(t, err)
	assert.True(t, verdict.Feasible)
	assert.InDelta(t, 8, verdict.Cost, 1e-9)
}

func awkwardResult() *osscp.Result {
	trajectory := osscp.Trajectory{
		Duration: math.Pi, Time: []float64{0, math.Pi},
		States: []osscp.Series{{Name: "z", Values: []float64{5e-324, math.MaxFloat64}},
			{Name: `θ"<`, Values: []float64{1.0 / 3, -1e21}}},
		Controls: []osscp.Series{{Name: "a", Values: []float64{0.1}}},
	}
	return &osscp.Result{
		Status: osscp.Deadline, Trajectory: trajectory, Method: osscp.Explore, Backend: osscp.Builtin,
		Verdict: osscp.Verdict{Cost: -1e-7, Violations: []osscp.Violation{{Name: "final z", Time: 3, Amount: 0.25}},
			Margins: []osscp.Margin{{Name: "bound on z", Room: -1e-9, Time: 2, Allowed: 1e-5}}},
		Candidates: []osscp.Candidate{{Name: "left", Cost: 2, Feasible: true, Iterations: 3, Trajectory: trajectory}},
		Iterations: 3, QPSolves: 4, Elapsed: 1234567, Setup: 89,
	}
}

func TestResultKeepsItsBitsAndOrder(t *testing.T) {
	var file bytes.Buffer
	require.NoError(t, WriteResult(&file, awkwardResult()))
	got, err := ReadResult("r", &file)
	require.NoError(t, err)
	assert.Equal(t, awkwardResult(), got)
}

func TestNumbersThatAreNotFiniteBecomeNull(t *testing.T) {
	r := awkwardResult()
	r.Cost = math.NaN()
	r.Violations[0].Amount = math.Inf(1)
	r.States[0].Values[1] = math.Inf(-1)
	var file bytes.Buffer
	require.NoError(t, WriteResult(&file, r))
	assert.True(t, json.Valid(file.Bytes()))
	got, err := ReadResult("r", &file)
	require.NoError(t, err)
	for _, v := range []float64{got.Cost, got.Violations[0].Amount, got.States[0].Values[1]} {
		assert.True(t, math.IsNaN(v))
	}
}

func TestMistakesInAResult(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "r:1: not valid JSON",
		"{\n\"cost\": 1,\n}":                  "r:3: not valid JSON",
		`{"version": 2, "states": 1}`:         "version 2",
		`{"states": 1, "version": 2}`:         "version 2",
		`{"cost": 1}`:                         `it has no "states"`,
		`[1]`:                                 "unexpected array",
		`{"feasible": 3}`:                     `unexpected number in "feasible"`,
		`{"states": {"x": [1, "a"]}}`:         `"x": expected a number`,
		`{"states": {"x": [1], "x": [2]}}`:    `duplicate key "x"`,
		`{"states": {"x": {"initial": 1}}}`:   "expected a list of numbers",
		`{"states": {"x": [[1, 2], [3, 4]]}}`: "expected a number",
	} {
		_, err := ReadResult("r", strings.NewReader(text))
		assert.ErrorContains(t, err, want, text)
	}
}

func TestHugeResultsAreRefused(t *testing.T) {
	for _, text := range []string{
		`{"candidates": [` + strings.Repeat("{},", 100_000) + "{}]}",
		`{"states": {"x": [` + strings.Repeat("0,", 100_001) + "0]}}",
	} {
		_, err := ReadResult("r", strings.NewReader(text))
		assert.ErrorContains(t, err, "limit of 100000")
	}
}

func FuzzReadResult(f *testing.F) {
	var seed bytes.Buffer
	require.NoError(f, WriteResult(&seed, awkwardResult()))
	f.Add(seed.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := ReadResult("r", bytes.NewReader(data))
		if err != nil {
			return
		}
		var file bytes.Buffer
		require.NoError(t, WriteResult(&file, r))
		require.True(t, json.Valid(file.Bytes()))
	})
}

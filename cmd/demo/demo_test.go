package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func runDemo(ctx context.Context, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = run(ctx, args, &out, &errs)
	return code, out.String(), errs.String()
}

// assertCosts compares the printed tables with the local optima that IPOPT finds.
func assertCosts(t *testing.T, tables string) {
	t.Helper()
	want := []struct {
		name string
		cost float64
	}{
		{"over", 1.7857}, {"straight", 0.8569}, {"under", 1.7857},
		{"SCP, 3 guesses", 0.8569}, {"OS-SCP, 3 guesses", 0.8569}, {"explore, no guess", 0.8569},
		{"SCP, 3 guesses", 0.4100}, {"SCP, 4 guesses", -0.9343}, {"OS-SCP, 3 guesses", -0.9343},
		{"explore, no guess", -0.9343},
	}
	// A row that ends with its time converged to a feasible trajectory.
	rows := regexp.MustCompile(`(?m)^  (\S.*?) +(-?\d+\.\d{4}) +[1-9]\d* +[1-9]\d* +[\d.]+ ms$`).FindAllStringSubmatch(tables, -1)
	require.Len(t, rows, len(want)+2+3, "with the forest and the fleet:\n%s", tables)
	cost := func(row int) float64 {
		cost, err := strconv.ParseFloat(rows[row][2], 64)
		require.NoError(t, err)
		return cost
	}
	for i, w := range want {
		assert.Equal(t, w.name, rows[i][1])
		assert.InDelta(t, w.cost, cost(i), 1e-3, "row %d, %s", i, w.name)
	}
	assert.LessOrEqual(t, cost(len(want)+1), cost(len(want)), "explore against SCP, in the forest")
	assert.Less(t, cost(len(want)+4), cost(len(want)+2), "the search against one vehicle after another")
}

func TestEveryBackEndGivesTheKnownCosts(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the whole demo on each back end")
	}
	for _, backend := range osscp.Backends() {
		t.Run(string(backend), func(t *testing.T) {
			e, err := runExperiments(t.Context(), backend)
			require.NoError(t, err)
			assert.Contains(t, e.tables(), "Back end: "+string(backend))
			assertCosts(t, e.tables())
		})
	}
}

func TestBadUsageNamesItsCause(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for want, args := range map[string][]string{
		"--fast":  {"--fast"},
		`"extra"`: {"extra"},
		"--out":   {"--out", file},
		"gurobi":  {"--backend", "gurobi", "--out", t.TempDir()},
	} {
		code, stdout, stderr := runDemo(t.Context(), args...)
		assert.Equal(t, exitUsage, code)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, want)
	}
}

func TestAnInterruptedDemoPrintsNoTable(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	code, stdout, _ := runDemo(ctx, "--out", t.TempDir())
	assert.Equal(t, exitInterrupted, code)
	assert.Empty(t, stdout)
}

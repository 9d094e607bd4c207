package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp"
)

func solved(seconds, cost float64) attempt {
	return attempt{Verdict: osscp.Verdict{Feasible: true, Cost: cost}, status: "converged", seconds: seconds}
}

func TestRatiosCountOnlyWhatTheyClaim(t *testing.T) {
	failed := attempt{status: "out of time", seconds: 20, Verdict: osscp.Verdict{Cost: math.NaN()}}
	atLimit := solved(99, 1)
	atLimit.status = "iteration limit"
	s := standings{
		runners: []runner{{name: "ours", ours: true}, {name: "peer"}},
		attempts: [][]attempt{
			{solved(1, 5), solved(8, 5.001)},
			{solved(2, -1), solved(1, -1)},
			{solved(1, 3), solved(16, 2)},
			{solved(1, 1), failed},
			{failed, solved(1, 1)},
			{failed, failed},
			{solved(1, 1), atLimit},
		},
	}
	assert.Equal(t, []string{"ours against peer", "2.00× on 2", "1", "4.00× on 3", "1", "2"}, s.ratios()[1])
	var winners []int
	for _, row := range s.attempts {
		winners = append(winners, winner(row))
	}
	assert.Equal(t, []int{0, 1, 1, 0, 1, -1, 0}, winners)
	assert.Equal(t, "20.0 s (0), INFEASIBLE, out of time", failed.String())
}

func TestMedianCountsMisses(t *testing.T) {
	never := math.Inf(1)
	assert.Equal(t, "2.5 s", formatSeconds(median([]float64{never, 1, 3, 2})))
	assert.Equal(t, missing, formatSeconds(median([]float64{never, 1, never})))
}

func TestDocsTakeMeasuredBlocksAndKeepTheRest(t *testing.T) {
	c := config{out: t.TempDir(), docs: t.TempDir()}
	page := filepath.Join(c.docs, "page.md")
	const rest = "<!-- /bench:race -->\ntext\n<!-- bench:scaling -->\nkept\n<!-- /bench:scaling -->\n"
	require.NoError(t, writeFile(page, []byte("# Title\n<!-- bench:race -->\nold\n"+rest)))
	require.ErrorContains(t, fillDocs(t.Context(), c), "no tables")
	require.NoError(t, writeFile(filepath.Join(c.out, "race.md"), []byte("![plot](images/race.png)\n")))
	require.NoError(t, writeFile(filepath.Join(c.out, pictures, "race.png"), []byte("pixels")))
	for range 2 {
		require.NoError(t, fillDocs(t.Context(), c))
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		assert.Equal(t, "# Title\n<!-- bench:race -->\n![plot](images/race.png)\n"+rest, string(text))
	}
	assert.FileExists(t, filepath.Join(c.docs, pictures, "race.png"))

	page = filepath.Join(c.docs, "benchmarks", "page.md")
	require.NoError(t, writeFile(page, []byte("<!-- bench:race -->\n"+rest)))
	require.NoError(t, fillDocs(t.Context(), c))
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	assert.Contains(t, string(text), "![plot](../images/race.png)")
}

func TestPeersGetTheGuessThatSCPStartsFrom(t *testing.T) {
	p, err := example("terrain")
	require.NoError(t, err)
	p.Guesses = p.Guesses[:1]
	over, err := newCourse(t.Context(), p.Name, *p)
	require.NoError(t, err)
	assert.InDelta(t, 2.9, over.guess.Values("y")[20], 1e-9)
	assert.Len(t, over.guess.Values("omega"), 40)
	stated, err := state(over.problem)
	require.NoError(t, err)
	assert.Equal(t, map[string]float64{"v": 1}, stated.Parameters)
	assert.Equal(t, feature{Center: []float64{5, -0.02}, Radius: 0.7}, stated.Discs[0])
	over.problem.NodesOnly = false
	_, err = state(over.problem)
	assert.Error(t, err)
}

func TestWatchTellsAHitFromAMiss(t *testing.T) {
	p, err := example("obstacles")
	require.NoError(t, err)
	options := osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin, Guesses: []string{"over"}}
	for best, reached := range map[float64]bool{1.7857: true, 0.8569: false} {
		scene := scenes.Scene{Kind: scenes.Clutter, Problem: p, Best: scenes.Best{Cost: best, Within: 0.01}}
		found, err := watch(t.Context(), trial{Scene: scene, budget: time.Minute}, options)
		require.NoError(t, err)
		assert.Equal(t, reached, num.Finite(found.reached))
	}
}

func TestEachModelIsDifferentAndThePeersCanStateIt(t *testing.T) {
	all, err := config{}.models()
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(all), 20)
	seen := map[string]string{}
	for _, p := range all {
		p.NodesOnly = true
		_, err := state(p)
		require.NoError(t, err, p.Name)
		dynamics := fmt.Sprint(p.Dynamics)
		assert.Empty(t, seen[dynamics], p.Name)
		seen[dynamics] = p.Name
	}
	assert.NoError(t, chain(10).Validate())
}

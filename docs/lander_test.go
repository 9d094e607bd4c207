package docs_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

func TestTheLanderMissesAsItsTutorialSays(t *testing.T) {
	page, err := os.ReadFile("lander.md")
	require.NoError(t, err)
	var files []string
	for _, b := range blocksOf(string(page)) {
		if b.language == "yaml" {
			files = append(files, b.text)
		}
	}
	require.Len(t, files, 2)
	const samples = 200
	fly := func(text string, openLoop bool) (cost float64, mostBroken osscp.Spread) {
		file, err := problems.Parse("lander.yaml", []byte(text))
		require.NoError(t, err)
		result, err := file.Solve(t.Context())
		require.NoError(t, err)
		require.True(t, result.Feasible)
		d, err := osscp.Simulate(t.Context(), file.Problem, result,
			osscp.SimulateOptions{Samples: samples, OpenLoop: openLoop})
		require.NoError(t, err)
		require.NotEmpty(t, d.Broken)
		return result.Cost, d.Broken[0]
	}
	cost, open := fly(files[0], true)
	assert.InDelta(t, 114.665, cost, 0.002)
	assert.InDelta(t, samples/2, open.Flights, samples/5)
	_, held := fly(files[0], false)
	assert.Less(t, held.Max, 1.1)

	withoutFeedback, _, _ := strings.Cut(files[0], "feedback:")
	cost, robust := fly(withoutFeedback+files[1], true)
	assert.InDelta(t, 116.05, cost, 0.01)
	assert.Less(t, robust.Flights, samples/20)
}

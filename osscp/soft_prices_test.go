package osscp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// To end at r costs r² in effort, and the price for each unit short of 3. So r is half its price, up to 3.
const docking = `
parameters: {prices: [2, 4]}
time: {steps: 4, duration: 1}
states: {r: {size: 2, initial: 0}}
controls: {u: {size: 2}}
dynamics: {r: u}
cost: {integral: u @ u}
constraints: {dock: {expr: r == 3, at: final, soft: %s}}
`

func TestEachElementHasItsOwnPrice(t *testing.T) {
	t.Parallel()
	assertEnds := func(r *osscp.Result, want [2]float64, soft string) {
		assert.InDelta(t, want[0], r.Values("r[0]")[4], 1e-2, soft)
		assert.InDelta(t, want[1], r.Values("r[1]")[4], 1e-2, soft)
	}
	for soft, want := range map[string][2]float64{
		"[1, 100]":         {0.5, 3},
		"[null, 2]":        {3, 1},
		"prices":           {1, 2},
		`["prices[1]", 1]`: {2, 0.5},
	} {
		assertEnds(converge(t, parse(t, fmt.Sprintf(docking, soft)), quick), want, soft)
	}

	planner, err := osscp.NewPlanner(parse(t, fmt.Sprintf(docking, "prices")), quick)
	require.NoError(t, err)
	defer planner.Close()
	require.NoError(t, planner.SetParameter("prices[0]", 5))
	plan, err := planner.Solve(t.Context())
	require.NoError(t, err)
	assertEnds(plan, [2]float64{2.5, 2}, "in a planner")
}

func TestMistakesInAListOfPrices(t *testing.T) {
	t.Parallel()
	for soft, want := range map[string]string{
		"[1, 2, 3]":        "(3,)",
		"[1, -2]":          "is -2, and must be positive",
		"[[1, 2], [3, 4]]": "a number or a vector",
	} {
		err := parse(t, fmt.Sprintf(docking, soft)).Validate()
		assert.ErrorContains(t, err, "constraints.dock.soft")
		assert.ErrorContains(t, err, want)
	}
}

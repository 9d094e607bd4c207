package report_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// convoy returns a solved fleet. Its vehicles go along x, at speeds of 1 and 3.
func convoy(t *testing.T) (*osscp.Problem, *osscp.Result) {
	file, err := problems.Parse("convoy.yaml", []byte(`
states: {x: {initial: 0}, y: {}}
world: {position: [x, y], radius: 0.25}
vehicles:
  - {name: slow, time: {steps: 2, duration: 4}, controls: {u: {}}, dynamics: {x: u, y: 0}, cost: {integral: u^2}, initial: {y: 0}, final: {x: 4}}
  - {name: "<fast>", time: {steps: 1, duration: 1}, controls: {w: {}}, dynamics: {x: w, y: 0}, cost: {integral: w^2}, initial: {y: 1}, final: {x: 3}}
`))
	require.NoError(t, err)
	r, err := file.Solve(t.Context())
	require.NoError(t, err)
	return file.Problem, r
}

func TestTableAndPictureCoverEveryVehicle(t *testing.T) {
	p, r := convoy(t)
	rows := readCSV(t, written(t, "csv", p, r))
	require.Len(t, rows, 1+3+2)
	assert.Equal(t, []string{"vehicle", "time", "x", "y", "u", "w"}, rows[0])
	assert.Equal(t, []string{"slow", "2", "", "<fast>", "1", ""},
		[]string{rows[2][0], rows[2][1], rows[2][5], rows[5][0], rows[5][1], rows[5][4]})

	r.Violations = []osscp.Violation{{Name: "separation of slow and <fast>", Time: 0.5, Amount: 1},
		{Name: "slow: bound on u", Amount: 1}}
	texts, _ := svgTexts(t, written(t, "svg", p, r))
	assert.Subset(t, texts, []string{"slow", "<fast>", "u", "w", "violation"})

	for _, format := range []string{"csv", "svg", "html"} {
		assert.NotEmpty(t, written(t, format, p, &osscp.Result{}), "a result with no trajectory")
	}
}

func TestBrowserPlaysAFleet(t *testing.T) {
	p, r := convoy(t)
	s := browse(t, p, r)
	var time float64
	_, err := fmt.Sscanf(s.Time, "t = %g", &time)
	require.NoError(t, err)
	assert.InDelta(t, 2, time, 0.1)
	assert.InDeltaSlice(t, []float64{time, 3}, s.Solids, 0.05, "the second has arrived")
	assert.Len(t, s.Alternatives, 2)
}

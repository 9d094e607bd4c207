package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A move of 2.6 starts with an acceleration of 6 d/T² = 3.9, which is 0.1 within its bound.
func TestMarginsAreShown(t *testing.T) {
	inScratch(t)
	solved := execute("", "solve", "move.yaml", "--set", "d=2.6", "-o", "move.json", "-o", "move.html")
	require.Equal(t, exitOK, solved.code, solved.stderr)
	assert.Regexp(t, `bound on a +0\.1 +[02] +0\n`, solved.stdout)
	loose := execute("", "solve", "move.yaml", "--set", "d=2.6", "--strict=false")
	assert.Regexp(t, `(?s)rule +loose.*bound on a +0\.1 +[02] +7\.9e-05`, loose.stdout)
	assert.Regexp(t, `bound on a +0\.1 `, execute("", "check", "move.yaml", "move.json", "--set", "d=2.6").stdout)
	assert.Regexp(t, `(?s)id="margins".*bound on a<td class="number">0\.1<`, read(t, "move.html"))
	margins := resultIn(t, read(t, "move.json")).Margins
	require.Len(t, margins, 1)
	assert.InDelta(t, 0.1, margins[0].Room, 1e-4)

	assert.NotContains(t, execute("", "solve", "move.yaml").stdout, "tightest")
}

func TestDivergenceNamesItsVariable(t *testing.T) {
	const spending = `time: {steps: 10, duration: 10}
states: {capital: {initial: 10}}
controls: {spend: {}}
dynamics: {capital: 0.5*capital - spend}
cost: {integral: -exp(-0.33*t)*log(spend)}`
	out := execute(spending, "solve", "-", "--json", "--method", "scp")
	assert.Equal(t, exitInfeasible, out.code)
	assert.Regexp(t, `(?s)diverged.* (capital|spend) runs to`, out.stderr)
	assert.Contains(t, out.stdout, `"status":"diverged","feasible":false`)
}

package osscp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// A pump starts at rest, and an equality ties its flow to a state. Both look small in any guess. The optimum speeds it
// up as fast as it may.
func TestVariablesThatAreTiedAtRestDoNotHideAGradient(t *testing.T) {
	t.Parallel()
	const step = 0.25
	level, least := 3.0, 0.0
	for k := range 16 {
		least += step * (20 - level)
		level += step * min(step*float64(k), 2)
	}
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		r := converge(t, parse(t, `
time: {steps: 16, duration: 4}
states: {level: {initial: 3}, speed: {initial: 0}}
controls:
  flow: {initial: 0, min: 0, max: 2}
  change: {min: -1, max: 1}
  shortage: {min: 0}
dynamics: {level: flow, speed: change}
cost: {integral: shortage}
constraints: {pump: flow == speed, demand: level + shortage >= 20}`), options)
		assert.InEpsilon(t, least, r.Cost, 1e-3)
		stationarity, given := r.Stationarity.Float()
		require.True(t, given)
		assert.Less(t, stationarity, 2e-3)
	})
}

// The goals are where a constant effort leads, long after the outbreak has died out.
func TestAPopulationMayEndFarBelowItsRange(t *testing.T) {
	t.Parallel()
	const effort, duration, steps = 0.15, 700.0, 700_000
	healthy, exposed, ill := 1e6, 10.0, 0.0
	for range steps {
		infections, onsets := 0.4e-6*(1-effort)*healthy*ill, exposed/4
		healthy -= infections * duration / steps
		exposed += (infections - onsets) * duration / steps
		ill += (onsets - ill/8) * duration / steps
	}
	require.Less(t, ill, 1e-12)
	r := solve(t, parse(t, fmt.Sprintf(`
time: {steps: 50, duration: %v}
states:
  healthy: {initial: 1e6, final: %v, min: 0}
  exposed: {initial: 10, final: %v}
  ill: {initial: 0, final: %v}
controls: {effort: {min: 0, max: 0.7}}
define: {infections: 0.4e-6*(1 - effort)*healthy*ill}
dynamics: {healthy: -infections, exposed: infections - exposed/4, ill: exposed/4 - ill/8}
cost: {integral: effort^2}`, duration, healthy, exposed, ill)), osscp.Options{Backend: osscp.Builtin})
	require.True(t, r.Feasible, "%v", r.Violations)
	assert.Less(t, r.Cost, effort*effort*duration)
}

// The middle lag has few digits of its own, and passes their rounding on to the last. All are so quick that the last
// follows u, which is best at half of the target.
func TestTheRoundingOfAStateFarFromItsOriginIsAllowedFor(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {steps: 6, duration: 2}
states: {first: {initial: 0}, middle: {initial: 10000}, last: {initial: 0}}
controls: {u: {min: -2, max: 2}}
dynamics:
  first: 20000*(u - first)
  middle: 30000*(first/1000 - (middle - 10000))
  last: 25000*(1000*(middle - 10000) - last)
cost: {integral: (last - 1)^2 + u^2}`), osscp.Options{Backend: osscp.Builtin})
	assert.InEpsilon(t, 1, r.Cost, 1e-3)
}

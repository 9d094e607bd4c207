package osscp_test

import (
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

package osscp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// A weak tangential thrust changes the speed of a circular orbit at its own rate (Edelbaum), here over 21 revolutions.
func TestASpiralGetsItsDurationAndItsGridInAnyUnitOfTime(t *testing.T) {
	t.Parallel()
	for _, unit := range []float64{1, 1000} {
		p := parse(t, fmt.Sprintf(`
parameters: {k: %v}
states: {r: {initial: 1, final: 1.5}, th: {initial: 0}, vr: {initial: 0, final: 0}, vt: {initial: 1, final: 1/sqrt(1.5)}}
controls: {a: {}, b: {}}
dynamics: {r: k*vr, th: k*vt/r, vr: k*(vt^2/r - 1/r^2 + 0.001*a), vt: k*(-vr*vt/r + 0.001*b)}
constraints: {engine: a^2 + b^2 <= 1}
cost: {terminal: k*duration}`, unit))
		r := solve(t, p, osscp.Options{Backend: osscp.Builtin, Method: osscp.SCP})
		require.True(t, r.Feasible, "unit %v", unit)
		assert.InEpsilon(t, (1-1/math.Sqrt(1.5))/0.001, r.Cost, 0.005, "unit %v", unit)
	}
}

func TestAFitOfAFrequencyStartsFromItsData(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
unknowns: {k: {min: 0, max: 400}}
time: {duration: 20, steps: 300}
states: {x: {}, v: {}}
dynamics: {x: v, v: -k*x}
cost: {integral: (x - sin(3*t + 1))^2}`), osscp.Options{Backend: osscp.Builtin, Method: osscp.SCP})
	assert.InDelta(t, 9, r.Unknowns["k"], 1e-3)
}

// The quickest lap of a ring is round its inner edge, at the speed that the grip allows.
func TestALapStartsOnItsTrack(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {duration: 200*pi, steps: 60}
states: {n: {}, xi: {min: -1, max: 1}, v: {min: 5, max: 90}}
controls: {ax: {}, ay: {min: -20, max: 20}}
define: {pace: (1 - n/100)/(v*cos(xi))}
dynamics: {n: pace*v*sin(xi), xi: pace*ay/v - 1/100, v: pace*ax}
cost: {integral: pace}
constraints:
  grip: ax^2 + ay^2 <= 100
  track: n^2 <= 16
  a: final(n) == initial(n)
  b: final(xi) == initial(xi)
  c: final(v) == initial(v)`), osscp.Options{Backend: osscp.Builtin, Method: osscp.SCP, Strict: new(false)})
	assert.Equal(t, "held", r.Candidates[0].Name)
	assert.InEpsilon(t, 2*math.Pi*math.Sqrt(96.0/10), r.Cost, 1e-3)
}

func TestAFailureSaysWhatWasTriedAndWhatToTry(t *testing.T) {
	t.Parallel()
	const cart = `
states: {x: {initial: 0, final: 10}, v: {initial: 0, final: 0}}
controls: {a: {min: -1, max: 1}}
dynamics: {x: v, v: a}
time: {steps: 20, duration: %v}`
	r := solve(t, parse(t, fmt.Sprintf(cart, 2)), osscp.Options{})
	require.False(t, r.Feasible)
	assert.Contains(t, r.Tried, "straight) on 20 steps")
	for _, cure := range []string{"bound on a", "duration than 2", "more than 20 steps"} {
		assert.Contains(t, strings.Join(r.Advice, "\n"), cure)
	}
	r = converge(t, parse(t, fmt.Sprintf(cart, 20)), osscp.Options{})
	assert.Empty(t, r.Tried)
	assert.Empty(t, r.Advice)
}

// The first estimate is six times too long, and its steps too long for the substrate. The feed needs 48.8 to fill the
// tank, and may run at its limit nearly throughout.
func TestAnEstimatedDurationThatBreaksDownIsShortened(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
time: {steps: 52, duration: {}}
states:
  cells: {initial: 0.1, final: 21.17843940592123}
  substrate: {initial: 5, final: 0.022245504512941577}
  volume: {initial: 1, final: 5.878589529566349}
controls: {feed: {min: 0.005, max: 0.1}}
define: {growth: 0.4*substrate/(0.5 + substrate)}
dynamics:
  cells: (growth - feed/volume)*cells
  substrate: feed*(50 - substrate)/volume - 2*growth*cells
  volume: feed
cost: {terminal: duration}`), osscp.Options{Backend: osscp.Builtin})
	assert.InEpsilon(t, 48.8, r.Duration, 0.01)
}

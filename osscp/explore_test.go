package osscp_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/osscp"
)

func TestExploreReachesTheBestKnownCostInClutter(t *testing.T) {
	t.Parallel()
	clutter, err := scenes.Load(scenes.Stock, scenes.Clutter)
	require.NoError(t, err)
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, scene := range clutter[:4] {
			r := converge(t, scene.Problem, options)
			assert.True(t, scene.Best.ReachedBy(r.Cost), "%s costs %v, and the best known %v", scene.Name, r.Cost,
				scene.Best.Cost)
		}
	})
}

// At constant speed the cost is the squared length over the duration, and the shortest way
// out of the cup is a polygon through its corners.
func TestExploreLeavesATrapByItsShorterSide(t *testing.T) {
	t.Parallel()
	p := parse(t, `
time: {steps: 60, duration: 10}
states: {x: {initial: 0, final: 4}, y: {initial: 0, final: 0}}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: u^2 + w^2}
world:
  position: [x, y]
  obstacles:
    - {center: [1.25, -0.5], size: [0.5, 4]}
    - {center: [0, 1.25], size: [3, 0.5]}
    - {center: [0, -2.25], size: [3, 0.5]}
`)
	length := math.Hypot(1.5, 1) + 0.5 + 3 + math.Hypot(2.5, 1.5)
	r := converge(t, p, osscp.Options{Backend: osscp.Builtin})
	assert.InEpsilon(t, length*length/10, r.Cost, 0.03)
	assert.Greater(t, r.Values("y")[30], 1.0)
}

// The straight line meets a wall, whose only opening is a square off to one side and above.
func TestExploreFindsAWindowInThreeDimensions(t *testing.T) {
	t.Parallel()
	p := parse(t, `
time: {steps: 30, duration: 1}
states:
  x: {initial: 0, final: 4}
  y: {initial: 0, final: 0, min: -3, max: 3}
  z: {initial: 0, final: 0, min: -3, max: 3}
controls: {u: {}, v: {}, w: {}}
dynamics: {x: u, y: v, z: w}
cost: {integral: u^2 + v^2 + w^2}
world:
  position: [x, y, z]
  obstacles:
    - {center: [2, -1.5, 0], size: [0.2, 5, 8]}
    - {center: [2, 3, 0], size: [0.2, 2, 8]}
    - {center: [2, 0, -1.5], size: [0.2, 8, 5]}
    - {center: [2, 0, 3], size: [0.2, 8, 2]}
`)
	length := 2*math.Sqrt(1.9*1.9+2) + 0.2
	assert.InEpsilon(t, length*length, converge(t, p, osscp.Options{Backend: osscp.Builtin}).Cost, 0.02)
}

// The corridor is too narrow to turn in, so the only way to a goal behind is in reverse.
func TestExploreReversesOutOfADeadEnd(t *testing.T) {
	t.Parallel()
	p := parse(t, `
time: {step: 0.1, integrator: euler}
enforce: nodes
states:
  x: {initial: 0, final: -2.02}
  y: {initial: 0, final: 0}
  heading: {initial: 0, final: 0, angle: true}
controls: {v: {min: -0.5, max: 1}, turn: {min: -1, max: 1}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: turn}
cost: {terminal: duration}
world:
  position: [x, y]
  body: [{size: [1, 0.4], angle: heading}]
  obstacles:
    - {center: [-1, 0.5], size: [6, 0.4]}
    - {center: [-1, -0.5], size: [6, 0.4]}
`)
	r := converge(t, p, osscp.Options{Backend: osscp.Builtin, Effort: 0.25})
	assert.InDelta(t, 4.1, r.Duration, 1e-9)
}

// With the drift, half a turn one way needs less effort than the other: (π − 2)² against (π + 2)².
func TestExploreTriesAnAngleBothWaysRound(t *testing.T) {
	t.Parallel()
	for _, drift := range []float64{-2, 2} {
		p := parse(t, fmt.Sprintf(`
time: {steps: 10, duration: 1}
states: {angle: {initial: 0, final: pi, angle: true}}
controls: {u: {}}
dynamics: {angle: u + %v}
cost: {integral: u^2}
`, drift))
		assert.InDelta(t, (math.Pi-2)*(math.Pi-2), converge(t, p, osscp.Options{}).Cost, 1e-5)
	}
}

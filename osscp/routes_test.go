package osscp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp"
)

// A point of unit speed goes from the origin to (10, 0), so the cost is the length of its way. Lengths are in the
// unit L and times in the unit T, and the problem lies at x = X.
const pointTrip = `
states: {x: {initial: X, final: X + 10*L}, y: {initial: 0, final: 0}}
controls: {u: {}, v: {}}
dynamics: {x: u, y: v}
cost: {terminal: duration/T}
constraints:
  speed: norm(u, v) <= L/T
`

func TestWaypointsAndZonesGetTheShortestWayInAnyUnits(t *testing.T) {
	const walls = `
world:
  position: [x, y]
  obstacles:
    - {center: [X + 2*L, 3.5*L], size: [12*L, L]}
    - {center: [X + 8.5*L, -2*L], size: [L, 12*L]}
`
	for name, c := range map[string]struct {
		text   string
		length float64
	}{
		"a waypoint behind two walls": {
			walls + "phases: [{states: {x: {final: X}, y: {final: 7*L}}}, {name: on}]",
			5 + 1 + 5 + math.Hypot(9, 3) + math.Hypot(1, 4),
		},
		"a keep-out zone like a cup, with no obstacle": {
			`  cup: min(max(abs(x - X - 6.5*L) - L/2, abs(y - L/2) - 3.5*L), max(abs(x - X - 5*L) - 2*L, abs(abs(y - L/2) - 3*L) - L/2)) >= 0
world: {position: [x, y]}`,
			math.Hypot(3, 3) + 4 + math.Hypot(3, 3),
		},
		"a slow zone that is quicker to go round": {
			`  slow: norm(u, v) <= L/T*(1 - 0.95/(1 + (norm(x - X - 5*L, y)/(3*L))^40))
world: {position: [x, y]}`,
			2*math.Sqrt(25-3.3*3.3) + 2*3.3*math.Asin(3.3/5),
		},
	} {
		for _, units := range [][3]float64{{1, 1, 0}, {1000, 0.001, 5e6}} {
			text := strings.NewReplacer("L", fmt.Sprint(units[0]), "T", fmt.Sprint(units[1]), "X", fmt.Sprint(units[2]))
			r := solve(t, parse(t, text.Replace(pointTrip+c.text)), osscp.Options{Backend: osscp.Builtin, Workers: 1})
			assert.True(t, r.Feasible, "%s in %v", name, units)
			assert.InEpsilon(t, c.length, r.Cost, 0.015, "%s in %v", name, units)
		}
	}
}

func TestAWaypointThatIsWalledInIsNamedAsTheCause(t *testing.T) {
	text := strings.NewReplacer("L", "1", "T", "1", "X", "0").Replace(pointTrip) + `
phases: [{states: {x: {final: 5}, y: {final: 5}}}, {name: on}]
world:
  position: [x, y]
  radius: 0.3
  obstacles:
    - {center: [5, 3], size: [5, 1]}
    - {center: [5, 7], size: [5, 1]}
    - {center: [3, 5], size: [1, 5]}
    - {center: [7, 5], size: [1, 5]}
`
	r := solve(t, parse(t, text), osscp.Options{Backend: osscp.Builtin})
	assert.False(t, r.Feasible)
	assert.Contains(t, r.Cause, "cut a waypoint or the goal off")
}

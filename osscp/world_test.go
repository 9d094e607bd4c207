package osscp_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// walker goes from (0, 0) to (10, 0) at a speed of one, so its least time is the length of the shortest way.
const walker = `
states: {x: {initial: 0, final: 10}, y: {initial: 0, final: 0}}
controls: {u: {}, v: {}}
dynamics: {x: u, y: v}
constraints: {speed: u^2 + v^2 <= 1}
cost: {terminal: duration}
`

func walkerAmong(t *testing.T, world string) *osscp.Problem {
	return parse(t, walker+"world: {position: [x, y], "+world+"}")
}

// assertShortest checks a cost against the exact length, which nodes that miss the corners make a little longer.
func assertShortest(t *testing.T, length float64, r *osscp.Result) {
	t.Helper()
	require.True(t, r.Feasible, r.Violations)
	assert.GreaterOrEqual(t, r.Cost, 0.998*length)
	assert.LessOrEqual(t, r.Cost, 1.01*length)
}

func TestTheShortestWayRoundEachShape(t *testing.T) {
	roundDisc := 2*math.Sqrt(25-4) + 4*math.Asin(2.0/5)
	for name, c := range map[string]struct {
		world  string
		length float64
	}{
		"a cup that opens to the start": {"obstacles: [{polygon: [[3, 2], [6, 2], [6, -3], [3, -3], [3, -2], [5, -2], [5, 1], [3, 1]]}]", math.Hypot(3, 2) + 3 + math.Hypot(4, 2)},
		"a thin wall": {"obstacles: [{polygon: [[5, -3], [5.001, -3], [5.001, 2], [5, 2]]}]",
			2 * math.Hypot(5, 2)},
		"two boxes with a seam": {"radius: 0.001, obstacles: [{center: [5, 1], size: [2, 2]}, {center: [5, -2], size: [2, 4]}]", 2*math.Hypot(4, 2) + 2},
		"a turned box": {"obstacles: [{center: [5, 0.5], size: [2*sqrt(2), 2*sqrt(2)], angle: pi/4}]",
			2 * math.Hypot(5, 1.5)},
		"a polygon in its own frame": {"obstacles: [{center: [5, 0], polygon: [[-3, 1], [2, 0], [-3, -1]], angle: pi/2}]", 2 * math.Hypot(5, 2)},
		"a margin": {"radius: 0.5, margin: 0.5, obstacles: [{center: [5, 0], radius: 1}]",
			roundDisc},
		"a footprint": {"body: [{polygon: [[0, 1], [-1, -0.5], [1, -0.5]]}], obstacles: [{center: [5, -1], size: [2, 4]}]", 2*math.Hypot(3, 1.5) + 4},
	} {
		t.Run(name, func(t *testing.T) { assertShortest(t, c.length, solve(t, walkerAmong(t, c.world), quick)) })
	}
}

func TestAWorldFarFromTheOrigin(t *testing.T) {
	p := walkerAmong(t, "obstacles: [{polygon: [[4e9 + 4, 4e9 + 2], [4e9 + 6, 4e9 + 2], [4e9 + 5, 4e9 - 3]]}]")
	p.States[0].Initial, p.States[0].Final = osscp.Num(4e9), osscp.Num(4e9+10)
	p.States[1].Initial, p.States[1].Final = osscp.Num(4e9), osscp.Num(4e9)
	assertShortest(t, 2*math.Hypot(4, 2)+2, solve(t, p, quick))
}

func TestAHeightLetsTheVehicleOver(t *testing.T) {
	const flyer = `
states: {x: {initial: 0, final: 10}, y: {initial: 0, final: 0}, z: {initial: 0, final: 0, min: 0}}
controls: {u: {}, v: {}, w: {}}
dynamics: {x: u, y: v, z: w}
constraints: {speed: u^2 + v^2 + w^2 <= 1}
cost: {terminal: duration}
world: {position: [x, y, z], obstacles: [%s]}`
	for obstacle, length := range map[string]float64{
		"{polygon: [[4, -3], [6, -3], [6, 3], [4, 3]], height: [-1, 1]}": 2*math.Hypot(4, 1) + 2,
		"{polygon: [[4, -3], [6, -3], [6, 3], [4, 3]]}":                  2*math.Hypot(4, 3) + 2,
		"{center: [5, 0], radius: 2}":                                    2*math.Sqrt(25-4) + 4*math.Asin(2.0/5),
	} {
		t.Run(obstacle, func(t *testing.T) {
			assertShortest(t, length, solve(t, parse(t, fmt.Sprintf(flyer, obstacle)), quick))
		})
	}
}

// hall returns a map from (−1, −4) to (11, 4), with a wall of the given cells from x = 4.5 to 5.5, but for a door
// from y = door to door + 1.
func hall(t *testing.T, wall int8, door float64) *osscp.Map {
	g := osscp.Grid{Columns: 24, Rows: 16, Resolution: 0.5, Origin: [3]float64{-1, -4}, Cells: make([]int8, 24*16)}
	for row := range g.Rows {
		if y := float64(row)/2 - 4; y < door || y >= door+1 {
			g.Cells[row*g.Columns+11], g.Cells[row*g.Columns+12] = wall, wall
		}
	}
	m, err := osscp.NewMap(g)
	require.NoError(t, err)
	return m
}

func TestAMapIsCrossedByItsDoor(t *testing.T) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := walkerAmong(t, "margin: 0")
		p.World.Map = hall(t, osscp.UnknownCell, 2)
		assertShortest(t, 2*math.Hypot(4.5, 2)+1, solve(t, p, options))
		p.World.UnknownFree = true
		assertShortest(t, 10, solve(t, p, options))
	})
}

func TestAPlannerFollowsANewMap(t *testing.T) {
	p := walkerAmong(t, "radius: 0.01")
	p.World.Map = hall(t, osscp.OccupiedCell, 2)
	planner, err := osscp.NewPlanner(p, quick)
	require.NoError(t, err)
	defer planner.Close()
	_, err = planner.Solve(t.Context())
	require.NoError(t, err)
	require.NoError(t, planner.SetMap(hall(t, osscp.OccupiedCell, -2)))
	r, err := planner.Solve(t.Context())
	require.NoError(t, err)
	assertShortest(t, 2*math.Hypot(4.5, 1)+1, r)
}

func TestWhatBlocksATripIsNamedAtOnce(t *testing.T) {
	for world, cause := range map[string]string{
		"obstacles: [{name: shed, polygon: [[-9, -9], [9, -9], [0, 9]]}]":                                "at the start, the vehicle is inside obstacle shed",
		"body: [{size: [1, 1]}], obstacles: [{name: peg, polygon: [[10, 0.1], [10.1, 0.1], [10, 0.2]]}]": "at the goal, the vehicle is inside obstacle peg",
		"radius: 0.6": "cut the goal off",
	} {
		p := walkerAmong(t, world)
		p.World.Map = hall(t, osscp.OccupiedCell, 2)
		r := solve(t, p, osscp.Options{Workers: 1})
		assert.False(t, r.Feasible)
		assert.Contains(t, r.Cause, cause)
		assert.Less(t, r.Iterations, 150, "there is no search")
	}
}

func TestAVehicleWaitsForWhatMoves(t *testing.T) {
	// The door begins to leave the corridor between t = 7 and 8.
	for name, door := range map[string]string{
		"a formula": "{center: [5.5, t/2 - 2], size: [1, 4]}",
		"a table":   "{center: [5.5, lift(t)], size: [1, 4]}",
	} {
		t.Run(name, func(t *testing.T) {
			p := parse(t, walker+"tables: {lift: {grid: [0, 7, 8, 99], values: [0, 0, 2.5, 2.5], interpolation: linear}}\nworld: {position: [x, y], obstacles: ["+door+"]}")
			p.States[1].Min, p.States[1].Max = osscp.Num(-0.5), osscp.Num(0.5)
			r := solve(t, p, quick)
			require.True(t, r.Feasible, r.Violations)
			assert.Greater(t, r.Cost, 11.0)
			assert.Less(t, r.Cost, 13.1)
		})
	}
}

func TestTheCheckSeesWhatCrossesBetweenNodes(t *testing.T) {
	straight := osscp.Trajectory{Duration: 10, Time: []float64{0, 10},
		States:   []osscp.Series{{Name: "x", Values: []float64{0, 10}}, {Name: "y", Values: []float64{0, 0}}},
		Controls: []osscp.Series{{Name: "u", Values: []float64{1}}, {Name: "v", Values: []float64{0}}}}
	for obstacle, hit := range map[string]bool{
		"{center: [3.7, 1000*(t - 3.7)], radius: 0.1}":                    true,
		"{center: [3.7, 1000*(t - 3.9)], radius: 0.1}":                    false,
		"{center: [3, 1], size: [2.1, 0.1], angle: pi/2*t/3}":             true,
		"{center: [3, 1], size: [2.1, 0.1], angle: pi*t/3}":               false,
		"{polygon: [[3.3, -1], [3.302, -1], [3.302, 1], [3.3, 1]]}":       true,
		"{center: [t, 0], polygon: [[-9, -9], [9, -9], [9, 9], [-9, 9]]}": true,
	} {
		p := walkerAmong(t, "obstacles: ["+obstacle+"]")
		p.Time.Steps = 1
		verdict, err := p.Check(t.Context(), straight)
		require.NoError(t, err)
		assert.Equal(t, hit, !verdict.Feasible, obstacle)
	}
}

func TestSnapshotsPlaceTheBodyAndWhatMoves(t *testing.T) {
	p := walkerAmong(t, "radius: 0.1, obstacles: [{center: [5, 5], radius: 1}, {center: [t, 3], radius: 1}]")
	snapshots, err := p.Snapshots(solve(t, p, quick).Trajectory, []float64{2.5})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{2.5, 0}, snapshots[0].Parts[0].Center, 0.01)
	assert.InDeltaSlice(t, []float64{2.5, 3}, snapshots[0].Obstacles[1].Center, 1e-9)
	assert.Len(t, snapshots[0].Obstacles, 1)
}

func TestFarObstaclesChangeNothing(t *testing.T) {
	p := walkerAmong(t, "radius: 0.1, obstacles: [{center: [5, 0.2], radius: 1}]")
	few := solve(t, p, quick)
	for i := range 2000 {
		p.World.Obstacles = append(p.World.Obstacles,
			osscp.Obstacle{Center: osscp.Nums(float64(i%50), float64(40+i/50)), Radius: osscp.Num(0.2)})
	}
	many := solve(t, p, quick)
	assert.InDelta(t, few.Cost, many.Cost, 1e-3)
	assert.LessOrEqual(t, many.Iterations, 2*few.Iterations)
}

func TestACarParksInATightSlot(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many turns")
	}
	r := solve(t, parse(t, `
states:
  x: {initial: 6, final: -1.4}
  y: {initial: 3, final: 0}
  heading: {initial: 0, final: 0, angle: true}
controls: {v: {min: -1, max: 1}, steer: {min: -0.6, max: 0.6}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: v*tan(steer)/2.8}
cost: {terminal: duration}
world:
  position: [x, y]
  body: [{center: [x + 1.4*cos(heading), y + 1.4*sin(heading)], size: [4.6, 1.9], angle: heading}]
  obstacles: [{polygon: [[-9, 1], [-2.8, 1], [-2.8, -1.2], [2.8, -1.2], [2.8, 1], [9, 1], [9, -2], [-9, -2]]}]`),
		osscp.Options{})
	require.True(t, r.Feasible, r.Violations)
	gears := slices.CompactFunc(r.Values("v"), func(a, b float64) bool { return a > 0 == (b > 0) })
	assert.GreaterOrEqual(t, len(gears), 3)
}

func TestMistakesInAWorldAreNamed(t *testing.T) {
	for world, message := range map[string]string{
		"obstacles: [{polygon: [[0, 0], [1, 1]]}]":                         "polygon",
		"obstacles: [{polygon: [[0, 0], [1, 1], [2, 2]]}]":                 "polygon",
		"obstacles: [{polygon: [[0, 0], [1, 1], [2, 0]], height: [0, 1]}]": "height",
		"obstacles: [{polygon: [[t, 0], [1, 1], [2, 0]]}]":                 "polygon",
		"obstacles: [{center: [x, 0], radius: 1}]":                         "center",
		"obstacles: [{center: [5, 0], radius: t}]":                         "radius",
		"margin: -1": "margin",
	} {
		_, err := osscp.Solve(t.Context(), walkerAmong(t, world), quick)
		assert.ErrorContains(t, err, message, world)
	}
}

package pathfind

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

var inf, nan = math.Inf(1), math.NaN()

func ball(radius float64) Vehicle {
	return Vehicle{Forward: 1, Acceleration: inf, TurnRate: inf, Curvature: inf, CurvatureRate: inf, Inner: radius,
		Outer: radius}
}

func trip(v Vehicle, from, to geom.Vec, obstacles ...geom.Obstacle) Trip {
	w := geom.NewWorld(2, []geom.Shape{{Radius: v.Inner}}, obstacles, 0)
	return Trip{World: &w, Vehicle: v, Region: geom.Everywhere, Start: End{Position: from, Heading: nan, Speed: nan},
		Goal: End{Position: to, Heading: nan, Speed: nan}}
}

func block(left, bottom, right, top float64) geom.Obstacle {
	return geom.Obstacle{Center: geom.Vec{left + right, bottom + top}.Scale(0.5),
		Shape: geom.Shape{Box: true, Half: geom.Vec{right - left, top - bottom}.Scale(0.5)}}
}

// floor returns a map with cells of one unit, from rows that start at the bottom.
func floor(rows ...string) geom.Obstacle {
	cells := geom.Cells{Columns: len(rows[0]), Rows: len(rows), Size: 1}
	for _, c := range strings.Join(rows, "") {
		cells.Blocked = append(cells.Blocked, c == '#')
	}
	outline, _ := geom.NewMap(cells, math.MaxInt)
	return geom.Obstacle{Shape: geom.Prism(outline)}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// closest returns the least distance of the first part from any obstacle along a path.
func closest(t *Trip, p Path) float64 {
	least, times := inf, make([]float64, 1000)
	for i := range times {
		times[i] = p.Duration() * float64(i) / float64(len(times)-1)
	}
	for _, point := range p.Sample(times) {
		pose := geom.Pose{Center: point.Position, Axes: geom.Turned(point.Heading), Time: point.Time}
		if len(t.Vehicle.Body) > 0 {
			pose.Center = pose.Center.Add(t.Vehicle.Body[0].Pose.Center[0], pose.Axes[0])
		}
		for o := range t.World.Obstacles {
			least = min(least, t.World.Distance(0, &pose, o))
		}
	}
	return least
}

func TestRoutesPassADiscOnEachSideAtTheLengthOfItsTangents(t *testing.T) {
	for _, origin := range []geom.Vec{{}, {4e9, -3e8}} {
		trip := trip(ball(0.5), origin.Add(1, geom.Vec{-4}), origin.Add(1, geom.Vec{4}),
			geom.Obstacle{Center: origin, Shape: geom.Shape{Radius: 1.5}})
		routes := NewSurvey(t.Context(), trip).Routes(t.Context(), 5)
		require.Len(t, routes, 2)
		assert.NotEqual(t, routes[0].Signature, routes[1].Signature)
		for _, r := range routes {
			assert.InEpsilon(t, 2*math.Sqrt(12)+2*math.Pi/3, r.Length(), 0.015)
			assert.Greater(t, closest(&trip, r), -0.02)
		}
	}
}

func TestAGapIsFoundIfItFitsAndProvedShutIfItDoesNot(t *testing.T) {
	random := seeded()
	for i := range 20 {
		width, y := []float64{1.02, 0.9}[i%2], 4*random.Float64()-2
		trip := trip(ball(0.5), geom.Vec{-20, 0}, geom.Vec{20, 1}, block(0, -9, 0.1, y), block(0, y+width, 0.1, 9))
		trip.Region.Low[1], trip.Region.High[1] = -3, 4
		trip.Region.Low[0], trip.Region.High[0] = -21, 21
		if i%2 == 1 && i > 2 {
			continue
		}
		s := NewSurvey(t.Context(), trip)
		assert.Equal(t, width < 1, s.Legs[0].CutOff)
		assert.Equal(t, width < 1, len(s.Routes(t.Context(), 1)) == 0)
	}
}

func TestRoutesGoRoundWallsAndNotRoundCells(t *testing.T) {
	trip := trip(ball(0.2), geom.Vec{0.5, 2.5}, geom.Vec{8.5, 2.5},
		floor(".........", "..####...", "...#.##..", "..##.....", "........."))
	routes := NewSurvey(t.Context(), trip).Routes(t.Context(), 9)
	require.Len(t, routes, 2)
	assert.Greater(t, min(closest(&trip, routes[0]), closest(&trip, routes[1])), -0.02)
}

func TestAPointDoesNotCrossAThinWall(t *testing.T) {
	trip := trip(ball(0), geom.Vec{-1}, geom.Vec{1}, block(0.013, -3, 0.0131, 2))
	routes := NewSurvey(t.Context(), trip).Routes(t.Context(), 1)
	require.Len(t, routes, 1)
	assert.InEpsilon(t, 2*math.Sqrt(5), routes[0].Length(), 0.03)
}

func TestObstaclesOffTheRouteAddNoCells(t *testing.T) {
	obstacles := []geom.Obstacle{{Shape: geom.Shape{Radius: 1}}}
	cells := func() int {
		return len(NewSurvey(t.Context(), trip(ball(0.3), geom.Vec{-4}, geom.Vec{4}, obstacles...)).Legs[0].grid.cells)
	}
	few := cells()
	for i := range 1000 {
		obstacles = append(obstacles, geom.Obstacle{Center: geom.Vec{float64(i), 30}, Shape: geom.Shape{Radius: 0.01}})
	}
	assert.Equal(t, few, cells())
}

func TestConnectionsEndAtTheirTarget(t *testing.T) {
	random := seeded()
	for i := range 200 {
		from := pose{random.Float64(), random.Float64(), 7 * random.Float64()}
		to := pose{9 * random.Float64(), random.Float64(), 7 * random.Float64()}
		count := 0
		for s := range connections(from, to, 1.5, i%2 == 0) {
			end := from.after(s[0]).after(s[1]).after(s[2])
			require.InDeltaSlice(t, []float64{0, 0, 0},
				[]float64{end.x - to.x, end.y - to.y, wrapped(end.heading - to.heading)}, 1e-8)
			require.True(t, i%2 == 0 || min(s[0].length, s[1].length, s[2].length) >= 0)
			count++
		}
		require.GreaterOrEqual(t, count, 2)
	}
}

// car returns a trip for a car that is 4.6 by 1.9, with its rear axle 0.9 from its tail.
func car(from, to pose, obstacles ...geom.Obstacle) Trip {
	w := geom.NewWorld(2, []geom.Shape{{Box: true, Half: geom.Vec{2.3, 0.95}}}, obstacles, 0)
	v := Vehicle{Steered: true, Forward: 2, Reverse: 2, Acceleration: 1, TurnRate: 2.0 / 3, Curvature: 1.0 / 3,
		CurvatureRate: 0.2,
		Inner:         0.9, Outer: 3.9,
		Body: []geom.Mount{{Pose: geom.Pose{Center: geom.Vec{1.4}, Axes: geom.Upright}}}}
	return Trip{World: &w, Vehicle: v, Region: geom.Everywhere,
		Start: End{Position: from.position(), Heading: from.heading},
		Goal:  End{Position: to.position(), Heading: to.heading}}
}

func TestManoeuvresReverseAsOftenAsTheRoomCallsFor(t *testing.T) {
	for name, c := range map[string]struct {
		trip  Trip
		cusps int
	}{
		"a slot with 0.6 to spare": {car(pose{5, 2.6, 0}, pose{}, block(-20, -1, -1.2, 1), block(4, -1, 20, 1),
			block(-20, -2, 20, -1.25)), 3},
		"a turn in a narrow road": {car(pose{}, pose{heading: math.Pi}, block(-99, -3.8, 99, -2.8),
			block(-99, 2.8, 99, 3.8)), 2},
	} {
		paths := NewSurvey(t.Context(), c.trip).Manoeuvres(t.Context(), 1, 0.1, seeded())
		require.Len(t, paths, 1, name)
		points, cusps := paths[0].Points, 0
		for i := 1; i < len(points); i++ {
			if points[i].Reverse != points[i-1].Reverse {
				cusps++
			}
		}
		last := points[len(points)-1]
		assert.GreaterOrEqual(t, cusps, c.cusps, name)
		assert.InDelta(t, 0, distance(last.Position, c.trip.Goal.Position)+
			math.Abs(wrapped(last.Heading-c.trip.Goal.Heading)), 1e-6, name)
		assert.Greater(t, closest(&c.trip, paths[0]), -0.1, name)
	}
}

func TestTheTimingIsThatOfATrapezoid(t *testing.T) {
	trip := trip(ball(0.1), geom.Vec{}, geom.Vec{10}, block(0, 5, 1, 6))
	trip.Vehicle.Forward, trip.Vehicle.Acceleration, trip.Start.Speed, trip.Goal.Speed = 2, 0.5, 0, 0
	assert.InDelta(t, 10/2.0+2/0.5, NewSurvey(t.Context(), trip).Routes(t.Context(), 1)[0].Duration(), 1e-6)
}

func TestTimedWaitsForADoorAndPassesAheadOrBehind(t *testing.T) {
	for _, steered := range []bool{false, true} {
		v := ball(0.2)
		v.Steered, v.TurnRate, v.Acceleration = steered, 2, 2
		door := block(1.9, -61, 2.1, 61) // whose end passes at t = 6
		door.Motion = &geom.Steady{Center: geom.Vec{2, -60}, Velocity: geom.Vec{0, 20}}
		corridor := trip(v, geom.Vec{}, geom.Vec{4}, door)
		corridor.Region = geom.Bounds{Low: geom.Vec{-1, -0.3}, High: geom.Vec{5, 0.3}}
		paths := NewSurvey(t.Context(), corridor).Timed(t.Context(), 1, 0.3, 0.03, seeded())
		require.Len(t, paths, 1)
		assert.InDelta(t, 6+2.3, paths[0].Duration(), 0.6)
		assert.Greater(t, closest(&corridor, paths[0]), -0.05)

		crossing := trip(v, geom.Vec{}, geom.Vec{6},
			geom.Obstacle{Shape: geom.Shape{Radius: 0.3},
				Motion: &geom.Steady{Center: geom.Vec{3, -1.6}, Velocity: geom.Vec{0, 0.5}}})
		paths = NewSurvey(t.Context(), crossing).Timed(t.Context(), 5, 0.3, 0.03, seeded())
		require.Len(t, paths, 2)
		assert.Greater(t, min(closest(&crossing, paths[0]), closest(&crossing, paths[1])), -0.05)
	}
}

func TestIdentifyFindsTheLimitsOfAModel(t *testing.T) {
	w := geom.NewWorld(2, []geom.Shape{{Box: true, Half: geom.Vec{2, 1}}, {Radius: 3}}, nil, 0)
	// A car whose bearing is in degrees, clockwise from north, with a trailer that swings.
	standIn, ok := Identify(&Model{World: &w, Position: []int{0, 1}, States: 6,
		Low: []float64{-9, -9, -180, -1, -0.5, -1, -2, -0.3}, High: []float64{9, 9, 180, 3, 0.5, 1, 2, 0.3},
		Rest: make([]float64, 8),
		Rates: func(z, rates []float64) bool {
			sin, cos := math.Sincos(z[2] * math.Pi / 180)
			copy(rates, []float64{z[3] * sin, z[3] * cos, z[3] * z[4] / 2 * 180 / math.Pi, z[6], z[7], z[3] * z[5]})
			return true
		},
		Poses: func(z []float64, poses []geom.Pose) {
			axes, position := geom.Turned(math.Pi/2-z[2]*math.Pi/180), geom.Vec{z[0], z[1]}
			poses[0], poses[1] = geom.Pose{Center: position.Add(1.5, axes[0]), Axes: axes},
				geom.Pose{Center: position.Add(z[5], axes[1])}
		}})
	v := standIn.Vehicle
	require.True(t, ok && v.Steered)
	assert.InDeltaSlice(t, []float64{3, 1, 2, 0.75, 0.25, 0.15, 0.5},
		[]float64{v.Forward, v.Reverse, v.Acceleration, v.TurnRate, v.Curvature, v.CurvatureRate, v.Inner}, 1e-3)
	assert.InDelta(t, 0, wrapped(standIn.Heading.Heading(90)), 1e-6)
	require.Len(t, v.Body, 1)
	assert.InDelta(t, 1.5, v.Body[0].Pose.Center[0], 1e-6)

	// A double integrator, whose speed has a norm bound.
	w.Parts = w.Parts[1:]
	standIn, ok = Identify(&Model{World: &w, Position: []int{0, 1}, States: 4,
		Low: []float64{-9, -9, -5, -5, -1, -1}, High: []float64{9, 9, 5, 5, 1, 1}, Rest: make([]float64, 6),
		Rates: func(z, rates []float64) bool { copy(rates, z[2:]); return math.Hypot(z[2], z[3]) <= 2 },
		Poses: func(z []float64, poses []geom.Pose) { poses[0].Center = geom.Vec{z[0], z[1]} }})
	v = standIn.Vehicle
	require.True(t, ok && !v.Steered)
	assert.InDelta(t, 2, v.Forward, 0.2)
	assert.InDelta(t, 1, v.Acceleration, 0.3)
	assert.Equal(t, 3.0, v.Inner)
}

package pathfind

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// withZones gives a trip the speed limit that a function says, within 10 of the origin.
func withZones(t *testing.T, trip Trip, limit func(p geom.Vec) float64) Trip {
	trip.Zones = trip.SampleZones(t.Context(), geom.Around(geom.Vec{}).Grown(10),
		func(places []geom.Vec, values []float64) {
			for i, p := range places {
				values[i] = limit(p)
			}
		})
	return trip
}

// roundZone is a speed limit within a distance of the origin.
func roundZone(radius, limit float64) func(geom.Vec) float64 {
	return func(p geom.Vec) float64 {
		if p.Norm() < radius {
			return limit
		}
		return inf
	}
}

// nearestToOrigin returns how near a path comes to the origin.
func nearestToOrigin(p Path) float64 {
	origin := trip(ball(0), geom.Vec{}, geom.Vec{}, disc(0, 0, 0))
	return closest(&origin, p)
}

func TestAFieldInterpolatesALinearFunctionExactly(t *testing.T) {
	random := seeded()
	for dim := 2; dim <= 3; dim++ {
		slope := geom.Vec{2, -3, float64(dim - 2)}
		box := geom.Bounds{Low: geom.Vec{1, 2, 3}, High: geom.Vec{9, 2.001, 5}}
		f := newField(box, dim, 500)
		assert.LessOrEqual(t, len(f.values), 500)
		for i := range f.values {
			f.values[i] = slope.Dot(f.place(i))
		}
		for range 20 {
			p := between(box.Low, box.High, random.Float64())
			assert.InDelta(t, slope.Dot(p), f.At(p), 1e-9)
		}
	}
}

func TestTheDistanceFromAKeepOutZoneIsFinerThanItsSamples(t *testing.T) {
	zones := withZones(t, trip(ball(0), geom.Vec{-4}, geom.Vec{4}), roundZone(2, 0)).Zones
	for angle := 0.0; angle < 7; angle += 0.1 {
		for _, radius := range []float64{1, 2, 5} {
			assert.InDelta(t, radius-2, zones.clearanceAt(geom.Turned(angle)[0].Scale(radius)),
				zones.clearance.spacing/3)
		}
	}
}

func TestRoutesPassAKeepOutZoneWithTheCenterAndNotTheBody(t *testing.T) {
	trip := withZones(t, trip(ball(0.5), geom.Vec{-4}, geom.Vec{4}), roundZone(2, 0))
	routes := NewSurvey(t.Context(), trip).Routes(t.Context(), 5)
	require.Len(t, routes, 2)
	for _, r := range routes {
		assert.InEpsilon(t, 2*math.Sqrt(12)+2*math.Pi/3, r.Length(), 0.02)
		assert.Greater(t, nearestToOrigin(r), 1.97)
	}
}

func TestEachSearchGoesRoundAZoneOnlyIfThatIsQuicker(t *testing.T) {
	v := ball(0.1)
	v.Steered = true
	v.TurnRate = 2
	v.Curvature = 2
	v.Acceleration = 5
	far := disc(0, 0, 0.3)
	far.Motion = &geom.Steady{Center: geom.Vec{0, 50}}
	around := 2*math.Sqrt(12) + 2*math.Pi/3
	band := func(p geom.Vec) float64 { return roundZone(1, 0.5)(geom.Vec{p[0]}) }
	for _, c := range []struct {
		name              string
		limit             func(geom.Vec) float64
		duration, nearest float64
	}{
		{"keep out", roundZone(2, 0), around, 2},
		{"very slow", roundZone(2, 0.2), around, 2},
		{"hardly slow", roundZone(2, 0.89), 4 + 4/0.89, 0},
		{"a band with no way round", band, 6 + 2/0.5, 0},
	} {
		s := NewSurvey(t.Context(), withZones(t, trip(v, geom.Vec{-4}, geom.Vec{4}, far), c.limit))
		for search, paths := range map[string][]Path{
			"routes":     s.Routes(t.Context(), 1),
			"manoeuvres": s.Manoeuvres(t.Context(), 1, 1, seeded()),
			"timed":      s.Timed(t.Context(), 1, 0.3, 0.03, seeded()),
		} {
			require.Len(t, paths, 1, "%s, %s", c.name, search)
			assert.InEpsilon(t, c.duration, paths[0].Duration(), 0.1, "%s, %s", c.name, search)
			assert.InDelta(t, c.nearest, nearestToOrigin(paths[0]), 0.7, "%s, %s", c.name, search)
		}
	}
}

func TestZonesNeverProveThatThereIsNoWay(t *testing.T) {
	trip := trip(ball(0), geom.Vec{}, geom.Vec{6})
	trip.Region = geom.Around(geom.Vec{}).Grown(8)
	ring := func(p geom.Vec) float64 { return roundZone(0.5, 0)(geom.Vec{p.Norm() - 3}) }
	s := NewSurvey(t.Context(), withZones(t, trip, ring))
	assert.False(t, s.Legs[0].CutOff)
	assert.Len(t, s.Routes(t.Context(), 1), 1)
}

func TestZonesMatterOnlyIfTheyGiveAChoice(t *testing.T) {
	inside := func(p geom.Vec) float64 { return 1e9 * (9 - p.Norm()) }
	for _, c := range []struct {
		rule   string
		y      float64
		limit  func(geom.Vec) float64
		matter bool
	}{
		{"a zone in the way", 0, roundZone(2, 0), true},
		{"one that can be passed on either side", 5, roundZone(2, 0.5), true},
		{"a convex region to stay in", 0, inside, false},
		{"a limit above the top speed", 0, roundZone(2, 3), false},
	} {
		trip := withZones(t, trip(ball(0), geom.Vec{-4, c.y}, geom.Vec{4, c.y}), c.limit)
		assert.Equal(t, c.matter, trip.ZonesMatter(), c.rule)
	}
}

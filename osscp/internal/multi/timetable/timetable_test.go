package timetable

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// disc has a radius of 0.5, and goes straight at a speed of one. Its y stays within a width of zero.
func disc(t *testing.T, from, to geom.Vec, width float64) Vehicle {
	f := ocptest.Simple(t, "x y", "u w", "u; w", 1, 4)
	f.Place()
	f.World = geom.NewWorld(2, []geom.Shape{{Radius: 0.5}}, nil, 0)
	f.Range("y").Min, f.Range("y").Max = -width, width
	poses := []geom.Pose{{Center: from}, {Center: to, Time: to.Sub(from).Norm()}}
	return Vehicle{f.Instance, traffic.NewPath(f.World.Parts, [][]geom.Pose{poses}, 0.25)}
}

func TestATimetableAvoidsAnotherVehicle(t *testing.T) {
	for _, c := range []struct {
		rule     string
		from, to geom.Vec
		width    float64
		// side is the sign of the farthest y.
		side                 float64
		changed, arrivesLate bool
	}{
		{"a free route stays as it is", geom.Vec{5, 3}, geom.Vec{-5, 3}, 9, 0, false, false},
		{"head-on, it keeps right", geom.Vec{5, 0}, geom.Vec{-5, 0}, 9, -1, true, false},
		{"with no room to the side, it waits", geom.Vec{0, -5}, geom.Vec{0, 5}, 0.01, 0, true, true},
		{"it does not park in another's way", geom.Vec{5, -13}, geom.Vec{5, 5}, 0.01, 0, true, true},
	} {
		own := disc(t, geom.Vec{-5, 0}, geom.Vec{5, 0}, c.width)
		other := disc(t, c.from, c.to, 99)
		var planner Planner
		found := planner.Plan(Request{own, 1, 1, []Other{{Vehicle: other, Price: 1000}}, Usual()})
		require.Equal(t, c.changed, found != nil, c.rule)
		if found == nil {
			continue
		}
		path, farthest := found.Path(own.Path, 0.25), 0.0
		for time := 0.0; time < 30; time += 0.05 {
			place := path.At(0, time).Center
			assert.Greater(t, place.Sub(other.Path.At(0, time).Center).Norm(), 0.85, c.rule)
			if math.Abs(place[1]) > math.Abs(farthest) {
				farthest = place[1]
			}
		}
		assert.InDelta(t, c.side, farthest, 1e-9, c.rule)
		assert.Equal(t, c.arrivesLate, found.Reaches(1) > 10.1, c.rule)
		assert.Equal(t, geom.Vec{5, 0}, path.At(0, 30).Center, c.rule)
	}
}

func TestAnArcKeepsTheEndsAndTakesLonger(t *testing.T) {
	route := disc(t, geom.Vec{-5, 0}, geom.Vec{5, 0}, 9).Path
	path := Arc(route, 5, 2).Path(route, 0.25)
	for share, want := range map[float64]geom.Vec{0: {-5, 0}, 0.5: {0, -2}, 1: {5, 0}} {
		assert.InDelta(t, 0, path.At(0, share*path.Arrival()).Center.Sub(want).Norm(), 1e-9)
	}
	assert.InDelta(t, 10.92, path.Arrival(), 0.02, "the length of half a sine wave")
}

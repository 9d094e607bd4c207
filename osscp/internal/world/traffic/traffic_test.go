package traffic_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

var shapes = []geom.Shape{{Radius: 0.3}, {Box: true, Half: geom.Vec{0.6, 0.1}}}

func pairOf(a, b geom.Shape) *traffic.Pair {
	first := geom.NewWorld(2, []geom.Shape{a}, nil, 0)
	second := geom.NewWorld(2, []geom.Shape{b}, nil, 0)
	return traffic.NewPair(&first, &second)
}

// drive returns a steady move from a place, which turns all the while and lasts for one unit of time.
func drive(shape geom.Shape, x, y, angle, vx, vy, turn float64) *traffic.Path {
	var poses []geom.Pose
	for t := 0.0; t <= 1; t += 1.0 / 64 {
		poses = append(poses, geom.Pose{Center: geom.Vec{x + vx*t, y + vy*t},
			Axes: geom.Turned(angle + turn*t), Time: t})
	}
	return traffic.NewPath([]geom.Shape{shape}, [][]geom.Pose{poses}, 0.25)
}

func TestClosestIsTheLeastOfDenseSamples(t *testing.T) {
	r, overlaps := rand.New(rand.NewPCG(1, 1)), 0
	for i := range 60 {
		first, second := shapes[i%2], shapes[i/2%2]
		a := drive(first, -1, r.NormFloat64()/2, 6*r.Float64(), 2, 0, r.NormFloat64())
		b := drive(second, 1, r.NormFloat64()/2, 6*r.Float64(), -2, r.NormFloat64(), r.NormFloat64())
		pair, found, sampled := pairOf(first, second), math.Inf(1), math.Inf(1)
		for slot := range a.Slots() {
			_, distance := pair.Closest(traffic.Parts{}, a, b, slot, 0, 1e-4)
			found = min(found, distance)
		}
		for time := 0.0; time <= 1; time += 1e-3 {
			sampled = min(sampled, pair.Distance(traffic.Parts{}, new(a.At(0, time)), new(b.At(0, time))))
		}
		assert.InDelta(t, min(sampled, 0), min(found, 0), 3e-3, "case %d", i)
		if sampled < 0 {
			overlaps++
		}
	}
	assert.Greater(t, overlaps, 15)
}

func TestContactsHaveTheSlopesOfTheirGaps(t *testing.T) {
	const h = 1e-6
	for i := range 4 {
		first, second := shapes[i%2], shapes[i/2]
		// q is the x, y and angle of each.
		nearest := func(q [6]float64) traffic.Contact {
			a := drive(first, q[0], q[1], q[2], 1, 0, 0)
			b := drive(second, q[3], q[4], q[5], -1, 0, 0)
			contacts := pairOf(first, second).Contacts(traffic.Parts{}, a, b, 0, 0, nil)
			require.NotEmpty(t, contacts)
			return contacts[0]
		}
		q := [6]float64{0.1, 0.9, 0.4, 0, 0, -0.2}
		c := nearest(q)
		for j := range q {
			moved, by := q, c.Gradient[j/3]
			moved[j] += h
			slope := by.Center[j%3]
			if turning := geom.Turned(q[j] + math.Pi/2); j%3 == 2 && []geom.Shape{first, second}[j/3].Box {
				slope = by.Axes[0].Dot(turning[0]) + by.Axes[1].Dot(turning[1])
			}
			assert.InDelta(t, (nearest(moved).Gap-c.Gap)/h, slope, 1e-4, "shapes %d, entry %d", i, j)
		}
	}
}

func TestABodyStaysWhereItArrives(t *testing.T) {
	path := drive(shapes[0], 0, 0, 0, 2, 0, 0)
	assert.InDelta(t, 1, path.Arrival(), 1e-12)
	assert.InDelta(t, 2, path.At(0, 7).Center[0], 1e-12)
	assert.Zero(t, path.Rate(0, 7).Center)
}

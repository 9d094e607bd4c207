package pathfind

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func disc(x, y, radius float64) geom.Obstacle {
	return geom.Obstacle{Center: geom.Vec{x, y}, Shape: geom.Shape{Radius: radius}}
}

func TestTheColliderAgreesWithExactDistancesButForItsOverlap(t *testing.T) {
	const share, radius = 0.1, 0.3
	random := seeded()
	point := func(size float64) geom.Vec {
		return geom.Vec{random.Float64() - 0.5, random.Float64() - 0.5}.Scale(size)
	}
	var obstacles []geom.Obstacle
	for i := range 24 {
		at := point(14)
		o := disc(at[0], at[1], 0.2+0.5*random.Float64())
		if i%2 == 0 {
			o = block(at[0], at[1], at[0]+1, at[1]+0.4)
		}
		if i%3 == 0 {
			o.Motion = &geom.Steady{Center: at, Velocity: point(2)}
		}
		obstacles = append(obstacles, o)
	}
	trip := trip(ball(radius), geom.Vec{}, geom.Vec{1}, obstacles...)
	clearance := func(pose *geom.Pose) float64 {
		least := inf
		for o := range obstacles {
			least = min(least, trip.World.Distance(0, pose, o))
		}
		return least
	}
	c, blocked, free := trip.NewCollider(share, 1), 0, 0
	c.During(2, 3)
	for range 1500 {
		from := point(14)
		to, least := from.Add(1, point(2)), inf
		c.Focus(from, distance(from, to)+radius)
		for s := 0.0; s <= 1; s += 1.0 / 32 {
			pose := geom.Pose{Center: between(from, to, s), Time: 2 + s}
			here := clearance(&pose)
			least = min(least, here)
			require.True(t, here < 0 || !c.Hits(0, &pose), "a free pose hits")
			require.True(t, here > -share*(radius+0.7) || c.Hits(0, &pose), "a deep pose does not hit")
		}
		switch {
		case clearance(&geom.Pose{Center: from, Time: 2}) < 0:
		case least > 0.01:
			require.False(t, c.blocks(from, to))
			free++
		case least < -0.15:
			require.True(t, c.blocks(from, to))
			blocked++
		}
	}
	assert.Greater(t, min(free, blocked), 30)
}

func TestAMoveMayLeaveAnObstacleAndNotCrossOne(t *testing.T) {
	for _, c := range []struct {
		rule     string
		radius   float64
		obstacle geom.Obstacle
		to       float64
		blocked  bool
	}{
		{"a ball may leave a disc that it starts in", 0.5, disc(1, 0, 0.8), -1, false},
		{"but not go deeper", 0.5, disc(1, 0, 0.8), 0.1, true},
		{"it may leave a box that it starts in", 0.5, block(0.2, -1, 1, 1), -1, false},
		{"and not go deeper there either", 0.5, block(0.2, -1, 1, 1), 0.1, true},
		{"a point does not jump a thin wall", 0, block(0.513, -1, 0.5131, 1), 1, true},
	} {
		trip := trip(ball(c.radius), geom.Vec{}, geom.Vec{1}, c.obstacle)
		collider := trip.NewCollider(0.05, 1)
		collider.During(0, 1)
		collider.Focus(geom.Vec{}, 2)
		assert.Equal(t, c.blocked, collider.blocks(geom.Vec{}, geom.Vec{c.to}), c.rule)
	}
}

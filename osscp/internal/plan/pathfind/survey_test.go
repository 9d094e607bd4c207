package pathfind

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func TestAWayOutAndBackHasARouteForEachPairOfSides(t *testing.T) {
	there := trip(ball(0.5), geom.Vec{-4}, geom.Vec{4}, disc(0, 0, 1.5))
	back := there
	back.Start, back.Goal = there.Goal, there.Start
	signatures := map[Signature]bool{}
	for _, r := range NewSurvey(t.Context(), there, back).Routes(t.Context(), 9) {
		signatures[r.Signature] = true
		assert.InEpsilon(t, 2*(2*math.Sqrt(12)+2*math.Pi/3), r.Duration(), 0.015)
		assert.InDelta(t, 0, distance(geom.Vec{4}, r.Sample(r.Waypoints)[0].Position), 1e-9)
	}
	assert.Len(t, signatures, 4)
}

func TestALaterLegMeetsMovingObstaclesAtItsOwnTime(t *testing.T) {
	walker := disc(0, 0, 0.5)
	// at (12, 0) when the vehicle would be
	walker.Motion = &geom.Steady{Center: geom.Vec{12, -6}, Velocity: geom.Vec{0, 0.5}}
	first := trip(ball(0.2), geom.Vec{}, geom.Vec{8}, walker)
	first.Vehicle.Acceleration, first.Start.Velocity = 10, geom.Vec{1}
	second := first
	second.Start.Position, second.Goal.Position = geom.Vec{8}, geom.Vec{16}
	paths := NewSurvey(t.Context(), first, second).Timed(t.Context(), 1, 0.3, 0.03, seeded())
	require.Len(t, paths, 1)
	assert.InDelta(t, 16.3, paths[0].Duration(), 0.6)
	assert.Greater(t, closest(&first, paths[0]), -0.05)
}

// countdown is a context that ends once it has been asked so many times. It counts the questions that follow.
type countdown struct {
	context.Context
	left int
}

func (e *countdown) Err() error {
	e.left--
	if e.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestEverySearchStopsWhereverItsContextEnds(t *testing.T) {
	v := ball(0.1)
	v.Steered, v.TurnRate, v.Curvature = true, 2, 2
	walker := disc(0, 0, 0.3)
	walker.Motion = &geom.Steady{Center: geom.Vec{0, 5}}
	trip := withZones(t, trip(v, geom.Vec{-4}, geom.Vec{4}, block(2, -1, 3, 1), walker), roundZone(1, 0))
	whole := NewSurvey(t.Context(), trip, trip)
	for name, search := range map[string]func(context.Context){
		"survey":     func(ctx context.Context) { NewSurvey(ctx, trip, trip).Routes(ctx, 3) },
		"routes":     func(ctx context.Context) { whole.Routes(ctx, 3) },
		"manoeuvres": func(ctx context.Context) { whole.Manoeuvres(ctx, 3, 0.1, seeded()) },
		"timed":      func(ctx context.Context) { whole.Timed(ctx, 3, 0.05, 0.03, seeded()) },
	} {
		ctx := &countdown{Context: t.Context()}
		for questions := 0; ctx.left <= 0; questions = 2*questions + 1 {
			ctx.left = questions
			search(ctx)
			// Each loop that is under way asks once more, and none that goes on does.
			require.Greater(t, ctx.left, -20, "%s after %d", name, questions)
		}
	}
}

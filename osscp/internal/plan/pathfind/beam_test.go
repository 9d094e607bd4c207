package pathfind

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// walk goes one unit along x in each layer, and up, down or neither along y. It pays the price of each place.
type walk struct {
	beam  *Beam[struct{}]
	price func(x, y float64) float64
}

func (w *walk) Expand(_ context.Context, _ int, nodes []Node[struct{}]) {
	for i, parent := range nodes {
		for move := range 3 {
			at := parent.Position.Add(1, geom.Vec{1, float64(move - 1)})
			if cost := parent.Cost + w.price(at[0], at[1]); !math.IsInf(cost, 1) {
				w.beam.Offer(Hash(1, int(at[1])),
					&Node[struct{}]{Position: at, Cost: cost, Parent: int32(i), Move: int32(move)})
			}
		}
	}
}

func (w *walk) Rank(_ context.Context, _ int, nodes []Node[struct{}]) {
	for i := range nodes {
		nodes[i].Rank = nodes[i].Cost
	}
}

func (w *walk) Arrival(_ int, n *Node[struct{}]) (float64, bool) {
	return n.Cost, n.Position == w.beam.Leg.Goal.Position
}

// walkTo searches from the origin to (length, 0), past a mark at each of some points.
func walkTo(ctx context.Context, length, width int, price func(x, y float64) float64,
	marks ...geom.Vec) []Way[struct{}] {
	trip := trip(ball(0), geom.Vec{}, geom.Vec{float64(length)})
	trip.Landmarks = marks
	w := &walk{&Beam[struct{}]{Leg: newLeg(context.Background(), trip), Width: width, Layers: length}, price}
	return slices.Collect(w.beam.Search(ctx, w, []Node[struct{}]{{}}))
}

func TestAWideBeamFindsWhatTryingEveryWayDoes(t *testing.T) {
	const length = 7
	random, prices := seeded(), map[[2]float64]float64{}
	price := func(x, y float64) float64 {
		if _, ok := prices[[2]float64{x, y}]; !ok {
			prices[[2]float64{x, y}] = random.Float64()
		}
		return prices[[2]float64{x, y}]
	}
	var cheapest func(x, y float64) float64
	cheapest = func(x, y float64) float64 {
		if x == length {
			return 1e9 * math.Abs(y)
		}
		return min(price(x+1, y-1)+cheapest(x+1, y-1), price(x+1, y)+cheapest(x+1, y),
			price(x+1, y+1)+cheapest(x+1, y+1))
	}
	for range 20 {
		clear(prices)
		ways := walkTo(t.Context(), length, 100, price)
		require.Len(t, ways, 1)
		assert.InDelta(t, cheapest(0, 0), ways[0].Total, 1e-12)
	}
}

func TestAWayThatLosesItsCellIsStillFoundIfItsRouteDiffers(t *testing.T) {
	ways := walkTo(t.Context(), 6, 100, func(x, y float64) float64 {
		if x == 2 && y == 0 {
			return inf
		}
		return math.Abs(y) + 0.1*y // below is cheaper
	}, geom.Vec{2, 0})
	require.Len(t, ways, 2)
	assert.NotEqual(t, ways[0].Signature, ways[1].Signature)
	for i, side := range []float64{-1, 1} {
		for x, n := range ways[i].Nodes[1:] {
			assert.Equal(t, ways[i].Nodes[x].Position.Add(1, geom.Vec{1, float64(n.Move - 1)}), n.Position)
		}
		assert.Equal(t, geom.Vec{2, side}, ways[i].Nodes[2].Position)
	}
}

func TestANarrowBeamKeepsOnlyItsWidthEvenOfEquals(t *testing.T) {
	prices := 0
	walkTo(t.Context(), 10, 2, func(_, _ float64) float64 { prices++; return 0 })
	assert.Equal(t, 3+9*2*3, prices)
}

func TestNthSmallestAgreesWithSorting(t *testing.T) {
	random := seeded()
	for size := 1; size < 60; size++ {
		values := make([]float64, size)
		for i := range values {
			values[i] = float64(random.IntN(20))
		}
		n := random.IntN(size)
		require.Equal(t, slices.Sorted(slices.Values(values))[n], nthSmallest(values, n))
	}
}

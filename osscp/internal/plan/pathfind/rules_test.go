package pathfind

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRules(t *testing.T) {
	car := &Vehicle{Forward: 2, Acceleration: 0.5}
	for _, c := range []struct {
		rule      string
		got, want float64
	}{
		{"a thin obstacle may be cut by a share of the distance at which it touches",
			allowedOverlap(0.1, 1, 2, 5), 0.3},
		{"of a thick one only a step counts", allowedOverlap(0.1, 1, 1000, 5), 0.6},
		{"a point may not cut a wall with no thickness", allowedOverlap(0.1, 0, 0, 5), 0},

		{"cells are smaller than the obstacle, grown by the vehicle", cellSizeFor(1, 2), 2.6},
		{"the first grid has such cells if it can", firstCellSize(100, 4, 2), 4},
		{"a tiny obstacle does not make the first grid huge", firstCellSize(100, 1e-6, 2), 1},
		{"in space the first grid is coarser", firstCellSize(96, 1e-6, 3), 4},
		{"an empty world still gets a grid", firstCellSize(160, inf, 2), 10},

		{"a length is cheapest where the running cost is lowest", lengthCost(-7, -7, 3), 1},
		{"and dearest where that is highest", lengthCost(3, -7, 3), 3},
		{"a constant in the cost changes nothing", lengthCost(1e6-2, 1e6-7, 1e6+3), 2},
		{"a cost that is not defined counts as lowest", lengthCost(nan, -7, 3), 1},

		{"a stride cannot skip the smallest moving obstacle", timedStride(32, 1), 0.7},
		{"a short trip still has enough layers", timedStride(1.6, 1), 0.1},
		{"a long one has not too many", timedStride(1200, 1), 10},

		{"slower routes get a share of the time to arrive", float64(layersAfterArrival(100, 0.25)), 127},
		{"and a few layers on a short trip", float64(layersAfterArrival(1, 0.25)), 3},
		{"an easy manoeuvre gets the least further search", float64(expansionsAfterFirst(10, 1)), 1210},
		{"a hard one gets more, with the effort", float64(expansionsAfterFirst(10_000, 2)), 20_000},

		{"a long run is a trapezoid", travelTime(10, 0, 0, 2, 0.5), 9},
		{"a short one is a triangle", travelTime(2, 0, 0, 2, 0.5), 4},
		{"with no limit on the acceleration it is at top speed", travelTime(10, 0, 0, 2, inf), 5},
		{"a vehicle that heads away must first stop", timeToArrive(9, -1, 0, car), 2 + 9},
		{"one that is too fast overshoots and comes back", timeToArrive(2, 2, 0, car), 4 + 4},
		{"one that is there has only to brake", timeToArrive(0, 1, 0, car), 2},
		{"with a free final speed it need not brake", timeToArrive(1, 0, 2, car), math.Sqrt(2 * 1 / 0.5)},
	} {
		assert.InDelta(t, c.want, c.got, 1e-9, c.rule)
	}
}

func TestTheGridsThatAreTriedNeverTurnBack(t *testing.T) {
	for _, c := range []struct {
		rule            string
		size, next      float64
		exhausted, more bool
	}{
		{"no way through calls for finer cells", 1, 0.5, true, true},
		{"too many cells call for coarser ones", 1, 2, false, true},
		{"a finer grid with too many cells is the last", 0.5, 1, false, false},
		{"so is a coarser one with no way through", 2, 1, true, false},
	} {
		next, more := nextCellSize(c.size, 1, c.exhausted)
		assert.Equal(t, c.next, next, c.rule)
		assert.Equal(t, c.more, more, c.rule)
	}
}

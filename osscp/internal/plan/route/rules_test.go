package route

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

var inf = math.Inf(1)

func TestRules(t *testing.T) {
	speeds := []float64{0, 1, 2}
	for _, c := range []struct {
		rule      string
		got, want any
	}{
		{"a variable with two bounds spans them", spanOf(ocp.Range{Min: -5, Max: 9}, 0, 1), span{-5, 9, true}},
		{"one with none goes as far as it is known to", spanOf(ocp.Range{Min: -inf, Max: inf}, 3, 1),
			span{2, 4, false}},
		{"one bound cuts that short", spanOf(ocp.Range{Min: 2.5, Max: inf}, 3, 1), span{2.5, 4, false}},

		{"the stand-in slows to the vehicle's pace", slowdown(6, 3, true), 2.0},
		{"it never speeds up", slowdown(3, 6, true), 1.0},
		{"in a fixed duration it keeps time to give way", slowdown(2.8, 1, false), 2.0},
		{"a reference that stands still says nothing", slowdown(3, 0, true), 1.0},

		{"a linear speed limit is found exactly", speedLimit(speeds, []float64{-0.25, 0.75, 1.75}), 0.25},
		{"the highest allowed speed counts", speedLimit(speeds, []float64{1, -1, 1}), 1.5},
		{"a constraint that allows the top speed is no limit", speedLimit(speeds, []float64{-2, -1, 0}), inf},
		{"nor is one that every speed breaks", speedLimit(speeds, []float64{1, 1, 1}), inf},
		{"nor one that is not defined", speedLimit(speeds, []float64{0, 1, math.NaN()}), inf},

		{"waypoints within a small part of the body are one", shortestLeg(10, 2), 0.25},
		{"for a point the trip decides", shortestLeg(1000, 0), 1.0},
		{"a phase that hardly moves waits", waits(1e-6, 1), true},
		{"a short one does not", waits(0.01, 1), false},
		{"a slow robot can turn at a waypoint", carriesMomentum(1, 1, 20), false},
		{"a racing drone swings wide", carriesMomentum(15, 20, 13), true},
		{"a vehicle with no inertia never does", carriesMomentum(15, inf, 13), false},

		{"steps follow the turning and the length", stepsFor(4, 80, 2), 20},
		{"up to a limit", stepsFor(4, 1e9, 2), 400},
		{"more obstacles get more layers", fixedLayers(12), 16},
		{"up to a limit", fixedLayers(1e6), 30},
		{"a layer is the nearest whole number of steps", stepsPerLayer(100, 27), 4},
		{"and at least one", stepsPerLayer(5, 30), 1},
		{"a cell tells neighbouring moves apart", cellSize(-5, 5, 3), 3.0},
		{"a move crosses only a few", cellSize(8, 8, 3), 2.0},

		{"every level meets every other", combinations([]float64{0, 10}, []float64{2, 30}, []float64{-1, 1}),
			[][]float64{{0, 10}, {0, 30}, {2, 10}, {2, 30}}},
	} {
		assert.Equal(t, c.want, c.got, c.rule)
	}
}

func TestZonesAreSampledAboutThePathAndHardlyBeyondItsBounds(t *testing.T) {
	region := geom.Everywhere
	region.High[1] = 1
	box := zoneBox(geom.Bounds{High: geom.Vec{8}}, region, 8, 2)
	assert.InDeltaSlice(t, []float64{-6, -6, 14, 1}, []float64{box.Low[0], box.Low[1], box.High[0], box.High[1]}, 0.01)
}

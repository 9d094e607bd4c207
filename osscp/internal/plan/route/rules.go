package route

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file holds the package's rules, as pure functions of the settings.

// span is the values of a variable that are worth trying.
type span struct {
	low, high float64
	// bounded says that these are its bounds.
	bounded bool
}

// spanOf returns the span of a variable that starts at a value, and is known to move about as far as reach. That is its
// bounds if it has both.
func spanOf(r ocp.Range, start, reach float64) span {
	if num.Finite(r.Max - r.Min) {
		return span{r.Min, r.Max, true}
	}
	return span{max(start-reach, r.Min), min(start+reach, r.Max), false}
}

// slowdown returns by how much the stand-in must slow down, if it took standInTime where the vehicle took duration. It
// is never less than one.
func slowdown(duration, standInTime float64, freeTime bool) float64 {
	factor := duration / standInTime
	if !freeTime {
		factor /= timeToGiveWay
	}
	if factor > 1 && !math.IsInf(factor, 1) {
		return factor
	}
	return 1
}

// shortestLeg returns the distance within which two waypoints count as one, for a body of the given reach.
func shortestLeg(extent, reach float64) float64 {
	return max(leastLegShare*extent, leastLegReach*reach)
}

// carriesMomentum reports whether a vehicle that starts a leg at a speed needs much of its length to change course.
func carriesMomentum(speed, acceleration, length float64) bool {
	return speed*speed/(2*acceleration) > momentumShare*length
}

// waits reports whether a phase that covers a part of a whole way, in length or in time, as good as stands still.
func waits(part, whole float64) bool { return part <= waitingShare*whole }

// zoneBox returns the box in which zones are sampled: about a path, and hardly beyond the bounds on the position.
func zoneBox(path, region geom.Bounds, extent float64, dim int) geom.Bounds {
	box, region := path.Grown(zoneMargins[dim]*extent), region.Grown(leastLegShare*extent)
	for axis := range dim {
		box.Low[axis] = max(box.Low[axis], region.Low[axis])
		box.High[axis] = min(box.High[axis], region.High[axis])
	}
	return box
}

// speedLimit returns the highest speed that a constraint allows, from its excesses at rising speeds. It is infinite if
// the highest of them is allowed, and also if none is: then something other than the speed breaks the constraint.
func speedLimit(speeds, excesses []float64) float64 {
	for i := len(speeds) - 1; i > 0 && excesses[i] > 0; i-- {
		if below := excesses[i-1]; below <= 0 {
			return speeds[i-1] + (speeds[i]-speeds[i-1])*num.OrZero(below/(below-excesses[i]))
		}
	}
	return math.Inf(1)
}

// stepsFor returns how many even steps can follow a path of the given turning and length, for a body of the given
// reach.
func stepsFor(turning, length, reach float64) int {
	return int(min(stepsPerRadian*turning+stepsPerReach*length/reach, mostSteps))
}

// fixedLayers returns the layers of a forward search with a fixed duration, among so many obstacles.
func fixedLayers(obstacles int) int { return min(fewestLayers+obstacles/obstaclesPerLayer, mostLayers) }

// stepsPerLayer returns the whole number of a grid's steps that comes nearest to the given number of layers.
func stepsPerLayer(steps, layers int) int { return max((steps+layers/2)/layers, 1) }

// cellSize returns the size of the cells along a state that the moves from one node change by low to high, with so many
// levels of each control. A cell must tell moves apart, and a move must cross only a few cells.
func cellSize(low, high float64, levels int) float64 {
	return max(cellsPerLevel*(high-low)/float64(levels-1), max(high, -low)/cellsPerMove)
}

package route

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// This file holds the package's rules, as pure functions of the settings.

// span is the values of a variable that are worth trying.
type span struct {
	low, high float64
	// bounded says that these are its bounds.
	bounded bool
}

// spanOf returns the span of a variable that starts at a value, and is known to move about as far as reach. That is its
// bounds if it has both. A bound that is too far off to bind says nothing, and counts as none.
func spanOf(r ocp.Range, start, reach float64) span {
	if max(r.Max-start, start-r.Min) <= looseBound*reach {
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

// stepsFor returns how many even steps can follow a path of the given turning and length, for a body of the given reach.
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

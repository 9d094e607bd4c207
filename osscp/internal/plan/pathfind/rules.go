package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// This file holds the rules that size the searches, as pure functions of the settings.

// allowedOverlap returns how deep a rough path may cut an obstacle: a share of the distance from the vehicle's center
// at which it touches. A search whose moves have the length step cannot thread a gap more finely than that, so up to
// a step of the obstacle's thickness counts too. radius includes the margin.
func allowedOverlap(share, radius, thickness, step float64) float64 {
	return share * (radius + min(thickness, step))
}

// cellSizeFor returns the side of cells on which a ball of the given radius finds both ways round an obstacle. The
// obstacle's thickness is the radius of a ball that fits into it.
func cellSizeFor(thickness, radius float64) float64 {
	return cellThickness*thickness + cellRadius*radius
}

// firstCellSize returns the side of the cells of the first grid, for a trip whose ends are span apart, given the side
// that suits the thinnest obstacle near it.
func firstCellSize(span, size float64, dim int) float64 {
	mostAcross := float64(mostAcrossPlane)
	if dim == 3 {
		mostAcross = mostAcrossSpace
	}
	return num.Clamp(size, span/mostAcross, span/fewestAcross)
}

// nextCellSize returns the side of the cells to try after a grid on which no way was found: finer if the search was
// exhausted, and coarser if it ran out of cells. It reports false if that would turn back towards the first size.
func nextCellSize(size, first float64, exhausted bool) (float64, bool) {
	if exhausted {
		return size / 2, size <= first
	}
	return size * 2, size >= first
}

// lengthCost returns the cost of a unit of length at a place with the given running cost, which ranges from least to
// most. It is at least one.
func lengthCost(cost, least, most float64) float64 {
	return 1 + (highestLengthCost-1)*num.Clamp(num.OrZero((cost-least)/(most-least)), 0, 1)
}

// timedStride returns how far the vehicle goes in one layer of the search in time, on a way of the given length.
// smallest is the least distance at which it touches something that moves.
func timedStride(length, smallest float64) float64 {
	return num.Clamp(strideShare*smallest, length/mostLayers, length/fewestLayers)
}

// layersAfterArrival returns the number of layers at which a beam search ends, if its first arrival took the given
// number. Slower routes have until then to come in.
func layersAfterArrival(layers int, lateness float64) int {
	return layers + extraLayers - 1 + int(lateness*float64(layers))
}

// expansionsAfterFirst returns the number of expansions at which hybrid A* ends, if its first way took the given
// number.
func expansionsAfterFirst(expansions int, effort float64) int {
	return expansions + int(effort*float64(max(expansions/2, leastExpansions)))
}

// travelTime returns the least time for a length, between two speeds that the acceleration can join.
func travelTime(length, from, to, top, acceleration float64) float64 {
	peak := max(min(top, math.Sqrt((from*from+to*to)/2+acceleration*length)), from, to)
	return length/peak + ((peak-from)*(peak-from)+(peak-to)*(peak-to))/(2*acceleration*peak)
}

// timeToArrive returns the least time for a length, from the speed towards the goal to at most the speed end. A
// vehicle that is too fast for that overshoots, and comes back.
func timeToArrive(length, towards, end float64, v *Vehicle) float64 {
	if length <= 0 {
		return max(towards-end, 0) / v.Acceleration
	}
	end = min(end, math.Sqrt(towards*towards+2*v.Acceleration*length))
	if overshoot := (towards*towards-end*end)/(2*v.Acceleration) - length; towards > 0 && overshoot > 0 {
		return (towards-end)/v.Acceleration + 2*math.Sqrt(overshoot/v.Acceleration)
	}
	return travelTime(length, towards, end, v.Forward, v.Acceleration)
}

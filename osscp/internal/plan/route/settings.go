package route

// This file holds the settings of the package. Each is a count or a ratio, so none depends on the units.

// The scene and the stand-in.
const (
	// timeToGiveWay is how much faster than its reference a vehicle may go in a fixed duration.
	timeToGiveWay = 1.4
	// costSamples is the number of places at which the running cost is sampled, and costMargin how far about the
	// reference, as a share of its extent.
	costSamples, costMargin = 12_000, 1.0 / 3
	// probeSlack is the share by which a point that the stand-in is read from may break a limit.
	probeSlack = 1e-6
)

// Waypoints and zones.
const (
	// A leg is longer than leastLegShare of the trip's extent, and than leastLegReach of the body's reach.
	leastLegShare, leastLegReach = 1e-3, 0.125
	// A phase waits if it covers at most waitingShare of a way.
	waitingShare = 1e-3
	// momentumShare is the braking distance at a waypoint, as a share of the leg that follows, above which the
	// vehicle's momentum shapes that leg.
	momentumShare = 0.1
	// speedLevels is the number of speeds that are tried at each place, from the slowest to the fastest.
	speedLevels = 9
)

// zoneMargins is how far about a leg the zones are sampled, as a share of the trip's extent, in two and in three
// dimensions.
var zoneMargins = [...]float64{2: 0.75, 3: 0.4}

// The sketch along a path.
const (
	// spareTime is the factor on a path's duration. The stand-in is at its limits throughout, and a guess
	// that is a little slow is easier to make feasible.
	spareTime = 1.1
	// A path gets stepsPerRadian steps for each radian that it turns, and stepsPerReach for each time that it goes as
	// far as the body reaches, up to mostSteps.
	stepsPerRadian, stepsPerReach, mostSteps = 2.5, 0.25, 400
)

// The forward search.
const (
	// Its cells multiply with each state, and its moves with each control.
	mostStates, mostControls = 5, 3
	// forwardOverlap is how deep a move may cut an obstacle, as a share of the distance at which it touches.
	forwardOverlap = 0.08
	// forwardSlack is the share by which the end of a move may break a bound or an inequality.
	forwardSlack = 0.02
	// forwardLateness is how much later than the first a way may arrive, as a share of its time.
	forwardLateness = 0.25
	// A fixed duration has fewestLayers, and one more for each obstaclesPerLayer, up to mostLayers.
	fewestLayers, obstaclesPerLayer, mostLayers = 12, 3, 30
	// A free duration has between freeLayers and twice as many, at random.
	freeLayers = 24
	// longestSearch is the multiple of the expected duration at which the search gives up.
	longestSearch = 4
	// cellsPerMove is the number of cells that the longest move crosses.
	cellsPerMove = 4
	// cellsPerLevel is the size of a cell, as a share of the difference between two moves whose controls are
	// neighbours.
	cellsPerLevel = 0.6
	// widestAngleCell is the most radians in a cell.
	widestAngleCell = 0.3
	// arrivalCells is how many cells from the final values a way may end, with a free duration.
	arrivalCells = 2.2
)

// controlLevels holds the shares of its range that a control is tried at, for one, two and three controls and a fixed
// duration. They crowd about the middle, where smooth optima spend their time.
var controlLevels = [mostControls][]float64{{0, -0.13, 0.13, -0.42, 0.42, -1, 1}, {0, -0.4, 0.4, -1, 1}, {0, -1, 1}}

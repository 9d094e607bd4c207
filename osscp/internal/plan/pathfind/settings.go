package pathfind

// This file holds the settings of every search. Each is a count or a ratio, so none depends on the units.

// The survey's grid.
const (
	// The side of a cell is cellThickness times the thinnest obstacle's thickness, plus cellRadius times the vehicle's
	// radius.
	cellThickness, cellRadius = 1.2, 0.7
	// The first grid has at least fewestAcross cells from the start to the goal. It has at most mostAcrossPlane in two
	// dimensions, and mostAcrossSpace in three.
	fewestAcross, mostAcrossPlane, mostAcrossSpace = 16, 100, 24
	// mostGrids limits the sizes of cell that are tried.
	mostGrids = 6
	// mostCells limits the search on one grid, to a few tenths of a second.
	mostCells = 250_000
	// enclosureCells is the number of cells after which the search tests whether the start is walled in.
	enclosureCells = 40_000
	// longestDetour is the cost, as a multiple of the least, beyond which a way is left out.
	longestDetour = 1.8
	// The search for detours also stops once it has doubled the cells, and added at least leastDetourCells.
	leastDetourCells = 3000
	// mostBends is the number of times that a move to a neighbour may be halved, to bend through a gap.
	mostBends = 3
	// highestLengthCost is the cost of a unit of length where the running cost is highest. Where that is lowest it is
	// 1.
	highestLengthCost = 3
)

// Clearances in the survey.
const (
	// surveyOverlap is the share for allowedOverlap. It lets the survey find a gap that fits exactly.
	surveyOverlap = 0.01
	// preferredClearance is the share of a cell by which points keep off obstacles where they can, so that the moves
	// between them clear corners.
	preferredClearance = 0.125
	// horizonCells is how far clearance is measured, in cells: enough to cover the longest move.
	horizonCells = 2
	// mostPushes limits the steps that move one point away from the obstacles.
	mostPushes = 5
)

// Zones.
const (
	// The zones are sampled at so many places, in two and in three dimensions.
	zoneSamplesPlane, zoneSamplesSpace = 60_000, 120_000
	// edgeHalvings is the number of bisections that find the edge of a keep-out zone between two samples.
	edgeHalvings = 4
	// A place is in a slow zone if its speed limit is below slowShare of the top speed.
	slowShare = 0.9
	// slowestShare is the least speed limit, as a share of the top speed.
	slowestShare = 0.01
)

// The smoothing and the timing of a path.
const (
	// longestChord is the most points that are straightened at once.
	longestChord = 64
	// smoothingPasses is the number of times that the corners are rounded.
	smoothingPasses = 4
	// steeringShare is the share of the time to change the curvature that a vehicle loses if it moves on meanwhile.
	steeringShare = 0.5
	// A stop and a full change of the steering cost these shares of a move's time even if they take none, so that of
	// two equally quick ways the plainer wins.
	stopPenalty, turnPenalty = 0.5, 0.05
	// freeHeadings is the number of headings that are tried at an end that has none.
	freeHeadings = 8
)

// The beam search, and its use among obstacles that move.
const (
	// extraLayers is the least number of layers that follow the first arrival.
	extraLayers = 3
	// sweepSamples is the most points at which the Collider tests a move against a shape that has corners.
	sweepSamples = 16
	// strideShare is how far the vehicle goes in a layer, as a share of the smallest distance at which it touches
	// something that moves.
	strideShare = 0.7
	// The shortest way takes between fewestLayers and mostLayers.
	fewestLayers, mostLayers = 16, 120
	// mostDelay is the multiple of the shortest way's layers, and of fewestLayers, at which the search gives up.
	mostDelay = 4
	// timedWidth is the number of states in a layer, at an effort of one.
	timedWidth = 500
	// timedLateness is how much later than the first a way may arrive, as a share of its time.
	timedLateness = 0.12
	// crowding is the penalty on a state, in layers, for each better one at its position. It leaves room in the beam
	// for states that lag, which may be the ones that get through.
	crowding = 0.7
	// mostTurn limits the turn in one layer, in radians. Beyond it a move is far from its chord.
	mostTurn = 0.8
)

// Hybrid A*.
const (
	// stepTurn is the angle through which one move turns at most, in radians.
	stepTurn = 0.3
	// cellsPerStep is the number of cells that a move crosses, and that its turn does.
	cellsPerStep = 1.5
	// finestLevel is the number of times that the cells may be halved.
	finestLevel = 6
	// A pose with at most confinedMoves free moves, the way back among them, also tries the others as far as they go.
	confinedMoves = 2
	// heuristicWeight multiplies the estimate of the cost to go, which finds ways sooner (weighted A*).
	heuristicWeight = 1.3
	// costBound is the cost, as a multiple of the least so far, above which a way is ignored.
	costBound = 1.3
	// leastGain is the share of its cost by which a way must seem to beat one of its kind, to be tested.
	leastGain = 0.005
	// After the first way the search makes leastExpansions more, or half as many as that took, at an effort of one.
	leastExpansions, mostExpansions = 1200, 100_000
	// mostCusps is the number of changes of gear up to which ways are told apart by them.
	mostCusps = 4
	// samplingShare is the least distance between two tests of the body along an arc, as a share of its inner radius,
	// or of a step if that is less. The body may cut a corner by about as much.
	samplingShare = 0.25
	// contactHalvings finds where a blocked arc ends, to within a hundredth of it.
	contactHalvings = 7
	// A vehicle turns on the spot if its body, or a cell, is spinRatio times as large as its turning radius.
	spinRatio = 4
)

// The identification of the stand-in.
const (
	// probeCount is enough for most corners of a box of four variables to be among the points that are tried.
	probeCount = 160
	// widestSlip is the cosine of the largest angle between the velocity and the heading of a steered vehicle.
	widestSlip = 0.7
	// directShare is the share of a quantity's range by which the controls must change it at once, for it to count as
	// having no lag.
	directShare = 0.25
)

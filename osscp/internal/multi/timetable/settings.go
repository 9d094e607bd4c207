package timetable

// Costs are what a search pays, beside one for each tick.
type Costs struct {
	// Shift is for a shift while going on, and Sidestep for one while standing, which most vehicles
	// need a manoeuvre for. Left is added for a shift on the left of the route, and taken off on its right.
	Shift, Sidestep, Left float64
	// Cell is the length of a shift, as a share of the size of a pair.
	Cell float64
}

// Usual returns costs that make a shift cost about what it does a vehicle that steers.
func Usual() Costs { return Costs{Shift: 0.5, Sidestep: 1.5, Left: 0.05, Cell: 0.5} }

const (
	// The longest trip has from leastTicks to mostTicks, which limits the work.
	leastTicks, mostTicks = 16, 64
	// A body shifts by at most so many cells along each axis, in the plane and in space.
	widestInPlane, widestInSpace = 9, 4
	// graze is the share of its thickness by which a part may cut an obstacle, as a cell is coarse.
	graze = 0.2
	// obstaclePrice is that of a tick inside an obstacle that moves, which never gives way.
	obstaclePrice = 100
	// An overlap costs its price times depth · (touch + depth): in proportion to a slight depth, and to the square
	// of a large one.
	touch = 0.25
	// backing and doubling are what it costs to go back a tick along the route, or on by two. A vehicle does the
	// latter only to make up for lost time, where its duration is limited.
	backing, doubling = 0.5, 2.5
	// fastest is the most cells that a move may cover: a shift across the route, but not along it.
	fastest = 1.6
	// The heuristic has the weight firstWeight, which makes the search quicker and its way a little longer. The
	// weight doubles after each nodesPerWeight nodes, so that the search ends soon, and at mostNodes it gives up.
	firstWeight, nodesPerWeight, mostNodes = 1.3, 800, 16_000
)

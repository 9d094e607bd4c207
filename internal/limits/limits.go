// Package limits states how large a problem may be. Anything beyond a limit is
// refused before memory is spent on it.
package limits

const (
	// Steps limits the intervals of the time grid.
	Steps = 100_000
	// Variables limits the states and controls together.
	Variables = 200
	// Size limits steps × (states + controls)², which memory follows.
	Size = 20_000_000
	// Obstacles limits the obstacles of a world.
	Obstacles = 100_000
	// Vertices limits the vertices of one polygon.
	Vertices = 20_000
	// MapCells limits the cells of an occupancy map.
	MapCells = 64_000_000
	// MapEdges limits the straight runs of the boundary between a map's free and blocked cells.
	MapEdges = 2_000_000
	// Fields limits the terrain fields of a world.
	Fields = 1_000
	// Vehicles limits the vehicles of a fleet.
	Vehicles = 1_000
	// FleetSize limits the sum of steps × (states + controls)² over the vehicles of a fleet that is solved.
	FleetSize = Size
	// Scenarios limits the cases of a problem, and ScenarioSize the entries of their joint matrix.
	Scenarios    = 1_000
	ScenarioSize = 40_000_000
	// Parts limits the parts of a body.
	Parts = 64
	// Constraints limits the named constraints.
	Constraints = 1_000
	// ConstraintRows limits steps × the constraints that hold at every node.
	ConstraintRows = 2_000_000
	// Elements limits the elements of one vector or matrix, and those of all parameters together.
	Elements = 250_000
	// Phases limits the phases.
	Phases = 500
	// Unknowns limits the unknowns and the distinct uses of initial() together.
	Unknowns = 100
	// Tables limits the tables, and TableValues the values of them all.
	Tables      = 1_000
	TableValues = 1_000_000
	// Guesses limits the guesses.
	Guesses = 1_000
	// Nesting limits the depth of an expression.
	Nesting = 200
	// Operations limits the distinct operations of all expressions and their
	// derivatives.
	Operations = 4_000_000
	// Workers limits the agents that run at once.
	Workers = 1_024
)

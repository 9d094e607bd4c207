package osscp

import "github.com/osscp/osscp-go/osscp/internal/model/spec"

// Grid is an occupancy grid, laid out as ROS's nav_msgs/OccupancyGrid is.
type Grid struct {
	Columns, Rows int
	// Resolution is the side of a cell.
	Resolution float64
	// Origin holds x and y of the outer corner of the first cell, and the yaw by which the
	// grid is turned counter-clockwise about it.
	Origin [3]float64
	// Cells holds the rows in order, from the lowest. A cell from 0 to 100 is the probability that it
	// is occupied: up to 25 it counts as FreeCell, and from 65 as OccupiedCell. Any other is UnknownCell.
	Cells []int8
}

// The values of a Grid's cells.
const (
	FreeCell     int8 = 0
	OccupiedCell int8 = 100
	UnknownCell  int8 = -1
)

// Map is a Grid that has been checked. It does not change, so any number of problems and
// goroutines may share one, and its spatial index is built only once.
type Map spec.Map

// NewMap checks and copies a grid. A mistake is an *InputError.
func NewMap(g Grid) (*Map, error) {
	m, err := spec.NewMap(spec.Grid(g))
	return (*Map)(m), publicError(err)
}

// Grid returns a copy of the map's grid, in which each cell is FreeCell, OccupiedCell or UnknownCell.
func (m *Map) Grid() Grid { return Grid((*spec.Map)(m).Grid()) }

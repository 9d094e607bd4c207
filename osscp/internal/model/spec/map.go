package spec

import (
	"math"
	"slices"
	"sync"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Grid mirrors osscp.Grid.
type Grid struct {
	Columns, Rows int
	Resolution    float64
	Origin        [3]float64
	Cells         []int8
}

// These mirror the constants of package osscp.
const (
	FreeCell     int8 = 0
	OccupiedCell int8 = 100
	UnknownCell  int8 = -1
)

// Map is a Grid that has been checked. It does not change, so any number of problems and
// goroutines may share one, and its spatial index is built only once.
type Map struct {
	grid Grid
	// outlines holds the outline with the unknown cells blocked, and with them free.
	outlines [2]struct {
		once    sync.Once
		outline *geom.Outline
	}
}

// NewMap checks and copies a grid.
func NewMap(g Grid) (*Map, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	g.Cells = slices.Clone(g.Cells)
	for i, probability := range g.Cells {
		g.Cells[i] = classify(probability)
	}
	return &Map{grid: g}, nil
}

// classify applies the default thresholds of Nav2's map_saver.
func classify(probability int8) int8 {
	const mostFree, leastOccupied = 25, 65
	switch {
	case FreeCell <= probability && probability <= mostFree:
		return FreeCell
	case leastOccupied <= probability && probability <= OccupiedCell:
		return OccupiedCell
	}
	return UnknownCell
}

func (g *Grid) check() error {
	switch at := (Path{"world", "map"}); {
	case g.Columns < 1 || g.Rows < 1:
		return at.Errorf("has %d × %d cells, and needs at least one", g.Columns, g.Rows)
	case g.Columns > limits.MapCells/g.Rows:
		return at.Errorf("%d × %d cells are beyond the limit of %d", g.Columns, g.Rows, limits.MapCells)
	case len(g.Cells) != g.Columns*g.Rows:
		return at.Errorf("has %d cells, but %d columns and %d rows need %d", len(g.Cells), g.Columns, g.Rows,
			g.Columns*g.Rows)
	case !(g.Resolution > 0) || math.IsInf(g.Resolution*limits.MapCells, 1):
		return at.Errorf("the resolution is %v, and must be positive and finite", g.Resolution)
	case !num.Finite(g.Origin[0] + g.Origin[1] + g.Origin[2]):
		return at.Errorf("the origin is %v, and must be finite", g.Origin)
	}
	return nil
}

// Grid returns a copy of the map's grid.
func (m *Map) Grid() Grid {
	g := m.grid
	g.Cells = slices.Clone(g.Cells)
	return g
}

// Obstacle returns the blocked cells, and all beyond the map, as one obstacle.
func (m *Map) Obstacle(unknownFree bool) (geom.Obstacle, error) {
	g, slot := &m.grid, &m.outlines[0]
	if err := g.check(); err != nil { // the zero Map
		return geom.Obstacle{}, err
	}
	if unknownFree {
		slot = &m.outlines[1]
	}
	slot.once.Do(func() {
		cells := geom.Cells{Columns: g.Columns, Rows: g.Rows, Size: g.Resolution, Blocked: make([]bool, len(g.Cells))}
		for i, cell := range g.Cells {
			cells.Blocked[i] = cell == OccupiedCell || cell != FreeCell && !unknownFree
		}
		slot.outline, _ = geom.NewMap(cells, limits.MapEdges)
	})
	if slot.outline == nil {
		return geom.Obstacle{}, Path{"world",
			"map"}.Errorf("is too speckled: the edge of its free space has more than the limit of %d corners",
			limits.MapEdges)
	}
	return geom.Obstacle{Name: "map", Center: geom.Vec{g.Origin[0], g.Origin[1]}, Angle: g.Origin[2],
		Shape: geom.Prism(slot.outline)}, nil
}

package geom

// Cells is an occupancy map in its own coordinates: the first cell reaches from the origin to
// (Size, Size). All beyond its edge is blocked.
type Cells struct {
	Columns, Rows int
	Size          float64
	// Blocked holds the cells row by row, from the bottom.
	Blocked []bool
}

func (c *Cells) blocked(column, row int) bool {
	return uint(column) >= uint(c.Columns) || uint(row) >= uint(c.Rows) || c.Blocked[row*c.Columns+column]
}

func (c *Cells) blockedAt(p xy) bool {
	x, y := p.x/c.Size, p.y/c.Size
	return !(0 <= x && x < float64(c.Columns) && 0 <= y && y < float64(c.Rows)) || c.Blocked[int(y)*c.Columns+int(x)]
}

// NewMap returns the outline of the blocked cells, in which each straight run of cell sides is
// one edge. It keeps c. It reports false if that takes more than the given number of edges.
func NewMap(c Cells, mostEdges int) (*Outline, bool) {
	var edges []edge
	// run is a stretch of a grid line. Its side is 1 or −1, by which hand is blocked, or 0.
	type run struct{ side, start int }
	// extend moves a run on to the point (x, y), and ends it there if the side changes.
	extend := func(r *run, before, after bool, x, y int, upright bool) {
		side, start, here := 0, xy{float64(r.start), float64(y)}, x
		if before && !after {
			side = 1
		} else if after && !before {
			side = -1
		}
		if side == r.side {
			return
		}
		if upright {
			start, here = xy{float64(x), float64(r.start)}, y
		}
		if from, to := start.scale(c.Size), (xy{float64(x), float64(y)}).scale(c.Size); r.side > 0 {
			edges = append(edges, newEdge(from, to))
		} else if r.side < 0 {
			edges = append(edges, newEdge(to, from))
		}
		*r = run{side, here}
	}
	uprights := make([]run, c.Columns+1)
	for y := 0; y <= c.Rows && len(edges) <= mostEdges; y++ {
		var level run
		left := true
		for x := 0; x <= c.Columns; x++ {
			here, below := c.blocked(x, y), c.blocked(x, y-1)
			if here != below || level.side != 0 {
				extend(&level, here, below, x, y, false)
			}
			if left != here || uprights[x].side != 0 {
				extend(&uprights[x], left, here, x, y, true)
			}
			left = here
		}
	}
	if len(edges) > mostEdges {
		return nil, false
	}
	o := newOutline(edges)
	o.cells = &c
	return o, true
}

package route

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// grid divides a box into equal squares or cubes.
type grid struct {
	low geom.Vec
	// size is the side of a cell, and perUnit its inverse.
	size, perUnit float64
	count         [3]int
	cells         int
	dim           int
	moves         []move
}

// move is the way to a neighbouring cell.
type move struct {
	by     [3]int
	offset int
	length float64
}

// layOut covers the bounds with as many cells as the obstacles call for, and reports
// whether the bounds have any volume.
func (s *Scene) layOut(b geom.Bounds, dim int) bool {
	g, sides := &s.grid, b.High.Sub(b.Low)
	cells := float64(min(2500+300*len(s.World.Obstacles), 60000))
	if dim == 3 {
		cells *= 5
	}
	longest, volume := max(sides[0], sides[1], sides[2]), 1.0
	for _, side := range sides[:dim] {
		volume *= max(side, longest/30)
	}
	g.low, g.dim, g.size = b.Low, dim, math.Pow(volume/cells, 1/float64(dim))
	if !(g.size > 1e-100 && g.size < 1e100) || min(sides[0], sides[1], sides[2]) < 0 {
		return false
	}
	g.count, g.cells, g.perUnit = [3]int{1, 1, 1}, 1, 1/g.size
	for axis := range dim {
		g.count[axis] = max(int(math.Ceil(sides[axis]/g.size)), 1)
		g.cells *= g.count[axis]
	}
	for i := range 27 {
		by := [3]int{i%3 - 1, i/3%3 - 1, i/9 - 1}
		if by != [3]int{} && (dim == 3 || by[2] == 0) {
			length := math.Sqrt(float64(by[0]*by[0] + by[1]*by[1] + by[2]*by[2]))
			g.moves = append(g.moves, move{by, g.index(by), length * g.size})
		}
	}
	return true
}

func (g *grid) index(at [3]int) int { return at[0] + g.count[0]*(at[1]+g.count[1]*at[2]) }

func (g *grid) coordinates(cell int) [3]int {
	return [3]int{cell % g.count[0], cell / g.count[0] % g.count[1], cell / (g.count[0] * g.count[1])}
}

// along returns the coordinate of the cell that is nearest to v on an axis.
func (g *grid) along(axis int, v float64) int {
	position := (v - g.low[axis]) * g.perUnit
	if position >= float64(g.count[axis]) {
		return g.count[axis] - 1
	}
	if position > 0 {
		return int(position)
	}
	return 0
}

func (g *grid) nearest(p geom.Vec) [3]int {
	return [3]int{g.along(0, p[0]), g.along(1, p[1]), g.along(2, p[2])}
}

func (g *grid) cellOf(p *geom.Vec) int {
	return g.along(0, p[0]) + g.count[0]*(g.along(1, p[1])+g.count[1]*g.along(2, p[2]))
}

func (g *grid) center(cell int) (p geom.Vec) {
	for axis, i := range g.coordinates(cell) {
		if axis < g.dim {
			p[axis] = g.low[axis] + (float64(i)+0.5)*g.size
		}
	}
	return p
}

// eachCell visits the cells within margin of the bounds.
func (g *grid) eachCell(b geom.Bounds, margin float64, visit func(cell int, center geom.Vec)) {
	pad := geom.Vec{margin, margin, margin}
	low, high := g.nearest(b.Low.Sub(pad)), g.nearest(b.High.Add(1, pad))
	for z := low[2]; z <= high[2]; z++ {
		for y := low[1]; y <= high[1]; y++ {
			for x := low[0]; x <= high[0]; x++ {
				cell := g.index([3]int{x, y, z})
				visit(cell, g.center(cell))
			}
		}
	}
}

// tree is the cheapest way from every cell to one root.
type tree struct {
	cost, length []float64
	next         []int32 // towards the root, which has −1
	order        []int32 // the cells, nearest first
}

// spread is Dijkstra's algorithm from the cell of a point.
func (g *grid) spread(root geom.Vec, toll []float64) tree {
	t := tree{make([]float64, g.cells), make([]float64, g.cells), make([]int32, g.cells), make([]int32, 0, g.cells)}
	for i := range t.cost {
		t.cost[i], t.next[i] = math.Inf(1), -1
	}
	first := g.cellOf(&root)
	t.cost[first] = 0
	for open := (queue{{0, int32(first)}}); len(open) > 0; {
		top := open.pop()
		cell := int(top.cell)
		if top.cost > t.cost[cell] {
			continue
		}
		t.order = append(t.order, top.cell)
		at := g.coordinates(cell)
		for i := range g.moves {
			m := &g.moves[i]
			if uint(at[0]+m.by[0]) >= uint(g.count[0]) || uint(at[1]+m.by[1]) >= uint(g.count[1]) || uint(at[2]+m.by[2]) >= uint(g.count[2]) {
				continue
			}
			to := cell + m.offset
			if cost := top.cost + m.length*(toll[cell]+toll[to])/2; cost < t.cost[to] {
				t.cost[to], t.length[to], t.next[to] = cost, t.length[cell]+m.length, top.cell
				open.push(queued{cost, int32(to)})
			}
		}
	}
	return t
}

// queue is a binary heap. container/heap would allocate for each entry.
type queue []queued

type queued struct {
	cost float64
	cell int32
}

func (q *queue) push(entry queued) {
	*q = append(*q, entry)
	h, i := *q, len(*q)-1
	for ; i > 0 && h[(i-1)/2].cost > entry.cost; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = entry
}

func (q *queue) pop() queued {
	h := *q
	top, last, i := h[0], h[len(h)-1], 0
	*q = h[:len(h)-1]
	for child := 1; child < len(*q); child = 2*i + 1 {
		if child+1 < len(*q) && h[child+1].cost < h[child].cost {
			child++
		}
		if h[child].cost >= last.cost {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = last
	return top
}

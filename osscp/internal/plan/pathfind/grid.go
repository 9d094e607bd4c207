package pathfind

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// grid is an endless grid of squares or cubes, of which only the cells that a search touches exist.
type grid struct {
	space
	trip   *Trip
	origin geom.Vec
	moves  []move
	toll   func(geom.Vec) float64
	// tight is the room below which the body fits only if it is turned the right way.
	tight float64
	index table
	cells []cell
}

// cell stands for its square by one spot in it, which keeps off the obstacles if it can.
type cell struct {
	spot
	coordinates [3]int32
	// toll is the cost of a unit of length, and zero if the cell is blocked.
	toll float32
	// labels holds the cell's place in the tree of ways to the goal, and in that to the start.
	labels [2]label
}

const (
	toGoal = iota
	toStart
)

// label is the cheapest way from a cell to the root of a tree.
type label struct {
	cost, length float64
	// next is the cell towards the root, or −1.
	next    int32
	settled bool
}

// move is the way to a nearby cell.
type move [3]int32

func (m move) direction() geom.Vec {
	return geom.Vec{float64(m[0]), float64(m[1]), float64(m[2])}.Unit()
}

// isKnights reports whether a move passes over a cell.
func (m move) isKnights() bool { return m[0]*m[0]+m[1]*m[1] > 2 }

// movesIn returns the moves to the neighbours, with those along the axes first. In the plane it adds the
// knight's moves, which cut the error in a length from 8% to under 3%.
func movesIn(dim int) (moves []move) {
	for _, squared := range []int32{1, 2, 3, 5} {
		for i := range int32(75) {
			if m := (move{i%5 - 2, i/5%5 - 2, i/25 - 1}); m[0]*m[0]+m[1]*m[1]+m[2]*m[2] == squared && (dim == 2 && m[2] == 0 || dim == 3 && squared < 5) {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

// newGrid centers a cell on the goal.
func newGrid(t *Trip, size float64) *grid {
	return &grid{trip: t, space: newSpace(t, size), origin: t.Goal.Position, moves: movesIn(t.World.Dim), toll: t.Toll,
		tight: t.Vehicle.Outer - t.Vehicle.Inner}
}

func keyOf(c [3]int32) uint64 {
	const bits, mask = 21, 1<<21 - 1
	return uint64(c[0]&mask) | uint64(c[1]&mask)<<bits | uint64(c[2]&mask)<<(2*bits)
}

func (g *grid) coordinatesOf(p geom.Vec) (c [3]int32) {
	for axis := range g.world.Dim {
		c[axis] = int32(math.Floor((p[axis]-g.origin[axis])/g.size + 0.5))
	}
	return c
}

func (g *grid) center(c [3]int32) geom.Vec {
	return g.origin.Add(g.size, geom.Vec{float64(c[0]), float64(c[1]), float64(c[2])})
}

// meetsRegion reports whether any of a cell is within the bounds on the position.
func (g *grid) meetsRegion(center geom.Vec) bool {
	wider := g.region.Grown(g.size / 2)
	return wider.Holds(center)
}

// tightToll is the extra cost of a length where the inner ball only just fits.
const tightToll = 0.3

// add makes the cell with the given spot.
func (g *grid) add(coordinates [3]int32, p spot) int32 {
	c, unreached := cell{spot: p, coordinates: coordinates}, label{cost: math.Inf(1), next: -1}
	if c.labels = [2]label{unreached, unreached}; g.free(p) {
		toll := 1.0
		if p.room < g.tight && g.tight > 0 {
			toll += tightToll * min(1-p.room/g.tight, 1)
		}
		if g.toll != nil {
			toll *= g.toll(p.at)
		}
		c.toll = float32(toll)
	}
	g.index.put(keyOf(coordinates), int32(len(g.cells)))
	g.cells = append(g.cells, c)
	return int32(len(g.cells) - 1)
}

// cellAt returns a cell, which it makes if need be.
func (g *grid) cellAt(coordinates [3]int32) int32 {
	if i := g.index.get(keyOf(coordinates)); i >= 0 {
		return i
	}
	p := spot{g.center(coordinates), math.Inf(-1)}
	if g.meetsRegion(p.at) {
		p = g.ease(p.at, g.size/2, g.comfort)
	}
	return g.add(coordinates, p)
}

// bends is the number of times that a move to a neighbour may be halved, to get through a gap.
const bends = 3

// tree is an A* search from one end, which can be taken up again.
type tree struct {
	grid *grid
	side int
	// estimate is a lower bound on the cost from a cell to the other end.
	estimate func(c *cell) float64
	open     num.Heap
	// settled lists the cells whose labels are final, each after its next.
	settled []int32
}

func (g *grid) newTree(side int, root int32, estimate func(*cell) float64) *tree {
	g.cells[root].labels[side].cost = 0
	return &tree{grid: g, side: side, estimate: estimate, open: num.Heap{{Cost: estimate(&g.cells[root]), Index: root}}}
}

// frontier returns the least cost of a way between the ends through a cell that is not settled.
func (t *tree) frontier() float64 {
	if len(t.open) == 0 {
		return math.Inf(1)
	}
	return t.open[0].Cost
}

// growWhile settles cells for as long as there are any, and more says so.
func (t *tree) growWhile(ctx context.Context, more func() bool) {
	const cellsPerLook = 16 // at the context
	for len(t.open) > 0 && more() && (len(t.settled)%cellsPerLook > 0 || !t.grid.trip.Interrupted(ctx)) {
		if i := t.open.Pop().Index; !t.grid.cells[i].labels[t.side].settled {
			t.settle(i)
		}
	}
}

func (t *tree) settle(i int32) {
	g := t.grid
	g.cells[i].labels[t.side].settled, t.settled = true, append(t.settled, i)
	from := g.cells[i]
	for _, m := range g.moves {
		j := g.cellAt([3]int32{from.coordinates[0] + m[0], from.coordinates[1] + m[1], from.coordinates[2] + m[2]})
		to := &g.cells[j]
		own := &to.labels[t.side]
		if to.toll == 0 || own.settled {
			continue
		}
		length, halvings := distance(from.at, to.at), bends
		if m.isKnights() {
			halvings = 0
		}
		if cost := from.labels[t.side].cost + length*float64(from.toll+to.toll)/2; cost < own.cost && g.passable(from.spot, to.spot, halvings) {
			*own = label{cost: cost, length: from.labels[t.side].length + length, next: i}
			t.open.Push(num.Queued{Cost: cost + t.estimate(to), Index: j})
		}
	}
}

// mayHold reports whether a square or a cube may hold a free spot. It looks closer, by halving it so many times.
func (g *grid) mayHold(center geom.Vec, side float64, halvings int) bool {
	p, dim := g.spot(center), g.world.Dim
	if p.room < -side*math.Sqrt(float64(dim))/2-g.graze || g.free(p) || halvings < 0 {
		return p.room >= -side*math.Sqrt(float64(dim))/2-g.graze
	}
	for corner := range 1 << dim {
		part := center
		for axis := range dim {
			part[axis] += side / 2 * (float64(corner>>axis&1) - 0.5)
		}
		if g.mayHold(part, side/2, halvings-1) {
			return true
		}
	}
	return false
}

// encloses reports whether it is certain that the ball cannot get from one point to another. It
// floods every cell that could hold a free spot, up to the given number.
func (g *grid) encloses(ctx context.Context, from, to geom.Vec, mostCells int) bool {
	dim, target := g.world.Dim, g.coordinatesOf(to)
	open := [][3]int32{g.coordinatesOf(from)}
	var seen table
	for seen.put(keyOf(open[0]), 0); len(open) > 0; open = open[1:] {
		c := open[0]
		if c == target || seen.count > mostCells || g.trip.Interrupted(ctx) {
			return false
		}
		for _, m := range g.moves[:2*dim] {
			next := [3]int32{c[0] + m[0], c[1] + m[1], c[2] + m[2]}
			if center := g.center(next); seen.get(keyOf(next)) < 0 && g.meetsRegion(center) {
				if seen.put(keyOf(next), 0); g.mayHold(center, g.size, 4-dim) {
					open = append(open, next)
				}
			}
		}
	}
	return true
}

package pathfind

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// grid is an endless grid of squares or cubes, of which only the cells that a search touches exist. One is centered
// on the goal.
type grid struct {
	space
	moves []move
	// leastCost and mostCost are the extremes of the trip's running cost.
	leastCost, mostCost float64
	index               table
	cells               []cell
}

// cell stands for its square by one sample in it, which keeps off the obstacles if it can.
type cell struct {
	sample
	coordinates [3]int32
	// cost is that of a unit of length, and zero if the cell is blocked. slowness is the factor in it for a slow zone.
	cost, slowness float32
	// labels holds the cell's place in the tree of ways to the goal, and in that to the start.
	labels [2]label
}

// costThrough returns the cost of the cheapest way between the ends that leads through the cell.
func (c *cell) costThrough() float64 { return c.labels[toGoal].cost + c.labels[toStart].cost }

// move is the way to a nearby cell.
type move [3]int32

func (m move) direction() geom.Vec {
	return geom.Vec{float64(m[0]), float64(m[1]), float64(m[2])}.Unit()
}

func (m move) from(c [3]int32) [3]int32 { return [3]int32{c[0] + m[0], c[1] + m[1], c[2] + m[2]} }

// isKnights reports whether a move passes over a cell.
func (m move) isKnights() bool { return m[0]*m[0]+m[1]*m[1] > 2 }

// movesIn returns the moves to the neighbours, with those along the axes first. In the plane it adds the
// knight's moves, which cut the error in a length from 8% to under 3%.
func movesIn(dim int) (moves []move) {
	for _, squared := range []int32{1, 2, 3, 5} {
		for i := range int32(75) {
			m := move{i%5 - 2, i/5%5 - 2, i/25 - 1}
			if m[0]*m[0]+m[1]*m[1]+m[2]*m[2] == squared && (dim == 2 && m[2] == 0 || dim == 3 && squared < 5) {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

func newGrid(t *Trip, size float64) *grid {
	g := &grid{space: newSpace(t, size), moves: movesIn(t.World.Dim)}
	if t.RunningCost != nil {
		g.leastCost, g.mostCost = t.RunningCost.Extremes()
	}
	return g
}

func keyOf(c [3]int32) uint64 {
	const bits, mask = 21, 1<<21 - 1
	return uint64(c[0]&mask) | uint64(c[1]&mask)<<bits | uint64(c[2]&mask)<<(2*bits)
}

func (g *grid) coordinatesOf(p geom.Vec) (c [3]int32) {
	for axis := range g.trip.World.Dim {
		c[axis] = int32(math.Floor((p[axis]-g.trip.Goal.Position[axis])/g.size + 0.5))
	}
	return c
}

func (g *grid) center(c [3]int32) geom.Vec {
	return g.trip.Goal.Position.Add(g.size, geom.Vec{float64(c[0]), float64(c[1]), float64(c[2])})
}

// meetsRegion reports whether any of a cell is within the bounds on the position.
func (g *grid) meetsRegion(center geom.Vec) bool {
	wider := g.trip.Region.Grown(g.size / 2)
	return wider.Holds(center)
}

// add makes the cell with the given sample.
func (g *grid) add(coordinates [3]int32, p sample) int32 {
	unreached := label{cost: math.Inf(1), next: -1}
	c := cell{sample: p, coordinates: coordinates, labels: [2]label{unreached, unreached}}
	if g.free(p) {
		slowness := g.trip.slowness(p.at)
		cost := slowness
		if running := g.trip.RunningCost; running != nil {
			cost *= lengthCost(running.At(p.at), g.leastCost, g.mostCost)
		}
		c.cost, c.slowness = float32(cost), float32(slowness)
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
	p := sample{g.center(coordinates), math.Inf(-1)}
	if g.meetsRegion(p.at) {
		p = g.pushOut(p.at, g.size/2, g.preferred)
	}
	return g.add(coordinates, p)
}

// encloses reports whether it is certain that the ball cannot get from one point to another. It
// floods every cell that could hold a free sample, up to the given number.
func (g *grid) encloses(ctx context.Context, from, to geom.Vec, mostCells int) bool {
	dim, target := g.trip.World.Dim, g.coordinatesOf(to)
	open := [][3]int32{g.coordinatesOf(from)}
	var seen table
	seen.put(keyOf(open[0]), 0)
	for ; len(open) > 0; open = open[1:] {
		if open[0] == target || seen.count > mostCells || g.trip.Interrupted(ctx) {
			return false
		}
		for _, m := range g.moves[:2*dim] {
			next := m.from(open[0])
			center := g.center(next)
			if seen.get(keyOf(next)) >= 0 || !g.meetsRegion(center) {
				continue
			}
			seen.put(keyOf(next), 0)
			if g.mayHold(center, g.size, 4-dim) {
				open = append(open, next)
			}
		}
	}
	return true
}

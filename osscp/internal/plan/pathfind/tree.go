package pathfind

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// The two trees of a survey.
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

// tree is an A* search on a grid from one end, which can be taken up again.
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
	const cellsPerCheck = 16 // of the context
	for len(t.open) > 0 && more() && (len(t.settled)%cellsPerCheck > 0 || !t.grid.trip.Interrupted(ctx)) {
		if i := t.open.Pop().Index; !t.grid.cells[i].labels[t.side].settled {
			t.settle(i)
		}
	}
}

// settle makes a cell's label final, and offers its neighbours the way through it.
func (t *tree) settle(i int32) {
	g := t.grid
	g.cells[i].labels[t.side].settled = true
	t.settled = append(t.settled, i)
	from := g.cells[i]
	before := &from.labels[t.side]
	for _, m := range g.moves {
		j := g.cellAt(m.from(from.coordinates))
		to := &g.cells[j]
		own := &to.labels[t.side]
		if to.cost == 0 || own.settled {
			continue
		}
		length, bends := distance(from.at, to.at), mostBends
		if m.isKnights() {
			bends = 0
		}
		cost := before.cost + length*float64(from.cost+to.cost)/2
		if cost < own.cost && g.passable(from.sample, to.sample, bends) {
			*own = label{cost: cost, length: before.length + length*float64(from.slowness+to.slowness)/2, next: i}
			t.open.Push(num.Queued{Cost: cost + t.estimate(to), Index: j})
		}
	}
}

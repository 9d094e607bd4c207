package pathfind

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Leg is the survey of one trip: the cheapest ways between its ends, for the vehicle's inner ball and among the
// obstacles that stand still.
type Leg struct {
	Trip
	// CutOff says that the obstacles are proved to leave no way.
	CutOff bool

	// departure is the time at which the vehicle sets out. The times of the leg's paths count from then.
	departure float64
	grid      *grid
	marks     marks
	// trees is empty if no way was found. Otherwise both trees hold every cell through which a
	// way costs less than limit.
	trees []*tree
	limit float64
}

// newLeg searches the trip's world. The first grid suits the vehicle and the obstacles near the
// way, whatever lies further off. If that has no way through, it tries others.
func newLeg(ctx context.Context, trip Trip) *Leg {
	l := &Leg{Trip: trip}
	around := geom.Around(l.Start.Position)
	around.Include(l.Goal.Position)
	span := distance(l.Start.Position, l.Goal.Position)
	first := l.firstCellSize(around, max(span, l.Vehicle.Outer))
	l.grid = newGrid(&l.Trip, first)
	size, more := first, true
	for grids := 0; more && grids < mostGrids && span > 2*size && !l.Interrupted(ctx); grids++ {
		exhausted := l.search(ctx, size, span)
		if len(l.trees) > 0 || l.CutOff {
			break
		}
		size, more = nextCellSize(size, first, exhausted)
	}
	if ctx.Err() != nil {
		l.trees, l.marks = nil, newMarks(nil, l.World.Dim)
		return l
	}
	for i := range l.grid.cells {
		around.Include(l.grid.cells[i].at)
	}
	around = around.Grown(max(span/8, 4*l.Vehicle.Outer))
	marks := l.World.Marks(ctx, around, slices.Clone(l.Landmarks))
	if l.Zones != nil {
		marks = append(marks, l.Zones.marks...)
	}
	l.marks = newMarks(marks, l.World.Dim)
	return l
}

func (l *Leg) firstCellSize(around geom.Bounds, span float64) float64 {
	w, thinnest := l.World, math.Inf(1)
	for _, i := range w.Near(around, span/4, nil) {
		thinnest = min(thinnest, w.Obstacles[i].Thickness(w.Dim))
	}
	size := cellSizeFor(thinnest, l.Vehicle.Inner+w.Margin)
	if l.Zones != nil {
		size = min(size, cellSizeFor(0, l.Zones.thinnest))
	}
	return firstCellSize(span, size, w.Dim)
}

// search grows both trees on a new grid. If it finds no way, it reports whether it ran out of
// places to go, and not of cells.
func (l *Leg) search(ctx context.Context, size, span float64) (exhausted bool) {
	g := newGrid(&l.Trip, size)
	l.grid = g
	start, startFree := g.nearestFree(l.Start.Position, span/2)
	goal, goalFree := g.nearestFree(l.Goal.Position, span/2)
	if !startFree || !goalFree || g.coordinatesOf(start.at) == g.coordinatesOf(goal.at) {
		return true
	}
	first := g.add(g.coordinatesOf(start.at), start)
	last := g.add(g.coordinatesOf(goal.at), goal)
	back := g.newTree(toGoal, last, func(c *cell) float64 { return distance(c.at, start.at) })
	if !l.reach(ctx, back, first) {
		return len(back.open) == 0
	}

	shortest := g.cells[first].labels[toGoal].cost
	most := len(back.settled) + max(len(back.settled), leastDetourCells)
	back.growWhile(ctx, func() bool { return back.frontier() < longestDetour*shortest && len(back.settled) < most })
	l.limit = max(min(back.frontier(), longestDetour*shortest), shortest) + size/1024

	forth := g.newTree(toStart, first, func(c *cell) float64 {
		if own := &c.labels[toGoal]; own.settled {
			return own.cost
		}
		return math.Inf(1)
	})
	forth.growWhile(ctx, func() bool { return forth.frontier() <= l.limit })
	if len(forth.settled) > 0 {
		l.trees = []*tree{back, forth}
	}
	return false
}

// reach grows the tree from the goal until it holds the start's cell, and reports whether it does. If not, it tries to
// prove that there is no way.
func (l *Leg) reach(ctx context.Context, back *tree, start int32) bool {
	g, from, to := l.grid, l.Start.Position, l.Goal.Position
	reached := func() bool { return g.cells[start].labels[toGoal].settled }
	back.growWhile(ctx, func() bool { return !reached() && len(g.cells) < enclosureCells })
	// A tree that keeps growing may be outside a wall round the start.
	if !reached() && len(back.open) > 0 && g.encloses(ctx, from, to, enclosureCells/4) {
		l.CutOff = true
		return false
	}
	back.growWhile(ctx, func() bool { return !reached() && len(g.cells) < mostCells })
	if reached() {
		return true
	}
	if len(back.open) == 0 { // the goal's side is the smaller
		from, to = to, from
	}
	l.CutOff = g.encloses(ctx, from, to, mostCells)
	return false
}

// Cell returns the side of the grid's cells.
func (l *Leg) Cell() float64 { return l.grid.size }

// Remaining estimates the length of the shortest way from a point to the goal. A slow zone counts for the length
// that takes as long at top speed.
func (l *Leg) Remaining(p geom.Vec) float64 { return l.lengthTo(toGoal, p) }

// lengthTo estimates the length of the way from a point to the root of a tree.
func (l *Leg) lengthTo(side int, p geom.Vec) float64 {
	g, root := l.grid, &l.Goal.Position
	if side == toStart {
		root = &l.Start.Position
	}
	if len(l.trees) == 0 || len(l.World.Obstacles) == len(l.World.Moving()) && l.Zones == nil {
		return p.Distance(root)
	}
	if i := g.index.get(keyOf(g.coordinatesOf(p))); i >= 0 && g.cells[i].labels[side].settled {
		c := &g.cells[i]
		if c.labels[side].next < 0 {
			return p.Distance(root) * float64(c.slowness)
		}
		// Measuring from the next cell makes the estimate continuous across this one.
		next := &g.cells[c.labels[side].next]
		return p.Distance(&next.at)*float64(c.slowness) + next.labels[side].length
	}
	// The point is outside the tree, so a whole way through it costs at least the limit.
	shortest := &g.cells[l.trees[toStart].settled[0]].labels[toGoal]
	whole := l.limit * shortest.length / shortest.cost
	if side == toStart {
		return max(p.Distance(root), whole-l.Remaining(p))
	}
	return max(p.Distance(root), whole-p.Distance(&l.Start.Position))
}

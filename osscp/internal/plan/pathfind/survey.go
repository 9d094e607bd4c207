package pathfind

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Survey is the shortest ways between a trip's ends, for the vehicle's inner ball and among the
// obstacles that stand still. It does not change once it is made, and may be shared.
type Survey struct {
	Trip
	// CutOff says that the obstacles are proved to leave no way.
	CutOff bool

	grid  *grid
	marks marks
	// trees is empty if no way was found. Otherwise both trees hold every cell through which a
	// way costs less than limit.
	trees []*tree
	limit float64
}

// NewSurvey searches the trip's world. The first grid suits the vehicle and the obstacles near the
// way, whatever lies further off. If that has no way through, it tries others.
func NewSurvey(ctx context.Context, trip Trip) *Survey {
	s := &Survey{Trip: trip}
	around := geom.Around(s.Start.Position)
	around.Include(s.Goal.Position)
	span := distance(s.Start.Position, s.Goal.Position)
	first := s.firstCellSize(around, max(span, s.Vehicle.Outer))
	s.grid = newGrid(&s.Trip, first)
	size, more := first, true
	for grids := 0; more && grids < mostGrids && span > 2*size && !s.Interrupted(ctx); grids++ {
		exhausted := s.search(ctx, size, span)
		if len(s.trees) > 0 || s.CutOff {
			break
		}
		size, more = nextCellSize(size, first, exhausted)
	}
	for i := range s.grid.cells {
		around.Include(s.grid.cells[i].at)
	}
	around = around.Grown(max(span/8, 4*s.Vehicle.Outer))
	s.marks = newMarks(s.World.Marks(around, slices.Clone(s.Landmarks)), s.World.Dim)
	return s
}

func (s *Survey) firstCellSize(around geom.Bounds, span float64) float64 {
	w, thinnest := s.World, math.Inf(1)
	for _, i := range w.Near(around, span/4, nil) {
		thinnest = min(thinnest, w.Obstacles[i].Thickness(w.Dim))
	}
	return firstCellSize(span, thinnest+s.Vehicle.Inner+w.Margin, w.Dim)
}

// search grows both trees on a new grid. If it finds no way, it reports whether it ran out of
// places to go, and not of cells.
func (s *Survey) search(ctx context.Context, size, span float64) (exhausted bool) {
	g := newGrid(&s.Trip, size)
	s.grid = g
	start, startFree := g.nearestFree(s.Start.Position, span/2)
	goal, goalFree := g.nearestFree(s.Goal.Position, span/2)
	if !startFree || !goalFree || g.coordinatesOf(start.at) == g.coordinatesOf(goal.at) {
		return true
	}
	first, last := g.add(g.coordinatesOf(start.at), start), g.add(g.coordinatesOf(goal.at), goal)
	back := g.newTree(toGoal, last, func(c *cell) float64 { return distance(c.at, start.at) })
	if !s.reach(ctx, back, first) {
		return len(back.open) == 0
	}

	shortest := g.cells[first].labels[toGoal].cost
	most := len(back.settled) + max(len(back.settled), leastDetourCells)
	back.growWhile(ctx, func() bool { return back.frontier() < longestDetour*shortest && len(back.settled) < most })
	s.limit = max(min(back.frontier(), longestDetour*shortest), shortest) + size/1024

	forth := g.newTree(toStart, first, func(c *cell) float64 {
		if l := &c.labels[toGoal]; l.settled {
			return l.cost
		}
		return math.Inf(1)
	})
	forth.growWhile(ctx, func() bool { return forth.frontier() <= s.limit })
	if len(forth.settled) > 0 {
		s.trees = []*tree{back, forth}
	}
	return false
}

// reach grows the tree from the goal until it holds the start's cell, and reports whether it does. If not, it tries to
// prove that there is no way.
func (s *Survey) reach(ctx context.Context, back *tree, start int32) bool {
	g, from, to := s.grid, s.Start.Position, s.Goal.Position
	reached := func() bool { return g.cells[start].labels[toGoal].settled }
	back.growWhile(ctx, func() bool { return !reached() && len(g.cells) < enclosureCells })
	// A tree that keeps growing may be outside a wall round the start.
	if !reached() && len(back.open) > 0 && g.encloses(ctx, from, to, enclosureCells/4) {
		s.CutOff = true
		return false
	}
	back.growWhile(ctx, func() bool { return !reached() && len(g.cells) < mostCells })
	if reached() {
		return true
	}
	if len(back.open) == 0 { // the goal's side is the smaller
		from, to = to, from
	}
	s.CutOff = g.encloses(ctx, from, to, mostCells)
	return false
}

// Cell returns the side of the grid's cells.
func (s *Survey) Cell() float64 { return s.grid.size }

// Clutter counts the things that a way could pass on either side.
func (s *Survey) Clutter() int { return len(s.marks[0].rays) + len(s.World.Moving()) }

// Remaining estimates the length of the shortest way from a point to the goal.
func (s *Survey) Remaining(p geom.Vec) float64 { return s.lengthTo(toGoal, p) }

// lengthTo estimates the length of the way from a point to the root of a tree.
func (s *Survey) lengthTo(side int, p geom.Vec) float64 {
	g, root := s.grid, s.Goal.Position
	if side == toStart {
		root = s.Start.Position
	}
	if len(s.trees) == 0 || len(s.World.Obstacles) == len(s.World.Moving()) {
		return distance(p, root)
	}
	if i := g.index.get(keyOf(g.coordinatesOf(p))); i >= 0 && g.cells[i].labels[side].settled {
		// Measuring from the next cell makes the estimate continuous across this one.
		if next := g.cells[i].labels[side].next; next >= 0 {
			return distance(p, g.cells[next].at) + g.cells[next].labels[side].length
		}
		return distance(p, root)
	}
	// The point is outside the tree, so a whole way through it costs at least the limit.
	shortest := &g.cells[s.trees[toStart].settled[0]].labels[toGoal]
	whole := s.limit * shortest.length / shortest.cost
	if side == toStart {
		return max(distance(p, root), whole-s.Remaining(p))
	}
	return max(distance(p, root), whole-distance(p, s.Start.Position))
}

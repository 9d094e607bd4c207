package pathfind

import (
	"context"
	"math"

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

const (
	// A cell is this share of the smallest thing to go round: an obstacle, grown by the vehicle.
	cellShare = 0.7
	// fewestAcross is the least number of cells from the start to the goal.
	fewestAcross = 16
	// mostCells limits one search, to a few tenths of a second. After roomCells it asks whether the start is shut in.
	mostCells, roomCells = 250_000, 40_000
	// attempts limits the sizes of cell that are tried.
	attempts = 6
	// longestDetour is the cost, as a multiple of the least, beyond which a way is left out. The
	// search for detours also stops once it has doubled the cells, or added leastDetourCells.
	longestDetour    = 1.8
	leastDetourCells = 3000
)

// mostAcross is the greatest number of cells from the start to the goal at first, in 2 and 3 dimensions.
var mostAcross = [...]float64{2: 100, 3: 24}

// NewSurvey searches the trip's world. The first grid suits the vehicle and the obstacles near the
// way, whatever lies further off. If that has no way through, it tries finer ones.
func NewSurvey(ctx context.Context, trip Trip) *Survey {
	s := &Survey{Trip: trip}
	around := geom.Around(trip.Start.Position)
	around.Include(trip.Goal.Position)
	span := around.High.Sub(around.Low).Norm()
	size := s.firstSize(around, max(span, trip.Vehicle.Outer))
	s.grid = newGrid(&s.Trip, size)
	for finer, attempt := 0, 0; attempt < attempts && span > 2*size && !s.Interrupted(ctx); attempt++ {
		exhausted := s.search(ctx, size, span)
		if len(s.trees) > 0 || s.CutOff || exhausted && finer < 0 || !exhausted && finer > 0 {
			break
		}
		if size, finer = size/2, 1; !exhausted {
			size, finer = size*4, -1
		}
	}
	for i := range s.grid.cells {
		around.Include(s.grid.cells[i].at)
	}
	s.marks = newMarks(s.World.Marks(around.Grown(max(span/8, 4*trip.Vehicle.Outer)), append([]geom.Vec(nil), trip.Landmarks...)), s.World.Dim)
	return s
}

func (s *Survey) firstSize(around geom.Bounds, span float64) float64 {
	w, thinnest := s.World, math.Inf(1)
	for _, i := range w.Near(around, span/4, nil) {
		thinnest = min(thinnest, w.Obstacles[i].Thickness(w.Dim))
	}
	return min(max(cellShare*(thinnest+s.Vehicle.Inner+w.Margin), span/mostAcross[w.Dim]), span/fewestAcross)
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
	searching := func(cells int) func() bool {
		return func() bool { return !g.cells[first].labels[toGoal].settled && len(g.cells) < cells }
	}
	// A tree that keeps growing may be outside a wall round the start.
	if back.growWhile(ctx, searching(roomCells)); searching(math.MaxInt)() && len(back.open) > 0 {
		if s.CutOff = g.encloses(ctx, s.Start.Position, s.Goal.Position, roomCells/4); !s.CutOff {
			back.growWhile(ctx, searching(mostCells))
		}
	}
	shortest := g.cells[first].labels[toGoal]
	if exhausted = len(back.open) == 0; !shortest.settled {
		if from, to := s.Start.Position, s.Goal.Position; exhausted {
			s.CutOff = g.encloses(ctx, to, from, mostCells)
		} else if !s.CutOff {
			s.CutOff = g.encloses(ctx, from, to, mostCells)
		}
		return exhausted
	}
	most := len(back.settled) + max(len(back.settled), leastDetourCells)
	back.growWhile(ctx, func() bool { return back.frontier() < longestDetour*shortest.cost && len(back.settled) < most })
	s.limit = max(min(back.frontier(), longestDetour*shortest.cost), shortest.cost) + size/1024

	forth := g.newTree(toStart, first, func(c *cell) float64 {
		if l := &c.labels[toGoal]; l.settled {
			return l.cost
		}
		return math.Inf(1)
	})
	forth.growWhile(ctx, func() bool { return forth.frontier() <= s.limit })
	s.trees = []*tree{back, forth}
	return false
}

// Cell returns the side of the grid's cells.
func (s *Survey) Cell() float64 { return s.grid.size }

// Clutter counts the things that a way could pass on either side.
func (s *Survey) Clutter() int { return len(s.marks[0].rays) + len(s.World.Moving()) }

// Remaining estimates the length of the shortest way from a point to the goal.
func (s *Survey) Remaining(p geom.Vec) float64 { return s.lengthTo(toGoal, p) }

func (s *Survey) lengthTo(side int, p geom.Vec) float64 {
	root, other := s.Goal.Position, s.Start.Position
	if side == toStart {
		root, other = other, root
	}
	g, straight := s.grid, distance(p, root)
	if len(s.trees) == 0 || len(s.World.Obstacles) == len(s.World.Moving()) {
		return straight
	}
	// The next cell takes out the steps between one cell and another.
	if i := g.index.get(keyOf(g.coordinatesOf(p))); i >= 0 && g.cells[i].labels[side].settled {
		if next := g.cells[i].labels[side].next; next >= 0 {
			return distance(p, g.cells[next].at) + g.cells[next].labels[side].length
		}
		return straight
	}
	// The trees hold every shorter way. Tolls do not count here.
	shortest := &g.cells[s.trees[toStart].settled[0]].labels[toGoal]
	if side == toStart {
		return max(straight, s.limit*shortest.length/shortest.cost-s.Remaining(p))
	}
	return max(straight, s.limit*shortest.length/shortest.cost-distance(p, other))
}

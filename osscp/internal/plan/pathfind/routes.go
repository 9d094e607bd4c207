package pathfind

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// routes returns the cheapest way for each of the best few signatures, best first. It finds them
// by passing through each cell in turn, by the cheapest way there and on.
func (l *Leg) routes(ctx context.Context, count int) []Path {
	if len(l.trees) == 0 {
		return nil
	}
	var paths []Path
	ranked := l.viaCells(ctx)
	for _, i := range ranked[:min(count, len(ranked))] {
		way := l.follow(i, toStart, l.Start.Position)
		slices.Reverse(way)
		way = append(way, l.follow(i, toGoal, l.Goal.Position)[1:]...)
		way = l.smooth(ctx, way)
		if l.Interrupted(ctx) {
			break
		}
		path := l.pathAlong(way)
		if l.RunningCost != nil { // only the grid knows it
			path.cost = l.grid.cells[i].costThrough()
		}
		paths = append(paths, path)
	}
	slices.SortStableFunc(paths, byCost)
	return paths
}

// viaCells returns, for each signature, a cell of its cheapest way. The cheapest come first. It returns
// none once the context has ended.
func (l *Leg) viaCells(ctx context.Context) []int32 {
	cells := l.grid.cells
	// A cell of the smaller tree has its whole way to the goal in that tree too.
	signatures := [2][]Signature{make([]Signature, len(cells)), make([]Signature, len(cells))}
	for side, t := range l.trees {
		for _, i := range t.settled {
			if ctx.Err() != nil {
				return nil
			}
			if next := cells[i].labels[side].next; next >= 0 && cells[i].labels[toStart].settled {
				signatures[side][i] = l.marks.crossed(&cells[i].at, &cells[next].at) + signatures[side][next]
			}
		}
	}
	via := map[Signature]int32{}
	for _, i := range l.trees[toStart].settled {
		signature := signatures[toGoal][i] - signatures[toStart][i]
		if best, ok := via[signature]; !ok || cells[i].costThrough() < cells[best].costThrough() {
			via[signature] = i
		}
	}
	return slices.SortedFunc(maps.Values(via), func(a, b int32) int {
		return cmp.Or(cmp.Compare(cells[a].costThrough(), cells[b].costThrough()), cmp.Compare(a, b))
	})
}

// follow returns the way from a cell to an end.
func (l *Leg) follow(i int32, side int, end geom.Vec) (way []geom.Vec) {
	for ; i >= 0; i = l.grid.cells[i].labels[side].next {
		way = append(way, l.grid.cells[i].at)
	}
	if way[len(way)-1] != end {
		way = append(way, end)
	}
	return way
}

// smooth straightens a way on the same route, and rounds its corners. One that a running cost has bent is only rounded.
func (l *Leg) smooth(ctx context.Context, way []geom.Vec) []geom.Vec {
	g := l.grid
	wanted := g.preferred + l.Vehicle.Outer - l.Vehicle.Inner // enough for the body to turn
	way = evenly(way, g.size)
	samples := make([]sample, len(way))
	for i, p := range way {
		samples[i] = g.sample(p)
	}
	for chord := 2; chord <= longestChord && l.RunningCost == nil; chord *= 2 {
		for first := 0; first+2 < len(samples) && ctx.Err() == nil; first += chord / 2 {
			l.straighten(samples[first:min(first+chord+1, len(samples))], wanted)
		}
	}
	for range smoothingPasses {
		for i := 1; i < len(samples)-1 && ctx.Err() == nil; i++ {
			middle := between(samples[i].at, between(samples[i-1].at, samples[i+1].at, 0.5), 0.5)
			p := g.pushOut(middle, g.size/4, wanted)
			if p.clearance >= min(samples[i].clearance, g.preferred/2) &&
				l.slowness(p.at) <= l.slowness(samples[i].at) {
				samples[i] = p
			}
		}
	}
	for i := range way {
		way[i] = samples[i].at
	}
	return way
}

// straighten moves samples onto the chord between the first and the last, if that is on the same route, is no slower,
// and has the wanted clearance, or as much as they had.
func (l *Leg) straighten(samples []sample, wanted float64) {
	g, last := l.grid, len(samples)-1
	loop := l.marks.crossed(&samples[last].at, &samples[0].at)
	for i := range samples {
		wanted = min(wanted, samples[i].clearance)
		loop += l.marks.crossed(&samples[max(i-1, 0)].at, &samples[i].at)
	}
	if loop != 0 {
		return
	}
	var chord [longestChord + 1]sample
	chord[0], chord[last] = samples[0], samples[last]
	for i := 1; i <= last; i++ {
		if i < last {
			chord[i] = g.sample(between(samples[0].at, samples[last].at, float64(i)/float64(last)))
		}
		if chord[i].clearance < wanted || !g.passable(chord[i-1], chord[i], 1) {
			return
		}
	}
	if l.Zones == nil || l.slowedLengthOf(chord[:last+1]) <= l.slowedLengthOf(samples) {
		copy(samples, chord[:last])
	}
}

func (l *Leg) slowedLengthOf(samples []sample) (length float64) {
	for i := 1; i < len(samples); i++ {
		length += l.slowedLength(samples[i-1].at, samples[i].at)
	}
	return length
}

// evenly returns points along a way that are evenly spaced, at most step apart.
func evenly(way []geom.Vec, step float64) []geom.Vec {
	path := Path{Points: []Point{{Position: way[0]}}} // at unit speed
	for i, p := range way[1:] {
		path.Points = append(path.Points, Point{Position: p, Time: path.Duration() + distance(way[i], p)})
	}
	lengths := make([]float64, max(int(math.Ceil(path.Duration()/step)), 1)+1)
	for i := range lengths {
		lengths[i] = path.Duration() * float64(i) / float64(len(lengths)-1)
	}
	even := make([]geom.Vec, len(lengths))
	for i, p := range path.Sample(lengths) {
		even[i] = p.Position
	}
	return even
}

// pathAlong gives a way its headings and its times. A steered vehicle faces along it, forwards or
// backwards, whichever is quicker, and turns on the spot at its ends.
func (l *Leg) pathAlong(way []geom.Vec) Path {
	inGear := func(gear float64) Path {
		points := make([]Point, len(way), len(way)+2)
		for i, p := range way {
			points[i] = Point{Position: p, Reverse: gear < 0}
			if l.Vehicle.Steered {
				along := way[min(i+1, len(way)-1)].Sub(way[max(i-1, 0)]).Scale(gear)
				points[i].Heading = math.Atan2(along[1], along[0])
			}
		}
		return l.timedPath(points)
	}
	best := inGear(1)
	if l.Vehicle.Steered && l.Vehicle.Reverse > 0 {
		if backwards := inGear(-1); backwards.Duration() < best.Duration() {
			return backwards
		}
	}
	return best
}

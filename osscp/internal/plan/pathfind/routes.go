package pathfind

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Routes returns the cheapest way for each of the best few signatures, best first. It finds them
// by passing through each cell in turn, by the cheapest way there and on.
func (s *Survey) Routes(ctx context.Context, count int) []Path {
	if len(s.trees) == 0 {
		return nil
	}
	cells := s.grid.cells
	cost := func(i int32) float64 { return cells[i].labels[toGoal].cost + cells[i].labels[toStart].cost }
	// A cell of the smaller tree has its whole way to the goal in that tree too.
	signatures := [2][]Signature{make([]Signature, len(cells)), make([]Signature, len(cells))}
	for side, t := range s.trees {
		for _, i := range t.settled {
			if next := cells[i].labels[side].next; next >= 0 && cells[i].labels[toStart].settled {
				signatures[side][i] = s.marks.crossed(cells[i].at, cells[next].at) + signatures[side][next]
			}
		}
	}
	via := map[Signature]int32{}
	for _, i := range s.trees[toStart].settled {
		signature := signatures[toGoal][i] - signatures[toStart][i]
		if best, ok := via[signature]; !ok || cost(i) < cost(best) {
			via[signature] = i
		}
	}
	ranked := slices.SortedFunc(maps.Values(via), func(a, b int32) int { return cmp.Or(cmp.Compare(cost(a), cost(b)), cmp.Compare(a, b)) })

	var paths []Path
	for _, i := range ranked[:min(count, len(ranked))] {
		if len(paths) > 0 && s.Interrupted(ctx) {
			break
		}
		way := s.follow(i, toStart, s.Start.Position)
		slices.Reverse(way)
		paths = append(paths, s.pathAlong(s.tighten(append(way, s.follow(i, toGoal, s.Goal.Position)[1:]...))))
	}
	if s.Toll == nil { // the grid's error is gone now
		slices.SortStableFunc(paths, func(a, b Path) int { return cmp.Compare(a.Duration(), b.Duration()) })
	}
	return paths
}

// follow returns the way from a cell to an end.
func (s *Survey) follow(i int32, side int, end geom.Vec) (way []geom.Vec) {
	for ; i >= 0; i = s.grid.cells[i].labels[side].next {
		way = append(way, s.grid.cells[i].at)
	}
	if way[len(way)-1] != end {
		way = append(way, end)
	}
	return way
}

const (
	// longestChord is the most points that tighten straightens at once.
	longestChord = 64
	// roundings is the number of times that it rounds the corners.
	roundings = 4
)

// tighten pulls a way taut, on the same route. A way that tolls have bent is only smoothed.
func (s *Survey) tighten(way []geom.Vec) []geom.Vec {
	g := s.grid
	wanted := g.comfort + g.tight
	way = evenly(way, g.size)
	spots := make([]spot, len(way))
	for i, p := range way {
		spots[i] = g.spot(p)
	}
	for chord := 2; chord <= longestChord && s.Toll == nil; chord *= 2 {
		for first := 0; first+2 < len(spots); first += chord / 2 {
			s.straighten(spots[first:min(first+chord+1, len(spots))], wanted)
		}
	}
	for range roundings {
		for i := 1; i < len(spots)-1; i++ {
			middle := between(spots[i].at, between(spots[i-1].at, spots[i+1].at, 0.5), 0.5)
			if p := g.ease(middle, g.size/4, wanted); p.room >= min(spots[i].room, g.comfort/2) {
				spots[i] = p
			}
		}
	}
	for i := range way {
		way[i] = spots[i].at
	}
	return way
}

// straighten moves spots onto the chord between the first and the last, if that is on the same route
// and has the wanted room, or as much as they had.
func (s *Survey) straighten(spots []spot, wanted float64) {
	g, last := s.grid, len(spots)-1
	loop := s.marks.crossed(spots[last].at, spots[0].at)
	for i, p := range spots {
		wanted, loop = min(wanted, p.room), loop+s.marks.crossed(spots[max(i-1, 0)].at, p.at)
	}
	if loop != 0 {
		return
	}
	var chord [longestChord + 1]spot
	chord[0] = spots[0]
	for i := 1; i <= last; i++ {
		if chord[i] = spots[last]; i < last {
			chord[i] = g.spot(between(spots[0].at, spots[last].at, float64(i)/float64(last)))
		}
		if chord[i].room < wanted || !g.passable(chord[i-1], chord[i], 1) {
			return
		}
	}
	copy(spots, chord[:last])
}

// evenly returns points along a way that are evenly spaced, at most step apart.
func evenly(way []geom.Vec, step float64) []geom.Vec {
	path := Path{Points: make([]Waypoint, len(way))}
	for i, p := range way {
		if path.Points[i].Position = p; i > 0 {
			path.Points[i].Time = path.Points[i-1].Time + distance(way[i-1], p)
		}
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
func (s *Survey) pathAlong(way []geom.Vec) (best Path) {
	v := &s.Vehicle
	for _, reverse := range []bool{false, true} {
		if reverse && !(v.Steered && v.Reverse > 0) {
			break
		}
		points := make([]Waypoint, len(way), len(way)+2)
		for i, p := range way {
			along := way[min(i+1, len(way)-1)].Sub(way[max(i-1, 0)])
			if reverse {
				along = along.Scale(-1)
			}
			if points[i] = (Waypoint{Position: p, Reverse: reverse}); v.Steered {
				points[i].Heading = math.Atan2(along[1], along[0])
			}
		}
		if path := s.paced(s.withEnds(points)); !reverse || path.Duration() < best.Duration() {
			best = path
		}
	}
	return best
}

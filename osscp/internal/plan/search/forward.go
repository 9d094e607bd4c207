package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// forwardStarts follow the best routes of two searches over the dynamics, on different lattices.
func forwardStarts(ctx context.Context, x *exploration) ([]start, error) {
	count := routeCount(x)
	searches := [2]route.Forward{planForward(x, 0, 3*count), planForward(x, 1, 3*count)}
	var found [len(searches)][]route.Route
	err := x.run.each(len(searches), func(w *worker, i int) error {
		found[i] = x.world.scene.Search(ctx, w.bind(x.problem, x.run.scale), searches[i])
		return nil
	})
	var routes []route.Route
	for i := range max(len(found[0]), len(found[1])) {
		for _, list := range found {
			if i < len(list) {
				routes = append(routes, list[i])
			}
		}
	}
	if x.facts.freeTime { // one route has many manoeuvres
		return untried(x, routes, "search", count, math.MaxInt), err
	}
	// The very best get an agent even on a known route, which may have several minima.
	top := min(2*len(searches), len(routes))
	starts := untried(x, routes[:top], "search", top, (2+x.facts.round)*startTries)
	return append(starts, untried(x, routes[top:], "search", count, neverStarted)...), err
}

const (
	// A layer of the forward search holds baseWidth states, and widthPerObstacle more for each of up to mostCounted.
	baseWidth, widthPerObstacle, mostCounted = 200, 30, 100
	// Missing the final values by a cell costs one of so many parts of the minima's spread or, with a free duration,
	// of the cost's size.
	spreadParts, costParts = 20, 50
	// The controls range as far as those of the best minimum, times narrowReach, in one search. In the other
	// it is the best three, and reachStep more. Up to reachJitter more keeps the lattices of the rounds apart.
	narrowReach, reachStep, reachJitter = 0.8, 0.4, 0.2
)

// planForward sizes the first or the second forward search from the minima that are known.
func planForward(x *exploration, index, count int) route.Forward {
	p, s, facts := x.problem, x.settings, &x.facts
	f := route.Forward{Count: count, Random: rand.New(rand.NewPCG(x.random.Uint64(), 0)), Duration: facts.duration}
	f.Width = s.scaled(baseWidth+widthPerObstacle*min(facts.clutter, mostCounted)) * widening(facts.round)
	f.Price = s.spread(facts) / spreadParts
	if facts.freeTime {
		f.Fine = index == 1
		if !facts.guided() || s.thorough() { // otherwise it is only a second opinion on a way that is known
			f.Width <<= max(p.NX-2, 0)
		}
		if !facts.feasible() {
			f.Duration = x.base.Duration()
		}
		f.Price = cmp.Or(facts.size, 1) * f.Duration / facts.duration / costParts
	}
	good := x.optima[:min(max(len(facts.costs), 1), 1+2*index)]
	for j := p.NX; j < p.NZ; j++ {
		low, high := math.Inf(1), math.Inf(-1)
		for _, o := range good {
			least, most := o.Instance.Mesh.Extremes(o.Z, j)
			low, high = min(low, least), max(high, most)
		}
		// About the middle of the straight sketch, as far as good routes go.
		middle, r := num.Clamp(x.base.Z[j], low, high), p.Ranges[j]
		reach := max(high-middle, middle-low, x.run.scale[j])
		reach *= narrowReach + reachStep*float64(index) + reachJitter*f.Random.Float64()
		if facts.freeTime && num.Finite(r.Max-r.Min) {
			reach = math.Inf(1)
		}
		f.Low = append(f.Low, max(middle-reach, r.Min))
		f.High = append(f.High, min(middle+reach, r.Max))
	}
	return f
}

package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// This file holds the sources of initial guesses that search a world.

// A route is tried once for each agent that ends on it, and startTries times for each that starts on it. So a limit of
// neverTried admits only new routes, and one of neverStarted also those that one agent has strayed onto.
const startTries, neverTried, neverStarted = 2, 1, 2

// untried names the first few routes that have been tried less often than the limit.
func (x *exploration) untried(routes []route.Route, kind string, count, limit int) (starts []start) {
	for _, r := range routes {
		if len(starts) < count && x.tried[r.Signature] < limit {
			x.tried[r.Signature] += startTries
			r.Name = x.name(kind)
			starts = append(starts, start{Route: r})
		}
	}
	return starts
}

// routeCount returns how many routes a source offers, which grows with the obstacles.
func (x *exploration) routeCount() int {
	const fewest, most, obstaclesEach = 4, 19, 4
	return x.scaled(min(fewest+x.scene.Survey.Clutter()/obstaclesEach, most))
}

const (
	// firstPaths is the number of paths that get an agent before the pace of the others is judged.
	firstPaths = 2
	// paceError is how far the time of the stand-in may be from the vehicle's, if it stands in well.
	paceError = 0.15
	// slowerPace is how much slower than the quickest a path may then be, and still be worth an agent.
	slowerPace = 0.06
)

// matchesPathEstimate reports whether the best optimum takes about as long as the quickest path did, and its cost is
// about that of its time. Then the stand-in has ranked the ways through the world well, and there is no call for
// the slower searches, unless the user asks for more.
func (x *exploration) matchesPathEstimate() bool {
	s := x.search
	if x.optima.feasible() == 0 || !x.problem.FreeTime() || x.scene == nil || x.scene.CostVaries() || s.HasDeadline || s.Config.Effort > 1 {
		return false
	}
	if x.problem.NX > 2*len(x.problem.Position)+1 { // more than a place, a velocity and a steering angle: one way has many manoeuvres
		return false
	}
	return x.optima[0].Duration() <= (1+paceError)*x.quickest && x.quickest < math.Inf(1)
}

// guided reports whether a search for the stand-in has given routes, and something is feasible.
func (x *exploration) guided() bool { return x.quickest < math.Inf(1) && x.optima.feasible() > 0 }

// nextBatch splits off the starts to follow next.
func (x *exploration) nextBatch(starts []start) (batch, rest []start) {
	size := batchSize
	if starts[0].Pace > 0 && math.IsInf(x.quickest, 1) {
		size = firstPaths
	}
	batch, rest = starts[:min(size, len(starts))], starts[min(size, len(starts)):]
	if x.matchesPathEstimate() {
		batch = slices.DeleteFunc(batch, func(s start) bool { return s.Pace > (1+slowerPace)*max(x.quickest, x.optima[0].Duration()) })
	}
	for _, s := range batch {
		if s.Pace > 0 {
			x.quickest = min(x.quickest, s.Pace)
		}
	}
	return batch, rest
}

// onTwoLattices runs a search twice at once, with different seeds, and returns the routes of both, quickest first.
func (x *exploration) onTwoLattices(timed bool, search func(i int, random *rand.Rand) []pathfind.Path) ([]route.Route, error) {
	var found [2][]pathfind.Path
	seed := x.random.Uint64()
	err := x.search.pool.Each(len(found), func(_, i int) error {
		found[i] = search(i, rand.New(rand.NewPCG(seed, uint64(i))))
		return nil
	})
	paths := slices.Concat(found[:]...)
	slices.SortStableFunc(paths, func(a, b pathfind.Path) int { return cmp.Compare(a.Duration(), b.Duration()) })
	if err != nil {
		return nil, err
	}
	return x.along(paths, timed)
}

// finerGrid is the factor by which a path must call for more steps than the search has, to get them.
const finerGrid = 1.2

// along returns the routes that follow paths. Until something is feasible, a grid that is the solver's to
// choose first grows to suit the quickest path.
func (x *exploration) along(paths []pathfind.Path, timed bool) (_ []route.Route, err error) {
	s, old := x.search, x.problem
	if len(paths) > 0 && x.optima.feasible() == 0 && len(old.Phases) == 1 && (old.FreeGrid() || old.Coarse()) {
		steps := x.scene.Steps(&paths[0])
		if old.Coarse() {
			steps = min(steps, s.wholeSteps(paths[0].Duration()))
		}
		if float64(steps) > finerGrid*float64(old.Mesh.Steps) {
			p := old.OnGrid(steps, false)
			s.problem, x.problem, x.scene, x.routes = p, p, x.scene.On(p), nil
			x.straight, err = s.MadeUp()
		}
	}
	return x.scene.Along(paths, x.straight, timed), err
}

// searchesIn reports whether the slow searches run in a round. Each time adds less, so the pauses double.
func (x *exploration) searchesIn(round int) bool {
	return round == 0 || round&(round-1) == 0 && (x.search.Config.Effort > 1 || x.search.HasDeadline || x.optima.feasible() == 0)
}

// cuts holds how deep each search in time may cut an obstacle, as a share of the distance at which they touch. The
// few moves of a search cannot thread a tight gap, so one is hopeful and leaves that to the agents.
var cuts = [2]float64{0.04, 0.15}

// timed starts along the quickest ways among the obstacles that move.
func (x *exploration) timed(ctx context.Context, round int) ([]start, error) {
	if x.scene == nil || len(x.problem.World.Moving()) == 0 || !x.searchesIn(round) {
		return nil, nil
	}
	count, effort := x.scaled(batchSize), float64(x.scaled(min(1+round, mostWidenings)))
	routes, err := x.onTwoLattices(true, func(i int, random *rand.Rand) []pathfind.Path {
		return x.scene.Survey.Timed(ctx, 2*count, effort, cuts[i], random)
	})
	return x.untried(routes, "timed", count, neverStarted), err
}

// timedSlack is how much slower than the quickest path the best optimum may be, if that path was no false hope.
const timedSlack = 0.02

// timedAgain searches on two more lattices, if the quickest paths led through gaps that proved too tight.
func (x *exploration) timedAgain(ctx context.Context, round int) ([]start, error) {
	if round > 0 || x.optima.feasible() > 0 && x.optima[0].Duration() <= (1+timedSlack)*x.quickest {
		return nil, nil
	}
	return x.timed(ctx, round)
}

// manoeuvres starts along the quickest ways for a vehicle that has to steer its body through.
func (x *exploration) manoeuvres(ctx context.Context, round int) ([]start, error) {
	if x.scene == nil || !x.scene.Survey.Vehicle.Steered || !x.problem.FreeTime() || len(x.problem.World.Moving()) > 0 || !x.searchesIn(round) {
		return nil, nil
	}
	if v := &x.scene.Survey.Vehicle; math.IsInf(v.Curvature, 1) && v.Outer <= v.Inner {
		return nil, nil
	}
	count, effort := x.scaled(4), float64(x.scaled(min(1+round, mostWidenings)))
	routes, err := x.onTwoLattices(false, func(_ int, random *rand.Rand) []pathfind.Path {
		return x.scene.Survey.Manoeuvres(ctx, count, effort, random)
	})
	return x.untried(routes, "manoeuvre", count, math.MaxInt), err
}

// roadmapRoutes is the number of routes that the roadmap offers.
const roadmapRoutes = 6

// roadmap starts along the shortest distinct ways on a grid.
func (x *exploration) roadmap(ctx context.Context, round int) (starts []start, err error) {
	if x.scene == nil || round > 0 || len(x.problem.World.Moving()) > 0 && x.guided() {
		return nil, nil
	}
	count := x.scaled(roadmapRoutes)
	if x.routes, err = x.along(x.scene.Survey.Routes(ctx, count+2), false); err != nil {
		return nil, err
	}
	if x.guided() && !math.IsInf(x.scene.Survey.Vehicle.Curvature, 1) {
		return nil, nil // a search that knows more of the vehicle has been through
	}
	return x.untried(x.routes, "route", count, neverStarted), nil
}

// pushedOut starts from the way that ignores the obstacles, and leaves it to the agent to get round them.
func (x *exploration) pushedOut(_ context.Context, round int) ([]start, error) {
	if x.direct == nil || round > 0 {
		return nil, nil
	}
	return []start{{Route: route.Route{Sketch: guess.Sketch{Name: "direct", Z: x.direct.Instance.Resample(x.direct.Z, x.problem)}}}}, nil
}

// mostForwardClutter is the number of obstacles among which a forward search with a free duration takes
// seconds. It is then kept for when the quicker searches fail.
const mostForwardClutter = 20

// forward starts along the best routes of two searches over the dynamics, on different lattices.
func (x *exploration) forward(ctx context.Context, round int) ([]start, error) {
	p := x.problem
	if x.scene == nil || !route.CanSearchForward(p) || round > 0 && x.search.Config.Effort <= 1 && !x.search.HasDeadline {
		return nil, nil
	}
	if x.guided() && p.FreeTime() && !x.scene.CostVaries() && (len(p.World.Moving()) > 0 || x.scene.Survey.Clutter() > mostForwardClutter) {
		return nil, nil
	}
	var searches [2]route.Forward
	var found [len(searches)][]route.Route
	count := x.routeCount()
	for i := range searches {
		searches[i] = x.planForward(i, round, 3*count)
	}
	if err := x.search.each(len(searches), func(w *worker, i int) error {
		found[i] = x.scene.Search(ctx, x.search.bound(w), searches[i])
		return nil
	}); err != nil {
		return nil, err
	}
	var routes []route.Route
	for i := range max(len(found[0]), len(found[1])) {
		for _, list := range found {
			routes = append(routes, list[min(i, len(list)):min(i+1, len(list))]...)
		}
	}
	if p.FreeTime() { // one route has many manoeuvres
		return x.untried(routes, "search", count, math.MaxInt), nil
	}
	// The very best get an agent even on a known route, which may have several minima.
	top := min(2*len(searches), len(routes))
	return append(x.untried(routes[:top], "search", top, (2+round)*startTries), x.untried(routes[top:], "search", count, neverStarted)...), nil
}

const (
	// A layer of the forward search holds baseWidth states, and widthPerObstacle more for each of up to mostCounted.
	baseWidth, widthPerObstacle, mostCounted = 200, 30, 100
	// mostWidenings limits the factor by which later rounds widen a search.
	mostWidenings = 3
	// Missing the final values by a cell costs one of so many parts of the optima's spread, or with a free duration of the cost.
	spreadParts, costParts = 20, 50
	// The controls range as far as those of the best optimum, times narrowReach, in one search. In the other
	// it is the best three, and reachStep more. Up to reachJitter more keeps the lattices of the rounds apart.
	narrowReach, reachStep, reachJitter = 0.8, 0.4, 0.2
)

// planForward sizes a forward search from the optima that are known.
func (x *exploration) planForward(index, round, count int) route.Forward {
	p, best := x.problem, &x.optima[0]
	f := route.Forward{Count: count, Random: rand.New(rand.NewPCG(x.random.Uint64(), 0)), Duration: best.Duration()}
	f.Width = x.scaled(baseWidth+widthPerObstacle*min(x.scene.Survey.Clutter(), mostCounted)) * min(1+round, mostWidenings)
	if f.Price = x.optima.spread() / spreadParts; p.FreeTime() {
		// Each further state doubles the width, unless this is only a second opinion on a way that is known.
		if f.Fine = index == 1; !x.guided() || x.search.HasDeadline || x.search.Config.Effort > 1 {
			f.Width <<= max(p.NX-2, 0)
		}
		if f.Unsure = !best.Feasible(); f.Unsure {
			f.Duration = p.Mesh.Duration(x.straight.Z)
		}
		f.Price = max(math.Abs(best.Cost), 1e-9) * f.Duration / best.Duration() / costParts
	}
	for j := p.NX; j < p.NZ; j++ {
		low, high := math.Inf(1), math.Inf(-1)
		for _, o := range x.optima[:min(max(x.optima.feasible(), 1), 1+2*index)] {
			least, most := o.Instance.Mesh.Extremes(o.Z, j)
			low, high = min(low, least), max(high, most)
		}
		// About the middle of the straight sketch, as far as good routes go.
		middle, r := min(max(x.straight.Z[j], low), high), p.Ranges[j]
		reach := max(high-middle, middle-low, x.search.scale[j]) * (narrowReach + reachStep*float64(index) + reachJitter*f.Random.Float64())
		if p.FreeTime() && !math.IsInf(r.Max-r.Min, 0) {
			reach = math.Inf(1)
		}
		f.Low, f.High = append(f.Low, max(middle-reach, r.Min)), append(f.High, min(middle+reach, r.Max))
	}
	return f
}

// flips start past one obstacle on its other side, from the best optima.
func (x *exploration) flips(ctx context.Context, round int) (starts []start, _ error) {
	for i := 0; i < min(x.optima.feasible(), 1+round, followed) && x.scene != nil && len(starts) == 0; i++ {
		if o := &x.optima[i]; !o.done.flipped {
			count := x.routeCount()
			o.done.flipped, starts = true, x.untried(x.scene.Flips(ctx, o.Instance.At(o.Z), count), "flip", count, neverStarted)
		}
	}
	return starts, nil
}

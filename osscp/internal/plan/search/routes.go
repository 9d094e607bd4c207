package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// This file holds the sources of guesses that follow paths through the world.

// The routes that each source offers in a round, at an effort of one.
const timedRoutes, manoeuvreRoutes, roadmapRoutes = 8, 4, 6

// routeCount is that number for the other sources. It grows with the obstacles.
func routeCount(x *exploration) int {
	const fewest, most, obstaclesEach = 4, 19, 4
	return x.settings.scaled(min(fewest+x.facts.clutter/obstaclesEach, most))
}

// widening returns the factor by which a later round widens a search.
func widening(round int) int { return min(1+round, 3) }

// pathSearch is one of two searches for the stand-in's paths.
type pathSearch func(i int, effort float64, random *rand.Rand) []pathfind.Path

// onTwoLattices runs a search twice at once, with different seeds, and returns the routes of both, quickest first.
func onTwoLattices(ctx context.Context, x *exploration, timed bool, search pathSearch) ([]route.Route, error) {
	var found [2][]pathfind.Path
	seed, effort := x.random.Uint64(), float64(x.settings.scaled(widening(x.facts.round)))
	err := x.run.search.pool.Each(len(found), func(_, i int) error {
		found[i] = search(i, effort, rand.New(rand.NewPCG(seed, uint64(i))))
		return nil
	})
	if err != nil {
		return nil, err
	}
	paths := slices.Concat(found[:]...)
	slices.SortStableFunc(paths, func(a, b pathfind.Path) int { return cmp.Compare(a.Duration(), b.Duration()) })
	return along(ctx, x, paths, timed)
}

// along returns the routes that follow paths. Until something is feasible, the search's grid first grows to suit
// the quickest path, if that calls for clearly more steps.
func along(ctx context.Context, x *exploration, paths []pathfind.Path, timed bool) (_ []route.Route, err error) {
	w := x.world
	if len(paths) > 0 && !x.facts.feasible() {
		p := ladder.AtLeast(x.problem, w.scene.Steps(&paths[0]), paths[0].Duration())
		if ladder.ClearlyFiner(p, x.problem) {
			x.problem, w.scene, w.roadmap = p, w.scene.On(p), nil
			if x.base, err = x.run.madeUp(p); err != nil {
				return nil, err
			}
		}
	}
	return w.scene.Along(ctx, paths, x.base, timed), nil
}

// cuts holds how deep each search in time may cut an obstacle, as a share of the distance at which they touch. The
// few moves of a search cannot thread a tight gap, so one cuts deeper and leaves that to the agents.
var cuts = [2]float64{0.04, 0.15}

// timedStarts follow the quickest ways among the obstacles that move.
func timedStarts(ctx context.Context, x *exploration) ([]start, error) {
	count := x.settings.scaled(timedRoutes)
	routes, err := onTwoLattices(ctx, x, true, func(i int, effort float64, random *rand.Rand) []pathfind.Path {
		return x.world.scene.Survey.Timed(ctx, 2*count, effort, cuts[i], random)
	})
	return untried(x, routes, "timed", count, neverStarted), err
}

// manoeuvreStarts follow the quickest ways for a vehicle that has to steer its body through.
func manoeuvreStarts(ctx context.Context, x *exploration) ([]start, error) {
	count := x.settings.scaled(manoeuvreRoutes)
	routes, err := onTwoLattices(ctx, x, false, func(_ int, effort float64, random *rand.Rand) []pathfind.Path {
		return x.world.scene.Survey.Manoeuvres(ctx, count, effort, random)
	})
	return untried(x, routes, "manoeuvre", count, math.MaxInt), err
}

// roadmapStarts follow the shortest distinct ways on a grid.
func roadmapStarts(ctx context.Context, x *exploration) ([]start, error) {
	count := x.settings.scaled(roadmapRoutes)
	routes, err := along(ctx, x, x.world.scene.Survey.Routes(ctx, count+2), false)
	x.world.roadmap = routes
	return untried(x, routes, "route", count, neverStarted), err
}

// flipStarts pass one obstacle on its other side, from the best minimum that still has such a route untried.
func flipStarts(ctx context.Context, x *exploration) (starts []start, _ error) {
	count := routeCount(x)
	for i := range min(len(x.facts.costs), 1+x.facts.round, x.settings.followed) {
		if o := &x.optima[i]; !o.flipped && len(starts) == 0 {
			o.flipped = true
			starts = untried(x, x.world.scene.Flips(ctx, o.Trajectory, count), "flip", count, neverStarted)
		}
	}
	return starts, nil
}

package search

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// world is what an exploration knows of the routes. A nil one has a single route.
type world struct {
	scene *route.Scene
	// roadmap holds the ways on the scene's grid, shortest first.
	roadmap []route.Route
	// tried counts for each route the agents that ended on it, and startTries for each that started on it.
	tried map[route.Signature]int
}

// A limit of neverTried on the tries admits only new routes, and one of neverStarted also those that one agent has
// strayed onto.
const startTries, neverTried, neverStarted = 2, 1, 2

func (w *world) traits(p *ocp.Instance) traits {
	if w == nil {
		return traits{}
	}
	survey := w.scene.Survey
	v := &survey.Vehicle
	turningCircle := !math.IsInf(v.Curvature, 1)
	return traits{
		world: true, moving: len(p.World.Moving()) > 0, clutter: survey.Clutter(), terrain: w.scene.CostVaries(),
		simpleVehicle: p.NX <= 2*len(p.Position)+1 && !w.scene.CarriesMomentum(),
		steersBody:    v.Steered && (turningCircle || v.Outer > v.Inner),
		searchable:    route.CanSearchForward(p),
	}
}

func (w *world) signature(t ocp.Trajectory) (signature route.Signature) {
	if w != nil {
		signature = w.scene.Signature(t)
	}
	return signature
}

// noteEnd counts a try of the route on which an agent has ended, and returns that route.
func (w *world) noteEnd(o *agent.Outcome) route.Signature {
	signature := w.signature(o.Trajectory)
	if w != nil && o.Feasible() {
		w.tried[signature]++
	}
	return signature
}

// shortestRoute returns a sketch along the shortest way, if there is one.
func (w *world) shortestRoute(ctx context.Context, straight guess.Sketch) []guess.Sketch {
	if w == nil {
		return nil
	}
	routes := w.scene.Along(ctx, w.scene.Survey.Routes(ctx, 1), straight, false)
	if len(routes) == 0 {
		return nil
	}
	return []guess.Sketch{routes[0].Clone("route 1")}
}

// untried names the first few routes that have been tried less often than the limit, and counts them as started.
func untried(x *exploration, routes []route.Route, kind string, count, limit int) (starts []start) {
	for _, r := range routes {
		if len(starts) < count && x.world.tried[r.Signature] < limit {
			x.world.tried[r.Signature] += startTries
			r.Name = x.name(kind)
			starts = append(starts, start{Route: r})
		}
	}
	return starts
}

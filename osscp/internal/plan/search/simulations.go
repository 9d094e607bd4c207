package search

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// This file holds the sources of guesses that need no world, and are not random.

func startFrom(sketch guess.Sketch) []start { return []start{{Route: route.Route{Sketch: sketch}}} }

// constantStarts follow the best simulation with constant controls, if that beats all that is known. With no final
// conditions such a flight is a solution, so it shows at once that the first one was poor.
func constantStarts(ctx context.Context, x *exploration) (starts []start, err error) {
	r := x.run
	err = r.alone(func(w *worker) {
		options := guess.Options{Meter: r.Meter}
		flight, cost := guess.BestConstant(ctx, w.bind(x.problem, r.scale), x.base, x.random, options)
		if x.settings.beatsAllKnown(&x.facts, cost) {
			starts = startFrom(flight.Clone(x.name("constant")))
		}
	})
	return starts, err
}

// waits holds the shares of the duration for which a vehicle stands still before it sets out.
var waits = [...]float64{1, 2.0 / 3, 1.0 / 3}

// standstillStarts keep the vehicle where it is for a while, and then follow the best outcome so far. They leave it
// to the fit to brake. To let an obstacle pass is a route that no quickest path takes.
func standstillStarts(_ context.Context, x *exploration) (starts []start, _ error) {
	p, way := x.problem, x.optima[0].On(x.problem)
	for _, wait := range waits {
		sketch := x.base.Clone(x.name("standstill"))
		for k := range p.Mesh.Last + 1 {
			earlier, _ := p.Mesh.Locate(way.Z, p.Mesh.Time(way.Z, k)-wait*way.Duration())
			p.SetPlace(sketch.Z, k, p.Place(way.Z, earlier))
		}
		for _, j := range p.Position {
			sketch.Weights[j] = guess.Firm
		}
		starts = append(starts, startFrom(sketch)...)
	}
	return starts, nil
}

// shortenedStarts cut the last cycle off the best minimum, since each number of cycles has a minimum of its own. Each
// time that has paid, they cut twice as many as well.
func shortenedStarts(_ context.Context, x *exploration) (starts []start, err error) {
	r, best := x.run, &x.optima[0]
	if best.shortened {
		return nil, nil
	}
	best.shortened = true
	err = r.alone(func(w *worker) {
		cycles := r.cycles(w, best.Trajectory)
		for cut := 1; cycles >= x.settings.manyCycles && cut <= x.names["shortened"]+1 &&
			2*float64(cut) < cycles; cut *= 2 {
			z := best.Instance.Window(best.Z, x.problem, 0, 1-float64(cut)/cycles)
			starts = append(starts, startFrom(guess.Sketch{Trajectory: x.problem.At(z)})...)
		}
	})
	for i := range starts {
		starts[i].Name = x.name("shortened")
	}
	return starts, err
}

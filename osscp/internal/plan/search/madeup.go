package search

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
)

// madeUpGuesses tries the guesses that need nothing from the user, one after another, and keeps the best.
type madeUpGuesses struct {
	run      *run
	straight guess.Sketch
	// shortened says that its duration has been cut.
	shortened bool
	// flight is the simulation of its controls. It has no Z until it is needed.
	flight guess.Sketch
	how    guess.Flight

	best firstSolves
	// scale is that of the best sketch.
	scale []float64
}

// followMadeUp solves from made-up sketches until one succeeds. If none does on a free grid that is too coarse for
// where they end, the problem moves to a finer one. The search keeps the scale and the grid of the best sketch.
func (r *run) followMadeUp(ctx context.Context, straight guess.Sketch) (firstSolves, error) {
	g := &madeUpGuesses{run: r, straight: straight}
	for regrowths := 0; ; regrowths++ {
		if err := g.tryEach(ctx); err != nil {
			return firstSolves{}, err
		}
		best := &g.best.outcomes[0]
		finer, grown := ladder.Divided(r.problem, r.settings.regrowth)
		tooCoarse := grown && best.Instance == r.problem && !ladder.Resolves(best.Trajectory, g.scale)
		nearMiss := best.TotalExcess() < r.settings.nearMiss
		if g.done(ctx) || !tooCoarse || nearMiss || regrowths == r.settings.regrowths {
			r.problem, r.scale = best.Instance, g.scale
			return g.best, nil
		}
		g.moveTo(finer)
	}
}

func (g *madeUpGuesses) moveTo(p *ocp.Instance) {
	g.straight.Trajectory = g.straight.On(p)
	g.run.problem, g.flight.Z = p, nil
}

// tryEach tries the straight sketch and then a forward simulation. The simulation comes first where no state has a
// goal, or where an angle spins by itself, unless it blows up. A fit starts from its data before either.
func (g *madeUpGuesses) tryEach(ctx context.Context) error {
	r, p := g.run, g.run.problem
	if err := r.chooseScale(g.straight.Trajectory); err != nil {
		return err
	}
	var order []*guess.Sketch
	err := r.alone(func(w *worker) {
		n := w.bind(p, r.scale)
		drifts := g.straight.LeavesStatesFree(p.NX) || guess.Spins(n, r.search.model.Scales, w.agent.Scales, g.straight)
		order = []*guess.Sketch{&g.straight, &g.flight}
		if len(p.World.Obstacles) > 0 {
			order = order[:1]
		} else if drifts && len(p.Position) == 0 {
			g.fly(ctx, w)
			if g.how != guess.Unsound {
				slices.Reverse(order)
			}
		}
		if !estimates(p) {
			return
		}
		if tracking, found := guess.Track(w.bind(r.problem, r.scale), g.straight); found {
			order = slices.Insert(order, 0, &tracking)
		}
	})
	for i, sketch := range order {
		if err == nil && !g.done(ctx) {
			err = g.try(ctx, sketch, i == 0 && sketch == &g.straight && g.flight.Z == nil)
		}
	}
	return err
}

// openEnded reports whether nothing is asked of where a trajectory ends.
func openEnded(p *ocp.Instance, madeUp guess.Sketch) bool {
	atEnd := func(c ocp.Constraint) bool { return slices.Contains(c.At, -1) }
	return madeUp.LeavesStatesFree(p.NX) && !slices.ContainsFunc(p.Phases[len(p.Phases)-1].Constraints, atEnd) &&
		!slices.ContainsFunc(p.Ranges[:p.NX], func(r ocp.Range) bool { return !math.IsNaN(r.Final) })
}

// estimates reports whether a problem chooses an unknown or a first state, as a fit to data does.
func estimates(p *ocp.Instance) bool {
	free := func(r ocp.Range) bool { return math.IsNaN(r.Initial) }
	return p.UserUnknowns() > 0 || slices.ContainsFunc(p.Ranges[:p.NX], free)
}

func (g *madeUpGuesses) done(ctx context.Context) bool {
	if len(g.best.outcomes) == 0 {
		return false
	}
	o := &g.best.outcomes[0]
	return o.Feasible() || o.Status == agent.Diverged || g.run.hopeless || ctx.Err() != nil
}

// try solves from a sketch. scaled says that the search has its scale already.
func (g *madeUpGuesses) try(ctx context.Context, sketch *guess.Sketch, scaled bool) error {
	r := g.run
	if sketch.Z == nil {
		if err := r.alone(func(w *worker) { g.fly(ctx, w) }); err != nil {
			return err
		}
	}
	if sketch == &g.flight && g.how != guess.OffLimits && slices.Equal(sketch.Z, g.straight.Z) {
		return nil
	}
	if !scaled {
		if err := r.chooseScale(sketch.Trajectory); err != nil {
			return err
		}
	}
	outcomes, err := r.followEach(ctx, []guess.Sketch{r.bent(ctx, *sketch)})
	if err == nil && (g.scale == nil || outcomes[0].Better(&g.best.outcomes[0])) {
		g.best, g.scale = firstSolves{outcomes, *sketch}, r.scale
		if grid := outcomes[0].Instance; grid != r.problem {
			g.best.base.Trajectory = sketch.On(grid)
		}
	}
	return err
}

// fly simulates the straight sketch's controls, on a grid that resolves its cycles. If that leaves the constraints, so
// would a fit of the states, and they are held where the sketch has them instead.
func (g *madeUpGuesses) fly(ctx context.Context, w *worker) {
	r := g.run
	for {
		g.flight, g.how = guess.Fly(ctx, w.bind(r.problem, r.scale), g.straight, guess.Options{Meter: r.Meter})
		if g.how == guess.OffLimits {
			g.flight = g.straight.Clone("held")
			copy(g.flight.Weights, slices.Repeat([]float64{guess.Exact}, r.problem.NX-r.problem.Integrals))
			return
		}
		flight := g.flight.Trajectory
		cycles := r.cycles(w, flight)
		if cycles < r.settings.manyCycles || ctx.Err() != nil {
			return
		}
		if g.shorten() {
			continue
		}
		finer := r.resolving(flight, cycles)
		if !ladder.ClearlyFiner(finer, r.problem) {
			return
		}
		g.moveTo(finer)
	}
}

// shorten cuts a duration that is only an estimate, once, and reports whether it did. A solve adds cycles far more
// readily than it sheds them.
func (g *madeUpGuesses) shorten() bool {
	p := g.run.problem
	if g.shortened || !p.FreeTime() || !math.IsNaN(p.Duration.Guess) {
		return false
	}
	g.straight, g.shortened = g.straight.Clone(g.straight.Name), true
	p.Mesh.SetDuration(g.straight.Z, g.run.settings.shortStart*g.straight.Duration())
	p.ProjectTimes(g.straight.Z)
	return true
}

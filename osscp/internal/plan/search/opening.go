package search

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Among obstacles, a solve from a straight line is slow and often lost: it may have to cross a maze. So
// Explore first solves without them. That is quick, and shows where the vehicle is going and how fast. The
// survey of the world starts from there, and the first real agents from its routes.

// directIterations limits the solve without obstacles, of which only the outline is needed.
const directIterations = 40

// open runs the first agents, and surveys the world.
func (x *exploration) open(ctx context.Context, given []guess.Sketch) ([]agent.Outcome, error) {
	s, p := x.search, x.problem
	if len(given) > 0 || len(p.Position) == 0 || len(p.World.Obstacles) == 0 {
		first, err := s.followGuesses(ctx, given)
		if x.straight = s.base; len(given) > 0 && err == nil {
			x.straight, err = s.MadeUp()
		}
		if err != nil || s.hopeless {
			return first, err
		}
		rank(first)
		return first, x.survey(ctx, &first[0], first[0].Feasible())
	}
	sketches, err := s.prepare(nil)
	if err != nil {
		return nil, err
	}
	x.straight = sketches[0]
	direct, solved, err := x.solveDirect(ctx)
	if err != nil {
		return nil, err
	}
	first := []agent.Outcome{direct}
	if !p.FreeTime() && !direct.Feasible() && !s.hopeless && s.uses(ablation.Direct) && ctx.Err() == nil {
		if first, err = x.pushOutAtOnce(ctx, &direct); err != nil {
			return nil, err
		}
	}
	if err := x.survey(ctx, &direct, solved); err != nil || ctx.Err() != nil {
		return first, err
	}
	if s.hopeless || x.scene == nil {
		return x.followAlone(ctx)
	}
	if first[0].Status != agent.Converged {
		x.direct = &direct
	}
	return first, nil
}

// solveDirect solves without the obstacles, and reports whether it could. The outcome is judged with them.
func (x *exploration) solveDirect(ctx context.Context) (direct agent.Outcome, solved bool, err error) {
	s, p := x.search, x.problem
	empty := *p
	empty.World = geom.NewWorld(p.World.Dim, p.World.Parts, nil, 0)
	sketch := s.bent(ctx, x.straight)
	task := s.task(sketch.Name, &empty, nil)
	task.MaxIterations, task.Relaxed, task.SaveWarmStart = min(task.MaxIterations, directIterations), false, false
	err = s.each(1, func(w *worker, _ int) (err error) {
		if task.Z = s.complete(ctx, w, &empty, sketch); ctx.Err() != nil {
			task.Instance = p
			direct = w.agent.Unsolved(ctx, task)
			return nil
		}
		if direct, err = w.solver.Solve(ctx, task); err == nil {
			solved = direct.Feasible()
			direct.Instance, direct.Verdict = p, w.agent.Checker.Check(ctx, p.At(direct.Z), agent.CheckOptions())
		}
		return err
	})
	if s.iterations, s.solves = s.iterations+direct.Iterations, s.solves+direct.Solves; direct.Status == agent.Converged && !direct.Feasible() {
		direct.Status = agent.Infeasible
	}
	s.announce(&direct)
	return direct, solved, err
}

// pushOutAtOnce gives the direct way a short run among the obstacles. With a fixed duration there is no
// duration to get wrong, and that mostly gives a solution long before a survey could.
func (x *exploration) pushOutAtOnce(ctx context.Context, direct *agent.Outcome) ([]agent.Outcome, error) {
	task := x.search.task("direct", x.problem, slices.Clone(direct.Z))
	task.MaxIterations = min(task.MaxIterations, directIterations)
	return x.search.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) { return w.solver.Solve(ctx, task) })
}

// followAlone runs one agent, along the shortest route if there is one.
func (x *exploration) followAlone(ctx context.Context) ([]agent.Outcome, error) {
	if x.scene != nil {
		if routes := x.scene.Along(x.scene.Survey.Routes(ctx, 1), x.straight, false); len(routes) > 0 {
			return x.search.followGuesses(ctx, []guess.Sketch{routes[0].Clone(x.name("route"))})
		}
	}
	return x.search.followGuesses(ctx, nil)
}

// survey builds the scene, if there is a world with anything in it.
func (x *exploration) survey(ctx context.Context, reference *agent.Outcome, solved bool) error {
	s, p, z := x.search, x.problem, reference.Z
	if len(p.Position) == 0 || len(p.World.Obstacles)+len(p.Landmarks) == 0 || ctx.Err() != nil {
		return nil
	}
	if !solved && !math.IsNaN(p.Ranges[p.Position[0]].Final) {
		z = x.straight.Z
	}
	return s.each(1, func(w *worker, _ int) error {
		x.scene = route.NewScene(ctx, nil, s.bound(w), s.model.Scales, p.At(z), solved)
		return nil
	})
}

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

// open runs the first agents of Explore, and surveys the world if there is one.
func (r *run) open(ctx context.Context, madeUp guess.Sketch, given []guess.Sketch) (firstSolves, *world, error) {
	if p := r.problem; len(given) == 0 && len(p.Position) > 0 && len(p.World.Obstacles) > 0 {
		return r.openAmongObstacles(ctx, madeUp)
	}
	first, err := r.followGuesses(ctx, madeUp, given)
	if err != nil || r.hopeless {
		return first, nil, err
	}
	best := &first.outcomes[0]
	w, err := r.survey(ctx, first.base, best, best.Feasible())
	return first, w, err
}

// openAmongObstacles first solves without them, since a solve from a straight line may have to cross a maze. That is
// quick, and shows where the vehicle is going and how fast. The survey of the world starts from there.
func (r *run) openAmongObstacles(ctx context.Context, straight guess.Sketch) (firstSolves, *world, error) {
	if err := r.chooseScale(straight.Trajectory); err != nil {
		return firstSolves{}, nil, err
	}
	direct, solved, err := r.solveDirect(ctx, straight)
	if err != nil {
		return firstSolves{}, nil, err
	}
	first := firstSolves{[]agent.Outcome{direct}, straight}
	if !r.problem.FreeTime() && !direct.Feasible() && !r.hopeless && r.uses(ablation.Direct) && ctx.Err() == nil {
		// With no duration to get wrong, a short run among the obstacles mostly gives a solution before a survey could.
		task := r.task("direct", r.problem.At(slices.Clone(direct.Z)))
		task.MaxIterations = min(task.MaxIterations, r.settings.directIterations)
		if first.outcomes[0], err = r.solve(ctx, task); err != nil {
			return first, nil, err
		}
	}
	w, err := r.survey(ctx, straight, &direct, solved)
	if err == nil && ctx.Err() == nil && (r.hopeless || w == nil) {
		first, err = r.followGuesses(ctx, straight, w.shortestRoute(ctx, straight))
	}
	return first, w, err
}

// solveDirect solves without the obstacles, and reports whether it could. The outcome is judged with them.
func (r *run) solveDirect(ctx context.Context, straight guess.Sketch) (direct agent.Outcome, solved bool, err error) {
	p, empty := r.problem, *r.problem
	empty.World = geom.NewWorld(p.World.Dim, p.World.Parts, nil, 0)
	sketch := r.bent(ctx, straight)
	task := r.task(sketch.Name, empty.At(nil))
	task.MaxIterations = min(task.MaxIterations, r.settings.directIterations)
	task.Relaxed, task.SaveWarmStart = false, false
	err = r.each(1, func(w *worker, _ int) (err error) {
		r.complete(ctx, w, &task, sketch)
		w.continued = false
		if ctx.Err() != nil {
			task.Instance = p
			direct = w.agent.Unsolved(ctx, task)
			return nil
		}
		r.attempts.add(&task)
		if direct, err = w.solver.Solve(ctx, task); err != nil {
			return err
		}
		solved, direct.Instance = direct.Feasible(), p
		direct.Verdict = w.agent.Checker.Check(ctx, direct.Trajectory, agent.CheckOptions())
		return nil
	})
	if direct.Status == agent.Converged && !direct.Feasible() {
		direct.Downgrade(agent.Infeasible)
	}
	r.report(&direct)
	return direct, solved, err
}

// survey returns the world, or nil if there is nothing in it to search. If solved is set, the reference
// obeys the dynamics.
func (r *run) survey(ctx context.Context, straight guess.Sketch, reference *agent.Outcome,
	solved bool) (*world, error) {
	p, z := r.problem, reference.Z
	if !route.Needed(r.search.model.NLP, p) || ctx.Err() != nil {
		return nil, nil
	}
	if !solved && !math.IsNaN(p.Ranges[p.Position[0]].Final) {
		z = straight.Z
	}
	var found *world
	err := r.alone(func(w *worker) {
		if scene := route.NewScene(ctx, r.Meter, w.bind(p, r.scale), r.search.model.Scales, p.At(z),
			solved); scene != nil {
			found = &world{scene: scene, tried: map[route.Signature]int{}}
		}
	})
	return found, err
}

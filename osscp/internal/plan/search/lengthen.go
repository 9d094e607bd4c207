package search

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// solveOrShorten is solveOrLengthen, but tries less time where that breaks down on an estimated duration. Steps that
// are too long for the dynamics are the usual cause.
func (r *run) solveOrShorten(ctx context.Context, w *worker, task agent.Task, s guess.Sketch) (agent.Outcome, error) {
	p := r.problem
	best, err := r.solveOrLengthen(ctx, w, task, s)
	if !p.FreeTime() || !math.IsNaN(p.Duration.Guess) || r.guessed {
		return best, err
	}
	s = s.Clone(s.Name)
	for range r.settings.shortenings {
		if err != nil || best.Status != agent.Failed || best.Feasible() || ctx.Err() != nil {
			break
		}
		p.Mesh.SetDuration(s.Z, s.Duration()/r.settings.lengthening)
		p.ProjectTimes(s.Z)
		r.complete(ctx, w, &task, s)
		var o agent.Outcome
		o, err = r.solveOn(ctx, w, task)
		if o.Feasible() {
			best = o
		}
	}
	return best, err
}

// solveOrLengthen solves from a sketch. If that fails and the duration is free, it tries again with more time for as
// long as that helps: a continuation in the duration. An outcome with many cycles goes on from where it ended, on a
// grid that resolves them. Any other starts again from the sketch.
func (r *run) solveOrLengthen(ctx context.Context, w *worker, task agent.Task, s guess.Sketch) (agent.Outcome, error) {
	var best agent.Outcome
	var failures []failure
	p, iterations := r.problem, 0
	s = s.Clone(s.Name)
	r.complete(ctx, w, &task, s)
	for {
		o, err := r.solveOn(ctx, w, task)
		if err != nil {
			return o, err
		}
		iterations += o.Iterations
		if len(failures) == 0 || o.Better(&best) {
			best = o
		}
		best.Iterations = iterations
		failures = append(failures, failure{o.Duration(), o.TotalExcess()})
		if o.Status != agent.Infeasible || r.hopeless || !p.FreeTime() || collides(&o) ||
			!r.settings.lengthens(failures) {
			return best, nil
		}
		before := task.Duration()
		if cycles := r.cycles(w, o.Trajectory); cycles >= r.settings.manyCycles {
			share := r.settings.extension(failures, cycles)
			n := w.bind(r.resolving(o.Trajectory, (1+share)*cycles), r.scale)
			before, task.Trajectory = o.Duration(),
				guess.Extend(ctx, n, o.Trajectory, share, guess.Options{Meter: r.Meter})
		} else {
			p.Mesh.SetDuration(s.Z, r.settings.lengthening*max(before, o.Duration()))
			p.ProjectTimes(s.Z)
			task.Instance = p
			r.complete(ctx, w, &task, s)
		}
		if task.Duration() <= before {
			return best, nil
		}
	}
}

// cycles returns those of a trajectory. In a world it is the route that sets the grid, and there are none.
func (r *run) cycles(w *worker, t ocp.Trajectory) float64 {
	if len(t.Instance.Position) > 0 {
		return 0
	}
	return guess.Cycles(w.bind(t.Instance, r.scale), w.agent.Scales, t.Z)
}

// resolving returns a trajectory's problem on a grid that resolves so many cycles, as far as the grid is free.
func (r *run) resolving(t ocp.Trajectory, cycles float64) *ocp.Instance {
	return ladder.AtLeast(t.Instance, int(min(r.settings.stepsPerCycle*cycles, math.MaxInt32)), t.Duration())
}

// collides reports whether an outcome enters an obstacle at a node, which more time does not mend.
func collides(o *agent.Outcome) bool {
	return slices.ContainsFunc(o.Violations, func(v verify.Violation) bool {
		return v.Kind == verify.Obstacle && !v.Between
	})
}

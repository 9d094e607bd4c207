package search

import (
	"context"
	"fmt"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// explainFailure turns the best outcome of a failed search into one that obeys the
// dynamics and breaks the rest as little as it can. What it still breaks is the cause.
func (r *run) explainFailure(ctx context.Context, best *agent.Outcome) error {
	limit := r.settings.relaxedIterations
	cutShort := best.Status == agent.IterationLimit && r.search.config.MaxIterations < limit
	explained := r.hopeless || r.diverged != nil || best.Status == agent.Diverged || best.Iterations == 0 || cutShort
	if best.Feasible() || explained || ctx.Err() != nil {
		return nil
	}
	task := r.task(best.Name, best.Trajectory)
	task.Relaxed, task.MaxIterations = true, limit
	o, err := r.solve(ctx, task)
	if err != nil || !o.ObeysDynamics() {
		return err
	}
	o.Iterations += best.Iterations
	if !o.Feasible() && best.Status == agent.Infeasible {
		o.Status = agent.Infeasible
	}
	*best = o
	return nil
}

// cause says why the world allows no solution, where that is certain. Otherwise it returns "".
func (r *run) cause(best *agent.Outcome) string {
	p := best.Instance
	switch {
	case best.Feasible():
		return ""
	case r.cutOff && len(p.Phases) > 1:
		return "the obstacles cut a waypoint or the goal off from the start: no gap between them is wide enough"
	case r.cutOff:
		return "the obstacles cut the goal off from the start: no gap between them is wide enough"
	case !r.hopeless || len(p.World.Obstacles) == 0:
		return ""
	}
	z := slices.Clone(best.Z)
	p.Project(z, true)
	node, obstacle, blocked := r.search.workers[0].agent.Checker.BlockedEnd(p.At(z))
	if !blocked {
		return ""
	}
	end, where := "a waypoint", "inside"
	switch node {
	case 0:
		end = "the start"
	case p.Mesh.Last:
		end = "the goal"
	}
	if p.World.Margin > 0 {
		where = "within the margin of"
	}
	return fmt.Sprintf("at %s, the vehicle is %s obstacle %s", end, where, p.World.Obstacles[obstacle].Name)
}

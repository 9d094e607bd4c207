package search

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
)

// This file takes the best outcomes up the ladder of grids.

// ladder returns one whose solves run on a worker, all as the agent of one task.
func (r *run) ladder(w *worker, task agent.Task) ladder.Ladder {
	task.Near, task.MaxIterations = true, min(task.MaxIterations, r.settings.fineIterations)
	solve := func(ctx context.Context, from *agent.Outcome, to *ocp.Instance) (agent.Outcome, error) {
		task.Trajectory, task.Refined = from.On(to), from.Feasible() && !to.FixedStep
		if from.ObeysDynamics() && !to.FixedStep {
			w.followFlow(from.Trajectory, task.Trajectory)
		}
		o, err := r.solveOn(ctx, w, task)
		o.Iterations += from.Iterations
		return o, err
	}
	return ladder.Ladder{Problem: r.problem, Scale: r.scale, Solve: solve}
}

// followFlow moves the states of a resampled trajectory onto the flow of the one that it is from.
func (w *worker) followFlow(from, resampled ocp.Trajectory) {
	var nodes []int
	var times []float64
	m, z := resampled.Instance.Mesh, resampled.Z
	for _, phase := range m.Phases {
		for k := phase.First + 1; k < phase.Last; k++ {
			nodes, times = append(nodes, k), append(times, m.Time(z, k))
		}
	}
	for i, row := range w.agent.Checker.Sample(from, times) {
		if m.Length(z, m.PhaseOf(nodes[i])) > 0 && num.Finite(floats.Sum(row)) {
			copy(m.Node(z, nodes[i]), row[:m.NX])
		}
	}
}

// hasGridToClimb reports whether an optimum's grid is not yet the final one.
func (r *run) hasGridToClimb(o *optimum) bool {
	cutShort := o.Status == agent.IterationLimit && r.search.config.MaxIterations < r.settings.fineIterations
	return !o.climbed && (o.Instance.Coarse() || r.problem.FreeGrid() && !r.hopeless && !cutShort)
}

// climb takes those of the first few optima to the final grid that may be the best there. With a fixed step all of
// them go, since no other grid gives a trajectory that can be listed.
func (r *run) climb(ctx context.Context, list optima, count int) error {
	var together []*optimum
	for i := range list[:min(count, len(list))] {
		o, finals := &list[i], list.climbs()
		switch {
		case !r.hasGridToClimb(o) || len(finals) > 0 && ctx.Err() != nil:
		case r.problem.FixedStep:
			together = append(together, o)
		case i == 0 && len(finals) == 0 || o.Feasible() && r.settings.mayWinOnFinalGrid(o.Cost, finals):
			if err := r.climbTogether(ctx, []*optimum{o}, false); err != nil {
				return err
			}
		}
	}
	if len(together) == 0 {
		return nil
	}
	return r.climbTogether(ctx, together, r.Patient && len(list.climbs()) == 0)
}

func (r *run) climbTogether(ctx context.Context, list []*optimum, feasibleFirst bool) error {
	tasks := make([]agent.Task, len(list))
	for i, o := range list {
		tasks[i] = r.task(o.Name, o.Trajectory)
	}
	finals, err := r.batch(ctx, len(list), func(w *worker, i int) (agent.Outcome, error) {
		l := r.ladder(w, tasks[i])
		l.FeasibleFirst = feasibleFirst
		return l.Climb(ctx, list[i].Outcome)
	})
	for i, o := range list {
		o.climbed = finals[i].Z != nil
		if o.climbed && (o.final == nil || finals[i].Better(o.final)) {
			o.final = &finals[i]
		}
	}
	return err
}

// toFinalGrid returns the outcomes of a method that follows each guess once, ranked and fit to be listed.
func (r *run) toFinalGrid(ctx context.Context, outcomes []agent.Outcome) ([]agent.Outcome, error) {
	Rank(outcomes)
	list := make(optima, len(outcomes))
	for i, o := range outcomes {
		list[i].Outcome = o
	}
	count := r.settings.climbing
	if r.problem.FixedStep {
		count = len(list)
	}
	err := r.climb(ctx, list, count)
	return list.results(), err
}

// conclude is toFinalGrid, with a failure explained.
func (r *run) conclude(ctx context.Context, outcomes []agent.Outcome) ([]agent.Outcome, error) {
	outcomes, err := r.toFinalGrid(ctx, outcomes)
	if err != nil {
		return nil, err
	}
	return outcomes, r.explainFailure(ctx, &outcomes[0])
}

// distinct returns the first few feasible outcomes of a ranked list that are not the same as a better one.
func (r *run) distinct(outcomes []agent.Outcome) (kept []agent.Outcome) {
	for _, o := range outcomes {
		same := func(other agent.Outcome) bool { return Same(other.Trajectory, o.Trajectory, r.scale) }
		if o.Feasible() && len(kept) < r.settings.listed && !slices.ContainsFunc(kept, same) {
			kept = append(kept, o)
		}
	}
	return kept
}

package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// This file runs the paper's two algorithms.

// fixedTasks plans their agents, which work in the user's units, or in the scales that the user gave.
func (r *run) fixedTasks(ctx context.Context, sketches []guess.Sketch) ([]agent.Task, error) {
	tasks, scale := r.tasks(sketches), slices.Repeat([]float64{1}, len(r.scale))
	for j, limits := range r.problem.Ranges {
		if !math.IsNaN(limits.Scale) {
			scale[j] = limits.Scale
		}
	}
	return tasks, r.each(len(tasks), func(w *worker, i int) error {
		r.complete(ctx, w, &tasks[i], sketches[i])
		tasks[i].Scale, tasks[i].Relaxed = scale, false
		r.attempts.add(&tasks[i])
		return nil
	})
}

// nearScale reports whether the given units are near enough to the problem's own scale
// that a back end need not equilibrate, which would take most of its time.
func nearScale(own, units []float64) bool {
	const near = 30
	return slices.EqualFunc(own, units, func(scale, unit float64) bool {
		return scale < near*unit && unit < near*scale
	})
}

// newAgent returns an agent apart from the workers', which the caller must Close.
func (r *run) newAgent(prescaled bool) (*agent.Agent, error) {
	a, err := r.search.newAgent(r.problem, prescaled)
	if err == nil {
		a.QP.ChargeTo(r.Meter)
	}
	return a, err
}

// algorithm1 is SCP with fixed weights, from each guess.
func (r *run) algorithm1(ctx context.Context, given []guess.Sketch) ([]agent.Outcome, error) {
	if err := r.chooseScale(given[0].Trajectory); err != nil {
		return nil, err
	}
	tasks, err := r.fixedTasks(ctx, given)
	if err != nil {
		return nil, err
	}
	outcomes, err := r.batch(ctx, len(tasks), func(_ *worker, i int) (agent.Outcome, error) {
		a, err := r.newAgent(nearScale(r.scale, tasks[i].Scale))
		if err != nil {
			return agent.Outcome{}, err
		}
		defer a.Close()
		o, err := consensus.SCP(ctx, a, tasks[i], r.Weights)
		r.report(&o)
		return o, err
	})
	if err != nil {
		return nil, err
	}
	return r.toFinalGrid(ctx, started(outcomes))
}

const (
	// consensusRounds limits OS-SCP where the adaptive method takes over from it.
	consensusRounds = 100
	// lostConsensus is a distance from the first guess, in scaled units, that only a consensus has whose
	// fixed weights do not suit the problem's units. The guess is then the better start.
	lostConsensus = 100
)

// algorithm2 is OS-SCP, from the user's guesses or the paper's three.
func (r *run) algorithm2(ctx context.Context, madeUp guess.Sketch, given []guess.Sketch) ([]agent.Outcome, error) {
	sketches, err := r.consensusSketches(ctx, madeUp, given)
	if err != nil {
		return nil, err
	}
	tasks, err := r.fixedTasks(ctx, sketches)
	if err != nil {
		return nil, err
	}
	whole := r.task(ConsensusName, r.problem.At(nil))
	whole.Scale, whole.Relaxed = tasks[0].Scale, false
	if !r.FixedWeights {
		whole.MaxIterations = min(whole.MaxIterations, consensusRounds)
	}
	c := &consensus.OSSCP{Pool: r.search.pool, Weights: r.Weights, Shared: r.Shared, CostScale: 1}
	agreed, err := r.agree(ctx, c, whole, tasks)
	if err != nil {
		return nil, err
	}
	r.report(&agreed)
	if r.FixedWeights && !r.problem.FixedStep {
		return r.toFinalGrid(ctx, []agent.Outcome{agreed})
	}
	from := agreed.Trajectory
	if !(r.departure(tasks[0].Z, from.Z) < lostConsensus) {
		from = tasks[0].Trajectory
	}
	refined, err := r.solve(ctx, r.task(ConsensusName+", refined", from))
	if err != nil {
		return nil, err
	}
	refined.Name, refined.Iterations = ConsensusName, refined.Iterations+agreed.Iterations
	if agreed.Feasible() && !refined.Feasible() {
		refined = agreed
		refined.Downgrade(agent.Stalled) // the paper's tests are no check of optimality
	}
	return r.conclude(ctx, []agent.Outcome{refined})
}

// consensusSketches chooses the scale, and returns the sketches of the agents.
func (r *run) consensusSketches(ctx context.Context, madeUp guess.Sketch,
	given []guess.Sketch) ([]guess.Sketch, error) {
	if len(given) > 0 {
		return given, r.chooseScale(given[0].Trajectory)
	}
	if err := r.chooseScale(madeUp.Trajectory); err != nil {
		return nil, err
	}
	return r.arcs(ctx, madeUp)
}

// departure returns the largest scaled difference of two trajectories on the problem's mesh.
func (r *run) departure(a, b []float64) (distance float64) {
	for i := range a {
		distance = max(distance, math.Abs(a[i]-b[i])/r.scale[r.problem.Mesh.Quantity(i)])
	}
	return distance
}

// agree runs a consensus with an agent of its own for each task.
func (r *run) agree(ctx context.Context, c *consensus.OSSCP, whole agent.Task,
	tasks []agent.Task) (agent.Outcome, error) {
	agents := make([]*agent.Agent, len(tasks)+1)
	for i := range agents {
		a, err := r.newAgent(c.Scaled || nearScale(r.scale, whole.Scale))
		if err != nil {
			return agent.Outcome{}, err
		}
		defer a.Close()
		agents[i] = a
	}
	c.Projector, c.Agents = agents[0], agents[1:]
	return c.Solve(ctx, whole, tasks)
}

// arcHeight is the height of a made-up arc, as a share of the path's length.
const arcHeight = 0.3

// arcs returns the paper's three guesses: the direct way, and an arc on each side of it.
// The direct way is the best one with no obstacles, since the cost may hold the goal.
func (r *run) arcs(ctx context.Context, straight guess.Sketch) ([]guess.Sketch, error) {
	p, open := r.problem, *r.problem
	open.World.Obstacles = nil
	task := r.task("straight", open.At(nil))
	task.Observe = nil
	var direct agent.Outcome
	err := r.each(1, func(w *worker, _ int) (err error) {
		r.complete(ctx, w, &task, straight)
		w.continued = false
		direct, err = w.solver.Solve(ctx, task)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.solves.Add(int64(direct.Solves))
	moved, by := []int{0}, []float64{r.scale[0]}
	if len(p.Position) > 0 {
		last := p.Mesh.Node(direct.Z, p.Mesh.Last)
		for _, j := range p.Position {
			straight.SetLine(j, guess.Firm, direct.Z[j], last[j])
		}
		x, y := p.Position[0], p.Position[1]
		moved, by = []int{x, y}, []float64{direct.Z[y] - last[y], last[x] - direct.Z[x]}
	}
	sketches := []guess.Sketch{straight}
	for i, side := range []float64{arcHeight, -arcHeight} {
		arc := straight.Clone(fmt.Sprint("arc ", i+1))
		for at, j := range moved {
			for k, node := range p.Mesh.Nodes(arc.Z) {
				node[j] += side * by[at] * math.Sin(math.Pi*float64(k)/float64(p.Mesh.Last))
			}
			arc.Weights[j] = guess.Firm
		}
		sketches = append(sketches, arc)
	}
	return sketches, nil
}

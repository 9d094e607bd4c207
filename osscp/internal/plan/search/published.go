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

// fixedTasks plans the agents of the paper's methods. Those work in the user's units,
// or in the scales that the user gave.
func (s *Search) fixedTasks(ctx context.Context, sketches []guess.Sketch) ([]agent.Task, error) {
	tasks, scale := s.tasks(sketches), make([]float64, len(s.scale))
	for j := range scale {
		if scale[j] = 1; j < s.problem.NZ && !math.IsNaN(s.problem.Ranges[j].Scale) {
			scale[j] = s.problem.Ranges[j].Scale
		}
	}
	return tasks, s.each(len(tasks), func(w *worker, i int) error {
		tasks[i].Z, tasks[i].Scale, tasks[i].Relaxed = s.complete(ctx, w, s.problem, sketches[i]), scale, false
		return nil
	})
}

// nearScale reports whether the given units are near enough to the problem's own scale
// that a back end need not equilibrate, which would take most of its time.
func (s *Search) nearScale(units []float64) bool {
	const near = 30
	return slices.EqualFunc(s.scale, units, func(scale, unit float64) bool { return scale < near*unit && unit < near*scale })
}

// MultiStartFixed is the paper's Algorithm 1.
func (s *Search) MultiStartFixed(ctx context.Context, sketches []guess.Sketch, weights consensus.Weights) error {
	if _, err := s.prepare(sketches); err != nil {
		return err
	}
	tasks, err := s.fixedTasks(ctx, sketches)
	if err != nil {
		return err
	}
	s.outcomes, err = s.batch(ctx, len(tasks), func(_ *worker, i int) (agent.Outcome, error) {
		a, err := s.newAgent(s.nearScale(tasks[i].Scale))
		if err != nil {
			return agent.Outcome{}, err
		}
		defer a.Close()
		return consensus.SCP(ctx, a, tasks[i], weights)
	})
	if err == nil && s.problem.FixedStep {
		s.outcomes, err = s.toWholeSteps(ctx, s.outcomes, false)
	} else if err == nil {
		s.outcomes, err = s.refineBest(ctx, s.outcomes)
	}
	return err
}

// consensusRounds limits OS-SCP where SCP takes over from it.
const consensusRounds = 100

// Consensus is the paper's Algorithm 2. Where refine is set, SCP with adaptive weights
// continues from the consensus.
func (s *Search) Consensus(ctx context.Context, given []guess.Sketch, name string, weights consensus.Weights, shared []bool, refine bool) error {
	sketches, err := s.prepare(given)
	if err != nil {
		return err
	}
	if len(given) == 0 {
		if sketches, err = s.arcs(ctx, sketches[0]); err != nil {
			return err
		}
	}
	tasks, err := s.fixedTasks(ctx, sketches)
	if err != nil {
		return err
	}
	whole := s.task(name, s.problem, nil)
	if whole.Scale, whole.Relaxed = tasks[0].Scale, false; refine {
		whole.MaxIterations = min(whole.MaxIterations, consensusRounds)
	}
	outcome, err := s.agree(ctx, &consensus.OSSCP{Pool: s.pool, Weights: weights, Shared: shared, CostScale: 1}, whole, tasks)
	if err != nil {
		return err
	}
	s.announce(&outcome)
	if !refine && !s.problem.FixedStep {
		s.outcomes, err = s.refineBest(ctx, []agent.Outcome{outcome})
		return err
	}
	from := outcome.Z
	if !(s.departure(tasks[0].Z, from) < lostConsensus) {
		from = tasks[0].Z
	}
	refined, err := s.solve(ctx, s.task(name+", refined", s.problem, from))
	if err != nil {
		return err
	}
	if refined.Iterations += outcome.Iterations; outcome.Feasible() && !refined.Feasible() {
		refined = outcome
	}
	refined.Name = name
	return s.conclude(ctx, []agent.Outcome{refined})
}

// lostConsensus is a distance from the first guess, in scaled units, that only a consensus has whose
// fixed weights do not suit the problem's units. The guess is then the better start.
const lostConsensus = 100

// departure returns the largest scaled difference of two trajectories on the problem's mesh.
func (s *Search) departure(a, b []float64) (distance float64) {
	for i := range a {
		distance = max(distance, math.Abs(a[i]-b[i])/s.scale[s.problem.Mesh.Quantity(i)])
	}
	return distance
}

// agree runs a consensus with an agent of its own for each task.
func (s *Search) agree(ctx context.Context, c *consensus.OSSCP, whole agent.Task, tasks []agent.Task) (agent.Outcome, error) {
	agents := make([]*agent.Agent, len(tasks)+1)
	for i := range agents {
		a, err := s.newAgent(c.Scaled || s.nearScale(whole.Scale))
		if err != nil {
			return agent.Outcome{}, err
		}
		defer a.Close()
		agents[i] = a
	}
	c.Projector, c.Agents = agents[0], agents[1:]
	outcome, err := c.Solve(ctx, whole, tasks)
	s.iterations, s.solves = s.iterations+outcome.Iterations, s.solves+outcome.Solves
	return outcome, err
}

// arcHeight is the height of a made-up arc, as a share of the path's length.
const arcHeight = 0.3

// arcs returns the paper's three guesses: the direct way, and an arc on each side of it.
// The direct way is the best one with no obstacles, since the cost may hold the goal.
func (s *Search) arcs(ctx context.Context, straight guess.Sketch) ([]guess.Sketch, error) {
	p := s.problem
	open := *p
	open.World.Obstacles = nil
	task := s.task("straight", &open, nil)
	task.Observe = nil
	var direct agent.Outcome
	if err := s.each(1, func(w *worker, _ int) (err error) {
		task.Z = s.complete(ctx, w, &open, straight)
		direct, err = w.solver.Solve(ctx, task)
		return err
	}); err != nil {
		return nil, err
	}
	s.solves += direct.Solves
	moved, by := []int{0}, []float64{s.scale[0]}
	if len(p.Position) > 0 {
		last := p.Mesh.Node(direct.Z, p.Mesh.Last)
		for _, j := range p.Position {
			straight.SetLine(p, j, guess.Firm, direct.Z[j], last[j])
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

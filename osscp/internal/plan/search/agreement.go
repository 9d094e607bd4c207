package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

const (
	// agreeingOptima is how many optima take part in a consensus, and agreementRounds how long it runs:
	// long enough for them to cross the obstacles between them.
	agreeingOptima, agreementRounds = 3, 8
	// crossingAgents is how many of the routes that they pass get an agent.
	crossingAgents = 4
	// The pull across the widest gap, and a path through an obstacle, cost these multiples of a
	// typical difference between optima.
	gapPrice, crossingPrice = 40, 30
	// The dynamics and the equalities are all but hard, and the projection has the paper's weight.
	firmWeight, projectionWeight = 1e3, 100
)

// consensus runs a few rounds of OS-SCP between the best optimum and its nearest rivals. On
// their way to each other they cross obstacles, and the best new routes that they pass get agents.
func (x *exploration) consensus(ctx context.Context, _ int) ([]start, error) {
	s, p, best := x.search, x.problem, &x.optima[0]
	if x.optima.feasible() < 2 || x.scene == nil || best.done.agreed {
		return nil, nil
	}
	best.done.agreed = true
	rivals := slices.Clone(x.optima[:min(x.optima.feasible(), 2*followed)])
	slices.SortStableFunc(rivals, func(a, b optimum) int {
		return cmp.Compare(s.distance(p, best.Z, p, a.Z), s.distance(p, best.Z, p, b.Z))
	})
	rivals = rivals[:min(len(rivals), agreeingOptima)]
	tasks, passed := make([]agent.Task, len(rivals)+1), make([][]crossing, len(rivals)+1)
	for i := range tasks {
		if i < len(rivals) {
			tasks[i] = s.task(x.name("agent"), p, rivals[i].Z)
		} else {
			tasks[i] = s.task(x.name("agreement"), p, nil)
		}
		x.noteCrossings(&tasks[i], &passed[i])
		tasks[i].MaxIterations = min(agreementRounds, s.Config.MaxIterations)
	}
	gap, steps := max(s.distance(p, best.Z, p, rivals[len(rivals)-1].Z), alike), float64(p.Mesh.Steps)
	c := &consensus.OSSCP{Pool: s.pool, CostScale: x.optima.spread(), Shared: make([]bool, p.NZ), Scaled: true,
		Weights: consensus.Weights{Consensus: gapPrice / (gap * gap * steps), Proximal: 1 / steps, Inequality: crossingPrice / (gap * steps),
			Equality: firmWeight, Dynamics: firmWeight, Projection: projectionWeight}}
	for _, j := range p.Position {
		c.Shared[j] = true
	}
	_, err := s.agree(ctx, c, tasks[len(rivals)], tasks[:len(rivals)])
	crossings := slices.Concat(passed...)
	slices.SortStableFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.estimate, b.estimate) })
	var routes []route.Route
	for _, c := range crossings {
		routes = append(routes, c.Route)
	}
	return x.untried(routes, "crossing", x.scaled(crossingAgents), neverTried), err
}

// crossing is an iterate on a route that has had no agent, with the cost that it suggests.
type crossing struct {
	route.Route
	estimate float64
}

// repairableViolation is a scaled violation from which a few steps lead to feasibility.
const repairableViolation = 0.1

// noteCrossings makes a task list its iterates that are near enough to feasible, and cheap enough, to be worth an agent.
func (x *exploration) noteCrossings(task *agent.Task, list *[]crossing) {
	inner, dearest := task.Observe, x.optima[0].Cost+2*x.optima.spread()
	task.Observe = func(p *ocp.Instance, it agent.Iterate) bool {
		if inner != nil {
			inner(p, it)
		}
		if it.Iteration > 0 && it.Violation < repairableViolation && it.Cost < dearest {
			if signature := x.scene.Signature(p.At(it.Z)); x.tried[signature] == 0 {
				*list = append(*list, crossing{route.Route{Sketch: guess.Sketch{Z: slices.Clone(it.Z)}, Signature: signature}, it.Lagrangian})
			}
		}
		return true
	}
}

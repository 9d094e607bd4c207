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
	// agreeingOptima is how many minima take part in a consensus, and agreementRounds how long it runs:
	// long enough for them to cross the obstacles between them.
	agreeingOptima, agreementRounds = 3, 8
	// crossingAgents is how many of the routes that they pass get an agent.
	crossingAgents = 4
	// The pull across the widest gap, and a path through an obstacle, cost these multiples of a
	// typical difference between minima.
	gapPrice, crossingPrice = 40, 30
	// The dynamics and the equalities are all but hard, and the projection has the paper's weight.
	firmWeight, projectionWeight = 1e3, 100
	// repairableViolation is a scaled violation from which a few steps lead to feasibility.
	repairableViolation = 0.1
)

// consensusStarts runs a few rounds of OS-SCP between the best minimum and its nearest rivals. On
// their way to each other they cross obstacles, and the best new routes that they pass get agents.
func consensusStarts(ctx context.Context, x *exploration) ([]start, error) {
	r, p, best := x.run, x.problem, &x.optima[0]
	if best.agreed {
		return nil, nil
	}
	best.agreed = true
	apart := func(o optimum) float64 { return Distance(best.Trajectory, o.Trajectory, r.scale) }
	rivals := slices.Clone(x.optima[:min(len(x.facts.costs), 2*x.settings.followed)])
	slices.SortStableFunc(rivals, func(a, b optimum) int { return cmp.Compare(apart(a), apart(b)) })
	rivals = rivals[:min(len(rivals), agreeingOptima)]

	var tasks []agent.Task
	for _, o := range rivals {
		tasks = append(tasks, r.task(x.name("agent"), o.Trajectory))
	}
	tasks = append(tasks, r.task(x.name("agreement"), p.At(nil)))
	passed := make([][]crossing, len(tasks))
	for i := range tasks {
		noteCrossings(x, &tasks[i], &passed[i])
		tasks[i].MaxIterations = min(agreementRounds, tasks[i].MaxIterations)
	}
	gap, steps := max(apart(rivals[len(rivals)-1]), alike), float64(p.Mesh.Steps)
	c := &consensus.OSSCP{
		Pool: r.search.pool, CostScale: x.settings.spread(&x.facts), Shared: make([]bool, p.NZ), Scaled: true,
		Weights: consensus.Weights{
			Consensus: gapPrice / (gap * gap * steps), Proximal: 1 / steps, Inequality: crossingPrice / (gap * steps),
			Equality: firmWeight, Dynamics: firmWeight, Projection: projectionWeight,
		},
	}
	for _, j := range p.Position {
		c.Shared[j] = true
	}
	o, err := r.agree(ctx, c, tasks[len(rivals)], tasks[:len(rivals)])
	r.count(&o)

	crossings := slices.Concat(passed...)
	slices.SortStableFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.estimate, b.estimate) })
	var routes []route.Route
	for _, c := range crossings {
		routes = append(routes, c.Route)
	}
	return untried(x, routes, "crossing", x.settings.scaled(crossingAgents), neverTried), err
}

// crossing is an iterate on a route that has had no agent, with the cost that it suggests.
type crossing struct {
	route.Route
	estimate float64
}

// noteCrossings makes a task list its iterates that are near enough to feasible, and cheap enough, to be worth an
// agent.
func noteCrossings(x *exploration, task *agent.Task, list *[]crossing) {
	watch, dearest := task.Observe, x.facts.costs[0]+2*x.settings.spread(&x.facts)
	task.Observe = func(p *ocp.Instance, it agent.Iterate) bool {
		if watch != nil {
			watch(p, it)
		}
		if it.Iteration > 0 && it.Violation < repairableViolation && it.Cost < dearest {
			if signature := x.world.signature(p.At(it.Z)); x.world.tried[signature] == 0 {
				passed := route.Route{Sketch: guess.Sketch{Trajectory: p.At(slices.Clone(it.Z))}, Signature: signature}
				*list = append(*list, crossing{passed, it.Lagrangian})
			}
		}
		return true
	}
}

package replan

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

const (
	// switchMargin is the share of its cost by which a new route must beat the plan of a running loop, so that
	// noise does not make the plan change sides.
	switchMargin = 0.03
	// sameCost is the share of a cost within which a change is rounding.
	sameCost = 1e-4
)

// solve is one call of Planner.Solve.
type solve struct {
	solver
	planner *Planner
	// result is what has been found so far, and warm the plan as it has been continued.
	result search.Result
	warm   continued
}

// run continues the last plan, and searches as well if that is not enough.
func (s *solve) run(ctx context.Context) (err error) {
	p, instance := s.planner, s.compiled.Instance
	if p.plan == nil || !p.plan.Instance.Mesh.Same(instance.Mesh) && !instance.FixedStep && !instance.FreeGrid() {
		return s.searchAfresh(ctx, s.options)
	}
	before := s.options.Meter.Spent()
	if s.warm, err = s.resume(ctx, p.plan, p.elapsed); err != nil {
		return err
	}
	s.warm.began = p.clock
	s.result = s.warm.result
	p.last.note(&s.solver, p.plan, p.elapsed, s.warm.miss)
	warm, running := &s.warm, p.elapsed > 0
	recovering := s.result.Hopeless && warm.ObeysDynamics()
	switch {
	case recovering || ctx.Err() != nil || warm.Feasible() && s.options.Method == search.MultiStart:
		return nil
	case !warm.Feasible():
		err = s.replacePlan(ctx, running)
	case running:
		return s.watchRoutes(ctx, s.options.Meter.Spent()-before)
	case p.last.problemChanged(&s.solver, p.plan, warm) || p.last.loopMovedOn(instance):
		options := s.options
		options.Patient = false // with a plan in hand, a deadline is no reason to search for longer
		err = s.searchAfresh(ctx, options)
	default:
		return nil
	}
	if err == nil {
		s.keepWarm()
	}
	return err
}

// addWork counts the work of another result in that of the solve.
func (s *solve) addWork(other *search.Result) {
	s.result.Iterations += other.Iterations
	s.result.Solves += other.Solves
}

// searchAfresh runs a whole search at once.
func (s *solve) searchAfresh(ctx context.Context, options search.Options) error {
	p, before := s.planner, s.result
	p.routes.stop()
	p.last = newLastSearch(s.compiled.Instance)
	result, err := s.search.Solve(ctx, s.compiled.Instance, options)
	if err != nil {
		return err
	}
	s.result, s.scale = result, result.Scale
	s.addWork(&before)
	routes := result.Outcomes
	p.last.cost = routes[0].Cost
	if len(routes) > 1 && routes[1].Feasible() {
		p.last.lead = routes[1].Cost - routes[0].Cost
	}
	return nil
}

// replacePlan searches at once, for a plan that cannot be continued. A running loop takes the first
// that is feasible, and leaves the rest of the search to the solves that follow.
func (s *solve) replacePlan(ctx context.Context, running bool) error {
	p, options := s.planner, s.options
	options.FirstFeasible = running
	err := s.searchAfresh(ctx, options)
	p.routes.wanted, p.routes.urgent = running, running
	if p.plan.Feasible() && options.Method != search.MultiStart { // its route may open again
		old := *p.plan
		old.began = p.clock - p.elapsed
		p.routes.add(&s.solver, rival{plan: old})
	}
	return err
}

// keepWarm adds the continued plan to the outcomes of a search. It stays ahead of any that is only a little cheaper.
func (s *solve) keepWarm() {
	warm, outcomes := &s.warm.Outcome, s.result.Outcomes
	unbounded := slices.ContainsFunc(outcomes, func(o agent.Outcome) bool { return o.Unbounded })
	if unbounded && warm.Status != agent.Converged {
		return
	}
	outcomes = slices.DeleteFunc(outcomes, func(other agent.Outcome) bool {
		gain := warm.Cost - other.Cost
		near := warm.Feasible() && other.Feasible() && gain >= 0 && gain <= sameCost*warm.CostSize()
		return near || search.Same(warm.Trajectory, other.Trajectory, s.scale) && !other.Better(warm)
	})
	s.result.Outcomes = slices.Insert(outcomes, 0, *warm)
	search.Rank(s.result.Outcomes)
}

// best returns the best outcome as the plan for the next solve.
func (s *solve) best() plan {
	best := plan{Outcome: s.result.Outcomes[0], began: s.planner.clock, gridError: s.warm.gridError}
	if best.Instance.FreeGrid() && !slices.Equal(best.Z, s.warm.Z) {
		best.gridError = ladder.Error(best.Trajectory, s.scale)
	}
	return best
}

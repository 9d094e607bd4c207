package fleet

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// orderSearch is a large-neighbourhood search (Li, Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, 2022).
// It takes a vehicle that has no place in the plan, or pays much for its place, and some that are in
// the way of its best route. It starts them afresh in some order, lets them agree, and keeps the
// outcome if that is better.
type orderSearch struct {
	*fleet
	current legs
	// plans holds the feasible ones so far, best first, and status says whether the first has converged.
	plans  []*Plan
	status agent.Status
	trials int
}

// run makes a first plan, and then improves it for as long as that pays.
func (s *orderSearch) run(ctx context.Context) error {
	if err := s.findUnits(); err != nil {
		return err
	}
	if _, err := s.try(ctx, s.freshTrial(ctx, "first")); err != nil {
		return err
	}
	if !s.Explore {
		return s.polish(ctx)
	}
	if err := s.improve(ctx, 0); err != nil {
		return err
	}
	patience := defaults.search.patience(len(s.vehicles), s.Search.Effort)
	if !s.patient {
		return s.explore(ctx, nil, patience)
	}
	// The forward search may take all the time that a vehicle has, so the other parts have their turn first.
	if err := s.explore(ctx, []string{ablation.Forward}, patience); err != nil {
		return err
	}
	return s.explore(ctx, nil, defaults.search.deadlinePatience*patience)
}

// explore searches the vehicles' own routes, without some parts of that search; and then their orders.
func (s *orderSearch) explore(ctx context.Context, without []string, patience int) error {
	before := s.costAlone()
	if err := s.exploreAlone(ctx, without); err != nil {
		return err
	}
	searching := ctx
	if deadline, limited := ctx.Deadline(); limited && len(s.plans) > 0 {
		var cancel context.CancelFunc
		forPolish := time.Duration(defaults.search.polishShare * float64(time.Until(deadline)))
		searching, cancel = context.WithDeadline(ctx, deadline.Add(-forPolish))
		defer cancel()
	}
	if s.costAlone() < before-s.noticeable() {
		if _, err := s.try(searching, s.freshTrial(searching, "better routes")); err != nil {
			return err
		}
	}
	if err := s.improve(searching, patience); err != nil {
		return err
	}
	return s.polish(ctx)
}

// improve makes trials until so many in a row have not paid.
func (s *orderSearch) improve(ctx context.Context, patience int) error {
	tries, mark, fewest := make([]int, len(s.vehicles)), math.Inf(1), s.current.missing()
	for stale := 0; ctx.Err() == nil; stale++ {
		cost, missing := s.current.cost(), s.current.missing()
		if missing < fewest || missing == 0 && cost < mark-s.noticeable() {
			stale, mark, fewest = 0, cost, missing
		}
		if defaults.search.stops(stale, patience, missing == 0, s.regret() > s.noticeable()) {
			break
		}
		v := s.choose(tries)
		kept, err := s.try(ctx, s.trialFor(v, tries[v.index]))
		if err != nil {
			return err
		}
		tries[v.index]++
		if kept && missing == 0 {
			tries[v.index] /= 2
		}
	}
	return nil
}

// choose draws a vehicle that has no place, or else one by its regret and by how seldom it has been tried.
func (s *orderSearch) choose(tries []int) (chosen *vehicle) {
	best, complete := math.Inf(-1), s.current.missing() == 0
	for i, v := range s.vehicles {
		weight := 1.0
		if complete {
			weight = s.regretOf(v)
		} else if s.current[i] != nil {
			continue
		}
		if draw := weight / float64(1+tries[i]) / s.random.ExpFloat64(); chosen == nil || draw > best {
			chosen, best = v, draw
		}
	}
	return chosen
}

// polish lets all vehicles that give way agree once more, more exactly, for as long as that pays. It alone shows
// that a plan has converged: by ending at a stationary point with about the plan's cost.
func (s *orderSearch) polish(ctx context.Context) error {
	for range defaults.search.mostPolishes {
		if s.current.missing() > 0 || ctx.Err() != nil {
			break
		}
		before := s.current.cost()
		t := s.polishTrial()
		polished, err := s.runTrial(ctx, s.current, t)
		if polished == nil || err != nil {
			return err
		}
		if _, err := s.keep(ctx, t.name, polished); err != nil {
			return err
		}
		if polished.confirm(s.current, s.noticeable()) {
			s.status = agent.Converged
		}
		if before-s.current.cost() < s.noticeable() {
			break
		}
	}
	return nil
}

// try makes a trial, and reports whether it has kept the outcome.
func (s *orderSearch) try(ctx context.Context, t *trial) (kept bool, err error) {
	outcome, err := s.runTrial(ctx, s.current, t)
	if outcome == nil || err != nil {
		return false, err
	}
	return s.keep(ctx, t.name, outcome)
}

// keep makes some legs the current plan if fewer vehicles are missing, or as few: the next trials then go on from
// other ones. With none missing, the cost must not rise, and the plan must pass the check.
func (s *orderSearch) keep(ctx context.Context, name string, outcome legs) (kept bool, err error) {
	missing := s.current.missing()
	if outcome.missing() > missing || missing == 0 && outcome.cost() > s.current.cost()+s.rounding() {
		return false, nil
	}
	if outcome.missing() == 0 {
		plan, err := s.judge(ctx, name, outcome)
		if err != nil || !plan.Feasible() {
			return false, err
		}
		s.record(plan)
	}
	s.current = outcome
	return true, nil
}

// record lists a feasible plan that is no worse than the best so far.
func (s *orderSearch) record(plan *Plan) {
	gain := math.Inf(1)
	if len(s.plans) > 0 {
		gain = s.plans[0].Cost - plan.Cost
	}
	if gain < s.noticeable() {
		s.plans = s.plans[1:] // it is the same plan, done better
	}
	s.plans = slices.Insert(s.plans[:min(len(s.plans), defaults.search.mostPlans-1)], 0, plan)
	s.status = agent.Stalled
	if s.Improved != nil && gain > s.rounding() {
		s.Improved(plan)
	}
}

// regretOf returns how much more a vehicle costs in the plan than it would alone.
func (s *orderSearch) regretOf(v *vehicle) float64 {
	if l := s.current[v.index]; l != nil {
		return max(l.Cost-v.alone[0].Cost, 0)
	}
	return 0
}

func (s *orderSearch) regret() (sum float64) {
	for _, v := range s.vehicles {
		sum += s.regretOf(v)
	}
	return sum
}

// noticeable returns the least change of the plan's cost that is worth a search.
func (s *orderSearch) noticeable() (sum float64) {
	for _, v := range s.vehicles {
		sum += defaults.search.noticeableIn(v.alone[0].Cost, v.CostSize)
	}
	return sum
}

// rounding returns a change of the plan's cost that is none.
func (s *orderSearch) rounding() float64 { return defaults.search.rounding * s.noticeable() }

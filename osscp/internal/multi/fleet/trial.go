package fleet

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/multi/timetable"
)

// trial is one change to the plan.
type trial struct {
	name string
	// starts lists the vehicles that start afresh. If scheduled is set, each that has no timetable gets one, in
	// this order. Otherwise it gets one only as its conflicts call for that.
	starts    []start
	scheduled bool
	// randomised draws the costs of the timetables at random.
	randomised bool
	// again lists vehicles that take part from where they are.
	again []*vehicle
	allowance
}

// start is a vehicle with a route, and maybe a timetable for it.
type start struct {
	vehicle   *vehicle
	route     *leg
	timetable *timetable.Timetable
}

// freshTrial starts every vehicle on its best route.
func (s *orderSearch) freshTrial(ctx context.Context, name string) *trial {
	count := len(s.vehicles)
	t := &trial{name: name, allowance: allowance{
		goal: defaults.consensus.placing, ceiling: math.Inf(1),
		releases: count, repairs: defaults.consensus.repairs + count, drops: count - 1,
	}}
	for _, v := range s.vehicles {
		t.starts = append(t.starts, start{vehicle: v, route: v.alone[0]})
	}
	if s.uses(ablation.FleetRoundabout) {
		s.addRoundabouts(ctx, t.starts)
	}
	return t
}

// polishTrial lets each vehicle that gives way go on from where it is.
func (s *orderSearch) polishTrial() *trial {
	t := &trial{name: "polished"}
	t.allowance = allowance{
		goal: defaults.consensus.polishing, ceiling: math.Inf(1), releases: len(s.vehicles), checksOptimality: true,
	}
	for i, v := range s.vehicles {
		if l := s.current[i]; !slices.Contains(v.alone, l) || l.Status != agent.Converged {
			t.again = append(t.again, v)
		}
	}
	return t
}

// trialFor draws a change that may give a vehicle a better place, after so many tries. The first only gives it a new
// timetable. Later ones also start afresh some of the vehicles that are in its way, mostly after it.
func (s *orderSearch) trialFor(v *vehicle, tries int) *trial {
	s.trials++
	route, most := v.drawRoute(s.current[v.index], s.random), defaults.search.mostBlockers
	t := &trial{name: fmt.Sprint("order ", s.trials), starts: []start{{vehicle: v, route: route}}, scheduled: true}
	t.allowance = allowance{
		goal: defaults.consensus.improving, ceiling: -s.noticeable() / float64(len(s.vehicles)), releases: most,
	}
	if s.current.missing() > 0 {
		t.allowance = allowance{
			goal: defaults.consensus.placing, ceiling: math.Inf(1),
			releases: len(s.vehicles), repairs: defaults.consensus.repairs, drops: min(tries/2, 1),
		}
	}
	if tries == 0 {
		return t
	}
	t.randomised = true
	blockers := slices.DeleteFunc(slices.Clone(s.vehicles), func(other *vehicle) bool {
		l := s.current[other.index]
		return other == v || l == nil || findConflict(v, other, route.path, l.path).depth == 0
	})
	s.random.Shuffle(len(blockers), func(i, j int) { blockers[i], blockers[j] = blockers[j], blockers[i] })
	for _, b := range blockers[:min(s.random.IntN(most+1), len(blockers))] {
		at := len(t.starts)
		if s.chance(defaults.search.departure) {
			at = s.random.IntN(at + 1)
		}
		t.starts = slices.Insert(t.starts, at, start{vehicle: b, route: b.drawRoute(s.current[b.index], s.random)})
	}
	return t
}

// runTrial returns the legs that a trial makes of a plan, or nil if it fails.
func (f *fleet) runTrial(ctx context.Context, plan legs, t *trial) (legs, error) {
	fixed := slices.Clone(plan)
	for _, s := range t.starts {
		fixed[s.vehicle.index] = nil
	}
	t.rounds = min(t.rounds, f.Search.MaxIterations)
	if f.InTurn {
		return f.inTurn(ctx, plan, fixed, t)
	}
	return f.together(ctx, plan, fixed, t)
}

// together runs a trial as one consensus, among the fixed legs of the other vehicles.
func (f *fleet) together(ctx context.Context, plan, fixed legs, t *trial) (legs, error) {
	c := f.newConsensus(plan, fixed, t.allowance)
	n := c.newNegotiation(t.randomised)
	for _, s := range t.starts {
		switch {
		case ctx.Err() != nil:
			return nil, nil
		case t.scheduled && s.timetable == nil:
			n.schedule(s.vehicle, s.route)
		default:
			n.reserve(s.vehicle, s.route, s.timetable)
		}
	}
	if err := n.settle(ctx); err != nil || ctx.Err() != nil {
		return nil, err
	}
	err := f.each(t.again, func(v *vehicle) error {
		from := fixed[v.index].Trajectory
		c.join(v, onGrid(from, v.polishGrid(from)))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return c.solve(ctx)
}

// inTurn runs a trial one vehicle after another, each among those before it, which do not give way.
func (f *fleet) inTurn(ctx context.Context, plan, fixed legs, t *trial) (_ legs, err error) {
	turn := t.allowance
	turn.releases = 0
	turn.repairs = min(t.repairs, defaults.consensus.repairs)
	turn.ceiling = math.Inf(1)
	for i := range t.starts {
		one := &trial{starts: t.starts[i : i+1], scheduled: true, randomised: t.randomised, allowance: turn}
		if fixed, err = f.together(ctx, plan, fixed, one); fixed == nil || err != nil {
			return nil, err
		}
	}
	turn.drops = 0
	for i := range t.again {
		next, err := f.together(ctx, plan, fixed, &trial{again: t.again[i : i+1], allowance: turn})
		if err != nil {
			return nil, err
		}
		if next != nil {
			fixed = next
		}
	}
	return fixed, nil
}

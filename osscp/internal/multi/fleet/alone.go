package fleet

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// This file finds each vehicle's routes, as if it had the world to itself.

// allBut returns the parts of a vehicle's own search, except the given ones.
func allBut(parts ...string) []string {
	return slices.DeleteFunc(slices.Clone(ablation.Parts), func(part string) bool {
		return slices.Contains(parts, part)
	})
}

// firstSearches returns those that a first plan waits for, each if the ones before it have found nothing. Where a
// search for better routes follows, a rough route will do, so only the cheapest sources run.
// If the fleet is hopeless, one solve from each guess must do.
func (f *fleet) firstSearches(hopeless bool) []search.Options {
	whole := search.Options{FirstFeasible: true, Patient: f.patient}
	switch {
	case hopeless:
		return []search.Options{{Method: search.MultiStart}}
	case f.Explore:
		cheapest := allBut(ablation.Timed, ablation.Roadmap, ablation.Direct, ablation.Pruning)
		return []search.Options{{Without: cheapest}, whole}
	}
	quick := allBut(ablation.Timed, ablation.Manoeuvres, ablation.Roadmap, ablation.Direct, ablation.Pruning)
	return []search.Options{{Without: quick}, whole}
}

// planAlone finds a first route for each vehicle.
func (f *fleet) planAlone(ctx context.Context, hopeless bool) error {
	searches, vehicles := f.firstSearches(hopeless), f.vehicles
	for delays := 0; len(vehicles) > 0; delays++ {
		share := f.timeEach(ctx)
		err := f.each(vehicles, func(v *vehicle) error { return v.findFirstRoutes(ctx, searches, share) })
		if err != nil || hopeless || ctx.Err() != nil || delays == defaults.alone.mostDelays {
			return err
		}
		vehicles = f.delayArrivals()
	}
	return nil
}

// timeEach returns each vehicle's share of the time to the deadline for a search of its own, or zero if there is none.
func (f *fleet) timeEach(ctx context.Context) time.Duration {
	deadline, limited := ctx.Deadline()
	if !limited {
		return 0
	}
	turns := math.Ceil(float64(len(f.vehicles)) / float64(f.pool.Workers()))
	return max(time.Duration(defaults.alone.timeShare*float64(time.Until(deadline))/turns), time.Nanosecond)
}

// findFirstRoutes runs searches until one finds a route. Once the vehicle has a route and has used its share of the
// time, if it has one, it leaves the rest to the others.
func (v *vehicle) findFirstRoutes(ctx context.Context, searches []search.Options, share time.Duration) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	end, timer := time.Now().Add(share), time.AfterFunc(math.MaxInt64, stop)
	defer timer.Stop()
	for _, options := range searches {
		options.Found = func(o *agent.Outcome) {
			if share > 0 && !o.Instance.Coarse() {
				timer.Reset(time.Until(end))
			}
		}
		found, err := v.Member.SolveAlone(ctx, v.Instance, options)
		if err != nil {
			return err
		}
		v.alone, v.scale, v.cause = nil, slices.Clone(found.Scale), found.Cause
		for i, o := range found.Outcomes {
			if i == 0 || o.Feasible() && i < defaults.alone.mostRoutes {
				v.alone = append(v.alone, &leg{Outcome: o, unrounded: o.Cost})
			}
		}
		if v.alone[0].Feasible() || ctx.Err() != nil {
			break
		}
	}
	return nil
}

func (f *fleet) feasibleAlone() bool {
	return !slices.ContainsFunc(f.vehicles, func(v *vehicle) bool { return !v.alone[0].Feasible() })
}

// costAlone returns the sum of the costs of the vehicles' best routes.
func (f *fleet) costAlone() (sum float64) {
	for _, v := range f.vehicles {
		sum += v.alone[0].Cost
	}
	return sum
}

// delayArrivals finds the vehicles that a moving obstacle would strike at their goals before the last arrival, and
// that are free to come later. It raises their least durations, and returns them.
func (f *fleet) delayArrivals() (delayed []*vehicle) {
	last := 0.0
	for _, v := range f.vehicles {
		last = max(last, v.alone[0].Duration())
	}
	for _, v := range f.vehicles {
		first, later := v.alone[0], *v.Instance
		_, later.Duration.Min = v.checker.Stay(first.Trajectory, last)
		if first.Feasible() && later.Duration.Min > 0 && later.Duration.Min <= later.Duration.Max && later.FreeTime() {
			later.Duration.Guess = math.NaN()
			v.Instance = &later
			delayed = append(delayed, v)
		}
	}
	return delayed
}

// exploreAlone searches each vehicle's own routes without some parts of that search: to the end, or for its
// share of the time.
func (f *fleet) exploreAlone(ctx context.Context, without []string) error {
	share := f.timeEach(ctx)
	return f.each(f.vehicles, func(v *vehicle) error {
		if ctx.Err() != nil {
			return nil
		}
		own := ctx
		if share > 0 {
			var cancel context.CancelFunc
			own, cancel = context.WithTimeout(ctx, share)
			defer cancel()
		}
		found, err := v.Member.SolveAlone(own, v.Instance, search.Options{Without: without})
		v.addRoutes(found.Outcomes, f.tick)
		return err
	})
}

// addRoutes keeps the cheapest distinct routes, of those that the vehicle has and some outcomes.
func (v *vehicle) addRoutes(outcomes []agent.Outcome, tick float64) {
	routes := v.alone
	for _, o := range outcomes {
		known := slices.ContainsFunc(routes, func(l *leg) bool { return slices.Equal(l.Z, o.Z) })
		if o.Feasible() && !known {
			routes = append(routes, &leg{Outcome: o, unrounded: o.Cost, path: v.pathOf(o.Trajectory, tick)})
		}
	}
	slices.SortStableFunc(routes, func(a, b *leg) int { return cmp.Compare(a.Cost, b.Cost) })
	v.alone = nil
	for _, route := range routes {
		distinct := !slices.ContainsFunc(v.alone, func(kept *leg) bool { return v.alike(kept, route) })
		if distinct && len(v.alone) < defaults.alone.mostRoutes {
			v.alone = append(v.alone, route)
		}
	}
}

package fleet

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
)

// The search is a large-neighbourhood search (Li, Chen, Harabor, Stuckey and Koenig, MAPF-LNS2, 2022).
// It takes a vehicle that has no place in the plan, or pays much for its place, and some that are in
// the way of its best route. It starts them afresh in some order, lets them agree, and keeps the
// outcome if that is better.

const (
	// The search ends after leastPatience trials in a row that have not paid, and one more for each vehicle.
	// With a deadline the user has said how long it may take, so it is deadlinePatience times more patient.
	leastPatience, deadlinePatience = 10, 6
	// placingPatience multiplies that while a vehicle has no place.
	placingPatience = 3
	// polishShare is the share of the time to a deadline that is kept for the polish.
	polishShare = 0.15
)

// search makes a first plan, and then improves it for as long as that pays.
func (f *fleet) search(ctx context.Context) error {
	if err := f.measure(); err != nil {
		return err
	}
	if _, err := f.try(ctx, f.firstTrial()); err != nil {
		return err
	}
	if !f.Explore {
		return f.polish(ctx)
	}
	if err := f.improve(ctx, 0); err != nil {
		return err
	}
	patience := math.Ceil((leastPatience + float64(len(f.vehicles))) * f.Search.Effort)
	if !f.patient {
		return f.explore(ctx, nil, patience)
	}
	// The forward search may take all the time that a vehicle has, so the other parts have their turn first.
	if err := f.explore(ctx, []string{ablation.Forward}, patience); err != nil {
		return err
	}
	return f.explore(ctx, nil, deadlinePatience*patience)
}

// explore searches the vehicles' own routes, without some parts of that search; and then their orders.
func (f *fleet) explore(ctx context.Context, without []string, patience float64) error {
	if err := f.exploreAlone(ctx, without); err != nil {
		return err
	}
	searching := ctx
	if deadline, limited := ctx.Deadline(); limited {
		var cancel context.CancelFunc
		searching, cancel = context.WithDeadline(ctx, deadline.Add(-time.Duration(polishShare*float64(time.Until(deadline)))))
		defer cancel()
	}
	if err := f.improve(searching, int(patience)); err != nil {
		return err
	}
	return f.polish(ctx)
}

// improve makes trials until so many in a row have not paid.
func (f *fleet) improve(ctx context.Context, patience int) error {
	tries, mark, fewest := make([]int, len(f.vehicles)), math.Inf(1), missing(f.legs)
	for stale := 0; ctx.Err() == nil; stale++ {
		if cost, _ := total(f.legs); missing(f.legs) < fewest || fewest == 0 && cost < mark-f.noticeable() {
			stale, mark, fewest = 0, cost, missing(f.legs)
		}
		if fewest == 0 && (stale >= patience || f.regret() <= f.noticeable()) || stale >= leastPatience+placingPatience*patience {
			return nil
		}
		v := f.choose(tries)
		t := f.trialFor(v, tries[v.index])
		f.trials++
		t.name = fmt.Sprint("order ", f.trials)
		kept, err := f.try(ctx, t)
		if tries[v.index]++; err != nil {
			return err
		} else if kept && fewest == 0 {
			tries[v.index] /= 2
		}
	}
	return nil
}

// choose draws a vehicle that has no place, or else one by its regret and by how seldom it has been tried.
func (f *fleet) choose(tries []int) (chosen *vehicle) {
	best, placing := math.Inf(-1), missing(f.legs) > 0
	for i, v := range f.vehicles {
		weight := 1.0
		if l := f.legs[i]; l != nil && placing {
			continue
		} else if l != nil {
			weight = max(l.Cost-v.alone[0].Cost, 0)
		}
		if draw := weight / float64(1+tries[i]) / f.random.ExpFloat64(); chosen == nil || draw > best {
			chosen, best = v, draw
		}
	}
	return chosen
}

// mostPolishes limits how often a polish that has paid is repeated.
const mostPolishes = 4

// polish lets all vehicles that give way agree once more, more exactly.
func (f *fleet) polish(ctx context.Context) error {
	for round := 0; round < mostPolishes && missing(f.legs) == 0 && ctx.Err() == nil; round++ {
		before, _ := total(f.legs)
		if _, err := f.try(ctx, f.polishTrial()); err != nil {
			return err
		}
		if after, _ := total(f.legs); before-after < f.noticeable() {
			break
		}
	}
	return nil
}

// try makes a trial, and reports whether it has kept the outcome. It does if fewer vehicles are missing, or
// as few: the next trials then go on from other ones. With none missing, the cost must fall.
func (f *fleet) try(ctx context.Context, t *trial) (kept bool, err error) {
	legs, err := f.run(ctx, t)
	if legs == nil || err != nil || missing(legs) > missing(f.legs) {
		for _, route := range t.routes {
			route.letdowns++
		}
		return false, err
	}
	if missing(legs) == 0 {
		if missing(f.legs) == 0 && !f.cheaper(legs) {
			return false, nil
		}
		plan, err := f.judge(ctx, t.name, legs)
		if err != nil || !plan.Feasible() {
			return false, err
		}
		f.record(plan)
	}
	f.legs = legs
	return true, nil
}

// cheaper reports whether some legs cost less than the plan's; or as much, with more to spare of their fixed steps.
func (f *fleet) cheaper(legs []*leg) bool {
	cost, unrounded := total(legs)
	before, unroundedBefore := total(f.legs)
	if math.Abs(cost-before) > f.rounding() {
		return cost < before
	}
	return unrounded < unroundedBefore
}

// mostPlans limits the candidates of a result.
const mostPlans = 4

// record keeps a feasible plan, if it is the best so far.
func (f *fleet) record(plan *Plan) {
	if len(f.plans) > 0 {
		if gain := f.plans[0].Cost - plan.Cost; gain <= f.rounding() {
			return
		} else if gain < f.noticeable() {
			f.plans = f.plans[1:] // it is the same plan, done better
		}
	}
	if f.plans = slices.Insert(f.plans[:min(len(f.plans), mostPlans-1)], 0, plan); f.Improved != nil {
		f.Improved(plan)
	}
}

func missing(legs []*leg) (count int) {
	for _, l := range legs {
		if l == nil {
			count++
		}
	}
	return count
}

func total(legs []*leg) (cost, unrounded float64) {
	for _, l := range legs {
		if l != nil {
			cost, unrounded = cost+l.Cost, unrounded+l.unrounded
		}
	}
	return cost, unrounded
}

// regret returns what the vehicles of the plan cost each other.
func (f *fleet) regret() (sum float64) {
	for i, l := range f.legs {
		if l != nil {
			sum += max(l.Cost-f.vehicles[i].alone[0].Cost, 0)
		}
	}
	return sum
}

// noticeable returns the least change of the plan's cost that is worth a search. It is a share of each
// vehicle's cost, as far as the cost's scale bears that out: the cost may have any offset.
func (f *fleet) noticeable() (sum float64) {
	const share = 1e-3
	for _, v := range f.vehicles {
		sum += share * min(v.costScale, max(math.Abs(v.alone[0].Cost), share*v.costScale))
	}
	return sum
}

// rounding returns a change of the plan's cost that is none.
func (f *fleet) rounding() float64 { return 1e-6 * f.noticeable() }

package fleet

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
)

// This file gets a consensus going again.

// failure is a vehicle that cannot go on: by itself, or because it is stuck on another.
type failure struct {
	vehicle *vehicle
	// passer, if not nil, is one that it keeps from passing, by standing at its goal.
	passer *vehicle
}

// failures returns those of this round. Once the consensus is overdue, all that is unfinished fails.
func (c *consensus) failures() (found []failure) {
	overdue := c.progress.age >= c.rounds+defaults.consensus.closingRounds
	failed := func(i int) bool {
		return slices.ContainsFunc(found, func(f failure) bool { return f.vehicle.index == i })
	}
	for _, o := range c.Overlaps() {
		stuck := o.Deadlocked || overdue && o.Depth > separation.Touching
		if stuck && !failed(o.Pair[0]) && !failed(o.Pair[1]) {
			c.fleet.deadlocks[o.Pair]++
			found = append(found, c.blame(o))
		}
	}
	for _, v := range c.free() {
		unfinished := !v.Member.NearlyFeasible() || c.states[v.index].refused
		if (v.Member.Lost() || c.RanAway(v.index) || overdue && unfinished) && !failed(v.index) {
			found = append(found, failure{vehicle: v})
		}
	}
	return found
}

// blame returns the failure of the vehicle that is to give way in a deadlock.
func (c *consensus) blame(o separation.Overlap) failure {
	var standings [2]standing
	for side, i := range o.Pair {
		v := c.fleet.vehicles[i]
		cost, _ := c.cost(v)
		standings[side] = standing{c.Path(i).Arrival() <= o.Time, c.Role(i) == separation.Free, cost - v.alone[0].Cost}
	}
	side := givesWay(standings, c.fleet.deadlocks[o.Pair], c.fleet.InTurn)
	f := failure{vehicle: c.fleet.vehicles[o.Pair[side]]}
	if standings[side].arrived && !c.fleet.InTurn {
		f.passer = c.fleet.vehicles[o.Pair[1-side]]
	}
	return f
}

// recover gives vehicles that have failed new timetables or, once the repairs are spent, takes them out.
// It reports whether the allowance covers that.
func (c *consensus) recover(ctx context.Context, failures []failure) (bool, error) {
	var failed []int
	for _, f := range failures {
		failed = append(failed, f.vehicle.index)
	}
	c.reopen(failed...)
	c.repairs -= len(failed)
	if c.repairs < 0 {
		for _, i := range failed {
			c.Remove(i)
		}
		c.drops -= len(failed)
		return c.drops >= 0, nil
	}
	n := c.newNegotiation(true)
	for _, f := range failures {
		if ctx.Err() != nil {
			return false, nil
		}
		if f.passer != nil { // it has been bent round the other, and can go straight again if that is to wait
			n.reserve(f.passer, n.drawRoute(f.passer), nil)
		}
		n.schedule(f.vehicle, n.drawRoute(f.vehicle))
	}
	return true, n.settle(ctx)
}

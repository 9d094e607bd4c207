// Package separation is the coupling of a fleet: no two bodies may overlap at any time.
//
// The consensus is on the positions of two bodies along their normal, at each moment at which they are near. So a
// pair that stays apart costs nothing, and the projection has a closed form. Its rules are pure functions, in
// settings.go.
package separation

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// Pair names two bodies, the earlier first.
type Pair [2]int

// PairOf returns the pair of two bodies.
func PairOf(a, b int) Pair { return Pair{min(a, b), max(a, b)} }

// Options are those of one consensus.
type Options struct {
	Pool *pool.Pool
	// Tick is the length of a slot of the clock on which the bodies are compared.
	Tick float64
	// Clearance is the share of its size that each pair aims to keep, so that it is apart before it has quite
	// converged.
	Clearance float64
	// IdleGain is a share of a body's CostSize. A member whose steps gain less takes none, while its gaps are right.
	IdleGain float64
	// Deadlocks counts those that each pair has been in. The coupling only reads it.
	Deadlocks map[Pair]int
}

// Coupling implements multi.Coupling. In the first round, and in that after Reopen, no member takes a step.
type Coupling struct {
	options Options
	bodies  []*body
	// active holds the links that have encounters in this round.
	active            []*link
	measured, closing bool
	slack             float64
}

// New returns a coupling from which all the bodies are absent.
func New(bodies []Body, options Options) *Coupling {
	c := &Coupling{options: options}
	for i, b := range bodies {
		c.bodies = append(c.bodies, &body{Body: b, index: i, thickness: traffic.Thickness(b.World)})
	}
	return c
}

// Remove makes body i Absent.
func (c *Coupling) Remove(i int) { c.bodies[i].role = Absent }

// Fix makes body i Fixed, on a path.
func (c *Coupling) Fix(i int, path *traffic.Path) { c.bodies[i].role, c.bodies[i].path = Fixed, path }

// Release makes body i Free, from its member's current point. It may be called for several bodies in parallel.
func (c *Coupling) Release(i int) {
	b := c.bodies[i]
	b.role, b.damping = Free, defaults.firstDamping
	b.path = b.Path(c.options.Tick)
	b.longest = defaults.mostGrowth*b.path.Arrival() + defaults.spareSlots*c.options.Tick
}

// Role returns that of body i.
func (c *Coupling) Role(i int) Role { return c.bodies[i].role }

// Path returns that of body i, as of the last projection.
func (c *Coupling) Path(i int) *traffic.Path { return c.bodies[i].path }

// Movable reports whether body i could be anywhere else at a time.
func (c *Coupling) Movable(i int, time float64) bool { return c.bodies[i].movable(time) }

// RanAway reports whether free body i takes far longer than it did at first.
func (c *Coupling) RanAway(i int) bool { return c.bodies[i].ranAway() }

// Close makes ρ grow in each round, so that the members get apart at about the cost that they have.
func (c *Coupling) Close() { c.closing = true }

// Closing reports whether Close has been called since Reopen.
func (c *Coupling) Closing() bool { return c.closing }

// Reopen follows any change from outside, and undoes Close. The links of the given bodies start afresh.
func (c *Coupling) Reopen(afresh ...int) {
	c.measured, c.closing = false, false
	for _, b := range c.bodies {
		b.moved = true
		for _, l := range b.later {
			if l == nil {
				continue
			}
			deadlocks := c.options.Deadlocks[l.key()]
			l.stiffness.base = defaults.firstBase(deadlocks)
			if slices.Contains(afresh, b.index) || slices.Contains(afresh, l.bodies[1].index) {
				l.restart(deadlocks)
			}
		}
	}
}

// Penalty implements multi.Coupling.
func (c *Coupling) Penalty(i int) multi.Penalty {
	b := c.bodies[i]
	if !c.measured || b.role != Free {
		return multi.Penalty{}
	}
	calm := !slices.ContainsFunc(b.links, func(l *link) bool { return !l.calm })
	if calm && b.Member.Gain() < c.options.IdleGain*b.CostSize {
		return multi.Penalty{}
	}
	b.moved = true
	return b.penalty()
}

// Project implements multi.Coupling. It finds the encounters of each free body with every other one. Their
// projection is part of UpdateDuals.
func (c *Coupling) Project(ctx context.Context) (agent.Decision, error) {
	err := c.each(ctx, func(b *body) {
		if b.moved && b.role == Free && !b.ranAway() {
			b.path = b.Path(c.options.Tick)
		}
		b.moved, b.links = false, b.links[:0]
	})
	if err == nil {
		err = c.each(ctx, c.measureFrom)
	}
	if err != nil || ctx.Err() != nil {
		return agent.Fail, err
	}
	c.active, c.measured = c.active[:0], true
	for _, b := range c.bodies {
		for _, l := range b.later {
			if l == nil || b.role == Absent || l.bodies[1].role == Absent {
				continue
			}
			b.links, l.bodies[1].links = append(b.links, l), append(l.bodies[1].links, l)
			if len(l.encounters) > 0 {
				c.active = append(c.active, l)
			}
		}
	}
	return agent.Continue, nil
}

// each runs a job for each body in parallel, until the context ends.
func (c *Coupling) each(ctx context.Context, job func(*body)) error {
	return c.options.Pool.Each(len(c.bodies), func(_, i int) error {
		if ctx.Err() == nil {
			job(c.bodies[i])
		}
		return c.bodies[i].Member.Err()
	})
}

// measureFrom measures the links of a body with the later ones.
func (c *Coupling) measureFrom(a *body) {
	var slots []int
	for _, b := range c.bodies[a.index+1:] {
		slots = slots[:0]
		thickness := a.thickness + b.thickness
		if min(a.role, b.role) > Absent && max(a.role, b.role) == Free && thickness > 0 {
			slots = traffic.Encounters(a.path, b.path, defaults.near*thickness+a.World.Margin, slots)
		}
		if len(slots) > 0 && a.later == nil {
			a.later = make([]*link, len(c.bodies))
		}
		if len(slots) > 0 && a.later[b.index] == nil {
			a.later[b.index] = newLink(a, b, c.options.Clearance)
			a.later[b.index].restart(c.options.Deadlocks[Pair{a.index, b.index}])
		}
		if a.later != nil && a.later[b.index] != nil {
			a.later[b.index].measure(slots)
		}
	}
}

// UpdateDuals implements multi.Coupling. The primal residual is the deepest overlap, as a share of its pair's size,
// and the dual one the largest change in a price, over the price of distance.
func (c *Coupling) UpdateDuals() (r consensus.Residuals) {
	c.slack = 0
	for _, l := range c.active {
		change, slack := l.updateDuals(c.closing)
		c.slack += slack
		r.Primal, r.Dual = max(r.Primal, l.depth), max(r.Dual, change)
	}
	return r
}

// Slack returns the price of the room that is paid for but not needed. It is zero where the prices are complementary.
func (c *Coupling) Slack() float64 { return c.slack }

// Overlap is the worst moment of two bodies that run into each other.
type Overlap struct {
	Pair Pair
	// Depth is a share of their size.
	Depth, Time float64
	// Deadlocked says that no ρ parts them.
	Deadlocked bool
}

// Overlaps returns those of the last projection.
func (c *Coupling) Overlaps() (list []Overlap) {
	for _, l := range c.active {
		if l.depth > 0 {
			list = append(list, Overlap{l.key(), l.depth, l.worst, defaults.deadlocked(l.stiffness)})
		}
	}
	return list
}

package fleet

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// consensus is one run of the paper's Algorithm 2, with an agent for each vehicle that takes part:
//
//	zᵢ ← argmin Θᵢ(z) + ρ/2 ‖z − z̄ᵢ + ξᵢ‖²   one SCP step of each vehicle, in parallel (member.go)
//	z̄  ← Π(z + ξ)                            the nearest positions at which the bodies are apart
//	ξ  ← ξ + z − z̄                           the price of giving way (link.go)
//
// The consensus is on the positions of two bodies along their normal, at each moment at which they
// are near. So a pair that stays apart costs nothing, and the projection has a closed form.
type consensus struct {
	*fleet
	terms
	members []*member
	// links holds those of each member with the later ones, by the later one's index.
	links [][]*link
	// active holds the links that have encounters in this round.
	active []*link
	// unused is the price of room that is paid for but not needed.
	unused float64
	// changes holds, for each of the last rounds, how much more the agents cost than in the plan.
	changes []float64
	// age counts the rounds on these grids. closing says that the cost is good enough, and all that is
	// left is to get the bodies apart.
	age     int
	closing bool
}

// terms are what the search asks of a consensus.
type terms struct {
	// accuracy is the share of the agents' costs that is not worth a few more rounds, and clearance the
	// share of its size that each pair aims to keep, so that it is apart before it has quite converged.
	accuracy, clearance float64
	// patience is the number of rounds after which the cost must do as it is.
	patience int
	// recruits is how many resting vehicles may join in, once they are run into.
	recruits int
	// repairs is how often a pair that is stuck may get new timetables. After that, as many vehicles
	// as drops may drop out before the consensus fails.
	repairs, drops int
	// ceiling ends a consensus that is unlikely to change the cost of the plan by less.
	ceiling float64
	// thrifty tries the whole number of fixed steps below each duration, before that above.
	thrifty bool
	// varied draws the costs of the timetables at random.
	varied bool
	// leans holds the share of its size by which a pair leans to the right, if not usualLean.
	leans map[[2]int]float64
}

// newConsensus starts with every vehicle that has a leg resting on it.
func (f *fleet) newConsensus(legs []*leg, t terms) *consensus {
	c := &consensus{fleet: f, terms: t, links: make([][]*link, len(legs))}
	for i, l := range legs {
		m := &member{vehicle: f.vehicles[i], leg: l}
		if c.members = append(c.members, m); l != nil {
			m.role, m.path = resting, l.path
		}
	}
	return c
}

func (c *consensus) agents() []*member {
	return slices.DeleteFunc(slices.Clone(c.members), func(m *member) bool { return m.role != agreeing })
}

// eachMember runs a job for each of some members, in parallel.
func (c *consensus) eachMember(members []*member, job func(m *member)) error {
	return c.pool.Each(len(members), func(_, i int) error {
		job(members[i])
		return members[i].agent.NLP.Integrator.Err
	})
}

// solve runs until the bodies are apart and each trajectory is on its true grid. It returns a leg for
// each vehicle that has not dropped out, or nil if it fails.
func (c *consensus) solve(ctx context.Context) ([]*leg, error) {
	for range mostGrids {
		if agreed, err := c.converge(ctx); !agreed || err != nil {
			return nil, err
		}
		if moved, err := c.nextGrids(); err != nil {
			return nil, err
		} else if !moved {
			legs := make([]*leg, len(c.members))
			return legs, c.eachMember(c.members, func(m *member) { legs[m.index] = m.finish(ctx) })
		}
	}
	return nil, nil
}

// converge runs rounds on the agents' current grids, and reports whether they came to agree.
func (c *consensus) converge(ctx context.Context) (bool, error) {
	for c.reopen(); ctx.Err() == nil; c.age++ {
		if err := c.measure(); err != nil {
			return false, err
		}
		c.updateDuals()
		if failures := c.failures(); len(failures) > 0 {
			if recovered, err := c.recover(ctx, failures); !recovered || err != nil {
				return false, err
			}
			continue
		}
		if c.observe(); c.hopeless() {
			return false, nil
		}
		c.closing = c.closing || c.settled()
		if agreed, err := c.agreed(ctx); agreed || err != nil {
			return agreed, err
		}
		if err := c.updatePrimals(ctx); err != nil {
			return false, err
		}
	}
	return false, nil
}

// reopen follows a change from outside, after which the cost has to settle anew.
func (c *consensus) reopen() {
	c.changes, c.age, c.closing = c.changes[:0], 0, false
	for _, l := range c.allLinks() {
		l.soften()
	}
}

// allLinks returns the links of the vehicles that are there.
func (c *consensus) allLinks() (all []*link) {
	for _, links := range c.links {
		for _, l := range links {
			if l != nil && l.first.role != absent && l.second.role != absent {
				all = append(all, l)
			}
		}
	}
	return all
}

// updatePrimals takes one step of each agent.
func (c *consensus) updatePrimals(ctx context.Context) error {
	c.rounds++
	for _, m := range c.members {
		m.links = m.links[:0]
	}
	for _, l := range c.allLinks() {
		l.first.links, l.second.links = append(l.first.links, l), append(l.second.links, l)
	}
	// An agent rests while its steps gain next to nothing. The others read all paths before any changes.
	stepping := slices.DeleteFunc(c.agents(), func(m *member) bool {
		return m.idle && !slices.ContainsFunc(m.links, func(l *link) bool { return !l.calm })
	})
	if err := c.eachMember(stepping, func(m *member) { m.gatherSprings(c.tick) }); err != nil {
		return err
	}
	return c.eachMember(stepping, func(m *member) { m.step(ctx, c.tick, c.accuracy) })
}

// updateDuals projects, and updates the prices and the penalty, of every pair that is near.
func (c *consensus) updateDuals() {
	c.unused = 0
	for _, l := range c.active {
		l.updateRho(c.closing)
		c.unused += l.updateDuals()
	}
}

// measure finds the encounters of each agent with every other vehicle, and recruits those that it runs into.
func (c *consensus) measure() error {
	for {
		if err := c.eachMember(c.members, c.measureFrom); err != nil {
			return err
		}
		var recruited []*member
		c.active = slices.DeleteFunc(c.allLinks(), func(l *link) bool { return len(l.encounters) == 0 })
		for _, l := range c.active {
			for _, m := range [2]*member{l.first, l.second} {
				if m.role == resting && l.overlap > 0 && m.movable(l.worst) && c.recruits > 0 && !slices.Contains(recruited, m) {
					recruited, c.recruits = append(recruited, m), c.recruits-1
				}
			}
		}
		if len(recruited) == 0 {
			return nil
		}
		c.changes = c.changes[:0]
		if err := c.eachMember(recruited, func(m *member) { m.join(m.coarsened(&m.leg.Outcome), c.tick) }); err != nil {
			return err
		}
	}
}

// measureFrom measures the links of a member with the later ones.
func (c *consensus) measureFrom(a *member) {
	var slots []int
	for _, b := range c.members[a.index+1:] {
		if slots = slots[:0]; min(a.role, b.role) > absent && max(a.role, b.role) == agreeing && a.thickness+b.thickness > 0 {
			slots = traffic.Encounters(a.path, b.path, nearShare*(a.thickness+b.thickness)+a.Instance.World.Margin, slots)
		}
		if len(slots) > 0 && c.links[a.index] == nil {
			c.links[a.index] = make([]*link, len(c.members))
		}
		if c.links[a.index] == nil {
			continue
		}
		if len(slots) > 0 && c.links[a.index][b.index] == nil {
			c.links[a.index][b.index] = c.newLink(a, b)
		}
		if l := c.links[a.index][b.index]; l != nil {
			l.measure(slots)
		}
	}
}

// observe notes the change in the plan's cost, and shows the round to the observer.
func (c *consensus) observe() {
	it, change := agent.Iterate{Iteration: c.rounds}, 0.0
	for _, m := range c.members {
		if it.Cost += m.cost(); m.role != agreeing {
			continue
		}
		last := &m.agent.Last
		it.Violation, it.Step, it.Proximal = max(it.Violation, last.Violation), max(it.Step, last.Step), max(it.Proximal, last.Proximal)
		if change += m.cost(); c.legs[m.index] != nil {
			change -= c.legs[m.index].unrounded
		}
	}
	for _, m := range c.members {
		if old := c.legs[m.index]; m.role == resting && old != nil {
			change += m.leg.unrounded - old.unrounded
		}
	}
	for _, l := range c.active {
		it.Primal, it.Dual = max(it.Primal, l.overlap/l.pair.Size), max(it.Dual, l.repriced)
	}
	if c.changes = append(c.changes, change); c.Iterated != nil && len(c.agents()) > 0 {
		c.Iterated(it)
	}
}

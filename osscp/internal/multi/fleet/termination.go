package fleet

import (
	"context"
	"math"
	"slices"
)

// The rules in this file end a consensus, or get it going again.

// window is the number of rounds over which the cost must have settled.
const window = 3

// pace returns how far the cost has moved within the window, or infinity at first.
func (c *consensus) pace() float64 {
	if len(c.changes) <= window {
		return math.Inf(1)
	}
	recent := c.changes[len(c.changes)-1-window:]
	return slices.Max(recent) - slices.Min(recent)
}

// hopeless reports whether the cost is above the ceiling by more than it is likely to fall. The ceiling
// is for durations that have not been rounded up.
func (c *consensus) hopeless() bool {
	const windows = 3 // at the current pace
	rounded := slices.ContainsFunc(c.agents(), func(m *member) bool { return m.Instance.FixedStep && m.grid != coarse })
	return !rounded && c.changes[len(c.changes)-1]-windows*c.pace()-c.unused > c.ceiling
}

// The shares of its size by which a pair may overlap: for the cost to mean something; on grids that are only a
// stage on the way; and in the end, as one may that starts in contact. The check allows ten times that.
const slightOverlap, roughOverlap, touching = 0.1, 0.02, 1e-6

func (c *consensus) overlaps(share float64) bool {
	return slices.ContainsFunc(c.active, func(l *link) bool { return l.overlap > share*l.pair.Size })
}

// settled reports whether more rounds are not worth what they may gain.
func (c *consensus) settled() bool {
	scale, rounded := 0.0, true
	for _, m := range c.agents() {
		scale, rounded = scale+m.costScale, rounded && m.rounded()
	}
	return c.age >= c.patience || !c.overlaps(slightOverlap) && (rounded || c.pace()+c.unused <= c.accuracy*scale)
}

// agreed reports whether the cost has settled, the bodies are apart, and each agent meets its own problem.
func (c *consensus) agreed(ctx context.Context) (bool, error) {
	agents, allowed := c.agents(), touching
	if slices.ContainsFunc(agents, func(m *member) bool { return m.grid == coarse }) {
		allowed = roughOverlap
	}
	if !c.closing || c.overlaps(allowed) || slices.ContainsFunc(agents, func(m *member) bool { return !m.obeys() }) {
		return false, nil
	}
	err := c.eachMember(agents, func(m *member) { m.check(ctx) })
	return !slices.ContainsFunc(agents, func(m *member) bool { return m.refused }), err
}

// failure is a vehicle that cannot go on: by itself, or because it is stuck on another in a link.
type failure struct {
	member *member
	link   *link
}

// closingRounds is how long a consensus may go on once its patience has run out.
const closingRounds = 50

// failures returns those of this round. Once the consensus is overdue, all that is unfinished fails.
func (c *consensus) failures() (found []failure) {
	overdue := c.age >= c.patience+closingRounds
	failed := func(m *member) bool { return slices.ContainsFunc(found, func(f failure) bool { return f.member == m }) }
	for _, l := range c.active {
		if (l.stuck() || overdue && l.overlap > touching*l.pair.Size) && !failed(l.first) && !failed(l.second) {
			c.jams[l.key()]++
			found = append(found, failure{c.loser(l), l})
		}
	}
	for _, m := range c.agents() {
		if (m.lost() || overdue && (!m.obeys() || m.refused)) && !failed(m) {
			found = append(found, failure{member: m})
		}
	}
	return found
}

// loser returns the vehicle of a stuck pair that is to give way. That is one that stands in the way at its goal, or
// else the one that has been pushed further from its best cost; and if that has not helped, the other.
func (c *consensus) loser(l *link) *member {
	a, b := l.first, l.second
	if b.path.Arrival() <= l.worst || a.path.Arrival() > l.worst && b.cost()-b.alone[0].Cost > a.cost()-a.alone[0].Cost {
		a, b = b, a
	}
	if c.InTurn && a.role != agreeing || !c.InTurn && c.jams[l.key()]%2 == 0 {
		return b
	}
	return a
}

// recover gives vehicles that have failed new timetables or, once the repairs are spent, takes them out.
// It reports whether the terms allow that.
func (c *consensus) recover(ctx context.Context, failures []failure) (bool, error) {
	for _, l := range c.allLinks() { // what they have jammed starts afresh
		if slices.ContainsFunc(failures, func(f failure) bool { return l.first == f.member || l.second == f.member }) {
			l.restart(c.jams[l.key()])
		}
	}
	c.reopen()
	if c.repairs -= len(failures); c.repairs < 0 {
		for _, f := range failures {
			f.member.role, c.drops = absent, c.drops-1
		}
		return c.drops >= 0, nil
	}
	c.varied = true
	n := c.newNegotiation()
	for _, f := range failures {
		// One that has been bent round a vehicle at its goal can go straight again, if that is to wait.
		if l := f.link; l != nil && !c.InTurn && f.member.path.Arrival() <= l.worst {
			winner := l.other(f.member).vehicle
			n.book(winner, c.route(winner), nil)
		}
		n.schedule(f.member.vehicle, c.route(f.member.vehicle))
	}
	return true, n.settle(ctx)
}

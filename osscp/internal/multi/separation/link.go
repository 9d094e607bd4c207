package separation

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// link is what the coupling knows of two bodies that have come near each other.
type link struct {
	pair   *traffic.Pair
	bodies [2]*body
	// clearance is the gap that is aimed at.
	clearance float64

	// The penalty ρ is unit times the stiffness.
	unit      float64
	stiffness stiffness
	// prices holds that of a unit of room, ρξ, where it is not zero.
	prices map[moment]float64
	// calm says that this round found every gap about as it should be.
	calm bool
	// follows says, for each body, that it arrives only after the other has passed its goal.
	follows [2]bool

	encounters []encounter
	contacts   []traffic.Contact
	// depth is how deep the bodies are in each other at the time worst, as a share of their size, and negative if
	// they are apart. before is that of the last round.
	depth, worst, before float64
}

// moment names two parts in one slot of the clock.
type moment struct {
	slot  int
	parts traffic.Parts
}

// encounter is the time within a moment at which the parts are nearest, with their range of the contacts.
type encounter struct {
	moment
	time       float64
	first, end int
	// gap is the least of the contacts', less the clearance.
	gap float64
}

func newLink(a, b *body, clearance float64) *link {
	pair := traffic.NewPair(a.World, b.World)
	unit := max(a.Price, b.Price) / pair.Size
	return &link{pair: pair, bodies: [2]*body{a, b}, clearance: clearance * pair.Size, unit: unit}
}

// restart forgets the prices, of a pair that has been in so many deadlocks.
func (l *link) restart(deadlocks int) {
	l.stiffness = stiffness{base: defaults.firstBase(deadlocks), rise: 1}
	l.prices, l.before, l.follows = nil, math.Inf(1), [2]bool{}
}

func (l *link) key() Pair { return Pair{l.bodies[0].index, l.bodies[1].index} }

func (l *link) rho() float64 { return l.unit * l.stiffness.base * l.stiffness.rise }

// measure finds the encounters of the bodies' current paths, in the slots in which they may be near.
func (l *link) measure(slots []int) {
	a := l.bodies[0].path
	b := l.bodies[1].path
	size := l.pair.Size
	s := &defaults
	l.encounters, l.contacts, l.depth = l.encounters[:0], l.contacts[:0], math.Inf(-1)
	for _, slot := range slots {
		for parts := range l.pair.AllParts {
			time, distance := l.pair.Closest(parts, a, b, slot, s.exact*size, PathError*size)
			if distance > s.near*size || distance > s.far*size && slot%2 == 1 {
				continue
			}
			if -distance/size > l.depth {
				l.depth, l.worst = -distance/size, time
			}
			e := encounter{moment: moment{slot, parts}, time: time, first: len(l.contacts), gap: math.Inf(1)}
			l.contacts = l.pair.Contacts(parts, a, b, time, s.keepRight*size, l.contacts)
			e.end = len(l.contacts)
			for _, c := range l.contacts[e.first:] {
				e.gap = min(e.gap, c.Gap-l.clearance)
			}
			l.encounters = append(l.encounters, e)
		}
	}
	if len(l.encounters) == 0 {
		l.prices, l.calm, l.stiffness = nil, true, stiffness{base: l.stiffness.base, rise: 1}
	}
}

// share returns the part of an encounter's gap that each body that gives way answers for.
func (l *link) share(e *encounter) float64 {
	if l.bodies[0].yields(e.time) && l.bodies[1].yields(e.time) {
		return 0.5
	}
	return 1
}

// updateDuals updates ρ and the prices. It returns the largest change of a price, over the price of distance, and
// the price of the room that is paid for but not needed. Both are zero at a solution.
func (l *link) updateDuals(closing bool) (change, slack float64) {
	l.stiffness = defaults.nextStiffness(l.stiffness, l.before, l.depth, closing)
	l.before, l.calm = l.depth, true
	prices := make(map[moment]float64, len(l.prices))
	for _, e := range l.encounters {
		old := l.prices[e.moment]
		price := defaults.nextPrice(old, l.rho(), l.share(&e), e.gap, l.pair.Size)
		if price > 0 {
			prices[e.moment] = price
			slack += price * max(e.gap, 0)
		}
		l.calm = l.calm && (price+old == 0 || math.Abs(e.gap) < l.clearance/2)
		change = max(change, math.Abs(price-old)/(l.unit*l.pair.Size))
	}
	l.prices = prices
	return change, slack
}

// appendSprings appends the terms ρ/2 ‖z − z̄ + ξ‖² of the body on one side. Each holds only against a move toward
// the other body, so that a body is free to leave.
func (l *link) appendSprings(springs []spring, side int) []spring {
	own, rho, barrier := l.bodies[side], l.rho(), defaults.barrier*l.unit
	for _, e := range l.encounters {
		if !own.yields(e.time) {
			continue
		}
		part, share := [2]int{e.parts.First, e.parts.Second}[side], l.share(&e)
		for _, c := range l.contacts[e.first:e.end] {
			s := spring{part: part, time: e.time, direction: c.Gradient[side], stiffness: rho}
			s.push = l.prices[e.moment]/rho - share*(c.Gap-l.clearance)
			if e.time >= own.path.Arrival() { // it stands there, however long its trip takes
				s.direction.Time = 0
			}
			springs = append(springs, s)
			if room := c.Gap + defaults.barrierDepth*l.pair.Size; room > 0 && rho < barrier {
				s.push, s.stiffness = -share*room, barrier
				springs = append(springs, s)
			}
		}
	}
	return springs
}

// appendWait appends a spring that keeps the body on one side from arriving before the other has passed its goal,
// if that is their order. Once it stood there, no step could move it out of the way.
func (l *link) appendWait(springs []spring, side int) []spring {
	own := l.bodies[side]
	arrival := own.path.Arrival()
	passed := l.pair.Passes(l.bodies[0].path, l.bodies[1].path, side == 0)
	l.follows[side] = passed > 0 && (l.follows[side] || passed <= arrival)
	if !l.follows[side] {
		return springs
	}
	return append(springs, spring{
		time:      arrival,
		direction: geom.Pose{Time: own.Speed},
		push:      own.Speed*(passed-arrival) + 2*l.clearance,
		stiffness: defaults.barrier * l.rho(),
	})
}

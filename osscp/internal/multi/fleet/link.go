package fleet

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// link is what a consensus knows of two vehicles that have come near each other.
type link struct {
	pair          *traffic.Pair
	first, second *member
	// clearance is the gap that is aimed at, and lean the distance by which both tend to keep right.
	clearance, lean float64

	// The penalty ρ is unit · base · rise. With unit alone, an overlap of the pair's whole size is pushed apart
	// at the price of distance. rise follows the overlap, and base the stage that the consensus is at.
	unit, base, rise float64
	// firstBase is where base starts.
	firstBase float64
	// duals holds the price of a unit of room, ρξ, where that is not zero. repriced is its largest
	// change in this round, over the price of distance.
	duals    map[moment]float64
	repriced float64
	// calm says that this round found every gap about as it should be.
	calm bool
	// follows says, for each vehicle, that it arrives only after the other has passed its goal.
	follows [2]bool

	encounters []encounter
	contacts   []traffic.Contact
	// overlap is how deep the bodies are in each other at the time worst, and negative if they are apart.
	// before is that of the last round.
	overlap, worst, before float64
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

// usualLean settles who passes whom where nothing else does, by one rule for all.
const usualLean = 0.2

func (c *consensus) newLink(a, b *member) *link {
	l := &link{pair: traffic.NewPair(&a.Instance.World, &b.Instance.World), first: a, second: b}
	lean, chosen := c.leans[l.key()]
	if !chosen {
		lean = usualLean
	}
	l.clearance, l.lean, l.unit = c.clearance*l.pair.Size, lean*l.pair.Size, max(a.price, b.price)/l.pair.Size
	l.restart(c.jams[l.key()])
	return l
}

func (l *link) key() [2]int { return pairOf(l.first.vehicle, l.second.vehicle) }

// side returns 0 for the first vehicle, and 1 for the second.
func (l *link) side(m *member) int {
	if m == l.second {
		return 1
	}
	return 0
}

func (l *link) other(m *member) *member { return [2]*member{l.second, l.first}[l.side(m)] }

// Shares of a pair's size. Within nearShare its bodies have contacts, since that is about as far as they
// move in a round; beyond farShare in every other slot only; and within exactShare at their very nearest.
const nearShare, farShare, exactShare = 0.8, 0.25, 0.04

// measure finds the encounters of the vehicles' current paths, in the slots in which they may be near.
func (l *link) measure(slots []int) {
	a, b, size := l.first.path, l.second.path, l.pair.Size
	l.encounters, l.contacts, l.overlap = l.encounters[:0], l.contacts[:0], math.Inf(-1)
	for _, slot := range slots {
		for parts := range l.pair.AllParts {
			time, distance := l.pair.Closest(parts, a, b, slot, exactShare*size, pathShare*size)
			if distance > nearShare*size || distance > farShare*size && slot%2 == 1 {
				continue
			}
			e := encounter{moment: moment{slot, parts}, time: time, first: len(l.contacts), gap: math.Inf(1)}
			l.contacts = l.pair.Contacts(parts, a, b, time, l.lean, l.contacts)
			if e.end = len(l.contacts); -distance > l.overlap {
				l.overlap, l.worst = -distance, time
			}
			for _, c := range l.contacts[e.first:] {
				e.gap = min(e.gap, c.Gap-l.clearance)
			}
			l.encounters = append(l.encounters, e)
		}
	}
	if len(l.encounters) == 0 {
		l.duals, l.calm, l.rise = nil, true, 1
	}
}

// share returns the part of an encounter's gap that each vehicle that gives way answers for.
func (l *link) share(e *encounter) float64 {
	if l.first.yields(e.time) && l.second.yields(e.time) {
		return 0.5
	}
	return 1
}

// deepestCharged is the share of a pair's size beyond which an overlap raises its price no faster. A deep one takes
// several rounds to undo, in which the price would overshoot.
const deepestCharged = 0.2

// updateDuals is z̄ ← Π(z + ξ), and then ξ ← ξ + z − z̄, for the two bodies' positions along the
// normal of each encounter. The projection onto a gap of zero moves each by half of what is missing,
// so both steps together are ρξ ← max(0, ρξ − ρ·gap/2). It returns the price of the room that is
// paid for but not needed, which is zero at a solution.
func (l *link) updateDuals() (unused float64) {
	duals := make(map[moment]float64, len(l.duals))
	l.calm, l.repriced = true, 0
	for _, e := range l.encounters {
		old := l.duals[e.moment]
		price := max(old-l.rho()*l.share(&e)*max(e.gap, -deepestCharged*l.pair.Size), 0)
		if price > 0 {
			duals[e.moment], unused = price, unused+price*max(e.gap, 0)
		}
		l.calm = l.calm && (price+old == 0 || math.Abs(e.gap) < l.clearance/2)
		l.repriced = max(l.repriced, math.Abs(price-old)/(l.unit*l.pair.Size))
	}
	l.duals = duals
	return unused
}

// While ρ is low, a second spring, barrier times its unit, keeps bodies that are apart from going deeper into each
// other than barrierDepth of their size. So they do not slip through each other while the price is found.
const barrier, barrierDepth = 20, 0.1

// appendSprings appends one vehicle's terms ρ/2 ‖z − z̄ + ξ‖². Each holds only against a move toward
// the other vehicle, so that a body is free to leave.
func (l *link) appendSprings(springs []spring, m *member) []spring {
	side := l.side(m)
	for _, e := range l.encounters {
		for i := e.first; i < e.end && m.yields(e.time); i++ {
			c, share := &l.contacts[i], l.share(&e)
			s := spring{part: [2]int{e.parts.First, e.parts.Second}[side], time: e.time, direction: c.Gradient[side], stiffness: l.rho(),
				push: l.duals[e.moment]/l.rho() - share*(c.Gap-l.clearance)}
			if e.time >= m.path.Arrival() { // it stands there, however long its trip takes
				s.direction.Time = 0
			}
			springs = append(springs, s)
			if room := c.Gap + barrierDepth*l.pair.Size; room > 0 && l.rho() < barrier*l.unit {
				s.push, s.stiffness = -share*room, barrier*l.unit
				springs = append(springs, s)
			}
		}
	}
	return springs
}

// appendWait appends a spring that keeps a vehicle from arriving before the other has passed its goal,
// if that is their order. Once it stood there, no step could move it out of the way.
func (l *link) appendWait(springs []spring, m *member) []spring {
	side, arrival := l.side(m), m.path.Arrival()
	passed := l.pair.Passes(l.first.path, l.second.path, side == 0)
	if l.follows[side] = passed > 0 && (l.follows[side] || passed <= arrival); !l.follows[side] {
		return springs
	}
	return append(springs, m.delay(passed-arrival+2*l.clearance/m.speed, barrier*l.rho()))
}

func (l *link) rho() float64 { return l.unit * l.base * l.rise }

const (
	// ρ rises by rhoRise after a round that left more than slowShare of an overlap, and falls back
	// by rhoFall while the bodies are apart: a low one lets the price decide who gives way.
	rhoRise, slowShare, rhoFall = 1.5, 0.7, 1.1
	// stuckRise is the rise at which an overlap has shown that it will not give.
	stuckRise = 200
	// While a consensus closes, every base grows by closingRise in each round, up to mostBase. The
	// agents then hardly move but to get apart.
	closingRise, mostBase = 1.5, 1000
	// jammedBase is the first of a pair that has been stuck before, so that its first steps do not undo its timetables.
	jammedBase = 5
)

// updateRho follows a round.
func (l *link) updateRho(closing bool) {
	switch {
	case l.overlap > touching*l.pair.Size && l.overlap > slowShare*l.before:
		l.rise *= rhoRise
	case l.overlap < 0:
		l.rise = max(l.rise/rhoFall, 1)
	}
	if l.before = l.overlap; closing && l.base < mostBase {
		l.base, l.rise = l.base*closingRise, max(l.rise/closingRise, 1)
	}
}

func (l *link) stuck() bool { return l.rise > stuckRise }

// soften undoes the closing of a consensus.
func (l *link) soften() { l.base = l.firstBase }

// restart forgets the prices, of a pair that has been stuck so often.
func (l *link) restart(jams int) {
	if l.firstBase = 1; jams > 0 {
		l.firstBase = jammedBase
	}
	l.base, l.rise, l.duals, l.before, l.follows = l.firstBase, 1, nil, math.Inf(1), [2]bool{}
}

package separation

// settings holds the numbers of the coupling. A length is a share of a pair's size: the sum of the bodies'
// thicknesses. A stiffness is a multiple of the pair's unit, at which an overlap of that whole size is pushed apart
// at the price of distance.
type settings struct {
	// Bodies have contacts within near, which is about as far as they move in a round. Beyond far they have them
	// in every other slot of the clock only, and within exact at the very time at which they are nearest.
	near, far, exact float64
	// keepRight is the bias that settles who passes on which side, where nothing else does.
	keepRight float64

	// deepestCharged is the depth beyond which an overlap raises its price no faster. A deep one takes several
	// rounds to undo, in which the price would overshoot.
	deepestCharged float64
	// While ρ is below barrier, a second spring of that stiffness keeps bodies from going deeper into each other
	// than barrierDepth. So they do not slip through each other while the price is found.
	barrier, barrierDepth float64

	// ρ grows by rise after a round that left more than slowShare of an overlap, and shrinks by fall while the
	// bodies are apart: a low one lets the price decide who gives way.
	rise, slowShare, fall float64
	// mostRise limits that growth. An overlap that has called for it deadlockRounds times, with the bodies never apart
	// in between, has shown that it will not give.
	mostRise       float64
	deadlockRounds int
	// While the coupling closes, ρ grows by closingRise in each round, up to mostBase. The members then hardly
	// move but to get apart.
	closingRise, mostBase float64
	// deadlockedBase is the first ρ of a pair that has been in a deadlock, so that its first steps do not undo
	// its new timetables.
	deadlockedBase float64

	// A member's damping starts at firstDamping, so that its first steps keep the order of the guesses, and falls
	// by dampingFall in each round.
	firstDamping, dampingFall float64
	// leastDamping is that for a ρ of one unit. It follows ρ, as the paper's proximal term does: a vehicle with
	// time to spare has many best trajectories, and would jump between them.
	leastDamping float64

	// A member has run away once it takes mostGrowth times as long as its guess, and spareSlots more.
	mostGrowth, spareSlots float64
}

var defaults = settings{
	near: 0.8, far: 0.25, exact: 0.04, keepRight: 0.2,
	deepestCharged: 0.2, barrier: 20, barrierDepth: 0.1,
	rise: 1.5, slowShare: 0.7, fall: 1.1, mostRise: 300, deadlockRounds: 14,
	closingRise: 1.5, mostBase: 1000, deadlockedBase: 5,
	firstDamping: 1, dampingFall: 1.5, leastDamping: 0.02,
	mostGrowth: 1.5, spareSlots: 20,
}

const (
	// Touching is the depth of two bodies that are only in contact, as a share of their size.
	Touching = 1e-6
	// PathError is the share of a pair's size by which a path may stray from the true motion.
	PathError = 1e-3
)

// stiffness is a pair's ρ, as the product of two factors.
type stiffness struct {
	// base follows the stage that the consensus is at, and rise the overlap.
	base, rise float64
	// slowRounds counts those in which the overlap gave slowly, since the bodies were last apart.
	slowRounds int
}

// firstBase returns where the base starts, for a pair that has been in so many deadlocks.
func (s *settings) firstBase(deadlocks int) float64 {
	if deadlocks > 0 {
		return s.deadlockedBase
	}
	return 1
}

// nextStiffness follows a round that took the depth of an overlap from before to now. A negative depth is a gap.
func (s *settings) nextStiffness(rho stiffness, before, now float64, closing bool) stiffness {
	switch {
	case now > Touching && now > s.slowShare*before:
		rho.rise = min(rho.rise*s.rise, s.mostRise)
		rho.slowRounds++
	case now < 0:
		rho.rise, rho.slowRounds = max(rho.rise/s.fall, 1), 0
	}
	if closing && rho.base < s.mostBase {
		rho.base *= s.closingRise
		rho.rise = max(rho.rise/s.closingRise, 1)
	}
	return rho
}

// deadlocked reports whether no ρ will part a pair. While the coupling closes, the base grows in place of the rise.
func (s *settings) deadlocked(rho stiffness) bool {
	return rho.slowRounds >= s.deadlockRounds && rho.rise*s.rise > s.mostRise
}

// nextPrice is z̄ ← Π(z + ξ), and then ξ ← ξ + z − z̄, for a body's position along the normal of a contact. The
// projection moves the body by its share of the missing gap, so both steps together are
//
//	ρξ ← max(0, ρξ − ρ · share · gap)
//
// where ρξ is the price of a unit of room.
func (s *settings) nextPrice(price, rho, share, gap, size float64) float64 {
	return max(price-rho*share*max(gap, -s.deepestCharged*size), 0)
}

package fleet

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
)

// This file holds a fleet's decisions, as pure functions of the settings.

// tick returns the length of a slot of the clock, from the least time in which any vehicle moves by its thickness,
// and the longest trip.
func (s *aloneSettings) tick(quickest, longest float64) float64 {
	return num.Clamp(quickest, longest/s.mostSlots, longest/s.leastSlots)
}

// progress is what the rules know of a consensus after a round.
type progress struct {
	// changes holds, for each round, how much more the vehicles cost than in the plan.
	changes []float64
	// age counts the rounds since the last change of grids or timetables.
	age int
	// depth is that of the deepest overlap, and slack the price of room that is paid for but not needed.
	depth, slack float64
	// costSize is the sum of those of the members that take steps.
	costSize float64
	// lowest and highest are the rungs that those members are on.
	lowest, highest rung
	// stationary, if not nil, is the change in cost of a round that met the first-order conditions.
	stationary *float64
}

func (p *progress) change() float64 { return p.changes[len(p.changes)-1] }

// pace returns how far the cost has moved within the window, or infinity at first.
func (s *consensusSettings) pace(p *progress) float64 {
	if len(p.changes) <= s.window {
		return math.Inf(1)
	}
	recent := p.changes[len(p.changes)-1-s.window:]
	return slices.Max(recent) - slices.Min(recent)
}

// hopeless reports whether the change in cost is above a ceiling by more than it is likely to fall. The ceiling is for
// durations that have not been rounded up.
func (s *consensusSettings) hopeless(p *progress, ceiling float64) bool {
	likelyFall := float64(s.horizon)*s.pace(p) + p.slack
	return p.highest <= coarseGrid && p.change()-likelyFall > ceiling
}

// settled reports whether more rounds are not worth what they may gain. Once every duration is a whole number of
// fixed steps, that was decided on the coarse grids.
func (s *consensusSettings) settled(p *progress, g goal) bool {
	return p.depth <= s.slightOverlap && (p.lowest >= fittedGrid || s.pace(p)+p.slack <= g.accuracy*p.costSize)
}

// mayBeStationary reports whether a round is worth a check of the first-order conditions: the bodies are about apart,
// the prices complementary and the cost steady, and no round with about this cost has passed yet.
func (s *consensusSettings) mayBeStationary(p *progress) bool {
	steady := s.pace(p)+p.slack <= optimality.Tolerance*p.costSize
	return steady && p.highest <= coarseGrid && p.depth <= s.roughOverlap && !s.converged(p)
}

// converged reports whether the cost is about that of a round that met the first-order conditions. The last rounds
// themselves need not, since they only get the bodies apart.
func (s *consensusSettings) converged(p *progress) bool {
	return p.stationary != nil && math.Abs(p.change()-*p.stationary) <= optimality.Tolerance*p.costSize
}

// apart reports whether the bodies are, as far as their grids call for. A coarse grid is only a stage on the way.
func (s *consensusSettings) apart(depth float64, anyCoarse bool) bool {
	return depth <= separation.Touching || anyCoarse && depth <= s.roughOverlap
}

// standing is how a vehicle is placed in a deadlock.
type standing struct {
	// arrived says that it stands at its goal by then, and free that it takes steps.
	arrived, free bool
	// regret is how much more it costs than it would alone.
	regret float64
}

// givesWay returns which vehicle of a deadlock gets a new timetable, 0 or 1. That is one that stands in the way at its
// goal, or else the one that has been pushed further from its best cost; and if that has not helped, the other. Where
// vehicles are planned in turn, it is the one whose turn it is.
func givesWay(pair [2]standing, deadlocks int, inTurn bool) int {
	side := 0
	if pair[1].arrived || !pair[0].arrived && pair[1].regret > pair[0].regret {
		side = 1
	}
	if inTurn && !pair[side].free || !inTurn && deadlocks%2 == 0 {
		return 1 - side
	}
	return side
}

// meeting is what the rules know of a conflict.
type meeting struct {
	depth float64
	// cramped says that obstacles leave no room to pass, and parked that one of the two has arrived by then.
	cramped, parked bool
	// timetables and deadlocks count those that the pair has had.
	timetables, deadlocks int
}

// needsTimetable reports whether a conflict is beyond a consensus. Two vehicles that meet in the open find their way
// round each other, but one that has arrived cannot be pushed aside.
func (s *negotiationSettings) needsTimetable(m meeting) bool {
	switch {
	case m.timetables >= s.mostTimetables:
		return false
	case m.deadlocks > 0:
		return m.depth > s.grazing
	}
	return m.depth > s.shallow && (m.cramped || m.parked)
}

// avoidance returns the factor on the price of running into a vehicle, and the gap to keep from it.
func (s *negotiationSettings) avoidance(timetables, deadlocks int) (factor, padding float64) {
	rises := min(timetables+2*deadlocks, s.mostRises)
	return math.Pow(s.priceRise, float64(rises)), min(s.padding*float64(deadlocks), s.mostPadding)
}

// neighbour is a vehicle of some width that another one runs into.
type neighbour struct {
	conflict
	width float64
}

// crowd returns the time at which a vehicle of some width meets most others in one place, and the room that they
// all need in a row. That is zero if it is in no crowd.
func (s *negotiationSettings) crowd(width float64, met []neighbour) (time, room float64) {
	for _, center := range met {
		count, row := 0, width
		for _, other := range met {
			if other.place.Sub(center.place).Norm() < width+other.width {
				count++
				row += other.width
			}
		}
		if count >= s.leastCrowd && row > room {
			time, room = center.time, row
		}
	}
	return time, room
}

// patience returns how many trials in a row may fail to pay.
func (s *searchSettings) patience(vehicles int, effort float64) int {
	return int(math.Ceil(float64(s.leastPatience+vehicles) * effort))
}

// stops reports whether the search ends, after so many trials in a row that have not paid. complete says that every
// vehicle has a place, and worthwhile that they cost each other a noticeable amount.
func (s *searchSettings) stops(stale, patience int, complete, worthwhile bool) bool {
	if complete {
		return stale >= patience || !worthwhile
	}
	return stale >= s.leastPatience+s.placingPatience*patience
}

// noticeableIn returns the least change of a vehicle's cost that is worth a search. It is a share of that cost, as far
// as the cost's size bears that out, since the cost may have any offset.
func (s *searchSettings) noticeableIn(cost, size float64) float64 {
	return s.noticeable * num.Clamp(math.Abs(cost), s.noticeable*size, size)
}

package pathfind

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// Survey is the ways from a start to a goal, by way of any waypoints. It does not change once it is made, and may be
// shared. Each of its searches returns up to count distinct paths, best first.
type Survey struct {
	// Vehicle is that of the first leg. Those of the others differ only in their speeds.
	Vehicle Vehicle
	// Legs holds the survey of each trip, from one waypoint to the next.
	Legs []*Leg
}

// NewSurvey surveys one or more trips, each of which starts where the one before it ends.
func NewSurvey(ctx context.Context, trips ...Trip) *Survey {
	s := &Survey{Vehicle: trips[0].Vehicle}
	for _, trip := range trips {
		leg := newLeg(ctx, trip)
		if len(leg.trees) == 0 && trip.Zones != nil { // zones are only sampled, so they prove nothing
			trip.Zones = nil
			leg = newLeg(ctx, trip)
		}
		s.Legs = append(s.Legs, leg)
	}
	return s
}

// Clutter counts the things that a way could pass on either side, on the leg that has the most.
func (s *Survey) Clutter() (most int) {
	for _, leg := range s.Legs {
		most = max(most, len(leg.marks[0].rays)+len(leg.World.Moving()))
	}
	return most
}

// Routes returns the cheapest way for the vehicle's inner ball on each route, among the obstacles that stand still.
func (s *Survey) Routes(ctx context.Context, count int) []Path {
	return s.chain(count, func(leg *Leg) []Path { return leg.routes(ctx, count) })
}

// Manoeuvres returns the quickest ways for a steered vehicle that differ in their route, their changes of gear or their
// whole turns.
func (s *Survey) Manoeuvres(ctx context.Context, count int, effort float64, random *rand.Rand) []Path {
	return s.chain(count, func(leg *Leg) []Path { return leg.manoeuvres(ctx, count, effort, random) })
}

// Timed returns the quickest way on each route among the obstacles that move. It may cut an obstacle by the share
// overlap of the distance at which it touches.
func (s *Survey) Timed(ctx context.Context, count int, effort, overlap float64, random *rand.Rand) []Path {
	return s.chain(count, func(leg *Leg) []Path { return leg.timed(ctx, count, effort, overlap, random) })
}

// chain searches the legs in turn, and returns the best few ways to join their paths. Each leg sets out when the best
// path so far arrives, and with its heading.
func (s *Survey) chain(count int, search func(*Leg) []Path) []Path {
	paths := search(s.Legs[0])
	for i := 1; i < len(s.Legs) && len(paths) > 0; i++ {
		leg, arrival := *s.Legs[i], paths[0].Points[len(paths[0].Points)-1]
		leg.departure = max(arrival.Time, s.Legs[i-1].Stay)
		if leg.Vehicle.Steered && math.IsNaN(leg.Start.Heading) {
			leg.Start.Heading = arrival.Heading
		}
		paths = joinBest(paths, search(&leg), count)
	}
	return paths
}

// joinBest returns the cheapest few ways to follow one of the first paths with one of the second.
func joinBest(first, second []Path, count int) (joined []Path) {
	var pairs [][2]*Path
	for i := range first {
		for j := range second {
			pairs = append(pairs, [2]*Path{&first[i], &second[j]})
		}
	}
	slices.SortStableFunc(pairs, func(a, b [2]*Path) int {
		return cmp.Compare(a[0].cost+a[1].cost, b[0].cost+b[1].cost)
	})
	for _, pair := range pairs[:min(count, len(pairs))] {
		joined = append(joined, pair[0].then(pair[1]))
	}
	return joined
}

package fleet

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
	"github.com/osscp/osscp-go/osscp/internal/multi/timetable"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// negotiation settles roughly who waits and who steps aside, before a consensus is spent on it.
// While two vehicles are in a conflict that a consensus is unlikely to resolve, they get new timetables
// in turn, and the price of running into each other rises (McMurchie and Ebeling's PathFinder).
type negotiation struct {
	consensus    *consensus
	fleet        *fleet
	reservations []reservation
	// made counts the reservations.
	made      int
	conflicts map[separation.Pair]conflict
	// timetables counts those that each pair's conflicts have called for.
	timetables map[separation.Pair]int
	costs      timetable.Costs
	// price is that of a first collision.
	price float64
}

// reservation is what a vehicle means to do: follow a route, by a timetable if it has one. An absent one has no route.
type reservation struct {
	route     *leg
	timetable *timetable.Timetable
	path      *traffic.Path
	// serial is larger for a later reservation, and zero for what the vehicle does already.
	serial int
}

// newNegotiation starts from where the vehicles are. If asked, it draws the costs of the timetables at random.
func (c *consensus) newNegotiation(randomise bool) *negotiation {
	f, s := c.fleet, &defaults.negotiation
	n := &negotiation{
		consensus: c, fleet: f, reservations: make([]reservation, len(f.vehicles)),
		conflicts: map[separation.Pair]conflict{}, timetables: map[separation.Pair]int{},
		costs: timetable.Usual(), price: s.firstPrice,
	}
	for i, v := range f.vehicles {
		switch path := c.Path(i); c.Role(i) {
		case separation.Fixed:
			n.reservations[i] = reservation{route: c.fixed[i], path: path}
		case separation.Free:
			current := agent.Outcome{Trajectory: v.Member.Trajectory()}
			n.reservations[i] = reservation{route: &leg{Outcome: current, path: path}, path: path}
		}
	}
	if randomise {
		factor := func(spread float64) float64 { return math.Exp(spread * f.random.NormFloat64()) }
		n.costs.Shift *= factor(s.shiftSpread)
		n.costs.Sidestep *= factor(s.shiftSpread)
		n.costs.Cell *= factor(s.cellSpread)
		n.price *= factor(s.priceSpread)
		n.costs.Left = n.costs.Shift * (f.random.Float64() - 0.5)
	}
	if f.InTurn {
		n.price = s.firmPrice
	}
	return n
}

func (n *negotiation) drawRoute(v *vehicle) *leg {
	return v.drawRoute(n.consensus.plan[v.index], n.fleet.random)
}

// reserve notes what a vehicle means to do, and its conflicts with the others. The timetable may be nil.
func (n *negotiation) reserve(v *vehicle, route *leg, t *timetable.Timetable) {
	n.made++
	own := reservation{route: route, timetable: t, path: route.path, serial: n.made}
	if t != nil {
		own.path = t.Path(route.path, n.fleet.tick)
	}
	n.reservations[v.index] = own
	for i, other := range n.reservations {
		if other.route == nil || i == v.index {
			continue
		}
		pair := separation.PairOf(v.index, i)
		delete(n.conflicts, pair)
		if c := findConflict(v, n.fleet.vehicles[i], own.path, other.path); c.depth > 0 {
			n.conflicts[pair] = c
		}
	}
}

// neighbours returns the vehicles that one runs into.
func (n *negotiation) neighbours(v *vehicle) (met []neighbour) {
	for i, other := range n.fleet.vehicles {
		if c := n.conflicts[separation.PairOf(v.index, i)]; c.depth > 0 {
			met = append(met, neighbour{c, 2 * other.reach()})
		}
	}
	return met
}

// schedule reserves a route for a vehicle, by a timetable that minds the others.
func (n *negotiation) schedule(v *vehicle, route *leg) {
	s, deadlocks := &defaults.negotiation, 0
	request := timetable.Request{Size: v.LeastSize, Speed: v.Speed, Costs: n.costs}
	request.Instance, request.Path = v.Instance, route.path
	for i, r := range n.reservations {
		if r.route == nil || i == v.index {
			continue
		}
		pair := separation.PairOf(v.index, i)
		factor, padding := s.avoidance(n.timetables[pair], n.fleet.deadlocks[pair])
		other := timetable.Vehicle{Instance: n.fleet.vehicles[i].Instance, Path: r.path}
		request.Others = append(request.Others,
			timetable.Other{Vehicle: other, Price: factor * n.price, Padding: padding})
		deadlocks += n.fleet.deadlocks[pair]
	}
	shiftFactor := min(float64(1+deadlocks), s.mostShiftFactor)
	request.Costs.Shift *= shiftFactor
	request.Costs.Sidestep *= shiftFactor
	var t *timetable.Timetable
	if len(request.Others) > 0 && !math.IsInf(v.LeastSize, 1) {
		t = n.fleet.timetables.Plan(request)
	}
	n.reserve(v, route, t)
}

// meeting describes the conflict of a pair.
func (n *negotiation) meeting(pair separation.Pair) meeting {
	c, a, b := n.conflicts[pair], n.fleet.vehicles[pair[0]], n.fleet.vehicles[pair[1]]
	room := defaults.negotiation.roomToPass * (a.reach() + b.reach())
	_, clearance := a.World.Nearest(c.place, room)
	arrival := min(n.reservations[a.index].path.Arrival(), n.reservations[b.index].path.Arrival())
	return meeting{c.depth, clearance < room, c.time >= arrival, n.timetables[pair], n.fleet.deadlocks[pair]}
}

// earliestOpen returns the pair with the earliest conflict that needs a timetable.
func (n *negotiation) earliestOpen() (earliest separation.Pair, found bool) {
	for pair, c := range n.conflicts {
		order := cmp.Or(cmp.Compare(c.time, n.conflicts[earliest].time), slices.Compare(pair[:], earliest[:]))
		if (!found || order < 0) && defaults.negotiation.needsTimetable(n.meeting(pair)) {
			earliest, found = pair, true
		}
	}
	return earliest, found
}

// negotiate gives new timetables to the pairs that need them, the earliest first.
func (n *negotiation) negotiate(ctx context.Context) {
	f, s := n.fleet, &defaults.negotiation
	for range s.timetablesEach * len(f.vehicles) {
		pair, found := n.earliestOpen()
		if !found || ctx.Err() != nil {
			return
		}
		v := f.vehicles[pair[0]] // the one whose reservation is older has not yet had its say
		if n.reservations[pair[1]].serial < n.reservations[pair[0]].serial {
			v = f.vehicles[pair[1]]
		}
		n.timetables[pair]++
		own := n.reservations[v.index]
		// A leg of the plan suits the old order, so one of the vehicle's own routes mostly takes its place.
		if own.serial == 0 && !f.chance(defaults.search.departure) || n.timetables[pair] > s.sameRoute {
			own.route = n.drawRoute(v)
		}
		n.schedule(v, own.route)
	}
}

// settle negotiates, and starts each vehicle that has a new reservation on it. One that is free to follow a route
// of its own is fixed there.
func (n *negotiation) settle(ctx context.Context) error {
	if !n.fleet.InTurn {
		n.negotiate(ctx)
	}
	c := n.consensus
	return n.fleet.each(n.fleet.vehicles, func(v *vehicle) error {
		switch r := &n.reservations[v.index]; {
		case r.serial == 0 || ctx.Err() != nil:
		case r.timetable != nil:
			c.join(v, v.guessAlong(ctx, r.route.Trajectory, r.timetable))
		case !r.route.Feasible() || len(n.neighbours(v)) > 0:
			c.join(v, onGrid(r.route.Trajectory, v.firstGrid(r.route.Trajectory)))
		default:
			c.fixed[v.index] = r.route
			c.Fix(v.index, r.path)
		}
		return nil
	})
}

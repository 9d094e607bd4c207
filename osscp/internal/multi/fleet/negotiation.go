package fleet

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// negotiation settles who waits and who steps aside, in outline, before a consensus is spent on it.
// While two vehicles are in a conflict that a consensus is unlikely to resolve, they get new timetables
// in turn, and the price of running into each other rises (McMurchie and Ebeling's PathFinder).
type negotiation struct {
	*consensus
	bookings  []booking
	conflicts map[[2]int]conflict
	// disputes counts the timetables that each pair's conflicts have called for.
	disputes map[[2]int]int
	costs    moveCosts
	// price is that of a first collision.
	price float64
}

// booking is what a vehicle means to do: follow a route, by an outline if it has one. An absent one has no route.
type booking struct {
	route   *leg
	outline *outline
	path    *traffic.Path
	// serial is larger for a later booking, and zero for a leg of the plan.
	serial int
}

// conflict is the worst moment of two vehicles that run into each other.
type conflict struct {
	// depth is a share of their size.
	depth, time float64
	place       geom.Vec
}

func pairOf(a, b *vehicle) [2]int { return [2]int{min(a.index, b.index), max(a.index, b.index)} }

// conflict returns that of two vehicles along their paths. Its depth is zero if they stay apart.
func (f *fleet) conflict(a, b *vehicle, pathA, pathB *traffic.Path) (worst conflict) {
	slots := traffic.Encounters(pathA, pathB, a.Instance.World.Margin+2*pathShare*a.leastSize, nil)
	if len(slots) == 0 {
		return worst
	}
	pair := traffic.NewPair(&a.Instance.World, &b.Instance.World)
	for parts := range pair.AllParts {
		for i := 0; i < len(slots) && pair.Size > 0; i++ {
			// Both paths may be off, so a gap that is within their errors counts.
			time, distance := pair.Closest(parts, pathA, pathB, slots[i], 2*pathShare*pair.Size, pathShare*pair.Size)
			if depth := 2*pathShare - distance/pair.Size; depth > worst.depth+1e-9 {
				worst = conflict{depth, time, pathA.At(parts.First, time).Center.Scale(0.5).Add(0.5, pathB.At(parts.Second, time).Center)}
			}
		}
	}
	return worst
}

// usualCosts make a shift cost about what it does a vehicle that steers, on cells of half a pair's size.
var usualCosts = moveCosts{shift: 0.5, sidestep: 1.5, side: 0.05, cell: 0.5}

const (
	// firstPrice is that of a tick deep in another vehicle. It rises by priceRise with each dispute, and twice with
	// each jam, up to mostRises times. Where vehicles are planned in turn, none gives way, and it is firmPrice.
	firstPrice, priceRise, mostRises, firmPrice = 4, 2.5, 7, 60
	// berth is the share of its size that a pair keeps clear besides, for each of its first two jams.
	berth = 0.1
)

// newNegotiation starts from where the members are.
func (c *consensus) newNegotiation() *negotiation {
	f := c.fleet
	n := &negotiation{consensus: c, bookings: make([]booking, len(c.members)), conflicts: map[[2]int]conflict{}, disputes: map[[2]int]int{}, costs: usualCosts, price: firstPrice}
	for i, m := range c.members {
		switch m.role {
		case resting:
			n.bookings[i] = booking{route: m.leg, path: m.path}
		case agreeing:
			n.bookings[i] = booking{route: &leg{Outcome: m.current(), path: m.path}, path: m.path}
		}
	}
	if c.varied {
		vary := func(spread float64) float64 { return math.Exp(spread * f.random.NormFloat64()) }
		n.costs.shift, n.costs.sidestep, n.costs.cell, n.price = n.costs.shift*vary(0.7), n.costs.sidestep*vary(0.7), n.costs.cell*vary(0.3), n.price*vary(1.2)
		n.costs.side = n.costs.shift * (f.random.Float64() - 0.5)
	}
	if f.InTurn {
		n.price = firmPrice
	}
	return n
}

// book notes what a vehicle means to do, and its conflicts with the others.
func (n *negotiation) book(v *vehicle, route *leg, o *outline) {
	b := booking{route: route, outline: o, path: route.path}
	if o != nil {
		b.path = o.path(route.path, n.tick)
	}
	for i, other := range n.bookings {
		b.serial = max(b.serial, other.serial+1)
		if delete(n.conflicts, pairOf(v, n.vehicles[i])); other.route != nil && i != v.index {
			if c := n.conflict(v, n.vehicles[i], b.path, other.path); c.depth > 0 {
				n.conflicts[pairOf(v, n.vehicles[i])] = c
			}
		}
	}
	n.bookings[v.index] = b
}

func (n *negotiation) collides(v *vehicle) bool {
	return slices.ContainsFunc(n.vehicles, func(other *vehicle) bool { return n.conflicts[pairOf(v, other)].depth > 0 })
}

// mostWariness limits the factor on a vehicle's shifts, which grows with its jams. One that has been stuck
// may be unable to shift as its outline says, but can always wait.
const mostWariness = 5

// schedule books a vehicle on a route, by a timetable that minds the others.
func (n *negotiation) schedule(v *vehicle, route *leg) {
	var rivals []rival
	wary := 1.0
	for i, b := range n.bookings {
		if other := n.vehicles[i]; b.route != nil && other != v {
			jams := n.jams[pairOf(v, other)]
			price := n.price * math.Pow(priceRise, float64(min(n.disputes[pairOf(v, other)]+2*jams, mostRises)))
			rivals, wary = append(rivals, rival{other, b.path, price, berth * float64(min(jams, 2))}), min(wary+float64(jams), mostWariness)
		}
	}
	var o *outline
	costs := n.costs
	costs.shift, costs.sidestep = wary*costs.shift, wary*costs.sidestep
	if t := &n.timetable; len(rivals) > 0 && !math.IsInf(v.leastSize, 1) {
		t.reset(v, route.path, rivals, costs)
		way := t.search()
		o = t.outline(way)
	}
	n.book(v, route, o)
}

const (
	// A consensus is trusted with an overlap up to shallow, as a share of a pair's size, or up to
	// grazing once it has failed on that pair.
	shallow, grazing = 0.4, 0.05
	// roomToPass is the multiple of a pair's reach that must be free around a conflict, for one to go round the other.
	roomToPass = 1.2
)

// disputed reports whether a conflict needs a timetable. Two vehicles that meet in the open find their
// way round each other, but one that has arrived cannot be pushed aside.
func (n *negotiation) disputed(pair [2]int) bool {
	c, a, b := n.conflicts[pair], n.vehicles[pair[0]], n.vehicles[pair[1]]
	if n.jams[pair] > 0 {
		return c.depth > grazing
	}
	room := roomToPass * (a.reach() + b.reach())
	_, clearance := a.Instance.World.Nearest(c.place, room)
	return c.depth > shallow && (clearance < room || c.time >= min(n.bookings[a.index].path.Arrival(), n.bookings[b.index].path.Arrival()))
}

// mostDisputes limits those of one pair, and turnsEach the timetables of a negotiation, for each vehicle.
const mostDisputes, turnsEach = 6, 3

// negotiate settles the disputes, the earliest first.
func (n *negotiation) negotiate(ctx context.Context) {
	for turn := 0; !n.InTurn && turn < turnsEach*len(n.vehicles) && ctx.Err() == nil; turn++ {
		open := slices.DeleteFunc(slices.Collect(maps.Keys(n.conflicts)), func(pair [2]int) bool { return n.disputes[pair] >= mostDisputes || !n.disputed(pair) })
		if len(open) == 0 {
			return
		}
		pair := slices.MinFunc(open, func(a, b [2]int) int {
			return cmp.Or(cmp.Compare(n.conflicts[a].time, n.conflicts[b].time), slices.Compare(a[:], b[:]))
		})
		v := n.vehicles[pair[0]] // the one whose booking is older has not yet had its say
		if n.bookings[pair[1]].serial < n.bookings[pair[0]].serial {
			v = n.vehicles[pair[1]]
		}
		n.disputes[pair]++
		route := n.bookings[v.index].route // mostly one of its own, in place of a leg that suits the old order
		if n.bookings[v.index].serial == 0 && n.random.IntN(seldom) > 0 || n.disputes[pair] > 2 {
			route = n.route(v)
		}
		n.schedule(v, route)
	}
}

// settle negotiates, and starts each vehicle that has a new booking on it: as an agent, unless it is
// free to follow a route of its own.
func (n *negotiation) settle(ctx context.Context) error {
	n.negotiate(ctx)
	return n.eachMember(n.members, func(m *member) {
		switch b := &n.bookings[m.index]; {
		case b.serial == 0:
		case b.outline != nil:
			m.join(m.guessAlong(ctx, b.route, b.outline), n.tick)
		case n.collides(m.vehicle) || !b.route.Feasible():
			m.join(m.coarsened(&b.route.Outcome), n.tick)
		default:
			m.role, m.leg, m.path = resting, b.route, b.path
		}
	})
}

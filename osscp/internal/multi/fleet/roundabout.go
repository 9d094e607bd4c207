package fleet

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// Where many vehicles would be in one place at once, a consensus parts them slowly: the pushes on
// each all but cancel. So they start as on a roundabout that is just long enough for them all.

// leastCrowd is the number of vehicles that a vehicle must meet in one place, to be in a crowd.
const leastCrowd = 4

// crowd returns the time at which a vehicle meets most others in one place, and the room that they all need in a row.
// That is zero if it is in no crowd.
func (n *negotiation) crowd(v *vehicle) (time, room float64) {
	var met []conflict
	var widths []float64
	for _, other := range n.vehicles {
		if c := n.conflicts[pairOf(v, other)]; c.depth > 0 {
			met, widths = append(met, c), append(widths, 2*other.reach())
		}
	}
	for _, center := range met {
		count, row := 0, 2*v.reach()
		for i, c := range met {
			if c.place.Sub(center.place).Norm() < 2*v.reach()+widths[i] {
				count, row = count+1, row+widths[i]
			}
		}
		if count >= leastCrowd && row > room {
			time, room = center.time, row
		}
	}
	return time, room
}

// keepRight books each vehicle that is in a crowd on an arc round it.
func (n *negotiation) keepRight() {
	outlines := make([]*outline, len(n.vehicles))
	for i, v := range n.vehicles {
		if time, room := n.crowd(v); room > 0 && len(v.Instance.Position) > 0 && 0 < time && time < n.bookings[i].path.Arrival() {
			outlines[i] = arc(n.bookings[i].path, time, room/(2*math.Pi))
		}
	}
	for i, o := range outlines {
		if o != nil {
			n.book(n.vehicles[i], n.bookings[i].route, o)
		}
	}
}

// arc returns the outline that bends a route to the right, most of all at a time, where it is off by the radius.
func arc(route *traffic.Path, time, radius float64) *outline {
	right, peak := route.Rate(0, time).Center.Across().Scale(-radius), time/route.Arrival()
	o, before, length, straight := &outline{}, geom.Vec{}, 0.0, 0.0
	for i := range leastTicks + 1 {
		share := float64(i) / leastTicks
		shift := right.Scale(math.Sin(math.Pi / 2 * min(share/peak, (1-share)/(1-peak))))
		if o.shares, o.shifts = append(o.shares, share), append(o.shifts, shift); i > 0 {
			step := route.At(0, share*route.Arrival()).Center.Sub(route.At(0, o.shares[i-1]*route.Arrival()).Center)
			length, straight = length+step.Add(1, shift.Sub(before)).Norm(), straight+step.Norm()
		}
		before = shift
	}
	o.tick = route.Arrival() / leastTicks * max(length/max(straight, radius), 1)
	return o
}

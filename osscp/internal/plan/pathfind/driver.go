package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// driver moves a steered vehicle's body among the obstacles that stand still.
type driver struct {
	leg  *Leg
	body *geom.Rigid
	// visited is the pose about which the body knows the obstacles.
	visited pose
	// radius is that of the tightest arc that is driven, and step the length of one move.
	radius, step float64
	// least is the clearance that a pose must have: zero, unless an end has less.
	least float64
}

// clearance returns the body's clearance at a pose, up to a step.
func (d *driver) clearance(s pose) float64 {
	if r := &d.leg.Region; s.x < r.Low[0] || s.x > r.High[0] || s.y < r.Low[1] || s.y > r.High[1] {
		return math.Inf(-1)
	}
	if x, y := s.x-d.visited.x, s.y-d.visited.y; !(x*x+y*y <= 1.01*d.step*d.step) {
		d.visit(s)
	}
	zones := d.leg.Zones
	return d.body.Room(s.position(), s.heading, min(d.step, zones.clearanceAt(s.position())+zones.uncertainty()))
}

// visit looks up the obstacles for the poses within a step of one.
func (d *driver) visit(s pose) {
	d.visited = s
	d.body.Visit(s.position(), 2.01*d.step)
}

// sweep returns the most that a point of the body moves along an arc.
func (d *driver) sweep(a arc) float64 {
	return math.Abs(a.length) + d.leg.Vehicle.Outer*math.Abs(a.turn)
}

// drive returns the share of an arc that is free, to within one test, and the clearance there. It
// advances by the clearance that it has, which is safe, and starts with the given clearance.
func (d *driver) drive(from pose, clearance float64, a arc) (share, there float64) {
	sweep := d.sweep(a)
	shortest := samplingShare * min(d.step, max(d.leg.Vehicle.Inner, d.step/4))
	for share < 1 {
		next := min(share+max(clearance-d.least, shortest)/sweep, 1)
		reached := d.clearance(from.after(a.scaled(next)))
		if reached < d.least {
			break
		}
		share, clearance = next, reached
	}
	return share, clearance
}

// untilContact returns the share of a blocked arc that takes the body up to the obstacle, given one that is free.
func (d *driver) untilContact(from pose, a arc, free float64) float64 {
	blocked := min(free+samplingShare*d.step/d.sweep(a), 1)
	for blocked-free > 1.0/(1<<contactHalvings) {
		if middle := (free + blocked) / 2; d.clearance(from.after(a.scaled(middle))) < d.least {
			blocked = middle
		} else {
			free = middle
		}
	}
	return free
}

// clears reports whether a whole connection is free.
func (d *driver) clears(from pose, clearance float64, s *connection) bool {
	// Most connections fail near their end, which is the tight one.
	turn := from.after(s[0]).after(s[1])
	if d.clearance(turn.after(s[2].scaled(0.5))) < d.least || d.clearance(turn) < d.least {
		return false
	}
	for _, a := range s {
		if a == (arc{}) {
			continue
		}
		var share float64
		share, clearance = d.drive(from, clearance, a)
		if share < 1 {
			return false
		}
		from = from.after(a)
	}
	return true
}

// cost estimates the time for an arc after another, which is the zero arc at an end. Where
// backwards is set the search runs against time, so the gears swap.
func (d *driver) cost(before, a arc, backwards bool) float64 {
	v := &d.leg.Vehicle
	speed := v.Forward
	if a.length < 0 != backwards {
		speed = v.Reverse
	}
	time := math.Abs(a.turn) / v.TurnRate
	if a.length != 0 {
		time = max(time, math.Abs(a.length)/speed)
	}
	if before.length*a.length <= 0 && before.length != 0 { // a stop, from the speed of a short run
		time += min(v.Forward, math.Sqrt(v.Acceleration*d.radius))/v.Acceleration + stopPenalty*d.step/v.Forward
	}
	change := math.Abs(a.curvature() - before.curvature())
	return time + change*(steeringShare/v.CurvatureRate+turnPenalty*d.radius*d.step/v.Forward)
}

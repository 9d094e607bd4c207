package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// driver moves a steered vehicle's body among the obstacles that stand still.
type driver struct {
	survey *Survey
	body   *geom.Rigid
	// visited is the stance about which the body knows the obstacles.
	visited stance
	// radius is that of the tightest arc that is driven, and step the length of one move.
	radius, step float64
	// least is the room that a stance must have: zero, unless an end has less.
	least float64
}

// room returns the body's clearance at a stance, up to a step.
func (d *driver) room(s stance) float64 {
	if r := &d.survey.Region; s.x < r.Low[0] || s.x > r.High[0] || s.y < r.Low[1] || s.y > r.High[1] {
		return math.Inf(-1)
	}
	if x, y := s.x-d.visited.x, s.y-d.visited.y; !(x*x+y*y <= 1.01*d.step*d.step) {
		d.visit(s)
	}
	return d.body.Room(s.position(), s.heading, d.step)
}

// visit looks up the obstacles for the stances within a step of one.
func (d *driver) visit(s stance) {
	d.visited = s
	d.body.Visit(s.position(), 2.01*d.step)
}

// sweep returns the most that a point of the body moves along an arc.
func (d *driver) sweep(a arc) float64 {
	return math.Abs(a.length) + d.survey.Vehicle.Outer*math.Abs(a.turn)
}

// blindShare is the share of the body's inner radius, or of a step if that is less, that it moves
// between two looks when it is that close to an obstacle. It may cut a corner by about as much.
const blindShare = 0.25

// drive returns the share of an arc that is free, to within a look, and the room there. It
// advances by the room that it has, which is safe, and starts with the given room.
func (d *driver) drive(from stance, room float64, a arc) (share, roomThere float64) {
	sweep := d.sweep(a)
	blind := blindShare * min(d.step, max(d.survey.Vehicle.Inner, d.step/4))
	for share < 1 {
		next := min(share+max(room-d.least, blind)/sweep, 1)
		there := d.room(from.after(a.scaled(next)))
		if there < d.least {
			break
		}
		share, room = next, there
	}
	return share, room
}

// creepHalvings narrows the end of a blocked arc to a hundredth of it.
const creepHalvings = 7

// creep returns the share of a blocked arc that takes the body up to the obstacle, from a share that is free.
func (d *driver) creep(from stance, a arc, free float64) float64 {
	blocked := min(free+blindShare*d.step/d.sweep(a), 1)
	for blocked-free > 1.0/(1<<creepHalvings) {
		if middle := (free + blocked) / 2; d.room(from.after(a.scaled(middle))) < d.least {
			blocked = middle
		} else {
			free = middle
		}
	}
	return free
}

// clears reports whether a whole shot is free.
func (d *driver) clears(from stance, room float64, s *shot) bool {
	// Most shots fail near their end, which is the tight one.
	if turn := from.after(s[0]).after(s[1]); d.room(turn.after(s[2].scaled(0.5))) < d.least || d.room(turn) < d.least {
		return false
	}
	for _, a := range s {
		if a == (arc{}) {
			continue
		}
		var share float64
		if share, room = d.drive(from, room, a); share < 1 {
			return false
		}
		from = from.after(a)
	}
	return true
}

// cost estimates the time for an arc after another, which is the zero arc at an end. Where
// backwards is set the search runs against time, so the gears swap.
func (d *driver) cost(before, a arc, backwards bool) float64 {
	v := &d.survey.Vehicle
	speed := v.Forward
	if a.length < 0 != backwards {
		speed = v.Reverse
	}
	time := math.Abs(a.turn) / v.TurnRate
	if a.length != 0 {
		time = max(time, math.Abs(a.length)/speed)
	}
	if before.length*a.length <= 0 && before.length != 0 { // a stop, from the speed of a short run
		time += min(v.Forward, math.Sqrt(v.Acceleration*d.radius))/v.Acceleration + stopShare*d.step/v.Forward
	}
	curvature := func(a arc) float64 {
		if a.length == 0 {
			return 0
		}
		return a.turn / a.length
	}
	change := math.Abs(curvature(a) - curvature(before))
	return time + change*(steeringShare/v.CurvatureRate+wiggleShare*d.radius*d.step/v.Forward)
}

// A stop and a full change of the steering cost these shares of a step's time even if they take none,
// so that of two ways the plainer wins.
const (
	stopShare   = 0.5
	wiggleShare = 0.05
)

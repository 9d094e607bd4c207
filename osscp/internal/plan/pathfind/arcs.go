package pathfind

import (
	"iter"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// pose is a position in the plane and a heading.
type pose struct{ x, y, heading float64 }

func (s pose) position() geom.Vec { return geom.Vec{s.x, s.y} }

// arc is a move at a constant curvature. Its length is negative backwards, and zero for a turn on the spot.
type arc struct{ length, turn float64 }

func (a arc) scaled(share float64) arc { return arc{share * a.length, share * a.turn} }

// curvature is zero for a turn on the spot.
func (a arc) curvature() float64 {
	if a.length == 0 {
		return 0
	}
	return a.turn / a.length
}

// after returns where an arc leads.
func (s pose) after(a arc) pose {
	chord := a.length
	if half := a.turn / 2; math.Abs(half) > 1e-9 {
		chord *= math.Sin(half) / half
	}
	sin, cos := math.Sincos(s.heading + a.turn/2)
	return pose{s.x + chord*cos, s.y + chord*sin, s.heading + a.turn}
}

// connection is an exact way between two poses: a turn, a straight and a turn, each in either gear.
type connection [3]arc

// connections yields the ways from one pose to another along each common tangent of their turning circles.
// These are Dubins's paths with a straight in them, and the like of Reeds and Shepp's, with a change of gear
// at either joint. Each turn goes the shorter way round, or forwards if the vehicle cannot reverse.
func connections(from, to pose, radius float64, reverses bool) iter.Seq[connection] {
	return func(yield func(connection) bool) {
		fromSin, fromCos := math.Sincos(from.heading)
		toSin, toCos := math.Sincos(to.heading)
		// A hand is 1 for a circle on the left, and −1 on the right.
		turn := func(hand, angle float64) arc {
			angle = wrapped(angle)
			if !reverses && hand*angle < -1e-9 {
				angle += 2 * math.Pi * hand
			} else if math.Abs(angle) <= 1e-9 {
				return arc{}
			}
			return arc{hand * radius * angle, angle}
		}
		for _, hands := range [4][2]float64{{1, 1}, {-1, -1}, {1, -1}, {-1, 1}} {
			x := to.x - from.x - radius*(hands[1]*toSin-hands[0]*fromSin)
			y := to.y - from.y + radius*(hands[1]*toCos-hands[0]*fromCos)
			across := radius * (hands[1] - hands[0])
			straight := math.Sqrt(x*x + y*y - across*across)
			if math.IsNaN(straight) {
				continue
			}
			for _, length := range [2]float64{straight, -straight} {
				heading := math.Atan2(y*length-x*across, x*length+y*across)
				c := connection{turn(hands[0], heading-from.heading), {length, 0}, turn(hands[1], to.heading-heading)}
				if (length >= 0 || reverses) && !yield(c) {
					return
				}
			}
		}
	}
}

package pathfind

import (
	"iter"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// stance is a position in the plane and a heading.
type stance struct{ x, y, heading float64 }

func (s stance) position() geom.Vec { return geom.Vec{s.x, s.y} }

// arc is a move at a constant curvature. Its length is negative backwards, and zero for a turn on the spot.
type arc struct{ length, turn float64 }

func (a arc) scaled(share float64) arc { return arc{share * a.length, share * a.turn} }

// after returns where an arc leads.
func (s stance) after(a arc) stance {
	chord := a.length
	if half := a.turn / 2; math.Abs(half) > 1e-9 {
		chord *= math.Sin(half) / half
	}
	sin, cos := math.Sincos(s.heading + a.turn/2)
	return stance{s.x + chord*cos, s.y + chord*sin, s.heading + a.turn}
}

// shot is an exact way between two stances: a turn, a straight and a turn, each in either gear.
type shot [3]arc

// shots yields the ways from one stance to another along each common tangent of their turning circles.
// These are Dubins's paths with a straight in them, and the like of Reeds and Shepp's, with a change of gear
// at either joint. Each turn goes the shorter way round, or forwards if the vehicle cannot reverse.
func shots(from, to stance, radius float64, reverses bool) iter.Seq[shot] {
	return func(yield func(shot) bool) {
		fromSin, fromCos := math.Sincos(from.heading)
		toSin, toCos := math.Sincos(to.heading)
		// A hand is 1 for a circle on the left, and −1 on the right.
		turn := func(hand, angle float64) arc {
			if angle = wrapped(angle); !reverses && hand*angle < -1e-9 {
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
				if (length >= 0 || reverses) && !yield(shot{turn(hands[0], heading-from.heading), {length, 0}, turn(hands[1], to.heading-heading)}) {
					return
				}
			}
		}
	}
}

package pathfind

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Point is a point of a Path.
type Point struct {
	Position geom.Vec
	// Heading is that of a steered vehicle, with no jumps by whole turns.
	Heading float64
	Time    float64
	// Reverse says that the vehicle comes here backwards.
	Reverse bool
}

// Path is one way through the world.
type Path struct {
	Points    []Point
	Signature Signature
	// Waypoints holds the time at which it reaches each waypoint.
	Waypoints []float64
	// cost ranks it among the paths of one search. It is the duration, unless there is a running cost.
	cost float64
}

// Duration returns the time of the last point.
func (p *Path) Duration() float64 { return p.Points[len(p.Points)-1].Time }

func byCost(a, b Path) int { return cmp.Compare(a.cost, b.cost) }

// then returns the path that goes on from a waypoint along another.
func (p *Path) then(next *Path) Path {
	end, start := p.Points[len(p.Points)-1], next.Points[0]
	turns := end.Heading + wrapped(start.Heading-end.Heading) - start.Heading
	points := slices.Concat(p.Points, next.Points)
	for i := len(p.Points); i < len(points); i++ {
		points[i].Heading += turns
		points[i].Time += end.Time
	}
	waypoints := append(slices.Clone(p.Waypoints), end.Time)
	return Path{points, p.Signature.Then(next.Signature), waypoints, p.cost + next.cost}
}

// During returns the part of the path that lies between two times, by whole segments.
func (p *Path) During(from, to float64) *Path {
	first, last := 0, len(p.Points)-1
	for first < last && p.Points[first+1].Time <= from {
		first++
	}
	for last > first && p.Points[last-1].Time >= to {
		last--
	}
	return &Path{Points: p.Points[first : last+1]}
}

// Length returns the distance that is travelled.
func (p *Path) Length() (length float64) {
	for i := 1; i < len(p.Points); i++ {
		length += distance(p.Points[i].Position, p.Points[i-1].Position)
	}
	return length
}

// Turning returns the angle through which the direction of travel turns. A change of gear
// counts as half a turn.
func (p *Path) Turning() (angle float64) {
	var before geom.Vec
	for i := 1; i < len(p.Points); i++ {
		if along := p.Points[i].Position.Sub(p.Points[i-1].Position).Unit(); along != (geom.Vec{}) {
			angle += angleBetween(before, along)
			before = along
		}
	}
	return angle
}

// Sample returns the points at the given times, which must rise.
func (p *Path) Sample(times []float64) []Point {
	samples, next := make([]Point, len(times)), 1
	for i, t := range times {
		for next < len(p.Points)-1 && p.Points[next].Time < t {
			next++
		}
		a, b, share := &p.Points[next-1], &p.Points[next], 1.0
		if b.Time > a.Time {
			share = min(max((t-a.Time)/(b.Time-a.Time), 0), 1)
		}
		samples[i] = Point{between(a.Position, b.Position, share), a.Heading + share*(b.Heading-a.Heading),
			t, b.Reverse}
	}
	return samples
}

func squaredDistance(a, b *geom.Vec) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return x*x + y*y + z*z
}

func distance(a, b geom.Vec) float64 { return a.Distance(&b) }

func between(a, b geom.Vec, share float64) geom.Vec { return a.Add(share, b.Sub(a)) }

func angleBetween(a, b geom.Vec) float64 { return math.Atan2(a.Cross(b).Norm(), a.Dot(b)) }

// wrapped returns an angle within half a turn of zero.
func wrapped(angle float64) float64 { return angle - 2*math.Pi*math.Round(angle/(2*math.Pi)) }

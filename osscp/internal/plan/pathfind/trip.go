// Package pathfind finds distinct, promising ways through a world, for a kinematic stand-in of
// the vehicle. It knows nothing of the problem's states, so it serves a model of any size.
//
// Identify makes the stand-in from the dynamics. A Survey then searches in three ways:
//
//   - Routes: the shortest ways for a ball, on a grid that is laid out only where the search goes;
//   - Manoeuvres: hybrid A* for a steered vehicle, with its body, reversing and many-point turns;
//   - Timed: a beam search in space and time, among obstacles that move.
//
// A Path is a guess, for an optimizer to make true. The one thing that is proved is CutOff.
package pathfind

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Vehicle is the stand-in. A limit that it does not have is infinite.
type Vehicle struct {
	// Forward is the top speed, which must be finite, and Reverse that of a steered vehicle backwards.
	// If that is negative, the vehicle cannot stop.
	Forward, Reverse float64
	Acceleration     float64
	// Steered says that it moves in the plane, along its heading. If not, it moves in any direction.
	Steered bool
	// TurnRate limits the heading's rate, Curvature that for each unit of length, and
	// CurvatureRate how fast the steering changes that.
	TurnRate, Curvature, CurvatureRate float64
	// Body holds the parts that are fixed to the position and the heading, posed for where those are zero.
	Body []geom.Mount
	// Inner is the radius of a ball about the position that the body always holds, and Outer
	// that of one that holds the fixed parts.
	Inner, Outer float64
}

// End is the start or the goal of a trip. Heading and Speed are NaN where they are free.
type End struct {
	Position       geom.Vec
	Heading, Speed float64
	// Velocity is that of a vehicle that is not steered, and zero where it is free.
	Velocity geom.Vec
}

// Trip is what to search for.
type Trip struct {
	World   *geom.World
	Vehicle Vehicle
	// Region bounds the position.
	Region      geom.Bounds
	Start, Goal End
	// Stay is the time until which the vehicle must be able to stand at the goal.
	Stay float64
	// Toll, if not nil, is the cost of a unit of length at a point, at least one. Only
	// NewSurvey calls it.
	Toll func(geom.Vec) float64
	// Landmarks holds points besides the obstacles, the passing of which tells routes apart.
	Landmarks []geom.Vec
	// Meter is charged with the work of the searches. It may be nil.
	Meter *work.Meter
}

// Interrupted charges a unit of work, and reports whether the context has ended. Each long loop calls it.
func (t *Trip) Interrupted(ctx context.Context) bool {
	t.Meter.Charge()
	return ctx.Err() != nil
}

// Waypoint is a point of a Path.
type Waypoint struct {
	Position geom.Vec
	// Heading is that of a steered vehicle, with no jumps by whole turns.
	Heading float64
	Time    float64
	// Reverse says that the vehicle comes here backwards.
	Reverse bool
}

// Path is one way through the world.
type Path struct {
	Points    []Waypoint
	Signature Signature
}

// Duration returns the time of the last point.
func (p *Path) Duration() float64 { return p.Points[len(p.Points)-1].Time }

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
			angle, before = angle+angleBetween(before, along), along
		}
	}
	return angle
}

// Sample returns the points at the given times, which must rise.
func (p *Path) Sample(times []float64) []Waypoint {
	samples, next := make([]Waypoint, len(times)), 1
	for i, t := range times {
		for next < len(p.Points)-1 && p.Points[next].Time < t {
			next++
		}
		a, b, share := &p.Points[next-1], &p.Points[next], 1.0
		if b.Time > a.Time {
			share = min(max((t-a.Time)/(b.Time-a.Time), 0), 1)
		}
		samples[i] = Waypoint{between(a.Position, b.Position, share), a.Heading + share*(b.Heading-a.Heading), t, b.Reverse}
	}
	return samples
}

func distance(a, b geom.Vec) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return math.Sqrt(x*x + y*y + z*z)
}

func between(a, b geom.Vec, share float64) geom.Vec { return a.Add(share, b.Sub(a)) }

func angleBetween(a, b geom.Vec) float64 { return math.Atan2(a.Cross(b).Norm(), a.Dot(b)) }

// wrapped returns an angle within half a turn of zero.
func wrapped(angle float64) float64 { return angle - 2*math.Pi*math.Round(angle/(2*math.Pi)) }

// hash adds a whole number to a key.
func hash(key uint64, n int) uint64 {
	key = (key ^ uint64(n)) * 0x9e3779b97f4a7c15
	return key ^ key>>29
}

func bin(v, size float64) int { return int(math.Floor(v / size)) }

// Package pathfind finds distinct, promising ways through a world, for a kinematic stand-in of
// the vehicle. It knows nothing of the problem's states, so it serves a model of any size.
//
// Identify makes the stand-in from the dynamics. A Survey then searches in three ways:
//
//   - Routes: the shortest ways for a ball, on a grid that is laid out only where the search goes;
//   - Manoeuvres: hybrid A* for a steered vehicle, with its body, reversing and many-point turns;
//   - Timed: a beam search in space and time, among obstacles that move.
//
// All three pass any waypoints, and see the Zones.
//
// The Beam and the Collider behind Timed also serve searches over other dynamics. A Path is a guess, for an
// optimizer to make feasible. The one thing that is proved is CutOff. All settings are in settings.go.
package pathfind

import (
	"context"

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

// topSpeed returns the greatest speed in either gear.
func (v *Vehicle) topSpeed() float64 { return max(v.Forward, v.Reverse) }

// turnTime returns the least time in which the heading changes by an angle.
func (v *Vehicle) turnTime(angle float64) float64 {
	return max(angle, -angle) / min(v.TurnRate, v.Forward*v.Curvature)
}

// End is the start or the goal of a trip. Heading and Speed are NaN where they are free.
type End struct {
	Position       geom.Vec
	Heading, Speed float64
	// Velocity is that of a vehicle that is not steered, and zero where it is free.
	Velocity geom.Vec
}

// Trip is what to search for: the way from one end to another, with no waypoint between.
type Trip struct {
	World   *geom.World
	Vehicle Vehicle
	// Region bounds the position.
	Region      geom.Bounds
	Start, Goal End
	// Stay is the time until which the vehicle must be able to stand at the goal.
	Stay float64
	// RunningCost, if not nil, says how the cost of being at a place varies. Only its differences count.
	RunningCost *Field
	// Zones may be nil.
	Zones *Zones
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

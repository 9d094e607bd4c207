package route

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// trail holds the poses of the vehicle's parts after each step of a batch of moves, and tests them for collisions.
type trail struct {
	position []int
	world    *geom.World
	collider *pathfind.Collider
	// centered says that every part is a ball about the position, whose pose needs no evaluation.
	centered bool
	// start is the time of the layer, and dt that of a step.
	start, dt float64
	// poses has an entry for each step of the layer. Within that it is ordered by lane, and then by part.
	poses [][]geom.Pose
}

func newTrail(leg *pathfind.Leg, l *lattice) *trail {
	w, body := leg.World, leg.Vehicle.Body
	t := &trail{position: l.problem.Position, dt: l.dt(), world: w,
		collider: leg.NewCollider(forwardOverlap, l.moveLength())}
	t.centered = len(body) == len(w.Parts)
	for _, m := range body {
		t.centered = t.centered && !w.Parts[m.Part].Turns() && m.Pose.Center == geom.Vec{}
	}
	for range l.stride {
		t.poses = append(t.poses, make([]geom.Pose, expr.Width*len(w.Parts)))
	}
	return t
}

// begin turns to a layer, which runs from one step to another. Only the last layer may be short.
func (t *trail) begin(first, end int) {
	t.start = t.dt * float64(first)
	t.collider.During(t.start, t.dt*float64(end))
	t.poses = t.poses[:end-first]
}

// record keeps the poses of n lanes, after a step of the layer.
func (t *trail) record(r rollout, n, step int) {
	poses, parts := t.poses[step], len(t.world.Parts)
	if !t.centered {
		r.poses(n, poses)
		return
	}
	for axis, j := range t.position {
		for part := range parts {
			for lane, v := range r.point[j][:n] {
				poses[lane*parts+part].Center[axis] = v
			}
		}
	}
}

// markCollisions marks the lanes that are too deep in an obstacle after any step. Moves from one node share a focus.
func (t *trail) markCollisions(batch []move, broken *[expr.Width]bool) {
	for first, end := 0, 0; first < len(batch); first = end {
		for end < len(batch) && batch[end].parent == batch[first].parent {
			end++
		}
		for part := range t.world.Parts {
			t.focus(part, first, end, broken)
			for lane := first; lane < end && !t.collider.Clear(); lane++ {
				broken[lane] = broken[lane] || t.hits(part, lane)
			}
		}
	}
}

// focus turns the collider to a ball that holds a part at all its poses in some lanes, but for those that are broken.
func (t *trail) focus(part, first, end int, broken *[expr.Width]bool) {
	parts := len(t.world.Parts)
	for first < end-1 && broken[first] {
		first++
	}
	center, farthest := t.poses[len(t.poses)/2][first*parts+part].Center, 0.0
	for _, poses := range t.poses {
		for lane := first; lane < end; lane++ {
			at := &poses[lane*parts+part].Center
			x, y, z := at[0]-center[0], at[1]-center[1], at[2]-center[2]
			if squared := x*x + y*y + z*z; squared > farthest && !broken[lane] {
				farthest = squared
			}
		}
	}
	t.collider.Focus(center, math.Sqrt(farthest)+t.world.Parts[part].Reach())
}

func (t *trail) hits(part, lane int) bool {
	for step, poses := range t.poses {
		pose := &poses[lane*len(t.world.Parts)+part]
		pose.Time = t.start + t.dt*float64(step+1)
		if t.collider.Hits(part, pose) {
			return true
		}
	}
	return false
}

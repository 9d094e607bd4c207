package finish

import (
	"math"
	"sort"

	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// obstaclesOf returns the parts of a vehicle as obstacles that move. Each is larger by a few times what its track
// may be off by, so that the check of the pair has no doubt left. An obstacle turns about the upright axis only.
func obstaclesOf(v *verify.Vehicle) (obstacles []geom.Obstacle) {
	const doubts = 4
	poses, tolerance := v.Poses()
	for part, shape := range v.Instance.World.Parts {
		if grown := doubts * tolerance; shape.Box {
			for axis := range v.Instance.World.Dim {
				shape.Half[axis] += grown
			}
		} else {
			shape.Radius += grown
		}
		obstacles = append(obstacles, geom.Obstacle{Name: v.Name, Shape: shape, Motion: track(poses[part])})
	}
	return obstacles
}

// track is the motion straight through poses, whose times rise. It stands still after the last.
type track []geom.Pose

// after returns the first pose after a time.
func (t track) after(time float64) int {
	return sort.Search(len(t), func(i int) bool { return t[i].Time > time })
}

func heading(p *geom.Pose) float64 { return math.Atan2(p.Axes[0][1], p.Axes[0][0]) }

// At implements geom.Motion.
func (t track) At(time float64) geom.Placement {
	next := t.after(time)
	from := &t[max(next-1, 0)]
	at := geom.Placement{Center: from.Center, Angle: heading(from)}
	if next == 0 || next == len(t) {
		return at
	}
	to := &t[next]
	at.Velocity = to.Center.Sub(from.Center).Scale(1 / (to.Time - from.Time))
	at.TurnRate = math.Remainder(heading(to)-at.Angle, 2*math.Pi) / (to.Time - from.Time)
	at.Center = at.Center.Add(time-from.Time, at.Velocity)
	at.Angle = at.Angle + (time-from.Time)*at.TurnRate
	return at
}

// Bounds implements geom.Motion.
func (t track) Bounds(from, to float64) geom.Bounds {
	bounds := geom.Around(t.At(from).Center)
	bounds.Include(t.At(to).Center)
	for i := t.after(from); i < len(t) && t[i].Time < to; i++ {
		bounds.Include(t[i].Center)
	}
	return bounds
}

// Unresolved implements geom.Motion.
func (track) Unresolved(_, _ float64) (shift, turn float64) { return 0, 0 }

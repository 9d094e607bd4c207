package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Depth does not show a point that runs along the seam of two boxes, through the corner where two cells
// meet, or through a foil. The free space round it does. Where a point merely touches a surface, a small
// ring about it has one free arc. In a seam it has none, and in a corner or a foil it has two.
const (
	// touchShare is the share of the path's extent within which a part touches an obstacle.
	touchShare = 1e-10
	// ringRadius is a multiple of the depth.
	ringRadius = 8
	ringChords = 16
)

// pinched reports whether a part that touches an obstacle is within the solid that all of them form. The
// mouth of a seam looks like any surface, so it looks a little before and after the pose too.
func pinched(w *geom.World, part int, at geom.Pose, travel geom.Vec, radius float64) bool {
	const along = 2 // radii
	near := w.NearDuring(geom.Around(at.Center), at.Time, at.Time, (along+2)*radius, nil)
	near = slices.DeleteFunc(near, func(o int) bool { return w.Distance(part, &at, o) > (along+2)*radius })
	if len(near) == 1 && w.Obstacles[near[0]].Thickness(w.Dim) > 0 {
		return false // a ball or a box alone is convex
	}
	if enclosed(w, part, at, radius, near) {
		return true
	}
	for _, side := range [2]float64{-along, along} {
		pose := at
		pose.Center = at.Center.Add(side*radius, travel.Unit())
		// Only a pose that is still on a surface tells: beyond a corner, the path has turned away.
		depth := math.Inf(-1)
		for _, o := range near {
			depth = max(depth, -w.Distance(part, &pose, o))
		}
		if math.Abs(depth) <= 2*radius/ringRadius && enclosed(w, part, pose, radius, near) {
			return true
		}
	}
	return false
}

// enclosed reports whether rings about a pose meet the obstacles, and none has exactly one free arc.
func enclosed(w *geom.World, part int, at geom.Pose, radius float64, obstacles []int) (met bool) {
	planes := [][2]int{{0, 1}, {0, 2}, {1, 2}}
	if w.Dim == 2 {
		planes = planes[:1]
	}
	// A chord that runs along a surface is not free.
	grown := *w
	grown.Margin += radius / (ringRadius * ringChords)
	for _, plane := range planes {
		corner := func(i int) geom.Pose {
			pose := at
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / ringChords)
			pose.Center[plane[0]] += radius * cos
			pose.Center[plane[1]] += radius * sin
			return pose
		}
		var blocked [ringChords]bool
		for i := range blocked {
			chord := []geom.Pose{corner(i), corner(i + 1)}
			blocked[i] = slices.ContainsFunc(obstacles, func(o int) bool {
				_, distance := grown.Deepest(part, chord, o)
				return distance < 0
			})
			met = met || blocked[i]
		}
		arcs := 0
		for i := range blocked {
			if blocked[i] && !blocked[(i+1)%ringChords] {
				arcs++
			}
		}
		if arcs == 1 {
			return false
		}
	}
	return met
}

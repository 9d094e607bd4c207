package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/osscp/osscp-go/osscp"
)

// plane picks the two axes of the world that a view shows.
type plane struct{ across, up int }

// solid is a ball, with a radius, or a box, with corners.
type solid struct {
	center  []float64
	radius  float64
	corners [][]float64
}

// newSolid places a ball or a box. A pose without axes is aligned with the world.
func newSolid(pose osscp.Pose, radius osscp.Value, size []osscp.Value) solid {
	s := solid{center: pose.Center, radius: constant(radius)}
	if len(size) == 0 {
		return s
	}
	for signs := range 1 << len(size) {
		corner := slices.Clone(pose.Center)
		for side := range size {
			reach := constant(size[side]) * (float64(signs>>side&1) - 0.5)
			if pose.Axes == nil {
				corner[side] += reach
				continue
			}
			for axis := range corner {
				corner[axis] += reach * pose.Axes[side][axis]
			}
		}
		s.corners = append(s.corners, corner)
	}
	return s
}

// extent returns what s covers along an axis.
func (s solid) extent(axis int) span {
	var extent span
	extent.add(s.center[axis]-s.radius, s.center[axis]+s.radius)
	for _, corner := range s.corners {
		extent.add(corner[axis])
	}
	return extent
}

// draw paints the outline of s, as seen in a plane.
func (s solid) draw(f frame, view plane, p paint) {
	if s.corners == nil {
		f.circle(s.center[view.across], s.center[view.up], s.radius, p)
		return
	}
	points := make([]vg.Point, len(s.corners))
	for i, corner := range s.corners {
		points[i] = f.at(corner[view.across], corner[view.up])
	}
	f.polygon(hull(points), p)
}

// hull returns the convex hull of points, by Andrew's monotone chain.
func hull(points []vg.Point) []vg.Point {
	slices.SortFunc(points, func(a, b vg.Point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var outline []vg.Point
	for range 2 {
		var chain []vg.Point
		for _, p := range points {
			for n := len(chain); n >= 2 && !turnsLeft(chain[n-2], chain[n-1], p); n-- {
				chain = chain[:n-1]
			}
			chain = append(chain, p)
		}
		outline = append(outline, chain[:len(chain)-1]...)
		slices.Reverse(points)
	}
	return outline
}

func turnsLeft(a, b, c vg.Point) bool { return (b.X-a.X)*(c.Y-a.Y) > (b.Y-a.Y)*(c.X-a.X) }

// snapshots picks the first and last bodies, and some between them that are evenly
// spaced by how far the body moves.
func snapshots(bodies [][]solid) [][]solid {
	if len(bodies) < 3 {
		return bodies
	}
	travel := make([]float64, len(bodies))
	for node := 1; node < len(bodies); node++ {
		travel[node] = travel[node-1] + movement(bodies[node-1], bodies[node])
	}
	last, size := len(bodies)-1, 0.0
	for _, part := range bodies[0] {
		size = max(size, part.extent(0).size(), part.extent(1).size())
	}
	gap := travel[last] / math.Round(max(8, min(30, travel[last]/(0.8*size))))
	picked, next := [][]solid{bodies[0]}, gap
	for node := 1; node < last; node++ {
		if travel[node] >= next && travel[last]-travel[node] > gap/2 {
			picked = append(picked, bodies[node])
			next = gap * (math.Floor(travel[node]/gap) + 1)
		}
	}
	return append(picked, bodies[last])
}

// movement returns the farthest that a center or a corner moves between two bodies.
func movement(from, to []solid) float64 {
	farthest := 0.0
	for i := range from {
		farthest = max(farthest, floats.Distance(from[i].center, to[i].center, 2))
		for j := range from[i].corners {
			farthest = max(farthest, floats.Distance(from[i].corners[j], to[i].corners[j], 2))
		}
	}
	return farthest
}

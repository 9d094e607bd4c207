// Package geom measures signed distances between a vehicle's parts and the
// obstacles, and turns them into smooth constraints.
//
// Every pair is measured in the obstacle's own coordinates, so a far origin costs no
// accuracy, and an obstacle that is turned or moves needs no rule of its own. Pairs of balls
// and boxes have closed forms (box.go). Every other pair is measured against the edges of an
// Outline (prism.go), so that a concave polygon or a map has no seams inside it.
package geom

import (
	"context"
	"math"
	"slices"
)

// World is a vehicle's parts and the obstacles that they avoid. It does not change once it is
// made, and may be shared.
type World struct {
	// Dim is 2 or 3, or 0 for no world.
	Dim       int
	Parts     []Shape
	Obstacles []Obstacle
	// Margin is a clearance to keep from every obstacle. It is taken off every distance.
	Margin float64

	still  tree
	moving []int
	sharp  bool
	// sections holds, for a ball or a box in the plane, the same shape as a prism. It is empty
	// where no part needs that.
	sections []Shape
}

// NewWorld indexes the obstacles.
func NewWorld(dim int, parts []Shape, obstacles []Obstacle, margin float64) World {
	w := World{Dim: dim, Parts: parts, Obstacles: obstacles, Margin: margin}
	items := make([]item, 0, len(obstacles))
	for i := range obstacles {
		if o := &obstacles[i]; o.Motion != nil {
			w.moving = append(w.moving, i)
		} else {
			items = append(items, item{o.Bounds(dim), i})
		}
	}
	w.still = newTree(items)
	w.sharp = margin == 0 && slices.ContainsFunc(parts, func(p Shape) bool { return p.Reach() == 0 }) &&
		slices.ContainsFunc(obstacles, func(o Obstacle) bool { return o.Turns() && o.Radius == 0 })
	if slices.ContainsFunc(parts, func(p Shape) bool { return w.needsSection(&p, &Shape{Box: true}) }) {
		w.sections = make([]Shape, len(obstacles))
		for i := range obstacles {
			if o := &obstacles[i]; o.Box {
				w.sections[i] = Prism(rectangle(o.Half))
			} else {
				w.sections[i] = Cylinder(o.Radius)
			}
		}
	}
	return w
}

// needsSection reports whether a part has no closed form against a ball or a box. That of two
// boxes is exact only where they touch, which is not enough with a margin.
func (w *World) needsSection(p, o *Shape) bool {
	return p.Outline != nil || p.Box && o.Box && w.Dim == 2 && w.Margin > 0
}

// prism returns an obstacle as a prism, or nil if its distance from the part has a closed form.
func (w *World) prism(part, obstacle int) *Shape {
	switch o := &w.Obstacles[obstacle].Shape; {
	case o.Outline != nil:
		return o
	case w.sections != nil && w.needsSection(&w.Parts[part], o):
		return &w.sections[obstacle]
	}
	return nil
}

// Sharp reports whether a bare point may touch a box, a polygon or a map, which may have seams or be thin.
func (w *World) Sharp() bool { return w.sharp }

// Moving lists the obstacles that move.
func (w *World) Moving() []int { return w.moving }

// Scale returns the length that a pair's penetration is judged against.
func (w *World) Scale(part, obstacle int) float64 {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	if o.Outline != nil {
		return o.Radius + p.Thickness(w.Dim)
	}
	return o.Thickness(w.Dim) + p.Radius
}

// Distance returns the signed distance of a part from an obstacle, less the margin. It is negative
// wherever they overlap, and changes no faster than the part's points move.
//
// Three cases are bounds. Two boxes apart, in space or with no margin, get their widest
// separation along an axis, which is never more than the distance. A tilted box counts against a
// prism as the upright prism around it. And the depth of a box or a footprint in a polygon or a
// map is that of the deepest edge in it, or of the ball inside it, which is never more than the depth.
func (w *World) Distance(part int, pose *Pose, obstacle int) float64 {
	return w.distanceBelow(part, pose, obstacle, math.Inf(1))
}

// distanceBelow is Distance where that is below limit, and at least limit elsewhere.
func (w *World) distanceBelow(part int, pose *Pose, obstacle int, limit float64) float64 {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	if !p.Turns() && !o.Turns() && o.Motion == nil { // spelt out, as searches spend their time here
		x := pose.Center[0] - o.Center[0]
		y := pose.Center[1] - o.Center[1]
		z := pose.Center[2] - o.Center[2]
		return math.Sqrt(x*x+y*y+z*z) - p.Radius - o.Radius - w.Margin
	}
	own, _ := o.relative(pose)
	if prism := w.prism(part, obstacle); prism != nil {
		return w.prismDistance(p, &own, prism, limit+w.Margin) - w.Margin
	}
	return w.solidDistance(p, &own, &o.Shape) - w.Margin
}

// Clearance returns the signed distance of a point from an obstacle at time zero, less the margin.
func (w *World) Clearance(point Vec, obstacle int) float64 {
	return w.ClearanceAt(point, 0, obstacle, math.Inf(1))
}

// ClearanceAt is Clearance at a given time, where that is below limit. Elsewhere it is at least limit.
func (w *World) ClearanceAt(point Vec, time float64, obstacle int, limit float64) float64 {
	o := &w.Obstacles[obstacle]
	at := o.At(time)
	point = point.Sub(at.Center)
	if at.Angle != 0 {
		point = point.turned(math.Sincos(-at.Angle))
	}
	switch {
	case o.Outline != nil:
		return prismClearance(point, &o.Shape, limit+w.Margin) - w.Margin
	case o.Box:
		return w.boxDistance(point, o.Half, nil) - w.Margin
	}
	return point.Norm() - o.Radius - w.Margin
}

// Nearest returns the still obstacle of the least Clearance below limit, and that; or −1 and limit.
func (w *World) Nearest(point Vec, limit float64) (obstacle int, clearance float64) {
	return w.still.least(&Bounds{point, point}, w.Margin, limit, func(o int, limit float64) float64 {
		return w.ClearanceAt(point, 0, o, limit)
	})
}

// Near appends to list, in order, the obstacles that may come within a distance of the
// bounds at any time. So it lists all that move.
func (w *World) Near(b Bounds, distance float64, list []int) []int {
	return w.NearDuring(b, math.Inf(-1), math.Inf(1), distance, list)
}

// NearDuring is Near from one time to another.
func (w *World) NearDuring(b Bounds, from, to, distance float64, list []int) []int {
	if len(w.Obstacles) != len(w.still.items)+len(w.moving) { // not made by NewWorld, so nothing is ruled out
		for i := range w.Obstacles {
			list = append(list, i)
		}
		return list
	}
	first := len(list)
	b = b.Grown(distance + w.Margin)
	list = w.still.overlapping(&b, list)
	for _, i := range w.moving {
		if math.IsInf(to-from, 0) || w.Obstacles[i].mayMeet(&b, from, to) {
			list = append(list, i)
		}
	}
	slices.Sort(list[first:])
	return list
}

// Marks appends a point inside each connected piece of each still obstacle within the bounds.
// Two paths take the same route if they wind round these alike. Some may be missing once the context has ended.
func (w *World) Marks(ctx context.Context, b Bounds, marks []Vec) []Vec {
	near := w.still.overlapping(&b, nil)
	slices.Sort(near)
	for _, i := range near {
		o := &w.Obstacles[i]
		if o.Outline == nil {
			marks = append(marks, o.Center)
			continue
		}
		sin, cos := math.Sincos(o.Angle)
		for _, own := range o.Outline.marks(ctx) {
			mark := o.Center.Add(1, own.vec().turned(sin, cos))
			mark[2] = max(mark[2]+o.Bottom, b.Low[2])/2 + min(mark[2]+o.Top, b.High[2])/2
			if b.Holds(mark) {
				marks = append(marks, mark)
			}
		}
	}
	return marks
}

// Package geom measures signed distances between a vehicle's parts and the
// obstacles, and turns them into smooth constraints.
package geom

import "math"

// Shape is a ball, or a box where Box is set.
type Shape struct {
	Box    bool
	Radius float64
	// Half holds half of each side of a box.
	Half Vec
}

// Reach returns the distance from the center to the farthest point.
func (s *Shape) Reach() float64 { return s.Radius + s.Half.Norm() }

// Thickness returns the distance from the center to the nearest point of the
// surface, in dim dimensions.
func (s *Shape) Thickness(dim int) float64 {
	least := s.Half[0]
	for _, h := range s.Half[1:dim] {
		least = min(least, h)
	}
	return s.Radius + least
}

// support returns how far the shape extends along the unit vector n, which is
// given in its own axes.
func (s *Shape) support(n Vec) float64 {
	return s.Radius + s.Half[0]*math.Abs(n[0]) + s.Half[1]*math.Abs(n[1]) + s.Half[2]*math.Abs(n[2])
}

// Obstacle is an upright shape.
type Obstacle struct {
	Name   string
	Center Vec
	Shape
}

// World is a vehicle's parts and the obstacles that they avoid.
type World struct {
	// Dim is 2 or 3, or 0 for no world.
	Dim       int
	Parts     []Shape
	Obstacles []Obstacle
}

// Scale returns the length that a pair's penetration is judged against.
func (w *World) Scale(part, obstacle int) float64 {
	return w.Obstacles[obstacle].Thickness(w.Dim) + w.Parts[part].Radius
}

// Distance returns the signed distance of a part from an obstacle. For two boxes
// apart it is their widest separation along an axis, which is never more.
func (w *World) Distance(part int, pose *Pose, obstacle int) float64 {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	if !p.Box && !o.Box { // spelt out, as searches spend their time here
		x, y, z := pose.Center[0]-o.Center[0], pose.Center[1]-o.Center[1], pose.Center[2]-o.Center[2]
		return math.Sqrt(x*x+y*y+z*z) - p.Radius - o.Radius
	}
	if p.Box && o.Box && w.Dim == 2 {
		return planarSeparation(p, pose, o)
	}
	offset := pose.Center.Sub(o.Center)
	switch {
	case p.Box && o.Box:
		return w.separate(p, pose, o, Vec{}).gap
	case o.Box:
		return w.boxDistance(offset, o.Half, nil) - p.Radius
	}
	return w.boxDistance(pose.local(offset), p.Half, nil) - o.Radius
}

// planarSeparation is the gap of separate, for two boxes in the plane.
func planarSeparation(p *Shape, pose *Pose, o *Obstacle) float64 {
	x, y := pose.Center[0]-o.Center[0], pose.Center[1]-o.Center[1]
	cos, sin := pose.Axes[0][0], pose.Axes[0][1]
	c, s := math.Abs(cos), math.Abs(sin)
	return max(math.Abs(x)-o.Half[0]-c*p.Half[0]-s*p.Half[1], math.Abs(y)-o.Half[1]-s*p.Half[0]-c*p.Half[1],
		math.Abs(cos*x+sin*y)-p.Half[0]-c*o.Half[0]-s*o.Half[1], math.Abs(cos*y-sin*x)-p.Half[1]-s*o.Half[0]-c*o.Half[1])
}

// Clearance returns the signed distance of a point from an obstacle.
func (w *World) Clearance(point Vec, obstacle int) float64 {
	o := &w.Obstacles[obstacle]
	if o.Box {
		return w.boxDistance(point.Sub(o.Center), o.Half, nil)
	}
	return point.Sub(o.Center).Norm() - o.Radius
}

// boxDistance returns the signed distance of v from a box about the origin, and
// writes its gradient to normal, if that is not nil.
func (w *World) boxDistance(v, half Vec, normal *Vec) float64 {
	var outside Vec
	face, nearest := 0, math.Inf(-1)
	for i := range w.Dim {
		gap := math.Abs(v[i]) - half[i]
		if gap > 0 {
			outside[i] = math.Copysign(gap, v[i])
		}
		if gap > nearest {
			face, nearest = i, gap
		}
	}
	if nearest <= 0 {
		if normal != nil {
			*normal = Upright[face].Scale(math.Copysign(1, v[face]))
		}
		return nearest
	}
	distance := outside.Norm()
	if normal != nil {
		*normal = outside.Scale(1 / distance)
	}
	return distance
}

// Bounds is an upright box, by its corners.
type Bounds struct{ Low, High Vec }

// Around returns the bounds of one point.
func Around(p Vec) Bounds { return Bounds{p, p} }

// Include grows the bounds to hold p.
func (b *Bounds) Include(p Vec) {
	for i, v := range p {
		if v < b.Low[i] {
			b.Low[i] = v
		}
		if v > b.High[i] {
			b.High[i] = v
		}
	}
}

// Bounds returns the box around the obstacle.
func (o *Obstacle) Bounds(dim int) Bounds {
	half := o.Half
	for i := range dim {
		half[i] += o.Radius
	}
	return Bounds{o.Center.Sub(half), o.Center.Add(1, half)}
}

// Near appends to list the obstacles that may come within margin of the bounds.
func (w *World) Near(b Bounds, margin float64, list []int) []int {
	for i := range w.Obstacles {
		o := &w.Obstacles[i]
		near := true
		for axis := 0; near && axis < w.Dim; axis++ {
			reach := o.Radius + o.Half[axis] + margin
			near = o.Center[axis]+reach >= b.Low[axis] && o.Center[axis]-reach <= b.High[axis]
		}
		if near {
			list = append(list, i)
		}
	}
	return list
}

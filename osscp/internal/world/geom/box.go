package geom

import "math"

// Balls and boxes against each other. The obstacle o is upright about the origin.

// solidDistance returns the signed distance of a part from an obstacle.
func (w *World) solidDistance(p *Shape, pose *Pose, o *Shape) float64 {
	switch {
	case p.Box && o.Box && w.Dim == 2:
		return planarSeparation(p, pose, o)
	case p.Box && o.Box:
		return w.separate(p, pose, o, Vec{}).gap
	case p.Box:
		return w.boxDistance(pose.local(pose.Center), p.Half, nil) - o.Radius
	case o.Box:
		return w.boxDistance(pose.Center, o.Half, nil) - p.Radius
	}
	return pose.Center.Norm() - p.Radius - o.Radius
}

// planarSeparation is the gap of separate, for two boxes in the plane.
func planarSeparation(p *Shape, pose *Pose, o *Shape) float64 {
	x, y := pose.Center[0], pose.Center[1]
	cos, sin := pose.Axes[0][0], pose.Axes[0][1]
	c, s := math.Abs(cos), math.Abs(sin)
	return max(math.Abs(x)-o.Half[0]-c*p.Half[0]-s*p.Half[1], math.Abs(y)-o.Half[1]-s*p.Half[0]-c*p.Half[1],
		math.Abs(cos*x+sin*y)-p.Half[0]-c*o.Half[0]-s*o.Half[1],
		math.Abs(cos*y-sin*x)-p.Half[1]-s*o.Half[0]-c*o.Half[1])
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

// separation is the gap between two shapes along one direction.
type separation struct {
	gap, rank float64
	normal    Vec
	kind      contactKind
}

// separate finds the axis that best parts a shape from a box obstacle. Where they
// overlap on every axis, those along travel are avoided.
func (w *World) separate(p *Shape, pose *Pose, o *Shape, travel Vec) separation {
	best := separation{rank: math.Inf(-1)}
	try := func(n Vec, kind contactKind) {
		along := pose.Center.Dot(n)
		gap := math.Abs(along) - o.support(n) - p.support(pose.local(n))
		if rank := rankOfExit(gap, 2*(math.Abs(along)-gap), n, travel); rank > best.rank {
			best = separation{gap, rank, n.Scale(math.Copysign(1, along)), kind}
		}
	}
	for i := range w.Dim {
		try(Upright[i], byWorldPlane)
	}
	for i := 0; p.Box && i < w.Dim; i++ {
		try(pose.Axes[i], byPartFace)
		for j := 0; w.Dim == 3 && j < 3; j++ {
			if n := pose.Axes[i].Cross(Upright[j]); n.Norm() > 1e-6 {
				try(n.Unit(), byWorldPlane)
			}
		}
	}
	return best
}

// solidContacts appends the contacts of the pair that c names. distance is theirs, with no margin.
func (w *World) solidContacts(c Contact, pose *Pose, distance float64, travel Vec, sideways bool,
	list []Contact) []Contact {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle].Shape
	along, offset := travel.Unit(), pose.Center
	if !sideways {
		travel = Vec{}
	}
	switch {
	case p.Box && o.Box:
		best := w.separate(p, pose, o, travel)
		c.kind, c.normal = best.kind, best.normal
	case o.Box && distance < -p.Radius && sideways:
		c.kind, c.normal = byWorldPlane, w.separate(p, pose, o, travel).normal
	case !o.Box && (sideways && distance < -deep*w.Scale(c.Part, c.Obstacle) || offset.Norm() <= 1e-9*o.Radius):
		across := offset.Add(-offset.Dot(along), along)
		c.kind, c.normal = byWorldPlane, across.Unit()
		if across.Norm() <= 1e-9*o.Radius {
			c.normal = along.Across()
		}
	}
	switch c.kind {
	case byPartFace:
		c.Feature = 1 << w.Dim
		c.normal = pose.local(c.normal)
		c.offset = p.support(c.normal)
		return w.corners(c, o.Half, pose.global(c.normal), list)
	case byWorldPlane:
		c.offset = o.support(c.normal)
		if p.Box {
			return w.corners(c, p.Half, pose.local(c.normal).Scale(-1), list)
		}
	}
	return append(list, c)
}

// corners appends a copy of c for each corner of the box's face that looks most
// nearly toward the given direction.
func (w *World) corners(c Contact, half, toward Vec, list []Contact) []Contact {
	face := 0
	for i := range w.Dim {
		if math.Abs(toward[i]) > math.Abs(toward[face]) {
			face = i
		}
	}
	base := c.Feature
	for bits := range 1 << w.Dim {
		c.corner = boxCorner(half, bits)
		if c.corner[face]*toward[face] > 0 {
			c.Feature = base + bits
			list = append(list, c)
		}
	}
	return list
}

// boxCorner returns the corner that is on the high side of each axis whose bit is set.
func boxCorner(half Vec, bits int) Vec {
	for i := range half {
		half[i] *= float64(2*(bits>>i&1) - 1)
	}
	return half
}

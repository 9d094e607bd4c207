package geom

import "math"

// Contact is one smooth function of a part's pose that is negative where the
// part may touch an obstacle. If every Contact of a pair is at least zero, the
// pair is apart.
type Contact struct {
	Part, Obstacle int
	// Feature tells the contacts of one pair apart.
	Feature int
	kind    contactKind
	normal  Vec // from the obstacle to the part
	corner  Vec // from its box's center, in that box's axes
}

type contactKind int

const (
	byDistance   contactKind = iota // the signed distance itself
	byWorldPlane                    // a part's corner or ball beyond a plane that touches the obstacle
	byPartFace                      // an obstacle's corner beyond a face of the part
)

// deep is the depth, as a share of the pair's scale, beyond which a path counts
// as going through a ball.
const deep = 0.1

// headOn keeps a direction straight along the travel possible, at a price.
const headOn = 0.05

// Contacts appends the contacts of one pair to list.
//
// A path through an obstacle has to go round it, and is not helped by a push
// backwards or forwards. Where sideways is set, a push across travel is preferred.
// A center on a ball's center, where distance has no gradient, always gets one.
func (w *World) Contacts(part int, pose *Pose, obstacle int, travel Vec, sideways bool, list []Contact) []Contact {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	c := Contact{Part: part, Obstacle: obstacle}
	distance := w.Distance(part, pose, obstacle)
	if !p.Box && distance >= 0 {
		return append(list, c)
	}
	along, offset := travel.Unit(), pose.Center.Sub(o.Center)
	if !sideways {
		travel = Vec{}
	}
	switch {
	case p.Box && o.Box:
		best := w.separate(p, pose, o, travel.Unit())
		c.kind, c.normal = best.kind, best.normal
	case o.Box && distance < -p.Radius && sideways:
		c.kind, c.normal = byWorldPlane, w.separate(p, pose, o, along).normal
	case !o.Box && (sideways && distance < -deep*w.Scale(part, obstacle) || offset.Norm() <= 1e-9*o.Radius):
		across := offset.Add(-offset.Dot(along), along)
		c.kind, c.normal = byWorldPlane, across.Unit()
		if across.Norm() <= 1e-9*o.Radius {
			c.normal = along.Across()
		}
	}
	switch {
	case c.kind == byPartFace:
		c.Feature = 1 << w.Dim
		c.normal = pose.local(c.normal)
		return w.corners(c, o.Half, pose.global(c.normal), list)
	case c.kind == byWorldPlane && p.Box:
		return w.corners(c, p.Half, pose.local(c.normal).Scale(-1), list)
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
		for i := range w.Dim {
			c.corner[i] = half[i] * float64(2*(bits>>i&1)-1)
		}
		if c.corner[face]*toward[face] > 0 {
			c.Feature = base + bits
			list = append(list, c)
		}
	}
	return list
}

// Gap returns the contact's value at a pose. It writes the derivatives by the
// pose's entries to gradient; a ball's axes are left alone.
func (w *World) Gap(c *Contact, pose, gradient *Pose) float64 {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle]
	if c.kind == byDistance && !p.Box && !o.Box {
		return ballGap(&pose.Center, &o.Center, &gradient.Center) - p.Radius - o.Radius
	}
	offset := pose.Center.Sub(o.Center)
	*gradient = Pose{}
	switch {
	case c.kind == byWorldPlane:
		gradient.Center = c.normal
		for i := range gradient.Axes {
			gradient.Axes[i] = c.normal.Scale(c.corner[i])
		}
		return c.normal.Dot(offset.Add(1, pose.global(c.corner))) - o.support(c.normal) - p.Radius
	case c.kind == byPartFace:
		offset = offset.Sub(c.corner)
		partGradient(gradient, pose, c.normal, offset)
		return gradient.Center.Dot(offset) - p.support(c.normal)
	case o.Box:
		return w.boxDistance(offset, o.Half, &gradient.Center) - p.Radius
	}
	var normal Vec
	distance := w.boxDistance(pose.local(offset), p.Half, &normal)
	partGradient(gradient, pose, normal, offset)
	return distance - o.Radius
}

// ballGap returns the distance from b to a, and writes that direction. It is spelt out
// because it is the commonest contact, and copies of a Vec are slow.
func ballGap(a, b, direction *Vec) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	distance, inverse := math.Sqrt(x*x+y*y+z*z), 0.0
	if distance > 0 {
		inverse = 1 / distance
	}
	direction[0], direction[1], direction[2] = x*inverse, y*inverse, z*inverse
	return distance
}

// partGradient differentiates offset·normal, where normal is fixed in the part.
func partGradient(gradient, pose *Pose, normal, offset Vec) {
	gradient.Center = pose.global(normal)
	for i := range gradient.Axes {
		gradient.Axes[i] = offset.Scale(normal[i])
	}
}

// Bend returns the curvature of a contact's level set about the part's center,
// across the normal. It is that of a ball, and zero for any other pair.
func (w *World) Bend(c *Contact, pose *Pose) float64 {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle]
	if c.kind != byDistance || p.Box || o.Box {
		return 0
	}
	return 1 / max(pose.Center.Sub(o.Center).Norm(), p.Radius+o.Radius)
}

// separation is the gap between two shapes along one direction.
type separation struct {
	gap, rank float64
	normal    Vec
	kind      contactKind
}

// separate finds the axis that best parts a shape from a box obstacle. Where they
// overlap on every axis, those along the unit vector travel are avoided.
func (w *World) separate(p *Shape, pose *Pose, o *Obstacle, travel Vec) separation {
	offset := pose.Center.Sub(o.Center)
	best := separation{rank: math.Inf(-1)}
	try := func(n Vec, kind contactKind) {
		along := offset.Dot(n)
		gap := math.Abs(along) - o.support(n) - p.support(pose.local(n))
		rank := gap
		if ahead := travel.Dot(n); gap < 0 && ahead != 0 {
			rank /= max(math.Sqrt(max(1-ahead*ahead, 0)), headOn)
		}
		if rank > best.rank {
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

package geom

import "math"

// Contact is one smooth function of a part's pose that is negative where the
// part may touch an obstacle. If every Contact of a pair is at least zero at the pose that they
// were made for, the pair is apart.
type Contact struct {
	Part, Obstacle int
	// Feature tells the contacts of one pair apart.
	Feature int
	kind    contactKind
	// normal points from the obstacle to the part, in the axes of the one whose plane it is.
	normal Vec
	// corner is a point of the other one, in its own coordinates, and offset is how far
	// the plane is from its owner's center, or the radius that rounds a vertex.
	corner Vec
	offset float64
	vertex xy
}

type contactKind int

const (
	byDistance   contactKind = iota // the signed distance of balls and boxes itself
	byWorldPlane                    // a part's corner or ball beyond a plane that touches the obstacle
	byPartFace                      // an obstacle's corner beyond a face of the part
	byVertex                        // a part's corner or ball away from a prism's upright edge
)

// deep is the depth, as a share of the pair's scale, beyond which a path counts
// as going through a ball.
const deep = 0.1

// headOn keeps a direction straight along the travel possible, at a price.
const headOn = 0.05

// rankOfExit orders the ways out of an obstacle, highest first: by their gap, which is
// magnified as their direction nears that of the travel. The last resort is one in which the travel is
// over twice the pair's breadth: a push that way only moves the place where a thin wall is crossed.
func rankOfExit(gap, breadth float64, direction, travel Vec) float64 {
	if ahead := travel.Dot(direction); gap < 0 && ahead != 0 {
		if math.Abs(ahead) > 2*breadth {
			return -math.MaxFloat64
		}
		ahead /= travel.Norm()
		return gap / max(math.Sqrt(max(1-ahead*ahead, 0)), headOn)
	}
	return gap
}

// Contacts appends the contacts of one pair to list. A polygon or a map gives one for each
// side on which it is near.
//
// A path through an obstacle has to go round it, and is not helped by a push
// backwards or forwards. Where sideways is set, a push across travel is preferred.
// A center on a ball's center, where distance has no gradient, always gets one.
func (w *World) Contacts(part int, pose *Pose, obstacle int, travel Vec, sideways bool, list []Contact) []Contact {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	c, prism := Contact{Part: part, Obstacle: obstacle}, w.prism(part, obstacle)
	own, f := o.relative(pose)
	if f.Angle != 0 {
		travel = travel.turned(-f.sin, f.cos)
	}
	if prism != nil {
		return w.prismContacts(c, &own, prism, travel, sideways, list)
	}
	distance := w.solidDistance(p, &own, &o.Shape)
	if !p.Box && distance >= 0 {
		return append(list, c)
	}
	return w.solidContacts(c, &own, distance, travel, sideways, list)
}

// Gap returns the contact's value at a pose. It writes the derivatives by the
// pose's entries to gradient; a ball's axes are left alone.
func (w *World) Gap(c *Contact, pose, gradient *Pose) float64 {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle]
	if c.kind == byDistance && !p.Box && !o.Box && o.Motion == nil {
		gradient.Time = 0
		return ballGap(&pose.Center, &o.Center, &gradient.Center) - p.Radius - o.Radius - w.Margin
	}
	own, f := o.relative(pose)
	gap := w.relativeGap(c, &own, gradient)
	f.differentiate(&own, gradient)
	return gap
}

// relativeGap is Gap in the obstacle's own coordinates.
func (w *World) relativeGap(c *Contact, pose, gradient *Pose) float64 {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle]
	*gradient = Pose{}
	switch {
	case c.kind == byWorldPlane:
		cornerGradient(gradient, c.normal, c.corner)
		return c.normal.Dot(pose.place(c.corner)) - c.offset - p.Radius - w.Margin
	case c.kind == byPartFace:
		offset := pose.Center.Sub(c.corner)
		faceGradient(gradient, pose, c.normal, offset)
		return gradient.Center.Dot(offset) - c.offset - w.Margin
	case c.kind == byVertex:
		away := flat(pose.place(c.corner)).sub(c.vertex).vec()
		cornerGradient(gradient, away.Unit(), c.corner)
		return away.Norm() - c.offset - p.Radius - w.Margin
	case o.Box:
		return w.boxDistance(pose.Center, o.Half, &gradient.Center) - p.Radius - w.Margin
	case !p.Box:
		return ballGap(&pose.Center, &Vec{}, &gradient.Center) - p.Radius - o.Radius - w.Margin
	}
	var normal Vec
	distance := w.boxDistance(pose.local(pose.Center), p.Half, &normal)
	faceGradient(gradient, pose, normal, pose.Center)
	return distance - o.Radius - w.Margin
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

// cornerGradient differentiates corner·normal, where the corner is fixed in the part.
func cornerGradient(gradient *Pose, normal, corner Vec) {
	gradient.Center = normal
	for i := range gradient.Axes {
		gradient.Axes[i] = normal.Scale(corner[i])
	}
}

// faceGradient differentiates offset·normal, where normal is fixed in the part.
func faceGradient(gradient, pose *Pose, normal, offset Vec) {
	gradient.Center = pose.global(normal)
	for i := range gradient.Axes {
		gradient.Axes[i] = offset.Scale(normal[i])
	}
}

// Bend returns the curvature of a contact's level set about the part's center, across the
// normal. It is that of a ball against a ball, or in the plane against a vertex, and zero
// for any other pair.
func (w *World) Bend(c *Contact, pose *Pose) float64 {
	p, o := &w.Parts[c.Part], &w.Obstacles[c.Obstacle]
	if round := c.kind == byDistance && !o.Box || c.kind == byVertex && w.Dim == 2; p.Turns() || !round {
		return 0
	}
	own, _ := o.relative(pose)
	return 1 / max(own.Center.Sub(c.vertex.vec()).Norm(), p.Radius+o.Radius+w.Margin)
}

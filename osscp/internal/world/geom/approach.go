package geom

import "math"

// Approach is a place between the ends of a move at which a part comes closest to an obstacle.
type Approach struct {
	// At is a fractional index into the move's poses.
	At       float64
	Distance float64
	// Contact is a plane along the part's travel. To first order it changes as the least distance
	// does, even where that has a kink, as when one corner passes another.
	Contact Contact
}

// approachFeature is the Feature of every Approach.
const approachFeature = -1

// Approaches appends the local minima of the distance that are below within, along a smooth move through
// evenly spaced poses, of which there must be three. It leaves out those that run through the obstacle.
func (w *World) Approaches(part int, poses []Pose, obstacle int, within float64, list []Approach) []Approach {
	m := move{w, part, obstacle, poses}
	limit := within + w.Movement(part, &poses[0], &poses[1], obstacle)
	before := math.Inf(1)
	here := w.distanceBelow(part, &poses[0], obstacle, limit)
	last := len(poses) - 1
	for i := range poses {
		after := math.Inf(1)
		if i < last {
			after = w.distanceBelow(part, &poses[i+1], obstacle, limit)
		}
		if here < limit && here < before && here <= after {
			if a, ok := m.approachNear(i); ok && a.Distance < within {
				list = append(list, a)
			}
		}
		before, here = here, after
	}
	return list
}

// move is one part's way past one obstacle.
type move struct {
	world          *World
	part, obstacle int
	poses          []Pose
}

// pose returns the pose at a fractional index, and its rate, from a parabola through three.
func (m *move) pose(at float64) (pose, rate Pose) {
	i := min(max(int(at+0.5), 1), len(m.poses)-2)
	a := &m.poses[i-1]
	b := &m.poses[i]
	c := &m.poses[i+1]
	s := at - float64(i)
	fit := func(a, b, c Vec) (value, rate Vec) {
		slope, bend := c.Sub(a).Scale(0.5), c.Sub(b).Sub(b.Sub(a))
		return b.Add(s, slope.Add(s/2, bend)), slope.Add(s, bend)
	}
	pose.Center, rate.Center = fit(a.Center, b.Center, c.Center)
	for axis := 0; axis < m.world.Dim && m.world.Parts[m.part].Turns(); axis++ {
		pose.Axes[axis], rate.Axes[axis] = fit(a.Axes[axis], b.Axes[axis], c.Axes[axis])
	}
	rate.Time = (c.Time - a.Time) / 2
	pose.Time = b.Time + s*rate.Time
	return pose, rate
}

// tangent is the distance at one place of a move, its slope there, and the contact that decides it.
type tangent struct {
	at, gap, slope float64
	// normal is in the obstacle's axes, and point is where it acts, in the part's.
	normal, point Vec
}

func (m *move) tangent(at float64) tangent {
	var memory [8]Contact
	var gradient Pose
	w, t := m.world, tangent{at: at, gap: math.Inf(1)}
	pose, rate := m.pose(at)
	own, f := w.Obstacles[m.obstacle].relative(&pose)
	contacts := w.Contacts(m.part, &pose, m.obstacle, Vec{}, false, memory[:0])
	for i := range contacts {
		gap := w.relativeGap(&contacts[i], &own, &gradient)
		if gap >= t.gap {
			continue
		}
		t.gap, t.normal, t.point = gap, gradient.Center, contacts[i].corner
		switch {
		case contacts[i].kind == byPartFace:
			t.point = own.local(t.point.Sub(own.Center))
		case contacts[i].kind == byDistance && w.Parts[m.part].Box:
			t.point = own.local(own.Center.Scale(-1))
		}
		f.differentiate(&own, &gradient)
		t.slope = gradient.Center.Dot(rate.Center) + gradient.Time*rate.Time
		for axis := range rate.Axes {
			t.slope += gradient.Axes[axis].Dot(rate.Axes[axis])
		}
	}
	return t
}

const (
	// approachSteps narrows the place of an approach.
	approachSteps = 6
	// leastNormal is the length of the mean of two normals, below which they face each other: the move
	// goes in at one side and out at the other.
	leastNormal = 0.3
)

// approachNear finds the minimum beside pose i. It keeps a tangent on each side, and tries by turns where
// their slopes interpolate to zero, which is exact for a parabola, and where they cross, which is for a kink.
func (m *move) approachNear(i int) (Approach, bool) {
	left := m.tangent(float64(i))
	right := left
	if left.slope < 0 && i < len(m.poses)-1 {
		right = m.tangent(float64(i + 1))
	} else if left.slope >= 0 && i > 0 {
		left = m.tangent(float64(i - 1))
	}
	if !(left.slope < 0 && right.slope >= 0) {
		return Approach{}, false
	}
	crossing := func() float64 {
		return min(max(left.at+(right.gap-left.gap-right.slope*(right.at-left.at))/(left.slope-right.slope), left.at),
			right.at)
	}
	for step := range approachSteps {
		at := crossing()
		if step%2 == 0 {
			at = left.at + (right.at-left.at)*left.slope/(left.slope-right.slope)
		}
		if t := m.tangent(at); t.slope < 0 {
			left = t
		} else {
			right = t
		}
	}
	// The mean of the two contacts that does not change along the move.
	w, at, share := m.world, crossing(), left.slope/(left.slope-right.slope)
	c := Contact{Part: m.part, Obstacle: m.obstacle, Feature: approachFeature, kind: byWorldPlane,
		normal: left.normal.Add(share, right.normal.Sub(left.normal)),
		corner: left.point.Add(share, right.point.Sub(left.point))}
	distance := left.gap + left.slope*(at-left.at)
	pose, _ := m.pose(at)
	c.offset = w.Gap(&c, &pose, &Pose{}) - distance
	return Approach{at, distance, c}, c.normal.Norm() >= leastNormal &&
		distance > -0.5*max(w.Scale(m.part, m.obstacle), w.Movement(m.part, &m.poses[0], &m.poses[1], m.obstacle))
}

package geom

import "math"

// Shape is a ball; or a box where Box is set; or, where it has an Outline, an upright prism.
type Shape struct {
	Box bool
	// Radius is that of a ball or a cylinder.
	Radius float64
	// Half holds half of each side of a box, and of a box about the center that holds a polygon.
	Half Vec
	// Outline is the cross-section of a prism, before Radius rounds it.
	Outline *Outline
	// Bottom and Top are the heights of a prism's ends above its center. They may be infinite.
	Bottom, Top float64
}

// Prism returns the shape of a polygon or a map, which has no ends.
func Prism(outline *Outline) Shape {
	b := &outline.bounds
	half := Vec{max(-b.Low[0], b.High[0]), max(-b.Low[1], b.High[1])}
	return Shape{Half: half, Outline: outline, Bottom: math.Inf(-1), Top: math.Inf(1)}
}

// Cylinder returns an upright cylinder, which has no ends.
func Cylinder(radius float64) Shape {
	s := Prism(point)
	s.Radius = radius
	return s
}

// Turns reports whether the shape has axes of its own, which a ball has not.
func (s *Shape) Turns() bool { return s.Box || s.Outline != nil }

// Reach returns a distance from the center within which the shape lies, but for a prism's
// height, and the outside of a map.
func (s *Shape) Reach() float64 { return s.Radius + s.Half.Norm() }

// Thickness returns the radius of a ball that fits into the shape, in dim dimensions. For a
// polygon or a map, whose thickness varies, it is zero unless that is a footprint.
func (s *Shape) Thickness(dim int) float64 {
	if s.Outline != nil {
		return s.Radius + s.Outline.thickness
	}
	least := s.Half[0]
	for _, h := range s.Half[1:dim] {
		least = min(least, h)
	}
	return s.Radius + least
}

// support returns how far a ball or a box extends along the unit vector n, which is
// given in its own axes.
func (s *Shape) support(n Vec) float64 {
	return s.Radius + s.Half[0]*math.Abs(n[0]) + s.Half[1]*math.Abs(n[1]) + s.Half[2]*math.Abs(n[2])
}

// Obstacle is a shape in its place.
type Obstacle struct {
	Name   string
	Center Vec
	// Angle turns the shape counter-clockwise about the third axis.
	Angle float64
	// Motion, if not nil, places the obstacle in place of Center and Angle.
	Motion Motion
	Shape
}

// At returns where the obstacle is at a time.
func (o *Obstacle) At(time float64) Placement {
	if o.Motion != nil {
		return o.Motion.At(time)
	}
	return Placement{Center: o.Center, Angle: o.Angle}
}

// Change returns about how far the obstacle's surface at one time is from that of another at its own time. Two
// maps that are not the same one are infinitely far apart.
func (o *Obstacle) Change(other *Obstacle, time, otherTime float64) float64 {
	a, b := o.At(time), other.At(otherTime)
	change := a.Center.Sub(b.Center).Norm() + o.Half.Sub(other.Half).Norm() + math.Abs(o.Radius-other.Radius) +
		math.Abs(a.Angle-b.Angle)*o.Half.Norm()
	switch p, q := o.Outline, other.Outline; {
	case p == q:
		return change
	case p == nil || q == nil || p.cells != nil || len(p.edges) != len(q.edges) || o.Bottom != other.Bottom ||
		o.Top != other.Top:
		return math.Inf(1)
	}
	most := 0.0
	for i := range o.Outline.edges {
		most = max(most, o.Outline.edges[i].from.sub(other.Outline.edges[i].from).norm())
	}
	return change + most
}

// Bounds returns a box around an obstacle that stands still.
func (o *Obstacle) Bounds(dim int) Bounds {
	if o.Outline != nil && o.Outline.cells != nil {
		return Everywhere // all beyond a map is blocked
	}
	own := Bounds{o.Half.Scale(-1), o.Half}
	if o.Outline != nil {
		own = o.Outline.bounds
	}
	b := own
	if o.Angle != 0 {
		sin, cos := math.Sincos(o.Angle)
		b = Around(own.Low.turned(sin, cos))
		for _, corner := range []Vec{own.High, {own.Low[0], own.High[1]}, {own.High[0], own.Low[1]}} {
			b.Include(corner.turned(sin, cos))
		}
	}
	b = b.Grown(o.Radius)
	if o.Outline != nil {
		b.Low[2], b.High[2] = o.Bottom, o.Top
	}
	b.Low, b.High = b.Low.Add(1, o.Center), b.High.Add(1, o.Center)
	if dim == 2 {
		b.Low[2], b.High[2] = 0, 0
	}
	return b
}

// mayMeet reports whether an obstacle that moves may overlap the bounds from one time to another.
func (o *Obstacle) mayMeet(b *Bounds, from, to float64) bool {
	reach := o.Radius
	if o.Turns() {
		reach = o.Reach()
	}
	center := o.Motion.Bounds(from, to)
	for i := range 3 {
		if (i < 2 || o.Outline == nil) && (center.Low[i]-reach > b.High[i] || center.High[i]+reach < b.Low[i]) {
			return false
		}
	}
	return true
}

// frame is an obstacle's own coordinates at one time.
type frame struct {
	Placement
	sin, cos float64
}

// relative returns a pose in the obstacle's own coordinates.
func (o *Obstacle) relative(pose *Pose) (Pose, frame) {
	f := frame{Placement: o.At(pose.Time), cos: 1}
	own := Pose{Center: pose.Center.Sub(f.Center), Axes: pose.Axes}
	if f.Angle != 0 {
		f.sin, f.cos = math.Sincos(f.Angle)
		own.Center = own.Center.turned(-f.sin, f.cos)
		for i := range own.Axes {
			own.Axes[i] = own.Axes[i].turned(-f.sin, f.cos)
		}
	}
	return own, f
}

// differentiate turns a gradient by the relative pose own into one by the world's pose and time.
func (f *frame) differentiate(own, gradient *Pose) {
	torque := flat(own.Center).cross(flat(gradient.Center))
	for i := range own.Axes {
		torque += flat(own.Axes[i]).cross(flat(gradient.Axes[i]))
	}
	if f.Angle != 0 {
		gradient.Center = gradient.Center.turned(f.sin, f.cos)
		for i := range gradient.Axes {
			gradient.Axes[i] = gradient.Axes[i].turned(f.sin, f.cos)
		}
	}
	gradient.Time = -gradient.Center.Dot(f.Velocity) - torque*f.TurnRate
}

package geom

import "math"

// Vec is a point or a direction. In the plane its last entry is zero.
type Vec [3]float64

// Add returns a + s·b.
func (a Vec) Add(s float64, b Vec) Vec { return Vec{a[0] + s*b[0], a[1] + s*b[1], a[2] + s*b[2]} }

// Sub returns a − b.
func (a Vec) Sub(b Vec) Vec { return Vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// Scale returns s·a.
func (a Vec) Scale(s float64) Vec { return Vec{s * a[0], s * a[1], s * a[2]} }

// Dot returns a·b.
func (a Vec) Dot(b Vec) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Cross returns a × b.
func (a Vec) Cross(b Vec) Vec {
	return Vec{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Norm returns the length of a.
func (a Vec) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Unit returns a at length one, or zero where a is.
func (a Vec) Unit() Vec {
	if n := a.Norm(); n > 0 {
		return a.Scale(1 / n)
	}
	return Vec{}
}

// Across returns a unit vector at right angles to a: to its left, where a does
// not point along the third axis.
func (a Vec) Across() Vec {
	if left := (Vec{-a[1], a[0]}).Unit(); left != (Vec{}) {
		return left
	}
	return Vec{0, 1}
}

// Pose is where a part is, and how it is turned.
type Pose struct {
	Center Vec
	Axes   [3]Vec
}

// Upright holds the world's own axes.
var Upright = [3]Vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// local returns the direction v in the pose's own axes.
func (p *Pose) local(v Vec) Vec { return Vec{p.Axes[0].Dot(v), p.Axes[1].Dot(v), p.Axes[2].Dot(v)} }

// global returns the direction whose own coordinates are v.
func (p *Pose) global(v Vec) Vec {
	return p.Axes[0].Scale(v[0]).Add(v[1], p.Axes[1]).Add(v[2], p.Axes[2])
}

// between returns the pose a fraction f of the way to q.
func (p *Pose) between(q *Pose, f float64, turns bool) Pose {
	r := Pose{Center: p.Center.Add(f, q.Center.Sub(p.Center))}
	if turns {
		for i := range r.Axes {
			r.Axes[i] = p.Axes[i].Add(f, q.Axes[i].Sub(p.Axes[i])).Unit()
		}
	}
	return r
}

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

// Distance returns the length of a − b. It is several times quicker than Sub and Norm, which copy their vectors.
func (a *Vec) Distance(b *Vec) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return math.Sqrt(x*x + y*y + z*z)
}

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

// turned returns a, turned counter-clockwise about the third axis by the angle with the
// given sine and cosine.
func (a Vec) turned(sin, cos float64) Vec { return Vec{cos*a[0] - sin*a[1], sin*a[0] + cos*a[1], a[2]} }

// Pose is where a part is, how it is turned, and when.
type Pose struct {
	Center Vec
	// Axes is not used for a ball.
	Axes [3]Vec
	// Time places the obstacles that move.
	Time float64
}

// Turned returns the world's axes, turned counter-clockwise about the third.
func Turned(angle float64) [3]Vec {
	sin, cos := math.Sincos(angle)
	return [3]Vec{{cos, sin, 0}, {-sin, cos, 0}, {0, 0, 1}}
}

// Upright holds the world's own axes.
var Upright = [3]Vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// local returns the direction v in the pose's own axes.
func (p *Pose) local(v Vec) Vec { return Vec{p.Axes[0].Dot(v), p.Axes[1].Dot(v), p.Axes[2].Dot(v)} }

// global returns the direction whose own coordinates are v.
func (p *Pose) global(v Vec) Vec {
	return p.Axes[0].Scale(v[0]).Add(v[1], p.Axes[1]).Add(v[2], p.Axes[2])
}

// place returns the point whose own coordinates are v.
func (p *Pose) place(v Vec) Vec { return p.Center.Add(1, p.global(v)) }

// between returns the pose a fraction f of the way to q.
func (p *Pose) between(q *Pose, f float64, turns bool) Pose {
	r := Pose{Center: p.Center.Add(f, q.Center.Sub(p.Center)), Time: p.Time + f*(q.Time-p.Time)}
	if turns {
		for i := range r.Axes {
			r.Axes[i] = p.Axes[i].Add(f, q.Axes[i].Sub(p.Axes[i])).Unit()
		}
	}
	return r
}

// xy is a point or a direction in the plane. Unlike a Vec, the compiler keeps it in registers.
type xy struct{ x, y float64 }

func flat(v Vec) xy { return xy{v[0], v[1]} }

func (a xy) vec() Vec               { return Vec{a.x, a.y} }
func (a xy) add(s float64, b xy) xy { return xy{a.x + s*b.x, a.y + s*b.y} }
func (a xy) sub(b xy) xy            { return xy{a.x - b.x, a.y - b.y} }
func (a xy) scale(s float64) xy     { return xy{s * a.x, s * a.y} }
func (a xy) dot(b xy) float64       { return a.x*b.x + a.y*b.y }
func (a xy) cross(b xy) float64     { return a.x*b.y - a.y*b.x }
func (a xy) norm() float64          { return math.Sqrt(a.dot(a)) }

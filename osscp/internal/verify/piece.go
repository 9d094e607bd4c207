package verify

import "github.com/osscp/osscp-go/osscp/internal/model/expr"

// span is a part of the interval from 0 to 1.
type span struct{ from, to float64 }

var whole = span{0, 1}

func (s span) at(x float64) float64 { return s.from + x*(s.to-s.from) }

func (s span) length() float64 { return s.to - s.from }

func (s span) halves() [2]span { return [2]span{{s.from, s.at(0.5)}, {s.at(0.5), s.to}} }

// lastSample is the lane of the sample at the end of a span.
const lastSample = expr.Width - 1

// sample returns the place of a sample, or of a point between two.
func (s span) sample(lane float64) float64 { return s.at(lane / lastSample) }

// curve is a polynomial from 0 to 1, by its coefficients from the constant up.
type curve [5]float64

// hermite returns y + x(change + (1 − x)(a + x(b + (1 − x)c))), which is the form in which
// Runge-Kutta methods give their dense output.
func hermite(y, change, a, b, c float64) curve {
	return curve{y, change + a, b + c - a, -b - 2*c, c}
}

func (c *curve) at(x float64) float64 { return c[0] + x*(c[1]+x*(c[2]+x*(c[3]+x*c[4]))) }

// hull encloses the curve over a span, by the extremes of its Bézier control points. The
// enclosure's excess falls with the square of the span.
func (c *curve) hull(s span) (low, high float64) {
	d := *c
	if s != whole {
		for i := range 4 { // Horner's scheme moves the origin to the span's start
			for j := 3; j >= i; j-- {
				d[j] += s.from * d[j+1]
			}
		}
		w := s.length()
		d[1], d[2], d[3], d[4] = d[1]*w, d[2]*w*w, d[3]*w*w*w, d[4]*w*w*w*w
	}
	for _, v := range [...]float64{d[1] / 4, d[1]/2 + d[2]/6, 0.75*d[1] + d[2]/2 + d[3]/4, d[1] + d[2] + d[3] + d[4]} {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return d[0] + low, d[0] + high
}

// piece is a stretch of one step, over which each entry of a point is a curve.
type piece struct {
	node int
	// fractions is the part of the step that it covers.
	fractions span
	curves    []curve
}

func (p *piece) place(x float64) Place { return Place{p.node, p.fractions.at(x)} }

// pointAt writes the point at x into point, and returns it.
func (p *piece) pointAt(x float64, point []float64) []float64 {
	for i := range p.curves {
		point[i] = p.curves[i].at(x)
	}
	return point
}

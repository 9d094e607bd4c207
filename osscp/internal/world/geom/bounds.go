package geom

import "math"

// Bounds is an upright box, by its corners.
type Bounds struct{ Low, High Vec }

// Everywhere is the bounds of all space.
var Everywhere = Bounds{Vec{math.Inf(-1), math.Inf(-1), math.Inf(-1)}, Vec{math.Inf(1), math.Inf(1), math.Inf(1)}}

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

// Grown returns the bounds with a margin on every side.
func (b Bounds) Grown(margin float64) Bounds {
	return Bounds{b.Low.Add(-margin, Vec{1, 1, 1}), b.High.Add(margin, Vec{1, 1, 1})}
}

// Holds reports whether p is within the bounds.
func (b *Bounds) Holds(p Vec) bool { return b.overlaps(&Bounds{p, p}) }

func (b *Bounds) overlaps(c *Bounds) bool {
	return b.Low[0] <= c.High[0] && c.Low[0] <= b.High[0] && b.Low[1] <= c.High[1] && c.Low[1] <= b.High[1] &&
		b.Low[2] <= c.High[2] && c.Low[2] <= b.High[2]
}

// apart returns the square of the distance between two bounds.
func (b *Bounds) apart(c *Bounds) (sum float64) {
	for i := range 3 {
		if gap := b.Low[i] - c.High[i]; gap > 0 {
			sum += gap * gap
		} else if gap := c.Low[i] - b.High[i]; gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}

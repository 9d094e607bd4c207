package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Field is a function of the position, sampled on an even grid over a box.
type Field struct {
	// Values holds the samples, for the maker of the field to fill. The first axis varies fastest.
	Values []float64

	dim     int
	origin  geom.Vec
	spacing float64
	// counts holds the number of samples along each axis, and strides the distance in Values between neighbours.
	counts, strides [3]int
}

// NewField returns a field of zeros that covers a finite box with at most about the given number of samples.
func NewField(box geom.Bounds, dim, samples int) *Field {
	f := &Field{dim: dim, origin: box.Low, counts: [3]int{1, 1, 1}}
	sides := box.High.Sub(box.Low)
	// Start too fine, and coarsen, since a thin box still takes two samples across.
	f.spacing = sides.Norm() / float64(samples)
	for {
		total := 1
		for axis := range dim {
			f.counts[axis] = max(int(math.Ceil(sides[axis]/f.spacing)), 1) + 1
			f.strides[axis] = total
			total *= f.counts[axis]
		}
		if total <= max(samples, 1<<dim) {
			f.Values = make([]float64, total)
			return f
		}
		f.spacing *= 1.05
	}
}

// Place returns the position of a sample.
func (f *Field) Place(i int) (p geom.Vec) {
	for axis := range f.dim {
		p[axis] = f.origin[axis] + f.spacing*float64(i%f.counts[axis])
		i /= f.counts[axis]
	}
	return p
}

// locate returns the first sample of the cell that is nearest to p, and how far p is across it along each axis.
func (f *Field) locate(p geom.Vec) (first int, shares geom.Vec) {
	for axis := range f.dim {
		last := f.counts[axis] - 1
		at := num.Clamp(num.OrZero((p[axis]-f.origin[axis])/f.spacing), 0, float64(last))
		below := min(int(at), last-1)
		first += below * f.strides[axis]
		shares[axis] = at - float64(below)
	}
	return first, shares
}

// At interpolates linearly along each axis. Beyond the box it returns the value at the nearest edge.
func (f *Field) At(p geom.Vec) float64 {
	first, shares := f.locate(p)
	inPlane := func(i int) float64 {
		near, far := f.Values[i:], f.Values[i+f.strides[1]:]
		a, b := near[0]+shares[0]*(near[1]-near[0]), far[0]+shares[0]*(far[1]-far[0])
		return a + shares[1]*(b-a)
	}
	value := inPlane(first)
	if f.dim == 3 {
		value += shares[2] * (inPlane(first+f.strides[2]) - value)
	}
	return value
}

// Extremes returns the least and the greatest of the samples that are finite.
func (f *Field) Extremes() (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, v := range f.Values {
		if num.Finite(v) {
			least, most = min(least, v), max(most, v)
		}
	}
	return least, most
}

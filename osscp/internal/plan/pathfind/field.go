package pathfind

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Field is a function of the position, sampled on an even grid over a box.
type Field struct {
	// values holds the samples. The first axis varies fastest.
	values []float64

	dim     int
	origin  geom.Vec
	spacing float64
	// counts holds the number of samples along each axis, and strides the distance in values between neighbours.
	counts, strides [3]int
}

// newField returns a field of zeros that covers a finite box with at most about the given number of samples.
func newField(box geom.Bounds, dim, samples int) *Field {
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
			f.values = make([]float64, total)
			return f
		}
		f.spacing *= 1.05
	}
}

// Sampler writes the values of a function at up to simd.LaneCount places.
type Sampler func(places []geom.Vec, values []float64)

// SampleField returns a function at about the given number of places that cover a finite box. It returns nil once the
// context has ended.
func (t *Trip) SampleField(ctx context.Context, box geom.Bounds, samples int, function Sampler) *Field {
	f := newField(box, t.World.Dim, samples)
	if !t.sampleAt(ctx, function, f.place, f.values) {
		return nil
	}
	return f
}

// sampleAt writes a function's value at each of some places. It reports false once the context has ended.
func (t *Trip) sampleAt(ctx context.Context, function Sampler, place func(int) geom.Vec, values []float64) bool {
	const batchesPerCheck = 64 // of the context
	places := make([]geom.Vec, simd.LaneCount)
	for first := 0; first < len(values); first += len(places) {
		if first%(batchesPerCheck*len(places)) == 0 && t.Interrupted(ctx) {
			return false
		}
		n := min(len(places), len(values)-first)
		for i := range n {
			places[i] = place(first + i)
		}
		function(places[:n], values[first:first+n])
	}
	return true
}

// place returns the position of a sample.
func (f *Field) place(i int) (p geom.Vec) {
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
		near, far := f.values[i:], f.values[i+f.strides[1]:]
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
	for _, v := range f.values {
		if num.Finite(v) {
			least, most = min(least, v), max(most, v)
		}
	}
	return least, most
}

// covers reports whether a position is within the box.
func (f *Field) covers(p geom.Vec) bool {
	for axis := range f.dim {
		if at := p[axis] - f.origin[axis]; at < 0 || at > f.spacing*float64(f.counts[axis]-1) {
			return false
		}
	}
	return true
}

// atSide reports whether a sample is at an end of the first or the second axis.
func (f *Field) atSide(i int) bool {
	x, y := i%f.counts[0], i/f.counts[0]%f.counts[1]
	return x == 0 || y == 0 || x == f.counts[0]-1 || y == f.counts[1]-1
}

// neighbours yields the samples that are next to one, along the axes.
func (f *Field) neighbours(i int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for axis, rest := 0, i; axis < f.dim; axis++ {
			at := rest % f.counts[axis]
			rest /= f.counts[axis]
			if at > 0 && !yield(i-f.strides[axis]) || at < f.counts[axis]-1 && !yield(i+f.strides[axis]) {
				return
			}
		}
	}
}

// crossing is where the edge of a set runs between two neighbouring samples.
type crossing struct {
	inner, outer int
	at           geom.Vec
}

// edge returns the crossings of a set of samples, each halfway between its two.
func (f *Field) edge(inside []bool) (edge []crossing) {
	for i := range inside {
		if !inside[i] {
			continue
		}
		for j := range f.neighbours(i) {
			if !inside[j] {
				edge = append(edge, crossing{i, j, between(f.place(i), f.place(j), 0.5)})
			}
		}
	}
	return edge
}

// eroded returns the field in which each sample is the least of itself and its neighbours.
func (f *Field) eroded() *Field {
	e := *f
	e.values = slices.Clone(f.values)
	for i := range e.values {
		for j := range f.neighbours(i) {
			e.values[i] = min(e.values[i], f.values[j])
		}
	}
	return &e
}

// signedDistance returns the field of the distance from the edge of a set of samples, which is negative inside it. Each
// sample passes its nearest point of the edge on to its neighbours.
func (f *Field) signedDistance(inside []bool, edge []crossing) *Field {
	d := *f
	d.values = slices.Repeat([]float64{distance(f.origin, f.place(len(inside)-1))}, len(inside))
	nearest := make([]geom.Vec, len(inside))
	var open []int
	offer := func(i int, at geom.Vec) {
		if length := distance(f.place(i), at); length < d.values[i] {
			d.values[i], nearest[i] = length, at
			open = append(open, i)
		}
	}
	for _, c := range edge {
		offer(c.inner, c.at)
		offer(c.outer, c.at)
	}
	for next := 0; next < len(open); next++ {
		i := open[next]
		for j := range f.neighbours(i) {
			if d.values[j] > d.values[i] {
				offer(j, nearest[i])
			}
		}
	}
	for i := range inside {
		if inside[i] {
			d.values[i] = -d.values[i]
		}
	}
	return &d
}

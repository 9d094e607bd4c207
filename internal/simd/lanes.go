package simd

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// LaneCount is the number of values in Lanes.
const LaneCount = 16

// Lanes holds one value for each of several independent points. All operations go lane by lane.
type Lanes [LaneCount]float64

// Fill sets every lane to v.
func (l *Lanes) Fill(v float64) { fill(l, v) }

func fillGo(l *Lanes, v float64) {
	*l = Lanes{v, v, v, v, v, v, v, v, v, v, v, v, v, v, v, v}
}

// Products sets each to[j] to a·x[j].
func Products(to []Lanes, a *Lanes, x []Lanes) { products(to[:len(x)], a, x) }

func productsGo(to []Lanes, a *Lanes, x []Lanes) {
	for j := range x {
		for i, v := range &x[j] {
			to[j][i] = a[i] * v
		}
	}
}

// AddProducts adds a·x[j] to each to[j].
func AddProducts(to []Lanes, a *Lanes, x []Lanes) { addProducts(to[:len(x)], a, x) }

func addProductsGo(to []Lanes, a *Lanes, x []Lanes) {
	for j := range x {
		for i, v := range &x[j] {
			to[j][i] += a[i] * v
		}
	}
}

// Add adds v to l.
func (l *Lanes) Add(v *Lanes) { add(l, v) }

func addGo(to, v *Lanes) {
	for i, x := range v {
		to[i] += x
	}
}

// SetFinite sets l to the finite values among the first n of v, and to zero elsewhere. It reports whether
// any is not zero.
func (l *Lanes) SetFinite(v *Lanes, n int) bool { return setFinite(l, v, min(max(n, 0), LaneCount)) }

func setFiniteGo(to, v *Lanes, n int) (found bool) {
	for i, x := range v[:n] {
		to[i] = num.OrZero(x)
		found = found || to[i] != 0
	}
	clear(to[n:])
	return found
}

// Magnitudes adds each |x[j]| to sum, and raises largest to it.
func Magnitudes(sum, largest *Lanes, x []Lanes) { magnitudes(sum, largest, x) }

func magnitudesGo(sum, largest *Lanes, x []Lanes) {
	for j := range x {
		for i, v := range &x[j] {
			sum[i] += math.Abs(v)
			if math.Abs(v) > largest[i] {
				largest[i] = math.Abs(v)
			}
		}
	}
}

// Rotation is a plane rotation, by its cosine and sine.
type Rotation struct{ Cos, Sin Lanes }

// Diagonalize chooses Jacobi's rotation for the matrix (a b; b d), and applies it to that. It leaves the
// lanes alone in which |b| is within the threshold, and reports whether there are others.
func (r *Rotation) Diagonalize(a, b, d, threshold *Lanes) bool {
	return diagonalize(r, a, b, d, threshold)
}

func diagonalizeGo(r *Rotation, a, b, d, threshold *Lanes) (found bool) {
	for i, off := range b {
		r.Cos[i], r.Sin[i] = 1, 0
		if math.Abs(off) > threshold[i] {
			half := (d[i] - a[i]) / 2
			t := off / (half + math.Copysign(math.Sqrt(half*half+off*off), half))
			r.Cos[i] = 1 / math.Sqrt(1+t*t)
			r.Sin[i] = t * r.Cos[i]
			a[i] = a[i] - t*off
			b[i] = 0
			d[i] = d[i] + t*off
			found = true
		}
	}
	return found
}

// Apply rotates each pair x[j], y[j].
func (r *Rotation) Apply(x, y []Lanes) { rotate(r, x, y[:len(x)]) }

func rotateGo(r *Rotation, x, y []Lanes) {
	for j := range x {
		for i, u := range &x[j] {
			v := y[j][i]
			x[j][i], y[j][i] = r.Cos[i]*u-r.Sin[i]*v, r.Sin[i]*u+r.Cos[i]*v
		}
	}
}

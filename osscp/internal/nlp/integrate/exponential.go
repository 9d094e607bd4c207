package integrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// square is a dense square matrix, by rows.
type square struct {
	size   int
	values []float64
}

func newSquare(size int) square { return square{size, make([]float64, size*size)} }

func (m square) row(i int) []float64 { return m.values[i*m.size:][:m.size] }

// addProduct adds a·b to m.
func (m square) addProduct(a, b square) {
	for i := range m.size {
		for k, v := range a.row(i) {
			if v != 0 {
				floats.AddScaled(m.row(i), v, b.row(k))
			}
		}
	}
}

// addTransposedProduct adds aᵀ·b to m.
func (m square) addTransposedProduct(a, b square) {
	for k := range m.size {
		for i, v := range a.row(k) {
			if v != 0 {
				floats.AddScaled(m.row(i), v, b.row(k))
			}
		}
	}
}

// dropTiny zeroes the entries whose products would be subnormal numbers, on which arithmetic is slow.
func (m square) dropTiny() {
	for at, v := range m.values {
		if math.Abs(v) < 1e-150 {
			m.values[at] = 0
		}
	}
}

// exponential returns exp(F) − I, and the integral of exp(Fs)ᵀ·Q·exp(Fs) over s from 0 to 1. Only the first nx
// rows and columns of F may give it eigenvalues other than zero. The result is of no use once stop says so.
//
// It starts from an interval so short that rules of the second order are accurate to 1e-11, and doubles
// that. Leaving the identity out keeps the digits of slow modes through any number of doublings.
func exponential(f, q square, nx int, stop func() bool) (change, integral square) {
	const extraDoublings = 17
	norm := 1.0
	for i := range nx {
		norm = max(norm, floats.Norm(f.row(i)[:nx], 1))
	}
	_, doublings := math.Frexp(norm)
	doublings += extraDoublings
	h := math.Ldexp(1, -doublings)

	change, integral = newSquare(f.size), newSquare(f.size)
	work := newSquare(f.size)
	// extend adds the integral over one more interval, which starts where the change has led.
	extend := func() {
		copy(work.values, integral.values)
		work.addProduct(integral, change)
		floats.Add(integral.values, work.values)
		integral.addTransposedProduct(change, work)
	}
	floats.ScaleTo(work.values, h, f.values)
	change.addProduct(work, work)
	floats.AddScaledTo(change.values, work.values, 0.5, change.values)
	floats.ScaleTo(integral.values, h/2, q.values)
	extend() // the trapezoidal rule
	for ; doublings > 0 && !stop(); doublings-- {
		extend()
		floats.ScaleTo(work.values, 2, change.values)
		work.addProduct(change, change)
		change, work = work, change
		change.dropTiny()
		integral.dropTiny()
	}
	return change, integral
}

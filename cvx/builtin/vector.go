package builtin

import (
	"math"
	"slices"
)

// reserve gives each slice the length n, and leaves its contents to the caller.
// It grows with room to spare, as a sequence of QPs tends to gain rows.
func reserve[T any](n int, vectors ...*[]T) {
	for _, v := range vectors {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
}

// resize is reserve, with zeros for contents.
func resize[T any](n int, vectors ...*[]T) {
	reserve(n, vectors...)
	for _, v := range vectors {
		clear(*v)
	}
}

// reslice sets the length of each slice, within its capacity.
func reslice(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = (*v)[:n]
	}
}

// normInfGo returns the largest magnitude in v, or NaN if v holds one.
func normInfGo(v []float64) float64 {
	var bits uint64 // magnitudes order as their bits do, with NaN on top
	for _, x := range v {
		bits = max(bits, math.Float64bits(x)<<1)
	}
	return math.Float64frombits(bits >> 1)
}

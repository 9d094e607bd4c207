// Package num holds the small numeric helpers that several packages need.
package num

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNotFinite returns the index of the first NaN or infinity, or −1.
func FirstNotFinite(values []float64) int {
	if Finite(floats.Sum(values)) { // the fast way to see that there is none
		return -1
	}
	return slices.IndexFunc(values, func(v float64) bool { return !Finite(v) })
}

// OrZero returns v if it is finite, and otherwise zero. It drops a derivative that does
// not exist, such as that of √x at 0.
func OrZero(v float64) float64 {
	if Finite(v) {
		return v
	}
	return 0
}

// Clamp returns the number from low to high that is nearest to v. It compares plainly: the built-in min
// and max cost several times as much, for their care over NaN and signed zeros.
func Clamp(v, low, high float64) float64 {
	if v < low {
		v = low
	}
	if v > high {
		return high
	}
	return v
}

// MaxAbs returns the infinity norm of v. It passes over NaN.
func MaxAbs(v []float64) (norm float64) {
	for _, x := range v {
		if x > norm || x < -norm {
			norm = math.Abs(x)
		}
	}
	return norm
}

// Resize returns a slice of n entries with any values, in the memory of s if that is large
// enough. New memory has room to spare, since sizes that change tend to change again.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}

// Zeroed is Resize with every entry set to zero.
func Zeroed[T any](s []T, n int) []T {
	s = Resize(s, n)
	clear(s)
	return s
}

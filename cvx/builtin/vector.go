package builtin

import "math"

// resize makes each slice hold n zeros, in its own memory if that is enough.
func resize[T any](n int, slices ...*[]T) {
	for _, s := range slices {
		if cap(*s) < n {
			*s = make([]T, n)
			continue
		}
		*s = (*s)[:n]
		clear(*s)
	}
}

// reslice sets the length of each slice, within its capacity.
func reslice(n int, slices ...*[]float64) {
	for _, s := range slices {
		*s = (*s)[:n]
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

func clamp(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

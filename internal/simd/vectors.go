package simd

// Excess returns the sum and the largest of weight[i] times the distance of v[i] from its bounds. The
// weights must be finite, and a NaN counts as within the bounds.
func Excess(v, lower, upper, weight []float64) (sum, largest float64) {
	whole := len(v) &^ (Width - 1)
	sum, largest = excess(v[:whole], lower[:whole], upper[:whole], weight[:whole])
	rest, last := excessGo(v[whole:], lower[whole:], upper[whole:], weight[whole:])
	return sum + rest, max(largest, last)
}

func excessGo(v, lower, upper, weight []float64) (sum, largest float64) {
	for i, x := range v {
		if off := max(x-upper[i], lower[i]-x) * weight[i]; off > 0 {
			sum, largest = sum+off, max(largest, off)
		}
	}
	return sum, largest
}

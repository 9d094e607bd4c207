package simd

import "math"

// The assembly reduces each argument to a small range, and sums Taylor's series there until its terms
// fall below rounding. The results are within two units in the last place. It leaves to package math
// the lanes that lie beyond its range, which it marks in a mask. An output may be the argument itself.

// Sincos sets the first n lanes of sin and cos.
func Sincos(sin, cos, a *Lanes, n int) {
	x := *a
	for i, left := 0, sincos(sin, cos, &x, n)&(1<<n-1); left != 0; i, left = i+1, left>>1 {
		if left&1 != 0 {
			sin[i], cos[i] = math.Sincos(x[i])
		}
	}
}

// Exp sets the first n lanes of to.
func Exp(to, a *Lanes, n int) {
	x := *a
	complete(to, &x, exp(to, &x, n)&(1<<n-1), math.Exp)
}

// Log sets the first n lanes of to.
func Log(to, a *Lanes, n int) {
	x := *a
	complete(to, &x, log(to, &x, n)&(1<<n-1), math.Log)
}

func complete(to, x *Lanes, left int, f func(float64) float64) {
	for i := 0; left != 0; i, left = i+1, left>>1 {
		if left&1 != 0 {
			to[i] = f(x[i])
		}
	}
}

// allLanes is the mask of a kernel that does nothing.
const allLanes = 1<<LaneCount - 1

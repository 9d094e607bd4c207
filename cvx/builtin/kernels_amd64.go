//go:build !purego

package builtin

import "github.com/osscp/osscp-go/internal/simd"

//go:noescape
func normInfAVX(v []float64) (norm float64)

func normInf(v []float64) (norm float64) {
	if simd.Enabled {
		return normInfAVX(v)
	}
	return normInfGo(v)
}

//go:noescape
func prepareAVX(s *sides, delta float64) (gap, residual float64)

func prepare(s *sides, delta float64) (gap, residual float64) {
	if simd.Enabled {
		return prepareAVX(s, delta)
	}
	return prepareGo(s, delta)
}

//go:noescape
func predictAVX(s *sides) (inverseLength, second float64)

func predict(s *sides) (inverseLength, second float64) {
	if simd.Enabled {
		return predictAVX(s)
	}
	return predictGo(s)
}

//go:noescape
func aimAVX(s *sides, target, share float64)

func aim(s *sides, target, share float64) {
	if simd.Enabled {
		aimAVX(s, target, share)
	} else {
		aimGo(s, target, share)
	}
}

//go:noescape
func correctAVX(s *sides) (inversePrimal, inverseDual float64)

func correct(s *sides) (inversePrimal, inverseDual float64) {
	if simd.Enabled {
		return correctAVX(s)
	}
	return correctGo(s)
}

//go:noescape
func advanceAVX(s *sides, primal, dual float64)

func advance(s *sides, primal, dual float64) {
	if simd.Enabled {
		advanceAVX(s, primal, dual)
	} else {
		advanceGo(s, primal, dual)
	}
}

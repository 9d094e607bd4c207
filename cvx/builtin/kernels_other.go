//go:build !amd64 || purego

package builtin

func normInf(v []float64) (norm float64) { return normInfGo(v) }

func prepare(s *sides, delta float64) (gap, residual float64) { return prepareGo(s, delta) }

func predict(s *sides) (inverseLength, second float64) { return predictGo(s) }

func aim(s *sides, target, share float64) { aimGo(s, target, share) }

func correct(s *sides) (inversePrimal, inverseDual float64) { return correctGo(s) }

func advance(s *sides, primal, dual float64) { advanceGo(s, primal, dual) }

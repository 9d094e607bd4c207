package scp

import (
	"os"
	"strconv"
)

func env(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return f
	}
	return v
}

// T is temporary.
var T = struct{ Gamma, GammaMax, Kappa, Prox, Weight, Debug, A, B, C, D, MeritMemory, Telling, Smooth, Longest, Shrink, Ladder, Fall, Fall2, Caution, Row, Mono, Jacobi float64 }{
	env("GAMMA", 1), env("GAMMAMAX", 1e4), env("KAPPA", 30), env("PROX", 0.1), env("WEIGHT", 50), env("DEBUG", 0), env("A", 0), env("B", 0), env("C", 0), env("D", 0), env("MM", 0.1), env("TELL", 0.01), env("SMOOTH", 0.2), env("LONGEST", 2), env("SHRINK", 0.2), env("LADDER", 4), env("FALL", 10), env("FALL2", 3), env("CAUTION", 0), env("ROW", 0.1), env("MONO", 0), env("JACOBI", 1e-3),
}

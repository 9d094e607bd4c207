//go:build osqp && cgo

package osqp

import "math"

const (
	sigma      = 1e-6
	relaxation = 1.0

	neutralRho  = 1.0
	equalityRho = 1e3
	smallestRho = 1e-5
	largestRho  = 1e5
)

// length returns the number of iterations for the next round.
func (p *progress) length() int {
	return min(5+p.rounds, 100)
}

// startStepSizes gives each row the step size that it last had.
func (s *solver) startStepSizes() {
	f := &s.form
	for r, i := range f.rows {
		switch {
		case s.rho[i] > 0:
			f.rho[r] = s.rho[i]
		case f.lower[r] == f.upper[r]:
			f.rho[r] = equalityRho
		default:
			f.rho[r] = neutralRho
		}
	}
	for r := len(f.rows); r < len(f.rho); r++ {
		f.rho[r] = neutralRho
	}
}

// adaptStepSizes stiffens the rows that are at a bound, and softens the others.
func (s *solver) adaptStepSizes(p *progress) {
	f := &s.form
	factor := math.Pow(10, 1/(1+float64(p.rounds)/20))
	for r, z := range f.z {
		if z == f.lower[r] || z == f.upper[r] {
			f.rho[r] = min(f.rho[r]*factor, largestRho)
		} else {
			f.rho[r] = max(f.rho[r]/factor, smallestRho)
		}
	}
	for r, i := range f.rows {
		s.rho[i] = f.rho[r]
	}
	s.work.staleRows = true
}

// holds reports whether row i is taken to stay at its bound for the next round.
func (f *form) holds(i int) bool {
	return f.lower[i] == f.upper[i] || (f.y[i] != 0 && f.rho[i] >= largestRho)
}

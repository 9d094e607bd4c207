package subproblem

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

const (
	// activeRoom is the scaled distance from a bound within which a row counts as active.
	activeRoom = 1e-4
	// powerIterations is enough for a direction: it need not be the steepest.
	powerIterations = 20
)

// FindNegativeCurvature looks for a direction along the rows that are active at the values c,
// in which the Hessian is below −least. It reports whether it left one in Step.
//
// It uses power iteration on the clipping, against the clipped and augmented Hessian.
func (s *Subproblem) FindNegativeCurvature(c []float64, least float64) bool {
	s.FillRows()
	s.augmented = true
	for i, v := range c {
		if min(s.nlp.Upper[i]-v, v-s.nlp.Lower[i]) < activeRoom*s.RowScale(i) {
			s.augmentation[i] = s.fullAugmentation()
		}
	}
	s.SpreadProximal(least)
	s.assemble()
	if s.definite() {
		return false
	}
	s.addClipping(1)
	if !s.definite() {
		return false
	}
	for j := range s.Step {
		s.Step[j] = math.Sin(float64(j * j)) // has a share of every direction
	}
	for range powerIterations {
		product := s.multiplyStep(s.clip())
		s.factor.Solve(product)
		size := num.MaxAbs(product)
		for j, v := range product {
			s.Step[j] = v / size
		}
	}
	return s.Curvature(0) < -least
}

package subproblem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// FillHessian sets P to the Hessian, a share of its clipping, the proximal weights and the
// augmented-Lagrangian term.
func (s *Subproblem) FillHessian(clipping float64) {
	s.assemble()
	s.addClipping(clipping)
}

// assemble fills P but for the clipping.
func (s *Subproblem) assemble() {
	copy(s.p.Values, s.hessian.exact.Values)
	s.p.AddDiagonal(s.Proximal)
	if s.augmented {
		s.p.AddGram(&s.a.Rows, s.augmentation)
		s.p.ClearPadding()
	}
}

func (s *Subproblem) addClipping(share float64) {
	if share != 0 && !s.hessian.convex {
		floats.AddScaled(s.p.Values, share, s.clip().Values)
	}
}

const (
	// mostAugmentation keeps P from being too ill-conditioned for the back end.
	mostAugmentation = 1e7
	// An inequality's term is a multiple of its multiplier. The light multiple still lets a step leave a
	// bound that is barely active. The heavy one is tried if P is not convex with that, as with bang-bang controls.
	lightAugmentation, heavyAugmentation = 30, 1e4
)

// fullAugmentation returns a weight that outweighs the Hessian. A chain of K rows is K² times
// softer than one.
func (s *Subproblem) fullAugmentation() float64 {
	steps := float64(s.nlp.Mesh.Steps)
	return min(3*steps*steps*s.hessian.largest, mostAugmentation)
}

// augment adds to the cost the squared residual of each equality, and of each inequality that
// has a multiplier. That changes no step that keeps those rows active, but it makes P convex
// wherever the reduced Hessian is (Nocedal and Wright, theorem 17.5).
func (s *Subproblem) augment(perMultiplier float64) {
	n, full := s.nlp, s.fullAugmentation()
	s.augmented = true
	for i, y := range s.Y {
		switch {
		case n.Lower[i] == n.Upper[i]:
			s.augmentation[i], s.anchor[i] = full, n.Upper[i]
		case y > 0:
			s.augmentation[i], s.anchor[i] = min(perMultiplier*y, full), n.Upper[i]
		case y < 0:
			s.augmentation[i], s.anchor[i] = min(-perMultiplier*y, full), n.Lower[i]
		}
		if math.IsInf(s.anchor[i], 0) {
			s.augmentation[i], s.anchor[i] = 0, 0
		}
	}
}

// definite factors P, and reports whether it is positive definite.
func (s *Subproblem) definite() bool {
	s.factor.Set(&s.p)
	return s.factor.Factor()
}

// clippingShares are tried in turn. They grow fourfold, since each costs a factorisation.
var clippingShares = [...]float64{0, 0.03, 0.12, 0.5}

// Convexify follows FillRows. It fills P, with as small a share of the clipping as leaves it convex, and
// returns that share. With none, the step is Newton's. Unless it may augment, it clips fully.
func (s *Subproblem) Convexify(mayAugment bool) (clipping float64) {
	if s.hessian.convex {
		s.FillHessian(0)
		return 0
	}
	if mayAugment {
		if clipping, found := s.augmentToConvex(); found {
			return clipping
		}
	}
	s.augmented = false
	s.FillHessian(1)
	return 1
}

// augmentToConvex looks for an augmentation, and a share of the clipping, with which P is definite.
func (s *Subproblem) augmentToConvex() (clipping float64, found bool) {
	s.augment(lightAugmentation)
	s.assemble()
	if s.definite() {
		return 0, true
	}
	s.augment(heavyAugmentation)
	s.assemble()
	for _, share := range clippingShares {
		s.addClipping(share - clipping)
		clipping = share
		if s.definite() {
			return clipping, true
		}
	}
	return 0, false
}

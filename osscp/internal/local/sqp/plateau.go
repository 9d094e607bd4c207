package sqp

import (
	"cmp"
	"math"
	"slices"
)

// plateau notices a flat valley. An optimum often lies in one, where some motion hardly matters,
// and hundreds of iterations along it then gain less than the error of the grid.
type plateau struct {
	// recent holds the Lagrangian after the last few steps, in a ring.
	recent [plateauSteps]float64
	count  int
	// reached says that the solve only restores feasibility from here on.
	reached bool
}

const (
	// plateauSteps is long enough for the proximal weight to fall away, if that is what held the steps back.
	plateauSteps = 7
	// usualPlateau is the share of the cost that those steps must gain, where the task sets none.
	usualPlateau = 1e-5
	// plateauViolation is the violation within which the Lagrangian tells the cost of a feasible point.
	plateauViolation = 2e-3
	// holdingProximal leaves a step nothing but the way to the rows.
	holdingProximal = 30
)

// leavePlateau follows a change of the problem, which may give it a slope again.
func (s *Solver) leavePlateau() {
	if s.progress.plateau.reached {
		s.proximal.weight = firstProximal
	}
	s.progress.plateau = plateau{}
}

// onPlateau follows a step, and reports whether the task's Plateau has been reached.
func (s *Solver) onPlateau() bool {
	a, p := s.Agent, &s.progress.plateau
	if a.Last.Violation > plateauViolation || s.step.elastic || a.Task.Relaxed {
		*p = plateau{}
		return false
	}
	p.recent[p.count%plateauSteps], p.count = a.Last.Lagrangian, p.count+1
	if p.count >= plateauSteps && !p.reached {
		p.reached = slices.Max(p.recent[:])-slices.Min(p.recent[:]) < s.progress.tightening*cmp.Or(a.Task.Plateau,
			usualPlateau)*min(math.Abs(a.Last.Cost), a.QP.CostScale)
	}
	if p.reached {
		s.proximal.weight = max(s.proximal.weight, holdingProximal)
	}
	return p.reached
}

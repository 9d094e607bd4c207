package scp

import (
	"math"
	"slices"
)

// A stationary point need not be a minimum worth having. Before an agent stops, it looks
// for two cheap ways out, and falls back on the point if they lead to nothing better.

const (
	mostEscapes = 2
	// escapeStep is the length of a move off a saddle, in scaled units.
	escapeStep = 0.1
	// downhill is the least negative curvature, for a step of one, that is worth following.
	downhill = 1e-4
)

// escape moves off a converged point, and reports whether it did.
func (a *Agent) escape() bool {
	if a.escapes == mostEscapes || a.task.Relaxed || a.task.Memory != nil || a.task.Instance.Whole ||
		a.fallback.Z != nil && a.verdict.Cost >= a.fallback.Cost-newtonGain*a.sub.cost {
		return false
	}
	a.trial.Z = append(a.trial.Z[:0], a.point.Z...)
	if !a.NLP.Unwind(a.trial.Z) && !a.leaveSaddle() || !a.NLP.Evaluate(&a.trial) {
		return false
	}
	a.escapes++
	a.fallback = Outcome{Z: slices.Clone(a.point.Z), Verdict: a.verdict, Memory: a.remember()}
	a.point, a.trial, a.verified = a.trial, a.point, false
	a.proximal, a.gain = max(a.proximal, firstProximal/100), 1
	a.arrive()
	return true
}

// leaveSaddle looks for negative curvature along the active rows, by power iteration on
// the repair against the repaired curvature. It moves the trial point that way.
func (a *Agent) leaveSaddle() bool {
	s, n := &a.sub, a.NLP
	if s.curvature.convex || a.share == 0 && a.proximal < downhill {
		return false
	}
	s.fillRows()
	stiff := s.stiffnessFor()
	for i, c := range a.point.C {
		if min(n.Upper[i]-c, c-n.Lower[i]) < 1e-4*s.rowScale(i) {
			s.stiffness[i] = stiff
		}
	}
	a.fillProximals(downhill)
	if s.fillHessian(0, a.proximals); s.definite() {
		return false
	}
	if s.fillHessian(1, a.proximals); !s.definite() {
		return false
	}
	for j := range s.d {
		s.d[j] = math.Sin(float64(j * j))
	}
	for range 20 {
		a.plain = s.multiply(s.curvature.repair, s.d, a.plain)
		s.factor.Solve(a.plain)
		size := largest(a.plain)
		for j, v := range a.plain {
			s.d[j] = v / size
		}
	}
	if !(s.curvatureAlong(0) < -downhill) {
		return false
	}
	s.move(&a.trial, a.point.Z, s.d, escapeStep)
	n.Project(a.trial.Z, true)
	return true
}

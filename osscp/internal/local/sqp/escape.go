package sqp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// A stationary point need not be a minimum worth having. Before a solve stops, it looks
// for two cheap ways out, and falls back on the point if they lead to nothing better.

const (
	mostEscapes = 2
	// escapeStep is the length of a move off a saddle, in scaled units.
	escapeStep = 0.1
	// leastCurvature is the least negative curvature, for a step of one, that is worth following.
	leastCurvature = 1e-4
)

// escape moves off a converged point, and reports whether it did.
func (s *Solver) escape(ctx context.Context) bool {
	a, verdict := s.Agent, s.Agent.Verdict(ctx)
	if s.progress.escapes == mostEscapes || a.Task.Relaxed || a.Task.WarmStart != nil || a.Task.Instance.WholeSteps ||
		s.fallback.Z != nil && verdict.Cost >= s.fallback.Cost-newtonReduction*a.QP.CostScale {
		return false
	}
	z := slices.Clone(a.Point.Z)
	if !s.unwindControls(z) && !s.leaveSaddle(z) {
		return false
	}
	left := agent.Outcome{
		Trajectory: a.Task.Instance.At(slices.Clone(a.Point.Z)), Verdict: *verdict,
		WarmStart: s.saveWarmStart(), Stationarity: a.Stationarity(), Solution: a.Solution(),
	}
	if !a.JumpTo(z) {
		return false
	}
	s.progress.escapes++
	s.fallback = left
	s.proximal.weight, s.step.predicted = max(s.proximal.weight, nearProximal), 1
	return true
}

// unwindControls takes whole turns out of the controls of z that turn something, where
// a linear hold makes one between two nodes. It reports whether there were any.
func (s *Solver) unwindControls(z []float64) (found bool) {
	a, m := s.Agent, s.Agent.NLP.Mesh
	for j := m.NX; j < m.NZ && m.LinearHold; j++ {
		turn, r := 2*math.Pi*a.Scales.Radian[j], &a.Task.Instance.Ranges[j]
		for k := 1; k <= m.Last && num.Finite(turn) && !num.Finite(r.Min) && !num.Finite(r.Max); k++ {
			u := &z[m.Index(k, j)]
			if turns := math.Round((*u - z[m.Index(k-1, j)]) / turn); turns != 0 {
				*u, found = *u-turns*turn, true
			}
		}
	}
	return found
}

// leaveSaddle moves z, a copy of the current point, along a direction of negative curvature, if there is one.
func (s *Solver) leaveSaddle(z []float64) bool {
	a, qp := s.Agent, s.Agent.QP
	if qp.Convex() || s.step.clipping == 0 && s.proximal.weight < leastCurvature || a.NLP.TouchesBetweenNodes() ||
		!qp.FindNegativeCurvature(a.Point.C, leastCurvature) {
		return false
	}
	qp.Move(z, a.Point.Z, qp.Step, escapeStep)
	a.NLP.Linear.Project(z, true)
	return true
}

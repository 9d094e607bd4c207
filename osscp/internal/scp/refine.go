package scp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// These change the NLP under a running agent, where it stands badly for the problem.

// hair is a scaled violation that integration error can account for.
const hair = 1e-3

// easeFinals follows steps that could not meet the dynamics by a hair, the mark of a final
// value that repeats what the others say. It loosens that value, and reports whether it did.
func (a *Agent) easeFinals() bool {
	n := a.NLP
	if !a.anyUnmet || a.task.Relaxed || a.tightened || !slices.Contains(a.saturated[:n.NX], true) || a.unmet > hair {
		a.hairs = 0
		return false
	}
	if a.hairs++; a.hairs%2 == 1 || !n.Loosen() {
		return false
	}
	clear(n.Y)
	return true
}

// restoreFinals follows a failed check. A final value that is missed by little lacks accuracy,
// and one that is missed by much was not implied after all. It reports whether it restored any.
func (a *Agent) restoreFinals() (bool, error) {
	n, excess := a.NLP, 0.0
	for _, v := range a.verdict.Violations {
		if v.Kind == model.Final && !a.task.Relaxed {
			excess = max(excess, v.Excess)
		}
	}
	if excess == 0 {
		return false, nil
	}
	if excess < 30 && n.Integrator == model.RK4 && n.Substeps() < firstSubsteps {
		return false, n.SetSubsteps(2 * n.Substeps())
	}
	a.tightened = true
	return n.Tighten(a.point.Z), nil
}

// smoothKinks starts to round the kinks once they get in the way, and reports whether it did.
func (a *Agent) smoothKinks() bool {
	if !a.NLP.HasKinks() || a.smoothing > 0 {
		return false
	}
	if a.length < 0.3 || a.length < 1 && a.last.Violation < 1e-2 && a.NLP.NearKink(a.point.Z, largest(a.sub.d)/3) {
		a.stumbles++
	}
	if a.stumbles < kinkStumbles && (a.sub.curvature.sharpest < kinkCurvature || !a.stationary()) {
		return false
	}
	a.proximal, a.status = min(a.proximal, firstProximal), Running
	a.smooth(firstSmoothing)
	return true
}

func (a *Agent) smooth(share float64) {
	a.smoothing = share
	a.NLP.Smooth(a.point.Z, share)
	a.arrive()
}

func (a *Agent) refineIntegration(least int) (bool, error) {
	n := a.NLP
	before := n.Substeps()
	if err := n.FitSubsteps(a.point.Z, least); err != nil || n.Substeps() == before {
		return false, err
	}
	a.arrive()
	return true, nil
}

package scp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// These change the NLP under a running agent, where it stands badly for the problem.

// hair is a scaled violation that integration error can account for.
const hair = 1e-3

// easeFinals follows steps that could not meet the dynamics by a hair, the mark of a final
// value that repeats what the others say. It loosens that value, or else integrates more
// finely, and reports whether it did either.
func (a *Agent) easeFinals() (bool, error) {
	n := a.NLP
	if !a.anyUnmet || a.task.Relaxed || !slices.Contains(a.saturated[:n.NX], true) || a.unmet > hair {
		a.hairs = 0
		return false, nil
	}
	if a.hairs++; a.hairs%2 == 1 {
		return false, nil
	}
	eased := false
	for j, unmet := range a.saturated[:n.NX] {
		eased = unmet && n.Loosen(a.point.Z, j) || eased
	}
	if eased || n.Integrator != model.RK4 || n.Substeps() >= firstSubsteps {
		return eased, nil
	}
	err := n.SetSubsteps(2 * n.Substeps())
	a.settling = true
	a.arrive()
	return true, err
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

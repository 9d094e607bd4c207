package scp

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// refinement is how closely the NLP stands for the problem. It starts coarse, and
// tightens as the agent settles, until the problem itself is satisfied.
type refinement struct {
	// feasibility is the tolerance on the rows, in scaled units.
	feasibility float64
	// smoothing is the share of their arguments' size over which kinks are rounded.
	smoothing float64
	stumbles  int
	// settling says that the substeps have been chosen near the solution.
	settling bool
	rechecks int
	// hairs counts the steps in a row that missed the dynamics by at most a hair.
	hairs int
	// tightened says that loosening a final value has been tried, and was wrong.
	tightened bool
}

const (
	firstFeasibility = 1e-6
	// A point is stationary when the step's gain and the proximal pull are within these,
	// for a cost of order one. A Newton step leaves far less than it gains.
	newtonGain     = 1e-6
	stationaryGain = 1e-7
	stationaryPull = 1e-4

	// dwarfs is a penalty far above the cost's scale of one.
	dwarfs = 30
	// runaway is the most that a duration on a coarse grid grows by.
	runaway = 8

	smoothingFall  = 5
	firstSmoothing = 0.05
	lastSmoothing  = 2e-5
	// kinkStumbles is how many shortened steps are blamed on kinks, and kinkCurvature the
	// curvature that only a point on a kink has.
	kinkStumbles  = 4
	kinkCurvature = 1e4

	// roughly is the multiple of the tolerance that integration may be off by at first.
	roughly       = 1000
	firstSubsteps = 16
	mostRechecks  = 8
)

func (a *Agent) resetRefinement() error {
	n := a.NLP
	a.refinement = refinement{feasibility: firstFeasibility}
	if n.FixedStep && n.Integrator != model.RK4 {
		return n.SetSubsteps(n.StepsPerInterval(a.point.Z))
	}
	if n.Integrator != model.RK4 || !n.Evaluate(&a.point) {
		return nil
	}
	return n.SetSubsteps(n.NeededSubsteps(a.point.Z, roughly, 1, firstSubsteps))
}

// conclude decides whether the agent is done, given the violation before its step.
func (a *Agent) conclude(before float64) error {
	if n := a.NLP; n.FixedStep && n.Integrator != model.RK4 {
		if needed := n.StepsPerInterval(a.point.Z); needed > n.Substeps() || 3*needed < 2*n.Substeps() {
			err := n.SetSubsteps(needed)
			a.arrive()
			return err
		}
	}
	if !a.settling && a.last.Step < 0.03 && a.length == 1 && a.last.Violation < 1e-3 {
		a.settling = true
		if refined, err := a.refineIntegration(1); refined || err != nil {
			return err
		}
	}
	if a.easeFinals() || a.concludeWarm() || a.smoothKinks() {
		return nil
	}
	if a.anyUnmet && (!a.stationary() || a.last.Violation > a.feasibility) {
		a.concludeUnmet(before)
		return nil
	}
	if !a.stationary() || a.last.Violation > max(a.feasibility, a.smoothing/100) {
		return nil
	}
	if a.smoothing > lastSmoothing {
		a.smooth(a.smoothing / smoothingFall)
		return nil
	}
	err := a.verify()
	if a.status == Converged && a.escape() {
		a.status = Running
	}
	return err
}

func (a *Agent) stationary() bool {
	gain, pull := stationaryGain, stationaryPull
	if a.share == 0 && a.length == 1 {
		gain = newtonGain
	}
	gain, pull = max(gain, a.task.Accuracy), max(pull, 10*a.task.Accuracy)
	if a.smoothing > 0 { // rounding has moved the optimum by more than this
		gain, pull = max(gain, a.smoothing/100, newtonGain), max(pull, a.smoothing, 1e-3)
	}
	return math.Abs(a.gain) <= gain && a.pull <= pull
}

// concludeUnmet follows a step that could not meet the rows. Once the penalised cost
// has settled, the weights rise; when that stops helping, there is no solution here.
func (a *Agent) concludeUnmet(before float64) {
	penalty := a.weighted(a.point.C)
	settled := a.gain <= 1e-2*penalty && a.pull <= penalty
	if a.task.Relaxed {
		settled = a.gain <= 1e-5*max(penalty, 1) && a.pull <= 1e-2*max(penalty, 1)
	}
	if z := a.point.Z; a.NLP.FixedStep && z[len(z)-1] > runaway*a.task.Z[len(z)-1] {
		a.status = Infeasible // the grid has become too coarse to mean anything
	}
	if !settled {
		return
	}
	if a.futile++; before < 0.9*a.raisedAt {
		a.futile, a.raisedAt = 0, before
	}
	// Once the penalty dwarfs the cost, it is not the cost that keeps the rows unmet.
	if a.futile < 3 && (a.futile < 1 || penalty < dwarfs) && a.raise() {
		return
	}
	if a.task.Relaxed && !a.dynamicsMet() && a.rechecks < mostRechecks {
		a.rechecks++
		a.raise()
		return
	}
	if a.task.Relaxed || a.gain <= 3e-3*penalty {
		a.status = Infeasible
	}
}

func (a *Agent) dynamicsMet() bool {
	_, worst := a.sub.violations(a.point.C[:a.NLP.NX*a.NLP.Steps])
	return worst <= a.feasibility/10
}

// verify ends the run if the problem itself is satisfied. If not, it tightens whatever
// let the violation through.
func (a *Agent) verify() error {
	n := a.NLP
	a.verdict, a.verified = n.Verify(a.point.Z), true
	if a.verdict.Feasible() {
		a.status = Converged
		return nil
	}
	if a.rechecks++; a.rechecks > mostRechecks || a.task.Relaxed && a.dynamicsMet() && a.rechecks > 2 {
		a.status = Infeasible
		return nil
	}
	var between, atNodes bool
	for _, v := range a.verdict.Violations {
		between, atNodes = between || v.Between, atNodes || !v.Between
	}
	if restored, err := a.restoreFinals(); restored || err != nil {
		a.verified = false
		a.arrive()
		return err
	}
	if refined, err := a.refineIntegration(n.Substeps()); refined || err != nil {
		return err
	}
	if between {
		n.Samples = min(max(2*n.Samples, 32), 128)
	}
	if atNodes {
		a.feasibility = max(a.feasibility/30, 1e-12)
		if a.smoothing > 0 {
			a.smooth(a.smoothing / 10)
		}
	}
	a.arrive()
	return nil
}

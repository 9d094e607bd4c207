package agent

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// integration is how accurately an agent integrates.
type integration struct {
	// share is that of the check's allowance which the error may use.
	share      float64
	allowances []verify.Allowance
	accuracy   integrate.Accuracy
}

const (
	// At each Level, the error may be these multiples of what the check allows.
	roughShare, fairShare, finalShare = 1000, 20, 0.5
	// A step takes at most roughSubsteps, and in the end mostSubsteps.
	roughSubsteps, mostSubsteps = 32, 1024
	// After a check that finds the integration wanting, the share falls by shareFall, down to leastShare.
	shareFall, leastShare = 8, 1e-3
	// costAllowance stands for the check's on the integral cost. That reports the true cost whatever
	// the error, which only shifts the optimum, and so costs about its square.
	costAllowance, mostCostError = 2e-4, 1e-2
)

// accuracy returns the error that integration may have along the current point.
func (a *Agent) accuracy() integrate.Accuracy {
	i, p := &a.integration, a.Task.Instance
	i.allowances = verify.Allowances(p, a.Point.Z, i.allowances)
	i.accuracy = integrate.Accuracy{Step: num.Resize(i.accuracy.Step, p.NX), Sum: num.Resize(i.accuracy.Sum, p.NX),
		Cost: min(i.share*costAllowance, mostCostError), MostSubsteps: mostSubsteps,
		BoundaryLayers: i.share < finalShare, Relative: a.Scales.Seeded,
		ExplicitOnly: a.Task.ExplicitOnly}
	for j, allowed := range i.allowances[:p.NX] {
		if i.share > finalShare { // a guess may not yet move as far as the solution will
			allowed.Node = max(allowed.Node, verify.AtNodes*a.NLP.Scale[j])
			allowed.Drift = math.Inf(1)
			i.accuracy.MostSubsteps = roughSubsteps
		}
		i.accuracy.Step[j] = i.share * min(allowed.Node, verify.AtNodes*(allowed.Size+a.NLP.Scale[j]))
		i.accuracy.Sum[j] = i.share * allowed.Drift
	}
	return i.accuracy
}

// Level is how accurately a solve integrates.
type Level int

// The levels: far from a solution, on the way, and as the check needs.
const (
	Rough Level = iota
	Fair
	Accurate
)

// ChooseSubsteps sets the substeps for the current point, and reports whether they have changed.
func (a *Agent) ChooseSubsteps(level Level) bool {
	if p := a.Task.Instance; p.FixedStep && p.Integrator != ocp.Continuous {
		return a.NLP.Integrator.SetSubsteps(integrate.StepsPerInterval(p, a.Point.Z))
	}
	a.Refinement.followed = false
	if level < Accurate || a.integration.share > finalShare {
		a.integration.share = [...]float64{roughShare, fairShare, finalShare}[level]
	}
	return a.NLP.Integrator.Fit(a.Point.Z, a.accuracy())
}

// RechooseSubsteps is ChooseSubsteps in the middle of a solve. Finer substeps may find that a step of the current
// point meets a pole. The old ones then stay, so that the solve can still move away from it.
func (a *Agent) RechooseSubsteps(level Level) bool {
	old := a.NLP.Integrator.Schedule()
	if !a.ChooseSubsteps(level) {
		return false
	}
	a.Trial.Z = append(a.Trial.Z[:0], a.Point.Z...)
	if a.Last.Violation > nearlyFeasible*a.Refinement.Feasibility && !a.NLP.Evaluate(&a.Trial) {
		a.NLP.Integrator.SetSchedule(&old, func(k int) int { return k })
		return false
	}
	return true
}

// RefineSubsteps adds those that the check needs at the current point, and reports whether there were any.
func (a *Agent) RefineSubsteps() bool {
	a.integration.share = min(a.integration.share, finalShare)
	return a.NLP.Integrator.Refine(a.Point.Z, a.accuracy())
}

// integrationAtFault reports whether the check finds defects that the rows do not show.
func (a *Agent) integrationAtFault(verdict *verify.Verdict) bool {
	return !verdict.ObeysDynamics() && a.DefectsPass(a.Point.C, a.Point.Z)
}

// tightenSubsteps lowers the error that is aimed at until that adds substeps, and reports whether it did.
func (a *Agent) tightenSubsteps() bool {
	for a.integration.share > leastShare {
		a.integration.share /= shareFall
		if a.RefineSubsteps() {
			return true
		}
	}
	return false
}

// costAtFault reports whether the check finds another cost than the solver's integration does, by more than that may
// be off by. Rounded kinks and an extra cost change it too, so it tells nothing while they are large.
func (a *Agent) costAtFault(verdict *verify.Verdict) bool {
	gap := math.Abs(verdict.Cost - (a.Point.Cost - a.Point.ExtraCost))
	return gap > (mostCostError/10+a.Refinement.Smoothing)*a.QP.CostScale
}

// followCheck gives the steps the cuts of the check's own integration, unless they have them, and reports whether
// that has changed any. The check finds brief inputs by intervals, which no estimate of the error from samples can.
func (a *Agent) followCheck(ctx context.Context) bool {
	p := a.Task.Instance
	if a.Refinement.followed || p.Integrator != ocp.Continuous {
		return false
	}
	a.Refinement.followed = true
	return a.NLP.Integrator.AddCuts(a.Checker.Cuts(ctx, p.At(a.Point.Z)), mostSubsteps)
}

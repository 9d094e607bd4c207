package agent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Refinement is how closely the NLP stands for the problem. It starts coarse, and tightens as
// the agent settles, until the problem itself is satisfied.
type Refinement struct {
	// Feasibility is the tolerance on the rows, in scaled units.
	Feasibility float64
	// Smoothing is the share of their arguments' size over which kinks are rounded.
	Smoothing float64
	// FailedChecks counts the stationary points that the check has refused.
	FailedChecks int
	// FinalsRestored says that releasing a final value has been tried, and was wrong.
	FinalsRestored bool

	// followed says that the substeps include the cuts of the check.
	followed bool
	// foreseen counts the checks that found soft constraints dearer than their slacks.
	foreseen int
	// leastExcess is that of the best of the failed checks.
	leastExcess float64
}

const (
	// FirstFeasibility is a tenth of what the check allows a defect, relative to its scale.
	FirstFeasibility = 1e-6
	// MostFailedChecks ends a run whose NLP cannot be made to stand for the problem.
	MostFailedChecks = 8
)

// DefectsPass reports whether the defects of a point are well within what the check allows.
func (a *Agent) DefectsPass(c, z []float64) bool {
	n := a.NLP
	a.integration.allowances = verify.Allowances(n.Instance, z, a.integration.allowances)
	for i, allowed := range a.integration.allowances[:n.Mesh.NX] {
		defects := c[n.DefectRow(i, 0):][:n.Mesh.Last]
		if num.MaxAbs(defects) > allowed.Node/2 || math.Abs(floats.Sum(defects)) > allowed.Drift/2 {
			return false
		}
	}
	return true
}

// DynamicsMet reports whether the defects are well within the tolerance on the rows.
func (a *Agent) DynamicsMet() bool { return a.LargestDefect() <= a.Refinement.Feasibility/10 }

// Smooth rounds the kinks over a share of their arguments' size.
func (a *Agent) Smooth(share float64) {
	a.Refinement.Smoothing = share
	a.NLP.Smooth(a.Point.Z, share)
}

// What a failed check tightens, and how far.
const (
	leastPieces, mostPieces = 32, 128
	feasibilityFall         = 30
	leastFeasibility        = 1e-12
	smoothingCut            = 10
	// gainShare is the share of the least excess so far, below which a failed check is a gain.
	gainShare = 0.7
)

// Verify follows a stationary point. It accepts one that satisfies the problem itself, and
// otherwise tightens whatever let the violation through.
func (a *Agent) Verify(ctx context.Context) Decision {
	r, verdict := &a.Refinement, a.Verdict(ctx)
	if !verdict.Checked() { // the context has ended
		return Continue
	}
	if verdict.Feasible() {
		if a.costAtFault(verdict) && a.followCheck(ctx) {
			return Reevaluate
		}
		if a.repriceSoftConstraints(verdict) {
			return Reevaluate
		}
		return Accept
	}
	// Each round of rows round a small zone cuts off more of it. While they do, a check is not lost.
	excess := verdict.TotalExcess()
	gaining := excess < gainShare*r.leastExcess
	if !gaining || r.FailedChecks == 0 {
		r.FailedChecks++
	}
	r.leastExcess = min(r.leastExcess, excess)
	if r.FailedChecks > MostFailedChecks || a.Task.Relaxed && a.DynamicsMet() && r.FailedChecks > 2 {
		return Reject
	}
	a.NLP.RequestRows(verdict.InSteps)
	if a.restoreFinals(verdict) || a.RefineSubsteps() {
		return Reevaluate
	}
	if a.integrationAtFault(verdict) && (stepsOver(verdict) && a.followCheck(ctx) || a.tightenSubsteps()) {
		return Reevaluate
	}
	var between, atNodes bool
	for _, v := range verdict.Violations {
		between, atNodes = between || v.Between, atNodes || !v.Between
	}
	if between {
		a.rowOptions.Pieces = min(max(2*a.rowOptions.Pieces, leastPieces), mostPieces)
	}
	if atNodes || !gaining {
		r.Feasibility = math.Max(r.Feasibility/feasibilityFall, leastFeasibility)
		if r.Smoothing > 0 {
			a.Smooth(r.Smoothing / smoothingCut)
		}
	}
	return Reevaluate
}

// repriceSoftConstraints follows a check that has passed. If that charges noticeably more for the soft constraints
// than the NLP does, it gives the NLP the excesses that it missed, and reports that it has.
func (a *Agent) repriceSoftConstraints(verdict *verify.Verdict) bool {
	const noticeable, mostRounds = 1e-4, 6
	size := min(math.Abs(verdict.Cost), a.QP.CostScale)
	if verdict.UnforeseenCost <= noticeable*size || a.Refinement.foreseen == mostRounds {
		return false
	}
	a.Refinement.foreseen++
	a.NLP.Foresee(verdict.Unforeseen)
	return true
}

// explainedExcess is the multiple of its allowance within which integration error can explain a missed
// final value.
const explainedExcess = 30

// restoreFinals follows a failed check. A released final value that is missed by little lacks
// accuracy, and one that is missed by much was not redundant. It reports whether it mended either.
func (a *Agent) restoreFinals(verdict *verify.Verdict) bool {
	excess := 0.0
	for _, v := range verdict.Violations {
		if v.Kind == verify.Final && !a.Task.Relaxed {
			excess = max(excess, v.Excess)
		}
	}
	switch {
	case excess == 0:
		return false
	case excess < explainedExcess && a.tightenSubsteps():
		return true
	}
	restored := a.NLP.Linear.RestoreFinals(a.Point.Z)
	a.Refinement.FinalsRestored = a.Refinement.FinalsRestored || restored
	return restored
}

// stepsOver reports whether a defect is too large to be an error of the integration's order.
func stepsOver(verdict *verify.Verdict) bool {
	return slices.ContainsFunc(verdict.Violations, func(v verify.Violation) bool {
		return v.Kind == verify.Defect && v.Excess > explainedExcess
	})
}

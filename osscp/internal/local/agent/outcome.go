package agent

import (
	"cmp"
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Verdict checks the current point against the problem itself.
func (a *Agent) Verdict(ctx context.Context) *verify.Verdict {
	if !slices.Equal(a.checked, a.Point.Z) || !a.verdict.Checked() {
		a.checked, a.verdict = append(a.checked[:0], a.Point.Z...), a.check(ctx, a.Point.Z)
	}
	return &a.verdict
}

func (a *Agent) check(ctx context.Context, z []float64) verify.Verdict {
	options := CheckOptions()
	options.CoarseSubsteps = a.NLP.Integrator.Substeps()
	return a.Checker.Check(ctx, a.Task.Instance.At(z), options)
}

// checkOvertime is how long after a deadline or a signal a solve may still check what it has found.
const checkOvertime = 400 * time.Millisecond

// CheckOptions returns the options of the checks within a solve.
func CheckOptions() verify.Options { return verify.Options{Overtime: checkOvertime} }

// stiffWork is about how many times longer an iteration takes with an implicit scheme.
const stiffWork = 3

// Unsolved is the outcome of a task for which there is no time: its guess, checked.
func (a *Agent) Unsolved(ctx context.Context, task Task) Outcome {
	z := slices.Clone(task.Z)
	task.Instance.Project(z, !task.Relaxed)
	verdict := a.Checker.Check(ctx, task.Instance.At(z), CheckOptions())
	return Outcome{Name: task.Name, Status: Interrupted, Trajectory: task.Instance.At(z), Verdict: verdict}
}

// Outcome checks the last iterate and, if that is not known to be the answer, the best one
// before it. An abandoned run is not worth a check.
func (a *Agent) Outcome(ctx context.Context, status Status) Outcome {
	nv := a.NLP.Model.Frame.NV
	o := Outcome{Name: a.Task.Name, Status: status, Trajectory: a.Task.Instance.At(slices.Clone(a.Point.Z)),
		Iterations: a.Last.Iteration, Solves: a.QP.Solves,
		Stiff: a.NLP.Integrator.Stiff(), Work: float64(a.QP.Solves * (a.NLP.Mesh.Last + 1) * nv * nv)}
	o.CostChange = cmp.Or(a.costChange, a.QP.CostScale)
	if status == Failed {
		o.Failure = a.QP.Failure
	}
	if o.Stiff {
		o.Work *= stiffWork
	}
	if status == Abandoned {
		return o
	}
	o.Verdict = *a.Verdict(ctx)
	if status == Diverged {
		place, _ := a.farthest()
		o.markDiverged(place, a.drawnByCost())
		return o
	}
	if status != Converged {
		o.ViolationCost = a.violationCost()
	}
	if o.Feasible() {
		if place := a.poleOfCost(); place >= 0 {
			o.markDiverged(place, true)
			return o
		}
	}
	if status != Converged && len(a.best) > 0 && !slices.Equal(a.best, o.Z) {
		earlier := o
		earlier.Z, earlier.Verdict, earlier.ViolationCost = slices.Clone(a.best), a.check(ctx, a.best),
			a.bestViolationCost
		if earlier.Feasible() && earlier.Better(&o) {
			o = earlier
		}
	}
	if o.Status == Infeasible && o.Feasible() { // the rows ask for more than the allowances do
		o.Status = Stalled
	}
	if (status == Converged || status == Stalled) && slices.Equal(o.Z, a.Point.Z) {
		o.Stationarity, o.Solution = a.Stationarity(), a.Solution()
	}
	return o
}

// Solution returns the current point with its rows and multipliers, or nil unless the task asks for them.
func (a *Agent) Solution() *nlp.Solution {
	if !a.Task.KeepMultipliers {
		return nil
	}
	return a.NLP.Solution(a.Point.Z, cmp.Or(a.costChange, a.QP.CostScale))
}

// Package agent holds what all local methods share: the memory of one solve, the loop that
// runs a method and alone sets the status, and the check that ends it.
package agent

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/convex"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/local/subproblem"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Model is all that is compiled for a problem. It may be shared.
type Model struct {
	NLP    *nlp.Model
	Scales *scale.Model
	Check  *verify.Program
	Convex *convex.Model
	// UsesNodes says that the problem may mean something else on another grid.
	UsesNodes bool
}

// Compile differentiates and flattens a problem.
func Compile(p *ocp.Problem) (*Model, error) {
	p.FindAlgebraic()
	frame := eval.NewFrame(p)
	m := &Model{NLP: nlp.Compile(frame), Scales: scale.Compile(frame), Convex: convex.Compile(frame), UsesNodes: p.UsesNodes()}
	if m.Check = m.NLP.Check; p.Graph.Full() {
		return nil, expr.ErrTooLarge
	}
	return m, nil
}

// Agent runs local solves, one after another, in the same memory and QP solver. No solve
// depends on those before it, except through a WarmStart or KeepSolver.
type Agent struct {
	NLP     *nlp.NLP
	QP      *subproblem.Subproblem
	Scales  *scale.Estimator
	Checker *verify.Checker

	Task Task
	// Point is the current iterate, and Trial one that may replace it.
	Point, Trial nlp.Point
	// Last describes the current iterate.
	Last       Iterate
	Refinement Refinement
	// RowOptions says which generated rows the next points get.
	RowOptions nlp.RowOptions

	convexity  *convex.Model
	optimality optimality.Checker
	// stationarity is the residual of the last check of optimality.
	stationarity float64
	// costChange is the size of the cost that it found, or zero.
	costChange  float64
	integration integration
	// verdict is that on the trajectory checked, and on no other.
	checked []float64
	verdict verify.Verdict
	// best is the cheapest iterate that met the rows, with the cost of its violations counted.
	best                        []float64
	bestCost, bestViolationCost float64
	origin                      origin
}

// New returns an agent for the instances of a Model, of which p is one. It owns the solver.
func New(m *Model, p *ocp.Instance, solver cvx.Solver) *Agent {
	n := nlp.New(m.NLP, p)
	return &Agent{NLP: n, QP: subproblem.New(n, solver), Scales: m.Scales.NewEstimator(n.Batch), Checker: n.Checker, convexity: m.Convex}
}

// Close frees the agent's solver, and leaves its largest buffers to later agents.
func (a *Agent) Close() {
	a.QP.Close()
	a.NLP.Release()
}

// marginShare is the share of the path's extent within which obstacles get rows.
const marginShare = 0.02

// Begin lays out a task's rows and subproblem, and moves to its guess.
func (a *Agent) Begin(task Task) {
	a.Task, a.Last, a.checked, a.best, a.bestCost = task, Iterate{}, a.checked[:0], a.best[:0], math.Inf(1)
	a.Point.Z = append(a.Point.Z[:0], task.Z...)
	task.Instance.Project(a.Point.Z, !task.Relaxed)
	a.NLP.Reset(task.Instance, a.Point.Z)
	a.Scales.FindRadians(a.Point.Z)
	a.Scales.FindSeeds(a.Point.Z)
	copy(a.NLP.Scale, task.Scale)
	a.markOrigin()
	a.stationarity, a.costChange = math.NaN(), 0
	a.QP.Reset(task.KeepSolver)
	a.integration.share = finalShare
	a.RowOptions = nlp.RowOptions{}
	a.Refinement = Refinement{Feasibility: FirstFeasibility, leastExcess: math.Inf(1)}
}

// Convex reports whether the task is a convex problem.
func (a *Agent) Convex() bool { return a.convexity.Holds(a.NLP.Batch, a.Point.Z) }

// CheckOptimality judges the current point by the multipliers of the last step.
func (a *Agent) CheckOptimality() optimality.Report {
	report := a.optimality.Check(a.NLP, &a.Point)
	a.stationarity, a.costChange = report.Residual, report.CostSize
	return report
}

// Stationarity returns the residual of the last check of optimality, or nil if there was none.
func (a *Agent) Stationarity() *float64 {
	if math.IsNaN(a.stationarity) {
		return nil
	}
	return new(a.stationarity)
}

// ChooseMargin sets the distance within which obstacles get rows.
func (a *Agent) ChooseMargin() {
	a.RowOptions.Margin = marginShare * scale.Extent(a.Task.Instance, a.Point.Z, a.NLP.Scale)
}

// Decision is what a method, or a part of one, concludes from an iteration.
type Decision int

// The decisions.
const (
	// Continue asks for another iteration.
	Continue Decision = iota
	// Reevaluate does too, after the point or the functions of the NLP have been changed.
	Reevaluate
	// Accept ends the run at a stationary point that has passed the check.
	Accept
	// Unconfirmed ends it at a feasible point that the check of optimality keeps refusing.
	Unconfirmed
	// Reject ends it where the violations cannot be reduced.
	Reject
	// Stall ends it where no step can be found.
	Stall
)

// Method is a local method, started on an agent's task.
type Method interface {
	// Iterate takes one step. An error means that the context or the back end ended it.
	Iterate(ctx context.Context) (Decision, error)
}

// Run iterates a method until something ends it.
func (a *Agent) Run(ctx context.Context, method Method) (Status, error) {
	a.NLP.Integrator.Watch(ctx)
	defer a.NLP.Integrator.Unwatch()
	for decision := Reevaluate; ; {
		if decision == Reevaluate && !a.Evaluate() {
			decision = Stall
		}
		if (a.NLP.Integrator.Err != nil || decision == Stall) && ctx.Err() != nil { // the iteration was cut short
			return Interrupted, nil
		}
		wanted := a.Observe()
		switch {
		case a.NLP.Integrator.Err != nil:
			return Failed, a.NLP.Integrator.Err
		case a.ranAway():
			return Diverged, nil
		case decision == Accept:
			return Converged, nil
		case decision == Unconfirmed:
			return Stalled, nil
		case decision == Reject:
			return Infeasible, nil
		case decision == Stall:
			return Failed, nil
		case !wanted:
			return Abandoned, nil
		case ctx.Err() != nil:
			return Interrupted, nil
		case a.Last.Iteration >= a.Task.MaxIterations:
			return IterationLimit, nil
		}
		var err error
		if decision, err = method.Iterate(ctx); err != nil && ctx.Err() != nil {
			return Interrupted, nil
		} else if err != nil {
			return Failed, err
		}
	}
}

// Evaluate evaluates the current point and chooses its rows. It reports whether everything
// is defined there.
func (a *Agent) Evaluate() bool {
	if !a.NLP.Evaluate(&a.Point) {
		a.Last.Cost, a.Last.Violation = math.NaN(), math.NaN()
		return false
	}
	a.NLP.UpdateRows(&a.Point, a.RowOptions)
	if a.Last.Iteration == 0 {
		a.QP.ScaleRows(false)
		a.Last.Cost, a.Last.Lagrangian, a.Last.PredictedReduction = a.Point.Cost, a.Point.Cost, math.Inf(1)
		_, a.Last.Violation = a.QP.Violations(a.Point.C)
		a.Last.Defect = a.LargestDefect()
	}
	return true
}

// LargestDefect returns the largest scaled defect of the current point.
func (a *Agent) LargestDefect() float64 {
	_, largest := a.QP.Violations(a.Point.C[:a.NLP.DefectRows()])
	return largest
}

// Try evaluates a share of a step from the current point, and reports whether everything is
// defined there.
func (a *Agent) Try(to *nlp.Point, step []float64, length float64) bool {
	to.Z = a.QP.Move(to.Z, a.Point.Z, step, length)
	a.NLP.Linear.Project(to.Z, !a.Task.Relaxed)
	return a.NLP.Evaluate(to)
}

// MoveToTrial makes the trial point the current one.
func (a *Agent) MoveToTrial() {
	a.Point, a.Trial = a.Trial, a.Point
	a.NLP.UpdateRows(&a.Point, a.RowOptions)
}

// CountIteration describes the current point in Last, after a step of the given scaled size.
func (a *Agent) CountIteration(step, proximal, predictedReduction float64) {
	n, p := a.NLP, &a.Point
	a.Last = Iterate{Iteration: a.Last.Iteration + 1, Cost: p.Cost, Step: step, Proximal: proximal, Lagrangian: p.Cost,
		PredictedReduction: predictedReduction * a.QP.CostScale}
	_, a.Last.Violation = a.QP.Violations(p.C)
	for i, c := range p.C {
		if y := n.Y[i]; y != 0 {
			a.Last.Lagrangian += y * (c - num.Clamp(c, n.Lower[i], n.Upper[i]))
		}
	}
}

// nearlyFeasible is the multiple of the tolerance on rows within which an iterate may pass the check.
const nearlyFeasible = 10

// Observe keeps the current iterate if it is the best so far, and shows it to the task's observer. It reports
// whether that wants more.
func (a *Agent) Observe() bool {
	if a.Last.Z = a.Point.Z; a.Last.Violation <= nearlyFeasible*a.Refinement.Feasibility && a.Last.Cost < a.bestCost {
		if owed := a.violationCost(); a.Last.Cost+owed < a.bestCost {
			a.best, a.bestCost, a.bestViolationCost = append(a.best[:0], a.Point.Z...), a.Last.Cost+owed, owed
		}
	}
	return a.Task.Observe == nil || a.Task.Observe(a.Task.Instance, a.Last)
}

// violationCost bounds what it would cost to meet the rows exactly from the current point. To first order
// that is the violations at the price of their multipliers, and twice that covers the rest.
func (a *Agent) violationCost() (sum float64) {
	n := a.NLP
	for i, c := range a.Point.C[:min(len(a.Point.C), len(n.Y))] {
		sum += math.Abs(n.Y[i]) * max(n.Lower[i]-c, c-n.Upper[i], 0)
	}
	return 2 * num.OrZero(sum)
}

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
	o := Outcome{Name: a.Task.Name, Status: status, Trajectory: a.Task.Instance.At(slices.Clone(a.Point.Z)), Iterations: a.Last.Iteration, Solves: a.QP.Solves,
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
	if o.Verdict = *a.Verdict(ctx); status == Diverged {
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
		earlier.Z, earlier.Verdict, earlier.ViolationCost = slices.Clone(a.best), a.check(ctx, a.best), a.bestViolationCost
		if earlier.Feasible() && earlier.Better(&o) {
			o = earlier
		}
	}
	if o.Status == Infeasible && o.Feasible() { // the rows ask for more than the allowances do
		o.Status = Stalled
		if slices.Equal(o.Z, a.Point.Z) && a.CheckOptimality().Passed() {
			o.Status, o.ViolationCost = Converged, 0
		}
	}
	if (o.Status == Converged || o.Status == Stalled) && slices.Equal(o.Z, a.Point.Z) {
		o.Stationarity = a.Stationarity()
	}
	return o
}

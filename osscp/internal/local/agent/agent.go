// Package agent holds what all local methods share: the memory of one solve, the loop that
// runs a method and alone sets the status, and the check that ends it.
package agent

import (
	"math"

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
	m := &Model{NLP: nlp.Compile(frame), Scales: scale.Compile(frame), Convex: convex.Compile(frame),
		UsesNodes: p.UsesNodes()}
	m.Check = m.NLP.Check
	if p.Graph.Full() {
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

	rowOptions nlp.RowOptions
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
	return &Agent{NLP: n, QP: subproblem.New(n, solver), Scales: m.Scales.NewEstimator(n.Batch), Checker: n.Checker,
		convexity: m.Convex}
}

// Close frees the agent's solver, and leaves its largest buffers to later agents.
func (a *Agent) Close() {
	a.QP.Close()
	a.NLP.Release()
}

// Begin lays out a task's rows and subproblem, and moves to its guess.
func (a *Agent) Begin(task Task) {
	a.Task = task
	a.Last = Iterate{}
	a.checked = a.checked[:0]
	a.best = a.best[:0]
	a.bestCost = math.Inf(1)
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
	a.rowOptions = nlp.RowOptions{}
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

// Evaluate evaluates the current point and chooses its rows. It reports whether everything
// is defined there.
func (a *Agent) Evaluate() bool {
	if !a.NLP.Evaluate(&a.Point) {
		a.Last.Cost, a.Last.Violation = math.NaN(), math.NaN()
		return false
	}
	a.NLP.UpdateRows(&a.Point, a.rowOptions)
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
	a.NLP.UpdateRows(&a.Point, a.rowOptions)
}

// SwapTrial makes another point the trial point, and leaves the old one in its place.
func (a *Agent) SwapTrial(other *nlp.Point) { a.Trial, *other = *other, a.Trial }

// JumpTo makes z the current point if everything is defined there, and reports whether it did. The point must then be
// evaluated again, for its rows.
func (a *Agent) JumpTo(z []float64) bool {
	a.Trial.Z = append(a.Trial.Z[:0], z...)
	if !a.NLP.Evaluate(&a.Trial) {
		return false
	}
	a.Point, a.Trial = a.Trial, a.Point
	return true
}

// ReportProximal sets the proximal weight that the guess is reported with.
func (a *Agent) ReportProximal(weight float64) { a.Last.Proximal = weight }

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
	a.Last.Z = a.Point.Z
	if a.Last.Violation <= nearlyFeasible*a.Refinement.Feasibility && a.Last.Cost < a.bestCost {
		if owed := a.violationCost(); a.Last.Cost+owed < a.bestCost {
			a.best = append(a.best[:0], a.Point.Z...)
			a.bestCost = a.Last.Cost + owed
			a.bestViolationCost = owed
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

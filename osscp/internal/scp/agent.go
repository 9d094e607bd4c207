package scp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/model"
)

// Status says why an agent stopped.
type Status int

// The ways to stop. Running also describes an agent that was cut short.
const (
	Running Status = iota
	Converged
	Infeasible
	IterationLimit
	Failed
	// Abandoned means that the observer ended the run.
	Abandoned
)

// Iterate is the state of an agent after an iteration. Z is the agent's own memory.
type Iterate struct {
	Iteration                       int
	Z                               []float64
	Cost, Violation, Step, Proximal float64
	// Defect is the largest scaled defect of the guess, and is set at iteration 0 only.
	Defect float64
	// Estimate is the cost with the price of the remaining violations in it, and Gain is
	// how much the last step was expected to lower that.
	Estimate, Gain float64
	// Primal and Dual are the residuals of a consensus.
	Primal, Dual float64
}

// Outcome is where an agent ended.
type Outcome struct {
	Name   string
	Status Status
	// Instance is the problem on the grid of Z.
	Instance *model.Instance
	Z        []float64
	model.Verdict
	Iterations, Solves int
	// Memory is there if the task asked for it, and the agent did not fail.
	Memory *Memory
}

// Better reports whether o ranks before other: feasible first, then cheap, or else
// true to the dynamics and least in violation.
func (o *Outcome) Better(other *Outcome) bool {
	switch {
	case o.Feasible() != other.Feasible():
		return o.Feasible()
	case o.Feasible():
		return o.Cost < other.Cost
	case o.ObeysDynamics() != other.ObeysDynamics():
		return o.ObeysDynamics()
	}
	return o.excess() < other.excess()
}

func (o *Outcome) excess() (sum float64) {
	for _, v := range o.Violations {
		sum += v.Excess
	}
	return sum
}

// Task is one local solve.
type Task struct {
	Name     string
	Instance *model.Instance
	Z        []float64
	// Scale is the first scale of each variable, and then of the duration.
	Scale         []float64
	MaxIterations int
	// Relaxed is for a problem with no solution: it keeps to the dynamics, and
	// violates the rest as little as it can.
	Relaxed bool
	// Accuracy, if not zero, is the share of the cost's scale that is not worth iterating for.
	Accuracy float64
	// Near says that Z is close to a solution.
	Near bool
	// Memory, if not nil, is kept from the solve whose outcome Z is, moved by Shift.
	Memory *Memory
	Shift  model.Shift
	// Follows says that the agent's last task was the solve before this one, whose QP solver
	// may stay set up.
	Follows bool
	// Remember asks for a Memory in the outcome.
	Remember bool
	// Observe, if not nil, sees the guess and each iterate, and returns false to
	// abandon the run.
	Observe func(*model.Instance, Iterate) bool
}

// Agent runs local solves, one after another, in the same memory and QP solver.
// No solve depends on those before it, except through a Memory or Follows.
type Agent struct {
	NLP *model.NLP
	sub subproblem

	task                Task
	point, trial, other model.Point
	status              Status
	last                Iterate
	verdict             model.Verdict
	verified            bool
	best                []float64 // the cheapest iterate that met the rows
	bestCost            float64
	// fallback is the converged point that the last escape left.
	fallback Outcome
	escapes  int

	proximal  float64   // wᵖ
	proximals []float64 // for each variable
	costFloor float64
	penalties
	stepping
	refinement
	funnel
}

// NewAgent returns an agent for instances of p's Model. It owns the solver.
func NewAgent(p *model.Instance, solver cvx.Solver) *Agent {
	a := &Agent{NLP: model.NewNLP(p)}
	a.sub.nlp, a.sub.solver = a.NLP, solver
	return a
}

// Close frees the agent's solver.
func (a *Agent) Close() { a.sub.solver.Close() }

// Solve follows a guess to a stationary point. A context that ends gives the best
// iterate so far, as Running.
func (a *Agent) Solve(ctx context.Context, task Task) (Outcome, error) {
	if err := a.start(task); err != nil {
		return Outcome{}, err
	}
	return a.run(ctx, a.iterate)
}

func (a *Agent) run(ctx context.Context, iterate func(context.Context) error) (Outcome, error) {
	for a.observe(); a.status == Running && ctx.Err() == nil; {
		if a.last.Iteration >= a.task.MaxIterations {
			a.status = IterationLimit
			break
		}
		if err := iterate(ctx); err != nil && ctx.Err() == nil {
			return Outcome{}, err
		} else if err == nil {
			a.observe()
		}
	}
	return a.outcome(), nil
}

// begin lays out the task's rows and subproblem.
func (a *Agent) begin(task Task) {
	a.task, a.status, a.last, a.verified = task, Running, Iterate{}, false
	a.best, a.bestCost, a.fallback, a.escapes = a.best[:0], math.Inf(1), Outcome{}, 0
	a.point.Z = append(a.point.Z[:0], task.Z...)
	task.Instance.Project(a.point.Z, !task.Relaxed)
	a.NLP.Reset(task.Instance, a.point.Z)
	copy(a.NLP.Scale, task.Scale)
	if !task.Follows || !a.sub.resume() {
		a.sub.reset()
	}
	a.proximals = resize(a.proximals, len(task.Z))
}

func (a *Agent) start(task Task) error {
	a.begin(task)
	n := a.NLP
	n.FollowScale(a.point.Z, task.Scale)
	n.Margin, n.Sideways = marginShare*n.Extent(a.point.Z), !task.Relaxed
	a.proximal, a.costFloor, a.stepping = firstProximal, 0, stepping{gain: 1, exact: true}
	if task.Near {
		a.proximal /= 100
	}
	a.resetPenalties()
	prepare := a.resetRefinement
	if task.Memory != nil {
		prepare = a.recall
	}
	if err := prepare(); err != nil {
		return err
	}
	a.arrive()
	return nil
}

// marginShare is the share of the path's extent within which obstacles get rows.
const marginShare = 0.02

// arrive evaluates the first point, or the current one after its functions changed.
func (a *Agent) arrive() {
	if !a.NLP.Evaluate(&a.point) {
		a.status = Failed
		return
	}
	a.NLP.Watch(&a.point)
	a.funnel = openFunnel()
	if a.last.Iteration == 0 {
		a.sub.scaleRows(false)
		a.last.Cost, a.last.Estimate, a.last.Gain, a.last.Proximal = a.point.Cost, a.point.Cost, math.Inf(1), a.proximal
		_, a.last.Violation = a.sub.violations(a.point.C)
		_, a.last.Defect = a.sub.violations(a.point.C[:a.NLP.NX*a.NLP.Steps])
	}
}

func (a *Agent) observe() {
	a.last.Z = a.point.Z
	if a.last.Violation <= 10*a.feasibility && a.last.Cost < a.bestCost {
		a.best, a.bestCost = append(a.best[:0], a.point.Z...), a.last.Cost
	}
	if a.task.Observe != nil && !a.task.Observe(a.task.Instance, a.last) && a.status == Running {
		a.status = Abandoned
	}
}

// Unverified is the verdict on a trajectory that has not been checked, so that it cannot
// pass for a feasible one.
var Unverified = model.Verdict{Cost: math.Inf(1), Violations: []model.Violation{{Name: "not verified", Amount: math.Inf(1), Excess: math.Inf(1)}}}

// outcome verifies the last iterate and, if that is not known to be the answer, the
// best one before it.
func (a *Agent) outcome() Outcome {
	o := Outcome{Name: a.task.Name, Status: a.status, Instance: a.task.Instance, Z: slices.Clone(a.point.Z),
		Verdict: a.verdict, Iterations: a.last.Iteration, Solves: a.sub.solves}
	if a.status == Abandoned && a.fallback.Z == nil {
		o.Verdict = Unverified
		return o
	}
	if !a.verified {
		o.Verdict = a.NLP.Verify(o.Z)
	}
	if a.status != Converged && len(a.best) > 0 && !slices.Equal(a.best, o.Z) {
		earlier := o
		earlier.Z, earlier.Verdict = slices.Clone(a.best), a.NLP.Verify(a.best)
		if earlier.Feasible() && earlier.Better(&o) {
			o = earlier
		}
	}
	if a.fallback.Z != nil && (!o.Better(&a.fallback) || a.status == Abandoned) {
		o.Z, o.Verdict, o.Memory, o.Status = a.fallback.Z, a.fallback.Verdict, a.fallback.Memory, Converged
		return o
	}
	if o.Status == Infeasible && o.Feasible() {
		o.Status = Converged
	}
	if a.status != Infeasible && a.status != Failed {
		o.Memory = a.remember()
	}
	return o
}

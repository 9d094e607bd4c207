package agent

import (
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Task is one local solve.
type Task struct {
	Name string
	// Trajectory is the guess.
	ocp.Trajectory
	// Scale is the first scale of each quantity.
	Scale         []float64
	MaxIterations int
	// Relaxed is for a problem with no solution: it keeps to the dynamics, and
	// violates the rest as little as it can.
	Relaxed bool
	// Accuracy, if not zero, is the share of the cost's scale that is not worth iterating for.
	Accuracy float64
	// Plateau is a share of the cost, or zero for the usual one. Several steps that gain less end the solve.
	Plateau float64
	// Near says that Z is close to a solution, and Refined that it is one on a coarser grid.
	Near, Refined bool
	// WarmStart, if not nil, is kept from the solve whose outcome Z is, moved by Shift.
	WarmStart *WarmStart
	Shift     nlp.Shift
	// KeepSolver says that the agent's last task was the solve before this one, whose QP
	// solver may stay set up.
	KeepSolver bool
	// ExplicitOnly leaves a stiff step as it is, for a problem in which only a wild guess has one.
	ExplicitOnly bool
	// SaveWarmStart asks for a WarmStart in the outcome.
	SaveWarmStart bool
	// KeepMultipliers asks for a Solution in the outcome.
	KeepMultipliers bool
	// Observe, if not nil, sees the guess and each iterate, and returns false to
	// abandon the run.
	Observe func(*ocp.Instance, Iterate) bool
}

// WarmStart is what an agent learnt on its way to a solution: multipliers, scales and weights.
type WarmStart struct {
	NLP                       nlp.WarmStart
	Scale, Penalties          []float64
	CostScale, LeastCostScale float64
	Proximal, Smoothing       float64
	Pieces                    int
}

// Iterate is the state of an agent after an iteration. Z is the agent's own memory.
type Iterate struct {
	Iteration                       int
	Z                               []float64
	Cost, Violation, Step, Proximal float64
	// Defect is the largest scaled defect of the guess, and is set at iteration 0 only.
	Defect float64
	// Lagrangian is the cost with the price of the remaining violations in it, and
	// PredictedReduction is how much the last step was expected to lower that.
	Lagrangian, PredictedReduction float64
	// Primal and Dual are the residuals of a consensus.
	Primal, Dual float64
}

// Status says why an agent stopped.
type Status int

// The ways to stop.
const (
	// Interrupted means that the context ended.
	Interrupted Status = iota
	Converged
	Infeasible
	IterationLimit
	Failed
	// Abandoned means that the observer ended the run.
	Abandoned
	// Diverged means that the iterates ran away, or into a pole of the cost. The outcome is not feasible.
	Diverged
	// Stalled means that the method stopped at a feasible point, which the check of optimality has refused.
	Stalled
)

// Outcome is where an agent ended.
type Outcome struct {
	Name   string
	Status Status
	ocp.Trajectory
	verify.Verdict
	// Stationarity is the residual of the check of optimality, or nil if the solve did not end with one.
	Stationarity *float64
	// Global says that the solve has converged on a convex problem, so that no other can do better.
	Global bool
	// Failure says why the back end found no step, if that is why the solve has Failed.
	Failure error
	// Unbounded marks an outcome that has diverged because the cost seems to have no lower bound.
	Unbounded bool
	// ViolationCost bounds the part of its cost's advantage that a trajectory owes to the tolerance. It is
	// zero for one that has converged.
	ViolationCost      float64
	Iterations, Solves int
	// Work stands for the time that the solve took, but is the same in every run: its QPs times their size.
	Work float64
	// CostChange is the cost's change over the ranges of the variables, to first order.
	CostChange float64
	// Stiff says that the solve ended with an implicit scheme.
	Stiff bool
	// Solution is there if the task asked for it, and the solve has converged.
	Solution *nlp.Solution
	// WarmStart is there if the task asked for it, and the agent did not fail.
	WarmStart *WarmStart
}

// Downgrade gives the outcome a status other than Converged, and takes back what says that it is an optimum.
func (o *Outcome) Downgrade(status Status) {
	o.Status = status
	o.Stationarity = nil
	o.Global = false
}

// Better reports whether o ranks before other: feasible first, then cheap with its ViolationCost added,
// or else true to the dynamics and least in violation.
func (o *Outcome) Better(other *Outcome) bool {
	switch {
	case o.Feasible() != other.Feasible():
		return o.Feasible()
	case o.Feasible():
		return o.Cost+o.ViolationCost < other.Cost+other.ViolationCost
	case o.ObeysDynamics() != other.ObeysDynamics():
		return o.ObeysDynamics()
	}
	return o.TotalExcess() < other.TotalExcess()
}

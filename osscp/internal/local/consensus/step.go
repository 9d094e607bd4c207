// Package consensus holds the two algorithms of the paper, with its fixed weights: Ganiban,
// Pavlasek and Açıkmeşe, "A Sequential Operator-Splitting Framework for Exploration of
// Nonconvex Trajectory Optimization Solution Spaces".
//
// SCP is its Algorithm 1, and OSSCP its Algorithm 2. Both minimise, step by step, the penalised
// and linearised cost
//
//	Θ(z) = J̃(z) + w¹ Σ ‖x(k+1) − f̃‖₁ + w² Σ max(0, g̃) + w³ Σ ‖h̃‖₁
//
// plus a proximal term. docs/method.md lists where they depart from the printed formulas.
package consensus

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/subproblem"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Weights are the paper's fixed weights and tolerances.
type Weights struct {
	Dynamics   float64 // w¹
	Inequality float64 // w²
	Equality   float64 // w³
	Proximal   float64 // wᵖ
	Consensus  float64 // ρ
	Projection float64
	Primal     float64 // εᵣ
	Dual       float64 // εₛ
	Cost       float64 // ε꜀
}

// of returns the weight on a row in Θ. Linear rows are convex already, and stay hard.
func (w *Weights) of(row nlp.Row) float64 {
	switch {
	case row.Kind == nlp.Dynamics:
		return w.Dynamics
	case row.Linear:
		return math.Inf(1)
	case row.Kind == nlp.Equality:
		return w.Equality
	}
	return w.Inequality
}

// stepper takes the paper's steps for one agent.
type stepper struct {
	agent *agent.Agent
	// scaled says that the weights are for scaled rows, and not for the user's units.
	scaled bool
	// proximal is the weight that the iterates report.
	proximal float64
	// unmet is the largest violation that the last step left in the linearised rows.
	unmet float64
}

// fewPairs is the number of pairs of a part and an obstacle up to which all get rows
// at every node, so that the subproblem's pattern never changes.
const fewPairs = 8

// start begins a task, whose cost is divided by costScale.
func (s *stepper) start(task agent.Task, costScale float64) {
	a, p := s.agent, task.Instance
	a.Begin(task)
	a.QP.ScaleCost(costScale)
	a.WatchNearObstacles(false)
	if !s.scaled && len(p.World.Obstacles)*len(p.Parts) <= fewPairs {
		a.WatchAllObstacles()
	}
	a.ChooseSubsteps(agent.Rough)
}

// linearize builds Θ about the current point. J̃ keeps the convex part of the cost's quadratic
// terms, and is zero without the cost.
func (s *stepper) linearize(withCost bool) {
	a := s.agent
	if withCost {
		a.NLP.Linearize(&a.Point, nlp.QuadraticCosts)
	} else {
		a.NLP.Linearize(&a.Point, nlp.NoHessian)
		clear(a.NLP.Gradient)
	}
	a.QP.ScaleRows(s.scaled)
	a.QP.LoadHessian(1)
}

// theta returns Θ at the current point, with the cost divided by costScale.
func (s *stepper) theta(w *Weights, costScale float64) float64 {
	a := s.agent
	sum := a.Point.Cost / costScale
	for i, c := range a.Point.C {
		if weight := w.of(a.NLP.Rows[i]); num.Finite(weight) {
			sum += weight * a.QP.Violation(i, c)
		}
	}
	return sum
}

const (
	// The subproblem is solved to a share of the last step's size, within limits.
	toleranceShare, tightestTolerance, loosestTolerance = 1e-3, 1e-7, 1e-4
	// shortestLength is the least share of a step that is tried to stay in the functions' domain.
	shortestLength = 1e-3
)

// minimise is z ← argmin Θ(z) + ½ Σ Proximal·(z − center)². The last step had the given size.
func (s *stepper) minimise(ctx context.Context, w *Weights, center []float64,
	lastStep float64) (agent.Decision, error) {
	a, qp, length := s.agent, s.agent.QP, 1.0
	for added := 0; added == 0 || added <= subproblem.MostRowAdditions &&
		a.NLP.AddViolatedRows(&a.Point, &a.Trial, true); added++ {
		qp.FillRows()
		qp.WeighRows(w.of)
		qp.FillHessian(1)
		qp.FillVectors(a.Point.C)
		qp.CenterProximal(a.Point.Z, center)
		status, err := qp.Solve(ctx, a.Point.C, num.Clamp(toleranceShare*lastStep, tightestTolerance, loosestTolerance))
		if status == cvx.Infeasible {
			return agent.Reject, nil
		} else if !subproblem.Usable(status) {
			return agent.Fail, err
		}
		qp.StoreMultipliers()
		_, s.unmet = qp.Violations(qp.Predicted)
		for length = 1; !a.Try(&a.Trial, qp.Step, length); length /= 2 {
			if length < shortestLength {
				return agent.Fail, nil
			}
		}
	}
	a.MoveToTrial()
	a.CountIteration(length*num.MaxAbs(qp.Step), s.proximal, 1)
	return agent.Continue, nil
}

// unmetLimit is a violation of the linearised rows that shows weights too low to meet them.
const unmetLimit = 100 * agent.FirstFeasibility

// conclude follows a point at which the paper's method would stop. It does stop if the point
// is feasible, or if the weights are too low to make it so.
func (s *stepper) conclude(ctx context.Context) agent.Decision {
	switch a := s.agent; {
	case s.unmet > unmetLimit:
		return agent.Reject
	case a.Last.Violation > a.Refinement.Feasibility:
		return agent.Continue
	}
	return s.agent.Verify(ctx)
}

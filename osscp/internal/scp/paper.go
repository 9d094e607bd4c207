package scp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/model"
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

// fewPairs is the number of pairs of a part and an obstacle up to which all get rows
// at every node, so that the subproblem's pattern never changes.
const fewPairs = 8

// startFixed begins a task with fixed weights. The cost is divided by costScale.
func (a *Agent) startFixed(task Task, costScale float64, scaled bool) error {
	a.begin(task)
	n := a.NLP
	a.sub.cost, a.proximal, a.gain = costScale, 0, 1
	if n.Margin = marginShare * n.Extent(a.point.Z); !scaled && len(n.World.Obstacles)*len(n.Parts) <= fewPairs {
		n.Margin = math.Inf(1)
	}
	if err := a.resetRefinement(); err != nil {
		return err
	}
	a.arrive()
	return nil
}

// linearizeFixed builds Θ about the current point: the cost, exact where it is convex
// and quadratic, and the penalised rows. Convex rows are hard.
func (a *Agent) linearizeFixed(withCost, scaled bool) {
	n, s := a.NLP, &a.sub
	if withCost {
		n.Linearize(&a.point, model.QuadraticCosts)
	} else {
		n.Linearize(&a.point, model.Flat)
		clear(n.Gradient)
	}
	s.scaleRows(scaled)
	s.takeCurvature()
}

func (w *Weights) of(row model.Row) float64 {
	switch {
	case row.Kind == model.Dynamics:
		return w.Dynamics
	case row.Linear:
		return math.Inf(1)
	case row.Kind == model.Equality:
		return w.Equality
	}
	return w.Inequality
}

// stepFixed minimises Θ + ½ Σ proximals·(z − center)², and moves there. The tolerance of
// the subproblem follows the last step, which was of the given size.
func (a *Agent) stepFixed(ctx context.Context, w *Weights, center []float64, lastStep float64) error {
	s := &a.sub
	for added := 0; ; added++ {
		s.fillRows()
		for i, row := range a.NLP.Rows {
			s.qp.Weight[i] = w.of(row)
		}
		s.fillHessian(1, a.proximals)
		s.fillVectors(a.point.C)
		for j, z := range a.point.Z {
			s.qp.Q[j] += a.proximals[j] * (z - center[j]) / s.column[j]
		}
		status, err := s.solve(ctx, cvx.Everything, s.origin, min(max(1e-3*lastStep, 1e-7), 1e-4))
		if !usable(status) {
			if status == cvx.Infeasible {
				a.status = Infeasible
			} else if err == nil {
				a.status = Failed
			}
			return err
		}
		s.predict(a.point.C)
		s.keepMultipliers()
		_, a.unmet = s.violations(s.predicted)
		for a.length = 1; !a.try(&a.trial, s.d, a.length); a.length /= 2 {
			if a.length < shortest {
				a.status = Failed
				return nil
			}
		}
		if added == anticipations || !a.NLP.Anticipate(&a.point, &a.trial) {
			break
		}
	}
	a.point, a.trial, a.verified = a.trial, a.point, false
	a.NLP.Watch(&a.point)
	a.report()
	return nil
}

// penalised returns Θ at the current point.
func (a *Agent) penalised(w *Weights) float64 {
	sum := a.point.Cost / a.sub.cost
	for i, c := range a.point.C {
		if weight := w.of(a.NLP.Rows[i]); !math.IsInf(weight, 1) {
			sum += weight * a.sub.violation(i, c)
		}
	}
	return sum
}

// settleFixed follows a point at which the paper's method would stop. It does stop if
// the point is feasible, or if the weights are too low to make it so.
func (a *Agent) settleFixed() error {
	if a.unmet > 100*firstFeasibility {
		a.status = Infeasible
	}
	if a.status != Running || a.last.Violation > a.feasibility {
		return nil
	}
	return a.verify()
}

// SolveFixed is the paper's Algorithm 1 for one guess: prox-linear steps with fixed
// weights, until neither the trajectory nor Θ changes.
func (a *Agent) SolveFixed(ctx context.Context, task Task, w Weights) (Outcome, error) {
	if err := a.startFixed(task, 1, false); err != nil {
		return Outcome{}, err
	}
	for j := range a.proximals {
		a.proximals[j] = w.Proximal
	}
	a.proximal, a.last.Proximal = w.Proximal, w.Proximal
	theta, step := math.Inf(1), 1.0
	return a.run(ctx, func(ctx context.Context) error {
		a.linearizeFixed(true, false)
		if err := a.stepFixed(ctx, &w, a.point.Z, step); err != nil || a.status != Running {
			return err
		}
		before := theta
		if theta, step = a.penalised(&w), a.last.Step; step > w.Primal || math.Abs(theta-before) > w.Cost {
			return nil
		}
		return a.settleFixed()
	})
}

// Package sqp is the default local method: an elastic ℓ1 SQP with the exact Hessian, a
// proximal term, a line search and a second-order correction. It needs no tuning. See
// Nocedal and Wright, Numerical Optimization, 2nd edition, chapter 18.
//
// Iterate is the whole method. Each part that it calls has a file of its own.
package sqp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Solver runs the method on an agent.
type Solver struct {
	Agent *agent.Agent

	step       step
	penalties  penalties
	merit      merit
	lineSearch lineSearch
	proximal   proximal
	funnel     funnel
	progress   progress
	// leastCostScale keeps the cost's scale from following its gradient to zero at an optimum.
	leastCostScale float64
	// hessianShare is the factor on the Hessian, which is below one while clipping overstates it.
	hessianShare float64
	// convex says that the problem is. Its linearisation then holds for steps of any length.
	convex bool
	// fallback is the converged point that the last escape left.
	fallback agent.Outcome
}

// step describes the last step, in scaled units.
type step struct {
	// found says that the subproblem had a solution, and defined that the NLP is defined at its end.
	found, defined bool
	// clipping is the share of the eigenvalue clipping that the subproblem needed.
	clipping float64
	// elastic says that the step leaves some linearised rows unmet, the worst by unmet.
	elastic bool
	unmet   float64
	// predicted is the predicted reduction of the merit function.
	predicted float64
	// residual is the stationarity residual: the proximal term's force on the step, which shows
	// a point that is not stationary however short the step.
	residual float64
	// length is how much of the step was taken, and ratio the actual over the predicted reduction.
	length, ratio float64
	// costFall is by how much the cost fell.
	costFall float64
	// corrected says that it needed a second-order correction.
	corrected bool
}

// Solve follows a guess to a stationary point. A context that ends gives the best
// iterate so far.
func (s *Solver) Solve(ctx context.Context, task agent.Task) (agent.Outcome, error) {
	if ctx.Err() != nil {
		return s.Agent.Unsolved(ctx, task), nil
	}
	s.Agent.NLP.Integrator.Watch(ctx) // until Run returns
	s.start(task)
	status, err := s.Agent.Run(ctx, s)
	if err != nil {
		return agent.Outcome{}, err
	}
	o := s.Agent.Outcome(ctx, status)
	if f := &s.fallback; f.Z != nil && !o.Better(f) && !o.Unbounded {
		o.Z = f.Z
		o.Verdict = f.Verdict
		o.WarmStart = f.WarmStart
		o.Stationarity = f.Stationarity
		o.Status, o.ViolationCost, o.Solution = agent.Converged, 0, f.Solution
	} else if status != agent.Infeasible && status != agent.Failed && status != agent.Abandoned {
		o.WarmStart = s.saveWarmStart()
	}
	o.Global = s.convex && o.Status == agent.Converged
	return o, nil
}

func (s *Solver) start(task agent.Task) {
	a := s.Agent
	a.Begin(task)
	a.Scales.Follow(a.Point.Z, a.NLP.Scale, task.Scale)
	a.WatchNearObstacles(!task.Relaxed)
	s.lineSearch.mustBeat = math.Inf(1)
	s.step, s.funnel, s.progress, s.leastCostScale, s.fallback = step{predicted: 1}, newFunnel(), newProgress(), 0,
		agent.Outcome{}
	s.convex = a.Convex()
	s.proximal, s.hessianShare = newProximal(task.Near), 1
	if s.convex {
		s.proximal.weight = convexProximal
	}
	s.penalties.reset(a.NLP.Families(), a.NLP.Mesh.NX, a.NLP.Mesh.Steps, task.Relaxed)
	if task.WarmStart == nil && a.NLP.HasMovableSwitches() {
		a.Smooth(startingSmoothing(task.Refined))
	}
	s.merit.reset(a, &s.penalties)
	if task.WarmStart != nil {
		s.resume(task.WarmStart, task.Shift)
	} else if task.Refined || s.convex {
		s.progress.level = agent.Accurate
		a.ChooseSubsteps(agent.Accurate)
	} else {
		a.ChooseSubsteps(agent.Rough)
	}
	a.ReportProximal(s.proximal.weight)
}

// Iterate implements agent.Method.
func (s *Solver) Iterate(ctx context.Context) (agent.Decision, error) {
	a, qp := s.Agent, s.Agent.QP
	s.linearize()
	if err := s.solveSubproblem(ctx); err != nil {
		return 0, err
	}
	s.step.length, s.step.corrected = 0, false
	if s.step.found {
		s.merit.choose(&s.step)
		if err := s.searchLine(ctx); err != nil {
			return 0, err
		}
	}
	before := a.Last
	violations, _ := qp.Violations(a.Point.C)
	if s.step.length > 0 {
		a.IgnoreSavings(s.negligibleCost())
		a.MoveToTrial()
	}
	a.CountIteration(s.step.length*num.MaxAbs(qp.Step), s.proximal.weight, s.step.predicted)
	if s.funnel.observe(&before, &a.Last, a.Refinement.Feasibility, stationaryReduction*qp.CostScale) {
		a.KeepRows() // rows that come and go are the usual cause of a cycle
	}
	if s.step.length == s.firstLength() && s.step.ratio > goodRatio {
		a.Scales.Grow(qp.Step, a.NLP.Scale)
	}
	s.step.costFall = (before.Cost - a.Last.Cost) / qp.CostScale
	s.hessianShare = nextHessianShare(s.hessianShare, &s.step, s.firstLength())
	stalled := s.proximal.update(&s.step, s.squaredStep())

	decision := s.decide(ctx, violations)
	if (decision == agent.Reject || decision == agent.Continue && stalled) && s.recountSteps() {
		decision = agent.Reevaluate
	}
	switch {
	case decision == agent.Reevaluate:
		s.funnel, s.lineSearch.mustBeat = newFunnel(), math.Inf(1)
		s.progress.plateau.count = 0
	case decision == agent.Continue && stalled:
		decision = agent.Fail
	}
	return decision, nil
}

// linearize finds the derivatives at the current point, and scales them.
func (s *Solver) linearize() {
	a := s.Agent
	if a.Last.Iteration > 0 || a.Task.WarmStart != nil {
		a.Scales.Follow(a.Point.Z, a.NLP.Scale, a.Task.Scale)
	}
	a.NLP.Linearize(&a.Point, nlp.Lagrangian)
	a.NLP.TieScales()
	a.QP.ShareScales(a.Scales.Shares(a.Point.Z, a.NLP.Scale))
	a.QP.ScaleRows(true)
	s.scaleCost()
	a.QP.LoadHessian(s.hessianShare)
}

const (
	// costScaleBand is the factor by which the cost's scale may be off before it changes.
	costScaleBand = 3
	// costScaleFall limits its fall from the first one.
	costScaleFall = 100
)

// scaleCost keeps the cost's change over the scale of the variables near one. A variable that
// is fixed does not count, nor one that a bound holds once the rows are nearly met.
func (s *Solver) scaleCost() {
	n, qp, size := s.Agent.NLP, s.Agent.QP, 0.0
	for j, derivative := range n.Gradient {
		size += math.Abs(derivative) * qp.Scale[j]
	}
	size -= n.Linear.HeldGradient(s.Agent.Point.C, qp.Scale, s.Agent.Last.Violation < nearViolation)
	if s.leastCostScale > 0 {
		size = max(size, s.leastCostScale)
		if size > costScaleBand*qp.CostScale || size < qp.CostScale/costScaleBand {
			qp.ScaleCost(size)
		}
		return
	}
	slopes := size
	// The guess may lie where the gradient vanishes. No row has a multiplier yet, so the
	// Hessian is the cost's own.
	for k, nv := 0, n.Model.Frame.NV; k <= n.Mesh.Last; k++ {
		for j := range nv {
			if second := math.Abs(n.Hessian.At(eval.Entry{Row: j, Col: j}, k)); second > 0 &&
				(j >= n.Mesh.NZ || math.IsNaN(n.Instance.Given(k, j))) {
				size += second * n.ScaleOf(k, j) * n.ScaleOf(k, j) / 2
			}
		}
	}
	if s.Agent.Task.Refined && s.Agent.Point.Cost != 0 { // that is no guess, and its cost is of the right size
		size = min(size, max(slopes, math.Abs(s.Agent.Point.Cost)))
	}
	qp.ScaleCost(size)
	s.leastCostScale = qp.CostScale / costScaleFall
}

// squaredStep returns ‖d‖² of the subproblem's step, with the nodes weighted as in the proximal term.
func (s *Solver) squaredStep() (sum float64) {
	for j, d := range s.Agent.QP.Step {
		sum += d * d * s.Agent.QP.Proximal[j]
	}
	return sum / s.proximal.weight
}

// saveWarmStart returns nil unless the task asks for one.
func (s *Solver) saveWarmStart() *agent.WarmStart {
	a := s.Agent
	if !a.Task.SaveWarmStart {
		return nil
	}
	return &agent.WarmStart{NLP: a.NLP.WarmStart(), Scale: slices.Clone(a.NLP.Scale),
		Penalties: slices.Clone(s.penalties.weight),
		CostScale: a.QP.CostScale, LeastCostScale: s.leastCostScale, Proximal: s.proximal.weight,
		Smoothing: a.Refinement.Smoothing,
		Pieces:    a.RowOptions().Pieces}
}

// warmSmoothing is where kinks start again, if they had to be rounded before.
const warmSmoothing = 1e-3

func (s *Solver) resume(w *agent.WarmStart, shift nlp.Shift) {
	a := s.Agent
	copy(a.NLP.Scale, w.Scale)
	a.QP.ScaleCost(w.CostScale)
	s.leastCostScale, s.proximal.weight = w.LeastCostScale, min(w.Proximal, s.proximal.weight)
	s.progress.level = agent.Accurate
	if !a.Task.Relaxed {
		copy(s.penalties.weight, w.Penalties)
	}
	if w.Smoothing > 0 {
		a.Smooth(warmSmoothing)
	}
	a.SearchStepsIn(w.Pieces)
	a.NLP.Resume(&w.NLP, shift)
}

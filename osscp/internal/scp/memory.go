package scp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/model"
)

// Memory is what an agent learnt on its way to a solution: multipliers, scales and weights.
type Memory struct {
	nlp             model.Memory
	scale           []float64
	cost, costFloor float64
	proximal        float64
	weight          []float64
	smoothing       float64
}

// remember returns nil unless the task asks for a Memory.
func (a *Agent) remember() *Memory {
	if !a.task.Remember {
		return nil
	}
	m := &Memory{scale: slices.Clone(a.NLP.Scale), cost: a.sub.cost, costFloor: a.costFloor,
		proximal: a.proximal, weight: slices.Clone(a.weight), smoothing: a.smoothing}
	a.NLP.Remember(&m.nlp)
	return m
}

// resume stands for reset where P keeps its pattern, and reports whether it does.
func (s *subproblem) resume() bool {
	if !slices.Equal(s.first, s.nlp.Profile(nil)) {
		return false
	}
	s.solves, s.cost = 0, 1
	return true
}

// warmSmoothing is where kinks start again, if they had to be rounded before.
const warmSmoothing = 1e-3

// recall starts the task from its Memory.
func (a *Agent) recall() error {
	m := a.task.Memory
	copy(a.NLP.Scale, m.scale)
	a.sub.cost, a.costFloor, a.proximal = m.cost, m.costFloor, min(m.proximal, a.proximal)
	if !a.task.Relaxed {
		copy(a.weight, m.weight)
	}
	a.refinement = refinement{feasibility: firstFeasibility, settling: true}
	if m.smoothing > 0 {
		a.smoothing = warmSmoothing
		a.NLP.Smooth(a.point.Z, a.smoothing)
	}
	return a.NLP.Recall(&m.nlp, a.task.Shift)
}

// A warm solve starts within reach of Newton's method, so it need not spend an iteration on
// seeing that nothing is left to gain. It estimates what is left from the step it has taken.

// warmGain is the share of the cost's scale that a warm solve may leave.
const warmGain = 2e-5

// afterWarmStep reports whether a warm solve has just taken a whole step on the true problem.
func (a *Agent) afterWarmStep() bool {
	return a.task.Memory != nil && a.length == 1 && !a.anyUnmet && a.smoothing <= lastSmoothing
}

// polish follows a step that was accepted. It removes what the curvature of the rows left
// over with the same linearisation, which costs far less than another iteration.
func (a *Agent) polish(ctx context.Context) error {
	s := &a.sub
	if !a.afterWarmStep() {
		return nil
	}
	if _, worst := s.violations(a.trial.C); worst <= model.AtNodes/2 && a.NLP.DefectsPass(&a.trial) {
		return nil
	}
	a.shifted = resize(a.shifted, len(s.predicted))
	for i, c := range a.point.C {
		a.shifted[i] = c + a.trial.C[i] - s.predicted[i]
	}
	s.fillVectors(a.shifted)
	status, err := s.solve(ctx, cvx.Vectors, a.plain, a.tolerance())
	if usable(status) && a.try(&a.other, s.d, 1) && a.meritAt(&a.other) < a.meritAt(&a.trial) {
		a.agreement += (a.meritAt(&a.trial) - a.meritAt(&a.other)) / a.gain
		a.trial, a.other = a.other, a.trial
	}
	return err
}

// leftToGain estimates the gain of another iteration, from how far the step's model was off,
// and from the rows that have a multiplier but are not at their bounds.
func (a *Agent) leftToGain() float64 {
	n := a.NLP
	left := math.Abs(a.gain) * min(max(math.Abs(1-a.agreement), 2*a.share), 1)
	for i, y := range n.Y {
		if off := min(math.Abs(a.point.C[i]-n.Lower[i]), math.Abs(a.point.C[i]-n.Upper[i])); y != 0 {
			left += math.Abs(y) * off / a.sub.cost
		}
	}
	return left
}

// concludeWarm ends a warm solve if its last step was enough, and reports whether it was.
func (a *Agent) concludeWarm() bool {
	if !a.afterWarmStep() || a.pull > stationaryPull || a.last.Violation > model.BetweenNodes/4 ||
		!a.NLP.DefectsPass(&a.point) || !(a.leftToGain() <= warmGain) {
		return false
	}
	if a.verdict, a.verified = a.NLP.Verify(a.point.Z), true; a.verdict.Feasible() {
		a.status = Converged
	}
	return a.status == Converged
}

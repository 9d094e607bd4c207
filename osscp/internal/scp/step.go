package scp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/model"
)

// stepping is what one iteration tells the next.
type stepping struct {
	// exact allows curvature that is convex only along the active rows.
	exact bool
	// corrected says that the step needed a second-order correction.
	corrected bool
	// gain is the fall in the merit function that the step promises, and share how much
	// of the curvature's repair it took.
	gain, share float64
	// length is how much of the step was taken, and agreement how much of the gain came.
	length, agreement float64
	// pull is the proximal term's force on the step: what keeps the point from being
	// stationary, however short the step.
	pull float64
	// unmet is the largest violation that the step leaves in the linearised rows.
	unmet    float64
	failures int
	plain    []float64
	shifted  []float64
}

const (
	firstProximal = 0.1
	leastProximal = 1e-7
	mostProximal  = 1e9
	// longestStep limits a step, in scaled units.
	longestStep = 2.5
	// acceptable is the share of its promised gain that a step must deliver.
	acceptable = 0.02
	// shortest is the least share of a step that is tried.
	shortest = 1e-3
	// anticipations limits the solves that add rows for what a step runs into.
	anticipations = 4
)

// iterate is one iteration: linearise, solve the subproblem, move, and adapt.
func (a *Agent) iterate(ctx context.Context) error {
	n, s := a.NLP, &a.sub
	n.FollowScale(a.point.Z, a.task.Scale)
	n.Linearize(&a.point, model.Lagrangian)
	s.scaleRows(true)
	a.scaleCost()
	s.takeCurvature()
	// A shorter duration shrinks every defect, which tempts a poor guess to collapse.
	if s.shrink = 0.5; a.last.Violation > 1e-2 {
		s.shrink = 0.2
	}

	found, defined, err := a.propose(ctx)
	if err != nil {
		return err
	}
	a.length, a.verified, a.corrected = 0, false, false
	if found {
		s.keepMultipliers()
		a.promise()
		if err := a.search(ctx, defined); err != nil {
			return err
		}
	}
	before, _ := s.violations(a.point.C)
	if a.length > 0 {
		a.point, a.trial = a.trial, a.point
		n.Watch(&a.point)
	}
	earlier := a.last
	a.report()
	a.watchForCycles(earlier)
	a.adaptProximal()
	if !found {
		return nil
	}
	return a.conclude(before)
}

// scaleCost keeps the cost's change over the scale of the variables near one.
func (a *Agent) scaleCost() {
	n, s := a.NLP, &a.sub
	size := 0.0
	for j, slope := range n.Gradient {
		size += math.Abs(slope) * s.column[j]
	}
	if a.costFloor > 0 {
		if size = max(size, a.costFloor); size > 3*s.cost || size < s.cost/3 {
			s.cost = size
		}
		return
	}
	for k := 0; k <= n.Steps; k++ {
		for j := range n.NV {
			size += math.Abs(n.Curvature[(k*n.NV+j)*n.NV+j]) * n.ScaleOf(j) * n.ScaleOf(j) / 2
		}
	}
	if s.cost = size; size == 0 || math.IsInf(size, 1) {
		s.cost = 1
	}
	a.costFloor = s.cost / 100
}

// tolerance asks the subproblem for no more accuracy than its step can use.
func (a *Agent) tolerance() float64 {
	return min(max(1e-3*a.gain, 1e-3*a.feasibility), 1e-5)
}

// fillProximals spreads a weight over the nodes, so that it means the same on any grid.
func (a *Agent) fillProximals(weight float64) {
	for j := range a.proximals {
		a.proximals[j] = weight / float64(a.NLP.Steps)
	}
	a.proximals[len(a.proximals)-1] = weight
}

// propose solves the subproblem, and evaluates the full step as the trial point.
func (a *Agent) propose(ctx context.Context) (found, defined bool, err error) {
	s := &a.sub
	a.fillProximals(a.proximal)
	for added, raised := 0, 0; ; {
		s.fillRows()
		a.fillWeights()
		a.share = s.convexify(a.proximals, a.exact)
		s.fillVectors(a.point.C)
		status, err := s.solve(ctx, cvx.Everything, s.origin, a.tolerance())
		if !usable(status) {
			return false, false, err
		}
		s.predict(a.point.C)
		a.findUnmet()
		if a.anyUnmet && a.weighted(s.predicted) > 1.1*a.weighted(a.point.C) && raised < 2 && a.raise() {
			raised++ // the cost was buying violations
			continue
		}
		if stiff := !s.curvature.convex && a.share < 1; a.anyUnmet && stiff {
			a.exact = false // a stiff row that is not met would distort the step
			continue
		}
		defined = a.try(&a.trial, s.d, min(1, longestStep/largest(s.d)))
		if added++; !defined || added > anticipations {
			return true, defined, nil
		}
		s.keepMultipliers()
		if !a.NLP.Anticipate(&a.point, &a.trial) {
			return true, true, nil
		}
		s.scaleRows(true)
	}
}

// try evaluates a share of the step d, and reports whether everything is defined there.
func (a *Agent) try(to *model.Point, d []float64, length float64) bool {
	a.sub.move(to, a.point.Z, d, length)
	a.NLP.Project(to.Z, !a.task.Relaxed)
	return a.NLP.Evaluate(to)
}

// promise works out the merit function, and the gain that the model expects in it.
func (a *Agent) promise() {
	s := &a.sub
	if a.exact = !a.anyUnmet; a.anyUnmet {
		_, a.unmet = s.violations(s.predicted)
	}
	a.chooseMerit()
	bend := s.curvatureAlong(a.share) / 2
	rise := bend
	a.pull = 0
	for j, d := range s.d {
		rise += a.NLP.Gradient[j] * s.column[j] / s.cost * d
		a.pull += a.proximals[j] * math.Abs(d)
	}
	slope := rise - min(bend, 0)
	relief := a.penalty(a.point.C) - a.penalty(s.predicted)
	if lack := slope / (0.7 * relief); !a.anyUnmet && relief > 0 && lack > 1 {
		for f := range a.scaled { // make the step a descent
			a.scaled[f] *= lack
		}
		a.boost *= lack
		relief = a.penalty(a.point.C) - a.penalty(s.predicted)
	}
	a.gain = relief - rise
}

// search finds a length of step that lowers the merit function, and leaves its end in
// a.trial. If the full step fails it is first bent back towards the curved rows.
func (a *Agent) search(ctx context.Context, defined bool) error {
	s := &a.sub
	start, full := a.meritAt(&a.point), min(1, longestStep/largest(s.d))
	noise := 1e-13*math.Abs(start) + 1e-11
	delivers := func(p *model.Point, length float64) bool {
		fall := start - a.meritAt(p)
		a.agreement = (fall + noise) / (length*max(a.gain, 0) + noise)
		return a.agreement >= acceptable && a.belowCeiling(p)
	}
	a.plain = append(a.plain[:0], s.d...)
	defer func() { copy(s.d, a.plain) }()
	if defined && delivers(&a.trial, full) {
		a.length = full
		return a.polish(ctx)
	}
	if defined && full == 1 {
		corrected, err := a.correct(ctx)
		if err != nil {
			return err
		}
		if corrected && a.try(&a.other, s.d, 1) && delivers(&a.other, 1) {
			a.length, a.trial, a.other, a.corrected = 1, a.other, a.trial, true
			return nil
		}
		if !corrected {
			copy(s.d, a.plain)
		}
	}
	for length := full / 2; length >= shortest*full; length /= 2 {
		a.shifted = resize(a.shifted, len(s.d))
		for j, d := range a.plain {
			a.shifted[j] = d + length*(s.d[j]-d)
		}
		if a.try(&a.trial, a.shifted, length) && delivers(&a.trial, length) {
			a.length = length
			return nil
		}
	}
	return nil
}

// correct solves the subproblem again with the rows' error at the trial point taken
// in: a second-order correction. It reports whether the result is worth trying.
func (a *Agent) correct(ctx context.Context) (bool, error) {
	s := &a.sub
	if a.penalty(a.trial.C)-a.penalty(s.predicted) < 0.25*a.gain {
		return false, nil // the cost is to blame
	}
	a.shifted = resize(a.shifted, len(s.predicted))
	for i, c := range a.point.C {
		a.shifted[i] = c + a.trial.C[i] - s.predicted[i]
	}
	s.fillVectors(a.shifted)
	status, err := s.solve(ctx, cvx.Vectors, a.plain, a.tolerance())
	return usable(status) && largest(s.d) < 2*largest(a.plain), err
}

// adaptProximal lowers the proximal weight after a step that went as predicted, and
// raises it by as much as a step had to be shortened.
func (a *Agent) adaptProximal() {
	s := &a.sub
	switch {
	case a.length == 1 && a.agreement > 0.7 && !a.corrected:
		a.proximal /= 10
	case a.length == 1 && a.agreement > 0.4:
		a.proximal /= 3
	case a.length == 1:
	default:
		size := 0.0
		for j, d := range s.d {
			size += d * d * a.proximals[j] / a.proximal
		}
		// The weight at which the proximal term starts to tell.
		telling := 0.01 * math.Abs(a.gain) / max(size, 1e-30)
		a.proximal = max(a.proximal, min(telling, 1000*a.proximal)) * min(1/a.length, 10)
	}
	a.proximal = max(a.proximal, leastProximal)
	if a.failures++; a.length > 0 {
		a.failures = 0
	}
	if a.proximal > mostProximal || a.failures > 12 {
		a.status = Failed
	}
}

func (a *Agent) report() {
	s := &a.sub
	a.last = Iterate{Iteration: a.last.Iteration + 1, Cost: a.point.Cost, Step: a.length * largest(s.d), Proximal: a.proximal,
		Estimate: a.point.Cost, Gain: a.gain * s.cost}
	_, a.last.Violation = s.violations(a.point.C)
	for i, c := range a.point.C {
		a.last.Estimate += a.NLP.Y[i] * (c - min(max(c, a.NLP.Lower[i]), a.NLP.Upper[i]))
	}
}

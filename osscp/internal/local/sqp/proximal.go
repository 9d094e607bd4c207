package sqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// proximal is the weight wᵖ on the squared step, which acts as a trust region does. It adapts as
// the damping of Levenberg and Marquardt.
type proximal struct {
	weight float64
	// failures counts the iterations in a row that took no step.
	failures int
}

const (
	// firstProximal lets the first step cover about the whole scale, and nearProximal hardly holds
	// back one from near a solution.
	firstProximal, nearProximal = 0.1, firstProximal / 100
	// convexProximal leaves the first step of a convex problem all but Newton's.
	convexProximal = 1e-6
	// leastProximal keeps the subproblem strictly convex. Beyond mostProximal a step is rounding.
	leastProximal, mostProximal = 1e-7, 1e9
	mostFailures                = 12
	// The weight falls fast after a full step with a good reduction ratio, and slowly with a fair one.
	goodRatio, fastFall = 0.7, 10
	fairRatio, slowFall = 0.4, 3
	// After a step with a poor ratio it rises by leastRise, and after a shortened one by as much as
	// that was shortened, up to mostRise.
	poorRatio, leastRise, mostRise = 0.25, 2, 10
	// First it jumps, by up to mostJump, to where its term is effectiveShare of the predicted reduction:
	// below that it changes nothing.
	mostJump, effectiveShare = 1000, 0.01
)

func newProximal(near bool) proximal {
	if near {
		return proximal{weight: nearProximal}
	}
	return proximal{weight: firstProximal}
}

// update follows a step with the given squared length, and reports whether the method has stalled.
func (p *proximal) update(step *step, squaredLength float64) (stalled bool) {
	switch {
	case step.length == 1 && step.ratio > goodRatio && !step.corrected:
		p.weight /= fastFall
	case step.length == 1 && step.ratio > fairRatio:
		p.weight /= slowFall
	case step.length < 1 || step.ratio < poorRatio:
		effective := effectiveShare * math.Abs(step.predicted) / max(squaredLength, 1e-30)
		p.weight = max(p.weight, min(effective, mostJump*p.weight)) * num.Clamp(1/step.length, leastRise, mostRise)
	}
	p.weight = max(p.weight, leastProximal)
	p.failures++
	if step.length > 0 {
		p.failures = 0
	}
	return p.weight > mostProximal || p.failures > mostFailures
}

const (
	// A function that is linear along the step gives a reduction ratio of two. One above
	// overstatedRatio, after clipping, shows curvature that the problem does not have.
	overstatedRatio = 1.4
	// The Hessian then falls by shareStep, down to leastHessianShare, which leaves a linear program.
	shareStep, leastHessianShare = 3, 1e-3
)

// nextHessianShare returns the factor on the next Hessian, after a step whose first trial had the given length.
func nextHessianShare(share float64, step *step, firstLength float64) float64 {
	switch {
	case step.clipping > 0 && step.length == 1 && step.ratio > overstatedRatio:
		return max(share/shareStep, leastHessianShare)
	case step.length < firstLength || step.ratio < goodRatio || step.clipping == 0:
		return min(share*shareStep, 1)
	}
	return share
}

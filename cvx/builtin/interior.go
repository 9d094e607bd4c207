package builtin

import (
	"context"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
)

const (
	// stepFraction is how much of the way to the boundary a step goes.
	stepFraction     = 0.995
	cautiousFraction = 0.9
	// shortStep is the length below which a predictor's second-order terms mislead.
	shortStep = 0.1
	// The active-set method gets finishRounds guesses once the gap and the
	// residual are below firstFinish, and again whenever the gap has fallen by finishDrop.
	firstFinish  = 1e-4
	finishDrop   = 1e-2
	finishRounds = 2
	// leastDelta and mostDelta bound the dual proximal weight.
	leastDelta = 1e-14
	mostDelta  = 1e-4
)

// interior is the memory of the interior-point method.
type interior struct {
	sides sides
	// twoSided lists the rows that have a second side.
	twoSided []int
	// pairs counts the complementary pairs.
	pairs float64
	// delta is the dual proximal weight δ, and bias what balance has multiplied it by.
	delta, bias float64
	// proximalPerGap is the primal proximal weight ρ for each unit of the gap.
	proximalPerGap float64
	// rounding is what the slack of the furthest bound loses in its last digits.
	rounding float64
	// lastGap is the gap that a step should improve on.
	lastGap float64
	// idleSteps counts the last steps that were lost in rounding.
	idleSteps  int
	dx, rowSum []float64
	// saved keeps the iterate while the active-set method tries to finish.
	saved point
}

func (in *interior) setup(n, m int) {
	vectors := in.sides.vectors()
	reserve(simd.Pad(2*m), vectors[:]...)
	reserve(m, &in.twoSided)
	reserve(m, &in.rowSum)
	resize(n, &in.dx)
	in.saved.setup(n, m)
}

// solveInterior runs Mehrotra's predictor-corrector method from the iterate.
func (s *solver) solveInterior(ctx context.Context) cvx.Status {
	m, p, in := &s.model, &s.point, &s.interior
	in.start(m, p, chooseMargins(m, p))
	finishGap := max(firstFinish, s.tolerance)
	for {
		gap, residual := in.measure(p)
		if !num.Finite(gap) {
			return cvx.NumericalFailure
		}
		solved := residual <= s.rowLimit() && s.isSolution()
		if solved || gap < finishGap && residual < firstFinish {
			if s.finish(ctx) || solved {
				return cvx.Solved
			}
			finishGap = gap * finishDrop
			if gap < s.gapLimit() {
				finishGap = 0
			}
		}
		if !s.nextIteration(ctx) {
			return cvx.IterationLimit
		}
		if !s.step(gap, residual) {
			return cvx.NumericalFailure
		}
		if status, proven := s.certify(); proven {
			return status
		}
		if in.stalled(p) {
			return cvx.IterationLimit
		}
		s.balance(gap)
	}
}

// stalled follows a step. It reports whether the last few have moved the iterate by no more than rounding.
func (in *interior) stalled(p *point) bool {
	const mostIdleSteps = 8
	in.idleSteps++
	if normInf(in.dx) > cancellation*normInf(p.x) || normInf(in.sides.dy) > cancellation*normInf(p.y) {
		in.idleSteps = 0
	}
	return in.idleSteps > mostIdleSteps
}

// measure gives p the sides' multipliers, and prepares the next step. It returns
// the duality gap and the largest residual of a side, beyond rounding.
func (in *interior) measure(p *point) (gap, residual float64) {
	in.gather(p.y, in.sides.y)
	copy(in.sides.value, p.ax)
	in.spread(in.sides.value)
	in.delta = num.Clamp(in.bias*fitDelta(p.y), leastDelta, mostDelta)
	gap, residual = prepare(&in.sides, in.delta)
	return gap, max(residual-in.rounding, 0)
}

// finish tries to jump from the iterate to the exact solution, on the active
// set that the iterate suggests. If that fails, the iterate stays as it was.
func (s *solver) finish(ctx context.Context) bool {
	s.interior.saved.copyFrom(&s.point)
	s.active.guess(&s.model, &s.point)
	if s.solveActiveSet(ctx, finishRounds, 0) {
		return true
	}
	s.point.copyFrom(&s.interior.saved)
	return false
}

// step makes one predictor-corrector step. It fails if the factorisation does.
func (s *solver) step(gap, residual float64) bool {
	m, in, sides := &s.model, &s.interior, &s.interior.sides
	in.gather(in.rowSum, sides.d)
	if !s.system.factor(m, m.curvature, in.rowSum, max(primalProximal, in.proximalPerGap*gap)) {
		return false
	}
	s.newtonStep()
	inverseLength, second := predict(sides)
	length := 1 / inverseLength
	target := 0.0
	if gap > 0 {
		ratio := num.Clamp(1-length-length*length*second/gap, 0, 1)
		target = max(ratio*ratio*ratio*gap, 1e-3*s.gapLimit()) / in.pairs
	}
	// Mehrotra's steps can cycle on a QP. Plainer and shorter ones do not.
	cautious := gap > 0.9*in.lastGap && residual < 1e-2
	in.lastGap = min(gap, 2*in.lastGap)
	share := 1.0
	if cautious {
		share = length * length
	} else if length < shortStep {
		share = length
	}
	aim(sides, target, share)
	s.newtonStep()
	primal, dual := stepLengths(sides, cautious)
	advance(sides, primal, dual)
	s.point.move(m, primal, in.dx, sides.change)
	return true
}

// stepLengths takes in the corrector step, and returns how much of it the
// variables and the multipliers take. Equal lengths keep the dual residual falling.
func stepLengths(s *sides, cautious bool) (primal, dual float64) {
	inversePrimal, inverseDual := correct(s)
	if cautious {
		length := min(1, cautiousFraction/max(inversePrimal, inverseDual))
		return length, length
	}
	return min(1, stepFraction/inversePrimal), min(1, stepFraction/inverseDual)
}

// gapLimit is a duality gap that is small enough for any cost.
func (s *solver) gapLimit() float64 {
	if s.model.prescaled {
		return s.tolerance
	}
	return s.tolerance * min(1, s.model.scaling.cost)
}

// balance adapts δ once the regularisation, and not the gap, limits the accuracy.
// A step leaves the primal residual δ·dy, and a dual residual that grows with
// the rounding errors in a matrix of size 1/δ. The first is the more harmful:
// once the gap has fallen below it, the steps are blocked.
func (s *solver) balance(gap float64) {
	in := &s.interior
	primal := in.delta * normInf(in.sides.dy)
	dual := roundoff / in.delta * normInf(in.dx)
	switch {
	case gap > max(s.tolerance, 100*primal*normInf(s.point.y), dual*normInf(s.point.x)):
	case 30*primal > dual && in.delta > leastDelta:
		in.bias /= 10
	case dual > 3000*primal && in.delta < mostDelta:
		in.bias *= 10
	}
}

// newtonStep finds dx and the sides' change, from their u.
func (s *solver) newtonStep() {
	in := &s.interior
	in.gather(in.rowSum, in.sides.u)
	s.system.solve(&s.model, s.point.gradient, in.rowSum, in.dx, in.sides.change)
	in.spread(in.sides.change)
}

// gather sums the values of each row's sides.
func (in *interior) gather(rows, sides []float64) {
	second := sides[copy(rows, sides):]
	for t, k := range in.twoSided {
		rows[k] += second[t]
	}
}

// spread gives each second side the value of its row's first.
func (in *interior) spread(sides []float64) {
	second := sides[len(in.rowSum):]
	for t, k := range in.twoSided {
		second[t] = sides[k]
	}
}

package builtin

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/simd"
)

var (
	firstOpening = opening{slack: 1, product: 1}
	firstFinish  = 1e-4
	finishDrop   = 1e-2
	finishTrust  = 1.0
	finishRounds = 2
	stepFraction = 0.995
	shortStep    = 0.1
	trace        func(format string, args ...any)
)

// interior is the memory of the interior-point method.
type interior struct {
	sides sides
	// twins lists the rows that have a second side.
	twins []int
	// pairs counts the complementary pairs.
	pairs float64
	// delta is the present dual proximal weight δ.
	delta      float64
	dx, rowSum []float64
	// saved keeps the iterate while the active-set method tries to finish.
	saved point
}

func (in *interior) setup(n, m int) {
	vectors := in.sides.vectors()
	resize(simd.Pad(2*m), vectors[:]...)
	resize(m, &in.twins)
	resize(m, &in.rowSum)
	resize(n, &in.dx)
	in.saved.setup(n, m)
}

// solveInterior runs Mehrotra's predictor-corrector method from the iterate.
func (s *solver) solveInterior(ctx context.Context) cvx.Status {
	m, p, in := &s.model, &s.point, &s.interior
	in.start(m, p, firstOpening)
	in.delta = dualProximal
	lastGap, finishGap := math.Inf(1), max(firstFinish, s.tolerance)
	for {
		copy(in.sides.value, p.ax)
		in.spread(in.sides.value)
		gap, residual := prepare(&in.sides, in.delta)
		in.gather(p.y, in.sides.y)
		if !finite(gap) {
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
		length, ok := s.stepInterior(gap, gap > 0.9*lastGap && residual < 1e-2)
		if trace != nil {
			trace("%3d gap %.1e res %.1e len %.3f x %.1e y %.1e delta %.0e", s.solution.Iterations, gap, residual, length, normInf(p.x), normInf(p.y), in.delta)
		}
		if !ok {
			return cvx.NumericalFailure
		}
		if status, proven := s.certify(); proven {
			return status
		}
		s.balance(gap)
		lastGap = min(gap, lastGap*2)
	}
}

// finish tries to jump from the iterate to the exact solution, on the active
// set that the iterate suggests. If that fails, the iterate stays as it was.
func (s *solver) finish(ctx context.Context) bool {
	s.interior.saved.copyFrom(&s.point)
	s.active.guess(&s.model, &s.point, finishTrust)
	if s.solveActiveSet(ctx, finishRounds) {
		return true
	}
	s.point.copyFrom(&s.interior.saved)
	return false
}

func (s *solver) stepInterior(gap float64, cautious bool) (length float64, ok bool) {
	m, in, sides := &s.model, &s.interior, &s.interior.sides
	in.gather(in.rowSum, sides.d)
	if !s.system.factor(m, in.rowSum) {
		return 0, false
	}
	s.newtonStep()
	inverseLength, second := predict(sides)
	length = 1 / inverseLength
	target := 0.0
	if gap > 0 {
		ratio := clamp(1-length-length*length*second/gap, 0, 1)
		target = max(ratio*ratio*ratio*gap, 1e-3*s.gapLimit()) / in.pairs
	}
	share, fraction := 1.0, stepFraction
	if length < shortStep {
		share = length
	}
	if cautious {
		share, fraction = length*length, 0.9
	}
	aim(sides, target, share)
	s.newtonStep()
	length = math.Min(1, fraction/correct(sides))
	advance(sides, length)
	s.point.move(m, length, in.dx, sides.change)
	return length, true
}

// gapLimit is a duality gap that is small enough for any cost.
func (s *solver) gapLimit() float64 {
	if s.model.prescaled {
		return s.tolerance
	}
	return s.tolerance * min(1, s.model.scaling.cost)
}

// balance adapts δ once the proximal terms, not the gap, hold the method back.
// A step leaves the primal residual δ·dy, and a dual residual that grows with
// the rounding errors in a matrix of size 1/δ.
func (s *solver) balance(gap float64) {
	in := &s.interior
	primal := in.delta * normInf(in.sides.dy)
	dual := roundoff / in.delta * normInf(in.dx)
	switch {
	case gap > max(s.tolerance, primal*normInf(s.point.y), dual*normInf(s.point.x)):
	case primal > 10*dual:
		in.delta = max(in.delta/10, 1e-13)
	case dual > 100*primal:
		in.delta = min(in.delta*10, 1e-4)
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
	for t, k := range in.twins {
		rows[k] += second[t]
	}
}

// spread gives each second side the value of its row's first.
func (in *interior) spread(sides []float64) {
	second := sides[len(in.rowSum):]
	for t, k := range in.twins {
		second[t] = sides[k]
	}
}

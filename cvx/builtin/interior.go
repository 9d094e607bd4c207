package builtin

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
)

var (
	firstOpening = opening{slack: 1, product: 1}
	trace        func(format string, args ...any)
)

// interior is the memory of the interior-point method.
type interior struct {
	sides sides
	// twins lists the rows that have a second side.
	twins []int
	// pairs counts the complementary pairs.
	pairs      float64
	dx, rowSum []float64
	// saved keeps the iterate while the active-set method tries to finish.
	saved point
}

func (in *interior) setup(n, m int) {
	vectors := in.sides.vectors()
	resize(2*m, vectors[:]...)
	resize(m, &in.twins)
	resize(m, &in.rowSum)
	resize(n, &in.dx)
	in.saved.setup(n, m)
}

// solveInterior runs Mehrotra's predictor-corrector method from the iterate.
func (s *solver) solveInterior(ctx context.Context) cvx.Status {
	m, p, in := &s.model, &s.point, &s.interior
	in.start(m, p, firstOpening)
	for {
		copy(in.sides.value, p.ax)
		in.spread(in.sides.value)
		gap, residual := in.sides.prepare(dualProximal)
		in.gather(p.y, in.sides.y)
		if !finite(gap) {
			return cvx.NumericalFailure
		}
		if residual <= s.rowLimit() && s.isSolution() {
			return cvx.Solved
		}
		if !s.nextIteration(ctx) {
			return cvx.IterationLimit
		}
		length, ok := s.stepInterior(gap)
		if trace != nil {
			trace("%3d gap %.1e res %.1e len %.3f x %.1e y %.1e", s.solution.Iterations, gap, residual, length, normInf(p.x), normInf(p.y))
		}
		if !ok {
			return cvx.NumericalFailure
		}
		if status, proven := s.certify(); proven {
			return status
		}
	}
}

func (s *solver) stepInterior(gap float64) (length float64, ok bool) {
	m, in, sides := &s.model, &s.interior, &s.interior.sides
	in.gather(in.rowSum, sides.d)
	if !s.system.factor(m, in.rowSum) {
		return 0, false
	}
	s.newtonStep()
	inverseLength, second := sides.predict()
	length = 1 / inverseLength
	target := 0.0
	if gap > 0 {
		ratio := clamp(1-length-length*length*second/gap, 0, 1)
		target = ratio * ratio * ratio * gap / in.pairs
	}
	share := 1.0
	if length < 0.1 {
		share = length
	}
	sides.aim(target, share)
	s.newtonStep()
	length = math.Min(1, 0.995/sides.correct())
	sides.advance(length)
	s.point.move(m, length, in.dx, sides.change)
	return length, true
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

//go:build osqp && cgo

package osqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// ADMM's rounds may not settle where many rows barely bind, as on a degenerate linear program. The step size that
// such a row needs is its multiplier over its slack near the end of the central path, which can be anything. So a
// solve that stalls follows that path by Mehrotra's steps (Nocedal and Wright, section 16.6), and ADMM goes on from
// there. The linear system of a step is one iteration of OSQP, with every row held.

const (
	// The path is left after mostPathSteps, or after stepsInStall with no gain.
	mostPathSteps, stepsInStall = 100, 20
	// stepFraction is how much of the way to the boundary a step goes.
	stepFraction = 0.99
	// shortStep is the length below which a predictor's second-order terms mislead.
	shortStep = 0.1
)

// followPath leaves the form at the end of the central path, and offers the points on the way as solutions. If none
// was one, it returns to the start of the solve.
func (s *solver) followPath(ctx context.Context) error {
	f, c := &s.form, &s.path
	f.lift(s.qp, s.x, s.y)
	c.begin(f)
	s.work.useSigma(safeSigma)
	var stall stall
	for steps := 0; steps < mostPathSteps && s.iterationsLeft() > 2; steps++ {
		if err := s.charge(ctx); err != nil {
			return err
		}
		if !s.stepAlongPath() {
			s.work.close()
			break
		}
		c.spreadMultipliers(f)
		violation, _ := f.rowResiduals()
		if s.offer(violation) <= s.tolerance {
			c.handOver(f, s.ceiling)
			s.work.staleRows, s.changes = true, 0
			return nil
		}
		dual := f.dualResidual()
		if stall.after(max(violation, dual), stepsInStall) {
			break
		}
		c.balance(violation, dual)
	}
	s.work.staleCost = true
	s.load()
	return nil
}

// stepAlongPath makes one predictor-corrector step, and reports whether OSQP could.
func (s *solver) stepAlongPath() bool {
	f, c := &s.form, &s.path
	c.mark(f)
	// The corrector starts from the predictor's end, and so also refines its solution of the linear system.
	newton := func() (primal, dual float64, ok bool) {
		c.aim(f)
		s.solution.Iterations++
		if !s.work.run(f, (*row).held, 1) {
			return 0, 0, false
		}
		f.evaluate(s.qp)
		primal, dual = c.takeStep(f)
		return primal, dual, true
	}
	s.work.staleRows = true
	primal, dual, ok := newton()
	if !ok {
		return false
	}
	c.correct(min(primal, dual, 1), s.tolerance*f.cost/1000)
	primal, dual, ok = newton()
	if ok {
		c.advance(f, min(1, stepFraction*primal), min(1, stepFraction*dual))
		f.evaluate(s.qp)
	}
	return ok
}

// centralPath is a point near the central path of a form, which holds its variables.
type centralPath struct {
	limits []limit
	// pairs counts the limits' finite ends.
	pairs float64
	// ceiling limits the step sizes.
	ceiling float64
	// x and ax are those of the form where the step starts.
	x, ax []float64
}

// limit is one bound of a row, or both if they are equal. Its multiplier y lies in a box: between zero and the
// weight, with the bound's sign, and for an equality of either sign.
type limit struct {
	row      int
	bound, y float64
	// ends holds the lower and the upper end of that box.
	ends [2]end
	// A step that changes the row's value by v changes y by dy = rho·(offset + v).
	rho, offset, dy float64
}

// end is an end of a multiplier's box, with a complementary pair: room, which is the multiplier's distance
// from it, and slack. The row's value less the bound is the upper end's slack less the lower end's.
type end struct {
	// sign is the change of room with y, or zero if the end is infinite.
	sign                float64
	room, slack, dslack float64
	// target is what the step aims at for room·slack.
	target float64
}

// begin centres the limits about the form's iterate. They start the further from their bounds, the more that
// violates them.
func (c *centralPath) begin(f *form) {
	const leastSlack, leastProduct, penaltyShare = 0.03, 0.01, 10
	slack, penalty := leastSlack, 0.0
	for k := range f.rows {
		r := &f.rows[k]
		off := math.Abs(r.ax - num.Clamp(r.ax, r.lower, r.upper))
		slack = max(slack, off)
		penalty += num.OrZero(off * r.weight)
	}
	product := max(penaltyShare*penalty/float64(len(f.rows)+1), leastProduct)
	c.limits, c.pairs, c.ceiling = c.limits[:0], 0, stiffest
	for k := range f.rows {
		r := &f.rows[k]
		if r.lower == r.upper {
			c.add(limit{row: k, bound: r.upper}, -r.weight, r.weight, product)
			continue
		}
		if num.Finite(r.upper) {
			y := min(product/max(r.upper-r.ax, slack), r.weight/2)
			c.add(limit{row: k, bound: r.upper, y: y}, 0, r.weight, product)
		}
		if num.Finite(r.lower) {
			y := min(product/max(r.ax-r.lower, slack), r.weight/2)
			c.add(limit{row: k, bound: r.lower, y: -y}, -r.weight, 0, product)
		}
	}
}

// add takes a limit with the box of its multiplier, and the product of its pairs.
func (c *centralPath) add(l limit, least, most, product float64) {
	for i, room := range [2]float64{l.y - least, most - l.y} {
		l.ends[i] = end{room: 1}
		if num.Finite(room) {
			l.ends[i] = end{sign: float64(1 - 2*i), room: room, slack: product / room}
			c.pairs++
		}
	}
	c.limits = append(c.limits, l)
}

func (c *centralPath) mark(f *form) {
	c.x, c.ax = append(c.x[:0], f.x...), num.Resize(c.ax, len(f.rows))
	for k := range f.rows {
		c.ax[k] = f.rows[k].ax
	}
}

// gap returns the sum of the pairs' products.
func (c *centralPath) gap() float64 { return c.gapAfter(0) }

func (c *centralPath) gapAfter(length float64) (sum float64) {
	for i := range c.limits {
		l := &c.limits[i]
		for _, e := range &l.ends {
			sum += (e.room + length*e.sign*l.dy) * (e.slack + length*e.dslack)
		}
	}
	return sum
}

// aim gives the form's rows the step sizes and multipliers with which one iteration of OSQP is Newton's step.
func (c *centralPath) aim(f *form) {
	for k := range f.rows {
		r := &f.rows[k]
		r.z, r.y, r.rho = c.ax[k], 0, math.SmallestNonzeroFloat32
	}
	for i := range c.limits {
		l := &c.limits[i]
		r, low, high := &f.rows[l.row], &l.ends[0], &l.ends[1]
		l.rho = 1 / (1/c.ceiling + low.slack/low.room + high.slack/high.room)
		l.offset = r.z - l.bound + low.target/low.room - high.target/high.room
		r.rho += l.rho
		r.y += l.y + l.rho*l.offset
	}
}

// balance adapts the ceiling once it, and not the gap, holds the steps back. A low one leaves a violation of
// dy/ceiling, and a high one leaves rounding errors in the dual residual.
func (c *centralPath) balance(violation, dual float64) {
	const factor, reach = 10, 1e5
	switch gap := c.gap(); {
	case violation > factor*max(gap, dual):
		c.ceiling = min(c.ceiling*factor, stiffest*reach)
	case dual > factor*max(gap, violation):
		c.ceiling = max(c.ceiling/factor, stiffest/reach)
	}
}

// takeStep follows that iteration. It finds the step of each limit, and returns the longest
// share of it that keeps the slacks positive, and the same for the rooms.
func (c *centralPath) takeStep(f *form) (primal, dual float64) {
	primal, dual = math.Inf(1), math.Inf(1)
	for i := range c.limits {
		l := &c.limits[i]
		l.dy = l.rho * (l.offset + (f.rows[l.row].ax - c.ax[l.row]))
		for j := range l.ends {
			e := &l.ends[j]
			droom := e.sign * l.dy
			e.dslack = (e.target-e.slack*droom)/e.room - e.slack
			if e.slack+primal*e.dslack < 0 {
				primal = -e.slack / e.dslack
			}
			if e.room+dual*droom < 0 {
				dual = -e.room / droom
			}
		}
	}
	return primal, dual
}

// correct follows a predictor that can go the given length, and sets the corrector's targets.
func (c *centralPath) correct(length, leastGap float64) {
	gap := c.gap()
	target := max(gap*math.Pow(min(c.gapAfter(length)/gap, 1), 3), leastGap) / c.pairs
	share := 1.0
	if length < shortStep {
		share = length
	}
	for i := range c.limits {
		l := &c.limits[i]
		for j := range l.ends {
			if e := &l.ends[j]; e.sign != 0 {
				e.target = target - share*e.sign*l.dy*e.dslack
			}
		}
	}
}

// advance takes shares of the step.
func (c *centralPath) advance(f *form, primal, dual float64) {
	for j, from := range c.x {
		f.x[j] = from + primal*(f.x[j]-from)
	}
	for i := range c.limits {
		l := &c.limits[i]
		l.y += dual * l.dy
		for j := range l.ends {
			e := &l.ends[j]
			e.room += dual * e.sign * l.dy
			e.slack += primal * e.dslack
			e.target = 0
		}
	}
}

// spreadMultipliers gives each row the sum of its limits' multipliers.
func (c *centralPath) spreadMultipliers(f *form) {
	for k := range f.rows {
		f.rows[k].y = 0
	}
	for i := range c.limits {
		f.rows[c.limits[i].row].y += c.limits[i].y
	}
}

// handOver follows spreadMultipliers, and turns the point into an iterate of ADMM. A row binds if its step size,
// which is its multiplier's room over its slack, is above one.
func (c *centralPath) handOver(f *form, ceiling float64) {
	for k := range f.rows {
		r := &f.rows[k]
		r.rho, r.wasOnBound = num.Clamp(r.rho, safeSigma, ceiling), r.rho > 1
		switch {
		case r.wasOnBound && r.y > 0:
			r.place, r.z = atUpper, r.upper
		case r.wasOnBound && r.y < 0:
			r.place, r.z = atLower, r.lower
		case r.y > r.weight/2:
			r.place, r.z, r.y = above, larger(r.ax, r.upper), r.weight
		case r.y < -r.weight/2:
			r.place, r.z, r.y = below, smaller(r.ax, r.lower), -r.weight
		default:
			r.place, r.z, r.y = inside, num.Clamp(r.ax, r.lower, r.upper), 0
		}
	}
}

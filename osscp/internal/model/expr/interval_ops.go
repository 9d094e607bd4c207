package expr

import "math"

// An operation is resolved while its operand stays within these. Each lets the operand
// cover about as much as the distance to the operation's nearest singularity in the complex
// plane, a few times over, so that half a dozen samples still show all that it does.
const (
	// resolvedRatio limits the largest size over the least, for an operand that must keep off zero.
	resolvedRatio = 10
	// resolvedWidth limits the width of an angle or an exponent.
	resolvedWidth = 3
	// steepest is how far the slope of a resolved operation exceeds the mean, as that of a
	// parabola about its vertex does.
	steepest = 4
)

// image returns the result of an operation that ranges from low to high over its operands.
func image(low, high float64, resolved bool, operands ...Interval) Interval {
	out, share := Interval{Low: low, High: high}, 0.0
	if !(out.width() <= math.MaxFloat64) {
		return unbounded
	}
	for _, a := range operands {
		if a.Rough > 0 {
			share += steepest * a.Rough / a.width()
		}
	}
	if !resolved || !(share < 1) {
		share = 1
	}
	out.Rough = share * out.width()
	return out
}

// rising is image for a rising function of one operand.
func (a Interval) rising(f func(float64) float64, resolved bool) Interval {
	return image(f(a.Low), f(a.High), resolved, a)
}

// clearOfZero reports whether a keeps well off zero, for its width.
func (a Interval) clearOfZero() bool {
	return a.Low > 0 && a.High <= resolvedRatio*a.Low || a.High < 0 && a.Low >= resolvedRatio*a.High
}

func (a Interval) narrow() bool { return a.width() <= resolvedWidth }

// within cuts a to a function's domain. One that lies outside it is left as it is.
func (a Interval) within(low, high float64) Interval {
	if a.High >= low && a.Low <= high {
		a.Low, a.High = max(a.Low, low), min(a.High, high)
	}
	return a
}

func (a Interval) times(b Interval) Interval {
	var out Interval
	if a.Low >= 0 && b.Low >= 0 {
		out.Low, out.High = a.Low*b.Low, a.High*b.High
	} else {
		p := a.Low * b.Low
		q := a.Low * b.High
		r := a.High * b.Low
		s := a.High * b.High
		out.Low, out.High = min(p, q, r, s), max(p, q, r, s)
	}
	if a.Rough+b.Rough > 0 {
		out.Rough = a.Rough*b.magnitude() + b.Rough*a.magnitude()
	}
	return out
}

func (a Interval) reciprocal() Interval {
	if a.Low <= 0 && 0 <= a.High {
		return unbounded
	}
	return image(1/a.High, 1/a.Low, a.clearOfZero(), a)
}

func (a Interval) sincos() (sin, cos Interval) {
	if !a.narrow() {
		return image(-1, 1, false), image(-1, 1, false)
	}
	s0, c0 := math.Sincos(a.Low)
	s1, c1 := math.Sincos(a.High)
	// Less than half a turn holds a top or a bottom where the slope changes its sign.
	wave := func(from, to, slopeFrom, slopeTo float64) Interval {
		low, high := min(from, to), max(from, to)
		if slopeFrom > 0 && slopeTo < 0 {
			high = 1
		} else if slopeFrom < 0 && slopeTo > 0 {
			low = -1
		}
		return image(low, high, true, a)
	}
	return wave(s0, s1, c0, c1), wave(c0, c1, -s0, -s1)
}

func (a Interval) power(b Interval) Interval {
	if exponent := b.Low; b.High == exponent && (a.Low >= 0 || exponent == math.Trunc(exponent)) {
		from, to := math.Pow(a.Low, exponent), math.Pow(a.High, exponent)
		low, high := min(from, to), max(from, to)
		if a.Low < 0 && 0 <= a.High {
			if exponent < 0 {
				return unbounded
			}
			low = min(low, 0)
		}
		return image(low, high, a.clearOfZero() && Interval{Low: low, High: high}.clearOfZero(), a)
	}
	a = a.within(0, math.Inf(1))
	if a.Low < 0 {
		return unbounded
	}
	p := math.Pow(a.Low, b.Low)
	q := math.Pow(a.Low, b.High)
	r := math.Pow(a.High, b.Low)
	s := math.Pow(a.High, b.High)
	out := Interval{Low: min(p, q, r, s), High: max(p, q, r, s)}
	return image(out.Low, out.High, a.clearOfZero() && out.clearOfZero(), a, b)
}

// angle encloses atan2(y, x).
func angle(y, x Interval) Interval {
	if x.Low <= 0 && y.Low <= 0 && 0 <= y.High && (y.Low < 0 || x.High >= 0) { // on the cut, or round the origin
		return image(-math.Pi, math.Pi, false)
	}
	p := math.Atan2(y.Low, x.Low)
	q := math.Atan2(y.Low, x.High)
	r := math.Atan2(y.High, x.Low)
	s := math.Atan2(y.High, x.High)
	low, high := min(p, q, r, s), max(p, q, r, s)
	return image(low, high, high-low <= math.Pi/2, y, x)
}

func (a Interval) larger(b Interval) Interval {
	switch {
	case a.Low >= b.High:
		return a
	case b.Low >= a.High:
		return b
	}
	// It differs from either operand by no more than the other can rise above that.
	return Interval{max(a.Low, b.Low), max(a.High, b.High), min(a.Rough+b.High-a.Low, b.Rough+a.High-b.Low)}
}

// enclose is apply for the operations that an IntervalMachine does not work out itself.
func enclose(o op, a, b Interval) Interval {
	if a.Low == a.High && (!o.binary() || b.Low == b.High) {
		return exactly(apply(o, a.Low, b.Low))
	}
	switch o {
	case opDiv:
		return a.times(b.reciprocal())
	case opPow:
		return a.power(b)
	case opAtan2:
		return angle(a, b)
	case opMax:
		return a.larger(b)
	case opFillet: // it is zero for a sharp kink
		return Interval{}
	case opGate:
		if a.Low == 0 && a.High == 0 {
			return Interval{}
		}
		return a.times(b)
	case opSqrt:
		return a.within(0, math.Inf(1)).rising(math.Sqrt, a.clearOfZero())
	case opLog:
		return a.rising(math.Log, a.clearOfZero())
	case opExp, opSinh, opTanh:
		return a.rising(unary[o], a.narrow())
	case opAtan:
		return a.rising(math.Atan, a.narrow() || a.clearOfZero())
	case opCosh:
		return image(math.Cosh(max(a.Low, -a.High, 0)), math.Cosh(a.magnitude()), a.narrow(), a)
	case opTan:
		sin, cos := a.sincos()
		return sin.times(cos.reciprocal())
	case opAsin, opAcos:
		a = a.within(-1, 1)
		from, to := unary[o](a.Low), unary[o](a.High)
		return image(min(from, to), max(from, to), a.width() <= resolvedRatio*(1-a.magnitude()), a)
	case opStep:
		return a.rising(step, false)
	case opDefined:
		return image(0, 1, false)
	}
	return unbounded // opInverse and opRamp of a varying operand stand only in derivatives
}

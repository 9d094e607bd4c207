package report

import (
	"math"
	"strconv"
)

// span is an interval that grows to hold values. The zero span is empty.
type span struct {
	lo, hi float64
	filled bool
}

func between(lo, hi float64) span { return span{lo, hi, true} }

// drawable reports whether v is finite, with room to spare for arithmetic.
func drawable(v float64) bool { return math.Abs(v) < 1e150 }

func (s *span) add(values ...float64) {
	for _, v := range values {
		switch {
		case !drawable(v):
		case s.filled:
			s.lo, s.hi = min(s.lo, v), max(s.hi, v)
		default:
			*s = between(v, v)
		}
	}
}

func (s span) size() float64 { return s.hi - s.lo }

func (s span) middle() float64 { return (s.lo + s.hi) / 2 }

func (s span) holds(v float64) bool { return s.filled && s.lo <= v && v <= s.hi }

func (s span) grown(margin float64) span { return between(s.lo-margin, s.hi+margin) }

// flat reports whether s is too narrow to be more than rounding.
func (s span) flat() bool { return s.size() <= 1e-9*math.Abs(s.middle())+1e-12 }

// padded returns s with a share of its size added at each end. It is never flat.
func (s span) padded(share float64) span {
	if !s.flat() {
		return s.grown(share * s.size())
	}
	if size := math.Abs(s.middle()); size > 1e-9 {
		return s.grown(size / 10)
	}
	return s.grown(1)
}

// axis maps values to a side of a panel.
type axis struct {
	label string
	// span holds logarithms, where log is set.
	span
	log bool
	// whole keeps ticks to whole numbers.
	whole bool
}

// scale returns v in the units of the axis's span.
func (a axis) scale(v float64) float64 {
	if a.log {
		return math.Log10(v)
	}
	return v
}

// share returns how far along the axis v lies, from 0 to 1 within its span.
func (a axis) share(v float64) float64 {
	const far = 1e4
	return max(-far, min(far, (a.scale(v)-a.lo)/a.size()))
}

type tick struct {
	share float64
	label string
}

// ticks returns round values, about as many as asked for.
func (a axis) ticks(count float64) []tick {
	step := roundStep(a.size() / max(count, 2))
	if a.log || a.whole {
		step = max(step, 1)
	}
	var ticks []tick
	first := math.Ceil(a.lo/step - 1e-9)
	for i := 0.0; i <= 3*count+3 && (first+i)*step <= a.hi+1e-9*step; i++ {
		v := (first + i) * step
		ticks = append(ticks, tick{(v - a.lo) / a.size(), a.tickLabel(v, step)})
	}
	return ticks
}

func (a axis) tickLabel(v, step float64) string {
	if a.log {
		if math.Abs(v) > 3 {
			return typeset("1e" + strconv.Itoa(int(v)))
		}
		return number(math.Pow(10, v), 4)
	}
	if v == 0 {
		return "0"
	}
	last := int(math.Floor(math.Log10(step) + 1e-9))
	if size := max(-a.lo, a.hi); size < 1e-3 || size >= 1e6 {
		digits := int(math.Floor(math.Log10(math.Abs(v))+1e-9)) - last
		return typeset(strconv.FormatFloat(v, 'e', max(digits, 0), 64))
	}
	return typeset(strconv.FormatFloat(v, 'f', max(-last, 0), 64))
}

// roundStep returns 1, 2 or 5 times a power of ten, near to step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	switch digit := step / power; {
	case digit < 1.5:
		return power
	case digit < 3.2:
		return 2 * power
	case digit < 7:
		return 5 * power
	}
	return 10 * power
}

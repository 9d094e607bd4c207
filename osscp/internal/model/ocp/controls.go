package ocp

import (
	"math"
	"slices"
)

// AllNodes, as Data.Fractional, relaxes the integer controls everywhere.
const AllNodes = math.MaxInt

// HasIntegers reports whether any control is an integer.
func (d *Data) HasIntegers() bool {
	return slices.ContainsFunc(d.Ranges, func(r Range) bool { return r.Integer })
}

// Whole reports whether variable j must be a whole number at node k.
func (p *Instance) Whole(k, j int) bool {
	return p.Ranges[j].Integer && p.Mesh.Last-k >= p.Fractional
}

// Rounded returns the whole number that is nearest to v. It is never −0.
func Rounded(v float64) float64 {
	if math.Abs(v) < 0.5 {
		return 0
	}
	return math.Round(v)
}

// roundIntegers moves the integer controls of z to whole numbers, where they must be.
func (p *Instance) roundIntegers(z []float64) {
	for j := p.NX; j < p.NZ; j++ {
		for k := 0; k <= p.Mesh.Last && p.Whole(k, j); k++ {
			z[p.Mesh.Index(k, j)] = Rounded(z[p.Mesh.Index(k, j)])
		}
	}
}

// RateLimit says that a control changes by at most Rate × Width × the length of Phase, from one node to another.
type RateLimit struct {
	From, To, Phase int
	Rate, Width     float64
}

// RateLimits returns those of control j, from each of its values to the next. At a joint, the looser rate of the two
// phases applies.
func (p *Instance) RateLimits(j int) (limits []RateLimit) {
	m := p.Mesh
	for i, phase := range m.Phases {
		rate, last := p.Limits[i].Ranges[j].Rate, m.LastNode(i, j)
		if rate == 0 {
			continue
		}
		for k := phase.First; k < last; k++ {
			limits = append(limits, RateLimit{From: k, To: k + 1, Phase: i, Rate: rate,
				Width: phase.Width(k - phase.First)})
		}
		if i+1 == len(m.Phases) || p.Limits[i+1].Ranges[j].Rate == 0 {
			continue
		}
		joint := RateLimit{From: last, To: phase.Last + 1, Phase: i, Rate: max(rate, p.Limits[i+1].Ranges[j].Rate)}
		if last < phase.Last { // with a linear hold, both values are at one time
			joint.Width = phase.Width(last - phase.First)
		}
		limits = append(limits, joint)
	}
	return limits
}

// FirstRateLimit returns how far the first value of control j may be from the one that was last applied. That is
// infinite if there is no such value, or if the first is given.
func (p *Instance) FirstRateLimit(j int) (applied, most float64) {
	r := &p.Limits[0].Ranges[j]
	if r.Rate == 0 || j-p.NX >= len(p.Applied.Controls) || !math.IsNaN(r.Initial) {
		return 0, math.Inf(1)
	}
	return p.Applied.Controls[j-p.NX], r.Rate * p.Applied.Time
}

// Applied is the controls that a loop has applied last, and the time for which it has.
type Applied struct {
	Controls []float64
	Time     float64
}

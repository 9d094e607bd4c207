package scale

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// TimeToReach estimates the duration in which the limited controls take each state over
// its range along z. It is zero where their limits tell nothing.
func (e *Estimator) TimeToReach(z []float64) float64 {
	const longestChain = 6 // of integrators from a control to a state
	p := e.batch.Instance
	e.FindRadians(z)
	span, reach := make([]float64, p.NZ), make([]float64, p.NZ)
	for j, radian := range e.Radian {
		span[j] = p.Mesh.Span(z, j)
		reach[j] = span[j]
		if num.Finite(radian) { // a quick trip turns as far as helps, so the gains are read at angles of up to a radian
			reach[j] = radian / jitterShare
		}
	}
	c, limits := e.coupling(z, reach), e.limits(z)
	growth := e.growthOfSeeds(z)
	move := func(time float64) {
		clear(reach)
		for j := p.NX; j < p.NZ; j++ {
			reach[j] = (limits[j].Max - limits[j].Min) / 2
		}
		for range min(p.NX, longestChain) {
			for i := range p.NX {
				moved := c.driven(i, reach, time/2)
				if growth[i] > 0 {
					moved = max(moved, min(z[i]*math.Expm1(growth[i]*time/2), math.MaxFloat64))
				}
				reach[i] = min(moved, p.Ranges[i].Max-p.Ranges[i].Min, max(e.Radian[i], span[i]))
			}
		}
	}
	low, high := 1e-12, 1e12
	// A state that seems to fall short in any time, as one that oscillates may, tells nothing.
	move(high)
	farthest := slices.Clone(reach)
	enough := func(time float64) bool {
		move(time)
		for i := range p.NX {
			if 0 < reach[i] && reach[i] < span[i] && farthest[i] >= span[i] {
				return false
			}
		}
		return true
	}
	if enough(low) {
		return 0
	}
	for range 24 { // bisection, to a few parts in a million
		if middle := math.Sqrt(low * high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// growthOfSeeds returns, for each population that starts above zero, the rate at which it can multiply along z.
func (e *Estimator) growthOfSeeds(z []float64) []float64 {
	rates := make([]float64, e.batch.Instance.NX)
	for _, j := range e.model.populations {
		if z[j] > 0 {
			rates[j] = e.growthRate(z, j)
		}
	}
	return rates
}

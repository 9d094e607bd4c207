package scale

import (
	"math"
	"slices"
)

// A scale changes only when it is clearly wrong, so that the merit function mostly stays the same.
const (
	// tooSmall and tooLarge are the ratios of range and scale beyond which it does.
	tooSmall, tooLarge = 2, 10
	// fall is the factor by which a scale falls in one iteration. A range may be small only
	// because the trajectory has not yet unfolded.
	fall = 1.25
	// farthestFall limits the fall from the first scale.
	farthestFall = 30
	// A range that holds steady is the true one, and the scale falls to it, unless it is below
	// steadyShare of the first scale: that is the noise of a variable that does not move.
	steadyShare = 1e-5
)

// Follow lets a scale follow the ranges along z, but not fall far below the first one.
func (e *Estimator) Follow(z, scale, first []float64) {
	p := e.batch.Instance
	for j, s := range scale[:p.NZ] {
		span := p.Mesh.Span(z, j)
		switch {
		case p.Ranges[j].Scale > 0:
		case span > tooSmall*s:
			scale[j] = max(s, min(span, e.largest[j]))
		case span >= s/tooLarge || p.Constant(j) || slices.Contains(p.Position, j):
		case span > steadyShare*first[j] && span < tooSmall*e.spans[j] && e.spans[j] < tooSmall*span:
			scale[j] = max(s/tooSmall, tooLarge*span/tooSmall)
		default:
			scale[j] = max(s/fall, min(s, first[j]/farthestFall))
		}
		if scale[j] < s { // steps must stay well above the rounding of the values
			scale[j] = max(scale[j], min(s, leastShare*math.Abs(z[j])))
		}
		e.spans[j] = span
	}
	for b, place := range p.Mesh.Border {
		if now, s := timeScale(p, z, place), scale[p.NZ+b]; isTime(p, p.NZ+b) &&
			(now/s > tooSmall || now/s < 1.0/tooSmall) {
			scale[p.NZ+b] = now
		}
	}
}

// mostGrowth limits the factor by which one step raises a scale.
const mostGrowth = 10

// Grow follows a step that went well, and that the subproblem wanted to be as given, in scaled units.
// A quantity that it moves by more than tooSmall times its scale gets a larger one, whatever its range.
func (e *Estimator) Grow(step, scale []float64) {
	p := e.batch.Instance
	for j := range p.NZ {
		low, high := p.Mesh.Extremes(step, j)
		if moved := max(-low, high); moved > tooSmall && !(p.Ranges[j].Scale > 0) && !slices.Contains(e.Seeded, j) {
			scale[j] = max(scale[j], min(scale[j]*min(moved, mostGrowth), e.largest[j]))
		}
	}
	for i, moved := range p.Mesh.Unknowns(step) {
		moved = math.Abs(moved)
		if moved > tooSmall && !(p.UnknownRanges()[i].Scale > 0) {
			scale[len(scale)-p.NP+i] *= min(moved, mostGrowth)
		}
	}
}

// Widen raises the scales that have hidden a gradient at z, towards the wanted ones. A state gets no more than the
// controls and the unknowns can move it.
func (e *Estimator) Widen(z, scale, wanted []float64) {
	p := e.batch.Instance
	s := newSizing(p, z, scale, p.Ranges[:p.NZ:p.NZ])
	widen := func(q int, most float64) {
		if q < p.NZ {
			most = min(most, e.largest[q])
		}
		if r := &s.ranges[q]; !(r.Scale > 0) {
			scale[q] = max(scale[q], min(wanted[q], most, r.Max-r.Min))
		}
	}
	for q := p.NX; q < len(scale); q++ {
		widen(q, math.Inf(1))
	}
	systems := e.coupling(z, scale).systems
	for i, moved := range respond(systems, s.duration, s.allStates(), []input{{amplitude: scale}})[0] {
		widen(i, moved)
	}
}

package model

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Scales follow ranges and rates, never magnitudes, so that neither units nor
// offsets change the scaled problem.

func (m *Model) compileRates() {
	rates := slices.Clone(m.Dynamics)
	for i := 0; m.Integrator == Discrete && i < m.NX; i++ {
		rates[i] = m.Graph.Div(m.Graph.Sub(rates[i], m.Variables[i]), m.Dt)
	}
	m.rates = m.compile(m.pointwise(rates...))
	phases := slices.DeleteFunc(m.Graph.Phases(m.Dynamics...), func(n expr.Node) bool { return m.Graph.Degree(n, m.Variables) != 1 })
	m.phases = m.compile(m.pointwise(phases...))
}

// findRadians notes, for each variable that turns something, how much of it makes a
// radian. A linearisation means nothing far beyond that.
func (e *Evaluator) findRadians(z []float64) {
	e.radian = resize(e.radian, e.NZ)
	for j := range e.radian {
		_, quaternion := e.QuaternionOf(j)
		if e.radian[j] = math.Inf(1); e.Angle[j] || quaternion {
			e.radian[j] = 1
		}
	}
	e.loadAlongSteps(z, e.Steps)
	m := e.run(e.phases.jacobian, 1)
	for i, at := range e.phases.slopes {
		if at.col < e.NZ {
			e.radian[at.col] = min(e.radian[at.col], 1/largest(m.Out(e.phases.outputs()+i), 1))
		}
	}
}

// stirred returns z with each variable of known size moved about within its bounds,
// so that no slope vanishes by the accident of a sketch.
func (e *Evaluator) stirred(z, size []float64) []float64 {
	z = slices.Clone(z)
	for i := range len(z) - 1 {
		r, amount := &e.Ranges[i%e.NZ], size[i%e.NZ]
		if amount == 0 && i%e.NZ >= e.NX && finite(r.Max-r.Min) {
			amount = r.Max - r.Min
		}
		_, share := math.Modf(math.Phi * float64(i*i+1))
		z[i] = min(max(z[i]+stir*amount*(2*share-1), r.Min), r.Max)
	}
	return z
}

// coupling holds the largest rate of each state along a trajectory, and the largest
// size of each of the rates' slopes.
type coupling struct{ rate, slope []float64 }

func (e *Evaluator) coupling(z []float64) coupling {
	f := e.rates
	c := coupling{make([]float64, e.NX), make([]float64, len(f.slopes))}
	for first := 0; first <= e.Steps; first += expr.Width {
		n := e.loadAlongSteps(z, first)
		m := e.run(f.jacobian, n)
		for i := range c.rate {
			c.rate[i] = max(c.rate[i], largest(m.Out(i), n))
		}
		for i, at := range f.slopes {
			if at.col < e.NZ && at.col != at.row {
				c.slope[i] = max(c.slope[i], largest(m.Out(e.NX+i), n))
			}
		}
	}
	return c
}

// driven returns how far state i moves in a time, when the others move by size.
func (e *Evaluator) driven(c coupling, i int, size []float64, time float64) float64 {
	rate := c.rate[i]
	for s := e.rates.start[i]; s < e.rates.start[i+1]; s++ {
		if c.slope[s] > 0 {
			rate = max(rate, c.slope[s]*size[e.rates.slopes[s].col])
		}
	}
	return rate * time
}

// driving returns the least change of variable j that moves a state by its size.
func (e *Evaluator) driving(c coupling, j int, size []float64, time float64) float64 {
	least := math.Inf(1)
	for s, at := range e.rates.slopes {
		if at.col == j && c.slope[s] > 0 && size[at.row] > 0 {
			least = min(least, size[at.row]/(c.slope[s]*time))
		}
	}
	return least
}

// room returns how far the bounds let a variable move from v, or infinity.
func (r *Range) room(v float64) float64 {
	if width := r.Max - r.Min; finite(width) && width > 0 {
		return width
	}
	if near := min(r.Max-v, v-r.Min); near > 0 {
		return near
	}
	return math.Inf(1)
}

// stir is the share of its size by which a variable is stirred.
const stir = 0.1

// looseBounds is how much wider than the dynamics need a bound can be, and still
// tell the variable's scale.
const looseBounds = 30

// ChooseScale sets Scale from a sketch of the trajectory, in which a variable that
// nothing is known about is constant. Known sizes spread through the dynamics.
func (e *Evaluator) ChooseScale(z []float64) {
	size, time := e.Scale[:e.NZ], z[len(z)-1]
	e.findRadians(z)
	// A measured start can differ from its goal by mere noise, which tells no size.
	noise := 0.0
	for j := range size {
		noise = max(noise, 10*Floor*min(e.Span(z, j), 1))
	}
	for j := range size {
		switch size[j] = e.Span(z, j); {
		case e.Ranges[j].Scale > 0:
			size[j] = e.Ranges[j].Scale
		case finite(e.radian[j]):
			size[j] = min(e.radian[j], e.Ranges[j].Max-e.Ranges[j].Min)
		case size[j] < max(noise, 1e-12*math.Abs(z[j])):
			size[j] = 0
		}
	}
	e.sharePositionScale(z, size)
	c := e.coupling(e.stirred(z, size))
	backward := func(j int) float64 {
		r, needed := &e.Ranges[j], e.driving(c, j, size, time)
		if room := r.room(z[j]); finite(r.Max-r.Min) || !finite(needed) {
			return min(room, looseBounds*needed)
		}
		return max(min(needed, r.room(z[j])), needed/looseBounds)
	}
	forward := func(j int) float64 {
		if j >= e.NX || e.driven(c, j, size, time) < noise {
			return 0
		}
		return min(e.driven(c, j, size, time), e.Ranges[j].room(z[j]))
	}
	connected := func(j int) float64 {
		if !finite(e.driving(c, j, size, time)) && (j < e.NX || !finite(e.Ranges[j].Max-e.Ranges[j].Min)) {
			return 0
		}
		return backward(j)
	}
	magnitude := func(j int) float64 {
		if math.Abs(z[j]) < noise {
			return 0
		}
		return math.Abs(z[j])
	}
	for settle(size, connected, false) || settle(size, forward, false) || settle(size, backward, true) ||
		settle(size, magnitude, true) || settle(size, func(int) float64 { return 1 }, true) {
		e.sharePositionScale(z, size)
		if slices.Contains(size, 0) {
			c = e.coupling(e.stirred(z, size))
		}
	}
	e.Scale[e.NZ] = time
}

// settle fills in the unknown sizes that estimate has a value for, or just the first
// of them. It reports whether there was one.
func settle(size []float64, estimate func(j int) float64, onlyFirst bool) (found bool) {
	for j := range size {
		if size[j] == 0 && (!found || !onlyFirst) {
			if s := estimate(j); s > 0 && finite(s) {
				size[j], found = s, true
			}
		}
	}
	return found
}

// sharePositionScale gives the axes of the world one scale, enough to get round what z hits.
func (e *Evaluator) sharePositionScale(z, size []float64) {
	shared := 0.0
	for _, j := range e.Position {
		shared = max(shared, size[j])
	}
	for i := 0; i < len(e.World.Obstacles) && shared > 0; i++ {
		if thickness := e.World.Obstacles[i].Thickness(e.World.Dim); thickness > shared && e.enters(z, i) {
			shared = thickness
		}
	}
	for _, j := range e.Position {
		if math.IsNaN(e.Ranges[j].Scale) {
			size[j] = shared
		}
	}
}

// enters reports whether the position is inside an obstacle at any node of z.
func (e *Evaluator) enters(z []float64, obstacle int) bool {
	for k := 0; k <= e.Steps; k++ {
		var position geom.Vec
		for axis, j := range e.Position {
			position[axis] = z[k*e.NZ+j]
		}
		if e.World.Clearance(position, obstacle) < 0 {
			return true
		}
	}
	return false
}

// FollowScale lets Scale follow the ranges along z, but not fall far below prior.
func (e *Evaluator) FollowScale(z, prior []float64) {
	const slack, farthest = 10, 30
	for j, s := range e.Scale[:e.NZ] {
		switch span := e.Span(z, j); {
		case e.Ranges[j].Scale > 0:
		case span > 2*s:
			e.Scale[j] = max(s, min(span, e.radian[j]))
		case span < s/slack && !slices.Contains(e.Position, j):
			e.Scale[j] = max(s/1.25, min(s, prior[j]/farthest))
		}
	}
	if ratio := z[len(z)-1] / e.Scale[e.NZ]; ratio > 2 || ratio < 0.5 {
		e.Scale[e.NZ] = z[len(z)-1]
	}
}

// TimeToReach estimates the duration in which bounded controls take each state over
// its range along z. It is zero where the bounds tell nothing.
func (e *Evaluator) TimeToReach(z []float64) float64 {
	e.findRadians(z)
	reach := make([]float64, e.NZ)
	for j, radian := range e.radian {
		if reach[j] = e.Span(z, j); finite(radian) {
			reach[j] = radian
		}
	}
	c := e.coupling(e.stirred(z, reach))
	enough := func(time float64) bool {
		clear(reach)
		for j := e.NX; j < e.NZ; j++ {
			reach[j] = (e.Ranges[j].Max - e.Ranges[j].Min) / 2
		}
		for range min(e.NX, 6) {
			for i := range e.NX {
				reach[i] = min(e.driven(c, i, reach, time/2), e.Ranges[i].Max-e.Ranges[i].Min)
				reach[i] = min(reach[i], max(e.radian[i], e.Span(z, i)))
			}
		}
		for i := range e.NX {
			if 0 < reach[i] && reach[i] < e.Span(z, i) {
				return false
			}
		}
		return true
	}
	low, high := 1e-12, 1e12
	if enough(low) || !enough(high) {
		return 0
	}
	for range 24 {
		if middle := math.Sqrt(low * high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// Extent returns a length that is typical of the vehicle's path through its world.
func (e *Evaluator) Extent(z []float64) (extent float64) {
	for _, j := range e.Position {
		extent = max(extent, e.Scale[j], e.Span(z, j))
	}
	for i := range e.World.Parts {
		extent = max(extent, 10*e.World.Parts[i].Reach())
	}
	return extent
}

// Turns reports whether the problem has an angle, an attitude or a sine in it.
func (m *Model) Turns() bool {
	return slices.Contains(m.Angle, true) || len(m.Quaternions) > 0 || m.phases.outputs() > 0
}

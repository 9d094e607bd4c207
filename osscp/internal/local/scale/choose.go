package scale

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// room returns how far the bounds let a variable move from v, or infinity.
func room(r *ocp.Range, v float64) float64 {
	if width := r.Max - r.Min; num.Finite(width) && width > 0 {
		return width
	}
	if near := min(r.Max-v, v-r.Min); near > 0 {
		return near
	}
	return math.Inf(1)
}

const (
	// looseBounds is how much wider than the dynamics need a bound can be, and still tell the
	// variable's scale.
	looseBounds = 30
	// noiseShare is the share of the largest range, or of one, below which a range tells no
	// size: a measured start can differ from its goal by mere noise.
	noiseShare = 1e-5
	// leastShare is the least scale as a share of a value, which keeps steps well above its rounding.
	leastShare = 1e-6
)

// Choose sets the scale of each quantity from a sketch of the trajectory, in which a variable that
// nothing is known about is constant. Known sizes spread through the dynamics and the constraints.
func (e *Estimator) Choose(z, size []float64) {
	p := e.batch.Instance
	e.FindRadians(z)
	ranges, values := slices.Clone(p.Ranges), slices.Clone(p.Mesh.Node(z, 0))
	for _, place := range p.Mesh.Border {
		r := ocp.Range{Scale: timeScale(p, z, place)}
		if i := place - p.Mesh.Unknown(0); i >= 0 {
			r = ocp.Range{Min: p.UnknownLimits[i].Min, Max: p.UnknownLimits[i].Max, Scale: p.UnknownLimits[i].Scale}
			if math.IsNaN(p.UnknownLimits[i].Guess) && !num.Finite(r.Max-r.Min) { // a made-up value's distance from its limit tells nothing
				r.Min, r.Max = math.Inf(-1), math.Inf(1)
			}
		}
		ranges, values = append(ranges, r), append(values, z[place])
	}
	time, noise := p.Mesh.Duration(z), e.knownSizes(z, ranges, size)
	sharePositionScale(p, z, size)
	c := e.coupling(z, size)
	backward := func(q int) float64 {
		r, needed := &ranges[q], c.driving(q, size, time)
		if num.Finite(r.Max-r.Min) || !num.Finite(needed) {
			return min(room(r, values[q]), looseBounds*needed)
		}
		return max(min(needed, room(r, values[q])), needed/looseBounds)
	}
	connected := func(q int) float64 {
		if !num.Finite(c.driving(q, size, time)) && (q < p.NX || !num.Finite(ranges[q].Max-ranges[q].Min)) {
			return 0
		}
		return backward(q)
	}
	aboveNoise := func(q int, size float64) float64 {
		if size < noise {
			return 0
		}
		return min(size, room(&ranges[q], values[q]))
	}
	forward := func(q int) float64 {
		if q >= p.NX {
			return 0
		}
		return aboveNoise(q, c.driven(q, size, time))
	}
	balancing := func(q int) float64 { return aboveNoise(q, c.balancing(q, size)) }
	// Where nothing tells, a scale that is too small is the safer one, since it grows as it must.
	smallest := func(q int) float64 {
		least := 0.0
		for _, s := range size[:p.NX] {
			if s > 0 && (least == 0 || s < least) {
				least = s
			}
		}
		least = cmp.Or(least, 1)
		if math.Abs(values[q]) > noise {
			least = num.Clamp(least, leastShare*math.Abs(values[q]), math.Abs(values[q]))
		}
		return least
	}
	for settle(size, connected, false) || settle(size, forward, false) || settle(size, balancing, true) || settle(size, backward, true) ||
		settle(size, smallest, true) {
		if sharePositionScale(p, z, size); slices.Contains(size, 0) {
			c = e.coupling(z, size)
		}
	}
}

// knownSizes sets those that the user, an angle or a range along z gives, and the others to zero. It
// returns the least range that tells a size.
func (e *Estimator) knownSizes(z []float64, ranges []ocp.Range, size []float64) (noise float64) {
	p := e.batch.Instance
	clear(size)
	for j := range p.NZ {
		size[j] = p.Mesh.Span(z, j)
		noise = max(noise, noiseShare*min(size[j], 1))
	}
	for q, r := range ranges {
		switch {
		case r.Scale > 0:
			size[q] = r.Scale
		case q >= p.NZ:
		case num.Finite(e.Radian[q]):
			size[q] = min(e.Radian[q], r.Max-r.Min)
		case size[q] < max(noise, 1e-12*math.Abs(z[q])):
			size[q] = 0
		}
	}
	return noise
}

// timeScale returns the scale of a length, a start or the duration, at its place in z.
func timeScale(p *ocp.Instance, z []float64, place int) float64 {
	const shortPhase = 0.1 // of the mean length: a phase that has shrunk can still grow
	return max(z[place], shortPhase*p.Mesh.Duration(z)/float64(len(p.Phases)))
}

// settle fills in the unknown sizes that estimate has a value for, or just the first
// of them. It reports whether there was one.
func settle(size []float64, estimate func(j int) float64, onlyFirst bool) (found bool) {
	for j := range size {
		if size[j] == 0 && (!found || !onlyFirst) {
			if s := estimate(j); s > 0 && num.Finite(s) {
				size[j], found = s, true
			}
		}
	}
	return found
}

// sharePositionScale gives the axes of the world one scale, enough to get round what z hits.
func sharePositionScale(p *ocp.Instance, z, size []float64) {
	shared := 0.0
	for _, j := range p.Position {
		shared = max(shared, size[j])
	}
	for i := 0; i < len(p.World.Obstacles) && shared > 0; i++ {
		if thickness := p.World.Obstacles[i].Thickness(p.World.Dim); thickness > shared && enters(p, z, i) {
			shared = thickness
		}
	}
	for _, j := range p.Position {
		if math.IsNaN(p.Ranges[j].Scale) {
			size[j] = shared
		}
	}
}

// enters reports whether the position is inside an obstacle at any node of z.
func enters(p *ocp.Instance, z []float64, obstacle int) bool {
	for k := range p.Mesh.Last + 1 {
		if p.World.Clearance(p.Place(z, k), obstacle) < 0 {
			return true
		}
	}
	return false
}

package scale

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

const (
	// A quantity's limits give its scale while they are at most wideLimits times the change that the dynamics need.
	wideLimits = 30
	// noiseShare is the share of the largest range, or of one, below which a range tells no
	// size: a measured start can differ from its goal by mere noise.
	noiseShare = 1e-5
	// leastShare is the least scale as a share of a value, which keeps steps well above its rounding.
	leastShare = 1e-8
)

// sizing is the state of Choose.
type sizing struct {
	p *ocp.Instance
	// size, ranges and values have an entry for each quantity. A size of zero is not yet known.
	size   []float64
	ranges []ocp.Range
	values []float64
	// noise is the least range that tells a size.
	noise    float64
	duration float64
	coupling coupling
}

// Choose sets the scale of each quantity from a sketch of the trajectory, in which a variable that
// nothing is known about is constant. Known sizes spread through the dynamics and the constraints.
func (e *Estimator) Choose(z, size []float64) {
	p := e.batch.Instance
	e.FindRadians(z)
	s := newSizing(p, z, size, e.limits(z))
	s.takeKnownSizes(z, e.Radian)
	measure := func() {
		sharePositionScale(p, z, size)
		if slices.Contains(size, 0) {
			s.coupling = e.coupling(z, size)
		}
	}
	measure()
	for slices.Contains(size, 0) {
		// The first rule that applies is taken, and then they are all asked again.
		_ = s.sizeInputs() || s.sizeStates(e.fold) || s.sizeFirst(s.balancing) || s.sizeFirst(s.room) ||
			s.sizeFirst(s.fallback)
		measure()
	}
	s.stayAboveRounding()
	for j := p.NX; j < p.NZ; j++ {
		if !(p.Ranges[j].Scale > 0) {
			size[j] = min(size[j], e.largest[j])
		}
	}
}

// stayAboveRounding follows the other rules. Where a control has the least size that its value allows, the states'
// sizes were noise, and they rise to what that control moves them by.
func (s *sizing) stayAboveRounding() {
	least := make([]float64, len(s.size))
	for q := s.p.NX; q < len(s.size); q++ {
		if s.size[q] == leastShare*math.Abs(s.values[q]) {
			least[q] = s.size[q]
		}
	}
	if slices.Max(least) == 0 || len(s.coupling.systems) == 0 {
		return
	}
	for i, moved := range respond(s.coupling.systems, s.duration, s.allStates(), []input{{amplitude: least}})[0] {
		if moved > s.size[i] && !(s.ranges[i].Scale > 0) {
			s.set(i, moved)
		}
	}
}

func newSizing(p *ocp.Instance, z, size []float64, ranges []ocp.Range) *sizing {
	s := &sizing{p: p, size: size, ranges: ranges, duration: p.Mesh.Duration(z)}
	s.values = slices.Clone(p.Mesh.Node(z, 0))
	for _, place := range p.Mesh.Border {
		r := ocp.Range{Min: math.Inf(-1), Max: math.Inf(1), Scale: timeScale(p, z, place)}
		if i := place - p.Mesh.Unknown(0); i >= 0 {
			limits := p.UnknownRanges()[i]
			r.Scale = limits.Scale
			// The distance of a made-up value from its one limit tells nothing.
			if !math.IsNaN(limits.Guess) || num.Finite(limits.Max-limits.Min) {
				r.Min, r.Max = limits.Min, limits.Max
			}
		}
		s.ranges = append(s.ranges, r)
		s.values = append(s.values, z[place])
	}
	return s
}

// takeKnownSizes sets those that the user, an angle or a range along z gives, and the others to zero.
func (s *sizing) takeKnownSizes(z, radian []float64) {
	clear(s.size)
	for j := range s.p.NZ {
		s.size[j] = s.p.Mesh.Span(z, j)
		s.noise = max(s.noise, noiseShare*min(s.size[j], 1))
	}
	for q, r := range s.ranges {
		switch {
		case r.Scale > 0:
			s.size[q] = r.Scale
		case q >= s.p.NZ:
		case num.Finite(radian[q]):
			s.size[q] = min(radian[q], r.Max-r.Min)
		case s.size[q] < max(s.noise, 1e-12*math.Abs(z[q])):
			s.size[q] = 0
		}
	}
}

// set gives a quantity a size, if that is one, and reports whether it is.
func (s *sizing) set(q int, size float64) bool {
	if !(size > 0) || !num.Finite(size) {
		return false
	}
	s.size[q] = max(size, leastShare*num.OrZero(math.Abs(s.values[q])))
	return true
}

// sizeFirst sizes the first quantity that has no size, and for which the rule has one.
func (s *sizing) sizeFirst(rule func(q int) float64) bool {
	for q, size := range s.size {
		if size == 0 && s.set(q, rule(q)) {
			return true
		}
	}
	return false
}

// needed returns, for each of the quantities, the least change that moves some state by its size. That is infinite
// for one that moves no state of known size.
func (s *sizing) needed(quantities []int) []float64 {
	inputs := make([]input, len(quantities))
	for c, q := range quantities {
		if q < s.p.NX {
			inputs[c].forced = &q
		} else {
			inputs[c].amplitude = make([]float64, len(s.size))
			inputs[c].amplitude[q] = 1
		}
	}
	changes := slices.Repeat([]float64{math.Inf(1)}, len(quantities))
	if len(quantities) == 0 || slices.Max(s.size[:s.p.NX]) == 0 {
		return changes
	}
	// Influence that passes through a state of known size is left out, since that state can move only so far.
	// The restoring force of such a state does count, so the gain is the lesser of the two.
	cut := make([]linearSystem, len(s.coupling.systems))
	for i, system := range s.coupling.systems {
		cut[i] = linearSystem{system.rates, slices.DeleteFunc(slices.Clone(system.jacobian), func(d derivative) bool {
			return d.quantity < s.p.NX && d.quantity != d.state && s.size[d.quantity] > 0
		})}
	}
	direct := respond(cut, s.duration, s.allStates(), inputs)
	for c, gains := range respond(s.coupling.systems, s.duration, s.allStates(), inputs) {
		for i, size := range s.size[:s.p.NX] {
			if gain := min(gains[i], direct[c][i]); gain > 0 && size > 0 {
				changes[c] = min(changes[c], size/gain)
			}
		}
	}
	return changes
}

// sizeInputs gives each control and unknown the change that the states need of it, or else the width of its limits.
func (s *sizing) sizeInputs() (found bool) {
	open := s.open(s.p.NX, len(s.size))
	for c, needed := range s.needed(open) {
		q := open[c]
		if r := &s.ranges[q]; num.Finite(needed) || num.Finite(r.Max-r.Min) {
			found = s.set(q, withinLimits(needed, r, s.values[q])) || found
		}
	}
	return found
}

// sizeStates gives the states that drive one of known size the change that this needs, if they can move as far.
// Where there are none, it gives each state the distance that it drifts, or that the others move it, up to its entry
// in most.
func (s *sizing) sizeStates(most []float64) (found bool) {
	open := s.open(0, s.p.NX)
	if len(open) == 0 {
		return false
	}
	moves := respond(s.coupling.systems, s.duration, open, []input{{amplitude: s.size}, {drift: 1}})
	moved := func(i int) float64 { return max(moves[0][i], s.aboveNoise(moves[1][i])) }
	for c, needed := range s.needed(open) {
		if i := open[c]; num.Finite(needed) {
			size := withinLimits(needed, &s.ranges[i], s.values[i])
			found = s.set(i, min(size, cmp.Or(wideLimits*moved(i), size))) || found
		}
	}
	if found {
		return true
	}
	for _, i := range open {
		found = s.set(i, min(moved(i), s.room(i), most[i])) || found
	}
	return found
}

// open lists the quantities from one up to another that have no size yet.
func (s *sizing) open(from, to int) (list []int) {
	for q := from; q < to; q++ {
		if s.size[q] == 0 {
			list = append(list, q)
		}
	}
	return list
}

func (s *sizing) allStates() []int {
	states := make([]int, s.p.NX)
	for i := range states {
		states[i] = i
	}
	return states
}

func (s *sizing) aboveNoise(size float64) float64 {
	if size < s.noise {
		return 0
	}
	return size
}

// balancing returns the change of a quantity that the constraints ask for.
func (s *sizing) balancing(q int) float64 {
	return min(s.aboveNoise(s.coupling.balancing(q, s.size)), s.room(q))
}

func (s *sizing) room(q int) float64 { return room(&s.ranges[q], s.values[q]) }

// fallback returns the least size of any state. Where nothing tells, a scale that is too small is the safer one,
// since it grows as it must.
func (s *sizing) fallback(q int) float64 {
	least := 0.0
	for _, size := range s.size[:s.p.NX] {
		if size > s.noise && num.Finite(size) && (least == 0 || size < least) {
			least = size
		}
	}
	least = cmp.Or(least, 1)
	if value := num.OrZero(math.Abs(s.values[q])); value > s.noise {
		return min(least, value)
	}
	return least
}

// room returns how far the limits let a variable move from v, or infinity.
func room(r *ocp.Range, v float64) float64 {
	if width := r.Max - r.Min; num.Finite(width) && width > 0 {
		return width
	}
	if near := min(r.Max-v, v-r.Min); near > 0 {
		return near
	}
	return math.Inf(1)
}

// withinLimits returns the scale of a quantity at the value v, of which the dynamics need the given change. That is
// infinite where they tell nothing.
func withinLimits(needed float64, r *ocp.Range, v float64) float64 {
	if num.Finite(r.Max-r.Min) || !num.Finite(needed) {
		return min(room(r, v), wideLimits*needed)
	}
	return num.Clamp(room(r, v), needed/wideLimits, needed)
}

// timeScale returns the scale of a length, a start or the duration, at its place in z.
func timeScale(p *ocp.Instance, z []float64, place int) float64 {
	const shortPhase = 0.1 // of the mean length: a phase that has shrunk can still grow
	return max(z[place], shortPhase*p.Mesh.Duration(z)/float64(len(p.Phases)))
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

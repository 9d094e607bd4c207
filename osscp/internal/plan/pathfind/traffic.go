package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// traffic tells how the vehicle's ball gets past the obstacles that move, over one stretch of time.
type traffic struct {
	survey   *Survey
	cut      float64
	from, to float64
	movers   []mover
	// near holds the movers that a move from one place could touch, or whose rays it could cross.
	near []*mover
}

// mover is an obstacle over a stretch of time, for which it is taken to move straight.
type mover struct {
	index    int
	from, to geom.Vec
	moved    float64
	// reach is the distance between the centers beyond which it cannot touch the vehicle.
	reach float64
	// close says that a move from the place in focus could touch it.
	close bool
}

// radius returns that of the ball that stands for the vehicle: between the inner and the outer one,
// since the body can often be turned to fit.
func (t *traffic) radius() float64 {
	v := &t.survey.Vehicle
	return v.Inner + (v.Outer-v.Inner)/4
}

// watch turns to a stretch of time.
func (t *traffic) watch(from, to float64) {
	w := t.survey.World
	t.from, t.to, t.movers = from, to, t.movers[:0]
	for _, i := range w.Moving() {
		o := &w.Obstacles[i]
		m := mover{index: i, from: o.At(from).Center, to: o.At(to).Center, reach: o.Reach() + t.radius() + w.Margin}
		m.moved = distance(m.from, m.to)
		t.movers = append(t.movers, m)
	}
}

// focus prepares for moves from a place, of up to a given length.
func (t *traffic) focus(at geom.Vec, length float64) {
	t.near = t.near[:0]
	for i := range t.movers {
		m := &t.movers[i]
		offset, within := at.Sub(m.from), length+m.moved
		if t.survey.World.Obstacles[m.index].Outline != nil { // a prism is near at any height
			offset[2] = 0
		}
		m.close = offset.Norm() < m.reach+within
		if m.close || math.Abs(offset[0]) <= within || t.survey.World.Dim == 3 && math.Abs(offset[1]) <= within {
			t.near = append(t.near, m)
		}
	}
}

// pass returns the signature of a straight move from the place in focus, and whether it is clear.
func (t *traffic) pass(from, to geom.Vec) (signature Signature, clear bool) {
	for _, m := range t.near {
		a, b := from.Sub(m.from), to.Sub(m.to)
		if m.close && t.hits(m, from, to, a, b) {
			return 0, false
		}
		signature += t.survey.marks.passed(m.index, a, b)
	}
	return signature, true
}

// hits reports whether a move runs into a mover. From the mover's center, it goes from a to b.
func (t *traffic) hits(m *mover, from, to, a, b geom.Vec) bool {
	w, chord := t.survey.World, b.Sub(a)
	o := &w.Obstacles[m.index]
	if !o.Turns() {
		share := min(max(-a.Dot(chord)/(chord.Dot(chord)+math.SmallestNonzeroFloat64), 0), 1)
		return a.Add(share, chord).Norm() < (1-t.cut)*m.reach
	}
	// Advance by the clearance, which is safe, and at least by half the ball.
	radius := (1 - t.cut) * t.radius()
	sweep := chord.Norm() + o.Reach()*math.Abs(o.At(t.to).Angle-o.At(t.from).Angle)
	for share := 0.0; ; {
		room := w.ClearanceAt(between(from, to, share), t.from+share*(t.to-t.from), m.index, radius+sweep) - radius
		if room < 0 || share == 1 {
			return room < 0
		}
		share = min(share+max(room, radius/2, sweep/16, math.SmallestNonzeroFloat64)/sweep, 1)
	}
}

// allows reports whether a straight move between two times is clear, in stretches of at most dt.
func (t *traffic) allows(from, to geom.Vec, start, end, dt float64) bool {
	stretches := min(math.Ceil((end-start)/dt), slowest*mostLayers)
	for i := 0.0; i < stretches; i++ {
		a, b := between(from, to, i/stretches), between(from, to, (i+1)/stretches)
		t.watch(start+(end-start)*i/stretches, start+(end-start)*(i+1)/stretches)
		t.focus(a, distance(a, b))
		if _, clear := t.pass(a, b); !clear {
			return false
		}
	}
	return true
}

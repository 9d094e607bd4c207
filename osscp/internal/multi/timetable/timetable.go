// Package timetable finds a way to follow a route among other vehicles, by weighted A* in space and time.
//
// In each tick the vehicle goes on along the route, waits or backs up, and may shift its whole body by a cell. That
// keeps the route's manoeuvres and knows nothing of the dynamics, so it serves any model; a consensus then makes the
// timetable into a trajectory. Running into another vehicle has a price and is not ruled out, since that one may
// give way.
package timetable

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// Vehicle is a body with a path.
type Vehicle struct {
	Instance *ocp.Instance
	Path     *traffic.Path
}

// Other is a vehicle that may be in the way.
type Other struct {
	Vehicle
	// Price is that of a tick spent deep inside it.
	Price float64
	// Padding is a share of the pair's size to keep clear besides.
	Padding float64
}

// Request asks for the timetable of a vehicle along its Path.
type Request struct {
	Vehicle
	// Size is that of the smallest pair that it is in, and Speed how fast it goes.
	Size, Speed float64
	Others      []Other
	Costs       Costs
}

// Planner is one goroutine's memory.
type Planner struct {
	space  space
	search search
}

// Plan returns a timetable, or nil if the route is best as it is, or no way is found.
func (p *Planner) Plan(r Request) *Timetable {
	s := &p.space
	s.reset(r)
	t, changed := &Timetable{tick: s.tick}, false
	for tick, at := range p.search.run(s, r.Costs) {
		changed = changed || at != position{along: int16(tick)}
		t.shares = append(t.shares, float64(at.along)/float64(s.end()))
		t.shifts = append(t.shifts, s.offset(at))
	}
	if !changed {
		return nil
	}
	return t
}

// Timetable holds, for each tick, the share of a route that has gone by and the shift from there.
type Timetable struct {
	tick   float64
	shares []float64
	shifts []geom.Vec
}

// At returns the share and the shift at a time.
func (t *Timetable) At(time float64) (share float64, shift geom.Vec) {
	ticks := num.Clamp(time/t.tick, 0, float64(len(t.shares)-1))
	i := min(int(ticks), len(t.shares)-2)
	f := ticks - float64(i)
	return t.shares[i] + f*(t.shares[i+1]-t.shares[i]), t.shifts[i].Add(f, t.shifts[i+1].Sub(t.shifts[i]))
}

// Reaches returns the last time at which no more than a share of the route has gone by.
func (t *Timetable) Reaches(share float64) float64 {
	for i := len(t.shares) - 1; i > 0 && share < 1; i-- {
		if before, after := t.shares[i-1], t.shares[i]; before <= share && share < after {
			return t.tick * (float64(i-1) + (share-before)/(after-before))
		}
	}
	return t.tick * float64(len(t.shares)-1)
}

// Path returns the motion along a route by the timetable, on a clock whose slots last a tick.
func (t *Timetable) Path(route *traffic.Path, tick float64) *traffic.Path {
	poses := make([][]geom.Pose, len(route.Poses))
	for part := range poses {
		for i, share := range t.shares {
			pose := route.At(part, share*route.Arrival())
			pose.Center, pose.Time = pose.Center.Add(1, t.shifts[i]), float64(i)*t.tick
			poses[part] = append(poses[part], pose)
		}
	}
	return traffic.NewPath(route.Shapes, poses, tick)
}

// Arc returns the timetable that bends a route to the right, at the route's own speed. It is farthest off, by the
// radius, where the route is at the given time.
func Arc(route *traffic.Path, time, radius float64) *Timetable {
	right, peak := route.Rate(0, time).Center.Across().Scale(-radius), time/route.Arrival()
	t := &Timetable{shares: []float64{0}, shifts: []geom.Vec{{}}}
	bent, straight := 0.0, 0.0
	for i := 1; i <= leastTicks; i++ {
		share := float64(i) / leastTicks
		shift := right.Scale(math.Sin(math.Pi / 2 * min(share/peak, (1-share)/(1-peak))))
		step := route.At(0, share*route.Arrival()).Center.Sub(route.At(0, t.shares[i-1]*route.Arrival()).Center)
		bent += step.Add(1, shift.Sub(t.shifts[i-1])).Norm()
		straight += step.Norm()
		t.shares, t.shifts = append(t.shares, share), append(t.shifts, shift)
	}
	t.tick = route.Arrival() / leastTicks * max(bent/max(straight, radius), 1)
	return t
}

// Package traffic measures bodies that move against each other: when two come nearest, how far
// apart they are then, and how that changes with the pose of each.
package traffic

import (
	"math"
	"sort"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Path is a body's motion from time zero on. Each part goes straight from one of its poses to the
// next, and stays at the last for ever. A Path does not change, and may be shared.
type Path struct {
	Shapes []geom.Shape
	// Poses holds a list for each part, in order of time.
	Poses [][]geom.Pose

	// tick is the length of the clock's slots, of which each part has a list. Level l of bounds has a box round the
	// whole body for each run of fanOut^l slots, and parked is one round its last poses.
	tick   float64
	slots  [][]slot
	bounds [levels][]geom.Bounds
	parked geom.Bounds
}

// slot holds a part's pose in the middle of one, and how far any of its points is from there within it.
type slot struct {
	middle geom.Pose
	moved  float64
}

// The boxes form a shallow tree, so that two bodies that stay apart are passed over in a few tests.
const levels, fanOut = 3, 8

// NewPath indexes a motion on a clock whose slots last a tick.
func NewPath(shapes []geom.Shape, poses [][]geom.Pose, tick float64) *Path {
	p := &Path{Shapes: shapes, Poses: poses, tick: tick, parked: nowhere}
	slots := make([]geom.Bounds, p.Slots())
	for i := range slots {
		slots[i] = nowhere
	}
	for part := range poses {
		reach := shapes[part].Reach()
		p.slots = append(p.slots, p.cut(part))
		for i := range slots {
			s := p.slot(part, i)
			join(&slots[i], geom.Around(s.middle.Center).Grown(reach+s.moved))
		}
		join(&p.parked, geom.Around(p.slot(part, len(slots)).middle.Center).Grown(reach))
	}
	p.bounds[0] = slots
	for level := 1; level < levels; level++ {
		for i, b := range p.bounds[level-1] {
			if i%fanOut == 0 {
				p.bounds[level] = append(p.bounds[level], b)
			}
			join(&p.bounds[level][i/fanOut], b)
		}
	}
	return p
}

// cut returns a part's slots, and one more in which it stands still.
func (p *Path) cut(part int) []slot {
	list, slots, next := p.Poses[part], make([]slot, p.Slots()+1), 0
	turning := p.Shapes[part].Half.Norm()
	from := list[0]
	// walk goes on to a time, and returns how far a point of the part can move on the way.
	walk := func(time float64) (moved float64) {
		for arrived := false; !arrived; {
			to := &geom.Pose{}
			arrived = next == len(list) || list[next].Time > time
			if arrived {
				*to = p.before(part, next, time)
			} else {
				to, next = &list[next], next+1
			}
			moved += distance(&to.Center, &from.Center)
			if turning > 0 {
				moved += turning * turnShare * turn(to, &from)
			}
			from = *to
		}
		return moved
	}
	for i := range slots {
		s := &slots[i]
		s.moved = walk((float64(i) + 0.5) * p.tick)
		s.middle = from
		s.moved = max(s.moved, walk(float64(i+1)*p.tick))
	}
	return slots
}

// turnShare is the most by which an arc of up to half a turn exceeds its chord.
const turnShare = math.Pi / 2

func distance(a, b *geom.Vec) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return math.Sqrt(x*x + y*y + z*z)
}

// turn returns the most that an axis moves by from one pose to another.
func turn(a, b *geom.Pose) float64 {
	return max(distance(&a.Axes[0], &b.Axes[0]), distance(&a.Axes[1], &b.Axes[1]), distance(&a.Axes[2], &b.Axes[2]))
}

func (p *Path) slot(part, i int) *slot { return &p.slots[part][min(i, len(p.slots[part])-1)] }

var nowhere = geom.Bounds{Low: geom.Everywhere.High, High: geom.Everywhere.Low}

func join(b *geom.Bounds, other geom.Bounds) {
	for axis := range b.Low {
		b.Low[axis] = min(b.Low[axis], other.Low[axis])
		b.High[axis] = max(b.High[axis], other.High[axis])
	}
}

// Arrival returns the time from which the body stands still.
func (p *Path) Arrival() float64 { return p.Poses[0][len(p.Poses[0])-1].Time }

// Slots returns the number of the clock's slots in which the body moves.
func (p *Path) Slots() int { return max(int(math.Ceil(p.Arrival()/p.tick)), 1) }

// after returns the index of a part's first pose after a time.
func (p *Path) after(part int, time float64) int {
	list := p.Poses[part]
	return sort.Search(len(list), func(i int) bool { return list[i].Time > time })
}

// At returns a part's pose at a time.
func (p *Path) At(part int, time float64) geom.Pose { return p.before(part, p.after(part, time), time) }

// before is At for a time from the pose before next up to next.
func (p *Path) before(part, next int, time float64) geom.Pose {
	list := p.Poses[part]
	pose := list[max(next-1, 0)]
	if 0 < next && next < len(list) && time > pose.Time {
		to := &list[next]
		f := (time - pose.Time) / (to.Time - pose.Time)
		blend(&pose.Center, &to.Center, f)
		for i := 0; i < len(pose.Axes) && p.Shapes[part].Turns(); i++ {
			axis := &pose.Axes[i]
			blend(axis, &to.Axes[i], f)
			if length := distance(axis, &geom.Vec{}); length > 0 {
				axis[0], axis[1], axis[2] = axis[0]/length, axis[1]/length, axis[2]/length
			}
		}
	}
	pose.Time = time
	return pose
}

// blend moves a a fraction of the way to b. It is spelt out because copies of a Vec are slow.
func blend(a, b *geom.Vec, f float64) {
	a[0], a[1], a[2] = a[0]+f*(b[0]-a[0]), a[1]+f*(b[1]-a[1]), a[2]+f*(b[2]-a[2])
}

// Rate returns the rate of each entry of a part's pose at a time.
func (p *Path) Rate(part int, time float64) (rate geom.Pose) {
	list, next := p.Poses[part], p.after(part, time)
	if next == 0 || next == len(list) {
		return rate
	}
	from, to := &list[next-1], &list[next]
	perTime := 1 / (to.Time - from.Time)
	rate.Center = to.Center.Sub(from.Center).Scale(perTime)
	for i := range rate.Axes {
		rate.Axes[i] = to.Axes[i].Sub(from.Axes[i]).Scale(perTime)
	}
	return rate
}

func (p *Path) box(level, i int) *geom.Bounds {
	if i < len(p.bounds[level]) {
		return &p.bounds[level][i]
	}
	return &p.parked
}

// Encounters appends the slots in which two bodies on one clock may come within a distance, up to
// that in which the later one arrives.
func Encounters(a, b *Path, distance float64, slots []int) []int {
	var descend func(level, first, end int)
	descend = func(level, first, end int) {
		for i := first; i < min(end, max(len(a.bounds[level]), len(b.bounds[level]))); i++ {
			switch {
			case !within(a.box(level, i), b.box(level, i), distance):
			case level == 0:
				slots = append(slots, i)
			default:
				descend(level-1, i*fanOut, (i+1)*fanOut)
			}
		}
	}
	descend(levels-1, 0, math.MaxInt)
	return slots
}

func within(a, b *geom.Bounds, distance float64) bool {
	for axis := range a.Low {
		if a.Low[axis]-b.High[axis] > distance || b.Low[axis]-a.High[axis] > distance {
			return false
		}
	}
	return true
}

// Thickness returns that of a body's thinnest part, with half the margin round it.
func Thickness(w *geom.World) float64 {
	least := math.Inf(1)
	for i := range w.Parts {
		least = min(least, w.Parts[i].Thickness(w.Dim))
	}
	return least + w.Margin/2
}

// Reach returns that of a body's largest part, with half the margin round it.
func Reach(w *geom.World) (reach float64) {
	for i := range w.Parts {
		reach = max(reach, w.Parts[i].Reach())
	}
	return reach + w.Margin/2
}

package traffic

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Pair measures the parts of one body, the first, against those of a second. It is one goroutine's
// memory.
//
// A part of the second is an obstacle about the origin, and one of the first is placed in that
// part's own axes. So geom's rules hold for every pair of shapes, however both are turned.
type Pair struct {
	// Size is the sum of the bodies' thicknesses, with the margin. Two points have none, and never collide.
	Size float64

	world    geom.World
	poses    []geom.Pose
	contacts []geom.Contact
}

// NewPair returns the pair of the bodies of two worlds, which have the same axes and margin.
func NewPair(first, second *geom.World) *Pair {
	obstacles := make([]geom.Obstacle, len(second.Parts))
	for i, shape := range second.Parts {
		obstacles[i].Shape = shape
	}
	return &Pair{Size: Thickness(first) + Thickness(second),
		world: geom.NewWorld(first.Dim, first.Parts, obstacles, first.Margin)}
}

// Parts names a part of each body.
type Parts struct{ First, Second int }

// AllParts yields every two parts.
func (p *Pair) AllParts(yield func(Parts) bool) {
	for first := range p.world.Parts {
		for second := range p.world.Obstacles {
			if !yield(Parts{first, second}) {
				return
			}
		}
	}
}

// frame returns the axes of the second part.
func (p *Pair) frame(parts Parts, second *geom.Pose) *[3]geom.Vec {
	if p.world.Obstacles[parts.Second].Turns() {
		return &second.Axes
	}
	return &geom.Upright
}

func local(axes *[3]geom.Vec, v geom.Vec) geom.Vec {
	x, y, z := &axes[0], &axes[1], &axes[2]
	return geom.Vec{x[0]*v[0] + x[1]*v[1] + x[2]*v[2], y[0]*v[0] + y[1]*v[1] + y[2]*v[2],
		z[0]*v[0] + z[1]*v[1] + z[2]*v[2]}
}

func global(axes *[3]geom.Vec, v geom.Vec) geom.Vec {
	x, y, z := &axes[0], &axes[1], &axes[2]
	return geom.Vec{x[0]*v[0] + y[0]*v[1] + z[0]*v[2], x[1]*v[0] + y[1]*v[1] + z[1]*v[2],
		x[2]*v[0] + y[2]*v[1] + z[2]*v[2]}
}

// relative returns the first part's pose in the second's axes.
func (p *Pair) relative(parts Parts, first, second *geom.Pose) geom.Pose {
	pose := geom.Pose{Center: first.Center.Sub(second.Center), Axes: first.Axes, Time: first.Time}
	if p.world.Obstacles[parts.Second].Turns() {
		pose.Center = local(&second.Axes, pose.Center)
		for i := range p.world.Dim {
			pose.Axes[i] = local(&second.Axes, first.Axes[i])
		}
	}
	return pose
}

// Distance returns the signed distance of two parts at their poses, less the margin.
func (p *Pair) Distance(parts Parts, first, second *geom.Pose) float64 {
	pose := p.relative(parts, first, second)
	return p.world.Distance(parts.First, &pose, parts.Second)
}

// mostPieces limits the pieces into which Closest cuts a straight move. It is reached only by a
// tolerance far below any that a check has by default.
const mostPieces = 256

// Closest returns when two parts are nearest within a slot of their clock, and their Distance then.
// That is right to the tolerance where it is below exactBelow. Elsewhere it is at least exactBelow,
// and may be that of another time.
func (p *Pair) Closest(parts Parts, a, b *Path, slot int, exactBelow, tolerance float64) (time, distance float64) {
	slotA := a.slot(parts.First, slot)
	slotB := b.slot(parts.Second, slot)
	from := float64(slot) * a.tick
	distance = p.Distance(parts, &slotA.middle, &slotB.middle)
	if distance-slotA.moved-slotB.moved >= exactBelow {
		return from + a.tick/2, distance
	}
	return p.sweep(parts, a, b, from, float64(slot+1)*a.tick, exactBelow, tolerance)
}

// sweep is Closest from one time to another.
func (p *Pair) sweep(parts Parts, a, b *Path, from, to, exactBelow, tolerance float64) (time, distance float64) {
	listA, listB := a.Poses[parts.First], b.Poses[parts.Second]
	nextA, nextB := a.after(parts.First, from), b.after(parts.Second, from)
	first, second := a.before(parts.First, nextA, from), b.before(parts.Second, nextB, from)
	p.poses = append(p.poses[:0], p.relative(parts, &first, &second))
	for now := from; now < to; {
		end := to
		if nextA < len(listA) {
			end = min(end, listA[nextA].Time)
		}
		if nextB < len(listB) {
			end = min(end, listB[nextB].Time)
		}
		endA, endB := a.before(parts.First, nextA, end), b.before(parts.Second, nextB, end)
		pieces := min(math.Ceil(math.Sqrt(p.bulge(parts, &first, &second, &endA, &endB)/tolerance)), mostPieces)
		for i := 1.0; i < pieces; i++ {
			t := now + (end-now)*i/pieces
			first, second = a.before(parts.First, nextA, t), b.before(parts.Second, nextB, t)
			p.poses = append(p.poses, p.relative(parts, &first, &second))
		}
		now, first, second, p.poses = end, endA, endB, append(p.poses, p.relative(parts, &endA, &endB))
		for nextA < len(listA) && listA[nextA].Time <= now {
			nextA++
		}
		for nextB < len(listB) && listB[nextB].Time <= now {
			nextB++
		}
	}
	// Deepest is exact only inside an obstacle, so the margin grows to take in all that matters.
	margin := p.world.Margin
	p.world.Margin += exactBelow
	at, distance := p.world.Deepest(parts.First, p.poses, parts.Second)
	p.world.Margin = margin
	before, after := &p.poses[int(at)], &p.poses[min(int(at)+1, len(p.poses)-1)]
	return before.Time + (at-math.Floor(at))*(after.Time-before.Time), distance + exactBelow
}

// bulge bounds how far the first part strays from a straight move in the axes of the second, as
// that turns, while both go straight from one pose to another.
func (p *Pair) bulge(parts Parts, fromA, fromB, toA, toB *geom.Pose) float64 {
	if !p.world.Obstacles[parts.Second].Turns() {
		return 0
	}
	turnA, turnB := turn(fromA, toA), turn(fromB, toB)
	before := fromA.Center.Sub(fromB.Center)
	after := toA.Center.Sub(toB.Center)
	reach := p.world.Parts[parts.First].Half.Norm()
	return turnB * ((after.Sub(before).Norm()+reach*turnA)/4 + turnB*(max(before.Norm(), after.Norm())+reach)/8)
}

// Passes returns about when one body has run into the other's last poses for the last time, or zero if
// it never does. first says which of them stands still.
func (p *Pair) Passes(a, b *Path, first bool) float64 {
	still, moving := a, b
	if !first {
		still, moving = b, a
	}
	distance := func(slot int) float64 {
		least, slots := math.Inf(1), [2]int{math.MaxInt, slot}
		if !first {
			slots = [2]int{slot, math.MaxInt}
		}
		for parts := range p.AllParts {
			least = min(least, p.Distance(parts, &a.slot(parts.First, slots[0]).middle,
				&b.slot(parts.Second, slots[1]).middle))
		}
		return least
	}
	for slot := moving.Slots() - 1; slot >= 0; slot-- {
		if !within(moving.box(0, slot), &still.parked, p.world.Margin) {
			continue
		}
		if inside := distance(slot); inside < 0 {
			return (float64(slot) + 0.5 + inside/(inside-max(distance(slot+1), 0))) * a.tick
		}
	}
	return 0
}

// Contact is one smooth function of the poses of two parts, which is negative where they may touch.
type Contact struct {
	Gap float64
	// Gradient holds the derivatives by the first pose and by the second. The Time of each is the rate
	// at which the other part's motion changes the gap.
	Gradient [2]geom.Pose
}

// Contacts appends the contacts of two parts at a time.
//
// Parts that run through each other are parted across their relative motion, to the side on which
// they are already. The choice leans to one side by the distance lean: with a positive one, two that
// meet head-on both keep right.
func (p *Pair) Contacts(parts Parts, a, b *Path, time, lean float64, list []Contact) []Contact {
	first, second := a.At(parts.First, time), b.At(parts.Second, time)
	rateA, rateB := a.Rate(parts.First, time), b.Rate(parts.Second, time)
	pose, axes := p.relative(parts, &first, &second), p.frame(parts, &second)
	travel, leaning := rateA.Center.Sub(rateB.Center).Unit(), pose
	if depth := -p.world.Distance(parts.First, &pose, parts.Second); depth > 0 {
		leaning.Center = pose.Center.Add(-lean*min(depth/p.Size, 1), local(axes, travel.Across()))
	}
	p.contacts = p.world.Contacts(parts.First, &leaning, parts.Second, local(axes, travel.Scale(p.Size)), true,
		p.contacts[:0])
	for i := range p.contacts {
		var by geom.Pose // the relative pose
		c := Contact{Gap: p.world.Gap(&p.contacts[i], &pose, &by)}
		byA, byB := &c.Gradient[0], &c.Gradient[1]
		byA.Center = global(axes, by.Center)
		byB.Center = byA.Center.Scale(-1)
		for k := range p.world.Dim {
			byA.Axes[k], byB.Axes[k] = global(axes, by.Axes[k]), first.Center.Sub(second.Center).Scale(by.Center[k])
			for j := range p.world.Dim {
				byB.Axes[k] = byB.Axes[k].Add(by.Axes[j][k], first.Axes[j])
			}
		}
		byA.Time, byB.Time = dot(byB, &rateB), dot(byA, &rateA)
		list = append(list, c)
	}
	return list
}

func dot(a, b *geom.Pose) float64 {
	return a.Center.Dot(b.Center) + a.Axes[0].Dot(b.Axes[0]) + a.Axes[1].Dot(b.Axes[1]) + a.Axes[2].Dot(b.Axes[2])
}

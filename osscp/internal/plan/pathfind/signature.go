package pathfind

import (
	"cmp"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Signature tells routes apart by how they pass a set of marks. A ray runs from each mark,
// and has a random number; the signature is the signed sum of the numbers of the rays that
// a path crosses. So it hashes the winding numbers, and adds up along a path. The ray of
// an obstacle that moves goes with it, so passing ahead of it differs from passing behind.
//
// In three dimensions it does so in the view along each axis.
type Signature uint64

// Then returns the signature of a way that goes on from a waypoint by another route. The order counts, so a way out on
// the left and back on the right differs from its mirror image.
func (s Signature) Then(next Signature) Signature { return Signature(Hash(uint64(s), 1)) + next }

// marks holds the rays of the things that stand still, for each view.
type marks []view

// view is the rays in one plane, in order of their first coordinate.
type view struct {
	plane
	rays []ray
	// The range of that coordinate is cut into even strips, of which a unit of length holds density. firsts holds the
	// first ray that is in each strip or beyond it.
	density float64
	firsts  []int32
}

// plane names two axes. Rays run along the second.
type plane struct{ along, up int }

type ray struct {
	along, up float64
	number    Signature
}

func planesOf(dim int) []plane { return []plane{{0, 1}, {0, 2}, {1, 2}}[:2*dim-3] }

// number returns the random number of a mark in a plane.
func (p plane) number(mark int) Signature {
	return Signature(Hash(Hash(uint64(1+p.along+p.up), mark), 1))
}

func newMarks(points []geom.Vec, dim int) (m marks) {
	for _, plane := range planesOf(dim) {
		m = append(m, newView(points, plane))
	}
	return m
}

func newView(points []geom.Vec, p plane) view {
	const stripsPerRay = 4
	v := view{plane: p}
	for i, at := range points {
		v.rays = append(v.rays, ray{at[p.along], at[p.up], p.number(i)})
	}
	slices.SortStableFunc(v.rays, func(a, b ray) int { return cmp.Compare(a.along, b.along) })
	if n := len(v.rays); n > 1 && v.rays[n-1].along > v.rays[0].along {
		v.density = stripsPerRay * float64(n) / (v.rays[n-1].along - v.rays[0].along)
	}
	for i, r := range v.rays {
		for len(v.firsts) <= v.strip(r.along) {
			v.firsts = append(v.firsts, int32(i))
		}
	}
	return v
}

func (v *view) strip(along float64) int { return max(int((along-v.rays[0].along)*v.density), 0) }

// crossed returns the ray's share of the signature of the straight move from a to b.
func (p plane) crossed(r *ray, a, b *geom.Vec) Signature {
	number := r.number
	if a[p.along] > b[p.along] {
		a, b, number = b, a, -number
	}
	start, end := a[p.along], b[p.along]
	if start <= r.along && r.along < end && (a[p.up]-r.up)*(end-start)+(b[p.up]-a[p.up])*(r.along-start) > 0 {
		return number
	}
	return 0
}

// crossed returns the signature of the straight move from a to b.
func (m marks) crossed(a, b *geom.Vec) (sum Signature) {
	for i := 0; i < len(m) && len(m[i].rays) > 0; i++ {
		v := &m[i]
		start, end := a[v.along], b[v.along]
		if start > end {
			start, end = end, start
		}
		first := v.firsts[min(v.strip(start), len(v.firsts)-1)]
		for j := int(first); j < len(v.rays) && v.rays[j].along < end; j++ {
			sum += v.crossed(&v.rays[j], a, b)
		}
	}
	return sum
}

// passed returns a moving obstacle's share of the signature of a move from a to b, which are
// measured from its center.
func (m marks) passed(obstacle int, a, b geom.Vec) (sum Signature) {
	for i := range m {
		if p := m[i].plane; (a[p.along] <= 0) != (b[p.along] <= 0) {
			sum += p.crossed(&ray{number: p.number(-1 - obstacle)}, &a, &b)
		}
	}
	return sum
}

// Crossed returns the signature of a straight move, among the things that stand still.
func (l *Leg) Crossed(a, b *geom.Vec) Signature { return l.marks.crossed(a, b) }

// Signature returns the route through the positions of the points at their times, continued
// straight to the goal.
func (l *Leg) Signature(points []Point) Signature {
	sum := l.marks.crossed(&points[len(points)-1].Position, &l.Goal.Position)
	for i := 1; i < len(points); i++ {
		sum += l.marks.crossed(&points[i-1].Position, &points[i].Position)
	}
	for _, index := range l.World.Moving() {
		o := &l.World.Obstacles[index]
		before := points[0].Position.Sub(o.At(l.departure + points[0].Time).Center)
		for _, p := range points[1:] {
			here := p.Position.Sub(o.At(l.departure + p.Time).Center)
			sum += l.marks.passed(index, before, here)
			before = here
		}
	}
	return sum
}

package geom

import (
	"cmp"
	"math"
	"slices"
)

// shadow is a convex piece of a part, seen from above.
type shadow struct {
	// sides runs counter-clockwise.
	sides []side
	// core and thickness give a ball inside the piece, in the part's own coordinates.
	core      Vec
	thickness float64
	// low and high are the heights that the piece reaches.
	low, high float64
}

// side is an edge of a shadow. It starts under corner, which is in the part's own coordinates.
type side struct {
	edge
	corner Vec
}

// sideMemory holds the sides of most shadows without an allocation.
type sideMemory [10]side

// pieceCount returns the number of convex pieces of a box or a footprint.
func (s *Shape) pieceCount() int {
	if s.Box {
		return 1
	}
	return len(s.Outline.pieces)
}

// shadow returns one piece of a box or a footprint at a pose.
func (w *World) shadow(p *Shape, index int, pose *Pose, memory *sideMemory) shadow {
	s := shadow{sides: memory[:0]}
	center, ahead, left := flat(pose.Center), flat(pose.Axes[0]), flat(pose.Axes[1])
	add := func(corner Vec) {
		s.sides = append(s.sides, side{edge{from: center.add(corner[0], ahead).add(corner[1], left)}, corner})
	}
	switch {
	case !p.Box:
		piece := &p.Outline.pieces[index]
		s.core, s.thickness = piece.core, piece.thickness
		for _, corner := range piece.corners {
			add(corner)
		}
	case w.Dim == 2:
		s.thickness = min(p.Half[0], p.Half[1])
		for _, bits := range [4]int{3, 2, 0, 1} {
			add(boxCorner(p.Half, bits))
		}
	default:
		height := p.support(pose.local(Upright[2]))
		s.thickness = p.Thickness(3)
		s.low = pose.Center[2] - height
		s.high = pose.Center[2] + height
		s.sides = hullOfBox(p.Half, pose, s.sides)
	}
	for i := range s.sides {
		s.sides[i].edge = newEdge(s.sides[i].from, s.sides[(i+1)%len(s.sides)].from)
	}
	return s
}

// hullOfBox appends the corners of a box's shadow to hull, by Andrew's monotone chain.
func hullOfBox(half Vec, pose *Pose, hull []side) []side {
	var corners [8]side
	for bits := range corners {
		corner := boxCorner(half, bits)
		corners[bits] = side{edge{from: flat(pose.place(corner))}, corner}
	}
	slices.SortFunc(corners[:], func(a, b side) int {
		return cmp.Or(cmp.Compare(a.from.x, b.from.x), cmp.Compare(a.from.y, b.from.y))
	})
	inLine := hairline * half.Dot(half)
	for range 2 {
		base := len(hull)
		for _, c := range corners {
			for n := len(hull); n >= base+2 &&
				hull[n-1].from.sub(hull[n-2].from).cross(c.from.sub(hull[n-2].from)) <= inLine; n-- {
				hull = hull[:n-1]
			}
			hull = append(hull, c)
		}
		hull = hull[:len(hull)-1]
		slices.Reverse(corners[:])
	}
	return hull
}

func (s *shadow) bounds() Bounds {
	b := Around(s.sides[0].from.vec())
	for i := 1; i < len(s.sides); i++ {
		b.Include(s.sides[i].from.vec())
	}
	return b
}

// separation returns the widest gap between the shadow and an edge along the normal of
// either, and the side whose normal that is, or −1. It is the depth where they overlap.
func (s *shadow) separation(e *edge) (gap float64, by int) {
	gap, by = math.Inf(-1), -1
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := range s.sides {
		side := &s.sides[i]
		if beyond := lesser(side.height(e.from), side.height(e.to)); beyond > gap {
			gap, by = beyond, i
		}
		height := e.height(side.from)
		lowest, highest = lesser(lowest, height), -lesser(-highest, -height)
	}
	if across := -lesser(-lowest, highest); across > gap && e.length > 0 {
		return across, -1
	}
	return gap, by
}

// distance returns the signed distance of the shadow from an edge, where that is below limit.
func (s *shadow) distance(e *edge, limit float64) float64 {
	gap, _ := s.separation(e)
	if gap <= 0 || gap >= limit {
		return gap
	}
	least := math.Inf(1)
	squared := func(e *edge, p xy) float64 {
		q, _ := e.nearest(p)
		return p.sub(q).dot(p.sub(q))
	}
	for i := range s.sides {
		side := &s.sides[i].edge
		least = lesser(lesser(least, squared(e, side.from)), lesser(squared(side, e.from), squared(side, e.to)))
	}
	return math.Sqrt(least)
}

// lesser is min without its care for NaN and the sign of zero, which makes min slow.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

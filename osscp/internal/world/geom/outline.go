package geom

import (
	"context"
	"math"
	"sync/atomic"
)

// Outline is the boundary of a region in the plane: a polygon, or the blocked cells of a map.
// It does not change once it is made.
type Outline struct {
	edges  []edge
	tree   tree
	bounds Bounds
	// rings holds a polygon's sides as they were given, and cells a map. They tell what is inside.
	rings *Outline
	cells *Cells
	// knownMarks holds the marks, once they have been found.
	knownMarks atomic.Pointer[[]xy]

	// pieces covers a footprint with convex polygons. The largest ball in any of them has the
	// radius thickness.
	pieces    []piece
	thickness float64
}

// edge is a piece of the boundary, with the region on its left. It may be a single point.
type edge struct {
	from, to xy
	// along is the unit direction, or zero.
	along  xy
	length float64
}

func newEdge(from, to xy) edge {
	e := edge{from: from, to: to, length: to.sub(from).norm()}
	if e.length > 0 {
		e.along = to.sub(from).scale(1 / e.length)
	}
	return e
}

// outward returns the unit normal that points out of the region.
func (e *edge) outward() xy { return xy{e.along.y, -e.along.x} }

// height returns how far p is from the edge's line, on its outer side.
func (e *edge) height(p xy) float64 { return p.sub(e.from).cross(e.along) }

// nearest returns the point of the edge that is nearest to p, and whether that is an end.
func (e *edge) nearest(p xy) (q xy, isEnd bool) {
	switch s := p.sub(e.from).dot(e.along); {
	case s <= 0:
		return e.from, true
	case s >= e.length:
		return e.to, true
	default:
		return e.from.add(s, e.along), false
	}
}

func (e *edge) distance(p xy) float64 {
	q, _ := e.nearest(p)
	return p.sub(q).norm()
}

// crossing returns the share of the way from a to b at which that meets the edge, if it does.
func (e *edge) crossing(a, b xy) (share float64, meets bool) {
	ha, hb := e.height(a), e.height(b)
	if ha == hb || ha*hb > 0 {
		return 0, false
	}
	share = ha / (ha - hb)
	s := a.add(share, b.sub(a)).sub(e.from).dot(e.along)
	const rounding = 1e-9 // so that a way through a vertex meets one of its edges
	return share, -rounding*e.length <= s && s <= (1+rounding)*e.length
}

func (e *edge) bounds() Bounds {
	b := Around(e.from.vec())
	b.Include(e.to.vec())
	return b
}

func newOutline(edges []edge) *Outline {
	items := make([]item, len(edges))
	for i := range edges {
		items[i] = item{edges[i].bounds(), i}
	}
	o := &Outline{edges: edges, tree: newTree(items)}
	if len(edges) > 0 {
		o.bounds = o.tree.nodes[0].Bounds
	}
	return o
}

// point is the outline of a cylinder's axis.
var point = newOutline([]edge{{}})

// ring returns the outline whose edges join the vertices in order.
func ring(vertices []xy) *Outline {
	var edges []edge
	for i, v := range vertices {
		if next := vertices[(i+1)%len(vertices)]; next != v {
			edges = append(edges, newEdge(v, next))
		}
	}
	o := newOutline(edges)
	o.rings = o
	return o
}

func rectangle(half Vec) *Outline {
	return ring([]xy{{half[0], half[1]}, {-half[0], half[1]}, {-half[0], -half[1]}, {half[0], -half[1]}})
}

// contains reports whether p is in the region. A polygon holds what it winds round.
func (o *Outline) contains(p xy) bool {
	if o.cells != nil {
		return o.cells.blockedAt(p)
	}
	if o.rings == nil || !o.rings.bounds.Holds(p.vec()) {
		return false
	}
	var memory [32]int
	winding, ray := 0, Bounds{p.vec(), Vec{math.Inf(1), p.y}}
	for _, i := range o.rings.tree.overlapping(&ray, memory[:0]) {
		switch e := &o.rings.edges[i]; {
		case e.from.y <= p.y && p.y < e.to.y && e.height(p) < 0:
			winding++
		case e.to.y <= p.y && p.y < e.from.y && e.height(p) > 0:
			winding--
		}
	}
	return winding != 0
}

// nearest returns the edge that is nearest to p, if it is within limit, and its distance; or −1 and limit.
func (o *Outline) nearest(p xy, limit float64) (int, float64) {
	return o.tree.least(&Bounds{p.vec(), p.vec()}, 0, limit, func(i int, _ float64) float64 {
		return o.edges[i].distance(p)
	})
}

// clearance returns the signed distance of p from the region, or limit if that is less and p is outside.
func (o *Outline) clearance(p xy, limit float64) float64 {
	if o.contains(p) {
		_, depth := o.nearest(p, math.Inf(1))
		return -depth
	}
	_, distance := o.nearest(p, limit)
	return distance
}

// marks returns a point inside the region beside each loop of edges, by a step in from the loop's longest edge. On a
// large map that takes a while, so it returns none once the context has ended.
func (o *Outline) marks(ctx context.Context) (marks []xy) {
	if known := o.knownMarks.Load(); known != nil {
		return *known
	}
	starting, seen := make(map[xy]int, len(o.edges)), make([]bool, len(o.edges))
	for i := 0; i < len(o.edges) && ctx.Err() == nil; i++ {
		starting[o.edges[i].from] = i
	}
	for first := range o.edges {
		if seen[first] {
			continue
		}
		if ctx.Err() != nil {
			return nil
		}
		longest := &o.edges[first]
		for i, ok := first, true; ok && !seen[i]; i, ok = starting[o.edges[i].to] {
			seen[i] = true
			if o.edges[i].length > longest.length {
				longest = &o.edges[i]
			}
		}
		marks = append(marks, o.inside(longest))
	}
	o.knownMarks.Store(&marks)
	return marks
}

// inside returns a point of the region that is as far behind the middle of an edge as it can be,
// within a factor of two, before another edge is nearer.
func (o *Outline) inside(e *edge) xy {
	const halvings = 20
	middle := e.from.add(e.length/2, e.along)
	for i, depth := 0, e.length/2; i < halvings; i, depth = i+1, depth/2 {
		if p := middle.add(-depth, e.outward()); o.clearance(p, 0) < -0.9*depth {
			return p
		}
	}
	return middle
}

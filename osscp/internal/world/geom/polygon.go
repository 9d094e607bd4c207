package geom

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

var (
	errNoArea  = errors.New("encloses no area: it needs three vertices that are not in a line")
	errCrosses = errors.New("crosses or touches itself, which a footprint must not")
	errTangled = errors.New("crosses itself too often")
)

const (
	// hairline is the share of a polygon's size within which two of its points are one.
	hairline = 1e-9
	// mostCrossings limits the cuts in a polygon's sides, for each side, which bounds the work.
	mostCrossings = 16
)

// NewPolygon returns the outline of all that a polygon winds round. It may be concave, run
// either way, repeat vertices and cross itself. A side that has the region on both hands, such
// as the bridge to a hole, is no part of the outline.
func NewPolygon(vertices []Vec) (*Outline, error) {
	points := make([]xy, len(vertices))
	for i, v := range vertices {
		points[i] = flat(v)
	}
	rings := ring(points)
	hair := hairline * rings.bounds.High.Sub(rings.bounds.Low).Norm()
	var edges []edge
	hasArea, cuts := false, 0
	for i := range rings.edges {
		stops := rings.cuts(i, hair)
		cuts += len(stops) - 2
		if cuts > mostCrossings*len(rings.edges) {
			return nil, errTangled
		}
		for j := 1; j < len(stops); j++ {
			e := newEdge(stops[j-1], stops[j])
			middle := e.from.add(e.length/2, e.along)
			left := rings.contains(middle.add(-hair, e.outward()))
			right := rings.contains(middle.add(hair, e.outward()))
			hasArea = hasArea || left != right
			if !right { // a spike of no width keeps both of its sides
				edges = append(edges, e)
			} else if !left {
				edges = append(edges, newEdge(e.to, e.from))
			}
		}
	}
	if !hasArea {
		return nil, errNoArea
	}
	o := newOutline(edges)
	o.rings = rings
	return o, nil
}

// cuts returns the ends of edge i, and between them the points at which other edges meet it.
func (o *Outline) cuts(i int, hair float64) []xy {
	e := &o.edges[i]
	stops, b := []xy{e.from}, e.bounds().Grown(hair)
	for _, j := range o.tree.overlapping(&b, nil) {
		if share, meets := o.edges[j].crossing(e.from, e.to); meets &&
			math.Abs(e.along.cross(o.edges[j].along)) > hairline {
			stops = append(stops, e.from.add(share*e.length, e.along))
		}
	}
	slices.SortStableFunc(stops, func(a, b xy) int { return cmp.Compare(a.sub(e.from).norm(), b.sub(e.from).norm()) })
	kept := stops[:1]
	for _, stop := range stops[1:] {
		if stop.sub(kept[len(kept)-1]).norm() > hair && stop.sub(e.to).norm() > hair {
			kept = append(kept, stop)
		}
	}
	return append(kept, e.to)
}

// piece is a convex polygon, counter-clockwise, and a ball inside it.
type piece struct {
	corners   []Vec
	core      Vec
	thickness float64
}

// NewFootprint returns a part in the shape of a polygon, which may be concave.
func NewFootprint(vertices []Vec) (Shape, error) {
	o, err := NewPolygon(vertices)
	if err != nil {
		return Shape{}, err
	}
	next := map[xy]xy{}
	for _, e := range o.edges {
		next[e.from] = e.to
	}
	var loop []xy
	for v, ok := o.edges[0].from, true; ok && len(loop) <= len(next) && (len(loop) == 0 || v != loop[0]); v, ok = next[v] {
		loop = append(loop, v)
	}
	if len(loop) != len(o.edges) || len(next) != len(o.edges) {
		return Shape{}, errCrosses
	}
	for _, convex := range convexPieces(loop) {
		p := newPiece(convex)
		o.pieces, o.thickness = append(o.pieces, p), max(o.thickness, p.thickness)
	}
	return Prism(o), nil
}

// newPiece puts the ball at the centroid, where it is at least two thirds of the largest.
func newPiece(corners []xy) (p piece) {
	var moment xy
	area := 0.0
	for i, a := range corners {
		u, v := a.sub(corners[0]), corners[(i+1)%len(corners)].sub(corners[0])
		area, moment = area+u.cross(v), moment.add(u.cross(v)/3, u.add(1, v))
		p.corners = append(p.corners, a.vec())
	}
	centroid := corners[0].add(1/area, moment)
	_, p.thickness = ring(corners).nearest(centroid, math.Inf(1))
	p.core = centroid.vec()
	return p
}

// convexPieces cuts a simple counter-clockwise polygon into convex ones. It cuts from a reflex
// vertex to the vertex in sight that lies most nearly straight ahead, and repeats on both halves.
func convexPieces(loop []xy) [][]xy {
	n := len(loop)
	for i, v := range loop {
		before, after := newEdge(loop[(i+n-1)%n], v), newEdge(v, loop[(i+1)%n])
		if before.along.cross(after.along) > -hairline {
			continue
		}
		turned := slices.Concat(loop[i:], loop[:i])
		sides, best, straightest := ring(turned), 0, math.Inf(-1)
		for j := 2; j < n-1; j++ {
			cut := newEdge(v, turned[j])
			if ahead := cut.along.dot(before.along.sub(after.along)); ahead > straightest && sides.sees(j, &cut) {
				best, straightest = j, ahead
			}
		}
		if best > 0 {
			return append(convexPieces(turned[:best+1]), convexPieces(slices.Concat(turned[best:], turned[:1]))...)
		}
	}
	return [][]xy{loop}
}

// sees reports whether the cut from a ring's first vertex to vertex j runs inside it.
func (o *Outline) sees(j int, cut *edge) bool {
	for i := range o.edges {
		if _, meets := o.edges[i].crossing(cut.from, cut.to); meets && i != 0 && i != len(o.edges)-1 &&
			i != j && i != j-1 {
			return false
		}
	}
	return o.clearance(cut.from.add(cut.length/2, cut.along), 0) < -hairline*cut.length
}

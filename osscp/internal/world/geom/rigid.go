package geom

import "math"

// Rigid is a body in the plane whose parts move as one, for a search that asks for its clearance at
// very many poses. It looks up the still obstacles of a neighbourhood once, as a plain list of edges, and is then
// some ten times quicker than Distance. It does not notice that it is wholly inside an obstacle, so
// it must get everywhere by small moves from a place that is free.
//
// It is one goroutine's memory.
type Rigid struct {
	world  *World
	pieces []rigidPiece
	// reach holds the body about its origin, and radius about its middle.
	reach, radius float64
	middle        xy
	// walls holds the edges of the neighbourhood, measured from origin.
	origin xy
	walls  []wall
	found  [2][]int
}

// rigidPiece is a convex polygon, or with no sides a point, grown by a radius.
type rigidPiece struct {
	shadow
	low, high xy
	radius    float64
}

// wall is an edge, grown by a radius.
type wall struct {
	edge
	radius float64
}

// Mount is the pose of one of the world's parts in a body's own coordinates.
type Mount struct {
	Part int
	Pose Pose
}

// NewRigid returns the body that is made of the given parts, in a world of two dimensions.
func (w *World) NewRigid(mounts []Mount) *Rigid {
	r := &Rigid{world: w}
	for _, m := range mounts {
		p, center := &w.Parts[m.Part], flat(m.Pose.Center)
		r.reach = max(r.reach, center.norm()+p.Reach())
		if !p.Turns() {
			r.pieces = append(r.pieces, rigidPiece{low: center, high: center, radius: p.Radius})
			continue
		}
		for i := range p.pieceCount() {
			s := w.shadow(p, i, &m.Pose, new(sideMemory))
			b := s.bounds()
			r.pieces = append(r.pieces, rigidPiece{shadow: s, low: flat(b.Low), high: flat(b.High)})
		}
	}
	if len(r.pieces) > 0 {
		r.middle = r.pieces[0].low.add(1, r.pieces[0].high).scale(0.5)
	}
	for _, p := range r.pieces {
		r.radius = max(r.radius, p.low.add(1, p.high).scale(0.5).sub(r.middle).norm()+
			p.high.sub(p.low).norm()/2+p.radius)
	}
	return r
}

// Visit turns to the neighbourhood of a position. From then on, the body's distance from there plus
// the limit of Room must stay within the given range.
func (r *Rigid) Visit(position Vec, within float64) {
	w := r.world
	r.origin, r.walls, within = flat(position), r.walls[:0], within+r.reach+w.Margin
	around := Around(position).Grown(within)
	r.found[0] = w.still.overlapping(&around, r.found[0][:0])
	for _, i := range r.found[0] {
		o := &w.Obstacles[i]
		center, cos, sin := flat(o.Center).sub(r.origin), 1.0, 0.0
		if o.Angle != 0 {
			sin, cos = math.Sincos(o.Angle)
		}
		add := func(e edge) {
			e = e.moved(center, sin, cos)
			if e.distance(xy{}) < within+o.Radius {
				r.walls = append(r.walls, wall{e, o.Radius + w.Margin})
			}
		}
		switch {
		case o.Outline != nil:
			own := Around(center.scale(-1).vec().turned(-sin, cos)).Grown(within + o.Radius)
			r.found[1] = o.Outline.tree.overlapping(&own, r.found[1][:0])
			for _, j := range r.found[1] {
				add(o.Outline.edges[j])
			}
		case o.Box:
			for _, bits := range [4][2]int{{3, 2}, {2, 0}, {0, 1}, {1, 3}} {
				add(newEdge(flat(boxCorner(o.Half, bits[0])), flat(boxCorner(o.Half, bits[1]))))
			}
		default:
			add(edge{})
		}
	}
}

// moved returns an edge turned about the origin, and then shifted.
func (e *edge) moved(by xy, sin, cos float64) (m edge) {
	m.from = xy{by.x + cos*e.from.x - sin*e.from.y, by.y + sin*e.from.x + cos*e.from.y}
	m.along = xy{cos*e.along.x - sin*e.along.y, sin*e.along.x + cos*e.along.y}
	m.length = e.length
	m.to = m.from.add(m.length, m.along)
	return m
}

// Room returns a lower bound on the body's clearance, less the margin and at most limit, at a position and a heading.
// Its sign is exact.
func (r *Rigid) Room(position Vec, heading, limit float64) float64 {
	sin, cos := math.Sincos(-heading)
	offset := r.origin.sub(flat(position))
	middle := xy{cos*r.middle.x + sin*r.middle.y, cos*r.middle.y - sin*r.middle.x}.sub(offset)
	offset = xy{cos*offset.x - sin*offset.y, sin*offset.x + cos*offset.y}
	for i := range r.walls {
		w := &r.walls[i]
		if to, far := middle.sub(w.from), r.radius+w.radius+limit; math.Abs(to.cross(w.along)) > far ||
			math.Abs(to.dot(w.along)-w.length/2) > far+w.length/2 {
			continue
		}
		e := w.moved(offset, sin, cos)
		low := xy{lesser(e.from.x, e.to.x), lesser(e.from.y, e.to.y)}
		high := xy{-lesser(-e.from.x, -e.to.x), -lesser(-e.from.y, -e.to.y)}
		for j := range r.pieces {
			p := &r.pieces[j]
			radius := p.radius + w.radius
			switch far := limit + radius; {
			case low.x-p.high.x > far || p.low.x-high.x > far || low.y-p.high.y > far || p.low.y-high.y > far:
			case p.sides == nil:
				limit = lesser(limit, e.distance(p.low)-radius)
			default:
				limit = lesser(limit, p.distance(&e, radius)-radius)
			}
		}
	}
	return limit
}

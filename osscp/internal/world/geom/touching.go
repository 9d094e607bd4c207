package geom

import (
	"cmp"
	"math"
	"slices"
)

// touching gathers the contacts of a part with a prism. Each is a point of one against a
// side or a vertex of the other.
type touching struct {
	base    Contact
	pose    Pose
	prism   *Shape
	outline *Outline
	// along is the direction of travel, and that and sideways are those of World.Contacts.
	along    xy
	travel   Vec
	sideways bool
	// round says that radii or a margin keep the points of the two apart.
	round bool
	list  []Contact
}

// MostFootprintVertices limits the vertices of a footprint.
const MostFootprintVertices = 64

// featuresPerEdge makes room in Contact.Feature for each corner of a piece against an edge, and
// for the edge's two ends against a side.
const featuresPerEdge = MostFootprintVertices + 2

// add appends a contact. edge is −1 for one that belongs to no edge.
func (t *touching) add(c Contact, edge, feature int) {
	c.Part = t.base.Part
	c.Obstacle = t.base.Obstacle
	c.Feature = t.base.Feature + (edge+1)*featuresPerEdge + feature
	t.list = append(t.list, c)
}

// plane returns the contact of a corner with the upright plane through p, moved out by the prism's radius.
func (t *touching) plane(corner Vec, normal, p xy) Contact {
	return Contact{kind: byWorldPlane, corner: corner, normal: normal.vec(), offset: normal.dot(p) + t.prism.Radius}
}

// end returns the contact of a corner with the end of the prism that is nearer to a height.
func (t *touching) end(corner Vec, height float64) Contact {
	if height-t.prism.Top > t.prism.Bottom-height {
		return Contact{kind: byWorldPlane, corner: corner, normal: Vec{0, 0, 1}, offset: t.prism.Top}
	}
	return Contact{kind: byWorldPlane, corner: corner, normal: Vec{0, 0, -1}, offset: -t.prism.Bottom}
}

// facing returns the contact of a corner, which is at p, with the nearest point q of an edge.
// away is the direction from q out of the region.
func (t *touching) facing(corner Vec, p xy, e *edge, inside bool) (c Contact, q, away xy) {
	q, isEnd := e.nearest(p)
	distance := p.sub(q).norm()
	away = e.outward()
	switch {
	case distance == 0 && e.length == 0:
		away = flat(t.along.vec().Across())
	case distance == 0:
	case isEnd && inside:
		away = q.sub(p).scale(1 / distance)
	case isEnd:
		away = p.sub(q).scale(1 / distance)
		if t.round {
			return Contact{kind: byVertex, corner: corner, vertex: q, offset: t.prism.Radius}, q, away
		}
	case !inside && e.height(p) < -hairline*e.length: // the far side of a wall
		away = away.scale(-1)
	}
	return t.plane(corner, away, q), q, away
}

// mostWalls limits the sides of the free region about a ball.
const mostWalls = 4

// ball appends the contacts of a ball: the nearest edge, and then each nearest one that the
// tangents at those before do not hide, up to reach further away. Their tangents bound a
// convex region that is free, whatever the number of edges.
func (t *touching) ball(radius, reach float64) {
	o, p, height := t.outline, flat(t.pose.Center), t.pose.Center[2]
	i, distance := o.nearest(p, math.Inf(1))
	if i < 0 {
		return
	}
	inside := o.contains(p)
	planar := distance - t.prism.Radius
	upright := t.prism.uprightGap(height, height)
	if inside {
		planar = -distance - t.prism.Radius
	}
	c, q, away := t.facing(Vec{}, p, &o.edges[i], inside)
	switch {
	case planar > 0 && upright > 0: // off the rim
		end, length := t.end(Vec{}, height), joined(planar, upright)
		c = t.plane(Vec{}, away, q)
		c.normal = c.normal.Scale(planar/length).Add(upright/length, end.normal)
		c.offset = (planar*c.offset + upright*end.offset) / length
		t.add(c, i, 0)
		return
	case upright > planar:
		t.add(t.end(Vec{}, height), -1, 0)
		return
	case planar < 0:
		if normal, far, ok := t.exit(p, planar-radius, away, radius); ok {
			c = t.plane(Vec{}, normal, far)
		}
		t.add(c, i, 0)
		return
	}
	var tangents [mostWalls]edge
	for walls := 1; ; walls++ {
		t.add(c, i, 0)
		tangents[walls-1] = edge{from: q, along: xy{-away.y, away.x}}
		if walls == mostWalls {
			return
		}
		i, _ = o.tree.least(&Bounds{p.vec(), p.vec()}, 0, distance+reach, func(j int, limit float64) float64 {
			e := &o.edges[j]
			for k := range walls {
				if hair := hairline * (e.length + distance); tangents[k].height(e.from) <= hair &&
					tangents[k].height(e.to) <= hair {
					return limit
				}
			}
			return e.distance(p)
		})
		if i < 0 {
			return
		}
		c, q, away = t.facing(Vec{}, p, &o.edges[i], false)
	}
}

// exit returns a plane past the whole prism on one hand of the travel, if that is a better way
// out for the point p than the nearest, which has the given gap and direction. A part is about
// width wide on either hand.
func (t *touching) exit(p xy, gap float64, away xy, width float64) (normal, through xy, better bool) {
	if !t.sideways || t.along == (xy{}) || t.outline.cells != nil {
		return normal, through, false
	}
	outermost := func(direction xy) xy {
		best := t.outline.edges[0].from
		for i := range t.outline.edges {
			if v := t.outline.edges[i].from; direction.dot(v.sub(best)) > 0 {
				best = v
			}
		}
		return best
	}
	breadth := away.dot(outermost(away).sub(outermost(away.scale(-1)))) + 2*(t.prism.Radius+width)
	rank, left := rankOfExit(gap, breadth, away.vec(), t.travel), flat(t.along.vec().Across())
	for _, hand := range [2]xy{left, left.scale(-1)} {
		farthest := outermost(hand)
		if gap := hand.dot(p.sub(farthest)) - t.prism.Radius - width; gap > rank {
			rank = gap
			normal = hand
			through = farthest
			better = true
		}
	}
	return normal, through, better
}

// piece appends the contacts of one convex piece of the part p.
func (t *touching) piece(p *Shape, s *shadow) {
	o, core := t.outline, flat(t.pose.place(s.core))
	deepest, distance := o.shadowDistance(s, &t.pose, math.Inf(1))
	if t.prism.uprightGap(s.low, s.high) > distance-t.prism.Radius {
		for bits := range 8 {
			t.add(t.end(boxCorner(p.Half, bits), t.pose.Center[2]), -1, bits)
		}
		return
	}
	// Vertices and corners mean nothing where the core is inside, so the whole piece gets one way out.
	if i, depth := o.nearest(core, math.Inf(1)); i >= 0 && (o.contains(core) || depth < t.prism.Radius) {
		_, through, normal := t.facing(Vec{}, core, &o.edges[i], o.contains(core))
		if across, far, ok := t.exit(core, distance-t.prism.Radius, normal, s.thickness); ok {
			normal, through = across, far
		}
		t.behindPlane(s, i, normal, through)
		return
	}
	if deepest < 0 {
		return
	}
	var memory [64]int
	reach := max(distance, 0) + s.thickness
	b := s.bounds().Grown(reach)
	near := slices.DeleteFunc(o.tree.overlapping(&b, memory[:0]), func(i int) bool {
		return o.edges[i].height(core) < 0
	})
	slices.Sort(near)
	least := min(t.corners(s, near, reach), t.vertices(s, near, reach))
	if least <= distance+hairline*s.thickness {
		return
	}
	// Sides cross with no vertex as deep.
	e := &o.edges[deepest]
	if _, by := s.separation(e); by >= 0 {
		t.add(t.face(s, by, e.from), deepest, MostFootprintVertices)
		t.add(t.face(s, by, e.to), deepest, MostFootprintVertices+1)
	} else {
		t.behindPlane(s, deepest, e.outward().scale(math.Copysign(1, e.height(core))), e.from)
	}
}

// behindPlane appends the contacts with a plane of the corner that is least beyond it, and of its neighbours.
func (t *touching) behindPlane(s *shadow, edge int, normal, through xy) {
	lowest, n := 0, len(s.sides)
	for i := range s.sides {
		if normal.dot(s.sides[i].from.sub(s.sides[lowest].from)) < 0 {
			lowest = i
		}
	}
	for _, i := range [3]int{lowest, (lowest + 1) % n, (lowest + n - 1) % n} {
		t.add(t.plane(s.sides[i].corner, normal, through), edge, i)
	}
}

// corners appends, for each corner, its contacts with the two lowest edges that it is over, and
// with a vertex that it points at. It returns the least distance among them.
func (t *touching) corners(s *shadow, near []int, reach float64) float64 {
	type candidate struct {
		edge   int
		height float64
	}
	least := math.Inf(1)
	for k := range s.sides {
		after, before := &s.sides[k], &s.sides[(k+len(s.sides)-1)%len(s.sides)]
		p, none := after.from, candidate{-1, reach}
		first, second, vertex := none, none, none
		for _, i := range near {
			e := &t.outline.edges[i]
			q, isEnd := e.nearest(p)
			c := candidate{i, e.height(p)}
			if isEnd {
				c.height = p.sub(q).norm()
				if c.height < vertex.height && q.sub(p).dot(after.along) <= 0 && q.sub(p).dot(before.along) >= 0 {
					vertex = c
				}
				continue
			}
			if c.height < 0 {
				if gap, _ := s.separation(e); gap > 0 {
					continue // the corner is behind the edge's line, but not through the edge
				}
			}
			if c.height < first.height {
				first, c = c, first
			}
			if c.height < second.height {
				second = c
			}
		}
		for _, c := range [2]candidate{first, second} {
			if c.edge >= 0 {
				e := &t.outline.edges[c.edge]
				t.add(t.plane(after.corner, e.outward(), e.from), c.edge, k)
			}
		}
		if vertex.height < first.height {
			c, _, _ := t.facing(after.corner, p, &t.outline.edges[vertex.edge], false)
			t.add(c, vertex.edge, k)
		}
		least = min(least, first.height, vertex.height)
	}
	return least
}

// vertices appends, for each side, its contacts with the vertices over it that it could come to
// rest on: their lower convex hull. It returns the least distance among them.
func (t *touching) vertices(s *shadow, near []int, reach float64) float64 {
	type candidate struct {
		side, edge, end int
		// over is the vertex in the side's coordinates: along it, and above it.
		vertex, over xy
	}
	var memory [32]candidate
	found := memory[:0]
	for _, i := range near {
		for end, v := range [2]xy{t.outline.edges[i].from, t.outline.edges[i].to} {
			c := candidate{edge: i, end: end, vertex: v, over: xy{0, math.Inf(-1)}}
			for k := range s.sides {
				if height := s.sides[k].height(v); height > c.over.y {
					c.side, c.over.y = k, height
				}
			}
			side := &s.sides[c.side]
			c.over.x = v.sub(side.from).dot(side.along)
			if c.over.y < reach && 0 < c.over.x && c.over.x < side.length {
				found = append(found, c)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int {
		return cmp.Or(a.side-b.side, cmp.Compare(a.over.x, b.over.x), cmp.Compare(a.over.y, b.over.y))
	})
	hull := found[:0]
	for _, c := range found {
		n := len(hull)
		if n > 0 && hull[n-1].side == c.side && hull[n-1].over.x == c.over.x {
			continue
		}
		for n > 1 && hull[n-2].side == c.side &&
			hull[n-1].over.sub(hull[n-2].over).cross(c.over.sub(hull[n-2].over)) <= hairline*reach*reach {
			n--
		}
		hull = append(hull[:n], c)
	}
	least := math.Inf(1)
	for _, c := range hull {
		t.add(t.face(s, c.side, c.vertex), c.edge, MostFootprintVertices+c.end)
		least = min(least, c.over.y)
	}
	return least
}

// face returns the contact of a vertex with the upright plane through a side, which from here
// on turns with the part.
func (t *touching) face(s *shadow, k int, vertex xy) Contact {
	side, next := &s.sides[k], &s.sides[(k+1)%len(s.sides)]
	normal := t.pose.local(side.outward().scale(-1).vec())
	share := vertex.sub(side.from).dot(side.along) / side.length
	height := t.pose.place(side.corner.Add(share, next.corner.Sub(side.corner)))[2]
	return Contact{kind: byPartFace, normal: normal, corner: Vec{vertex.x, vertex.y, height},
		offset: t.prism.Radius - normal.Dot(side.corner)}
}

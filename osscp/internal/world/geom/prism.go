package geom

import "math"

// Parts against prisms: polygons, maps and cylinders. The prism o is about the origin.

// joined returns the signed distance from a prism, given those in the plane and in height.
func joined(planar, upright float64) float64 {
	if planar > 0 && upright > 0 {
		return math.Hypot(planar, upright)
	}
	return max(planar, upright)
}

// uprightGap returns the signed distance between a range of heights and the prism's.
func (s *Shape) uprightGap(low, high float64) float64 { return max(s.Bottom-high, low-s.Top) }

// prismClearance returns the signed distance of a point, where that is below limit.
func prismClearance(p Vec, o *Shape, limit float64) float64 {
	return joined(o.Outline.clearance(flat(p), max(limit+o.Radius, 0))-o.Radius, o.uprightGap(p[2], p[2]))
}

// prismDistance returns the signed distance of a part, where that is below limit.
func (w *World) prismDistance(p *Shape, pose *Pose, o *Shape, limit float64) float64 {
	if !p.Turns() {
		return prismClearance(pose.Center, o, limit+p.Radius) - p.Radius
	}
	var memory sideMemory
	for i := range p.pieceCount() {
		s := w.shadow(p, i, pose, &memory)
		_, planar := o.Outline.shadowDistance(&s, pose, limit+o.Radius)
		limit = min(limit, joined(planar-o.Radius, o.uprightGap(s.low, s.high)))
	}
	return limit
}

// shadowDistance returns the signed distance of a shadow from the region, or limit if that is
// less. It also returns the edge that decides it, or −1 if the depth of the shadow's core does.
func (o *Outline) shadowDistance(s *shadow, pose *Pose, limit float64) (int, float64) {
	b := s.bounds()
	nearest, distance := o.tree.least(&b, 0, limit, func(i int, limit float64) float64 {
		return s.distance(&o.edges[i], limit)
	})
	if core := flat(pose.place(s.core)); o.contains(core) {
		if _, depth := o.nearest(core, math.Inf(1)); -depth-s.thickness < distance {
			return -1, -depth - s.thickness
		}
	}
	return nearest, distance
}

// prismContacts appends the contacts of the pair that c names.
func (w *World) prismContacts(c Contact, pose *Pose, o *Shape, travel Vec, sideways bool, list []Contact) []Contact {
	p := &w.Parts[c.Part]
	t := touching{base: c, pose: *pose, prism: o, outline: o.Outline, travel: travel, along: flat(travel.Unit()),
		sideways: sideways,
		round:    p.Radius+o.Radius+w.Margin > 0, list: list}
	if !p.Turns() {
		t.ball(p.Radius, max(travel.Norm(), p.Radius+w.Margin))
		return t.list
	}
	var memory sideMemory
	for i := range p.pieceCount() {
		s := w.shadow(p, i, pose, &memory)
		t.base.Feature = i * (len(o.Outline.edges) + 1) * featuresPerEdge
		t.piece(p, &s)
	}
	return t.list
}

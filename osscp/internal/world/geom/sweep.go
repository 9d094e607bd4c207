package geom

import (
	"math"
	"slices"
)

// Deepest finds where a part that moves straight through the poses is deepest in
// an obstacle. It returns that place as a fractional index into poses, and the
// signed distance there. Where the part stays clear, the distance is only some
// number that is not negative. An obstacle that moves is taken to do so straight, too,
// between the poses' times.
func (w *World) Deepest(part int, poses []Pose, obstacle int) (at, distance float64) {
	last := w.Distance(part, &poses[0], obstacle)
	distance = last
	for i := 1; i < len(poses); i++ {
		from, to := &poses[i-1], &poses[i]
		here := w.Distance(part, to, obstacle)
		if here < distance {
			at, distance = float64(i), here
		}
		if lowest := (last + here - w.Movement(part, from, to, obstacle)) / 2; lowest < min(distance, 0) {
			if f, d := w.deepestBetween(part, from, to, obstacle); d < distance {
				at, distance = float64(i-1)+f, d
			}
		}
		last = here
	}
	return at, distance
}

// Movement returns the most that a point of a part moves between two poses, as the obstacle sees it.
func (w *World) Movement(part int, from, to *Pose, obstacle int) float64 {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	if o.Motion != nil {
		a, _ := o.relative(from)
		b, _ := o.relative(to)
		from, to = &a, &b
	}
	moved := to.Center.Sub(from.Center).Norm()
	for axis := 0; p.Turns() && axis < w.Dim; axis++ {
		moved += p.Half[axis] * to.Axes[axis].Sub(from.Axes[axis]).Norm()
	}
	return moved
}

func (w *World) deepestBetween(part int, from, to *Pose, obstacle int) (f, distance float64) {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	measure := func(f float64) float64 {
		pose := from.between(to, f, p.Turns())
		return w.Distance(part, &pose, obstacle)
	}
	if prism := w.prism(part, obstacle); prism != nil {
		a, _ := o.relative(from)
		b, _ := o.relative(to)
		return w.deepestInPrism(p, &a, &b, prism, measure)
	}
	if !p.Box && !o.Box {
		center, chord := o.Center, to.Center.Sub(from.Center)
		if o.Motion != nil {
			center = o.At(from.Time).Center
			chord = chord.Sub(o.At(to.Time).Center.Sub(center))
		}
		f = min(max(center.Sub(from.Center).Dot(chord)/chord.Dot(chord), 0), 1)
		return f, measure(f)
	}
	return minimum(measure, 0, 1) // distance is convex along a straight move
}

// deepestInPrism is deepestBetween for relative poses. The distance from a prism is not convex
// along the move, but that from each of its walls is. So it measures where the part is deepest in any
// wall, and in each stretch over which its center is inside, however thin.
func (w *World) deepestInPrism(p *Shape, from, to *Pose, o *Shape,
	measure func(float64) float64) (at, distance float64) {
	a, b := flat(from.Center), flat(to.Center)
	swept := Around(a.vec())
	swept.Include(b.vec())
	swept = swept.Grown(p.Reach() + o.Radius + w.Margin)
	var edgeMemory [64]int
	var crossingMemory [16]float64
	crossings, nearest := append(crossingMemory[:0], 0, 1), o.Radius+p.Radius+w.Margin
	for _, i := range o.Outline.tree.overlapping(&swept, edgeMemory[:0]) {
		e := &o.Outline.edges[i]
		if f, meets := e.crossing(a, b); meets {
			crossings = append(crossings, f)
		}
		if f, d := w.nearestToWall(p, from, to, o, e, nearest); d < nearest {
			at, nearest = f, d
		}
	}
	for _, end := range [2]float64{o.Bottom, o.Top} {
		if f := (end - from.Center[2]) / (to.Center[2] - from.Center[2]); 0 < f && f < 1 {
			crossings = append(crossings, f)
		}
	}
	slices.Sort(crossings)
	distance = measure(at)
	for i := 1; i < len(crossings); i++ {
		low, high := crossings[i-1], crossings[i]
		middle := from.Center.Add((low+high)/2, to.Center.Sub(from.Center))
		if !o.Outline.contains(flat(middle)) {
			continue
		}
		if d := measure((low + high) / 2); d < distance {
			at, distance = (low+high)/2, d
		}
		if f, d := minimum(measure, low, high); d < distance {
			at, distance = f, d
		}
	}
	return at, distance
}

// nearestToWall returns where a part, without its radius, comes nearest to the wall over an edge, and
// its signed distance there. That need not be exact above limit.
func (w *World) nearestToWall(p *Shape, from, to *Pose, o *Shape, e *edge, limit float64) (at, distance float64) {
	chord := newEdge(flat(from.Center), flat(to.Center))
	at, distance = chord.approach(e)
	if !p.Turns() && math.IsInf(o.Bottom, -1) && math.IsInf(o.Top, 1) || distance-p.Half.Norm() >= limit {
		return at, distance
	}
	if !p.Turns() {
		return minimum(func(f float64) float64 {
			center := from.Center.Add(f, to.Center.Sub(from.Center))
			return joined(e.distance(flat(center))-o.Radius, o.uprightGap(center[2], center[2])) + o.Radius
		}, 0, 1)
	}
	distance = math.Inf(1)
	moved := chord.length + math.Abs(to.Center[2]-from.Center[2])
	for axis := range w.Dim {
		moved += p.Half[axis] * to.Axes[axis].Sub(from.Axes[axis]).Norm()
	}
	for piece := range p.pieceCount() {
		measure := func(f float64) float64 {
			var memory sideMemory
			pose := from.between(to, f, true)
			s := w.shadow(p, piece, &pose, &memory)
			return joined(s.distance(e, math.Inf(1))-o.Radius, o.uprightGap(s.low, s.high)) + o.Radius
		}
		if measure(0.5)-moved/2 >= limit {
			continue
		}
		if f, d := minimumBelow(measure, 0, 1, moved, limit); d < distance {
			at, distance = f, d
		}
	}
	return at, distance
}

// approach returns the share of the way along e at which it is nearest to another edge, and the distance.
func (e *edge) approach(other *edge) (share, distance float64) {
	if share, meets := other.crossing(e.from, e.to); meets {
		return share, 0
	}
	distance = other.distance(e.from)
	if other.distance(e.to) < distance {
		share, distance = 1, other.distance(e.to)
	}
	for _, v := range [2]xy{other.from, other.to} {
		if q, isEnd := e.nearest(v); !isEnd && v.sub(q).norm() < distance {
			share, distance = q.sub(e.from).norm()/e.length, v.sub(q).norm()
		}
	}
	return share, distance
}

// goldenSteps narrows a search to a thousandth of its interval.
const goldenSteps = 15

// minimum returns where a convex function is least, and its value, by a golden-section search.
func minimum(measure func(float64) float64, low, high float64) (at, value float64) {
	return minimumBelow(measure, low, high, 0, math.Inf(1))
}

// minimumBelow is minimum for a function that is no steeper than slope. It stops once the value cannot be below limit.
func minimumBelow(measure func(float64) float64, low, high, slope, limit float64) (at, value float64) {
	const ratio = math.Phi - 1
	left, right := low+(1-ratio)*(high-low), low+ratio*(high-low)
	atLeft, atRight := measure(left), measure(right)
	for range goldenSteps {
		if min(atLeft, atRight)-slope*(left-low) >= limit {
			break
		}
		if atLeft < atRight {
			high, right, atRight = right, left, atLeft
			left = high - ratio*(high-low)
			atLeft = measure(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + ratio*(high-low)
			atRight = measure(right)
		}
	}
	if atLeft < atRight {
		return left, atLeft
	}
	return right, atRight
}

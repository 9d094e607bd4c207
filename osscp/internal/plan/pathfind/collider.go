package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Collider is the rough collision test of the searches. It lets the vehicle cut an obstacle by allowedOverlap, and
// takes an obstacle that moves to go straight during one move.
//
// A search calls During for each layer, Focus for each state, and then tests the moves from that state. A Collider is
// one goroutine's memory.
type Collider struct {
	trip *Trip
	// share and step are the arguments of allowedOverlap.
	share, step float64

	// start and span are the stretch of time, and moving holds the obstacles that move over it.
	start, span float64
	moving      []obstacle
	// near holds the obstacles in focus.
	near []*obstacle
	// Space is cut into cubes of the side step. Each that has been in focus has a tile, so the world's index is asked
	// about it once.
	tileIndex table
	tiles     []tile
	found     []int
}

// obstacle is one of the world's, over the stretch of time.
type obstacle struct {
	index int
	// center is where it starts, and shift how far it moves.
	center, shift geom.Vec
	// reach is the distance from the center beyond which it stays, with the margin.
	reach float64
	// overlap is the depth to which it may be cut.
	overlap      float64
	round, moves bool
}

// tile lists the still obstacles that may be within reach of a cube.
type tile struct {
	reach     float64
	obstacles []obstacle
}

// NewCollider returns the test for a search whose moves are about step long.
func (t *Trip) NewCollider(overlapShare, step float64) *Collider {
	return &Collider{trip: t, share: overlapShare, step: step}
}

func (c *Collider) describe(index int) obstacle {
	w := c.trip.World
	o := &w.Obstacles[index]
	d := obstacle{index: index, center: o.At(c.start).Center, round: !o.Turns(), moves: o.Motion != nil}
	d.shift = o.At(c.start + c.span).Center.Sub(d.center)
	d.reach = o.Reach() + w.Margin + d.shift.Norm()
	d.overlap = allowedOverlap(c.share, c.trip.Vehicle.Inner+w.Margin, o.Thickness(w.Dim), c.step)
	return d
}

// During turns to the moves from one time to a later one.
func (c *Collider) During(start, end float64) {
	c.start, c.span, c.moving = start, end-start, c.moving[:0]
	for _, i := range c.trip.World.Moving() {
		c.moving = append(c.moving, c.describe(i))
	}
}

// Focus turns to the moves during which the whole body stays within reach of a point.
func (c *Collider) Focus(at geom.Vec, reach float64) {
	c.near = c.near[:0]
	for _, list := range [2][]obstacle{c.stillNear(at, reach), c.moving} {
		for i := range list {
			if c.within(&list[i], &at, reach) {
				c.near = append(c.near, &list[i])
			}
		}
	}
}

// within reports whether an obstacle may come within reach of a point.
func (c *Collider) within(o *obstacle, at *geom.Vec, reach float64) bool {
	switch {
	case o.round:
		return squaredDistance(at, &o.center) < (reach+o.reach)*(reach+o.reach)
	case o.moves: // it may turn, and a prism is near at any height
		return math.Hypot(at[0]-o.center[0], at[1]-o.center[1]) < reach+o.reach
	}
	return c.trip.World.ClearanceAt(*at, 0, o.index, reach) < reach
}

// stillNear returns a list that holds all still obstacles within reach of a point.
func (c *Collider) stillNear(at geom.Vec, reach float64) []obstacle {
	const spare = 1.25 // so that a tile seldom has to grow
	w := c.trip.World
	if len(w.Obstacles) == len(w.Moving()) {
		return nil
	}
	key := hashCube(0, at, c.step)
	i := c.tileIndex.getOrPut(key, int32(len(c.tiles)))
	if i < 0 {
		i = int32(len(c.tiles))
		c.tiles = append(c.tiles, tile{reach: -1})
	}
	t := &c.tiles[i]
	if t.reach < reach {
		var cube geom.Bounds
		for axis := range w.Dim {
			cube.Low[axis] = c.step * math.Floor(at[axis]/c.step)
			cube.High[axis] = cube.Low[axis] + c.step
		}
		t.reach = spare * reach
		c.found = w.Near(cube, t.reach, c.found[:0])
		t.obstacles = make([]obstacle, 0, len(c.found)-len(w.Moving()))
		for _, index := range c.found {
			if w.Obstacles[index].Motion == nil {
				t.obstacles = append(t.obstacles, c.describe(index))
			}
		}
	}
	return t.obstacles
}

// Clear reports that no obstacle is in focus, so that nothing can hit.
func (c *Collider) Clear() bool { return len(c.near) == 0 }

// Hits reports whether one of the world's parts, at a pose, is too deep in an obstacle.
func (c *Collider) Hits(part int, pose *geom.Pose) bool {
	w := c.trip.World
	shape := &w.Parts[part]
	for _, o := range c.near {
		if !o.round || shape.Turns() {
			if w.Distance(part, pose, o.index) < -o.overlap {
				return true
			}
			continue
		}
		center := &o.center
		touching := w.Obstacles[o.index].Radius + shape.Radius + w.Margin - o.overlap
		if o.moves {
			moved := o.center.Add((pose.Time-c.start)/c.span, o.shift)
			center = &moved
		}
		if squaredDistance(&pose.Center, center) < touching*touching {
			return true
		}
	}
	return false
}

// blocks is Hits for the stand-in's ball, all along a straight move that takes the whole stretch of time. Its center
// keeps out of the zones too. A ball that starts too deep in an obstacle, as a measured start may, can still leave it.
func (c *Collider) blocks(from, to geom.Vec) bool {
	v := &c.trip.Vehicle
	for _, o := range c.near {
		radius := v.Inner
		if o.moves { // the survey knows where the body has room to turn, but not among these
			radius += (v.Outer - v.Inner) / 4
		}
		if c.sweepHits(o, from, to, radius-o.overlap) {
			return true
		}
	}
	zones, length := c.trip.Zones, distance(from, to)
	return zones != nil && penetrates(length, length/sweepSamples, func(share float64) float64 {
		return zones.clearanceAt(between(from, to, share))
	})
}

// sweepHits reports whether a ball touches an obstacle on its way, more deeply than at its start.
func (c *Collider) sweepHits(o *obstacle, from, to geom.Vec, radius float64) bool {
	w := c.trip.World
	shape := &w.Obstacles[o.index]
	offset, chord := from.Sub(o.center), to.Sub(from).Sub(o.shift)
	if o.round {
		share := num.Clamp(-offset.Dot(chord)/(chord.Dot(chord)+math.SmallestNonzeroFloat64), 0, 1)
		return share > 0 && offset.Add(share, chord).Norm() < radius+shape.Radius+w.Margin
	}
	sweep := chord.Norm() + shape.Reach()*math.Abs(shape.At(c.start+c.span).Angle-shape.At(c.start).Angle)
	shortest := max(sweep/sweepSamples, radius/2)
	// Even a point gets a ball so large that it skips no wall that stands still.
	radius = max(radius, distance(from, to)/sweepSamples/2-w.Margin)
	return penetrates(sweep, shortest, func(share float64) float64 {
		return w.ClearanceAt(between(from, to, share), c.start+share*c.span, o.index, radius+sweep) - radius
	})
}

// penetrates reports whether a clearance falls below zero along a move, and below what it is at the start. It can
// change by at most sweep over the move. The test advances by the clearance, which is safe, and by at least shortest.
func penetrates(sweep, shortest float64, clearanceAt func(share float64) float64) bool {
	clearance := clearanceAt(0)
	least := min(clearance, 0)
	for share := 0.0; share < 1 && sweep > 0; {
		share = min(share+max(clearance, shortest)/sweep, 1)
		clearance = clearanceAt(share)
		if clearance < least {
			return true
		}
	}
	return false
}

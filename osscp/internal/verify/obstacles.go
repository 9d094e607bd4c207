package verify

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

const (
	// smallZone is the share of its own size by which a zone may be entered, at most. A node
	// may enter it by smallZoneAtNodes.
	smallZone, smallZoneAtNodes = 1e-2, 5e-4
	// extentShare is the share of a path's extent that counts, since its ends may reach further than
	// any point that is judged between them.
	extentShare = 0.9
)

// obstacleCheck judges the obstacles that the vehicle comes near.
type obstacleCheck struct {
	judge
	tallies map[int]*tally
	// poses holds the pose of each part at each node, part by part.
	poses []geom.Pose
	// extents holds the diagonal of the box round each part's path.
	extents []float64
	// floor is added to every allowance.
	floor float64
	near  []int
}

func (c *obstacleCheck) begin() {
	p := c.instance
	clear(c.tallies)
	c.poses, c.extents = c.poses[:0], c.extents[:0]
	if len(p.World.Obstacles) == 0 {
		return
	}
	if c.tallies == nil {
		c.tallies = map[int]*tally{}
	}
	magnitude := 0.0
	for part := range p.Parts {
		first := len(c.poses)
		c.poses = c.appendNodePoses(c.poses, part)
		bounds := geom.Around(c.poses[first].Center)
		for k := first; k < len(c.poses); k++ {
			bounds.Include(c.poses[k].Center)
		}
		c.extents = append(c.extents, extentShare*num.OrZero(bounds.High.Sub(bounds.Low).Norm()))
		magnitude = max(magnitude, num.MaxAbs(bounds.Low[:]), num.MaxAbs(bounds.High[:]))
	}
	c.floor = sharesOf[c.allowances.rule].floor*sharedFloor(p, c.z) + rounding*num.OrZero(magnitude)
}

// allowed returns how deep a part may be in an obstacle, at node k or in its step.
func (c *obstacleCheck) allowed(part, obstacle, k int, w where) float64 {
	p := c.instance
	if p.WorldTolerance > 0 {
		return p.WorldTolerance
	}
	if c.allowances.rule == Strict && c.endsOn(part, obstacle, k) {
		w = atEnd
	}
	return c.defaultAllowed(part, obstacle, w)
}

// defaultAllowed is a share of the thickness of both. The obstacle's counts only up to the extent of the
// part's path, and limits the whole, so that neither a huge obstacle nor a small one can be entered far.
func (c *obstacleCheck) defaultAllowed(part, obstacle int, w where) float64 {
	world := &c.instance.World
	thickness := world.Obstacles[obstacle].Thickness(world.Dim)
	size := world.Parts[part].Thickness(world.Dim) + min(thickness, c.extents[part])
	allowed := sharesOf[c.allowances.rule].at[w]*size + c.floor
	switch {
	case thickness == 0:
		return allowed
	case w == inStep:
		return min(allowed, smallZone*thickness)
	}
	return min(allowed, smallZoneAtNodes*thickness)
}

// endsOn reports whether node k or its step is at an end of the trajectory, where the problem places a part
// against an obstacle.
func (c *obstacleCheck) endsOn(part, obstacle, k int) bool {
	p := c.instance
	end := p.Mesh.Last
	if k == 0 {
		end = 0
	} else if k < end-1 {
		return false
	}
	given := func(j int) bool { return j < p.NZ && !math.IsNaN(p.Given(end, j)) }
	return slices.ContainsFunc(c.program.parts[part].inputs, given) &&
		p.World.Distance(part, c.pose(part, end), obstacle) <= c.defaultAllowed(part, obstacle, atEnd)
}

func (c *obstacleCheck) pose(part, k int) *geom.Pose {
	return &c.poses[part*(c.instance.Mesh.Last+1)+k]
}

// nearDistance returns the room within which a part has a margin from an obstacle of the given
// thickness. A point has no thickness, nor has a polygon, so a share of the path stands in.
func (c *obstacleCheck) nearDistance(part int, thickness float64) float64 {
	w, extent := &c.instance.World, c.extents[part]
	return nearby * BetweenNodes * max(w.Parts[part].Thickness(w.Dim)+min(thickness, extent), extent/nearby)
}

func (c *obstacleCheck) tally(part, obstacle int) *tally {
	t, w := c.tallies[obstacle], &c.instance.World
	if t == nil {
		t = new(newTally(Obstacle, obstacle, c.nearDistance(part, w.Obstacles[obstacle].Thickness(w.Dim))))
		c.tallies[obstacle] = t
	}
	return t
}

// obstaclesNear lists the obstacles that matter to a part whose center is within the bounds, from
// one time to another. The list lasts until the next call.
func (c *obstacleCheck) obstaclesNear(part int, bounds geom.Bounds, from, to float64) []int {
	w := &c.instance.World
	c.near = w.NearDuring(bounds, from, to, w.Parts[part].Reach()+c.nearDistance(part, math.Inf(1)), c.near[:0])
	return c.near
}

func (c *obstacleCheck) checkNodes() {
	for part := range c.extents {
		for k := 0; k <= c.instance.Mesh.Last && !c.timer.stop(); k++ {
			c.checkNode(part, k)
		}
	}
}

func (c *obstacleCheck) checkNode(part, k int) {
	w, pose, at := &c.instance.World, c.pose(part, k), Place{Node: k}
	if !defined(pose) {
		c.tally(part, 0).see(finding{Place: at, amount: math.Inf(1), part: part}, false)
		return
	}
	for _, o := range c.obstaclesNear(part, geom.Around(pose.Center), pose.Time, pose.Time) {
		t, depth := c.tally(part, o), -w.Distance(part, pose, o)
		if !(depth <= t.cutoff()) {
			t.see(finding{Place: at, amount: depth, allowed: c.allowed(part, o, k, atNode), part: part}, false)
		}
	}
}

func defined(pose *geom.Pose) bool {
	sum := 0.0
	for axis := range pose.Center {
		sum += pose.Center[axis] + pose.Axes[0][axis] + pose.Axes[1][axis]
	}
	return num.Finite(sum)
}

func (c *obstacleCheck) checkPiece(along *piece) {
	time := &along.curves[c.instance.NZ+atTime]
	for part := range c.extents {
		var s sweep
		bounds, bounded := c.enclose(part, along)
		if !bounded { // as for a Go function
			s.take(c.subject, along, part, whole)
			bounds = s.bounds()
		}
		if !num.Finite(s.bulge) {
			c.report.seeBetween(c.tally(part, 0), finding{Place: along.place(0.5), amount: math.Inf(1), part: part})
			continue
		}
		for _, o := range c.obstaclesNear(part, bounds, time.at(0), time.at(1)) {
			t := c.tally(part, o)
			if keepsRoom(&c.instance.World, part, o, bounds, -t.cutoff()) {
				continue
			}
			if s.span != whole {
				s.take(c.subject, along, part, whole)
			}
			search := depthSearch{check: c, along: along, tally: t, part: part}
			search.allowed = c.allowances.leniency * c.allowed(part, o, along.node, inStep)
			search.run(&s)
		}
	}
}

// enclose returns a box that holds a part's center along a piece, and whether that is finite.
func (c *obstacleCheck) enclose(part int, along *piece) (bounds geom.Bounds, finite bool) {
	m := c.evaluator(c.program.parts[part]).enclose(along, whole)
	for axis := range c.instance.World.Dim {
		bounds.Low[axis], bounds.High[axis] = m.Out(axis).Low, m.Out(axis).High
	}
	return bounds, num.Finite(bounds.High.Sub(bounds.Low).Norm())
}

// keepsRoom reports whether a part keeps the given room from a still obstacle, however it turns,
// wherever its center is within the bounds.
func keepsRoom(w *geom.World, part, obstacle int, bounds geom.Bounds, room float64) bool {
	diagonal := bounds.High.Sub(bounds.Low)
	needed := room + w.Parts[part].Reach() + diagonal.Norm()/2
	return w.Obstacles[obstacle].Motion == nil &&
		w.ClearanceAt(bounds.Low.Add(0.5, diagonal), 0, obstacle, needed) >= needed
}

func (c *obstacleCheck) finish() {
	for _, o := range slices.Sorted(maps.Keys(c.tallies)) {
		c.report.addWithMargin(c.tallies[o], "obstacle ", c.instance.World.Obstacles[o].Name)
	}
}

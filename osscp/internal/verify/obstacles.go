package verify

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// obstacles gathers the findings about the obstacles that the vehicle comes near.
type obstacles struct {
	tallies map[int]*tally
	// extents holds the diagonal of the box round each part's path.
	extents []float64
	// floor is added to every allowance.
	floor float64

	// blocker is the obstacle that Hopeless found at the node blockedAt, or −1.
	blocker, blockedAt int

	// These are scratch memory.
	near     []int
	poses    []geom.Pose
	halvings int
}

// BlockedEnd reports whether an obstacle is what makes a problem Hopeless, and at which node.
func (c *Checker) BlockedEnd(t ocp.Trajectory) (node, obstacle int, blocked bool) {
	blocked = c.Hopeless(t) && c.obstacles.blocker >= 0
	return c.obstacles.blockedAt, c.obstacles.blocker, blocked
}

// extentShare is the share of a path's extent that counts, since its ends may reach further than
// any point that is judged between them.
const extentShare = 0.9

// beginObstacles works out the pose of each part at each node, part by part.
func (c *Checker) beginObstacles() {
	p, all, nodes := c.instance, &c.obstacles, c.instance.Mesh.Last+1
	if clear(all.tallies); len(p.World.Obstacles) == 0 {
		return
	}
	if all.tallies == nil {
		all.tallies = map[int]*tally{}
	}
	all.poses, all.extents = num.Zeroed(all.poses, len(p.Parts)*nodes), all.extents[:0]
	magnitude := 0.0
	for part, f := range c.program.parts {
		poses := all.poses[part*nodes:][:nodes]
		c.eachBatch(f, 0, nodes-1, func(m *expr.Machine, first, n int) {
			c.readPoses(part, m, poses[first:][:n])
		})
		bounds := geom.Around(poses[0].Center)
		for k := range poses {
			poses[k].Time = p.Mesh.Time(c.z, k)
			bounds.Include(poses[k].Center)
		}
		all.extents = append(all.extents, extentShare*num.OrZero(bounds.High.Sub(bounds.Low).Norm()))
		magnitude = max(magnitude, num.MaxAbs(bounds.Low[:]), num.MaxAbs(bounds.High[:]))
	}
	all.floor = sharedFloor(p, c.z) + rounding*num.OrZero(magnitude)
}

// readPoses reads a part's poses from the first lanes of a machine, but for their times.
func (c *Checker) readPoses(part int, m *expr.Machine, poses []geom.Pose) {
	dim := c.instance.World.Dim
	for axis := range dim {
		for lane, v := range m.Out(axis)[:len(poses)] {
			poses[lane].Center[axis] = v
		}
		for i := range c.instance.Parts[part].Axes {
			for lane, v := range m.Out((i+1)*dim + axis)[:len(poses)] {
				poses[lane].Axes[i][axis] = v
			}
		}
	}
}

// obstacleAllowance returns how deep a part may be in an obstacle: a share of the thickness of
// both. The obstacle's counts only up to the extent of the part's path, and limits the whole, so
// that neither a huge obstacle nor a small one can be entered far.
func (c *Checker) obstacleAllowance(part, obstacle int, share float64) float64 {
	p, all := c.instance, &c.obstacles
	if p.WorldTolerance > 0 {
		return p.WorldTolerance
	}
	thickness := p.World.Obstacles[obstacle].Thickness(p.World.Dim)
	allowed := share*(p.World.Parts[part].Thickness(p.World.Dim)+min(thickness, all.extents[part])) + all.floor
	if thickness > 0 && share == AtNodes {
		return min(allowed, smallZoneAtNodes*thickness)
	} else if thickness > 0 {
		return min(allowed, smallZone*thickness)
	}
	return allowed
}

// nearDistance returns the room within which a part has a margin from an obstacle of the given
// thickness. A point has no thickness, nor has a polygon, so a share of the path stands in.
func (c *Checker) nearDistance(part int, thickness float64) float64 {
	w, extent := &c.instance.World, c.obstacles.extents[part]
	return nearby * BetweenNodes * max(w.Parts[part].Thickness(w.Dim)+min(thickness, extent), extent/nearby)
}

func (c *Checker) obstacleTally(part, obstacle int) *tally {
	t := c.obstacles.tallies[obstacle]
	if w := &c.instance.World; t == nil {
		t = new(newTally(Obstacle, obstacle, c.nearDistance(part, w.Obstacles[obstacle].Thickness(w.Dim))))
		c.obstacles.tallies[obstacle] = t
	}
	return t
}

// obstaclesNear lists the obstacles that matter to a part whose center is within the bounds, from
// one time to another. The list lasts until the next call.
func (c *Checker) obstaclesNear(part int, bounds geom.Bounds, from, to float64) []int {
	w, all := &c.instance.World, &c.obstacles
	all.near = w.NearDuring(bounds, from, to, w.Parts[part].Reach()+c.nearDistance(part, math.Inf(1)), all.near[:0])
	return all.near
}

// checkObstacles judges the obstacles at the nodes.
func (c *Checker) checkObstacles() {
	for part := 0; part < len(c.instance.Parts) && len(c.instance.World.Obstacles) > 0; part++ {
		for k := range c.instance.Mesh.Last + 1 {
			c.checkPose(part, k)
		}
	}
}

func (c *Checker) checkPose(part, k int) {
	w, pose := &c.instance.World, &c.obstacles.poses[part*(c.instance.Mesh.Last+1)+k]
	if !defined(pose) {
		c.obstacleTally(part, 0).see(finding{Place: Place{Node: k}, amount: math.Inf(1), part: part}, false)
		return
	}
	for _, o := range c.obstaclesNear(part, geom.Around(pose.Center), pose.Time, pose.Time) {
		if t, depth := c.obstacleTally(part, o), -w.Distance(part, pose, o); !(depth <= t.cutoff()) {
			t.see(finding{Place: Place{Node: k}, amount: depth, allowed: c.obstacleAllowance(part, o, AtNodes), part: part}, false)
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

// sweep is a part's poses over a span of c.piece. Between two of them it is taken to move
// straight, and bulge bounds how far any of its points strays from that.
type sweep struct {
	span
	poses [expr.Width]geom.Pose
	bulge float64
}

// mostHalvings limits the search for one pair along one piece. Each brings the bulge down to a
// quarter, and only a path that slides along a curved surface needs them all over.
const mostHalvings = 500

func (c *Checker) sweep(part int, over span, s *sweep) {
	w, e := &c.instance.World, c.evaluator(c.program.parts[part])
	c.readPoses(part, e.sample(&c.piece, over), s.poses[:])
	for lane := range s.poses {
		s.poses[lane].Time = c.piece.curves[c.instance.NZ+atTime].at(over.sample(float64(lane)))
	}
	smooth := e.polynomial || e.external
	if !smooth {
		e.enclose(&c.piece, over)
	}
	// A parabola strays from its chord by an eighth of its second difference.
	bend := func(output int) (most float64) {
		v := e.machine.Out(output)
		for lane := 1; lane < lastSample; lane++ {
			most = max(most, math.Abs(v[lane-1]-2*v[lane]+v[lane+1]))
		}
		if smooth {
			return most / 6
		}
		return most/6 + num.OrZero(e.intervals.Out(output).Rough)
	}
	var center, axes geom.Vec
	for axis := range w.Dim {
		center[axis] = bend(axis)
		for i := range c.instance.Parts[part].Axes {
			axes[axis] = max(axes[axis], bend((i+1)*w.Dim+axis))
		}
	}
	s.span, s.bulge = over, center.Norm()+w.Parts[part].Reach()*axes.Norm()
}

// searchObstacles judges the obstacles along c.piece.
func (c *Checker) searchObstacles() {
	p := c.instance
	for part := 0; part < len(p.Parts) && len(p.World.Obstacles) > 0; part++ {
		var s sweep
		var bounds geom.Bounds
		m, bounded := c.evaluator(c.program.parts[part]).enclose(&c.piece, whole), true
		for axis := range p.World.Dim {
			bounds.Low[axis], bounds.High[axis] = m.Out(axis).Low, m.Out(axis).High
			bounded = bounded && num.Finite(bounds.High[axis]-bounds.Low[axis])
		}
		if !bounded { // as for a Go function
			c.sweep(part, whole, &s)
			bounds = geom.Around(s.poses[0].Center)
			for i := range s.poses {
				bounds.Include(s.poses[i].Center)
			}
			if bounds = bounds.Grown(s.bulge); !num.Finite(s.bulge) {
				c.seeBetween(c.obstacleTally(part, 0), finding{Place: c.piece.place(0.5), amount: math.Inf(1), part: part})
				continue
			}
		}
		time := &c.piece.curves[p.NZ+atTime]
		for _, o := range c.obstaclesNear(part, bounds, time.at(0), time.at(1)) {
			if t := c.obstacleTally(part, o); !c.clear(part, o, bounds, -t.cutoff()) {
				if s.span != whole {
					c.sweep(part, whole, &s)
				}
				c.obstacles.halvings = 0
				c.searchObstacle(t, part, &s)
			}
		}
	}
}

// clear reports whether a part keeps the given room from a still obstacle, however it turns,
// wherever its center is within the bounds.
func (c *Checker) clear(part, obstacle int, bounds geom.Bounds, room float64) bool {
	w, diagonal := &c.instance.World, bounds.High.Sub(bounds.Low)
	needed := room + w.Parts[part].Reach() + diagonal.Norm()/2
	return w.Obstacles[obstacle].Motion == nil && w.ClearanceAt(bounds.Low.Add(0.5, diagonal), 0, obstacle, needed) >= needed
}

// searchObstacle halves a sweep until its bulge no longer matters to the depth in one obstacle.
func (c *Checker) searchObstacle(t *tally, part int, s *sweep) {
	// Deepest is exact only inside an obstacle, so the margin grows to take in all that matters.
	bulge := s.bulge + c.obstacleBulge(t.index, s)
	w, grown := c.instance.World, bulge-t.cutoff()
	w.Margin += grown
	at, distance := w.Deepest(part, s.poses[:], t.index)
	if distance >= 0 {
		return
	}
	f := finding{Place: c.piece.place(s.sample(at)), amount: -distance - grown, part: part,
		allowed: c.leniency * c.obstacleAllowance(part, t.index, BetweenNodes)}
	if f.settled(f.amount+bulge) && (!f.fails() || f.amount-bulge > f.allowed) || c.obstacles.halvings >= mostHalvings || !num.Finite(f.amount) {
		c.seeBetween(t, f)
		return
	}
	var half sweep
	for _, over := range s.halves() {
		c.obstacles.halvings++
		c.sweep(part, over, &half)
		c.searchObstacle(t, part, &half)
	}
}

// obstacleBulge bounds how far a point of a moving obstacle strays from a straight move between
// the times of a sweep. At a corner of its track, that is up to half of the second difference.
func (c *Checker) obstacleBulge(obstacle int, s *sweep) (bulge float64) {
	o := &c.instance.World.Obstacles[obstacle]
	if o.Motion == nil {
		return 0
	}
	before, here := o.At(s.poses[0].Time), o.At(s.poses[1].Time)
	for i := 2; i < len(s.poses); i++ {
		after := o.At(s.poses[i].Time)
		turn, bend := after.Angle-here.Angle, after.Center.Add(-2, here.Center).Add(1, before.Center).Norm()
		if turn != 0 || here.Angle != before.Angle {
			bend += o.Reach() * (turn*turn + math.Abs(turn-(here.Angle-before.Angle)))
		}
		bulge, before, here = max(bulge, bend/2), here, after
	}
	return bulge
}

func (c *Checker) reportObstacles() {
	for _, o := range slices.Sorted(maps.Keys(c.obstacles.tallies)) {
		c.reportWithMargin(c.obstacles.tallies[o], "obstacle ", c.instance.World.Obstacles[o].Name)
	}
}

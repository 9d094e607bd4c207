package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

const (
	// mostHalvings limits the search for one pair along one piece. Each brings the bulge down to a
	// quarter, and only a path that slides along a curved surface needs them all over.
	mostHalvings = 500
	// Up to mostMotionHalvings are spent where an obstacle may move unseen. Beyond them, what is still
	// unknown counts as depth.
	mostMotionHalvings = 50000
	// deepestError is the share of a move between two poses within which geom finds the deepest point.
	deepestError = 1e-3
	// shortestSweep is the share of a piece that is not divided any further.
	shortestSweep = 1e-13
)

// depthSearch looks for the greatest depth of one part in one obstacle along a piece.
type depthSearch struct {
	check    *obstacleCheck
	along    *piece
	tally    *tally
	part     int
	allowed  float64
	halvings int
	failed   bool
}

// run halves a sweep until its bulge no longer matters to the depth.
func (d *depthSearch) run(s *sweep) {
	c := d.check
	seen, unseen := s.obstacleBulge(&c.instance.World.Obstacles[d.tally.index])
	bulge := s.bulge + seen + unseen
	if s.length() <= shortestSweep { // the obstacle jumps here
		bulge, unseen = s.bulge, 0
	}
	if math.IsInf(unseen, 1) && d.halvings < mostMotionHalvings {
		d.halve(s)
		return
	}
	x, depth, doubt, matters := d.deepest(s, bulge-d.tally.cutoff())
	if !matters {
		return
	}
	f := finding{Place: d.along.place(x), amount: depth, allowed: d.allowed, part: d.part}
	known := func() bool { return f.settled(f.amount+bulge) && (!f.fails() || f.amount-bulge > f.allowed) }
	spent := d.halvings >= mostHalvings && (unseen == 0 || d.failed || depth+bulge <= d.allowed)
	if d.halvings >= mostMotionHalvings && !spent {
		f.amount, spent = depth+unseen, true
	}
	if (known() || spent) && d.doubtful(f.amount, doubt) {
		x, f.amount = d.closeIn(s, x, f.amount, doubt)
		f.Place = d.along.place(x)
	}
	if !known() && !spent && num.Finite(f.amount) && s.length() > shortestSweep {
		d.halve(s)
		return
	}
	if !f.fails() {
		d.checkPassage(x, &f)
	}
	d.failed = d.failed || f.fails()
	c.report.seeBetween(d.tally, f)
}

func (d *depthSearch) halve(s *sweep) {
	var half sweep
	for _, over := range s.halves() {
		if d.check.timer.stop() {
			return
		}
		d.halvings++
		half.take(d.check.subject, d.along, d.part, over)
		d.run(&half)
	}
}

// deepest returns where on the piece a sweep is deepest, that depth, and by how much it may be too
// small. That matters only if the part comes within the given room.
func (d *depthSearch) deepest(s *sweep, room float64) (x, depth, doubt float64, matters bool) {
	w, obstacle := d.check.instance.World, d.tally.index
	if w.Parts[d.part].Turns() || w.Obstacles[obstacle].Turns() { // two balls have a closed form
		for _, i := range [...]int{0, lastSample / 2, lastSample - 1} {
			doubt = max(doubt, deepestError*w.Movement(d.part, &s.poses[i], &s.poses[i+1], obstacle))
		}
	}
	// Deepest is exact only inside an obstacle, so the margin grows to take in all that matters.
	w.Margin += room + doubt
	at, distance := w.Deepest(d.part, s.poses[:], obstacle)
	return s.sample(at), -distance - room - doubt, doubt, !(distance >= 0)
}

// touch returns the distance within which the part touches an obstacle.
func (d *depthSearch) touch() float64 {
	return touchShare*d.check.extents[d.part] + rounding*d.check.pose(d.part, 0).Center.Norm()
}

// tiny reports whether the part is no larger than its default allowance.
func (d *depthSearch) tiny() bool {
	w := &d.check.instance.World
	return w.Parts[d.part].Reach()+w.Margin <= d.check.defaultAllowed(d.part, d.tally.index, inStep)
}

// doubtful reports whether it matters that a depth may be too small. For a tiny part, so does whether it touches.
func (d *depthSearch) doubtful(depth, doubt float64) bool {
	f := finding{amount: depth, allowed: d.allowed}
	return !f.settled(depth+doubt) || depth < -d.touch() && depth+doubt > 0 && d.tiny()
}

// closeIn sweeps ever more closely about a deepest point, until its doubt no longer matters.
func (d *depthSearch) closeIn(s *sweep, x, depth, doubt float64) (float64, float64) {
	var closer sweep
	for over := s.span; over.length() > shortestSweep && d.doubtful(depth, doubt); over = closer.span {
		reach := 2 * deepestError * over.length() / lastSample
		closer.take(d.check.subject, d.along, d.part, span{max(x-reach, 0), min(x+reach, 1)})
		at, found, left, matters := d.deepest(&closer, max(-depth, 0)+doubt)
		if matters && found > depth {
			x, depth = at, found
		}
		doubt = left
	}
	return x, depth
}

// checkPassage follows a finding that is within its allowance. A tiny part could
// pass through a thin wall, or between obstacles that touch. If it does, the finding is made to fail.
func (d *depthSearch) checkPassage(x float64, f *finding) {
	c, obstacle := d.check, d.tally.index
	w := &c.instance.World
	if f.amount < -d.touch() || !d.tiny() || f.amount > c.defaultAllowed(d.part, obstacle, inStep) {
		return
	}
	var s sweep
	s.take(c.subject, d.along, d.part, span{x - travelSpan, x + travelSpan})
	at := geom.Pose{Axes: s.poses[0].Axes, Time: (s.poses[0].Time + s.poses[lastSample].Time) / 2}
	travel := s.poses[lastSample].Center.Sub(s.poses[0].Center)
	at.Center = s.poses[0].Center.Add(0.5, travel)
	radius := ringRadius * max(f.amount, d.touch())
	if d.nearAnEnd(at.Center, radius) {
		return
	}
	if pinched(w, d.part, at, travel, radius) {
		f.amount = max(w.Obstacles[obstacle].Thickness(w.Dim), radius)
		f.allowed = min(f.allowed, smallZone*f.amount)
	}
}

// travelSpan is the share of a piece over which the direction of travel is measured.
const travelSpan = 1e-7

// nearAnEnd reports whether a point is about where the part starts or ends, which may be on any surface.
func (d *depthSearch) nearAnEnd(point geom.Vec, radius float64) bool {
	c := d.check
	return min(point.Sub(c.pose(d.part, 0).Center).Norm(),
		point.Sub(c.pose(d.part, c.instance.Mesh.Last).Center).Norm()) <= radius
}

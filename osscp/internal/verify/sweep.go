package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// readPoses reads a part's poses from the first lanes of a machine, but for their times.
func (s *subject) readPoses(part int, m *expr.Machine, poses []geom.Pose) {
	dim := s.instance.World.Dim
	for axis := range dim {
		for lane, v := range m.Out(axis)[:len(poses)] {
			poses[lane].Center[axis] = v
		}
		for i := range s.instance.Parts[part].Axes {
			for lane, v := range m.Out((i+1)*dim + axis)[:len(poses)] {
				poses[lane].Axes[i][axis] = v
			}
		}
	}
}

// appendNodePoses appends a part's pose at each node.
func (s *subject) appendNodePoses(list []geom.Pose, part int) []geom.Pose {
	m, before := s.instance.Mesh, len(list)
	list = slices.Grow(list, m.Last+1)[:before+m.Last+1]
	poses := list[before:]
	for k := range poses {
		poses[k] = geom.Pose{Time: m.Time(s.z, k)}
	}
	s.eachBatch(s.program.parts[part], 0, m.Last, func(machine *expr.Machine, first, n int) {
		s.readPoses(part, machine, poses[first:][:n])
	})
	return list
}

// sweep is a part's poses over a span of a piece. Between two of them it is taken to move
// straight, and bulge bounds how far any of its points strays from that.
type sweep struct {
	span
	poses [expr.Width]geom.Pose
	bulge float64
}

// take samples the poses.
func (s *sweep) take(of *subject, along *piece, part int, over span) {
	w, e := &of.instance.World, of.evaluator(of.program.parts[part])
	of.readPoses(part, e.sample(along, over), s.poses[:])
	for lane := range s.poses {
		s.poses[lane].Time = along.curves[of.instance.NZ+atTime].at(over.sample(float64(lane)))
	}
	smooth := e.polynomial || e.external
	if !smooth {
		e.enclose(along, over)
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
		for i := range of.instance.Parts[part].Axes {
			axes[axis] = max(axes[axis], bend((i+1)*w.Dim+axis))
		}
	}
	s.span, s.bulge = over, center.Norm()+w.Parts[part].Reach()*axes.Norm()
}

// bounds returns a box that holds the part's center.
func (s *sweep) bounds() geom.Bounds {
	bounds := geom.Around(s.poses[0].Center)
	for i := range s.poses {
		bounds.Include(s.poses[i].Center)
	}
	return bounds.Grown(s.bulge)
}

// obstacleBulge bounds how far a point of an obstacle strays from a straight move between the times of
// the sweep. At a corner of its track, that is up to half of the second difference. What the samples
// cannot show, such as a short stroke or a fast wave, is known from intervals, and returned as unseen.
func (s *sweep) obstacleBulge(o *geom.Obstacle) (seen, unseen float64) {
	if o.Motion == nil {
		return 0, 0
	}
	before, here := o.At(s.poses[0].Time), o.At(s.poses[1].Time)
	for i := 2; i < len(s.poses); i++ {
		after := o.At(s.poses[i].Time)
		turn := after.Angle - here.Angle
		bend := after.Center.Add(-2, here.Center).Add(1, before.Center).Norm()
		if turn != 0 || here.Angle != before.Angle {
			bend += o.Reach() * (turn*turn + math.Abs(turn-(here.Angle-before.Angle)))
		}
		seen, before, here = max(seen, bend/2), here, after
	}
	shift, turn := o.Motion.Unresolved(s.poses[0].Time, s.poses[lastSample].Time)
	return seen, shift + o.Reach()*min(turn, 2)
}

package route

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file describes the vehicle to package pathfind.

// model returns the problem's dynamics and body, over its bounds. Where a variable has none, it ranges as
// far as the reference does, and at least by its scale.
func (s *Scene) model(n *nlp.NLP, dynamics *eval.Function) *pathfind.Model {
	m := &pathfind.Model{World: &s.World, Position: s.Position, States: s.NX, Rest: slices.Clone(s.Mesh.Node(s.reference, 0))}
	for j, r := range s.Ranges {
		low, high := s.Mesh.Extremes(s.reference, j)
		reach := max(high-m.Rest[j], m.Rest[j]-low, n.Scale[j]/2)
		if s.Angle[j] {
			reach = math.Pi
		}
		low, high = max(m.Rest[j]-reach, r.Min), min(m.Rest[j]+reach, r.Max)
		if num.Finite(r.Max-r.Min) && !slices.Contains(s.Position, j) {
			low, high = r.Min, r.Max
		}
		m.Low, m.High = append(m.Low, low), append(m.High, high)
	}
	r := newRollout(n, s.reference, s.duration())
	load := func(point []float64) {
		for j, v := range point {
			r.Point[j][0] = v
		}
		for _, q := range s.Quaternions {
			length := math.Hypot(math.Hypot(point[q[0]], point[q[1]]), math.Hypot(point[q[2]], point[q[3]]))
			for _, j := range q {
				r.Point[j][0] /= length
			}
		}
	}
	m.Rates = func(point, rates []float64) bool {
		load(point)
		return r.Rates(dynamics, rates)
	}
	m.Poses = func(point []float64, poses []geom.Pose) {
		load(point)
		r.Poses(1, poses)
	}
	return m
}

// findFollowers returns the other angles, if the dynamics depend on them and on the heading only through
// their differences.
func (s *Scene) findFollowers(m *pathfind.Model) (followers []int) {
	point := make([]float64, s.NZ)
	for j := range point {
		if point[j] = m.Low[j] + (m.High[j]-m.Low[j])*(0.6+0.3*float64(j)/float64(s.NZ)); j < s.NX && s.Angle[j] && j != s.compass.State {
			followers = append(followers, j)
		}
	}
	before, after := make([]float64, s.NX), make([]float64, s.NX)
	m.Rates(point, before)
	for _, j := range append(slices.Clone(followers), s.compass.State) {
		point[j]++
	}
	m.Rates(point, after)
	for j := range before {
		if !slices.Contains(s.Position, j) && !(math.Abs(after[j]-before[j]) <= 1e-6*math.Abs(before[j])) {
			return nil
		}
	}
	return followers
}

// end returns the end of the trip at node k of the reference.
func (s *Scene) end(m *pathfind.Model, v *pathfind.Vehicle, k int) pathfind.End {
	e, rates := pathfind.End{Position: s.Place(s.reference, k), Heading: math.NaN()}, make([]float64, s.NX)
	node := s.Mesh.Node(s.reference, k)
	m.Rates(node, rates)
	for axis, j := range s.Position {
		e.Velocity[axis] = num.OrZero(rates[j])
	}
	if e.Speed = e.Velocity.Norm(); v.Steered {
		e.Heading = s.compass.Heading(s.Given(k, s.compass.State))
		e.Speed = e.Velocity.Dot(geom.Turned(s.compass.Heading(node[s.compass.State]))[0])
	}
	return e
}

// haste is how much faster than its reference a vehicle may go in a fixed duration, to have time to give way.
const haste = 1.4

// calibrate slows the stand-in until it takes as long as the reference does along the same way. That covers
// what it leaves out: a cost of effort, a fixed duration, and dynamics of a higher order.
func (s *Scene) calibrate(trip *pathfind.Trip) {
	points := make([]pathfind.Waypoint, s.Mesh.Last+1)
	for k, node := range s.Mesh.Nodes(s.reference) {
		if points[k].Position = s.Place(s.reference, k); trip.Vehicle.Steered {
			points[k].Heading = s.compass.Heading(node[s.compass.State])
			points[k].Reverse = trip.Vehicle.Reverse > 0 && points[k].Position.Sub(points[max(k-1, 0)].Position).Dot(geom.Turned(points[k].Heading)[0]) < 0
		}
	}
	slowness := s.duration() / trip.Pace(points)
	if !s.FreeTime() {
		slowness /= haste
	}
	if v := &trip.Vehicle; slowness > 1 && num.Finite(slowness) && v.Reverse >= 0 {
		v.Forward, v.Reverse = max(v.Forward/slowness, math.Abs(trip.Start.Speed)), v.Reverse/slowness
		v.Acceleration, v.TurnRate, v.CurvatureRate = v.Acceleration/(slowness*slowness), v.TurnRate/slowness, v.CurvatureRate/slowness
	}
}

package route

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file describes the vehicle to package pathfind.

// findSpans returns the span of each variable. It is known to move as far as the reference does, and by half its scale.
func findSpans(reference ocp.Trajectory, scale []float64) []span {
	p := reference.Instance
	spans := make([]span, p.NZ)
	for j, r := range p.Ranges {
		start := reference.Z[j]
		low, high := p.Mesh.Extremes(reference.Z, j)
		reach := max(high-start, start-low, scale[j]/2)
		if p.Angle[j] {
			reach = math.Pi
		}
		spans[j] = spanOf(r, start, reach)
	}
	return spans
}

// model returns the problem's dynamics and body, over the spans of its variables. Once the context has ended, it
// allows no point.
func (s *Scene) model(ctx context.Context, r rollout, dynamics *eval.Function) *pathfind.Model {
	p := s.reference.Instance
	m := &pathfind.Model{World: &p.World, Position: p.Position, States: p.NX, Rest: p.Mesh.Node(s.reference.Z, 0)}
	for _, span := range s.spans {
		m.Low, m.High = append(m.Low, span.low), append(m.High, span.high)
	}
	load := func(point []float64) {
		for j, v := range point {
			r.point[j][0] = v
		}
		for _, q := range p.Quaternions {
			length := math.Hypot(math.Hypot(point[q[0]], point[q[1]]), math.Hypot(point[q[2]], point[q[3]]))
			for _, j := range q {
				r.point[j][0] /= length
			}
		}
	}
	m.Rates = func(point, rates []float64) bool {
		if ctx.Err() != nil {
			return false
		}
		var broken [expr.Width]bool
		load(point)
		r.rates(dynamics, rates)
		// Where the vehicle may be says nothing of how it moves.
		r.markViolations(1, probeSlack, r.nlp.Model.PositionUses[0].Alone, &broken)
		return !broken[0]
	}
	m.Poses = func(point []float64, poses []geom.Pose) {
		load(point)
		r.poses(1, poses)
	}
	return m
}

// findFollowers returns the other angles, if the dynamics depend on them and on the heading only through
// their differences.
func (s *Scene) findFollowers(m *pathfind.Model) (followers []int) {
	p := s.reference.Instance
	point := make([]float64, p.NZ)
	for j := range point { // a point with no two variables alike
		point[j] = m.Low[j] + (m.High[j]-m.Low[j])*(0.6+0.3*float64(j)/float64(p.NZ))
		if j < p.NX && p.Angle[j] && j != s.heading.State {
			followers = append(followers, j)
		}
	}
	before, after := make([]float64, p.NX), make([]float64, p.NX)
	m.Rates(point, before)
	for _, j := range append(slices.Clone(followers), s.heading.State) {
		point[j]++
	}
	m.Rates(point, after)
	for j := range before {
		if !slices.Contains(p.Position, j) && !(math.Abs(after[j]-before[j]) <= 1e-6*math.Abs(before[j])) {
			return nil
		}
	}
	return followers
}

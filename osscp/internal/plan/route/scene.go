// Package route turns ways through a world into sketches for the optimizer. The ways come from
// package pathfind, for a stand-in of the vehicle; from a search forward over the problem's own
// dynamics; and from changes to a known trajectory. All settings are in settings.go.
package route

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Signature tells routes apart.
type Signature = pathfind.Signature

// Route is a sketch of one way through the scene.
type Route struct {
	guess.Sketch
	Signature Signature
	// Pace is the time that the stand-in takes along it, and zero for a route that is not the stand-in's.
	Pace float64
}

// Scene is what is known of the ways through a problem's world. It does not change once it is built.
type Scene struct {
	Survey *pathfind.Survey

	// reference shows how the vehicle moves, and where it ends. Its instance is the scene's.
	reference ocp.Trajectory
	// extent is a length that is typical of the trip.
	extent float64
	// spans has an entry for each variable.
	spans   []span
	heading pathfind.HeadingState
	// followers lists the angles that turn with the heading, such as that of a trailer.
	followers []int
}

// NewScene surveys the world of the reference's instance, to which n must be bound. If solved is set, the reference
// obeys the dynamics, though it may run through obstacles. It returns nil where the position cannot move.
func NewScene(
	ctx context.Context, meter *work.Meter, n *nlp.NLP, scales *scale.Model, reference ocp.Trajectory, solved bool,
) *Scene {
	p := reference.Instance
	s := &Scene{reference: reference, spans: findSpans(reference, n.Scale)}
	bounds := boundsOf(positions(reference))
	s.extent = max(bounds.High.Sub(bounds.Low).Norm(), scale.Extent(p, reference.Z, n.Scale))
	r := newRollout(n, reference)
	model := s.model(r, scales.Rates(0))
	vehicle, heading, moves := pathfind.Identify(model)
	if !moves || !num.Finite(s.extent) {
		return nil
	}
	s.heading = heading
	if vehicle.Steered {
		s.followers = s.findFollowers(model)
	}

	trip := pathfind.Trip{World: &p.World, Vehicle: vehicle, Region: geom.Everywhere, Landmarks: p.Landmarks, Meter: meter}
	for axis, j := range p.Position {
		trip.Region.Low[axis], trip.Region.High[axis] = p.Ranges[j].Min, p.Ranges[j].Max
	}
	trip.Start, trip.Goal = s.end(model, &vehicle, 0), s.end(model, &vehicle, p.Mesh.Last)
	trip.Goal.Position = s.findGoal(r)
	bounds.Include(trip.Goal.Position)
	trip.RunningCost = s.sampleCost(ctx, r, bounds)
	if solved {
		s.calibrate(&trip)
	}
	if !p.FreeTime() {
		trip.Stay = reference.Duration()
	}
	s.Survey = pathfind.NewSurvey(ctx, trip)
	return s
}

// CostVaries reports whether the running cost depends on the position, so that the quickest way need not be the best.
func (s *Scene) CostVaries() bool { return s.Survey.RunningCost != nil }

// CutOff reports whether the obstacles are proved to leave no way to a goal that is given. That takes a
// path with no jumps, all of which must keep clear.
func (s *Scene) CutOff() bool {
	p := s.reference.Instance
	free := slices.ContainsFunc(p.Position, func(j int) bool { return math.IsNaN(p.Ranges[j].Initial + p.Ranges[j].Final) })
	unbroken := len(p.Phases) == 1 && !p.NodesOnly && p.Integrator != ocp.Discrete
	return s.Survey.CutOff && !free && unbroken && p.WorldTolerance == 0
}

// On returns the scene for the same problem on another mesh.
func (s *Scene) On(p *ocp.Instance) *Scene {
	other := *s
	other.reference = s.reference.On(p)
	return &other
}

// Signature returns the route that a trajectory takes.
func (s *Scene) Signature(t ocp.Trajectory) Signature {
	var memory [128]pathfind.Point
	p, points := t.Instance, memory[:0]
	for k := range p.Mesh.Last + 1 {
		points = append(points, pathfind.Point{Position: p.Place(t.Z, k), Time: p.Mesh.Time(t.Z, k)})
	}
	return s.Survey.Signature(points)
}

// positions returns the position at each node.
func positions(t ocp.Trajectory) []geom.Vec {
	path := make([]geom.Vec, t.Instance.Mesh.Last+1)
	for k := range path {
		path[k] = t.Instance.Place(t.Z, k)
	}
	return path
}

func boundsOf(path []geom.Vec) geom.Bounds {
	bounds := geom.Around(path[0])
	for _, p := range path {
		bounds.Include(p)
	}
	return bounds
}

// findGoal starts from the reference's end, and moves it down the terminal cost along
// the axes that have no final value.
func (s *Scene) findGoal(r rollout) geom.Vec {
	p := s.reference.Instance
	var durations expr.Lanes
	durations.Fill(s.reference.Duration())
	goal := p.Place(s.reference.Z, p.Mesh.Last)
	for stride := s.extent / 8; stride > 1e-3*s.extent; stride /= 4 {
		for axis, j := range p.Position {
			limits := &p.Ranges[j]
			if !math.IsNaN(limits.Final) {
				goal[axis] = limits.Final
				continue
			}
			r.fill(p.Mesh.Node(s.reference.Z, p.Mesh.Last))
			for lane := range expr.Width { // 0, 1, −1, 2, … strides away; lane 0 wins a tie
				r.setPosition(lane, goal)
				r.point[j][lane] = num.Clamp(goal[axis]+stride*float64((lane+1)/2*(lane%2*2-1)), limits.Min, limits.Max)
			}
			costs, best := r.terminalCost(expr.Width, &durations), 0
			for lane, cost := range costs {
				if cost < costs[best] {
					best = lane
				}
			}
			goal[axis] = r.point[j][best]
		}
	}
	return goal
}

// sampleCost returns the running cost about a path, or nil if that is the same everywhere. The other variables are as
// in the middle of the reference.
func (s *Scene) sampleCost(ctx context.Context, r rollout, path geom.Bounds) *pathfind.Field {
	p := s.reference.Instance
	if !r.nlp.Model.PositionUses[0].Cost {
		return nil
	}
	field := pathfind.NewField(path.Grown(costMargin*s.extent), p.World.Dim, costSamples)
	for first := 0; first < len(field.Values) && ctx.Err() == nil; first += expr.Width {
		values := field.Values[first:min(first+expr.Width, len(field.Values))]
		r.fill(p.Mesh.Node(s.reference.Z, p.Mesh.Last/2))
		for lane := range values {
			r.setPosition(lane, field.Place(first+lane))
		}
		var cost expr.Lanes
		r.step(len(values), p.Mesh.Steps/2, 1, &cost)
		copy(values, cost[:])
	}
	if least, most := field.Extremes(); !(least < most) {
		return nil
	}
	return field
}

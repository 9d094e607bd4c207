// Package route turns ways through a world into sketches for the optimizer. The ways come from
// package pathfind, for a stand-in of the vehicle; from a search forward over the problem's own
// dynamics; and from changes to a known trajectory. All settings are in settings.go.
package route

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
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
	// ends holds the end of each of the survey's legs.
	ends []waypoint
	// extent is a length that is typical of the trip.
	extent float64
	// spans has an entry for each variable.
	spans   []span
	heading pathfind.HeadingState
	// followers lists the angles that turn with the heading, such as that of a trailer.
	followers []int
}

// Needed reports whether a problem may have a choice of routes, and so is worth a Scene: it has obstacles, terrain or a
// path constraint on its position.
func Needed(m *nlp.Model, p *ocp.Instance) bool {
	zones := slices.ContainsFunc(m.PositionUses, func(u ocp.PositionUse) bool { return len(u.Alone)+len(u.Mixed) > 0 })
	return len(p.Position) > 0 && (zones || len(p.World.Obstacles)+len(p.Landmarks) > 0)
}

// NewScene surveys the world of the reference's instance, to which n must be bound. If solved is set, the reference
// obeys the dynamics, though it may run through obstacles. It returns nil where the position cannot move, or
// there is nothing to go round, or the context ends before the survey.
func NewScene(
	ctx context.Context, meter *work.Meter, n *nlp.NLP, scales *scale.Model, reference ocp.Trajectory, solved bool,
) *Scene {
	p := reference.Instance
	s := &Scene{reference: reference, spans: findSpans(reference, n.Scale)}
	b := builder{Scene: s, meter: meter, rollout: newRollout(n, reference), path: positions(reference), solved: solved}
	bounds := boundsOf(b.path)
	b.lengths = arcLengths(b.path)
	s.extent = max(bounds.High.Sub(bounds.Low).Norm(), scale.Extent(p, reference.Z, n.Scale))
	b.model = s.model(ctx, b.rollout, scales.Rates(0))
	standIn, moves := pathfind.Identify(b.model)
	if !moves || !num.Finite(s.extent) || ctx.Err() != nil {
		return nil
	}
	b.standIn, s.heading = standIn, standIn.Heading
	if standIn.Vehicle.Steered {
		s.followers = s.findFollowers(b.model)
	}
	s.ends = findWaypoints(reference, n.Model.PositionUses, solved, shortestLeg(s.extent, standIn.Vehicle.Outer))

	trips := make([]pathfind.Trip, len(s.ends))
	matters := len(p.World.Obstacles)+len(p.Landmarks) > 0
	for leg := range trips {
		trips[leg] = b.trip(ctx, leg)
		matters = matters || trips[leg].ZonesMatter()
	}
	if !matters || ctx.Err() != nil {
		return nil
	}
	s.Survey = pathfind.NewSurvey(ctx, trips...)
	return s
}

// CostVaries reports whether the running cost depends on the position, so that the quickest way need not be the best.
func (s *Scene) CostVaries() bool {
	return slices.ContainsFunc(s.Survey.Legs, func(leg *pathfind.Leg) bool { return leg.RunningCost != nil })
}

// CarriesMomentum reports whether the vehicle passes a waypoint so fast that it swings wide of the stand-in's paths,
// which may turn there at will.
func (s *Scene) CarriesMomentum() bool {
	return slices.ContainsFunc(s.Survey.Legs[1:], func(leg *pathfind.Leg) bool {
		return carriesMomentum(leg.Start.Speed, leg.Vehicle.Acceleration, leg.Remaining(leg.Start.Position))
	})
}

// CutOff reports whether the obstacles are proved to leave no way between two positions that are given: the start, the
// waypoints and the goal. That takes a path with no jumps, all of which must keep clear.
func (s *Scene) CutOff() bool {
	p := s.reference.Instance
	if p.NodesOnly || p.Integrator == ocp.Discrete || p.WorldTolerance != 0 {
		return false
	}
	for i, leg := range s.Survey.Legs {
		nodes := s.legNodes(p.Mesh, i)
		proved := leg.CutOff && p.Mesh.PhaseOf(nodes.first) == p.Mesh.PhaseOf(nodes.last)
		for axis, j := range p.Position {
			proved = proved && givenAt(p, nodes.first, j) == leg.Start.Position[axis]
			proved = proved && givenAt(p, nodes.last, j) == leg.Goal.Position[axis]
		}
		if proved {
			return true
		}
	}
	return false
}

// On returns the scene for the same problem on another mesh.
func (s *Scene) On(p *ocp.Instance) *Scene {
	other := *s
	other.reference = s.reference.On(p)
	return &other
}

// Signature returns the route that a trajectory takes.
func (s *Scene) Signature(t ocp.Trajectory) (signature Signature) {
	var memory [128]pathfind.Point
	p := t.Instance
	for i, leg := range s.Survey.Legs {
		nodes, points := s.legNodes(p.Mesh, i), memory[:0]
		for k := nodes.first; k <= nodes.last; k++ {
			points = append(points, pathfind.Point{Position: p.Place(t.Z, k), Time: p.Mesh.Time(t.Z, k)})
		}
		if i == 0 {
			signature = leg.Signature(points)
		} else {
			signature = signature.Then(leg.Signature(points))
		}
	}
	return signature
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

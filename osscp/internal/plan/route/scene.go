// Package route turns ways through a world into sketches for the optimizer. The ways come from
// package pathfind, for a stand-in of the vehicle; from a search forward over the problem's own
// dynamics; and from changes to a known trajectory.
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
	*ocp.Instance
	Survey *pathfind.Survey

	// reference is a trajectory that shows how the vehicle moves, and where it ends.
	reference []float64
	extent    float64
	compass   pathfind.Compass
	// followers lists the angles that turn with the heading, such as that of a trailer.
	followers []int
}

// NewScene surveys the world for the instance that n is bound to. If solved is set, the reference obeys
// the dynamics, though it may run through obstacles. It returns nil where the position cannot move.
func NewScene(ctx context.Context, meter *work.Meter, n *nlp.NLP, scales *scale.Model, reference []float64, solved bool) *Scene {
	p := n.Instance
	s := &Scene{Instance: p, reference: reference}
	bounds := geom.Around(p.Place(reference, 0))
	for k := range p.Mesh.Last + 1 {
		bounds.Include(p.Place(reference, k))
	}
	s.extent = max(bounds.High.Sub(bounds.Low).Norm(), scale.Extent(p, reference, n.Scale))
	trip := pathfind.Trip{World: &p.World, Region: geom.Everywhere, Landmarks: p.Landmarks, Meter: meter}
	model := s.model(n, scales.Rates(0))
	var moves bool
	if trip.Vehicle, s.compass, moves = pathfind.Identify(model); !moves || !num.Finite(s.extent) {
		return nil
	}
	if trip.Vehicle.Steered {
		s.followers = s.findFollowers(model)
	}
	for axis, j := range p.Position {
		trip.Region.Low[axis], trip.Region.High[axis] = p.Ranges[j].Min, p.Ranges[j].Max
	}
	trip.Start, trip.Goal = s.end(model, &trip.Vehicle, 0), s.end(model, &trip.Vehicle, p.Mesh.Last)
	trip.Goal.Position = s.findGoal(n)
	bounds.Include(trip.Goal.Position)
	trip.Toll = s.toll(n, bounds)
	if solved {
		s.calibrate(&trip)
	}
	if !p.FreeTime() {
		trip.Stay = s.duration()
	}
	s.Survey = pathfind.NewSurvey(ctx, trip)
	return s
}

// CutOff reports whether the obstacles are proved to leave no way to a goal that is given. That takes a
// path with no jumps, all of which must keep clear.
func (s *Scene) CutOff() bool {
	given := !slices.ContainsFunc(s.Position, func(j int) bool { return math.IsNaN(s.Ranges[j].Initial + s.Ranges[j].Final) })
	return s.Survey.CutOff && given && len(s.Phases) == 1 && !s.NodesOnly && s.Integrator != ocp.Discrete && s.WorldTolerance == 0
}

// On returns the scene for the same problem on another mesh.
func (s *Scene) On(p *ocp.Instance) *Scene {
	other := *s
	other.Instance, other.reference = p, s.Resample(s.reference, p)
	return &other
}

// Signature returns the route that a trajectory takes.
func (s *Scene) Signature(p *ocp.Instance, z []float64) Signature {
	var memory [128]pathfind.Waypoint
	points := memory[:0]
	for k := range p.Mesh.Last + 1 {
		points = append(points, pathfind.Waypoint{Position: p.Place(z, k), Time: p.Mesh.Time(z, k)})
	}
	return s.Survey.Signature(points)
}

// standAt fills every lane with the reference at node k.
func (s *Scene) standAt(r rollout, k int) {
	for j := range r.Point {
		r.Point[j].Fill(s.reference[s.Mesh.Index(k, j)])
	}
}

func (s *Scene) duration() float64 { return s.Mesh.Duration(s.reference) }

// findGoal starts from the reference's end, and moves it down the terminal cost along
// the axes that have no final value.
func (s *Scene) findGoal(n *nlp.NLP) geom.Vec {
	r := newRollout(n, s.reference, s.duration())
	var durations expr.Lanes
	durations.Fill(s.duration())
	goal := s.Place(s.reference, s.Mesh.Last)
	for stride := s.extent / 8; stride > 1e-3*s.extent; stride /= 4 {
		for axis, j := range s.Position {
			if final := s.Ranges[j].Final; !math.IsNaN(final) {
				goal[axis] = final
				continue
			}
			s.standAt(r, s.Mesh.Last)
			for a, i := range s.Position {
				r.Point[i].Fill(goal[a])
			}
			for lane := range expr.Width { // lane 0 stays, and wins a tie
				r.Point[j][lane] = num.Clamp(goal[axis]+stride*float64((lane+1)/2*(lane%2*2-1)), s.Ranges[j].Min, s.Ranges[j].Max)
			}
			costs, best := r.TerminalCost(expr.Width, &durations), 0
			for lane, cost := range costs {
				if cost < costs[best] {
					best = lane
				}
			}
			goal[axis] = r.Point[j][best]
		}
	}
	return goal
}

const (
	// dearestToll is the cost of a length where the running cost is highest, if it is one where that is lowest.
	dearestToll = 3
	// tollSamples is the number of places at which that range is measured.
	tollSamples = 256
)

// toll returns a cost of length that rises with the running cost, or nil if that is the same everywhere.
// It uses n.
func (s *Scene) toll(n *nlp.NLP, path geom.Bounds) func(geom.Vec) float64 {
	if s.Phases[0].Stage == expr.Zero && s.Phases[0].Integral == expr.Zero {
		return nil
	}
	r := newRollout(n, s.reference, s.duration())
	s.standAt(r, s.Mesh.Last/2)
	cost := func(at geom.Vec) float64 {
		for axis, j := range s.Position {
			r.Point[j][0] = at[axis]
		}
		return r.StageCost(1)[0]
	}
	low, high, around := math.Inf(1), math.Inf(-1), path.Grown(s.extent/3)
	for i := range tollSamples + len(s.Landmarks) {
		var at geom.Vec
		for axis, step := range [...]float64{0.8191725134, 0.6710436067, 0.5497004779} { // an even spread, by Roberts's sequence
			_, share := math.Modf(float64(i) * step)
			at[axis] = around.Low[axis] + share*(around.High[axis]-around.Low[axis])
		}
		if i >= tollSamples {
			at = s.Landmarks[i-tollSamples]
		}
		if c := cost(at); num.Finite(c) {
			low, high = min(low, c), max(high, c)
		}
	}
	if !(high > low) {
		return nil
	}
	return func(at geom.Vec) float64 {
		return 1 + (dearestToll-1)*num.Clamp(num.OrZero((cost(at)-low)/(high-low)), 0, 1)
	}
}

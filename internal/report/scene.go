package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/osscp/osscp-go/osscp"
)

// Scene is a problem in plain numbers, ready to be drawn.
type Scene struct {
	// Start and Goal are marked on the map, where they are not nil. They come from
	// the initial and final values of the position.
	Start, Goal []float64

	problem *osscp.Problem
	// axes names the axes of the map. It is empty where there is no world.
	axes      []string
	obstacles []obstacle
	movers    []mover
	terrain   []field
	// floor is nil where the world has no map.
	floor *floor
}

type obstacle struct {
	solid
	// name is the user's, if any, and violation is what a Violation calls it.
	name, violation string
}

// mover is an obstacle that moves.
type mover struct {
	shape     shape
	violation string
}

// NewScene resolves p's formulas. It fails where p is not valid.
func NewScene(p *osscp.Problem) (*Scene, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	p, err := p.Resolve()
	if err != nil {
		return nil, err
	}
	s := &Scene{problem: p, axes: p.World.Position}
	if len(s.axes) == 0 && len(p.World.Body) > 0 {
		s.axes = []string{"x", "y", "z"}[:len(p.World.Body[0].Center)]
	}
	s.Start = s.place(func(v osscp.Variable) osscp.Value { return v.Initial })
	s.Goal = s.place(func(v osscp.Variable) osscp.Value { return v.Final })
	for i, o := range p.World.Obstacles {
		name := o.Name
		if name == "" {
			name = strconv.Itoa(i)
		}
		if slices.ContainsFunc(append([]osscp.Value{o.Angle}, o.Center...), isFormula) {
			s.movers = append(s.movers, mover{s.shapeOf(o), "obstacle " + name})
		} else {
			s.obstacles = append(s.obstacles, obstacle{s.shapeOf(o).at(s.poseOf(o)), o.Name, "obstacle " + name})
		}
	}
	if p.World.Map != nil {
		s.floor = &floor{p.World.Map.Grid(), p.World.UnknownFree}
	}
	for _, f := range p.World.Terrain {
		s.terrain = append(s.terrain, newField(f))
	}
	return s, nil
}

func isFormula(v osscp.Value) bool {
	_, constant := v.Float()
	return v.Given() && !constant
}

func (s *Scene) shapeOf(o osscp.Obstacle) shape {
	return shape{o.Radius, o.Size, o.Height, o.Polygon, o.Radius.Given() && len(o.Center) < len(s.axes)}
}

// poseOf returns the pose of an obstacle that stands still.
func (s *Scene) poseOf(o osscp.Obstacle) osscp.Pose {
	dim := len(s.axes)
	pose := osscp.Pose{Center: append(constants(o.Center), make([]float64, dim-len(o.Center))...)}
	if sin, cos := math.Sincos(constant(o.Angle)); o.Angle.Given() {
		pose.Axes = [][]float64{[]float64{cos, sin, 0}[:dim], []float64{-sin, cos, 0}[:dim],
			[]float64{0, 0, 1}[:dim]}[:dim]
	}
	return pose
}

// place returns a value of each state of the position, or nil if one is not given.
func (s *Scene) place(value func(osscp.Variable) osscp.Value) []float64 {
	var point []float64
	for axis := range s.problem.World.Position {
		v, given := value(s.state(axis)).Float()
		if !given {
			return nil
		}
		point = append(point, v)
	}
	return point
}

// state returns the state along an axis of the map, or the zero Variable.
func (s *Scene) state(axis int) osscp.Variable {
	for _, v := range s.problem.States {
		if axis < len(s.problem.World.Position) && v.Name == s.problem.World.Position[axis] {
			return v
		}
	}
	return osscp.Variable{}
}

// path returns the coordinates of t along each axis of the map. Where the world
// has no position, it follows the center of the body's last part.
func (s *Scene) path(t osscp.Trajectory) [][]float64 {
	path := make([][]float64, len(s.axes))
	if len(s.problem.World.Position) > 0 {
		for axis, name := range s.axes {
			path[axis] = t.Values(name)
		}
		return path
	}
	for _, parts := range s.bodies(t) {
		for axis := range path {
			path[axis] = append(path[axis], parts[len(parts)-1].center[axis])
		}
	}
	return path
}

// bodies returns the vehicle's parts at each node. It returns nil for a point, and
// for a failed trajectory that the body cannot be placed on.
func (s *Scene) bodies(t osscp.Trajectory) [][]solid {
	if world := s.problem.World; len(world.Body) == 0 && constant(world.Radius) == 0 {
		return nil
	}
	poses, err := s.problem.Poses(t)
	if err != nil {
		return nil
	}
	bodies := make([][]solid, len(poses))
	for node := range poses {
		bodies[node] = s.bodyAt(poses[node])
	}
	return bodies
}

// bodyAt places the vehicle's parts.
func (s *Scene) bodyAt(poses []osscp.Pose) (body []solid) {
	parts := s.problem.World.Body
	if len(parts) == 0 {
		parts = []osscp.Part{{Radius: s.problem.World.Radius}}
	}
	for i, part := range parts {
		body = append(body, shape{radius: part.Radius, size: part.Size, polygon: part.Polygon}.at(poses[i]))
	}
	return body
}

// smooth returns t with points between its nodes, where the dynamics curve there.
// Where they cannot be followed, it returns the nodes.
func (s *Scene) smooth(t osscp.Trajectory) osscp.Trajectory {
	const points = 400
	steps, integrator := len(t.Time)-1, s.problem.Time.Integrator
	if steps < 1 || steps > points/2 || integrator == osscp.Euler || integrator == osscp.Discrete {
		return t
	}
	parts := points / steps
	times := make([]float64, 0, points+1)
	for node := range steps {
		for i := range parts {
			times = append(times, t.Time[node]+(t.Time[node+1]-t.Time[node])*float64(i)/float64(parts))
		}
	}
	sampled, err := s.problem.Sample(t, append(times, t.Time[steps]))
	if err != nil {
		return t
	}
	return sampled
}

// valueAt interpolates values, which belong to times.
func valueAt(times, values []float64, time float64) float64 {
	n := min(len(times), len(values))
	if n == 0 {
		return math.NaN()
	}
	i, found := slices.BinarySearch(times[:n], time)
	if found || i == 0 || i == n {
		return values[min(i, n-1)]
	}
	return values[i-1] + (values[i]-values[i-1])*(time-times[i-1])/(times[i]-times[i-1])
}

// constant returns the number in a resolved Value, and zero where it is not given.
func constant(v osscp.Value) float64 {
	number, _ := v.Float()
	return number
}

func constants(values []osscp.Value) []float64 {
	numbers := make([]float64, len(values))
	for i, v := range values {
		numbers[i] = constant(v)
	}
	return numbers
}

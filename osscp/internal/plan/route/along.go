package route

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
)

// Along returns the routes that follow paths. straight supplies the variables that those do not tell. If
// the paths are timed, their times are kept where they can be, and a fixed duration ends with a wait.
func (s *Scene) Along(paths []pathfind.Path, straight guess.Sketch, timed bool) (routes []Route) {
	p := s.reference.Instance
	for i := range paths {
		path, sketch := &paths[i], straight.Clone("")
		duration := path.Duration()
		if !timed {
			duration *= spareTime
		}
		if p.FreeTime() && duration > 0 {
			p.Mesh.SetDuration(sketch.Z, duration)
			p.ProjectTimes(sketch.Z)
		}
		covered := path.Duration()
		if timed {
			covered = max(covered, p.Mesh.Duration(sketch.Z))
		}
		times := make([]float64, p.Mesh.Last+1)
		for k := range times {
			times[k] = covered * p.Mesh.Progress(sketch.Z, k)
		}
		if s.follow(sketch, path.Sample(times)) {
			routes = append(routes, Route{sketch, s.Signature(p.At(sketch.Z)), path.Duration()})
		}
	}
	return routes
}

// follow moves a sketch onto a point for each node. It reports false if that would turn the vehicle
// further round than its final heading allows.
func (s *Scene) follow(sketch guess.Sketch, points []pathfind.Point) bool {
	p := s.reference.Instance
	for j := range sketch.Weights {
		sketch.Weights[j] = guess.Free
	}
	for k := range points {
		p.SetPlace(sketch.Z, k, points[k].Position)
	}
	for _, j := range p.Position { // an offset weighs as much as a defect of its size, however long the way is
		sketch.Weights[j] = max(guess.Firm, float64(p.Mesh.Steps*p.Mesh.Steps))
	}
	if !s.Survey.Vehicle.Steered {
		return true
	}
	j, turn := s.heading.State, 2*math.Pi/s.heading.Gain
	first, last := s.heading.Value(points[0].Heading), s.heading.Value(points[len(points)-1].Heading)
	turns, final := math.Round((sketch.Z[j]-first)/turn), p.Ranges[j].Final
	if !p.Angle[j] && !math.IsNaN(final) {
		needed := math.Round((final - last) / turn)
		if needed != turns && !math.IsNaN(p.Ranges[j].Initial) {
			return false
		}
		turns = needed
	}
	start := slices.Clone(sketch.Z[:p.NZ])
	for k, node := range p.Mesh.Nodes(sketch.Z) {
		node[j] = s.heading.Value(points[k].Heading) + turns*turn
		for _, i := range s.followers {
			node[i] = node[j] + start[i] - start[j]
		}
	}
	sketch.Weights[j] = guess.Guided
	return true
}

// Steps returns how many even steps can follow a path.
func (s *Scene) Steps(path *pathfind.Path) int {
	return stepsFor(path.Turning(), path.Length(), max(s.Survey.Vehicle.Outer+s.Survey.World.Margin, s.Survey.Cell()))
}

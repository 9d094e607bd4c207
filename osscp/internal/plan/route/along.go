package route

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
)

// spareTime is the factor on a path's duration. The stand-in is at its limits throughout, and a guess
// that is a little slow is the easier one to make true.
const spareTime = 1.1

// Along returns the routes that follow paths. straight supplies the variables that those do not tell. If
// the paths are timed, their times are kept where they can be, and a fixed duration ends with a wait.
func (s *Scene) Along(paths []pathfind.Path, straight guess.Sketch, timed bool) (routes []Route) {
	for i := range paths {
		path, sketch := &paths[i], straight.Clone("")
		duration := path.Duration()
		if !timed {
			duration *= spareTime
		}
		if s.FreeTime() && duration > 0 {
			s.Mesh.SetDuration(sketch.Z, duration)
			s.ProjectTimes(sketch.Z)
		}
		covered := path.Duration()
		if timed {
			covered = max(covered, s.Mesh.Duration(sketch.Z))
		}
		times := make([]float64, s.Mesh.Last+1)
		for k := range times {
			times[k] = covered * s.Mesh.Progress(sketch.Z, k)
		}
		if s.follow(sketch, path.Sample(times)) {
			routes = append(routes, Route{sketch, s.Signature(s.Instance, sketch.Z), path.Duration()})
		}
	}
	return routes
}

// follow moves a sketch onto a point for each node. It reports false if that would turn the vehicle
// further round than its final heading allows.
func (s *Scene) follow(sketch guess.Sketch, points []pathfind.Waypoint) bool {
	for j := range sketch.Weights {
		sketch.Weights[j] = guess.Free
	}
	for k, p := range points {
		s.SetPlace(sketch.Z, k, p.Position)
	}
	for _, j := range s.Position { // an offset weighs as much as a defect of its size, however long the way is
		sketch.Weights[j] = max(guess.Firm, float64(s.Mesh.Steps*s.Mesh.Steps))
	}
	if !s.Survey.Vehicle.Steered {
		return true
	}
	j, turn := s.compass.State, 2*math.Pi/s.compass.Gain
	first, last := s.compass.Value(points[0].Heading), s.compass.Value(points[len(points)-1].Heading)
	turns, final := math.Round((sketch.Z[j]-first)/turn), s.Ranges[j].Final
	if !s.Angle[j] && !math.IsNaN(final) {
		needed := math.Round((final - last) / turn)
		if needed != turns && !math.IsNaN(s.Ranges[j].Initial) {
			return false
		}
		turns = needed
	}
	start := slices.Clone(sketch.Z[:s.NZ])
	for k, node := range s.Mesh.Nodes(sketch.Z) {
		node[j] = s.compass.Value(points[k].Heading) + turns*turn
		for _, i := range s.followers {
			node[i] = node[j] + start[i] - start[j]
		}
	}
	sketch.Weights[j] = guess.Guided
	return true
}

const (
	// stepsPerRadian and stepsPerReach give a path a step for each so much turning, and for each so many
	// times the body's reach that it goes.
	stepsPerRadian, stepsPerReach = 2.5, 0.25
	mostSteps                     = 400
)

// Steps returns how many even steps can follow a path.
func (s *Scene) Steps(path *pathfind.Path) int {
	reach := max(s.Survey.Vehicle.Outer+s.World.Margin, s.Survey.Cell())
	return int(min(stepsPerRadian*path.Turning()+stepsPerReach*path.Length()/reach, mostSteps))
}

package route

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
)

// Along returns the routes that follow paths. straight supplies the variables that those do not tell. If
// the paths are timed, their times are kept where they can be, and a fixed duration ends with a wait.
func (s *Scene) Along(ctx context.Context, paths []pathfind.Path, straight guess.Sketch, timed bool) (routes []Route) {
	p := s.reference.Instance
	for i := 0; i < len(paths) && ctx.Err() == nil; i++ {
		path, sketch := &paths[i], straight.Clone("")
		stretches := s.stretches(path)
		s.setLengths(sketch.Z, stretches, timed)
		times := make([]float64, p.Mesh.Last+1)
		for _, st := range stretches {
			start := p.Mesh.Time(sketch.Z, st.first)
			length := p.Mesh.Time(sketch.Z, st.last) - start
			speed := num.OrZero((st.to - st.from) / length)
			if timed {
				speed = max(speed, 1)
			}
			for k := st.first; k <= st.last; k++ {
				times[k] = min(st.from+speed*(p.Mesh.Time(sketch.Z, k)-start), st.to)
			}
		}
		if s.follow(sketch, path.Sample(times)) {
			routes = append(routes, Route{sketch, s.Signature(p.At(sketch.Z)), path.Duration()})
		}
	}
	return routes
}

// stretch is the nodes that a leg has in one phase, and the times of a path that they cover.
type stretch struct {
	nodeRange
	from, to float64
}

// stretches shares a path among the nodes. The phases of one leg share it as they do the length of the reference.
func (s *Scene) stretches(path *pathfind.Path) (stretches []stretch) {
	m, lengths := s.reference.Instance.Mesh, arcLengths(positions(s.reference))
	from := 0.0
	for leg, arrival := range append(slices.Clone(path.Waypoints), path.Duration()) {
		nodes, departure := s.legNodes(m, leg), from
		for _, piece := range nodes.byPhase(m) {
			share := nodeRange{nodes.first, piece.last}.change(lengths) / nodes.change(lengths)
			if math.IsNaN(share) { // the reference stands still
				share = float64(piece.last-nodes.first) / float64(nodes.last-nodes.first)
			}
			to := departure + share*(arrival-departure)
			stretches, from = append(stretches, stretch{piece, from, to}), to
		}
	}
	return stretches
}

// phaseTimes returns the times of a path that a phase covers.
func phaseTimes(stretches []stretch, phase *mesh.Phase) (from, to float64) {
	for _, st := range stretches {
		if st.first == phase.First {
			from = st.from
		}
		if st.last == phase.Last {
			to = st.to
		}
	}
	return from, to
}

// setLengths gives each phase whose length is free the time of its stretches. One that waits keeps that of the
// reference.
func (s *Scene) setLengths(z []float64, stretches []stretch, timed bool) {
	p := s.reference.Instance
	if !p.FreeTime() {
		return
	}
	for i := range p.Mesh.Phases {
		phase := &p.Mesh.Phases[i]
		from, to := phaseTimes(stretches, phase)
		switch {
		case waits(to-from, stretches[len(stretches)-1].to):
			z[phase.Length] = s.reference.Z[phase.Length]
		case timed:
			z[phase.Length] = to - from
		default:
			z[phase.Length] = spareTime * (to - from)
		}
	}
	p.Mesh.SumLengths(z)
	p.ProjectTimes(z)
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
	first := s.heading.Value(points[0].Heading)
	last := s.heading.Value(points[len(points)-1].Heading)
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

// Steps returns how many steps can follow a path, if all phases of the scene's grid are divided alike.
func (s *Scene) Steps(path *pathfind.Path) int {
	p, stretches := s.reference.Instance, s.stretches(path)
	sum, alike := 0, 0
	for i := range p.Mesh.Phases {
		phase := &p.Mesh.Phases[i]
		part := path.During(phaseTimes(stretches, phase))
		leg := s.Survey.Legs[slices.IndexFunc(s.ends, func(w waypoint) bool { return w.phase >= i })]
		steps := stepsFor(part.Turning(), part.Length(), max(leg.Vehicle.Outer+p.World.Margin, leg.Cell()))
		sum += steps
		alike = max(alike, steps*p.Mesh.Steps/phase.Steps)
	}
	return max(sum, min(alike, mostSteps))
}

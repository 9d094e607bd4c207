package route

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// held returns z as a sketch that keeps to its positions, and leaves the rest free.
func (s *Scene) held(z []float64) Route {
	sketch := guess.Sketch{Z: z, Weights: slices.Repeat([]float64{guess.Free}, s.NZ)}
	for _, j := range s.Position {
		sketch.Weights[j] = guess.Firm
	}
	return Route{Sketch: sketch, Signature: s.Signature(s.Instance, z)}
}

// flip is a push that takes a path past one obstacle on another side.
type flip struct {
	node  int
	push  geom.Vec
	width float64
}

// Flips returns the routes that differ from z at a single obstacle, smallest change first.
func (s *Scene) Flips(z []float64, count int) []Route {
	var path []geom.Vec
	for k := range s.Mesh.Last + 1 {
		path = append(path, s.Place(z, k))
	}
	var flips []flip
	bounds := geom.Around(path[0])
	for _, p := range path {
		bounds.Include(p)
	}
	for _, o := range s.World.Near(bounds, s.extent/2, nil) {
		obstacle := s.World.Obstacles[o]
		if obstacle.Motion != nil {
			continue
		}
		if obstacle.Outline != nil || obstacle.Angle != 0 { // the box around it will do, if it is no wall
			b := obstacle.Bounds(s.World.Dim)
			b.Low[2], b.High[2] = max(b.Low[2], bounds.Low[2]), min(b.High[2], bounds.High[2])
			obstacle = geom.Obstacle{Center: b.Low.Add(1, b.High).Scale(0.5), Shape: geom.Shape{Half: b.High.Sub(b.Low).Scale(0.5)}}
			if !(obstacle.Reach() < s.extent/2) {
				continue
			}
		}
		flips = s.flipsAt(path, &obstacle, flips)
	}
	slices.SortStableFunc(flips, func(a, b flip) int { return cmp.Compare(a.push.Norm(), b.push.Norm()) })

	var routes []Route
	lengths := arcLengths(path)
	for _, f := range flips[:min(count, len(flips))] {
		moved := slices.Clone(z)
		for k, p := range path {
			// A bump that fades before either end of the path.
			side := min(f.width, lengths[f.node])
			if k > f.node {
				side = min(f.width, lengths[s.Mesh.Last]-lengths[f.node])
			}
			if away := math.Abs(lengths[k] - lengths[f.node]); away < side {
				s.SetPlace(moved, k, p.Add((1+math.Cos(math.Pi*away/side))/2, f.push))
			}
		}
		routes = append(routes, s.held(moved))
	}
	return routes
}

func (s *Scene) flipsAt(path []geom.Vec, o *geom.Obstacle, flips []flip) []flip {
	nearest := 0
	for k, p := range path {
		if p.Sub(o.Center).Norm() < path[nearest].Sub(o.Center).Norm() {
			nearest = k
		}
	}
	if nearest == 0 || nearest == s.Mesh.Last {
		return flips
	}
	along, offset := path[nearest+1].Sub(path[nearest-1]).Unit(), path[nearest].Sub(o.Center)
	side := offset.Add(-offset.Dot(along), along)
	sides := []geom.Vec{side.Unit().Scale(-1)}
	if across := side.Unit().Cross(along); s.World.Dim == 3 {
		sides = append(sides, across, across.Scale(-1))
	}
	for _, other := range sides {
		room := o.Radius + s.Survey.Vehicle.Outer + math.Abs(other[0])*o.Half[0] + math.Abs(other[1])*o.Half[1] + math.Abs(other[2])*o.Half[2]
		push := other.Scale(1.05 * room).Sub(side)
		if blocker, _ := s.World.Nearest(path[nearest].Add(1, push), 0); push.Norm() < s.extent/2+2*room && blocker < 0 {
			flips = append(flips, flip{nearest, push, 2 * (push.Norm() + o.Reach())})
		}
	}
	return flips
}

func arcLengths(path []geom.Vec) []float64 {
	lengths := make([]float64, len(path))
	for i := 1; i < len(path); i++ {
		lengths[i] = lengths[i-1] + path[i].Sub(path[i-1]).Norm()
	}
	return lengths
}

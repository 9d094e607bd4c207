package route

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// flip is a push on a path that takes it past one obstacle on another side. It fades within width of its node.
type flip struct {
	node  int
	push  geom.Vec
	width float64
}

// Flips returns the routes that differ from a trajectory at a single obstacle, smallest change first.
func (s *Scene) Flips(ctx context.Context, t ocp.Trajectory, count int) (routes []Route) {
	p, path := t.Instance, positions(t)
	bounds := boundsOf(path)
	var flips []flip
	for _, i := range p.World.Near(bounds, s.extent/2, nil) {
		if ctx.Err() != nil {
			return nil
		}
		if o, ok := s.flippable(&p.World.Obstacles[i], bounds); ok {
			flips = append(flips, s.flipsAt(path, &o)...)
		}
	}
	slices.SortStableFunc(flips, func(a, b flip) int { return cmp.Compare(a.push.Norm(), b.push.Norm()) })

	lengths := arcLengths(path)
	for _, f := range flips[:min(count, len(flips))] {
		sketch := guess.Sketch{Trajectory: t.Instance.At(slices.Clone(t.Z)),
			Weights: slices.Repeat([]float64{guess.Free}, p.NZ)}
		for _, j := range p.Position {
			sketch.Weights[j] = guess.Firm
		}
		for k, at := range path {
			p.SetPlace(sketch.Z, k, at.Add(f.share(lengths, k), f.push))
		}
		routes = append(routes, Route{Sketch: sketch, Signature: s.Signature(p.At(sketch.Z))})
	}
	return routes
}

// share returns how much of the push node k gets: a bump, which fades before either end of the path.
func (f *flip) share(lengths []float64, k int) float64 {
	width := min(f.width, lengths[f.node])
	if k > f.node {
		width = min(f.width, lengths[len(lengths)-1]-lengths[f.node])
	}
	if away := math.Abs(lengths[k] - lengths[f.node]); away < width {
		return (1 + math.Cos(math.Pi*away/width)) / 2
	}
	return 0
}

// flippable returns an obstacle as a ball or an upright box, for a path within the given bounds. It reports false for
// one that moves, and for a wall or a map.
func (s *Scene) flippable(o *geom.Obstacle, path geom.Bounds) (geom.Obstacle, bool) {
	if o.Motion != nil || o.Outline == nil && o.Angle == 0 {
		return *o, o.Motion == nil
	}
	b := o.Bounds(s.reference.Instance.World.Dim)
	b.Low[2], b.High[2] = max(b.Low[2], path.Low[2]), min(b.High[2], path.High[2])
	box := geom.Obstacle{Center: b.Low.Add(1, b.High).Scale(0.5), Shape: geom.Shape{Half: b.High.Sub(b.Low).Scale(0.5)}}
	return box, box.Reach() < s.extent/2
}

// flipsAt returns the flips to each other side of an obstacle at which there is room.
func (s *Scene) flipsAt(path []geom.Vec, o *geom.Obstacle) (flips []flip) {
	w, nearest, least := &s.reference.Instance.World, 0, math.Inf(1)
	for k, p := range path {
		if distance := p.Sub(o.Center).Norm(); distance < least {
			nearest, least = k, distance
		}
	}
	if nearest == 0 || nearest == len(path)-1 {
		return nil
	}
	along, offset := path[nearest+1].Sub(path[nearest-1]).Unit(), path[nearest].Sub(o.Center)
	side := offset.Add(-offset.Dot(along), along)
	others := []geom.Vec{side.Unit().Scale(-1)}
	if w.Dim == 3 {
		across := side.Unit().Cross(along)
		others = append(others, across, across.Scale(-1))
	}
	for _, other := range others {
		touching := o.Radius + s.Survey.Vehicle.Outer
		for axis, half := range o.Half {
			touching += half * math.Abs(other[axis])
		}
		push := other.Scale(1.05 * touching).Sub(side)
		blocker, _ := w.Nearest(path[nearest].Add(1, push), 0)
		if blocker < 0 && push.Norm() < s.extent/2+2*touching {
			flips = append(flips, flip{nearest, push, 2 * (push.Norm() + o.Reach())})
		}
	}
	return flips
}

// arcLengths returns the length of a path up to each of its points.
func arcLengths(path []geom.Vec) []float64 {
	lengths := make([]float64, len(path))
	for i := 1; i < len(path); i++ {
		lengths[i] = lengths[i-1] + path[i].Sub(path[i-1]).Norm()
	}
	return lengths
}

package fleet

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// outline is the way of a timetable with its corners rounded: for each tick, the share of the route that
// has gone by and the shift from there.
type outline struct {
	tick   float64
	shares []float64
	shifts []geom.Vec
}

// smoothings is how often the staircase of a way is averaged with its neighbours.
const smoothings = 1

// outline returns that of a way, or nil for one that is the route itself.
func (t *timetable) outline(way []position) *outline {
	o, changed := &outline{tick: t.tick}, false
	for tick, p := range way {
		changed = changed || p != position{along: int16(tick)}
		o.shares, o.shifts = append(o.shares, float64(p.along)/float64(t.end())), append(o.shifts, t.offset(p))
	}
	if !changed {
		return nil
	}
	for range smoothings {
		shares, shifts := slices.Clone(o.shares), slices.Clone(o.shifts)
		for i := 1; i < len(way)-1; i++ {
			o.shares[i] = (shares[i-1] + 2*shares[i] + shares[i+1]) / 4
			o.shifts[i] = shifts[i].Scale(0.5).Add(0.25, shifts[i-1]).Add(0.25, shifts[i+1])
		}
	}
	return o
}

// at returns the share and the shift at a time.
func (o *outline) at(time float64) (float64, geom.Vec) {
	ticks := num.Clamp(time/o.tick, 0, float64(len(o.shares)-1))
	i := min(int(ticks), len(o.shares)-2)
	f := ticks - float64(i)
	return o.shares[i] + f*(o.shares[i+1]-o.shares[i]), o.shifts[i].Add(f, o.shifts[i+1].Sub(o.shifts[i]))
}

// reaches returns the last time at which no more than a share of the route has gone by.
func (o *outline) reaches(share float64) float64 {
	for i := len(o.shares) - 1; i > 0 && share < 1; i-- {
		if before, after := o.shares[i-1], o.shares[i]; before <= share && share < after {
			return o.tick * (float64(i-1) + (share-before)/(after-before))
		}
	}
	return o.tick * float64(len(o.shares)-1)
}

// path returns the motion along a route by the outline.
func (o *outline) path(route *traffic.Path, tick float64) *traffic.Path {
	poses := make([][]geom.Pose, len(route.Poses))
	for part := range poses {
		for i, share := range o.shares {
			pose := route.At(part, share*route.Arrival())
			pose.Center, pose.Time = pose.Center.Add(1, o.shifts[i]), float64(i)*o.tick
			poses[part] = append(poses[part], pose)
		}
	}
	return traffic.NewPath(route.Shapes, poses, tick)
}

// guessAlong returns a guess that follows a route by an outline, and fits the dynamics as well as it can.
func (v *vehicle) guessAlong(ctx context.Context, route *leg, o *outline) agent.Outcome {
	from, p := route.Instance, v.firstGrid(&route.Outcome)
	old, m, z := from.Mesh, p.Mesh, from.Resample(route.Z, p)
	start := 0.0
	for i, phase := range m.Phases {
		end := o.reaches((old.Start(route.Z, i) + old.Length(route.Z, i)) / route.Duration())
		z[phase.Length], start = max(end-start, 0), end
	}
	m.SumLengths(z)
	p.ProjectTimes(z)
	hurry := max(start/m.Duration(z), 1) // an outline that is longer than the duration may be
	for k, node := range m.Nodes(z) {
		share, shift := o.at(hurry * m.Time(z, k))
		phase := &old.Phases[m.PhaseOf(k)]
		before, fraction := old.Locate(route.Z, share*route.Duration())
		at := num.Clamp(float64(before)+fraction, float64(phase.First), float64(phase.Last))
		before = min(int(at), phase.Last-1)
		a, b := old.Node(route.Z, before), old.Node(route.Z, before+1)
		for j := range node {
			node[j] = a[j] + (at-float64(before))*(b[j]-a[j])
		}
		p.SetPlace(z, k, p.Place(z, k).Add(1, shift))
	}
	sketch := guess.Sketch{Z: z, Weights: slices.Repeat([]float64{guess.Free}, p.NZ)}
	for j := range p.NX {
		if _, quaternion := p.QuaternionOf(j); slices.Contains(p.Position, j) || len(p.Position) == 0 {
			sketch.Weights[j] = guess.Firm
		} else if p.Angle[j] || quaternion {
			sketch.Weights[j] = guess.Loose
		}
	}
	copy(v.agent.NLP.Scale, v.scale)
	v.agent.NLP.Bind(p)
	return agent.Outcome{Trajectory: v.fitter.Complete(ctx, v.agent.NLP, sketch, guess.Options{})}
}

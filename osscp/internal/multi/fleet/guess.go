package fleet

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/multi/timetable"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// guessAlong returns a guess that follows a route by a timetable, and fits the dynamics as well as it can.
func (v *vehicle) guessAlong(ctx context.Context, route ocp.Trajectory, t *timetable.Timetable) ocp.Trajectory {
	p := v.firstGrid(route)
	sketch := guess.Sketch{Trajectory: p.At(retimed(route, t, p)), Weights: slices.Repeat([]float64{guess.Free}, p.NZ)}
	for j := range p.NX {
		_, quaternion := p.QuaternionOf(j)
		switch {
		case slices.Contains(p.Position, j) || len(p.Position) == 0:
			sketch.Weights[j] = guess.Firm
		case p.Angle[j] || quaternion:
			sketch.Weights[j] = guess.Loose
		}
	}
	n, _ := v.Member.Point()
	copy(n.Scale, v.scale)
	n.Bind(p)
	return v.fitter.Complete(ctx, n, sketch, guess.Options{})
}

// retimed returns a route on the grid of p, with each node where a timetable has it at that time.
func retimed(route ocp.Trajectory, t *timetable.Timetable, p *ocp.Instance) []float64 {
	old, m, z := route.Instance.Mesh, p.Mesh, route.Instance.Resample(route.Z, p)
	arrival := 0.0
	for i, phase := range m.Phases {
		end := t.Reaches((old.Start(route.Z, i) + old.Length(route.Z, i)) / route.Duration())
		z[phase.Length], arrival = max(end-arrival, 0), end
	}
	m.SumLengths(z)
	p.ProjectTimes(z)
	speedUp := max(arrival/m.Duration(z), 1) // for a timetable that is longer than the duration may be
	for k, node := range m.Nodes(z) {
		share, shift := t.At(speedUp * m.Time(z, k))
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
	return z
}

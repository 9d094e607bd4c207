package guess

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// domainShifts are the shares of their scales by which the variables are moved, in turn.
var domainShifts = []float64{0, 0.01, -0.01, 0.2, -0.2, 1, -1}

// mostHalvings limits how far a node is drawn back into the domain.
const mostHalvings = 10

// drawIntoDomain moves each node that lies beyond a guard towards the last one before it that does not,
// if that helps. The variables that the sketch keeps exactly stay.
func drawIntoDomain(n *nlp.NLP, p *ocp.Instance, s Sketch) []float64 {
	z := slices.Clone(s.Z)
	for range mostHalvings {
		outside, inside := n.OutsideDomain(z), 0
		if len(outside) == 0 {
			return z
		}
		for i, k := range outside {
			if i == 0 || outside[i-1] != k-1 {
				inside = max(k-1, 0)
			}
			for j, v := range p.Mesh.Node(z, inside) {
				if node := p.Mesh.Node(z, k); s.Weights[j] != Exact {
					node[j] = (node[j] + v) / 2
				}
			}
		}
		p.Project(z, true)
	}
	return s.Z
}

// inDomain returns a sketch, or a nearby one, at which every function of the problem is
// finite. It reports whether it found one, and leaves n laid out and the point evaluated for it. A guess that the
// solver made up often sits on a bound or at zero, just where a logarithm or a quotient is not defined.
func inDomain(ctx context.Context, n *nlp.NLP, s Sketch, point *nlp.Point, options Options) (Sketch, bool) {
	p := n.Instance
	s.Z = drawIntoDomain(n, p, s)
	point.Z = append(point.Z[:0], s.Z...)
	for _, shift := range domainShifts {
		for k, node := range p.Mesh.Nodes(s.Z) {
			for j, v := range node {
				// Unequal shares, so that differences of variables move too.
				move := shift * n.Scale[j] * (1 + float64(j)/float64(p.NZ))
				if r := p.Ranges[j]; v+move > r.Max || v+move < r.Min {
					move = -move
				}
				if s.Weights[j] != Exact {
					point.Z[p.Mesh.Index(k, j)] = v + move
				}
			}
		}
		p.Project(point.Z, true)
		n.Reset(p, point.Z)
		n.Integrator.Watch(ctx)
		n.Integrator.Fit(point.Z, roughAccuracy(n, options))
		n.Integrator.Unwatch()
		if n.Evaluate(point) {
			return Sketch{s.Name, p.At(slices.Clone(point.Z)), s.Weights}, true
		}
		if options.interrupted(ctx) {
			break
		}
	}
	return s, false
}

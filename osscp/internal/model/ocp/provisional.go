package ocp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
)

// A provisional grid has the steps divided by coarsening, but at least fewestSteps in all.
const coarsening, fewestSteps = 3, 20

// Provisional returns the problem on a grid with at most half its steps, on which to look for minima. There
// is none if the problem has few steps, or no choice of them. The caller must rule out UsesNodes.
func (p *Instance) Provisional() (*Instance, bool) {
	if p.Mesh.Steps < 2*fewestSteps || p.Integrator != Continuous || p.FixedStep || p.FreeGrid() {
		return nil, false
	}
	grids, steps := make([]mesh.Grid, len(p.Phases)), max(p.Mesh.Steps/coarsening, fewestSteps)
	for i, phase := range p.Mesh.Phases {
		grids[i].Steps = (phase.Steps*steps + p.Mesh.Steps - 1) / p.Mesh.Steps
	}
	coarse := p.OnMesh(grids...)
	coarse.provisional = true
	return coarse, true
}

// UsesNodes reports whether the problem may mean something else on another grid. It uses the graph.
func (p *Problem) UsesNodes() bool { return slices.ContainsFunc(p.Phases, p.usesNodes) }

func (p *Problem) usesNodes(phase Phase) bool {
	roots := append(phase.AlongPath(), phase.Initial, phase.Terminal)
	for _, c := range phase.Constraints {
		roots = append(roots, c.Left, c.Right)
		if slices.ContainsFunc(c.At, func(node int) bool { return node > 0 }) {
			return true
		}
	}
	return phase.Stage != expr.Zero || slices.ContainsFunc(slices.Concat(roots, phase.Jump), func(root expr.Node) bool {
		return p.Graph.Uses(root, p.Symbols.Node, p.Symbols.Dt)
	})
}

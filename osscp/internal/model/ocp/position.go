package ocp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Place returns the position at node k of z.
func (p *Instance) Place(z []float64, k int) (place geom.Vec) {
	for axis, j := range p.Position {
		place[axis] = z[p.Mesh.Index(k, j)]
	}
	return place
}

// SetPlace sets the position at node k of z.
func (p *Instance) SetPlace(z []float64, k int, place geom.Vec) {
	for axis, j := range p.Position {
		z[p.Mesh.Index(k, j)] = place[axis]
	}
}

// PositionUse says how a phase depends on the position.
type PositionUse struct {
	// Cost says that its running cost does.
	Cost bool
	// Alone and Mixed list the inequalities on the position that hold all along the phase, and do not depend on the
	// time.
	// The first depend on no other variable.
	Alone, Mixed []int
	// Nodes lists, in order, the nodes at which other constraints hold the position, as Constraint.At does.
	Nodes []int
}

// PositionUses returns the use of the position in each phase. It uses the graph.
func (p *Problem) PositionUses() []PositionUse {
	g, s := p.Graph, &p.Symbols
	var position, others []expr.Node
	for j, variable := range s.Variables {
		if slices.Contains(p.Position, j) {
			position = append(position, variable)
		} else {
			others = append(others, variable)
		}
	}
	uses := make([]PositionUse, len(p.Phases))
	for i := 0; i < len(uses) && len(position) > 0; i++ {
		phase, use := &p.Phases[i], &uses[i]
		use.Cost = g.Uses(phase.Stage, position...) || g.Uses(phase.Integral, position...)
		for index, c := range phase.Constraints {
			names := func(nodes ...expr.Node) bool { return g.Uses(c.Left, nodes...) || g.Uses(c.Right, nodes...) }
			switch {
			case !names(position...):
			case len(c.At) > 0:
				use.Nodes = append(use.Nodes, c.At...)
			case c.Equality || names(s.Time, s.Duration, s.Length, s.Dt, s.Node):
			case names(others...):
				use.Mixed = append(use.Mixed, index)
			default:
				use.Alone = append(use.Alone, index)
			}
		}
		slices.Sort(use.Nodes)
	}
	return uses
}

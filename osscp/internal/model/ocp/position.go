package ocp

import (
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
}

// PositionUses returns the use of the position in each phase. It uses the graph.
func (p *Problem) PositionUses() []PositionUse {
	var position []expr.Node
	for _, j := range p.Position {
		position = append(position, p.Symbols.Variables[j])
	}
	uses := make([]PositionUse, len(p.Phases))
	for i := 0; i < len(uses) && len(position) > 0; i++ {
		phase := &p.Phases[i]
		uses[i].Cost = p.Graph.Uses(phase.Stage, position...) || p.Graph.Uses(phase.Integral, position...)
	}
	return uses
}

package ocp

import "slices"

// FindAlgebraic sets Algebraic in each phase whose grid is free. It uses the graph.
func (p *Problem) FindAlgebraic() {
	states, controls := p.Symbols.Variables[:p.NX], p.Symbols.Variables[p.NX:]
	for i := range p.Phases {
		phase := &p.Phases[i]
		phase.Algebraic = phase.FreeGrid && slices.ContainsFunc(phase.Constraints, func(c Constraint) bool {
			if !c.Equality || len(c.At) > 0 {
				return false
			}
			gap := p.Graph.Sub(c.Left, c.Right)
			return p.Graph.Uses(gap, states...) && p.Graph.Uses(gap, controls...)
		})
	}
}

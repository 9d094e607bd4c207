package ocp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Populations returns the states that would stay at zero if all of them were zero, whatever the controls: the
// infected of an epidemic, the cells of a culture. What matters to them is the relative error, since a tiny defect
// can wipe them out. Constants and quaternions do not count. It uses the graph.
func (p *Problem) Populations() (states []int) {
	for j := range p.NX - p.Integrals {
		if _, quaternion := p.QuaternionOf(j); !quaternion && !p.Constant(j) {
			states = append(states, j)
		}
	}
	for before := 0; before != len(states); {
		var symbols []expr.Node
		for _, j := range states {
			symbols = append(symbols, p.Symbols.Variables[j])
		}
		before, states = len(states), slices.DeleteFunc(states, func(j int) bool {
			return slices.ContainsFunc(p.Phases, func(phase Phase) bool {
				return !p.Graph.Vanishes(phase.Dynamics[j], symbols)
			})
		})
	}
	return states
}

package search

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// monitor follows one agent, and ends it if it is not worth its time. It only reads the exploration, which
// does not change during a batch.
type monitor struct {
	// duplicate says that the agent was dropped as it settled on a known minimum.
	duplicate bool
}

func (m *monitor) attach(x *exploration, task *agent.Task) {
	watch := task.Observe
	task.Observe = func(p *ocp.Instance, it agent.Iterate) bool {
		if watch != nil {
			watch(p, it)
		}
		return m.goesOn(x, p.At(it.Z), &it)
	}
}

func (m *monitor) goesOn(x *exploration, t ocp.Trajectory, it *agent.Iterate) bool {
	if it.Iteration > 0 {
		signature := x.world.signature(t)
		m.duplicate = slices.ContainsFunc(x.optima.feasible(), func(o optimum) bool {
			distance := func() float64 { return Distance(o.Trajectory, t, x.run.scale) }
			return o.Status == agent.Converged && o.signature == signature &&
				x.settings.settlesOn(&x.facts, it, o.Cost, o.CostSize(), distance)
		})
	}
	return !m.duplicate && !x.settings.drops(&x.facts, it)
}

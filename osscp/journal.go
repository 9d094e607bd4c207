package osscp

import (
	"sync"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// journal passes iterates from the workers to Options.Progress and the History.
type journal struct {
	options *Options
	start   time.Time

	lock sync.Mutex
	// agents holds the iterates of each agent, in an order that does not depend on the workers.
	agents   [][]Iterate
	bestCost float64
}

// watch adds an agent, and returns the function that gets its iterates.
func (j *journal) watch(name string) func(*ocp.Instance, agent.Iterate) {
	index := len(j.agents)
	j.agents = append(j.agents, nil)
	return func(p *ocp.Instance, from agent.Iterate) {
		j.lock.Lock()
		defer j.lock.Unlock()
		it := Iterate{
			Agent: name, Iteration: from.Iteration, Cost: from.Cost, Violation: from.Violation, Step: from.Step,
			ProximalWeight: from.Proximal, PrimalResidual: from.Primal, DualResidual: from.Dual,
			Elapsed: time.Since(j.start),
		}
		if j.options.Record {
			it.Trajectory = export(p, from.Z)
			j.agents[index] = append(j.agents[index], it)
		}
		if j.options.Progress != nil {
			j.options.Progress(it)
		}
	}
}

// found reports a feasible outcome if it is on a final grid, and cheaper than any before it.
func (j *journal) found(o *agent.Outcome) {
	j.lock.Lock()
	defer j.lock.Unlock()
	if j.options.Progress == nil || o.Instance.Coarse() || o.Cost >= j.bestCost {
		return
	}
	j.bestCost = o.Cost
	j.options.Progress(Iterate{
		Agent: o.Name, Iteration: o.Iterations, Cost: o.Cost, Improved: true,
		Elapsed: time.Since(j.start), Trajectory: export(o.Instance, o.Z),
	})
}

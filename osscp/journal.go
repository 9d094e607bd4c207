package osscp

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// journal passes iterates from the workers to Options.Progress and the History.
type journal struct {
	options *Options
	start   time.Time
	lock    sync.Mutex
	agents  map[int][]Iterate
}

// observer returns nil where nobody is listening.
func (j *journal) observer() search.Observer {
	if j.options.Progress == nil && !j.options.Record {
		return nil
	}
	j.agents = map[int][]Iterate{}
	return j
}

// Iterated implements search.Observer.
func (j *journal) Iterated(serial int, name string, p *ocp.Instance, from agent.Iterate) {
	j.lock.Lock()
	defer j.lock.Unlock()
	it := Iterate{Agent: name, Iteration: from.Iteration, Cost: from.Cost, Violation: from.Violation, Step: from.Step,
		ProximalWeight: from.Proximal, PrimalResidual: from.Primal, DualResidual: from.Dual, Elapsed: time.Since(j.start)}
	if j.options.Record {
		it.Trajectory = export(p, from.Z)
		j.agents[serial] = append(j.agents[serial], it)
	}
	if j.options.Progress != nil {
		j.options.Progress(it)
	}
}

// Improved implements search.Observer.
func (j *journal) Improved(o *agent.Outcome) {
	j.lock.Lock()
	defer j.lock.Unlock()
	if j.options.Progress != nil {
		j.options.Progress(Iterate{Agent: o.Name, Iteration: o.Iterations, Cost: o.Cost, Improved: true,
			Elapsed: time.Since(j.start), Trajectory: export(o.Instance, o.Z)})
	}
}

// history lists the iterates in the order in which their agents were planned, which
// does not depend on the workers.
func (j *journal) history() (history []Iterate) {
	for _, serial := range slices.Sorted(maps.Keys(j.agents)) {
		history = append(history, j.agents[serial]...)
	}
	return history
}

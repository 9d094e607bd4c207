package search

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

func (s *Search) newAgent(prescaled bool) (*agent.Agent, error) {
	solver, err := s.Config.NewSolver(prescaled)
	if err != nil {
		return nil, err
	}
	a := agent.New(s.model, s.problem, solver)
	a.QP.InteriorPoint = s.Config.InteriorPoint
	return a, nil
}

// start gives a worker its agent, and the memory of a spare one if there is any.
func (s *Search) start(w *worker) (err error) {
	spare, found := spareWorkers.Get().(*worker)
	if !found {
		w.agent, err = s.newAgent(true)
		w.solver.Agent = w.agent
		return err
	}
	solver, err := s.Config.NewSolver(true)
	if err == nil {
		*w = *spare
		w.agent.Adopt(s.model, s.problem, solver)
		w.agent.QP.InteriorPoint = s.Config.InteriorPoint
	}
	return err
}

// each runs n jobs, and gives each its worker.
func (s *Search) each(n int, job func(w *worker, i int) error) error {
	return s.pool.Each(n, func(index, i int) error {
		w := &s.workers[index]
		if w.agent == nil {
			if err := s.start(w); err != nil {
				return err
			}
		}
		return job(w, i)
	})
}

// bound returns a worker's NLP, bound to the problem and its first scale.
func (s *Search) bound(w *worker) *nlp.NLP {
	w.agent.NLP.Bind(s.problem)
	copy(w.agent.NLP.Scale, s.scale)
	return w.agent.NLP
}

// coarseAccuracy is enough for a problem with a fixed step, whose duration will be rounded up.
const coarseAccuracy = 2e-5

// task plans one agent. Only the goroutine that plans the batches calls it.
func (s *Search) task(name string, p *ocp.Instance, z []float64) agent.Task {
	s.serial++
	task := agent.Task{Name: name, Trajectory: p.At(z), Scale: s.scale, MaxIterations: s.Config.MaxIterations, Relaxed: s.hopeless,
		SaveWarmStart: s.Config.SaveWarmStart}
	if s.problem.FixedStep {
		task.Accuracy = coarseAccuracy
	}
	if s.problem.FreeGrid() {
		task.Plateau = gridPlateau
	}
	if serial := s.serial; s.observer != nil {
		task.Observe = func(p *ocp.Instance, it agent.Iterate) bool {
			s.observer.Iterated(serial, name, p, it)
			return true
		}
	}
	return task
}

// announce tells the observer of an improvement, as soon as a worker has it.
func (s *Search) announce(o *agent.Outcome) {
	if s.Found != nil && o.Feasible() {
		s.Found(o)
	}
	if s.observer == nil || !o.Feasible() || o.Instance.Coarse() {
		return
	}
	s.improving.Lock()
	defer s.improving.Unlock()
	if o.Cost < s.bestCost {
		s.bestCost = o.Cost
		s.observer.Improved(o)
	}
}

// batch runs n agents and returns their outcomes in order. A job that returns an outcome
// with no trajectory is left out. Once the context ends, only the first job still runs.
func (s *Search) batch(ctx context.Context, n int, job func(w *worker, i int) (agent.Outcome, error)) ([]agent.Outcome, error) {
	outcomes := make([]agent.Outcome, n)
	err := s.each(n, func(w *worker, i int) (err error) {
		if i > 0 && ctx.Err() != nil {
			return nil
		}
		if outcomes[i], err = job(w, i); err == nil && outcomes[i].Z != nil {
			s.announce(&outcomes[i])
		}
		return err
	})
	for _, o := range outcomes {
		s.iterations, s.solves = s.iterations+o.Iterations, s.solves+o.Solves
		if o.Unbounded && s.diverged == nil {
			s.diverged = &o
		}
	}
	return slices.DeleteFunc(outcomes, func(o agent.Outcome) bool { return o.Z == nil }), err
}

// solve runs one agent on a task.
func (s *Search) solve(ctx context.Context, task agent.Task) (agent.Outcome, error) {
	outcomes, err := s.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) { return w.solver.Solve(ctx, task) })
	if err != nil {
		return agent.Outcome{}, err
	}
	return outcomes[0], nil
}

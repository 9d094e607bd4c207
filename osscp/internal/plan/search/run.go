package search

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// run is one solve: it plans the agents, hands them to the workers, and keeps count of their work.
type run struct {
	Options
	search   *Search
	settings settings
	problem  *ocp.Instance
	// scale is every agent's first scale, and hopeless says that the ends rule out a solution.
	scale    []float64
	hopeless bool
	// guessed says that the user has given guesses.
	guessed  bool
	attempts attempts
	// cutOff says that the obstacles are proved to leave no way.
	cutOff bool
	// diverged is the first outcome that has shown the cost to have no lower bound, if any has.
	diverged           *agent.Outcome
	iterations, solves atomic.Int64
}

func (s *Search) newRun(p *ocp.Instance, options Options) *run {
	r := &run{Options: options, search: s, problem: p, settings: defaults}
	r.settings.effort = s.config.Effort
	r.settings.patient = r.Patient
	r.settings.firstFeasible = r.FirstFeasible
	return r
}

// uses reports whether a part of package ablation is switched on.
func (r *run) uses(part string) bool {
	return !slices.Contains(r.Without, part) && !slices.Contains(r.search.config.Without, part)
}

// each runs n jobs, and gives each its worker.
func (r *run) each(n int, job func(w *worker, i int) error) error {
	return r.search.pool.Each(n, func(index, i int) error {
		w := &r.search.workers[index]
		if w.agent == nil {
			if err := w.open(r.search, r.problem); err != nil {
				return err
			}
		}
		w.agent.QP.ChargeTo(r.Meter)
		return job(w, i)
	})
}

// alone runs a job that cannot fail on the first worker.
func (r *run) alone(job func(w *worker)) error {
	return r.each(1, func(w *worker, _ int) error {
		job(w)
		return nil
	})
}

// agentJob is the work of agent i of a batch.
type agentJob func(w *worker, i int) (agent.Outcome, error)

// batch runs n agents and returns their outcomes in order. Once the context ends, only the first one still
// runs, and the others have an outcome with no trajectory.
func (r *run) batch(ctx context.Context, n int, job agentJob) ([]agent.Outcome, error) {
	outcomes := make([]agent.Outcome, n)
	err := r.each(n, func(w *worker, i int) (err error) {
		if i == 0 || ctx.Err() == nil {
			outcomes[i], err = job(w, i)
		}
		return err
	})
	for _, o := range outcomes {
		if o.Unbounded && r.diverged == nil {
			r.diverged = &o
		}
	}
	return outcomes, err
}

// started returns the outcomes of a batch without the agents that the context kept from running.
func started(outcomes []agent.Outcome) []agent.Outcome {
	return slices.DeleteFunc(outcomes, func(o agent.Outcome) bool { return o.Z == nil })
}

// task plans one agent. Only the goroutine that plans the batches calls it.
func (r *run) task(name string, from ocp.Trajectory) agent.Task {
	task := agent.Task{
		Name: name, Trajectory: from, Scale: r.scale, MaxIterations: r.search.config.MaxIterations,
		Relaxed: r.hopeless, SaveWarmStart: r.SaveWarmStart, KeepMultipliers: r.search.config.KeepMultipliers,
	}
	if r.problem.FixedStep {
		task.Accuracy = r.settings.fixedStepAccuracy
	}
	if r.problem.FreeGrid() {
		task.Plateau = r.settings.freeGridPlateau
	}
	if r.Watch != nil {
		watch := r.Watch(name)
		task.Observe = func(p *ocp.Instance, it agent.Iterate) bool {
			watch(p, it)
			return true
		}
	}
	return task
}

// solveOn runs the local method on a worker, and reports the outcome.
func (r *run) solveOn(ctx context.Context, w *worker, task agent.Task) (agent.Outcome, error) {
	w.continued = false
	r.attempts.add(&task)
	o, err := w.solver.Solve(ctx, task)
	r.report(&o)
	return o, err
}

// solve runs one agent.
func (r *run) solve(ctx context.Context, task agent.Task) (agent.Outcome, error) {
	outcomes, err := r.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) { return r.solveOn(ctx, w, task) })
	return outcomes[0], err
}

// report counts the work of an outcome, and passes it on if it is feasible.
func (r *run) report(o *agent.Outcome) {
	r.count(o)
	if r.Found != nil && o.Feasible() {
		r.Found(o)
	}
}

func (r *run) count(o *agent.Outcome) {
	r.iterations.Add(int64(o.Iterations))
	r.solves.Add(int64(o.Solves))
}

// complete gives a task its guess for every variable, from a sketch.
func (r *run) complete(ctx context.Context, w *worker, task *agent.Task, sketch guess.Sketch) {
	options := guess.Options{Meter: r.Meter, ExplicitOnly: task.ExplicitOnly}
	task.Trajectory = w.fitter.Complete(ctx, w.bind(task.Instance, r.scale), sketch, options)
}

// result ranks the outcomes. Once the cost has drawn an agent away, one that has not converged may only be on
// its way after it, and no longer counts.
func (r *run) result(outcomes []agent.Outcome) Result {
	if r.diverged != nil {
		outcomes = slices.DeleteFunc(outcomes, func(o agent.Outcome) bool { return o.Status != agent.Converged })
		outcomes = append(outcomes, *r.diverged)
	}
	Rank(outcomes)
	return Result{
		Outcomes: outcomes, Iterations: int(r.iterations.Load()), Solves: int(r.solves.Load()),
		Scale: r.scale, Hopeless: r.hopeless, Cause: r.cause(&outcomes[0]), run: r,
	}
}

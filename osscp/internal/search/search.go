// Package search runs agents in parallel and ranks where they end. It holds the
// three methods: multi-start SCP, OS-SCP and explore.
//
// Work is planned in batches, from the outcomes of earlier batches alone, and each
// agent starts from nothing. So the number of workers changes no bit of a result.
package search

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// Config is what stays the same from one solve to the next.
type Config struct {
	NewSolver     func(prescaled bool) (cvx.Solver, error)
	Workers       int
	MaxIterations int
	Seed          uint64
	Effort        float64
	// Remember keeps in each outcome what a warm start needs.
	Remember bool
}

// Observer hears of the search's progress, from any worker.
type Observer interface {
	// Iterated gets each iterate. serial numbers the agents in the order of their planning.
	Iterated(serial int, name string, p *model.Instance, it scp.Iterate)
	// Improved gets each feasible outcome that is cheaper than any before it.
	Improved(o *scp.Outcome)
}

// Search is a set of workers for the instances of one Model.
type Search struct {
	Config
	pool    *pool.Pool
	workers []worker

	problem  *model.Instance
	observer Observer
	// scale is every agent's first scale, and doomed says that the ends rule out a solution.
	scale  []float64
	doomed bool
	// continued says that the last solve of worker 0 was that of Continue.
	continued bool

	outcomes           []scp.Outcome
	serial             int
	iterations, solves int

	improving sync.Mutex
	bestCost  float64
}

type worker struct {
	agent  *scp.Agent
	fitter guess.Fitter
}

// New returns a Search that is ready for Begin.
func New(config Config) *Search {
	return &Search{Config: config, pool: pool.New(config.Workers), workers: make([]worker, config.Workers)}
}

// Begin forgets the last solve, and turns to an instance. The observer may be nil.
func (s *Search) Begin(p *model.Instance, observer Observer) {
	s.problem, s.observer, s.outcomes = p, observer, nil
	s.serial, s.iterations, s.solves, s.bestCost = 0, 0, 0, math.Inf(1)
}

// Rest ends the goroutines, until the next solve.
func (s *Search) Rest() { s.pool.Close() }

// Close frees the QP solvers.
func (s *Search) Close() {
	for i := range s.workers {
		if w := &s.workers[i]; w.agent != nil {
			w.agent.Close()
			w.agent = nil
		}
	}
}

// Work returns the iterations and the QP solves since Begin.
func (s *Search) Work() (iterations, solves int) { return s.iterations, s.solves }

// Ranked returns the outcomes, best first. A method leaves at least one.
func (s *Search) Ranked() []scp.Outcome {
	rank(s.outcomes)
	return s.outcomes
}

func rank(outcomes []scp.Outcome) {
	slices.SortStableFunc(outcomes, func(a, b scp.Outcome) int {
		switch {
		case a.Better(&b):
			return -1
		case b.Better(&a):
			return 1
		}
		return 0
	})
}

func (s *Search) newAgent(prescaled bool) (*scp.Agent, error) {
	solver, err := s.NewSolver(prescaled)
	if err != nil {
		return nil, err
	}
	return scp.NewAgent(s.problem, solver), nil
}

// each runs n jobs, and gives each its worker.
func (s *Search) each(n int, job func(w *worker, i int) error) error {
	return s.pool.Each(n, func(index, i int) (err error) {
		w := &s.workers[index]
		if w.agent == nil {
			if w.agent, err = s.newAgent(true); err != nil {
				return err
			}
		}
		return job(w, i)
	})
}

// Duration returns the duration for a guess that has none.
func (s *Search) Duration() float64 {
	if p := s.problem; p.MinDuration == p.MaxDuration {
		return p.MinDuration
	}
	return guess.Duration(model.NewEvaluator(s.problem))
}

// prepare chooses the scale from the first sketch, which it makes up if there is none.
func (s *Search) prepare(sketches []guess.Sketch) ([]guess.Sketch, error) {
	s.continued = false
	p := s.problem
	if len(sketches) == 0 {
		sketches = []guess.Sketch{guess.Straight(p, s.Duration())}
	}
	return sketches, s.each(1, func(w *worker, _ int) error {
		n, z := w.agent.NLP, slices.Clone(sketches[0].Z)
		n.Bind(p)
		p.Project(z, true)
		copy(n.Scale, slices.Repeat([]float64{1}, len(n.Scale)))
		n.ChooseScale(z)
		s.scale, s.doomed = slices.Clone(n.Scale), n.Doomed(z)
		return nil
	})
}

// complete turns a sketch into a guess for every variable.
func (s *Search) complete(ctx context.Context, w *worker, p *model.Instance, sketch guess.Sketch) []float64 {
	n := w.agent.NLP
	copy(n.Scale, s.scale)
	if defined, ok := guess.Defined(n, p, sketch); ok {
		return w.fitter.Complete(ctx, n, p, defined)
	}
	return sketch.Z
}

// task plans one agent. Only the goroutine that plans the batches calls it.
func (s *Search) task(name string, p *model.Instance, z []float64) scp.Task {
	s.serial++
	task := scp.Task{Name: name, Instance: p, Z: z, Scale: s.scale, MaxIterations: s.MaxIterations, Relaxed: s.doomed, Remember: s.Remember}
	if s.problem.FixedStep { // the duration will be rounded up anyway
		task.Accuracy = 2e-5
	}
	if serial := s.serial; s.observer != nil {
		task.Observe = func(p *model.Instance, it scp.Iterate) bool {
			s.observer.Iterated(serial, name, p, it)
			return true
		}
	}
	return task
}

// onTrueGrid reports whether an outcome is on the problem's own grid.
func onTrueGrid(o *scp.Outcome) bool { return !o.Instance.FixedStep || o.Instance.Whole }

// announce tells the observer of an improvement, as soon as a worker has it.
func (s *Search) announce(o *scp.Outcome) {
	if s.observer == nil || !o.Feasible() || !onTrueGrid(o) {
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
func (s *Search) batch(ctx context.Context, n int, job func(w *worker, i int) (scp.Outcome, error)) ([]scp.Outcome, error) {
	outcomes := make([]scp.Outcome, n)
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
	}
	return slices.DeleteFunc(outcomes, func(o scp.Outcome) bool { return o.Z == nil }), err
}

// Package search decides which guesses the agents start from, runs them in parallel, and ranks
// where they end.
//
// Work is planned in batches, from the outcomes of earlier batches alone, and each
// agent starts from nothing. So the number of workers changes no bit of a result.
package search

import (
	"math"
	"slices"
	"sync"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// Config is what stays the same from one solve to the next.
type Config struct {
	NewSolver func(prescaled bool) (cvx.Solver, error)
	// InteriorPoint says that the back end is an interior-point method.
	InteriorPoint bool
	Workers       int
	MaxIterations int
	Seed          uint64
	Effort        float64
	// SaveWarmStart keeps in each outcome what a warm start needs.
	SaveWarmStart bool
	// Without lists parts of Explore, by their names in package ablation, to do without.
	Without []string
}

// Observer hears of the search's progress, from any worker.
type Observer interface {
	// Iterated gets each iterate. serial numbers the agents in the order of their planning.
	Iterated(serial int, name string, p *ocp.Instance, it agent.Iterate)
	// Improved gets each feasible outcome that is cheaper than any before it.
	Improved(o *agent.Outcome)
}

// Search is a set of workers for the instances of one Model.
type Search struct {
	Config Config
	// HasDeadline says that the user has set a time limit, and so lets the search use it. Begin
	// leaves it as it is.
	HasDeadline bool
	// Hurried makes Explore end as soon as it has a feasible outcome. Begin clears it.
	Hurried bool
	// Found, if not nil, gets each feasible outcome, from the worker that has it.
	Found func(*agent.Outcome)

	model   *agent.Model
	pool    *pool.Pool
	workers []worker

	problem  *ocp.Instance
	observer Observer
	// scale is every agent's first scale, and hopeless says that the ends rule out a solution.
	scale    []float64
	hopeless bool
	// base is the made-up sketch that the scale is from, if the user gave none.
	base guess.Sketch
	// madeUp is the last sketch of MadeUp, for an instance.
	madeUp    guess.Sketch
	madeUpFor *ocp.Instance
	// cutOff says that the obstacles are proved to leave no way.
	cutOff bool
	// continued says that the last solve of worker 0 was that of Continue.
	continued bool
	// gridError is the estimated error of the grid that was last found fine enough.
	gridError float64

	outcomes    []agent.Outcome
	refinements []refinement
	// diverged is the first outcome that has shown the cost to have no lower bound, if any has.
	diverged           *agent.Outcome
	serial             int
	iterations, solves int

	improving sync.Mutex
	bestCost  float64
}

// worker is one goroutine's memory.
type worker struct {
	agent  *agent.Agent
	solver sqp.Solver
	fitter guess.Fitter
}

// spareWorkers holds those of closed searches. Fresh memory would take a fifth of a short solve's time.
var spareWorkers sync.Pool

// New returns a Search that is ready for Begin.
func New(model *agent.Model, config Config) *Search {
	return &Search{Config: config, model: model, pool: pool.New(config.Workers), workers: make([]worker, config.Workers)}
}

// Begin forgets the last solve, and turns to an instance. The observer may be nil.
func (s *Search) Begin(p *ocp.Instance, observer Observer) {
	s.Hurried, s.madeUpFor = false, nil
	s.problem, s.observer, s.outcomes, s.refinements, s.diverged = p, observer, nil, nil, nil
	s.serial, s.iterations, s.solves, s.bestCost, s.cutOff = 0, 0, 0, math.Inf(1), false
}

// Rest ends the goroutines, until the next solve.
func (s *Search) Rest() { s.pool.Close() }

// Close frees the QP solvers.
func (s *Search) Close() {
	for i := range s.workers {
		if w := &s.workers[i]; w.agent != nil {
			w.agent.Close()
			closed := *w
			spareWorkers.Put(&closed)
			*w = worker{}
		}
	}
}

// Work returns the iterations and the QP solves since Begin.
func (s *Search) Work() (iterations, solves int) { return s.iterations, s.solves }

// Ranked returns the outcomes, best first. A method leaves at least one.
func (s *Search) Ranked() []agent.Outcome {
	rank(s.outcomes)
	return s.outcomes
}

// Result is Ranked for the end of a solve. Once the cost has drawn an agent away, one that has not converged
// may only be on its way after it, and no longer counts.
func (s *Search) Result() []agent.Outcome {
	if s.diverged != nil {
		s.outcomes = slices.DeleteFunc(s.outcomes, func(o agent.Outcome) bool { return o.Status != agent.Converged })
		s.outcomes = append(s.outcomes, *s.diverged)
	}
	return s.Ranked()
}

func rank(outcomes []agent.Outcome) {
	slices.SortStableFunc(outcomes, func(a, b agent.Outcome) int {
		switch {
		case a.Better(&b):
			return -1
		case b.Better(&a):
			return 1
		}
		return 0
	})
}

// alike is the distance, in scaled units, within which two trajectories are one optimum.
const alike = 0.02

// same reports whether two outcomes are one local optimum.
func (s *Search) same(a, b *agent.Outcome) bool {
	return s.distance(a.Instance, a.Z, b.Instance, b.Z) < alike
}

// distance returns the largest difference of the states of two trajectories at equal
// shares of their phases, in scaled units. With a world, only positions count.
func (s *Search) distance(p *ocp.Instance, a []float64, q *ocp.Instance, b []float64) (distance float64) {
	if !q.Mesh.Same(p.Mesh) {
		b = q.Resample(b, p)
	}
	for j := range p.NX {
		if len(p.Position) > 0 && !slices.Contains(p.Position, j) {
			continue
		}
		scale := max(s.scale[j], p.Mesh.Span(a, j))
		for k, node := range p.Mesh.Nodes(a) {
			distance = max(distance, math.Abs(node[j]-b[p.Mesh.Index(k, j)])/scale)
		}
	}
	return distance
}

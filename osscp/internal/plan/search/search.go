// Package search decides which guesses the agents start from, runs them in parallel, and ranks
// where they end.
//
// Work is planned in batches, from the outcomes of earlier batches alone, and each agent starts from nothing. So
// the number of workers changes no bit of a result. The decisions are pure functions, in rules.go, of the
// numbers in settings.go.
package search

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// Config is what stays the same from one solve to the next.
type Config struct {
	NewSolver     func(prescaled bool) (cvx.Solver, error)
	Workers       int
	MaxIterations int
	Seed          uint64
	Effort        float64
	// KeepMultipliers gives each outcome that has converged its Solution.
	KeepMultipliers bool
	// Without lists parts of Explore, by their names in package ablation, to do without.
	Without []string
}

// Method is a way to use the guesses.
type Method int

// The methods.
const (
	// Explore follows the guesses, and then looks for better minima until that stops paying.
	Explore Method = iota
	// MultiStart follows each guess on its own. With FixedWeights it is the paper's Algorithm 1.
	MultiStart
	// Consensus is the paper's Algorithm 2. Without FixedWeights, the adaptive method goes on from its result.
	Consensus
)

// ConsensusName is the name of the outcome of Consensus.
const ConsensusName = "consensus"

// Options are those of one solve. The zero value explores from made-up guesses.
type Options struct {
	Method Method
	// Guesses returns the user's sketches, given the made-up one for what they leave open. It may be nil.
	Guesses func(madeUp guess.Sketch) ([]guess.Sketch, error)
	// Weights are those of the paper's methods, and Shared marks the variables on which a Consensus agrees.
	Weights      consensus.Weights
	FixedWeights bool
	Shared       []bool

	// Patient says that the user has set a time limit. Explore then tries more guesses.
	Patient bool
	// FirstFeasible ends Explore as soon as it has a feasible outcome.
	FirstFeasible bool
	// Without lists more parts to do without, beside those of the Config.
	Without []string
	// SaveWarmStart keeps in each outcome what a warm start needs.
	SaveWarmStart bool

	// Meter is charged with the work. It may be nil.
	Meter *work.Meter
	// Watch, if not nil, is called once for each agent, in an order that does not depend on the workers. The
	// function that it returns gets that agent's iterates, from any worker.
	Watch func(name string) func(*ocp.Instance, agent.Iterate)
	// Found, if not nil, gets each feasible outcome from the worker that has it, even on a Coarse grid.
	Found func(*agent.Outcome)
}

// Result is what a solve has found.
type Result struct {
	// Outcomes holds at least one, best first.
	Outcomes           []agent.Outcome
	Iterations, Solves int
	// Scale is the first scale of the agents, for a caller that goes on from an outcome.
	Scale []float64
	// Hopeless says that the ends alone rule out a solution.
	Hopeless bool
	// Cause says why the world allows no solution, where that is certain.
	Cause string

	// run is nil where no search has run.
	run *run
}

// Search is a set of workers for the instances of one Model. One goroutine uses it at a time.
type Search struct {
	config  Config
	model   *agent.Model
	pool    *pool.Pool
	workers []worker
}

// New returns a Search, which the caller must Close.
func New(model *agent.Model, config Config) *Search {
	return &Search{config: config, model: model, pool: pool.New(config.Workers),
		workers: make([]worker, config.Workers)}
}

// Close frees the QP solvers.
func (s *Search) Close() {
	for i := range s.workers {
		s.workers[i].close()
	}
}

// Solve runs a method on an instance. No goroutine outlives it.
func (s *Search) Solve(ctx context.Context, p *ocp.Instance, options Options) (Result, error) {
	defer s.pool.Close()
	r := s.newRun(p, options)
	outcomes, err := r.byMethod(ctx)
	if err != nil {
		return Result{}, err
	}
	return r.result(outcomes), nil
}

func (r *run) byMethod(ctx context.Context) ([]agent.Outcome, error) {
	if err := r.alone(func(w *worker) {
		r.problem = guess.WithoutFarBounds(r.problem, w.bind(r.problem, nil), w.agent.Scales)
	}); err != nil {
		return nil, err
	}
	madeUp, err := r.madeUp(r.problem)
	if err != nil {
		return nil, err
	}
	var given []guess.Sketch
	if r.Guesses != nil {
		given, err = r.Guesses(madeUp.Clone(madeUp.Name))
	}
	r.guessed = len(given) > 0
	switch {
	case err != nil:
		return nil, err
	case len(given) == 0 && !r.problem.FixedStep && ctx.Err() != nil:
		return r.giveUp(ctx, madeUp)
	case r.Method == Explore:
		return r.explore(ctx, madeUp, given)
	case r.Method == Consensus:
		return r.algorithm2(ctx, madeUp, given)
	case r.FixedWeights:
		return r.algorithm1(ctx, given)
	}
	first, err := r.followGuesses(ctx, madeUp, given)
	if err != nil {
		return nil, err
	}
	return r.conclude(ctx, first.outcomes)
}

// Rank sorts outcomes, best first.
func Rank(outcomes []agent.Outcome) {
	slices.SortStableFunc(outcomes, func(a, b agent.Outcome) int { return compare(&a, &b) })
}

func compare(a, b *agent.Outcome) int {
	switch {
	case a.Better(b):
		return -1
	case b.Better(a):
		return 1
	}
	return 0
}

package osscp

import (
	"context"
	"errors"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Solve finds the best trajectory that it can. An error means bad input or a
// panic in a Function. A problem with no solution, a deadline and a canceled
// context each give a Result, with the best trajectory so far.
func Solve(ctx context.Context, p *Problem, options Options) (_ *Result, err error) {
	defer exportError(&err)
	start := time.Now()
	if p.isFleet() {
		return solveFleet(ctx, start, p.toSpec(), options)
	}
	s, err := newSolver(p.toSpec(), options)
	if err != nil {
		return nil, err
	}
	defer s.search.Close()
	return s.solve(ctx, start, s.fromGuesses)
}

// solver is a compiled problem, with the workers that solve it.
type solver struct {
	*setup.Problem
	options Options
	shared  []bool
	search  *search.Search
}

func newSolver(p *spec.Problem, options Options) (*solver, error) {
	c, err := setup.ForSolving(p)
	if err != nil {
		return nil, err
	}
	s := &solver{Problem: c}
	if s.options, err = options.complete(); err != nil {
		return nil, err
	}
	if s.shared, err = s.options.shared(c.Instance.Names); err != nil {
		return nil, err
	}
	if options.Weights != nil && len(p.Guesses) == 0 {
		return nil, spec.Path{"guesses"}.Errorf("there are no guesses, and the paper's fixed weights need at least one")
	}
	o := &s.options
	s.search = search.New(c.Model, search.Config{NewSolver: o.newSolver, InteriorPoint: o.Backend == Builtin, Workers: o.Workers, MaxIterations: o.MaxIterations, Seed: o.Seed, Effort: o.Effort,
		Without: ablation.Off()})
	return s, nil
}

// solve runs a method under the deadline, and gathers its result.
func (s *solver) solve(ctx context.Context, start time.Time, method func(context.Context) error) (result *Result, err error) {
	defer pool.Recover(&err)
	defer s.search.Rest()
	ctx = withDeadline(ctx, start, s.options.Deadline)
	j := &journal{options: &s.options, start: start}
	_, s.search.HasDeadline = ctx.Deadline()
	s.search.Begin(s.Instance, j.observer())
	setupTime := time.Since(start)
	if err := method(ctx); err != nil {
		return nil, err
	}
	stopped := ctx.Err()
	outcomes := s.search.Result()
	if best := &outcomes[0]; best.Status == agent.Failed && best.Iterations == 0 {
		if err := s.Blame(best.Instance, best.Z, best.Name); err != nil {
			return nil, err
		}
	}
	result = &Result{Status: status(outcomes[0].Status, stopped), Verdict: exportVerdict(outcomes[0].Verdict),
		Method: s.options.Method, Backend: s.options.Backend, Setup: setupTime, History: j.history()}
	if residual := outcomes[0].Stationarity; residual != nil && stopped == nil {
		result.Stationarity = Num(*residual)
	}
	result.Extrapolations = extrapolations(s.Problem, outcomes[0].Instance, outcomes[0].Z)
	if !result.Feasible {
		result.Cause = s.search.Cause()
	}
	result.Iterations, result.QPSolves = s.search.Work()
	for _, o := range outcomes {
		result.Candidates = append(result.Candidates, Candidate{o.Name, o.Cost, o.Feasible(), o.Iterations, export(o.Instance, o.Z)})
	}
	result.Trajectory, result.Elapsed = result.Candidates[0].Trajectory, time.Since(start)
	return result, nil
}

// fromGuesses runs the chosen method from the Problem's guesses.
func (s *solver) fromGuesses(ctx context.Context) error {
	o := &s.options
	madeUp, err := s.search.MadeUp()
	if err != nil {
		return err
	}
	sketches, err := s.Sketches(madeUp, o.Guesses)
	if err != nil {
		return err
	}
	switch fixed := o.Weights != nil; {
	case len(sketches) == 0 && s.search.HasDeadline && !s.Instance.FixedStep && ctx.Err() != nil:
		return s.search.GiveUp(ctx, madeUp)
	case o.Method == Explore:
		return s.search.Explore(ctx, sketches)
	case o.Method == OSSCP:
		return s.search.Consensus(ctx, sketches, ConsensusAgent, o.weights(), s.shared, !fixed)
	case fixed:
		return s.search.MultiStartFixed(ctx, sketches, o.weights())
	}
	return s.search.MultiStart(ctx, sketches)
}

func status(best agent.Status, stopped error) Status {
	switch {
	case best == agent.Diverged && !errors.Is(stopped, context.Canceled):
		return Diverged
	case errors.Is(stopped, context.DeadlineExceeded):
		return Deadline
	case stopped != nil:
		return Canceled
	case best == agent.Converged:
		return Converged
	case best == agent.Stalled:
		return Stalled
	case best == agent.Infeasible:
		return Infeasible
	case best == agent.Failed:
		return NumericalFailure
	}
	return IterationLimit
}

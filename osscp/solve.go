package osscp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/finish"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Solve finds the best trajectory that it can. An error means bad input or a
// panic in a Function. A problem with no solution, a deadline and a canceled
// context each give a Result, with the best trajectory so far.
func Solve(ctx context.Context, p *Problem, options Options) (_ *Result, err error) {
	defer exportError(&err)
	start := time.Now()
	if p.hasScenarios() {
		return solveScenarios(ctx, start, p.toSpec(), options)
	}
	if p.isFleet() {
		return solveFleet(ctx, start, p.toSpec(), options)
	}
	compiled, options, err := prepare(setup.AtDeadline(ctx, start, options.Deadline), p.toSpec(), options)
	if errors.Is(err, expr.ErrStopped) {
		return stoppedInSetup(ctx, start, compiled, options)
	}
	if err != nil {
		return nil, err
	}
	workers := search.New(compiled.Model, options.searchConfig())
	return solve(ctx, start, compiled, &options, options.strict(true),
		func(ctx context.Context, o search.Options) (search.Result, error) {
			defer workers.Close() // which leaves their buffers to the finish
			return workers.Solve(ctx, compiled.Instance, o)
		})
}

// prepare compiles a problem, and checks and completes its options.
func prepare(stop setup.Stop, p *spec.Problem, options Options) (*setup.Problem, Options, error) {
	compiled, err := setup.ForSolvingUntil(stop, p)
	if err != nil {
		return compiled, options, err
	}
	if options, err = options.complete(); err != nil {
		return nil, options, err
	}
	if _, err := options.searchOptions(compiled); err != nil {
		return nil, options, err
	}
	if options.Weights != nil && len(p.Guesses) == 0 {
		err = spec.Path{"guesses"}.Errorf("there are no guesses, and the paper's fixed weights need at least one")
	}
	return compiled, options, err
}

// stoppedInSetup returns the result of a solve that ended while its problem was being compiled.
func stoppedInSetup(ctx context.Context, start time.Time, c *setup.Problem, options Options) (*Result, error) {
	const cause = "the solve ended while the problem was still being compiled"
	stopped := cmp.Or(ctx.Err(), context.DeadlineExceeded)
	options, err := options.complete()
	if err != nil {
		return nil, err
	}
	if c == nil {
		return nil, fmt.Errorf("%s: %w", cause, stopped)
	}
	straight := c.Straight()
	unchecked := Candidate{Name: straight.Name, Cost: math.NaN(), Trajectory: export(c.Instance, straight.Z)}
	elapsed := time.Since(start)
	return &Result{
		Status: status(agent.Failed, stopped), Cause: cause, Verdict: Verdict{Cost: unchecked.Cost},
		Trajectory: unchecked.Trajectory, Candidates: []Candidate{unchecked},
		Method: options.Method, Backend: options.Backend, Elapsed: elapsed, Setup: elapsed,
	}, nil
}

func (o *Options) searchConfig() search.Config {
	return search.Config{
		NewSolver: o.newSolver, Workers: o.Workers,
		MaxIterations: o.MaxIterations, Seed: o.Seed, Effort: o.Effort, Without: ablation.Off(),
		KeepMultipliers: o.Sensitivities,
	}
}

func (o *Options) searchOptions(compiled *setup.Problem) (search.Options, error) {
	shared, err := o.shared(compiled.Instance.Names)
	options := search.Options{
		Weights: o.weights(), FixedWeights: o.Weights != nil, Shared: shared,
		Guesses: func(madeUp guess.Sketch) ([]guess.Sketch, error) { return compiled.Sketches(madeUp, o.Guesses) },
	}
	switch o.Method {
	case SCP:
		options.Method = search.MultiStart
	case OSSCP:
		options.Method = search.Consensus
	}
	return options, err
}

// searcher is a search from nothing, or a Planner's from its last plan.
type searcher func(context.Context, search.Options) (search.Result, error)

// solve runs a search under the deadline, and gathers its result. The strict finish follows if asked for.
func solve(ctx context.Context, start time.Time, c *setup.Problem, o *Options, strict bool,
	run searcher) (_ *Result, err error) {
	defer pool.Recover(&err)
	options, err := o.searchOptions(c)
	if err != nil {
		return nil, err
	}
	caller := ctx
	finishing, stopFinish := o.untilDeadline(ctx, start, 1)
	defer stopFinish()
	spare := 0
	if strict {
		spare = finishCharges
	}
	ctx, meter, stop := work.WithDeadline(ctx, start, o.Deadline, spare)
	defer stop()
	options.Meter = meter
	_, options.Patient = ctx.Deadline()
	j := &journal{options: o, start: start, bestCost: math.Inf(1)}
	if o.Progress != nil || o.Record {
		options.Watch, options.Found = j.watch, j.found
	}
	var relaxed relaxation
	if c.Instance.HasIntegers() {
		run = relaxed.withIntegers(run, start, c, o)
	}
	setupTime := time.Since(start)
	found, err := run(ctx, options)
	if err != nil {
		return nil, err
	}
	stopped := cmp.Or(work.Ended(ctx), relaxed.stopped)
	if strict {
		found.Outcomes = finish.Ranked(finishing, c.Model, found.Outcomes)
	}
	best := &found.Outcomes[0]
	if stopped == nil && strict && best.Feasible() && best.Rule == verify.Loose {
		stopped = finishing.Err()
	}
	result := &Result{
		Status: status(best.Status, stopped), Cause: found.Cause, Verdict: exportVerdict(best.Verdict),
		Method: o.Method, Backend: o.Backend, Iterations: found.Iterations, QPSolves: found.Solves,
		Setup: setupTime, History: slices.Concat(j.agents...), RelaxedCost: relaxed.cost,
	}
	result.Tried, result.Advice = found.Explain(stopped != nil)
	if result.Cause == "" && !result.Feasible {
		result.Cause = c.OutOfSteps(best.Duration())
	}
	if best.Status == agent.Failed && best.Iterations == 0 {
		if err := c.Blame(best.Trajectory, best.Name); err != nil {
			return nil, err
		}
	}
	if best.Stationarity != nil && stopped == nil {
		result.Stationarity = Num(*best.Stationarity)
	}
	result.Extrapolations = extrapolations(c, best.Instance, best.Z)
	for _, o := range found.Outcomes {
		candidate := Candidate{o.Name, o.Cost, o.Feasible(), o.Iterations, export(o.Instance, o.Z), exportRule(o.Rule)}
		result.Candidates = append(result.Candidates, candidate)
	}
	result.Trajectory = result.Candidates[0].Trajectory
	if err := result.addAnalyses(caller, c, best, o.Sensitivities); err != nil {
		return nil, err
	}
	result.Elapsed = time.Since(start)
	return result, nil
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

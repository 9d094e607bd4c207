package osscp

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/scenario"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Of the time to a deadline, the cases get the first share to be solved alone, and the strict finish gets the last.
const aloneShare, scenarioFinishShare = 0.4, 0.15

// solveCases solves the scenarios of a problem, all on one grid.
func solveCases(ctx context.Context, start time.Time, p *spec.Problem, options Options) (_ *Result, err error) {
	defer pool.Recover(&err)
	o, err := options.forScenarios()
	if err != nil {
		return nil, err
	}
	stop := setup.AtDeadline(ctx, start, o.Deadline)
	s, err := compileScenarios(p, func(p *spec.Problem) (*setup.Problem, error) {
		return setup.ForSolvingUntil(stop, p)
	})
	if errors.Is(err, expr.ErrStopped) {
		return stoppedInSetup(ctx, start, nil, o)
	}
	if err != nil {
		return nil, err
	}
	if err := s.checkLengths(); err != nil {
		return nil, err
	}
	problem, err := s.problem(o.Guesses)
	if err != nil {
		return nil, err
	}
	config := scenario.Config{Search: o.searchConfig()}
	config.Alone, err = o.searchOptions(s.compiled[0])
	if err != nil {
		return nil, err
	}
	record := &scenarioJournal{options: &o, start: start}
	if o.Progress != nil || o.Record {
		config.Watch = record.watch
	}
	strict, share := o.strict(true), 1.0
	if strict {
		share -= scenarioFinishShare
	}
	alone, stopAlone := o.untilDeadline(ctx, start, aloneShare)
	defer stopAlone()
	solving, stopSolve := o.untilDeadline(ctx, start, share)
	defer stopSolve()
	finishing, stopFinish := o.untilDeadline(ctx, start, 1)
	defer stopFinish()

	setupTime := time.Since(start)
	solved, err := scenario.Solve(alone, solving, problem, config)
	if err != nil {
		return nil, err
	}
	stopped := solving.Err()
	if strict {
		solved.Finish(finishing, problem)
	}
	r, err := s.result(solved)
	if err != nil {
		return nil, err
	}
	if strict && r.Feasible && r.Rule == Loose {
		stopped = cmp.Or(stopped, finishing.Err())
	}
	if stopped == nil {
		r.Cause = solved.Cause(problem)
	} else {
		r.Status, r.Stationarity = status(solved.Plans[0].Status, stopped), Value{}
	}
	r.Method, r.Backend, r.History = o.Method, o.Backend, slices.Concat(record.agents...)
	r.Setup, r.Elapsed = setupTime, time.Since(start)
	return r, nil
}

// forScenarios is complete for a problem that has scenarios.
func (o Options) forScenarios() (Options, error) {
	switch at := (spec.Path{"solver"}); {
	case o.Weights != nil:
		return o, at.Key("weight").Errorf("the paper's fixed weights do not work with scenarios")
	case o.Sensitivities:
		return o, at.Key("sensitivities").Errorf("do not work with scenarios")
	case o.Method == OSSCP:
		return o, at.Key("method").Errorf("%q does not work with scenarios; use %q or %q", OSSCP, Explore, SCP)
	}
	return o.complete()
}

// problem returns the cases as the solver takes them, each with the named guesses, or a mistake in them.
func (s *scenarioSet) problem(guesses []string) (*scenario.Problem, error) {
	p := &scenario.Problem{Until: s.until, FreeStates: s.freeStates()}
	for i, c := range s.compiled {
		if err := c.CheckGuesses(guesses); err != nil {
			return nil, s.cases[i].Blame(err)
		}
		sketches := func(madeUp guess.Sketch) ([]guess.Sketch, error) { return c.Sketches(madeUp, guesses) }
		p.Cases = append(p.Cases, multi.Problem{Name: s.cases[i].Name, Model: c.Model, Instance: c.Instance,
			Guesses: sketches})
		p.Weights = append(p.Weights, s.cases[i].Weight)
	}
	first, nodes := s.compiled[0].Instance, 0.0
	for i, phase := range first.Mesh.Phases { // about as many as will be shared
		_, most := first.LengthLimits(i)
		nodes += float64(phase.Steps+1) * min(1, s.until/min(most, math.MaxFloat64))
	}
	if !scenario.Fits(p.Shared(first, int(nodes)), len(p.Cases)) {
		return nil, spec.Path{"scenarios"}.Errorf("the joint matrix of the cases is beyond the limit of %d entries; "+
			"use fewer cases, fewer steps or an earlier until", limits.ScenarioSize)
	}
	return p, nil
}

// checkLengths wants a length that suits all cases, for each phase that is certain to start before the time Until.
func (s *scenarioSet) checkLengths() error {
	start := 0.0
	for phase := 0; phase < len(s.compiled[0].Instance.Phases) && start < s.until*(1-untilRounding); phase++ {
		least, most := 0.0, math.Inf(1)
		for i, c := range s.compiled {
			own, ownMost := c.Instance.LengthLimits(phase)
			least, most = max(least, own), min(most, ownMost)
			if least > most {
				return spec.Path{"scenarios"}.Errorf("the cases share their first steps, so they need one duration, but the "+
					"limits of %q rule out those of the cases before it; end a phase at until, and let the next one differ",
					s.cases[i].Name)
			}
		}
		start += min(most, math.MaxFloat64/limits.Phases)
	}
	return nil
}

func (s *scenarioSet) export(plan *scenario.Plan) (Trajectory, Verdict) {
	var cases []ScenarioTrajectory
	var verdicts []Verdict
	for i, o := range plan.Cases {
		verdict := exportVerdict(o.Verdict)
		verdict.Extrapolations = extrapolations(s.compiled[i], o.Instance, o.Z)
		own := ScenarioTrajectory{s.cases[i].Name, maps.Clone(s.cases[i].Parameters), verdict.Cost,
			export(o.Instance, o.Z)}
		cases, verdicts = append(cases, own), append(verdicts, verdict)
	}
	t := cases[0].Trajectory
	t.Scenarios = cases
	return t, s.verdict(t, verdicts)
}

func (s *scenarioSet) result(solved *scenario.Result) (*Result, error) {
	best := solved.Plans[0]
	for i, alone := range solved.Alone {
		if o := &alone.Outcomes[0]; !best.Feasible() && o.Status == agent.Failed && o.Iterations == 0 {
			if err := s.compiled[i].Blame(o.Trajectory, o.Name); err != nil {
				return nil, s.cases[i].Blame(err)
			}
		}
	}
	r := &Result{Status: status(best.Status, nil), Iterations: solved.Iterations, QPSolves: solved.Solves}
	for i, plan := range solved.Plans {
		t, verdict := s.export(plan)
		r.Candidates = append(r.Candidates,
			Candidate{plan.Name, verdict.Cost, verdict.Feasible, plan.Iterations, t, verdict.Rule})
		if i == 0 {
			r.Trajectory, r.Verdict = t, verdict
		}
	}
	switch {
	case !r.Feasible && (r.Status == Converged || r.Status == Stalled):
		r.Status = Infeasible
	case best.Stationarity != nil:
		r.Stationarity = Num(*best.Stationarity)
	case best.Failure != nil:
		r.Advice = []string{"try the other back end: " + best.Failure.Error()}
	}
	return r, nil
}

// scenarioJournal is a journal of the joint solves, whose iterates have no trajectories.
type scenarioJournal struct {
	options *Options
	start   time.Time
	lock    sync.Mutex
	agents  [][]Iterate
}

func (j *scenarioJournal) watch(name string) func(agent.Iterate) {
	index := len(j.agents)
	j.agents = append(j.agents, nil)
	return func(from agent.Iterate) {
		j.lock.Lock()
		defer j.lock.Unlock()
		it := Iterate{
			Agent: name, Iteration: from.Iteration, Cost: from.Cost, Violation: from.Violation, Step: from.Step,
			ProximalWeight: from.Proximal, Elapsed: time.Since(j.start),
		}
		if j.options.Record {
			j.agents[index] = append(j.agents[index], it)
		}
		if j.options.Progress != nil {
			j.options.Progress(it)
		}
	}
}

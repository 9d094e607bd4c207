// Package replan solves one problem again and again as its numbers change, as in a control loop.
//
// Each solve continues the last plan. A full search follows only if that fails, or if another route may have become
// better, and in a running loop it is spread over the solves that follow.
package replan

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Planner holds a problem, its last plan and its other routes. One goroutine uses it at a time.
type Planner struct {
	// Editor changes the problem between solves.
	Editor
	config search.Config
	search *search.Search
	// scale is that of the last solve, or nil if there has been none since the problem was compiled.
	scale []float64

	// plan is nil until a solve has left one. elapsed is the time since it began, and clock adds up the shifts.
	plan           *plan
	elapsed, clock float64
	// spent is the time that the phases had used when the plan began.
	spent  spentTime
	last   lastSearch
	routes routes
	// replaced says that the last solve has left a new plan.
	replaced bool
	flight   flight
}

// New returns a Planner that owns the problem and its compiled form. The caller must Close it.
func New(problem *spec.Problem, compiled *setup.Problem, config search.Config) *Planner {
	return &Planner{
		Editor: Editor{problem: problem, compiled: compiled},
		config: config, search: search.New(compiled.Model, config),
	}
}

// Close ends the work on other routes, and frees the QP solvers.
func (p *Planner) Close() {
	p.routes.explorer.close()
	p.routes.updater.close()
	p.search.Close()
}

// Problem returns the problem of the last plan as it has been edited since. It shares the Planner's memory.
func (p *Planner) Problem() *spec.Problem { return after(p.problem, p.spent) }

// Shift says that more time has passed since the last plan began.
func (p *Planner) Shift(elapsed float64) error {
	if !(elapsed >= 0) || math.IsInf(elapsed, 1) {
		return spec.Path{}.Errorf("the shift is %v, and must be finite and not negative", elapsed)
	}
	p.elapsed, p.clock = p.elapsed+elapsed, p.clock+elapsed
	p.flight.shift(elapsed)
	return nil
}

// Tick is the problem of one solve.
type Tick struct {
	*setup.Problem
	spent spentTime
}

// Prepare returns the problem as it now stands, for Solve.
func (p *Planner) Prepare() (Tick, error) {
	spent, err := p.advance()
	if err != nil {
		return Tick{}, err
	}
	compiled, err := p.compiled.Rebound(after(p.problem, spent))
	if err != nil {
		return Tick{}, err
	}
	compiled.Instance.Applied = p.flight.applied
	p.compiled = compiled
	return Tick{compiled, spent}, nil
}

// Solve plans for the last Tick. The options need a Meter.
func (p *Planner) Solve(ctx context.Context, tick Tick, options search.Options) (search.Result, error) {
	options.SaveWarmStart, p.replaced, p.flight.solved = true, false, true
	s := &solve{solver: solver{p.search, tick.Problem, options, p.scale}, planner: p}
	err := s.run(ctx)
	p.scale = s.scale
	if err != nil {
		p.last.instance = nil
		return search.Result{}, err
	}
	best := &s.result.Outcomes[0]
	if !best.Feasible() && !s.result.Hopeless {
		p.last.instance = nil
	}
	if s.result.Iterations > 0 && worthContinuing(best, ctx.Err() != nil) {
		p.plan, p.elapsed, p.spent = new(s.best()), 0, tick.spent
		p.replaced = true
		for _, other := range s.result.Outcomes[1:] {
			p.routes.file(&s.solver, plan{Outcome: other, began: p.clock}, p.plan, false)
		}
	}
	return s.result, nil
}

// worthContinuing reports whether the next solve should start from an outcome. One that was cut
// short counts, so that a deadline shorter than a cold solve still leads to a plan.
func worthContinuing(o *agent.Outcome, cutShort bool) bool {
	stuck := (o.Status == agent.Infeasible || o.Status == agent.Failed) && !cutShort
	return o.Feasible() || !stuck && o.Status != agent.Diverged
}

package osscp

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// Planner solves one problem again and again as its numbers change, as in a control
// loop. It compiles once, and starts each solve from the last plan that did not fail.
//
// Unless the method is SCP, it also searches for other routes when they may have become
// better: when the problem has changed materially since the last search, or a quarter of
// a plan through a World has gone by. After a Shift, a new route must be 3% cheaper to
// replace the current one, so that noise does not make the plan change sides. While the
// plan stays feasible, such a search is spread over the solves that follow, in slices.
//
// One goroutine uses a Planner at a time. A setter that fails changes nothing.
type Planner struct {
	problem *spec.Problem
	solver  *solver

	plan    *agent.Outcome
	elapsed float64 // since the plan began
	// clock adds up the shifts.
	clock  float64
	last   lastSearch
	routes routes
	// spent is the time that the phases had used when the plan began.
	spent spentTime
	// stale says that a setter has changed what was compiled.
	stale bool
}

// lastSearch is what the Planner's last search found, and what has happened since.
type lastSearch struct {
	// instance is nil if another search is due.
	instance *ocp.Instance
	// cost is that of the best route, and lead is how much dearer the next one was.
	cost, lead float64
	// passed is the share of a plan that has gone by, and since the time.
	passed, since float64
	// strayed adds up how far each start was from its plan. One is material.
	strayed []float64
	// recompiled says that a table, a formula or the phases have changed, by an unknown amount.
	recompiled bool
}

const (
	switchMargin     = 0.03
	searchAfterShare = 0.25
	// sameCost is the share of a cost within which a change is rounding.
	sameCost = 1e-4
)

var errClosed = errors.New("the planner is closed")

// NewPlanner compiles a copy of p. The caller must Close the Planner.
func NewPlanner(p *Problem, options Options) (_ *Planner, err error) {
	defer exportError(&err)
	if p.isFleet() {
		return nil, spec.Path{"vehicles"}.Errorf("a planner takes one vehicle, and not a fleet; solve a fleet anew each time")
	}
	if options.Weights != nil {
		return nil, spec.Path{"solver", "weight"}.Errorf("a planner adapts its weights, and takes no fixed ones")
	}
	options.Guesses = slices.Clone(options.Guesses)
	problem := p.toSpec()
	s, err := newSolver(problem, options)
	if err != nil {
		return nil, err
	}
	if err := s.CheckGuesses(options.Guesses); err != nil {
		return nil, err
	}
	s.search.Config.SaveWarmStart = true
	return &Planner{problem: problem, solver: s}, nil
}

// Close frees the memory of the QP solvers. It may be called more than once.
func (p *Planner) Close() {
	if p.solver != nil {
		p.routes.explorer.close()
		p.routes.updater.close()
		p.solver.search.Close()
		p.solver = nil
	}
}

// variable returns the state or control with the given name, and its path.
func (p *Planner) variable(name string) (*spec.Variable, spec.Path, error) {
	if p.solver == nil {
		return nil, nil, errClosed
	}
	j, err := spec.Find(nil, name, "a state or a control", spec.NamesOf(p.problem.Variables(), func(v spec.Variable) string { return v.Name }))
	if err != nil {
		return nil, nil, err
	}
	if states := len(p.problem.States); j >= states {
		return &p.problem.Controls[j-states], p.problem.PathOf(j), nil
	}
	return &p.problem.States[j], p.problem.PathOf(j), nil
}

// set makes a Value the given number, if that is finite.
func (p *Planner) set(v *spec.Value, at spec.Path, number float64) error {
	if !num.Finite(number) {
		return at.Errorf("cannot be %v", number)
	}
	p.replace(v, number)
	return nil
}

// replace makes a Value a number. A formula of unknowns or of a phase's parameters was compiled.
func (p *Planner) replace(v *spec.Value, number float64) {
	p.stale = p.stale || v.Formula() != "" && len(p.problem.Unknowns)+len(p.problem.Phases) > 0
	*v = spec.Num(number)
}

// SetInitial sets the initial value of a state or a control. A value outside the bounds
// or inside an obstacle is accepted: the plan recovers, and reports the violation.
func (p *Planner) SetInitial(name string, value float64) (err error) {
	defer exportError(&err)
	v, at, err := p.variable(name)
	if err != nil {
		return err
	}
	return p.set(&v.Initial, at, value)
}

// SetFinal sets the final value of a state or a control.
func (p *Planner) SetFinal(name string, value float64) (err error) {
	defer exportError(&err)
	v, at, err := p.variable(name)
	if err != nil {
		return err
	}
	return p.set(&v.Final, at, value)
}

// SetBounds sets the bounds of a state, a control or an unknown. An infinite one is no bound.
func (p *Planner) SetBounds(name string, least, most float64) (err error) {
	defer exportError(&err)
	var low, high *spec.Value
	v, at, err := p.variable(name)
	if err == nil {
		low, high = &v.Min, &v.Max
	} else if i := slices.IndexFunc(p.problem.Unknowns, func(u spec.Unknown) bool { return u.Name == name }); i >= 0 && p.solver != nil {
		low, high, at = &p.problem.Unknowns[i].Min, &p.problem.Unknowns[i].Max, spec.Path{"unknowns", name}
	} else {
		return err
	}
	if !(least <= most) || math.IsInf(least, 1) || math.IsInf(most, -1) {
		return at.Errorf("the bounds are crossed: min is %v and max is %v", least, most)
	}
	p.replace(low, least)
	p.replace(high, most)
	return nil
}

// SetParameter sets a parameter. Every formula that uses it follows; if that makes the
// problem invalid, Solve says so.
func (p *Planner) SetParameter(name string, value float64) (err error) {
	defer exportError(&err)
	if p.solver == nil {
		return errClosed
	}
	names := spec.NamesOf(p.problem.Parameters, func(p spec.Parameter) string { return p.Name })
	i, err := spec.Find(spec.Path{"parameters"}, name, "a parameter", names)
	if err != nil {
		return err
	}
	return p.set(&p.problem.Parameters[i].Value, spec.Path{"parameters", name}, value)
}

// SetTable replaces the table of the same name, by one with as many arguments.
func (p *Planner) SetTable(table Table) (err error) {
	defer exportError(&err)
	if p.solver == nil {
		return errClosed
	}
	i, err := spec.Find(spec.Path{"tables"}, table.Name, "a table", spec.NamesOf(p.problem.Tables, func(t spec.Table) string { return t.Name }))
	if err != nil {
		return err
	}
	tables := slices.Clone(p.problem.Tables)
	tables[i] = mirrored[spec.Table](&table)
	if err := compile.CheckTables(tables); err != nil {
		return err
	}
	if want := len(p.problem.Tables[i].Grid); len(table.Grid) != want {
		return spec.Path{"tables", table.Name, "grid"}.Errorf("has %d arguments, but the problem calls it with %d", len(table.Grid), want)
	}
	p.problem.Tables, p.stale = tables, true
	return nil
}

// SetObstacles replaces the obstacles, in any number.
func (p *Planner) SetObstacles(obstacles []Obstacle) (err error) {
	defer exportError(&err)
	if p.solver == nil {
		return errClosed
	}
	changed := *p.problem
	changed.World.Obstacles = mirrored[[]spec.Obstacle](&obstacles)
	if _, err := p.solver.Rebound(&changed); err != nil {
		return err
	}
	p.problem = &changed
	return nil
}

// Shift tells the Planner that some time has passed since the last plan began. The next
// plan starts from there, with t at 0 again: a fixed duration recedes, and a free one
// shrinks. Shift changes no initial value; give those with SetInitial.
//
// Phases do not recede. Those that have passed drop away, and the limits on the current one's
// length and on the total fall by the time that has gone by.
func (p *Planner) Shift(elapsed float64) (err error) {
	defer exportError(&err)
	if !(elapsed >= 0) || math.IsInf(elapsed, 1) {
		return spec.Path{}.Errorf("the shift is %v, and must be finite and not negative", elapsed)
	}
	p.elapsed, p.clock = p.elapsed+elapsed, p.clock+elapsed
	return nil
}

// Solve plans for the problem as it now stands, like [Solve].
func (p *Planner) Solve(ctx context.Context) (_ *Result, err error) {
	defer exportError(&err)
	start := time.Now()
	if p.solver == nil {
		return nil, errClosed
	}
	spent, err := p.advance()
	if err != nil {
		return nil, err
	}
	c, err := p.solver.Rebound(after(p.problem, spent))
	if err != nil {
		return nil, err
	}
	p.solver.Problem = c
	result, err := p.solver.solve(ctx, start, p.replan)
	if err != nil || !result.Feasible && !p.solver.search.Hopeless() {
		p.last.instance = nil
	}
	if err == nil && worthContinuing(result) {
		p.plan, p.elapsed, p.spent = &p.solver.search.Ranked()[0], 0, spent
		p.keepRivals()
	}
	return result, err
}

// worthContinuing reports whether the next solve should start from a result. One that was cut
// short counts, so that a deadline shorter than a cold solve still leads to a plan.
func worthContinuing(r *Result) bool {
	failed := !r.Feasible && (r.Status == Infeasible || r.Status == NumericalFailure || r.Status == Diverged)
	return r.Iterations > 0 && !failed
}

// replan continues the last plan, and starts afresh as well if that is not enough.
func (p *Planner) replan(ctx context.Context) error {
	s := p.solver
	if p.plan == nil || !p.plan.Instance.Mesh.Same(s.Instance.Mesh) && !s.Instance.FixedStep && !s.Instance.FreeGrid() {
		return p.searchAfresh(ctx)
	}
	meter := &search.Meter{Context: ctx}
	warm, err := s.search.Continue(meter, p.plan, p.elapsed, p.last.strayed)
	if err != nil {
		return err
	}
	p.last.passed, p.last.since = p.last.passed+p.elapsed/p.plan.Duration(), p.last.since+p.elapsed
	margin, recovering := sameCost, s.search.Hopeless() && warm.ObeysDynamics()
	if p.elapsed > 0 {
		margin = switchMargin
	}
	switch {
	case recovering || ctx.Err() != nil || warm.Feasible() && s.options.Method == SCP:
	case warm.Feasible() && p.elapsed > 0:
		if changed := p.problemChanged(&warm); changed || p.loopMovedOn() && (warm.Reshaped || !p.routes.busy()) {
			p.routes.reconsider(changed || warm.Reshaped)
			p.startCounting()
			p.last.cost, p.last.lead = warm.Cost, 0
		}
		warm.Outcome, err = p.watchRoutes(ctx, warm, meter.Looks)
	case !warm.Feasible():
		err = p.replacePlan(ctx)
	case p.problemChanged(&warm) || p.loopMovedOn():
		// A planner that has a plan must not take its deadline as leave to use all that time.
		s.search.HasDeadline = false
		err = p.searchAfresh(ctx)
	}
	s.search.Keep(warm.Outcome, margin)
	return err
}

// replacePlan searches at once, for a plan that cannot be continued. A running loop takes the first
// that is feasible, and leaves the rest of the search to the solves that follow.
func (p *Planner) replacePlan(ctx context.Context) error {
	s := p.solver.search
	s.Hurried = p.elapsed > 0
	err := p.searchAfresh(ctx)
	if p.routes.wanted, p.routes.urgent = s.Hurried, s.Hurried; p.plan.Feasible() && p.solver.options.Method != SCP { // its route may open again
		p.routes.add(s, rival{timedPlan: timedPlan{*p.plan, p.clock - p.elapsed}})
	}
	return err
}

// problemChanged reports whether a change may have made another route better than the one continued.
func (p *Planner) problemChanged(warm *search.Continued) bool {
	last := &p.last
	switch {
	case last.instance == nil || p.solver.search.LayoutChanged(last.instance, last.since, p.plan):
		return true
	case last.passed == 0: // costs compare, and the next route's may have moved as far the other way
		return p.parametersChanged() || 2*math.Abs(warm.Cost-last.cost) > last.lead+sameCost*math.Abs(last.cost)
	}
	// In a running loop parameters may change all the time, to follow a measurement.
	return warm.Reshaped && p.parametersChanged()
}

func (p *Planner) parametersChanged() bool {
	return p.last.recompiled || p.solver.search.ParametersChanged(p.last.instance)
}

// loopMovedOn reports the same of what happens in any running loop, sooner or later. It follows problemChanged.
func (p *Planner) loopMovedOn() bool {
	world := len(p.solver.Instance.World.Obstacles)+len(p.solver.Instance.Landmarks) > 0
	return slices.ContainsFunc(p.last.strayed, func(by float64) bool { return math.Abs(by) >= 1 }) ||
		p.last.passed >= searchAfterShare && (world || p.parametersChanged())
}

// startCounting makes the problem as it stands the one that later changes are measured from.
func (p *Planner) startCounting() {
	p.last = lastSearch{instance: p.solver.Instance, lead: math.Inf(1), strayed: make([]float64, p.solver.Instance.NZ)}
}

// searchAfresh runs a whole search at once.
func (p *Planner) searchAfresh(ctx context.Context) error {
	s := p.solver
	p.routes.stop()
	p.startCounting()
	if err := s.fromGuesses(ctx); err != nil {
		return err
	}
	routes := s.search.Ranked()
	if p.last.cost = routes[0].Cost; len(routes) > 1 && routes[1].Feasible() {
		p.last.lead = routes[1].Cost - routes[0].Cost
	}
	return nil
}

// keepRivals files the other outcomes of a solve as rivals of its plan.
func (p *Planner) keepRivals() {
	for _, other := range p.solver.search.Ranked()[1:] {
		p.routes.file(p.solver.search, timedPlan{other, p.clock}, p.plan, false)
	}
}

// SetMap replaces the map. Nil takes it away.
func (p *Planner) SetMap(m *Map) (err error) {
	defer exportError(&err)
	if p.solver == nil {
		return errClosed
	}
	changed := *p.problem
	changed.World.Map = (*spec.Map)(m)
	if _, err := p.solver.Rebound(&changed); err != nil {
		return err
	}
	p.problem = &changed
	return nil
}

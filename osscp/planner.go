package osscp

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// Planner solves one problem again and again as its numbers change, as in a control
// loop. It compiles once, and starts each solve from the last feasible plan.
//
// With the method Explore it searches again only when the plan fails, when the problem
// has changed materially since the last search, or when a quarter of the plan has gone
// by. After a Shift, a new route must be 3% cheaper to replace the current one, so that
// noise does not make the plan change sides.
//
// One goroutine uses a Planner at a time. A setter that fails changes nothing.
type Planner struct {
	problem *Problem
	solver  *solver

	plan    *scp.Outcome
	elapsed float64 // since the plan began
	// searched is the instance of the last search, or nil if another is due. drift adds up
	// the reasons for one since then, and calls for it at one.
	searched *model.Instance
	drift    float64
}

const (
	switchMargin = 0.03
	// A search is due after this share of the plan, or after the start has strayed from
	// the plans by this share of its scale.
	searchAfterShare    = 0.25
	searchAfterSurprise = 0.25
)

var errClosed = errors.New("the planner is closed")

// NewPlanner compiles a copy of p. The caller must Close the Planner.
func NewPlanner(p *Problem, options Options) (*Planner, error) {
	if options.Weights != nil {
		return nil, path{"solver", "weight"}.errorf("a planner adapts its weights, and takes no fixed ones")
	}
	s, err := newSolver(p, options)
	if err != nil {
		return nil, err
	}
	s.search.Remember = true
	return &Planner{problem: p.clone(), solver: s}, nil
}

// Close frees the memory of the QP solvers. It may be called more than once.
func (p *Planner) Close() {
	if p.solver != nil {
		p.solver.search.Close()
		p.solver = nil
	}
}

// change edits the variable with the given name.
func (p *Planner) change(name string, edit func(*Variable), values ...float64) error {
	if p.solver == nil {
		return errClosed
	}
	j, err := find(nil, name, "a state or a control", p.solver.instance.Names)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return p.problem.pathOf(j).errorf("cannot be %v", values[0])
	}
	if states := p.problem.States; j < len(states) {
		edit(&states[j])
	} else {
		edit(&p.problem.Controls[j-len(states)])
	}
	return nil
}

// SetInitial sets the initial value of a state or a control. A value outside the bounds
// or inside an obstacle is accepted: the plan recovers, and reports the violation.
func (p *Planner) SetInitial(name string, value float64) error {
	return p.change(name, func(v *Variable) { v.Initial = Num(value) }, value)
}

// SetFinal sets the final value of a state or a control.
func (p *Planner) SetFinal(name string, value float64) error {
	return p.change(name, func(v *Variable) { v.Final = Num(value) }, value)
}

// SetBounds sets the bounds of a state or a control. An infinite one is no bound.
func (p *Planner) SetBounds(name string, least, most float64) error {
	if !(least <= most) || math.IsInf(least, 1) || math.IsInf(most, -1) {
		return path{name}.errorf("the bounds are crossed: min is %v and max is %v", least, most)
	}
	return p.change(name, func(v *Variable) { v.Min, v.Max = Num(least), Num(most) })
}

// SetParameter sets a parameter. Every formula that uses it follows; if that makes the
// problem invalid, Solve says so.
func (p *Planner) SetParameter(name string, value float64) error {
	if p.solver == nil {
		return errClosed
	}
	var names []string
	for _, parameter := range p.problem.Parameters {
		names = append(names, parameter.Name)
	}
	i, err := find(path{"parameters"}, name, "a parameter", names)
	if err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
		err = path{"parameters", name}.errorf("cannot be %v", value)
	}
	if err == nil {
		p.problem.Parameters[i].Value = Num(value)
	}
	return err
}

// SetObstacles replaces the obstacles, in any number.
func (p *Planner) SetObstacles(obstacles []Obstacle) error {
	if p.solver == nil {
		return errClosed
	}
	changed := *p.problem
	changed.World.Obstacles = cloneObstacles(obstacles)
	if _, err := p.solver.rebound(&changed); err != nil {
		return err
	}
	p.problem = &changed
	return nil
}

// Shift tells the Planner that some time has passed since the last plan began. The next
// plan starts from there, with t at 0 again: a fixed duration recedes, and a free one
// shrinks. Shift changes no initial value; give those with SetInitial.
func (p *Planner) Shift(elapsed float64) error {
	if !(elapsed >= 0) || math.IsInf(elapsed, 1) {
		return path{}.errorf("the shift is %v, and must be finite and not negative", elapsed)
	}
	p.elapsed += elapsed
	return nil
}

// Solve plans for the problem as it now stands, like [Solve].
func (p *Planner) Solve(ctx context.Context) (*Result, error) {
	start := time.Now()
	if p.solver == nil {
		return nil, errClosed
	}
	c, err := p.solver.rebound(p.problem)
	if err != nil {
		return nil, err
	}
	p.solver.compiled = c
	result, err := p.solver.solve(ctx, start, p.replan)
	if err != nil || !result.Feasible {
		if err != nil || !p.solver.search.Doomed() {
			p.searched = nil
		}
		return result, err
	}
	p.plan, p.elapsed = &p.solver.search.Ranked()[0], 0
	return result, nil
}

// replan continues the last plan, and starts afresh as well if that is not enough.
func (p *Planner) replan(ctx context.Context) error {
	s := p.solver
	if p.plan == nil || p.plan.Instance.Steps != s.instance.Steps && !s.instance.FixedStep {
		return p.searchAfresh(ctx)
	}
	warm, surprise, err := s.search.Continue(ctx, p.plan, p.elapsed)
	if err != nil {
		return err
	}
	p.drift += max(p.elapsed/p.plan.Z[len(p.plan.Z)-1]/searchAfterShare, surprise/searchAfterSurprise)
	due := s.options.Method != SCP && (p.searched == nil || p.drift >= 1 || s.search.Changed(p.searched))
	recovering := s.search.Doomed() && warm.ObeysDynamics()
	if (due || warm.Status != scp.Converged) && !recovering && ctx.Err() == nil {
		if err := p.searchAfresh(ctx); err != nil {
			return err
		}
	}
	margin := 0.0
	if p.elapsed > 0 {
		margin = switchMargin
	}
	s.search.Keep(warm, margin)
	return nil
}

func (p *Planner) searchAfresh(ctx context.Context) error {
	p.searched, p.drift = p.solver.instance, 0
	return p.solver.fromGuesses(ctx)
}

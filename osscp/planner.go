package osscp

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/replan"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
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
// The setters name each element of a vector or a matrix on its own, as r[0] or A[0,1].
//
// One goroutine uses a Planner at a time. A setter that fails changes nothing.
type Planner struct {
	inner   *replan.Planner
	options Options
	closed  bool
	// solved says that a solve has returned a result.
	solved bool
}

var errClosed = errors.New("the planner is closed")

// NewPlanner compiles a copy of p. The caller must Close the Planner.
func NewPlanner(p *Problem, options Options) (_ *Planner, err error) {
	defer exportError(&err)
	if p.hasScenarios() {
		return nil, spec.Path{"scenarios"}.Errorf("do not work with a planner; solve the problem anew each time")
	}
	if p.isFleet() {
		return nil, spec.Path{"vehicles"}.Errorf("a planner takes one vehicle, and not a fleet; solve a fleet anew each time")
	}
	if options.Weights != nil {
		return nil, spec.Path{"solver", "weight"}.Errorf("a planner adapts its weights, and takes no fixed ones")
	}
	options.Guesses = slices.Clone(options.Guesses)
	options.Consensus = slices.Clone(options.Consensus)
	compiled, options, err := prepare(setup.Never, p.toSpec(), options)
	if err != nil {
		return nil, err
	}
	if err := compiled.CheckGuesses(options.Guesses); err != nil {
		return nil, err
	}
	return &Planner{inner: replan.New(compiled.Expanded, compiled, options.searchConfig()), options: options}, nil
}

// Close ends the goroutines that hold the Planner's unfinished searches, and frees the memory of the QP solvers.
// It may be called more than once.
func (p *Planner) Close() {
	if p.inner != nil {
		p.inner.Close()
	}
	p.closed = true
}

// call runs a function of an open Planner.
func (p *Planner) call(f func(*replan.Planner) error) (err error) {
	defer exportError(&err)
	if p.closed || p.inner == nil {
		return errClosed
	}
	return f(p.inner)
}

// SetInitial sets the initial value of a state or a control. A value outside the bounds
// or inside an obstacle is accepted: the plan recovers, and reports the violation.
func (p *Planner) SetInitial(name string, value float64) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetInitial(name, value) })
}

// SetFinal sets the final value of a state or a control.
func (p *Planner) SetFinal(name string, value float64) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetFinal(name, value) })
}

// SetBounds sets the bounds of a state, a control or an unknown. An infinite one is no bound.
func (p *Planner) SetBounds(name string, least, most float64) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetBounds(name, least, most) })
}

// SetParameter sets a parameter. Every formula that uses it follows; if that makes the
// problem invalid, Solve says so.
func (p *Planner) SetParameter(name string, value float64) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetParameter(name, value) })
}

// SetTable replaces the table of the same name, by one with as many arguments.
func (p *Planner) SetTable(table Table) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetTable(mirrored[spec.Table](&table)) })
}

// SetObstacles replaces the obstacles, in any number.
func (p *Planner) SetObstacles(obstacles []Obstacle) error {
	return p.call(func(inner *replan.Planner) error {
		return inner.SetObstacles(mirrored[[]spec.Obstacle](&obstacles))
	})
}

// SetMap replaces the map. Nil takes it away.
func (p *Planner) SetMap(m *Map) error {
	return p.call(func(inner *replan.Planner) error { return inner.SetMap((*spec.Map)(m)) })
}

// Shift tells the Planner that some time has passed since the last plan began. The next
// plan starts from there, with t at 0 again: a fixed duration recedes, and a free one
// shrinks. Shift changes no initial value; give those with SetInitial.
//
// Phases do not recede. Those that have passed drop away, and the limits on the current one's
// length and on the total fall by the time that has gone by.
func (p *Planner) Shift(elapsed float64) (err error) {
	defer exportError(&err)
	if p.inner == nil {
		return errClosed
	}
	return p.inner.Shift(elapsed)
}

// Solve plans for the problem as it now stands, like [Solve].
func (p *Planner) Solve(ctx context.Context) (result *Result, err error) {
	start := time.Now()
	err = p.call(func(inner *replan.Planner) error {
		tick, err := inner.Prepare()
		if err != nil {
			return err
		}
		method := func(ctx context.Context, options search.Options) (search.Result, error) {
			return inner.Solve(ctx, tick, options)
		}
		result, err = solve(ctx, start, tick.Problem, &p.options, p.options.strict(!p.solved), method)
		if err == nil {
			p.solved = true
			inner.Flies(result.toSpec())
		}
		return err
	})
	return result, err
}

// Problem returns a copy of the problem as the setters have left it, against which the
// last plan can be checked, sampled or drawn. It lacks the phases and the time that had
// passed when that plan began, and has a variable or a parameter for each element of a vector.
func (p *Planner) Problem() *Problem { return fromSpec(p.inner.Problem()) }

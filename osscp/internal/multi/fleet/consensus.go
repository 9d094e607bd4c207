package fleet

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
)

// consensus runs rounds of ADMM until the vehicles are apart. It is their coupling too: that of package separation,
// which releases a fixed vehicle once another runs into it.
type consensus struct {
	*separation.Coupling
	fleet *fleet
	allowance
	// plan is what the outcome is compared with, and fixed holds the legs of the vehicles that keep to theirs.
	plan, fixed legs
	members     []*multi.Member
	states      []memberState

	progress progress
	// converged says that the members agreed at about the cost of a round that met the first-order conditions.
	converged bool
}

// allowance is what the search allows a consensus.
type allowance struct {
	goal
	// releases is how many fixed vehicles may join in, once they are run into.
	releases int
	// repairs is how often a vehicle that is stuck may get a new timetable. After that, as many vehicles
	// as drops may drop out before the consensus fails.
	repairs, drops int
	// ceiling ends a consensus that is unlikely to change the cost of the plan by less.
	ceiling float64
	// checksOptimality asks whether it converges.
	checksOptimality bool
}

// memberState is what a consensus knows of a vehicle that takes steps.
type memberState struct {
	// climbed says that it has left the coarse grid, on which it had the cost unrounded.
	climbed   bool
	unrounded float64
	// refused says that the check has refused its trajectory.
	refused bool
}

// newConsensus starts with every vehicle that has one of the fixed legs keeping to it.
func (f *fleet) newConsensus(plan, fixed legs, a allowance) *consensus {
	c := &consensus{fleet: f, allowance: a, plan: plan, fixed: slices.Clone(fixed),
		states: make([]memberState, len(plan))}
	var bodies []separation.Body
	for _, v := range f.vehicles {
		bodies, c.members = append(bodies, v.Body), append(c.members, v.Member)
	}
	c.Coupling = separation.New(bodies, separation.Options{
		Pool: f.pool, Tick: f.tick, Clearance: a.clearance, Deadlocks: f.deadlocks,
		IdleGain: a.accuracy / float64(2*defaults.consensus.window),
	})
	for i, l := range fixed {
		if l != nil {
			c.Fix(i, l.path)
		}
	}
	return c
}

// join makes a vehicle take steps, from a guess.
func (c *consensus) join(v *vehicle, from ocp.Trajectory) {
	v.Member.Start(from, v.scale)
	c.states[v.index] = memberState{}
	c.Release(v.index)
}

// free returns the vehicles that take steps.
func (c *consensus) free() []*vehicle {
	return slices.DeleteFunc(slices.Clone(c.fleet.vehicles), func(v *vehicle) bool {
		return c.Role(v.index) != separation.Free
	})
}

// cost returns a vehicle's own cost, before any rounding of its duration if it is fixed.
func (c *consensus) cost(v *vehicle) (cost, unrounded float64) {
	switch c.Role(v.index) {
	case separation.Fixed:
		return c.fixed[v.index].Cost, c.fixed[v.index].unrounded
	case separation.Free:
		return v.Member.Cost(), v.Member.Cost()
	}
	return v.alone[0].Cost, v.alone[0].Cost
}

func (c *consensus) rung(v *vehicle) rung {
	n, _ := v.Member.Point()
	return rungOf(n.Instance, v.Member.Duration(), c.states[v.index].climbed)
}

// solve runs until the bodies are apart and each trajectory is on its true grid. It returns a leg for
// each vehicle that has not dropped out, or nil if it fails.
func (c *consensus) solve(ctx context.Context) (legs, error) {
	for range defaults.consensus.mostGrids {
		if agreed, err := c.converge(ctx); !agreed || err != nil {
			return nil, err
		}
		if c.progress.highest <= coarseGrid {
			c.converged = defaults.consensus.converged(&c.progress)
		}
		climbing := c.climbing()
		if len(climbing) == 0 {
			return c.legs(ctx)
		}
		if err := c.fleet.each(climbing, c.climb); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// converge runs rounds on the members' current grids, and reports whether they came to agree.
func (c *consensus) converge(ctx context.Context) (bool, error) {
	s, p := &defaults.consensus, &c.progress
	for c.reopen(); ; p.age++ {
		residuals, err := multi.Round(ctx, c.fleet.pool, c.members, c)
		if err != nil || ctx.Err() != nil {
			return false, err
		}
		if failures := c.failures(); len(failures) > 0 {
			if recovered, err := c.recover(ctx, failures); !recovered || err != nil {
				return false, err
			}
			continue
		}
		c.observe(residuals.Primal, residuals.Dual)
		if s.hopeless(p, c.ceiling) {
			return false, nil
		}
		if c.checksOptimality && !c.Closing() && s.mayBeStationary(p) {
			if err := c.checkOptimality(); err != nil {
				return false, err
			}
		}
		if s.settled(p, c.goal) || p.age >= c.rounds {
			c.Close()
		}
		if agreed, err := c.agreed(ctx); agreed || err != nil {
			return agreed, err
		}
		c.fleet.rounds++
	}
}

// reopen follows a change from outside, after which the cost has to settle anew.
func (c *consensus) reopen(afresh ...int) {
	c.progress = progress{}
	c.Reopen(afresh...)
}

// Project implements multi.Coupling.
func (c *consensus) Project(ctx context.Context) (agent.Decision, error) {
	for {
		if decision, err := c.Coupling.Project(ctx); err != nil || decision != agent.Continue {
			return decision, err
		}
		struck := c.struck()
		if len(struck) == 0 {
			return agent.Continue, nil
		}
		c.progress.changes = nil
		c.releases -= len(struck)
		err := c.fleet.each(struck, func(v *vehicle) error {
			from := c.fixed[v.index].Trajectory
			c.join(v, onGrid(from, v.firstGrid(from)))
			return nil
		})
		if err != nil {
			return agent.Fail, err
		}
	}
}

// struck returns the fixed vehicles that are run into while they could give way, as far as they may be released.
func (c *consensus) struck() (list []*vehicle) {
	for _, o := range c.Overlaps() {
		for _, i := range o.Pair {
			v := c.fleet.vehicles[i]
			if len(list) < c.releases && c.Role(i) == separation.Fixed && c.Movable(i, o.Time) &&
				!slices.Contains(list, v) {
				list = append(list, v)
			}
		}
	}
	return list
}

// observe notes the progress of a round with the given residuals, and shows it to the observer.
func (c *consensus) observe(primal, dual float64) {
	p, it := &c.progress, agent.Iterate{Iteration: c.fleet.rounds, Primal: primal, Dual: dual}
	change := 0.0
	for i, v := range c.fleet.vehicles {
		cost, unrounded := c.cost(v)
		it.Cost += cost
		if c.Role(i) != separation.Absent {
			change += unrounded
			if old := c.plan[i]; old != nil {
				change -= old.unrounded
			}
		}
	}
	p.changes, p.depth, p.slack = append(p.changes, change), primal, c.Slack()
	p.costSize, p.lowest, p.highest = 0, wholeGrid, ownGrid
	free := c.free()
	for _, v := range free {
		last := v.Member.Last()
		it.Violation, it.Step = max(it.Violation, last.Violation), max(it.Step, last.Step)
		it.Proximal = max(it.Proximal, last.Proximal)
		p.costSize += v.CostSize
		p.lowest, p.highest = min(p.lowest, c.rung(v)), max(p.highest, c.rung(v))
	}
	if c.fleet.Iterated != nil && len(free) > 0 {
		c.fleet.Iterated(it)
	}
}

// checkOptimality notes a round in which the whole fleet meets the first-order conditions, as a single problem would
// have to: with the prices of the room as the multipliers of the coupling.
func (c *consensus) checkOptimality() error {
	p, gains := &c.progress, make([]float64, len(c.members))
	err := c.fleet.each(c.free(), func(v *vehicle) error {
		gains[v.index] = v.Member.CheckOptimality()
		return nil
	})
	if slices.Max(gains) <= optimality.Tolerance*c.fleet.costSize() {
		p.stationary = new(p.change())
	}
	return err
}

// agreed reports whether the cost has settled, the bodies are apart, and each member meets its own problem.
func (c *consensus) agreed(ctx context.Context) (bool, error) {
	free := c.free()
	anyCoarse := slices.ContainsFunc(free, func(v *vehicle) bool { return c.rung(v) == coarseGrid })
	infeasible := slices.ContainsFunc(free, func(v *vehicle) bool { return !v.Member.NearlyFeasible() })
	if !c.Closing() || infeasible || !defaults.consensus.apart(c.progress.depth, anyCoarse) {
		return false, nil
	}
	err := c.fleet.each(free, func(v *vehicle) error {
		onTrueGrid := c.rung(v) == ownGrid || c.rung(v) == wholeGrid
		c.states[v.index].refused = onTrueGrid && !v.Member.Check(ctx)
		return nil
	})
	return !slices.ContainsFunc(free, func(v *vehicle) bool { return c.states[v.index].refused }), err
}

// climbing returns the members that move up the ladder after an agreement: all those on the lowest rung that has any.
func (c *consensus) climbing() []*vehicle {
	for r := coarseGrid; r < wholeGrid; r++ {
		if list := slices.DeleteFunc(c.free(), func(v *vehicle) bool { return c.rung(v) != r }); len(list) > 0 {
			return list
		}
	}
	return nil
}

func (c *consensus) climb(v *vehicle) error {
	m, from := v.Member, c.rung(v)
	if from == coarseGrid {
		c.states[v.index] = memberState{climbed: true, unrounded: m.Cost()}
	}
	m.MoveTo(onGrid(m.Trajectory(), nextGrid(v.Instance, from, m.Duration())))
	return nil
}

// legs returns the outcome of an agreement.
func (c *consensus) legs(ctx context.Context) (legs, error) {
	all := make(legs, len(c.fixed))
	for i, l := range c.fixed {
		if c.Role(i) == separation.Fixed {
			all[i] = l
		}
	}
	return all, c.fleet.each(c.free(), func(v *vehicle) error {
		l := &leg{Outcome: v.Member.Outcome(ctx), path: c.Path(v.index), unrounded: c.states[v.index].unrounded}
		if !v.Instance.FixedStep {
			l.unrounded = l.Cost
		}
		l.Status = agent.Stalled
		if c.converged {
			l.Status = agent.Converged
		}
		all[v.index] = l
		return nil
	})
}

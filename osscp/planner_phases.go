package osscp

import (
	"fmt"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// spentTime is the time that has gone by in the current phase, and in all phases.
type spentTime struct{ inPhase, total float64 }

// advance follows the plan for the time since it began, and returns what the phases have spent
// by then. It compiles the problem again if that, or a setter, has changed its structure.
func (p *Planner) advance() (spentTime, error) {
	spent, passed, rest := p.spent, 0, p.problem
	if len(p.problem.Phases) > 0 && p.plan != nil && p.elapsed > 0 {
		m, z, share := p.plan.Instance.Mesh, p.plan.Z, 0.0
		if passed, share = search.Locate(p.plan, p.elapsed); passed > 0 {
			spent.inPhase = 0
		}
		spent.inPhase += share * m.Length(z, passed)
		spent.total += m.Start(z, passed) + share*m.Length(z, passed)
		rest = p.problem.underWay(passed)
		p.stale = p.stale || passed > 0 || p.problem.Phases[0].hasStart() || p.solver.resolved.followsUnknowns()
	}
	if !p.stale {
		return spent, nil
	}
	s, err := newSolver(rest.after(spent), p.solver.options)
	if err != nil {
		return spent, err
	}
	s.search.Config.SaveWarmStart = true
	p.solver.search.Close()
	p.problem, p.solver, p.stale = rest, s, false
	if p.last.strayed, p.last.recompiled = make([]float64, s.instance.NZ), true; p.last.instance != nil {
		p.last.instance = s.instance
	}
	if p.plan != nil {
		p.carryPlan(passed)
	}
	return spent, nil
}

// carryPlan makes the plan one of the problem as it is now compiled, without the phases that have passed.
func (p *Planner) carryPlan(passed int) {
	t, plan := export(p.plan.Instance, p.plan.Z), *p.plan
	if passed > 0 {
		start := t.Time[t.Phases[passed].First]
		t, p.elapsed, p.spent = t.from(passed), max(p.elapsed-start, 0), spentTime{total: p.spent.total + start}
	}
	if p.plan = nil; p.solver.adopt(&plan, t) {
		p.plan = &plan
	}
}

// hasStart reports whether a phase asks anything of its own first node.
func (p *Phase) hasStart() bool {
	return p.Cost.Initial != "" || slices.ContainsFunc(p.variables(), func(v Variable) bool { return v.Initial.given }) ||
		slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return slices.Contains(c.At, 0) })
}

// underWay returns p without the phases before the given one, and without what that asks of its
// own first node. It shares memory with p.
func (p *Problem) underWay(phase int) *Problem {
	rest := *p
	rest.Phases, rest.Guesses = slices.Clone(p.Phases[phase:]), slices.Clone(p.Guesses)
	for i := range rest.Phases {
		rest.Phases[i].Name = p.phaseName(phase + i)
	}
	for i := range rest.Guesses {
		if g := &rest.Guesses[i]; len(g.Lengths) > 0 {
			g.Lengths = g.Lengths[phase:]
		}
	}
	current := rest.Phases[0].clone()
	for _, variables := range [][]Variable{current.States, current.Controls} {
		for i := range variables {
			variables[i].Initial = Value{}
		}
	}
	isStart := func(k int) bool { return k == 0 }
	current.Constraints = slices.DeleteFunc(current.Constraints, func(c Constraint) bool { return len(c.At) > 0 && slices.Min(c.At) == 0 && slices.Max(c.At) == 0 })
	for i := range current.Constraints {
		current.Constraints[i].At = slices.DeleteFunc(current.Constraints[i].At, isStart)
	}
	current.Cost.Initial = ""
	rest.Phases[0] = current
	return &rest
}

// after returns p with the limits on its times lowered by what has been spent. It shares memory with p.
func (p *Problem) after(spent spentTime) *Problem {
	if spent.total == 0 {
		return p
	}
	rest := *p
	rest.Time, rest.Phases = p.Time.less(spent.total), slices.Clone(p.Phases)
	rest.Phases[0].Time = p.Phases[0].Time.less(spent.inPhase)
	return &rest
}

// less returns t with the limits on its duration lowered by the time that has been spent.
func (t Time) less(spent float64) Time {
	for _, v := range []*Value{&t.Duration, &t.Min, &t.Max} {
		if number, constant := v.Float(); constant {
			*v = Num(max(number-spent, 0))
		} else if v.given {
			*v = Formula(fmt.Sprintf("max((%s) - %v, 0)", v.formula, spent))
		}
	}
	if spent > 0 {
		t.Guess = Value{}
	}
	return t
}

// followsUnknowns reports whether any limit on a duration of a resolved Problem does.
func (p *Problem) followsUnknowns() bool {
	return slices.ContainsFunc(p.blocks(), func(b block) bool { return b.time.Duration.free || b.time.Min.free || b.time.Max.free })
}

// from returns t without the phases before the given one, and with its times from there.
func (t Trajectory) from(phase int) Trajectory {
	first := t.Phases[phase].First
	start := t.Time[first]
	t.Duration, t.Time, t.Phases = t.Duration-start, t.Time[first:], t.Phases[phase:]
	for k := range t.Time {
		t.Time[k] -= start
	}
	for i := range t.Phases {
		t.Phases[i].First, t.Phases[i].Last = t.Phases[i].First-first, t.Phases[i].Last-first
	}
	for _, group := range [][]Series{t.States, t.Controls} {
		for j := range group {
			group[j].Values = group[j].Values[first:]
		}
	}
	return t
}

package replan

import (
	"fmt"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// spentTime is the time that has gone by in the current phase, and in all phases.
type spentTime struct{ inPhase, total float64 }

// advance follows the plan for the time since it began, and returns what the phases have spent
// by then. It compiles the problem again if that, or a setter, has changed its structure.
func (p *Planner) advance() (spentTime, error) {
	spent, passed, rest := p.spent, 0, p.problem
	if len(p.problem.Phases) > 0 && p.plan != nil && p.elapsed > 0 {
		m, z, share := p.plan.Instance.Mesh, p.plan.Z, 0.0
		passed, share = locate(p.plan.Trajectory, p.elapsed)
		if passed > 0 {
			spent.inPhase = 0
		}
		spent.inPhase += share * m.Length(z, passed)
		spent.total += m.Start(z, passed) + share*m.Length(z, passed)
		rest = underWay(p.problem, passed)
		p.stale = p.stale || passed > 0 || hasStart(&p.problem.Phases[0]) || followsUnknowns(p.compiled.Resolved)
	}
	if !p.stale {
		return spent, nil
	}
	compiled, err := setup.ForSolving(after(rest, spent))
	if err != nil {
		return spent, err
	}
	p.search.Close()
	p.Editor = Editor{problem: rest, compiled: compiled}
	p.search, p.scale = search.New(compiled.Model, p.config), nil
	p.last.strayed, p.last.recompiled = make([]float64, compiled.Instance.NZ), true
	if p.last.instance != nil {
		p.last.instance = compiled.Instance
	}
	if p.plan != nil {
		p.carryPlan(passed)
	}
	return spent, nil
}

// carryPlan makes the plan one of the problem as it is now compiled, without the phases that have passed.
func (p *Planner) carryPlan(passed int) {
	t := compile.Export(p.plan.Instance, p.plan.Z)
	if passed > 0 {
		start := t.Time[t.Phases[passed].First]
		t = fromPhase(t, passed)
		p.elapsed = max(p.elapsed-start, 0)
		p.spent = spentTime{total: p.spent.total + start}
	}
	if !adopt(p.compiled, p.plan, t) {
		p.plan = nil
	}
}

// hasStart reports whether a phase asks anything of its own first node.
func hasStart(p *spec.Phase) bool {
	return p.Cost.Initial != "" || slices.ContainsFunc(p.Variables(), func(v spec.Variable) bool {
		return v.Initial.Given()
	}) ||
		slices.ContainsFunc(p.Constraints, func(c spec.Constraint) bool { return slices.Contains(c.At, 0) })
}

// underWay returns p without the phases before the given one, and without what that asks of its
// own first node. It shares memory with p.
func underWay(p *spec.Problem, phase int) *spec.Problem {
	rest := *p
	rest.Phases, rest.Guesses = slices.Clone(p.Phases[phase:]), slices.Clone(p.Guesses)
	for i := range rest.Phases {
		rest.Phases[i].Name = p.PhaseName(phase + i)
	}
	for i := range rest.Guesses {
		if g := &rest.Guesses[i]; len(g.Lengths) > 0 {
			g.Lengths = g.Lengths[phase:]
		}
	}
	current := rest.Phases[0]
	current.States = slices.Clone(current.States)
	current.Controls = slices.Clone(current.Controls)
	for _, variables := range [][]spec.Variable{current.States, current.Controls} {
		for i := range variables {
			variables[i].Initial = spec.Value{}
		}
	}
	isStart := func(k int) bool { return k == 0 }
	current.Constraints = slices.DeleteFunc(slices.Clone(current.Constraints), func(c spec.Constraint) bool {
		return len(c.At) > 0 && slices.Min(c.At) == 0 && slices.Max(c.At) == 0
	})
	for i := range current.Constraints {
		current.Constraints[i].At = slices.DeleteFunc(slices.Clone(current.Constraints[i].At), isStart)
	}
	current.Cost.Initial = ""
	rest.Phases[0] = current
	return &rest
}

// after returns p with the limits on its times lowered by what has been spent. It shares memory with p.
func after(p *spec.Problem, spent spentTime) *spec.Problem {
	if spent.total == 0 {
		return p
	}
	rest := *p
	rest.Time, rest.Phases = less(p.Time, spent.total), slices.Clone(p.Phases)
	rest.Phases[0].Time = less(p.Phases[0].Time, spent.inPhase)
	return &rest
}

// less returns t with the limits on its duration lowered by the time that has been spent.
func less(t spec.Time, spent float64) spec.Time {
	for _, v := range []*spec.Value{&t.Duration, &t.Min, &t.Max} {
		if number, constant := v.Float(); constant {
			*v = spec.Num(max(number-spent, 0))
		} else if v.Given() {
			*v = spec.Formula(fmt.Sprintf("max((%s) - %v, 0)", v.Formula(), spent))
		}
	}
	if spent > 0 {
		t.Guess = spec.Value{}
	}
	return t
}

// followsUnknowns reports whether any limit on a duration of a resolved Problem does.
func followsUnknowns(p *spec.Problem) bool {
	return slices.ContainsFunc(p.Blocks(), func(b spec.Block) bool {
		return b.Time.Duration.Free() || b.Time.Min.Free() || b.Time.Max.Free()
	})
}

// fromPhase returns t without the phases before the given one, and with its times from there.
func fromPhase(t spec.Trajectory, phase int) spec.Trajectory {
	first := t.Phases[phase].First
	start := t.Time[first]
	t.Duration, t.Time, t.Phases = t.Duration-start, t.Time[first:], t.Phases[phase:]
	for k := range t.Time {
		t.Time[k] -= start
	}
	for i := range t.Phases {
		t.Phases[i].First, t.Phases[i].Last = t.Phases[i].First-first, t.Phases[i].Last-first
	}
	for _, group := range [][]spec.Series{t.States, t.Controls} {
		for j := range group {
			group[j].Values = group[j].Values[first:]
		}
	}
	return t
}

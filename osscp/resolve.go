package osscp

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Resolve returns a copy of p in which every Value that is given is a constant. Only those
// stay formulas that have no one value: where they depend on an Unknown, or on the Phase.
func (p *Problem) Resolve() (*Problem, error) {
	if p == nil {
		return nil, path{}.errorf("the problem is nil")
	}
	if p.isFleet() {
		return p.resolveFleet()
	}
	if len(p.Phases) > limits.Phases {
		return nil, path{"phases"}.errorf("%d phases are beyond the limit of %d", len(p.Phases), limits.Phases)
	}
	if err := checkTables(p.Tables); err != nil {
		return nil, err
	}
	q := p.clone()
	r := resolver{problem: q, overridden: map[string]bool{}}
	for _, phase := range q.Phases {
		for _, parameter := range phase.Parameters {
			r.overridden[parameter.Name] = true
		}
	}
	for i := range q.Parameters {
		r.parameter(q.Parameters, i, path{"parameters", q.Parameters[i].Name})
	}
	r.unknowns(q.Unknowns)
	r.time(&q.Time, nil)
	r.variables(q.States, nil, "states")
	r.variables(q.Controls, nil, "controls")
	r.tolerances(q.Constraints, nil)
	r.world(&q.World)
	r.guesses(q.Guesses)
	for i := 0; i < len(q.Phases) && r.err == nil; i++ {
		r.fail(q.resolvePhase(i))
	}
	if r.err != nil {
		return nil, r.err
	}
	return q, nil
}

func (p *Problem) resolvePhase(i int) error {
	r, phase, at := p.within(i), &p.Phases[i], path{"phases"}.index(i)
	r.time(&phase.Time, at)
	r.variables(phase.States, at, "states")
	r.variables(phase.Controls, at, "controls")
	r.tolerances(phase.Constraints, at)
	return r.err
}

// within returns a resolver that knows the parameters as a phase sets them. The Problem's
// own must have been resolved.
func (p *Problem) within(phase int) *resolver {
	r := &resolver{problem: p, known: p.Parameters}
	if len(p.Phases) == 0 || len(p.Phases[phase].Parameters) == 0 {
		return r
	}
	parameters, at := slices.Clone(p.Parameters), path{"phases"}.index(phase).key("parameters")
	names := namesOf(parameters, func(p Parameter) string { return p.Name })
	for _, own := range p.Phases[phase].Parameters {
		i, err := find(at.key(own.Name), own.Name, "one of the problem's parameters", names)
		if r.fail(err); err == nil {
			parameters[i] = own
		}
	}
	r.known = nil
	for i := range parameters {
		r.parameter(parameters, i, at.key(names[i]))
	}
	return r
}

func namesOf[T any](list []T, name func(T) string) []string {
	names := make([]string, len(list))
	for i := range list {
		names[i] = name(list[i])
	}
	return names
}

// firstError keeps the first of many errors, so that a long check reads straight down.
type firstError struct{ err error }

func (f *firstError) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// resolver works out formulas of the parameters that are known so far.
type resolver struct {
	firstError
	problem *Problem
	known   []Parameter
	// overridden holds the parameters that some phase sets. It is empty within a phase.
	overridden map[string]bool

	graph *expr.Graph
	// scope gives each name its number. In traces each is a symbol instead, which depends on
	// unknown and on phase where its value does.
	scope, traces  expr.Scope
	unknown, phase expr.Node
	// inScope counts the known parameters that the scopes have, and undefined holds the
	// tables that no formula has needed yet.
	inScope   int
	undefined []Table
}

// parse adds a formula to the graph.
func (r *resolver) parse(formula string) (expr.Node, error) {
	r.begin()
	for ; r.inScope < len(r.known); r.inScope++ {
		p := r.known[r.inScope]
		trace, _ := r.graph.Uniform()
		if p.Value.free {
			trace = r.graph.Add(trace, r.unknown)
		}
		if len(r.overridden) > 0 && (r.overridden[p.Name] || p.Value.formula != "") {
			trace = r.graph.Add(trace, r.phase)
		}
		r.scope[p.Name], r.traces[p.Name] = r.graph.Const(p.Value.number), trace
	}
	r.undefined = slices.DeleteFunc(r.undefined, func(t Table) bool {
		needed := strings.Contains(formula, t.Name)
		if needed {
			t.define(r.graph)
		}
		return needed
	})
	return r.graph.Parse(formula, r.scope)
}

// begin makes the graph, which most problems never need.
func (r *resolver) begin() {
	if r.graph != nil {
		return
	}
	r.graph, r.scope, r.traces, r.undefined = expr.NewGraph(), expr.Scope{}, expr.Scope{}, slices.Clone(r.problem.Tables)
	r.unknown, r.phase = r.graph.Input(), r.graph.Input()
	for _, u := range r.problem.Unknowns {
		r.scope[u.Name], r.traces[u.Name] = r.graph.Const(math.NaN()), r.unknown
	}
}

// limit resolves a Value that may be infinite, and may depend on the unknowns or the phase.
// If it does, it keeps its formula beside the number that the Problem's own parameters give.
func (r *resolver) limit(v *Value, at ...string) {
	if formula := v.formula; formula != "" && r.err == nil {
		node, err := r.parse(formula)
		if err != nil {
			r.fail(path(slices.Clone(at)).errorf("%v (a number here may use earlier parameters and pi)", err))
			return
		}
		number, _ := r.graph.Constant(node)
		if *v = Num(number); len(r.problem.Unknowns)+len(r.overridden) > 0 {
			trace, _ := r.graph.Parse(formula, r.traces)
			if v.free = r.graph.Uses(trace, r.unknown); v.free || r.graph.Uses(trace, r.phase) {
				v.formula = formula
			}
		}
	}
	if math.IsNaN(v.number) && !v.free {
		r.fail(path(slices.Clone(at)).errorf("is NaN"))
	}
}

// common resolves a Value that may depend on the unknowns, and is the same in every phase.
func (r *resolver) common(v *Value, at ...string) {
	if r.limit(v, at...); !v.free {
		v.formula = ""
	}
}

// bound resolves a Value to a number, which may be infinite.
func (r *resolver) bound(v *Value, at ...string) {
	if r.common(v, at...); v.free {
		r.fail(path(slices.Clone(at)).errorf("%q depends on an unknown, but must be known before the solve", v.formula))
	}
}

func (r *resolver) finite(v Value, at ...string) {
	if math.IsInf(v.number, 0) && !v.free {
		r.fail(path(slices.Clone(at)).errorf("is %v, and must be finite", v.number))
	}
}

// value resolves a Value to a finite number.
func (r *resolver) value(v *Value, at ...string) {
	r.bound(v, at...)
	r.finite(*v, at...)
}

func (r *resolver) values(list []Value, at ...string) {
	for i := range list {
		if r.value(&list[i], at...); !list[i].given {
			r.fail(path(slices.Clone(at)).errorf("has no value at index %d", i))
		}
	}
}

// parameter resolves the next of a list of parameters.
func (r *resolver) parameter(list []Parameter, i int, at path) {
	v := &list[i].Value
	if r.limit(v, at...); !v.given {
		r.fail(at.errorf("has no value"))
	}
	r.finite(*v, at...)
	r.known = list[:i+1]
}

func (r *resolver) unknowns(list []Unknown) {
	for i := range list {
		u := &list[i]
		r.common(&u.Min, "unknowns", u.Name, "min")
		r.common(&u.Max, "unknowns", u.Name, "max")
		r.value(&u.Guess, "unknowns", u.Name, "guess")
		r.value(&u.Scale, "unknowns", u.Name, "scale")
	}
}

func (r *resolver) time(t *Time, at path) {
	r.value(&t.Step, at.key("time", "step")...)
	at = at.key("time", "duration")
	r.common(&t.Duration, at...)
	r.finite(t.Duration, at...)
	r.common(&t.Min, at.key("min")...)
	r.common(&t.Max, at.key("max")...)
	r.value(&t.Guess, at.key("guess")...)
}

func (r *resolver) variables(list []Variable, within path, section string) {
	var memory [6]string // a path that escapes only in a mistake
	for i := range list {
		v := &list[i]
		at := append(append(memory[:0], within...), section, v.Name)
		r.limit(&v.Initial, append(at, "initial")...)
		r.finite(v.Initial, append(at, "initial")...)
		r.limit(&v.Final, append(at, "final")...)
		r.finite(v.Final, append(at, "final")...)
		r.limit(&v.Min, append(at, "min")...)
		r.limit(&v.Max, append(at, "max")...)
		r.value(&v.Scale, append(at, "scale")...)
		r.value(&v.Tolerance, append(at, "tolerance")...)
	}
}

func (r *resolver) tolerances(list []Constraint, at path) {
	for i := range list {
		if c := &list[i]; c.Tolerance.given {
			r.value(&c.Tolerance, at.key("constraints", c.Name, "tolerance")...)
		}
	}
}

func (r *resolver) guesses(list []Guess) {
	for i := range list {
		g := &list[i]
		r.value(&g.Duration, "guesses", g.Name, "duration")
		r.values(g.Lengths, "guesses", g.Name, "duration")
		for _, name := range slices.Sorted(maps.Keys(g.Samples)) {
			r.values(g.Samples[name], "guesses", g.Name, name)
		}
	}
}

// variablesIn returns the states and controls of a resolved Problem, with the limits that
// the parameters of a phase give them.
func (p *Problem) variablesIn(phase int) ([]Variable, error) {
	variables := p.variables()
	if len(p.Phases) == 0 {
		return variables, nil
	}
	r := p.within(phase)
	r.variables(variables[:len(p.States)], nil, "states")
	r.variables(variables[len(p.States):], nil, "controls")
	return variables, r.err
}

package compile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Resolve returns a shallow copy of p in which every Value that is given is a constant. Only those
// stay formulas that have no one value: where they depend on an Unknown, or on the Phase.
func Resolve(p *spec.Problem) (*spec.Problem, error) {
	if p == nil {
		return nil, spec.Path{}.Errorf("the problem is nil")
	}
	if p.IsFleet() {
		return resolveFleet(p)
	}
	if len(p.Phases) > limits.Phases {
		return nil, spec.Path{"phases"}.Errorf("%d phases are beyond the limit of %d", len(p.Phases), limits.Phases)
	}
	if err := CheckTables(p.Tables); err != nil {
		return nil, err
	}
	q := new(*p)
	q.Parameters, q.Phases = slices.Clone(p.Parameters), slices.Clone(p.Phases)
	r := resolver{problem: q, overridden: map[string]bool{}}
	for _, phase := range q.Phases {
		for _, parameter := range phase.Parameters {
			r.overridden[parameter.Name] = true
		}
	}
	for i := range q.Parameters {
		r.parameter(q.Parameters, i, spec.Path{"parameters", q.Parameters[i].Name})
	}
	r.unknowns(unshare(&q.Unknowns))
	r.time(&q.Time, nil)
	r.variables(unshare(&q.States), nil, "states")
	r.variables(unshare(&q.Controls), nil, "controls")
	r.tolerances(unshare(&q.Constraints), nil)
	r.world(&q.World)
	r.guesses(unshare(&q.Guesses))
	for i := 0; i < len(q.Phases) && r.Err == nil; i++ {
		r.Fail(resolvePhase(q, i))
	}
	if r.Err != nil {
		return nil, r.Err
	}
	return q, nil
}

func resolvePhase(p *spec.Problem, i int) error {
	r, phase, at := within(p, i), &p.Phases[i], spec.Path{"phases"}.Index(i)
	r.time(&phase.Time, at)
	r.variables(unshare(&phase.States), at, "states")
	r.variables(unshare(&phase.Controls), at, "controls")
	r.tolerances(unshare(&phase.Constraints), at)
	return r.Err
}

// within returns a resolver that knows the parameters as a phase sets them. The Problem's
// own must have been resolved.
func within(p *spec.Problem, phase int) *resolver {
	r := &resolver{problem: p, known: p.Parameters}
	if len(p.Phases) == 0 || len(p.Phases[phase].Parameters) == 0 {
		return r
	}
	parameters, at := slices.Clone(p.Parameters), spec.Path{"phases"}.Index(phase).Key("parameters")
	names := spec.NamesOf(parameters, func(p spec.Parameter) string { return p.Name })
	for _, own := range p.Phases[phase].Parameters {
		i, err := spec.Find(at.Key(own.Name), own.Name, "one of the problem's parameters", names)
		if r.Fail(err); err == nil {
			parameters[i] = own
		}
	}
	r.known = nil
	for i := range parameters {
		r.parameter(parameters, i, at.Key(names[i]))
	}
	return r
}

// unshare replaces a list by a copy, which may then be changed.
func unshare[T any](list *[]T) []T {
	*list = slices.Clone(*list)
	return *list
}

// resolver works out formulas of the parameters that are known so far.
type resolver struct {
	spec.FirstError
	problem *spec.Problem
	known   []spec.Parameter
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
	undefined []spec.Table
}

// parse adds a formula to the graph.
func (r *resolver) parse(formula string) (expr.Node, error) {
	r.begin()
	for ; r.inScope < len(r.known); r.inScope++ {
		p := r.known[r.inScope]
		trace, _ := r.graph.Uniform()
		if p.Value.Free() {
			trace = r.graph.Add(trace, r.unknown)
		}
		if len(r.overridden) > 0 && (r.overridden[p.Name] || p.Value.Formula() != "") {
			trace = r.graph.Add(trace, r.phase)
		}
		r.scope[p.Name], r.traces[p.Name] = r.graph.Const(p.Value.Number()), trace
	}
	r.undefined = slices.DeleteFunc(r.undefined, func(t spec.Table) bool {
		needed := strings.Contains(formula, t.Name)
		if needed {
			defineTable(r.graph, t)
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
func (r *resolver) limit(v *spec.Value, at ...string) {
	if formula := v.Formula(); formula != "" && r.Err == nil {
		node, err := r.parse(formula)
		if err != nil {
			r.Fail(spec.Path(slices.Clone(at)).Errorf("%v (a number here may use earlier parameters and pi)", err))
			return
		}
		number, _ := r.graph.Constant(node)
		*v = spec.Num(number)
		if len(r.problem.Unknowns)+len(r.overridden) > 0 {
			trace, _ := r.graph.Parse(formula, r.traces)
			if free := r.graph.Uses(trace, r.unknown); free || r.graph.Uses(trace, r.phase) {
				*v = spec.Resolved(number, formula, free)
			}
		}
	}
	if math.IsNaN(v.Number()) && !v.Free() {
		r.Fail(spec.Path(slices.Clone(at)).Errorf("is NaN"))
	}
}

// common resolves a Value that may depend on the unknowns, and is the same in every phase.
func (r *resolver) common(v *spec.Value, at ...string) {
	r.limit(v, at...)
	if v.Fixed() {
		*v = spec.Num(v.Number())
	}
}

// bound resolves a Value to a number, which may be infinite.
func (r *resolver) bound(v *spec.Value, at ...string) {
	if r.common(v, at...); v.Free() {
		r.Fail(spec.Path(slices.Clone(at)).Errorf("%q depends on an unknown, but must be known before the solve", v.Formula()))
	}
}

func (r *resolver) finite(v spec.Value, at ...string) {
	if math.IsInf(v.Number(), 0) && !v.Free() {
		r.Fail(spec.Path(slices.Clone(at)).Errorf("is %v, and must be finite", v.Number()))
	}
}

// value resolves a Value to a finite number.
func (r *resolver) value(v *spec.Value, at ...string) {
	r.bound(v, at...)
	r.finite(*v, at...)
}

func (r *resolver) values(list []spec.Value, at ...string) {
	for i := range list {
		if r.value(&list[i], at...); !list[i].Given() {
			r.Fail(spec.Path(slices.Clone(at)).Errorf("has no value at index %d", i))
		}
	}
}

// parameter resolves the next of a list of parameters.
func (r *resolver) parameter(list []spec.Parameter, i int, at spec.Path) {
	v := &list[i].Value
	if r.limit(v, at...); !v.Given() {
		r.Fail(at.Errorf("has no value"))
	}
	r.finite(*v, at...)
	r.known = list[:i+1]
}

func (r *resolver) unknowns(list []spec.Unknown) {
	for i := range list {
		u := &list[i]
		r.common(&u.Min, "unknowns", u.Name, "min")
		r.common(&u.Max, "unknowns", u.Name, "max")
		r.value(&u.Guess, "unknowns", u.Name, "guess")
		r.value(&u.Scale, "unknowns", u.Name, "scale")
	}
}

func (r *resolver) time(t *spec.Time, at spec.Path) {
	r.value(&t.Step, at.Key("time", "step")...)
	at = at.Key("time", "duration")
	r.common(&t.Duration, at...)
	r.finite(t.Duration, at...)
	r.common(&t.Min, at.Key("min")...)
	r.common(&t.Max, at.Key("max")...)
	r.value(&t.Guess, at.Key("guess")...)
}

func (r *resolver) variables(list []spec.Variable, within spec.Path, section string) {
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

func (r *resolver) tolerances(list []spec.Constraint, at spec.Path) {
	for i := range list {
		if c := &list[i]; c.Tolerance.Given() {
			r.value(&c.Tolerance, at.Key("constraints", c.Name, "tolerance")...)
		}
	}
}

func (r *resolver) guesses(list []spec.Guess) {
	for i := range list {
		g := &list[i]
		r.value(&g.Duration, "guesses", g.Name, "duration")
		r.values(unshare(&g.Lengths), "guesses", g.Name, "duration")
		g.Samples = maps.Clone(g.Samples)
		for _, name := range slices.Sorted(maps.Keys(g.Samples)) {
			g.Samples[name] = slices.Clone(g.Samples[name])
			r.values(g.Samples[name], "guesses", g.Name, name)
		}
	}
}

// variablesIn returns the states and controls of a resolved Problem, with the limits that
// the parameters of a phase give them.
func variablesIn(p *spec.Problem, phase int) ([]spec.Variable, error) {
	variables := p.Variables()
	if len(p.Phases) == 0 {
		return variables, nil
	}
	r := within(p, phase)
	r.variables(variables[:len(p.States)], nil, "states")
	r.variables(variables[len(p.States):], nil, "controls")
	return variables, r.Err
}

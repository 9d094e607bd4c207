package compile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Resolve returns a shallow copy of p that is expanded, and in which every Value that is given is a constant. Only
// those stay formulas that have no one value: where they depend on an Unknown, on a free duration or on the Phase.
func Resolve(p *spec.Problem) (*spec.Problem, error) {
	if p.IsFleet() {
		return resolveFleet(p)
	}
	expanded, err := Expand(p)
	if err != nil {
		return nil, err
	}
	return resolveExpanded(expanded)
}

func resolveExpanded(p *spec.Problem) (*spec.Problem, error) {
	q := new(*p)
	r := newResolver(q, unshare(&q.Parameters))
	for _, phase := range unshare(&q.Phases) {
		for _, parameter := range phase.Parameters {
			r.overridden[parameter.Name] = true
		}
	}
	r.allParameters(spec.Path{"parameters"})
	r.unknowns(unshare(&q.Unknowns))
	r.time(&q.Time, nil)
	r.knowsDuration = true
	r.variables(unshare(&q.States), nil, "states")
	r.variables(unshare(&q.Controls), nil, "controls")
	r.constraints(unshare(&q.Constraints), nil)
	r.world(&q.World)
	r.guesses(unshare(&q.Guesses))
	r.uncertain(unshare(&q.Uncertain))
	q.Feedback = r.feedback(q.Feedback)
	r.scenarios(&q.Scenarios)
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
	r.constraints(unshare(&phase.Constraints), at)
	return r.Err
}

// within returns a resolver that knows the parameters as a phase sets them. The Problem's
// own must have been resolved.
func within(p *spec.Problem, phase int) *resolver {
	r := newResolver(p, p.Parameters)
	if len(p.Phases) == 0 || len(p.Phases[phase].Parameters) == 0 {
		r.known, r.knowsDuration = len(p.Parameters), true
		return r
	}
	at := spec.Path{"phases"}.Index(phase).Key("parameters")
	places := make(map[string]int, len(p.Parameters))
	for i, parameter := range unshare(&r.parameters) {
		places[parameter.Name] = i
	}
	for _, own := range p.Phases[phase].Parameters {
		if i, ok := places[own.Name]; ok {
			r.parameters[i] = own
		} else {
			_, err := spec.Find(at.Key(own.Name), own.Name, "one of the problem's parameters",
				slices.Sorted(maps.Keys(places)))
			r.Fail(err)
		}
	}
	r.allParameters(at)
	r.knowsDuration = true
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
	// known counts the parameters that are resolved. knowsDuration says that the Problem's time is, too.
	parameters    []spec.Parameter
	known         int
	knowsDuration bool
	// overridden holds the parameters that some phase sets. It is empty within a phase.
	overridden map[string]bool

	// graph is made for the first formula. Many problems have none.
	graph *expr.Graph
	// In numbers each name is its number. In traces each is a symbol instead, which depends on the input solver if the
	// solver chooses its value, and on the input phase if that changes with the phase.
	numbers, traces   *formulas
	solver, phase     expr.Node
	onSolver, onPhase *expr.Dependents
	// pending holds the parameters that are not in the scopes yet, and undefined the tables that no formula has needed.
	pending   []array
	undefined []spec.Table
	// clock is made for the first formula that places an obstacle.
	clock *clock
}

func newResolver(p *spec.Problem, parameters []spec.Parameter) *resolver {
	return &resolver{problem: p, parameters: parameters, overridden: map[string]bool{}}
}

func (r *resolver) begin() {
	g := expr.NewGraph()
	r.graph, r.numbers, r.traces = g, newFormulas(g, expr.Scope{}), newFormulas(g, expr.Scope{})
	r.solver, r.phase = g.Input(), g.Input()
	r.onSolver, r.onPhase = g.Dependents(r.solver), g.Dependents(r.phase)
	r.pending, r.undefined = parameterArrays(r.parameters), slices.Clone(r.problem.Tables)
	for _, a := range unknownArrays(r.problem.Unknowns) {
		r.declare(a, func(int) spec.Value { return chosen })
	}
}

// chosen stands for a number that the solver chooses.
var chosen = spec.Num(0).Resolved(math.NaN(), true)

// declare puts an array of resolved Values into the scopes.
func (r *resolver) declare(a array, value func(entry int) spec.Value) {
	g := r.graph
	r.numbers.scope[a.name] = a.of(func(i int) expr.Node { return g.Const(value(i).Number()) })
	r.traces.scope[a.name] = a.of(func(i int) expr.Node {
		trace, _ := g.Uniform()
		if value(i).Free() {
			trace = g.Add(trace, r.solver)
		}
		if text, _, _ := value(i).Element(); len(r.overridden) > 0 && text != "" {
			trace = g.Add(trace, r.phase)
		}
		return trace
	})
}

// prepare brings all into the scopes that a formula may use.
func (r *resolver) prepare(formula string) {
	if r.graph == nil {
		r.begin()
	}
	for ; len(r.pending) > 0 && r.pending[0].end <= r.known; r.pending = r.pending[1:] {
		r.declare(r.pending[0], func(i int) spec.Value {
			p := r.parameters[i]
			if r.overridden[p.Name] { // like one that is still a formula, it has no one value
				return spec.Formula(p.Name).Resolved(p.Value.Number(), p.Value.Free())
			}
			return p.Value
		})
	}
	if _, declared := r.numbers.scope["duration"]; r.knowsDuration && !declared {
		duration := r.problem.Time.Duration
		if !duration.Fixed() {
			duration = chosen
		}
		r.declare(array{name: "duration", end: 1}, func(int) spec.Value { return duration })
	}
	r.undefined = slices.DeleteFunc(r.undefined, func(t spec.Table) bool {
		needed := strings.Contains(formula, t.Name)
		if needed {
			defineTable(r.graph, t)
		}
		return needed
	})
}

// evaluated returns the number of a formula. If that depends on what the solver chooses, or on the phase, it keeps the
// formula beside the number that the Problem's own parameters give.
func (r *resolver) evaluated(v spec.Value) (spec.Value, error) {
	text, _, _ := v.Element()
	r.prepare(text)
	node, err := r.numbers.node(v)
	if err != nil {
		return v, err
	}
	number, _ := r.graph.Constant(node)
	if len(r.problem.Unknowns)+len(r.overridden) == 0 && !strings.Contains(text, "duration") {
		return spec.Num(number), nil
	}
	trace, err := r.traces.node(v)
	if free := r.onSolver.Has(trace); free || r.onPhase.Has(trace) {
		return v.Resolved(number, free), err
	}
	return spec.Num(number), err
}

// limit resolves a Value that may be infinite, and may depend on what the solver chooses or on the phase.
func (r *resolver) limit(v *spec.Value, at ...string) {
	if items := v.Items(); items != nil {
		r.Fail(spec.Path(slices.Clone(at)).Errorf("%v", expr.ShapeError(expr.Shape{len(items)}, nil)))
	}
	if text, _, _ := v.Element(); text != "" && r.Err == nil {
		var err error
		*v, err = r.evaluated(*v)
		if err != nil {
			r.Fail(spec.Path(slices.Clone(at)).Errorf("%v (a number here may use earlier parameters and pi)", err))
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

// beforehand resolves a Value that may be infinite and may depend on the phase, but must be known before the solve.
func (r *resolver) beforehand(v *spec.Value, at ...string) {
	r.limit(v, at...)
	if v.Free() {
		const message = "%q depends on an unknown or a free duration, but must be known before the solve"
		r.Fail(spec.Path(slices.Clone(at)).Errorf(message, v.Formula()))
	}
}

// bound resolves a Value to a number, which may be infinite.
func (r *resolver) bound(v *spec.Value, at ...string) {
	r.beforehand(v, at...)
	if v.Fixed() {
		*v = spec.Num(v.Number())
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
		r.value(&list[i], at...)
		if !list[i].Given() {
			r.Fail(spec.Path(slices.Clone(at)).Errorf("has no value at index %d", i))
		}
	}
}

// allParameters resolves the parameters in their order.
func (r *resolver) allParameters(within spec.Path) {
	at := within.Key("")
	for ; r.known < len(r.parameters); r.known++ {
		v := &r.parameters[r.known].Value
		at[len(at)-1] = r.parameters[r.known].Name
		r.limit(v, at...)
		r.finite(*v, at...)
		if !v.Given() {
			r.Fail(slices.Clone(at).Errorf("has no value"))
		}
	}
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
		r.beforehand(&v.Rate, append(at, "rate")...)
	}
}

func (r *resolver) constraints(list []spec.Constraint, at spec.Path) {
	for i := range list {
		if c := &list[i]; c.Tolerance.Given() || c.Soft.Given() {
			r.value(&c.Tolerance, at.Key("constraints", c.Name, "tolerance")...)
			r.prices(&c.Soft, at.Key("constraints", c.Name, "soft"))
		}
	}
}

// prices resolves one price, or a list of them.
func (r *resolver) prices(v *spec.Value, at spec.Path) {
	items := slices.Clone(v.Items())
	if items == nil {
		r.value(v, at...)
		return
	}
	for i := range items {
		r.value(&items[i], at...)
	}
	*v = spec.List(items...)
}

func (r *resolver) guesses(list []spec.Guess) {
	for i := range list {
		g := &list[i]
		r.value(&g.Duration, "guesses", g.Name, "duration")
		r.Fail(checkGuessTrajectory(r.problem, *g))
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

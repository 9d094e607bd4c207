package problems

import (
	"math"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) file(f *File, root field) {
	r.version(root.child("version", root.Get("version")))
	top := r.record(root, "states", "controls", "dynamics", "time", "version", "name", "parameters", "quaternions",
		"define", "cost", "constraints", "world", "enforce", "guesses", "solver", "$schema", "unknowns", "tables",
		"phases", "vehicles", "kinds",
		"feedback", "uncertain", "scenarios")
	p := f.Problem
	p.Name, p.Parameters = r.text(top["name"]), eachNamed(r, top["parameters"], r.parameter)
	if top["vehicles"].Node == nil {
		r.system(p, root, top)
	}
	p.Tables, p.World = eachNamed(r, top["tables"], r.table), r.world(top["world"])
	p.Uncertain = eachNamed(r, top["uncertain"], r.uncertainty)
	p.Feedback = r.feedback(top["feedback"])
	p.NodesOnly = r.choice(top["enforce"], "continuous", "nodes") == "nodes"
	if top["vehicles"].Node != nil {
		r.fleet(f, root, top)
	} else if top["kinds"].Node != nil {
		r.fail(top["kinds"], `kinds are those of a fleet, and the key "vehicles" is missing`)
	}
	p.Scenarios = r.scenarios(top["scenarios"])
	r.solver(f, top["solver"])
}

// system reads what a problem shares with a vehicle of a fleet, from the keys of a mapping.
func (r *reader) system(p *osscp.Problem, root field, top map[string]field) {
	for _, key := range []string{"states", "dynamics"} {
		if top[key].Node == nil && (key == "states" || top["phases"].Node == nil) {
			r.fail(root, "the key %q is missing; a problem needs states and dynamics", key)
		}
	}
	p.Unknowns = eachNamed(r, top["unknowns"], r.unknown)
	p.Time = r.time(top["time"])
	p.States, p.Controls = r.variables(r.named(top["states"])), r.variables(r.named(top["controls"]))
	if count := len(p.States) + len(p.Controls); count > limits.Variables {
		r.fail(top["states"], "%d states and controls are beyond the limit of %d", count, limits.Variables)
	}
	p.Quaternions = listOrVector(r, top["quaternions"], r.quaternion)
	p.Definitions, p.Dynamics = eachNamed(r, top["define"], r.definition), r.byState(top["dynamics"], p.States)
	p.Cost, p.Constraints = r.cost(top["cost"]), eachNamed(r, top["constraints"], r.constraint)
	p.Phases = r.phases(top["phases"], p)
	for _, guess := range r.named(top["guesses"]) {
		p.Guesses = append(p.Guesses, r.guess(guess, p))
	}
}

// version comes first, so that a newer file is refused for its version and not
// for a key that this one lacks.
func (r *reader) version(f field) {
	if v := r.integer(f, 1, math.MaxInt32); v > version {
		r.fail(f, "this file has version %d, and this osscp reads only version %d", v, version)
	}
}

func (r *reader) parameter(f field) osscp.Parameter {
	r.required(f)
	return osscp.Parameter{Name: f.key, Value: r.array(f)}
}

func (r *reader) definition(f field) osscp.Definition {
	r.required(f)
	return osscp.Definition{Name: f.key, Expr: r.arrayExpression(f)}
}

func (r *reader) time(f field) osscp.Time {
	keys := r.record(f, "steps", "duration", "integrator", "hold", "step")
	t := osscp.Time{
		Steps:      r.integer(keys["steps"], 1, limits.Steps),
		Step:       r.value(keys["step"]),
		Integrator: osscp.Integrator(r.choice(keys["integrator"], "rk4", "euler", "discrete")),
		Hold:       osscp.Hold(r.choice(keys["hold"], "zero", "linear")),
	}
	duration := keys["duration"]
	if duration.is(document.Mapping) {
		free := r.record(duration, "min", "max", "guess")
		t.Min, t.Max, t.Guess = r.value(free["min"]), r.value(free["max"]), r.value(free["guess"])
		return t
	}
	t.Duration = r.value(duration)
	return t
}

func (r *reader) variables(fields []field) []osscp.Variable {
	var variables []osscp.Variable
	for _, variable := range fields {
		keys := r.record(variable, "initial", "final", "min", "max", "angle", "scale", "tolerance", "size",
			"rate", "integer")
		variables = append(variables, osscp.Variable{
			Name:      variable.key,
			Initial:   r.array(keys["initial"]),
			Final:     r.array(keys["final"]),
			Min:       r.array(keys["min"]),
			Max:       r.array(keys["max"]),
			Angle:     r.boolean(keys["angle"]),
			Scale:     r.array(keys["scale"]),
			Tolerance: r.array(keys["tolerance"]),
			Size:      r.integer(keys["size"], 1, limits.Variables),
			Rate:      r.array(keys["rate"]),
			Integer:   r.boolean(keys["integer"]),
		})
	}
	return variables
}

func (r *reader) quaternion(f field) [4]string {
	if f.is(document.Scalar) {
		return [4]string{f.Text}
	}
	names := listOf(r, f, r.text)
	if len(names) != 4 {
		r.fail(f, "a quaternion is a vector, or a list of four states, w, x, y and z, not of %d", len(names))
		return [4]string{}
	}
	return [4]string(names)
}

// byState reads a mapping of state: expression.
func (r *reader) byState(f field, states []osscp.Variable) (expressions map[string]string) {
	for _, entry := range r.byVariable(f, states) {
		r.required(entry)
		put(&expressions, entry.key, r.arrayExpression(entry))
	}
	return expressions
}

// byVariable reads a mapping whose keys are variables. A key that differs from
// exactly one of them in letter case alone stands for it.
func (r *reader) byVariable(f field, variables []osscp.Variable) []field {
	fields, lines := r.named(f), map[string]int{}
	for i, entry := range fields {
		if r.err != nil {
			return nil
		}
		name := declaredName(entry.key, variables)
		if first, seen := lines[name]; seen {
			r.fail(entry, "duplicate key; %q is first given on line %d, in another letter case", name, first)
		}
		fields[i].key, lines[name] = name, entry.Line
	}
	return fields
}

func declaredName(key string, variables []osscp.Variable) string {
	name, matches := key, 0
	for _, variable := range variables {
		if strings.EqualFold(variable.Name, key) {
			name, matches = variable.Name, matches+1
		}
	}
	if matches > 1 {
		return key
	}
	return name
}

func (r *reader) cost(f field) osscp.Cost {
	keys := r.record(f, "stage", "integral", "terminal", "initial")
	return osscp.Cost{Stage: r.expression(keys["stage"]), Integral: r.expression(keys["integral"]),
		Terminal: r.expression(keys["terminal"]), Initial: r.expression(keys["initial"])}
}

func (r *reader) constraint(f field) osscp.Constraint {
	if !f.is(document.Mapping) {
		r.required(f)
		return osscp.Constraint{Name: f.key, Expr: r.expression(f)}
	}
	keys := r.record(f, "expr", "at", "tolerance", "soft")
	if !keys["expr"].given() {
		r.fail(f, `the key "expr" is missing`)
	}
	return osscp.Constraint{
		Name:      f.key,
		Expr:      r.expression(keys["expr"]),
		At:        r.nodes(keys["at"]),
		Tolerance: r.value(keys["tolerance"]),
		Soft:      r.array(keys["soft"]),
	}
}

func (r *reader) nodes(f field) []int {
	switch {
	case f.is(document.List) && len(f.Items) == 0:
		r.fail(f, "the list of nodes is empty")
	case f.is(document.List):
		return listOf(r, f, r.node)
	case f.given() && !strings.EqualFold(f.Text, "all"):
		return []int{r.node(f)}
	}
	return nil
}

func (r *reader) node(f field) int {
	if _, isNumber := document.Number(f.Text); isNumber {
		return r.integer(f, osscp.FinalNode, limits.Steps)
	}
	switch r.choice(f, "all", "initial", "final") {
	case "all":
		r.fail(f, `"all" stands alone, not in a list`)
	case "final":
		return osscp.FinalNode
	}
	return 0
}

// put sets a key of a map, which it makes if need be.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

package compile

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// Expand returns the same problem, which is not a fleet, with a parameter, a variable or an unknown for each element of
// its vectors and matrices. Every Value in it but a list of prices is then one number, and formulas stay formulas.
// Expressions keep their shapes. A problem that has nothing to expand is returned as it is.
func Expand(p *spec.Problem) (*spec.Problem, error) {
	if p == nil {
		return nil, spec.Path{}.Errorf("the problem is nil")
	}
	if len(p.Phases) > limits.Phases {
		return nil, spec.Path{"phases"}.Errorf("%d phases are beyond the limit of %d", len(p.Phases), limits.Phases)
	}
	if err := CheckTables(p.Tables); err != nil {
		return nil, err
	}
	if !mayHaveArrays(p) {
		return p, nil
	}
	e := newExpansion(p)
	q := e.problem
	e.declareUnknowns()
	q.Parameters = e.parameters()
	e.declare("duration", nil)
	q.Uncertain = e.uncertain()
	e.scenarios(unshare(&q.Scenarios.Cases))
	q.Unknowns = e.unknowns()
	q.States = e.variables(q.States, spec.Path{"states"}, nil)
	q.Controls = e.variables(q.Controls, spec.Path{"controls"}, nil)
	q.Feedback = e.feedback(q.Feedback)
	e.prices(unshare(&q.Constraints), nil)
	for i := range unshare(&q.Phases) {
		e.phase(&q.Phases[i], spec.Path{"phases"}.Index(i))
	}
	for i := range unshare(&q.Guesses) {
		e.guess(&q.Guesses[i])
	}
	for i := range unshare(&q.Quaternions) {
		e.quaternion(&q.Quaternions[i], spec.Path{"quaternions"}.Index(i))
	}
	e.world(&q.World)
	if e.Err != nil {
		return nil, e.Err
	}
	return q, nil
}

// mayHaveArrays is false for nearly every problem that is written in numbers alone.
func mayHaveArrays(p *spec.Problem) bool {
	mayBeArray := func(v spec.Value) bool {
		text, subscript, _ := v.Element()
		isList := v.Items() != nil
		return isList || subscript == "" && expr.MayBuildArray(text)
	}
	mayHavePrices := func(b spec.Block) bool {
		return slices.ContainsFunc(b.Constraints, func(c spec.Constraint) bool { return mayBeArray(c.Soft) })
	}
	hasSize := func(v spec.Variable) bool { return v.Size != 0 || strings.HasSuffix(v.Name, "]") }
	return slices.ContainsFunc(p.Parameters, func(p spec.Parameter) bool { return mayBeArray(p.Value) }) ||
		slices.ContainsFunc(p.Blocks(), mayHavePrices) ||
		slices.ContainsFunc(p.Parameters, func(p spec.Parameter) bool { return strings.HasSuffix(p.Name, "]") }) ||
		slices.ContainsFunc(p.States, hasSize) ||
		slices.ContainsFunc(p.Controls, hasSize) ||
		slices.ContainsFunc(p.Unknowns, func(u spec.Unknown) bool { return u.Size != 0 }) ||
		slices.ContainsFunc(p.Quaternions, isVectorQuaternion) ||
		hasVectorForList(&p.World)
}

// expansion finds the shapes of formulas by parsing them, with zeros in place of all names.
type expansion struct {
	spec.FirstError
	problem *spec.Problem
	parser  expr.Parser
	// elements counts those of the parameters, the variables and the unknowns.
	elements int
	// hasDefinitions says that the scope has them, and definitionErr is the first mistake in one.
	hasDefinitions bool
	definitionErr  error
}

func newExpansion(p *spec.Problem) *expansion {
	g := expr.NewGraph()
	for _, t := range p.Tables { // only the number of its arguments matters
		g.DefineTable(t.Name, table.New(table.Hold, slices.Repeat([][]float64{{0}}, len(t.Grid)), []float64{0}))
	}
	return &expansion{problem: new(*p), parser: expr.Parser{Graph: g, Scope: expr.Scope{}}}
}

func (e *expansion) declare(name string, shape expr.Shape) {
	e.parser.Scope[name] = expr.Array{Shape: shape, Nodes: make([]expr.Node, shape.Size())}
}

// count reports whether there is room for some more elements.
func (e *expansion) count(shape expr.Shape, at spec.Path) bool {
	e.elements += shape.Size()
	if e.elements > limits.Elements {
		e.Fail(at.Errorf("the parameters and variables have more than the limit of %d elements", limits.Elements))
	}
	return e.Err == nil
}

// sized returns the shape of a variable or an unknown with the given size.
func (e *expansion) sized(size, most int, at spec.Path) expr.Shape {
	if size < 0 || size > most {
		e.Fail(at.Key("size").Errorf("is %d, and must be from 1 to the limit of %d", size, most))
	}
	if size == 0 || e.Err != nil {
		return nil
	}
	return expr.Shape{size}
}

// split returns the shape of a Value, and its elements.
func (e *expansion) split(v spec.Value, at spec.Path) (expr.Shape, []spec.Value) {
	if v.Items() != nil {
		return e.splitList(v.Items(), at)
	}
	text, subscript, _ := v.Element()
	if text == "" || subscript != "" || e.Err != nil {
		return nil, []spec.Value{v}
	}
	a, err := e.parser.Expression(text)
	if err != nil {
		e.Fail(at.Errorf("%v", err))
	}
	if len(a.Shape) == 0 {
		return nil, []spec.Value{v}
	}
	elements := make([]spec.Value, len(a.Nodes))
	for i := range elements {
		elements[i] = spec.ElementOf(text, a.Shape.Subscript(i), i)
	}
	return a.Shape, elements
}

func (e *expansion) splitList(items []spec.Value, at spec.Path) (expr.Shape, []spec.Value) {
	var elements []spec.Value
	shapes := make([]expr.Shape, len(items))
	for i, item := range items {
		var own []spec.Value
		shapes[i], own = e.split(item, at)
		elements = append(elements, own...)
		if len(elements) > limits.Elements {
			e.Fail(at.Errorf("has more than the limit of %d elements", limits.Elements))
			break
		}
	}
	shape, err := expr.StackedShape(shapes)
	if err != nil {
		e.Fail(at.Errorf("%v", err))
	}
	if e.Err != nil {
		return nil, []spec.Value{{}}
	}
	return shape, elements
}

// fitted returns the elements of a Value that is broadcast to a shape.
func (e *expansion) fitted(v spec.Value, to expr.Shape, at spec.Path) []spec.Value {
	shape, elements := e.split(v, at)
	fitted := make([]spec.Value, to.Size())
	if !shape.Fits(to) {
		e.Fail(at.Errorf("%v", expr.ShapeError(shape, to)))
		return fitted
	}
	for i := range fitted {
		fitted[i] = elements[shape.Source(to, i)]
	}
	return fitted
}

func appendParameters(list []spec.Parameter, name string, shape expr.Shape, values []spec.Value) []spec.Parameter {
	for i, value := range values {
		list = append(list, spec.Parameter{Name: name + shape.Subscript(i), Value: value})
	}
	return list
}

func (e *expansion) parameters() (expanded []spec.Parameter) {
	list := e.problem.Parameters
	for _, a := range parameterArrays(list) {
		if a.shape != nil {
			expanded = append(expanded, list[a.first:a.end]...)
			e.declare(a.name, a.shape)
			continue
		}
		at := spec.Path{"parameters", a.name}
		shape, values := e.split(list[a.first].Value, at)
		if !e.count(shape, at) {
			return nil
		}
		expanded = appendParameters(expanded, a.name, shape, values)
		e.declare(a.name, shape)
	}
	return expanded
}

func (e *expansion) declareUnknowns() {
	list := e.problem.Unknowns
	for _, a := range unknownArrays(list) {
		if a.shape == nil {
			a.shape = e.sized(list[a.first].Size, limits.Unknowns, spec.Path{"unknowns", a.name})
		}
		e.declare(a.name, a.shape)
	}
}

func (e *expansion) unknowns() (expanded []spec.Unknown) {
	for _, u := range e.problem.Unknowns {
		at := spec.Path{"unknowns", u.Name}
		shape := e.sized(u.Size, limits.Unknowns, at)
		if !e.count(shape, at) {
			return nil
		}
		least := e.fitted(u.Min, shape, at.Key("min"))
		most := e.fitted(u.Max, shape, at.Key("max"))
		guess := e.fitted(u.Guess, shape, at.Key("guess"))
		scale := e.fitted(u.Scale, shape, at.Key("scale"))
		for i := range shape.Size() {
			name := u.Name + shape.Subscript(i)
			expanded = append(expanded,
				spec.Unknown{Name: name, Min: least[i], Max: most[i], Guess: guess[i], Scale: scale[i]})
		}
	}
	return expanded
}

// shapeAmong returns the shape of the array of a given name, or none.
func shapeAmong(arrays []array, name string) expr.Shape {
	if i := slices.IndexFunc(arrays, func(a array) bool { return a.name == name }); i >= 0 {
		return arrays[i].shape
	}
	return nil
}

// variables expands the states or the controls. Those of a phase take their sizes from the declared ones.
func (e *expansion) variables(list []spec.Variable, within spec.Path, declared []array) (expanded []spec.Variable) {
	for _, v := range list {
		at := within.Key(v.Name)
		shape := e.sized(v.Size, limits.Variables, at)
		if declared != nil {
			own := shape
			shape = shapeAmong(declared, v.Name)
			if own != nil && !slices.Equal(own, shape) {
				e.Fail(at.Key("size").Errorf("%v", expr.ShapeError(own, shape)))
			}
		}
		if !e.count(shape, at) {
			return nil
		}
		elements := slices.Repeat([]spec.Variable{v}, shape.Size())
		for field, whole := range v.Values() {
			for i, value := range e.fitted(*whole.Value, shape, at.Key(whole.Key)) {
				*elements[i].Values()[field].Value = value
			}
		}
		for i := range elements {
			elements[i].Name, elements[i].Size = v.Name+shape.Subscript(i), 0
		}
		expanded = append(expanded, elements...)
	}
	return expanded
}

func (e *expansion) phase(phase *spec.Phase, at spec.Path) {
	var parameters []spec.Parameter
	for _, own := range phase.Parameters {
		shape := e.parser.Scope[own.Name].Shape
		if e.count(shape, at) {
			values := e.fitted(own.Value, shape, at.Key("parameters", own.Name))
			parameters = appendParameters(parameters, own.Name, shape, values)
		}
	}
	phase.Parameters = parameters
	e.prices(unshare(&phase.Constraints), at)
	phase.States = e.variables(phase.States, at.Key("states"), variableArrays(e.problem.States))
	phase.Controls = e.variables(phase.Controls, at.Key("controls"), variableArrays(e.problem.Controls))
}

// prices turns each vector of prices into a list of its elements.
func (e *expansion) prices(list []spec.Constraint, within spec.Path) {
	for i, c := range list {
		at := within.Key("constraints", c.Name, "soft")
		shape, prices := e.split(c.Soft, at)
		if len(shape) > 1 {
			e.Fail(at.Errorf("has the shape %v, but a number or a vector is needed here", shape))
		}
		if len(shape) == 1 {
			list[i].Soft = spec.List(prices...)
		}
	}
}

// guess gives each element of a vector its own curve or samples. Those that the guess gives for an element win.
func (e *expansion) guess(g *spec.Guess) {
	curves, samples := maps.Clone(g.Curves), maps.Clone(g.Samples)
	given := func(name string) bool { return g.Curves[name] != "" || g.Samples[name] != nil }
	for _, a := range slices.Concat(variableArrays(e.problem.Variables()), unknownArrays(e.problem.Unknowns)) {
		if a.shape == nil || !given(a.name) || e.Err != nil {
			continue
		}
		at := spec.Path{"guesses", g.Name, a.name}
		delete(curves, a.name)
		delete(samples, a.name)
		if text, ok := g.Curves[a.name]; ok {
			for i, value := range e.curve(text, a.shape, at) {
				if name := a.name + a.shape.Subscript(i); !given(name) {
					curves[name] = value.Formula()
				}
			}
		}
		for _, sample := range g.Samples[a.name] {
			for i, value := range e.fitted(sample, a.shape, at) {
				if name := a.name + a.shape.Subscript(i); !given(name) {
					samples[name] = append(samples[name], value)
				}
			}
		}
	}
	g.Curves, g.Samples = curves, samples
}

// curve returns the elements of an expression in s.
func (e *expansion) curve(text string, shape expr.Shape, at spec.Path) []spec.Value {
	outer := e.parser.Scope
	defer func() { e.parser.Scope = outer }()
	e.parser.Scope = maps.Clone(outer)
	e.declare("s", nil)
	e.declare("t", nil)
	return e.fitted(spec.Formula(cmp.Or(text, " ")), shape, at)
}

// isVectorQuaternion reports whether one vector stands in place of the four names.
func isVectorQuaternion(names [4]string) bool { return names == [4]string{names[0]} }

func (e *expansion) quaternion(names *[4]string, at spec.Path) {
	if !isVectorQuaternion(*names) {
		return
	}
	states := e.states(names[0], at)
	if len(states) != len(names) {
		e.Fail(at.Errorf("%q %v", names[0], expr.ShapeError(expr.Shape{len(states)}, expr.Shape{len(names)})))
	}
	copy(names[:], states)
}

// states returns the names of the states in a vector of them, such as r or x[:2].
func (e *expansion) states(text string, at spec.Path) (names []string) {
	g, scope, nameOf := e.parser.Graph, expr.Scope{}, map[expr.Node]string{}
	for _, a := range variableArrays(e.problem.States) {
		scope[a.name] = a.of(func(j int) expr.Node {
			symbol := g.Input()
			nameOf[symbol] = e.problem.States[j].Name
			return symbol
		})
	}
	vector, err := expr.Parser{Graph: g, Scope: scope}.Expression(text)
	if err != nil {
		e.Fail(at.Errorf("%v (only states may stand here)", err))
	}
	for _, node := range vector.Nodes {
		if nameOf[node] == "" {
			e.Fail(at.Errorf("%q is not a vector of states", text))
		}
		names = append(names, nameOf[node])
	}
	return names
}

// declareDefinitions brings all into scope that may place a part or an obstacle.
func (e *expansion) declareDefinitions() {
	if e.hasDefinitions {
		return
	}
	e.hasDefinitions = true
	p := e.problem
	e.declare("t", nil)
	e.declare("dt", nil)
	for _, a := range variableArrays(p.Variables()) {
		e.declare(a.name, a.shape)
	}
	for _, f := range p.Functions {
		for _, a := range arraysOf(f.Outputs) {
			e.declare(a.name, a.shape)
		}
	}
	for _, d := range definitionsIn(p, 0) {
		a, err := e.parser.Expression(d.Expr)
		if err == nil {
			e.parser.Scope[d.Name] = a
		} else if e.definitionErr == nil && len(p.States) > 0 { // a fleet's own may use its vehicles' states
			e.definitionErr = d.at.Errorf("%v", err)
		}
	}
}

// vector returns the elements of an expression that stands in place of a list.
func (e *expansion) vector(v spec.Value, at spec.Path) []spec.Value {
	e.declareDefinitions()
	before := e.Err
	shape, elements := e.split(v, at)
	if e.Err != nil {
		e.Err = cmp.Or(before, e.definitionErr, e.Err)
	}
	if len(shape) > 1 {
		e.Fail(at.Errorf("has the shape %v, but a vector is needed here", shape))
	}
	return elements
}

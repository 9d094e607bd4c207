package compile

import (
	"cmp"
	"errors"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// lowering turns the structure of a Problem into an ocp.Problem. Its numbers come
// later, from bind.
type lowering struct {
	spec.FirstError
	problem *spec.Problem
	out     ocp.Problem
	// scope is the Problem's own, and phaseScopes holds that of each phase.
	scope       expr.Scope
	phaseScopes []expr.Scope
	// owners tells what each name is, for the message when it is used twice.
	owners map[string]string
	// undefinedDt is what dt means in a phase whose grid the solver chooses. To use it is a mistake.
	undefinedDt   expr.Node
	onUndefinedDt *expr.Dependents
	// sources holds the expressions that a NaN can be blamed on, and definitions the
	// names that they may have it from.
	sources, definitions []Source
	accumulators         []accumulator
	// slacks holds the hidden controls, and prices the price of each soft constraint by its ID.
	slacks []slack
	prices map[int]uniform
	// constraintIDs holds the IDs of the elements of each of the user's constraints, block by block, and elements
	// counts them.
	constraintIDs [][]int
	elements      int
	// clocks holds what happens in each phase by the time alone.
	clocks []*refine.Clock
	// terrainAt is where each field's numbers start among the uniforms.
	terrainAt []int
}

func lower(p *spec.Problem, stop func() bool) (*lowering, error) {
	g := expr.NewGraph()
	l := &lowering{problem: p, scope: expr.Scope{}, prices: map[int]uniform{},
		owners: map[string]string{"pi": "a constant", "π": "a constant"}}
	l.out = ocp.Problem{Graph: g, NodesOnly: p.NodesOnly, Phases: make([]ocp.Phase, len(p.EveryPhase())),
		Layout: mesh.Layout{NX: len(p.States), NU: len(p.Controls), NZ: len(p.States) + len(p.Controls)}}
	steps := []func(){
		l.sizes, l.time, l.controlKinds, l.names, l.quaternions, l.functions, l.scopes, l.dynamics, l.jumps, l.costs,
		l.constraints,
		l.freeLimits, l.hiddenStates, l.hiddenControls, l.world, func() { l.clocks = refine.Clocks(&l.out) },
	}
	err := g.Interruptible(stop, func() {
		for i := 0; i < len(steps) && l.Err == nil; i++ {
			steps[i]()
		}
	})
	if errors.Is(err, expr.ErrTooLarge) {
		err = spec.Path{}.Errorf("%v", err)
	}
	if err := cmp.Or(l.Err, err); err != nil {
		return nil, err
	}
	return l, nil
}

func (l *lowering) sizes() {
	p, constraints := l.problem, 0
	for _, b := range p.Blocks() {
		constraints += len(b.Constraints)
	}
	for _, size := range []struct {
		at           spec.Path
		count, limit int
		what         string
	}{
		{spec.Path{"states"}, len(p.States) + len(p.Controls), limits.Variables, "states and controls"},
		{spec.Path{"constraints"}, constraints, limits.Constraints, "constraints"},
		{spec.Path{"unknowns"}, len(p.Unknowns), limits.Unknowns, "unknowns"},
		{spec.Path{"guesses"}, len(p.Guesses), limits.Guesses, "guesses"},
		{spec.Path{"world", "terrain"}, len(p.World.Terrain), limits.Fields, "fields"},
		{spec.Path{"world", "body"}, len(p.World.Body), limits.Parts, "parts"},
	} {
		if size.count > size.limit {
			l.Fail(size.at.Errorf("%d %s are beyond the limit of %d", size.count, size.what, size.limit))
		}
	}
	if len(p.States) == 0 {
		l.Fail(spec.Path{"states"}.Errorf("a problem needs at least one state"))
	}
}

func (l *lowering) time() {
	p, t := l.problem, l.problem.Time
	integrators := []spec.Integrator{spec.RK4, spec.Euler, spec.Discrete} // in the order of ocp.Integrator
	l.Fail(spec.OneOf(spec.Path{"time", "integrator"}, t.Integrator, integrators...))
	l.Fail(spec.OneOf(spec.Path{"time", "hold"}, t.Hold, spec.ZeroHold, spec.LinearHold))
	l.out.Integrator = ocp.Integrator(max(slices.Index(integrators, t.Integrator), 0))
	l.out.LinearHold, l.out.FixedStep = t.Hold == spec.LinearHold, t.Step.Given() && !t.Duration.Fixed() &&
		len(p.Phases) == 0
	for _, b := range p.Blocks() {
		if t := b.Time; t.Duration.Given() && (t.Min.Given() || t.Max.Given() || t.Guess.Given()) {
			l.Fail(b.At.Key("time", "duration").Errorf("is fixed, so it takes no min, max or guess"))
		}
	}
	if t.Step.Given() && t.Steps != 0 {
		l.Fail(spec.Path{"time", "step"}.Errorf("give steps or step, not both"))
	}
	if t.Step.Given() && (t.Duration.Free() || t.Min.Free() || t.Max.Free()) {
		l.Fail(spec.Path{"time", "step"}.Errorf("a whole number of steps cannot follow an unknown: give steps, or neither"))
	}
	for i, phase := range p.EveryPhase() {
		l.phaseTime(i, phase.Time)
	}
}

func (l *lowering) phaseTime(i int, own spec.Time) {
	p, phase, at := l.problem, &l.out.Phases[i], spec.Path{"phases"}.Index(i).Key("time")
	phase.Name = p.PhaseName(i)
	phase.FreeLength = !own.Duration.Fixed() && (len(p.Phases) > 1 || !p.Time.Duration.Fixed())
	phase.FreeGrid = own.Steps == 0 && p.Time.Steps == 0 && !p.Time.Step.Given()
	if own.Step.Given() || own.Integrator != "" || own.Hold != "" {
		l.Fail(at.Errorf("a phase gives only its steps and duration; step, integrator and hold are the whole problem's"))
	}
	if len(p.Phases) > 0 && p.Time.Step.Given() && (!own.Duration.Fixed() || own.Steps != 0) {
		l.Fail(at.Errorf("where time.step is given, each phase needs a fixed duration, and no steps"))
	}
	if l.out.Integrator != ocp.Continuous {
		l.needSteps(spec.Path{"time", "integrator"}, i, string(p.Time.Integrator))
	}
	if p.NodesOnly {
		l.needSteps(spec.Path{"enforce"}, i, "nodes")
	}
	if len(p.World.Terrain) > 0 {
		l.needSteps(spec.Path{"world", "terrain"}, i, "a cost that is summed over the nodes")
	}
}

// needSteps refuses something whose meaning depends on the grid, where the solver chooses that.
func (l *lowering) needSteps(at spec.Path, phase int, what string) {
	if l.out.Phases[phase].FreeGrid {
		l.Fail(at.Errorf("the meaning of %s depends on the grid, so the problem needs time.steps or time.step", what))
	}
}

const aDefinition = "a definition"

// declare reserves a name.
func (l *lowering) declare(at spec.Path, name, what string) {
	if owner, taken := l.owners[name]; taken {
		l.Fail(at.Errorf("the name %q is already %s", name, owner))
	} else if !expr.IsName(name) {
		l.Fail(at.Errorf("%q is not a name: use letters, digits and _, starting with a letter", name))
	}
	l.owners[name] = what
}

// input brings a new input into scope.
func (l *lowering) input(name, what string) expr.Node {
	return l.inputs(nil, array{name: name, end: 1}, what)[0]
}

// inputs brings a new input for each element of an array into scope.
func (l *lowering) inputs(at spec.Path, a array, what string) []expr.Node {
	l.declare(at, a.name, what)
	l.scope[a.name] = a.of(func(int) expr.Node { return l.out.Graph.Input() })
	return l.scope[a.name].Nodes
}

func (l *lowering) names() {
	p, s, g := l.problem, &l.out.Symbols, l.out.Graph
	s.Time, s.Dt = l.input("t", "the time"), l.input("dt", "the length of a step")
	s.Duration = l.input("duration", "the final time")
	s.Node, s.Length, l.undefinedDt = g.Input(), g.Input(), g.Input()
	l.onUndefinedDt = g.Dependents(l.undefinedDt)
	for _, a := range parameterArrays(p.Parameters) { // the first uniforms, in order
		l.declare(spec.Path{"parameters", a.name}, a.name, "a parameter")
		l.scope[a.name] = a.of(func(int) expr.Node {
			uniform, _ := g.Uniform()
			return uniform
		})
	}
	for _, a := range variableArrays(p.States) {
		s.Variables = append(s.Variables, l.inputs(spec.Path{"states", a.name}, a, "a state")...)
	}
	for _, a := range variableArrays(p.Controls) {
		s.Variables = append(s.Variables, l.inputs(spec.Path{"controls", a.name}, a, "a control")...)
	}
	for _, v := range p.Variables() {
		l.out.Names, l.out.Angle = append(l.out.Names, v.Name), append(l.out.Angle, v.Angle)
	}
	for _, a := range unknownArrays(p.Unknowns) {
		for i, symbol := range l.inputs(spec.Path{"unknowns", a.name}, a, "an unknown") {
			l.out.Unknowns = append(l.out.Unknowns, ocp.Unknown{Name: p.Unknowns[a.first+i].Name, Symbol: symbol})
		}
	}
	for _, t := range p.Tables {
		l.declare(spec.Path{"tables", t.Name}, t.Name, "a table")
		defineTable(g, t)
	}
}

func (l *lowering) state(at spec.Path, name string) int {
	j, err := spec.Find(at, name, "a state", l.out.Names[:l.out.NX])
	l.Fail(err)
	return j
}

func (l *lowering) quaternions() {
	var used []int
	for i, names := range l.problem.Quaternions {
		var q [4]int
		at := spec.Path{"quaternions"}.Index(i)
		for c, name := range names {
			q[c] = l.state(at, name)
			if slices.Contains(used, q[c]) || l.out.Angle[q[c]] {
				l.Fail(at.Errorf("%q is already an angle or a part of a quaternion", name))
			}
			used = append(used, q[c])
		}
		l.out.Quaternions = append(l.out.Quaternions, q)
		if l.Err == nil && !l.problem.States[q[0]].Initial.Given() {
			g, squares := l.out.Graph, expr.Zero
			for _, j := range q {
				squares = g.Add(squares, g.Mul(l.out.Symbols.Variables[j], l.out.Symbols.Variables[j]))
			}
			l.constrain(0, ocp.Constraint{Name: "unit length of " + names[0], Left: squares, Right: expr.One,
				Equality: true, At: []int{0}})
		}
	}
}

func (l *lowering) functions() {
	for i, f := range l.problem.Functions {
		at := spec.Path{"functions"}.Index(i)
		if f.Eval == nil || len(f.Outputs) == 0 {
			l.Fail(at.Errorf("needs Eval and at least one name in Outputs"))
		}
		lowered := ocp.Function{Outputs: len(f.Outputs), Eval: func(at ocp.Args, out []float64) {
			f.Eval(spec.Point(at), out)
		}}
		if f.Jacobian != nil {
			lowered.Jacobian = func(at ocp.Args, jac [][]float64) { f.Jacobian(spec.Point(at), jac) }
		}
		l.out.Functions = append(l.out.Functions, lowered)
		for _, a := range arraysOf(f.Outputs) {
			l.declare(at, a.name, "a function's output")
		}
	}
}

// parse returns an expression of any shape. whole may be nil.
func (l *lowering) parse(scope expr.Scope, at spec.Path, text string, whole wholeFunc) expr.Array {
	if l.Err != nil {
		return expr.Scalar(expr.Zero)
	}
	a, err := expr.Parser{Graph: l.out.Graph, Scope: scope, Whole: whole}.Expression(text)
	if err != nil {
		l.Fail(at.Errorf("%v", err))
	}
	return a
}

// fitted returns the elements of an expression that is broadcast to a shape, or zeros after a mistake.
func (l *lowering) fitted(a expr.Array, shape expr.Shape, at spec.Path) []expr.Node {
	nodes, err := a.To(shape)
	if err != nil {
		l.Fail(at.Errorf("%v", err))
		return make([]expr.Node, shape.Size())
	}
	return nodes
}

// parseIn returns an expression that is one number.
func (l *lowering) parseIn(scope expr.Scope, at spec.Path, text string) expr.Node {
	return l.fitted(l.parse(scope, at, text, nil), nil, at)[0]
}

// evaluate parses one number that the solver will evaluate. whole may be nil.
func (l *lowering) evaluate(s Source, whole wholeFunc) expr.Node {
	return l.evaluateAs(nil, s, whole)[0]
}

// evaluateAs parses an expression of a given shape that the solver will evaluate, and returns its elements.
func (l *lowering) evaluateAs(shape expr.Shape, s Source, whole wholeFunc) []expr.Node {
	roots := l.fitted(l.parse(l.phaseScopes[s.Phase], s.At, s.Text, whole), shape, s.At)
	l.recordEach(s, roots)
	return roots
}

// recordEach records each element of an expression.
func (l *lowering) recordEach(s Source, roots []expr.Node) {
	for _, s.Root = range roots {
		l.record(s)
	}
}

// record notes an expression that the solver will evaluate.
func (l *lowering) record(s Source) {
	if l.out.Phases[s.Phase].FreeGrid && l.onUndefinedDt.Has(s.Root) {
		l.needSteps(s.At, s.Phase, "dt")
	}
	l.sources = append(l.sources, s)
}

// use parses an expression that is evaluated at every node, and means the same in every phase.
func (l *lowering) use(at spec.Path, text string) expr.Node {
	root := l.evaluate(Source{At: at, Text: text}, nil)
	for i := 1; i < len(l.out.Phases); i++ {
		if l.evaluate(Source{At: at, Text: text, Phase: i}, nil) != root {
			l.Fail(at.Errorf("means something else in %s than in %s, but the world is the same in every phase",
				l.problem.PhaseName(i), l.problem.PhaseName(0)))
		}
	}
	return root
}

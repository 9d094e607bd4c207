package osscp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// lowering turns the structure of a Problem into an ocp.Problem. Its numbers come
// later, from bind.
type lowering struct {
	firstError
	problem *Problem
	spec    ocp.Problem
	// scope is the Problem's own, and phaseScopes holds that of each phase.
	scope       expr.Scope
	phaseScopes []expr.Scope
	// owners tells what each name is, for the message when it is used twice.
	owners map[string]string
	// undefinedDt is what dt means in a phase whose grid the solver chooses. To use it is a mistake.
	undefinedDt expr.Node
	// sources holds the expressions that a NaN can be blamed on, and definitions the
	// names that they may have it from.
	sources, definitions []source
	accumulators         []accumulator
	// constraintIDs holds the ID of each of the user's constraints, block by block.
	constraintIDs []int
	// clocks holds what happens in each phase by the time alone.
	clocks []*refine.Clock
	// terrainAt is where each field's numbers start among the uniforms.
	terrainAt []int
}

// source is an expression of one phase, and where the user wrote it.
type source struct {
	at    path
	text  string
	root  expr.Node
	phase int
	// nodes lists where in the phase it is evaluated. Empty means at every node, or at all
	// but the last where ofSteps is set.
	nodes   []int
	ofSteps bool
}

func lower(p *Problem) (*lowering, error) {
	g := expr.NewGraph()
	l := &lowering{problem: p, scope: expr.Scope{}, owners: map[string]string{"pi": "a constant", "π": "a constant"}}
	l.spec = ocp.Problem{Graph: g, NodesOnly: p.NodesOnly, Phases: make([]ocp.Phase, len(p.phases())),
		Layout: mesh.Layout{NX: len(p.States), NU: len(p.Controls), NZ: len(p.States) + len(p.Controls)}}
	for _, step := range []func(){l.sizes, l.time, l.names, l.quaternions, l.functions, l.scopes,
		l.dynamics, l.jumps, l.costs, l.constraints, l.freeLimits, l.hiddenStates, l.world} {
		if step(); l.err != nil {
			return nil, l.err
		}
	}
	l.clocks = refine.Clocks(&l.spec)
	return l, nil
}

func (l *lowering) sizes() {
	p, constraints := l.problem, 0
	for _, b := range p.blocks() {
		constraints += len(b.constraints)
	}
	for _, size := range []struct {
		at           path
		count, limit int
		what         string
	}{
		{path{"states"}, len(p.States) + len(p.Controls), limits.Variables, "states and controls"},
		{path{"constraints"}, constraints, limits.Constraints, "constraints"},
		{path{"unknowns"}, len(p.Unknowns), limits.Unknowns, "unknowns"},
		{path{"guesses"}, len(p.Guesses), limits.Guesses, "guesses"},
		{path{"world", "terrain"}, len(p.World.Terrain), limits.Fields, "fields"},
		{path{"world", "body"}, len(p.World.Body), limits.Parts, "parts"},
	} {
		if size.count > size.limit {
			l.fail(size.at.errorf("%d %s are beyond the limit of %d", size.count, size.what, size.limit))
		}
	}
	if len(p.States) == 0 {
		l.fail(path{"states"}.errorf("a problem needs at least one state"))
	}
}

func (l *lowering) time() {
	p, t := l.problem, l.problem.Time
	integrators := []Integrator{RK4, Euler, Discrete} // in the order of ocp.Integrator
	l.fail(oneOf(path{"time", "integrator"}, t.Integrator, integrators...))
	l.fail(oneOf(path{"time", "hold"}, t.Hold, ZeroHold, LinearHold))
	l.spec.Integrator = ocp.Integrator(max(slices.Index(integrators, t.Integrator), 0))
	l.spec.LinearHold, l.spec.FixedStep = t.Hold == LinearHold, t.Step.given && !t.Duration.fixed() && len(p.Phases) == 0
	for _, b := range p.blocks() {
		if t := b.time; t.Duration.given && (t.Min.given || t.Max.given || t.Guess.given) {
			l.fail(b.at.key("time", "duration").errorf("is fixed, so it takes no min, max or guess"))
		}
	}
	if t.Step.given && t.Steps != 0 {
		l.fail(path{"time", "step"}.errorf("give steps or step, not both"))
	}
	if t.Step.given && (t.Duration.free || t.Min.free || t.Max.free) {
		l.fail(path{"time", "step"}.errorf("a whole number of steps cannot follow an unknown: give steps, or neither"))
	}
	for i, phase := range p.phases() {
		l.phaseTime(i, phase.Time)
	}
}

func (l *lowering) phaseTime(i int, own Time) {
	p, phase, at := l.problem, &l.spec.Phases[i], path{"phases"}.index(i).key("time")
	phase.Name = p.phaseName(i)
	phase.FreeLength = !own.Duration.fixed() && (len(p.Phases) > 1 || !p.Time.Duration.fixed())
	phase.FreeGrid = own.Steps == 0 && p.Time.Steps == 0 && !p.Time.Step.given
	if own.Step.given || own.Integrator != "" || own.Hold != "" {
		l.fail(at.errorf("a phase gives only its steps and duration; step, integrator and hold are the whole problem's"))
	}
	if len(p.Phases) > 0 && p.Time.Step.given && (!own.Duration.fixed() || own.Steps != 0) {
		l.fail(at.errorf("where time.step is given, each phase needs a fixed duration, and no steps"))
	}
	if l.spec.Integrator != ocp.Continuous {
		l.needSteps(path{"time", "integrator"}, i, string(p.Time.Integrator))
	}
	if p.NodesOnly {
		l.needSteps(path{"enforce"}, i, "nodes")
	}
	if len(p.World.Terrain) > 0 {
		l.needSteps(path{"world", "terrain"}, i, "a cost that is summed over the nodes")
	}
}

// needSteps refuses something whose meaning depends on the grid, where the solver chooses that.
func (l *lowering) needSteps(at path, phase int, what string) {
	if l.spec.Phases[phase].FreeGrid {
		l.fail(at.errorf("the meaning of %s depends on the grid, so the problem needs time.steps or time.step", what))
	}
}

// oneOf accepts the empty value and the known ones.
func oneOf[T ~string](at path, value T, known ...T) error {
	if value == "" || slices.Contains(known, value) {
		return nil
	}
	var names []string
	for _, k := range known {
		names = append(names, string(k))
	}
	return at.errorf("%q is not one of %v%s", value, names, suggest.Hint(string(value), names))
}

const aDefinition = "a definition"

// declare reserves a name.
func (l *lowering) declare(at path, name, what string) {
	if owner, taken := l.owners[name]; taken {
		l.fail(at.errorf("the name %q is already %s", name, owner))
	} else if !expr.IsName(name) {
		l.fail(at.errorf("%q is not a name: use letters, digits and _, starting with a letter", name))
	}
	l.owners[name] = what
}

// input brings a new input into scope.
func (l *lowering) input(at path, name, what string) expr.Node {
	l.declare(at, name, what)
	l.scope[name] = l.spec.Graph.Input()
	return l.scope[name]
}

func (l *lowering) names() {
	p, s, g := l.problem, &l.spec.Symbols, l.spec.Graph
	s.Time, s.Dt, s.Duration = l.input(nil, "t", "the time"), l.input(nil, "dt", "the length of a step"), l.input(nil, "duration", "the final time")
	s.Node, s.Length, l.undefinedDt = g.Input(), g.Input(), g.Input()
	for _, parameter := range p.Parameters { // the first uniforms, in order
		l.declare(path{"parameters", parameter.Name}, parameter.Name, "a parameter")
		l.scope[parameter.Name], _ = g.Uniform()
	}
	for j, v := range p.variables() {
		what := "a state"
		if j >= len(p.States) {
			what = "a control"
		}
		s.Variables, l.spec.Names, l.spec.Angle = append(s.Variables, l.input(p.pathOf(j), v.Name, what)), append(l.spec.Names, v.Name), append(l.spec.Angle, v.Angle)
	}
	for _, u := range p.Unknowns {
		l.spec.Unknowns = append(l.spec.Unknowns, ocp.Unknown{Name: u.Name, Symbol: l.input(path{"unknowns", u.Name}, u.Name, "an unknown")})
	}
	for _, t := range p.Tables {
		l.declare(path{"tables", t.Name}, t.Name, "a table")
		t.define(g)
	}
}

// variables returns the states and then the controls.
func (p *Problem) variables() []Variable { return slices.Concat(p.States, p.Controls) }

func (p *Problem) pathOf(j int) path {
	if j < len(p.States) {
		return path{"states", p.States[j].Name}
	}
	return path{"controls", p.Controls[j-len(p.States)].Name}
}

// find returns the index of a name among known, which are what the user must name.
func find(at path, name, what string, known []string) (int, error) {
	if i := slices.Index(known, name); i >= 0 {
		return i, nil
	}
	return 0, at.errorf("%q is not %s%s", name, what, suggest.Hint(name, known))
}

func (l *lowering) state(at path, name string) int {
	j, err := find(at, name, "a state", l.spec.Names[:l.spec.NX])
	l.fail(err)
	return j
}

func (l *lowering) quaternions() {
	var used []int
	for i, names := range l.problem.Quaternions {
		var q [4]int
		at := path{"quaternions"}.index(i)
		for c, name := range names {
			if q[c] = l.state(at, name); slices.Contains(used, q[c]) || l.spec.Angle[q[c]] {
				l.fail(at.errorf("%q is already an angle or a part of a quaternion", name))
			}
			used = append(used, q[c])
		}
		l.spec.Quaternions = append(l.spec.Quaternions, q)
		if l.err == nil && !l.problem.States[q[0]].Initial.given {
			g, squares := l.spec.Graph, expr.Zero
			for _, j := range q {
				squares = g.Add(squares, g.Mul(l.spec.Symbols.Variables[j], l.spec.Symbols.Variables[j]))
			}
			l.constrain(0, ocp.Constraint{Name: "unit length of " + names[0], Left: squares, Right: expr.One, Equality: true, At: []int{0}})
		}
	}
}

func (l *lowering) functions() {
	for i, f := range l.problem.Functions {
		at := path{"functions"}.index(i)
		if f.Eval == nil || len(f.Outputs) == 0 {
			l.fail(at.errorf("needs Eval and at least one name in Outputs"))
		}
		lowered := ocp.Function{Outputs: len(f.Outputs), Eval: func(at ocp.Args, out []float64) { f.Eval(Point(at), out) }}
		if f.Jacobian != nil {
			lowered.Jacobian = func(at ocp.Args, jac [][]float64) { f.Jacobian(Point(at), jac) }
		}
		l.spec.Functions = append(l.spec.Functions, lowered)
		for _, name := range f.Outputs {
			l.declare(at, name, "a function's output")
		}
	}
}

func (l *lowering) parseWith(parser expr.Parser, at path, text string) expr.Node {
	if l.err != nil {
		return expr.Zero
	}
	node, err := parser.Expression(text)
	if err != nil {
		l.fail(at.errorf("%v", err))
	}
	return node
}

func (l *lowering) parseIn(scope expr.Scope, at path, text string) expr.Node {
	return l.parseWith(expr.Parser{Graph: l.spec.Graph, Scope: scope}, at, text)
}

// evaluate parses an expression that the solver will evaluate. whole may be nil.
func (l *lowering) evaluate(s source, whole wholeFunc) expr.Node {
	s.root = l.parseWith(expr.Parser{Graph: l.spec.Graph, Scope: l.phaseScopes[s.phase], Whole: whole}, s.at, s.text)
	l.record(s)
	return s.root
}

// record notes an expression that the solver will evaluate.
func (l *lowering) record(s source) {
	if l.spec.Phases[s.phase].FreeGrid && l.spec.Graph.Uses(s.root, l.undefinedDt) {
		l.needSteps(s.at, s.phase, "dt")
	}
	l.sources = append(l.sources, s)
}

// use parses an expression that is evaluated at every node, and means the same in every phase.
func (l *lowering) use(at path, text string) expr.Node {
	root := l.evaluate(source{at: at, text: text}, nil)
	for i := 1; i < len(l.spec.Phases); i++ {
		if l.evaluate(source{at: at, text: text, phase: i}, nil) != root {
			l.fail(at.errorf("means something else in %s than in %s, but the world is the same in every phase", l.problem.phaseName(i), l.problem.phaseName(0)))
		}
	}
	return root
}

package compile

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// scopes gives the Problem and each phase their parameters, functions and definitions.
func (l *lowering) scopes() {
	p, common := l.problem, l.scope
	if len(p.Phases) > 0 {
		common = maps.Clone(common)
	}
	l.parameters(l.scope, nil, nil)
	if len(p.Phases) == 0 {
		l.phaseScopes = []expr.Scope{l.scope}
		l.callFunctions(0)
		l.define(0, nil, nil)
		return
	}
	for i, phase := range p.Phases {
		l.phaseScopes = append(l.phaseScopes, maps.Clone(common))
		l.parameters(l.phaseScopes[i], phase.Parameters, spec.Path{"phases"}.Index(i))
		l.callFunctions(i)
		l.define(i, phase.Definitions, spec.Path{"phases"}.Index(i))
	}
}

// parameters puts those parameters into a scope that are not plain uniforms: the ones that a
// phase sets, and the ones that are still formulas.
func (l *lowering) parameters(scope expr.Scope, own []spec.Parameter, at spec.Path) {
	for _, parameter := range l.problem.Parameters {
		where := spec.Path{"parameters", parameter.Name}
		if i := slices.IndexFunc(own, func(p spec.Parameter) bool { return p.Name == parameter.Name }); i >= 0 {
			parameter, where = own[i], at.Key(where...)
			scope[parameter.Name] = l.out.Graph.Const(parameter.Value.Number())
		}
		if formula := parameter.Value.Formula(); formula != "" {
			scope[parameter.Name] = l.parseIn(scope, where, formula)
		}
	}
}

// callFunctions puts the outputs of the Go functions into a phase's scope.
func (l *lowering) callFunctions(phase int) {
	g, s, scope := l.out.Graph, &l.out.Symbols, l.phaseScopes[phase]
	var unknowns []expr.Node
	for _, u := range l.out.Unknowns {
		unknowns = append(unknowns, u.Symbol)
	}
	for i, f := range l.problem.Functions {
		constants := []expr.Node{s.Node}
		for _, parameter := range l.problem.Parameters {
			node := scope[parameter.Name]
			if g.Uses(node, unknowns...) { // the derivatives would miss it
				node = g.Const(math.NaN())
			}
			constants = append(constants, node)
		}
		for o, node := range g.Call(i, len(f.Outputs), slices.Concat(s.Variables, []expr.Node{s.Time, s.Dt}, unknowns), constants) {
			scope[f.Outputs[o]] = node
			l.definitions = append(l.definitions, Source{At: spec.Path{"functions"}.Index(i), Text: f.Outputs[o], Root: node, Phase: phase})
		}
	}
}

// define puts the Problem's definitions into a phase's scope, and the phase's own in their
// place or after them.
func (l *lowering) define(phase int, own []spec.Definition, at spec.Path) {
	scope := l.phaseScopes[phase]
	if l.out.Phases[phase].FreeGrid {
		scope["dt"] = l.undefinedDt
	}
	add := func(at spec.Path, d spec.Definition) {
		at = at.Key("define", d.Name)
		root := l.parseIn(scope, at, d.Expr)
		if _, taken := scope[d.Name]; taken || l.owners[d.Name] != aDefinition {
			l.declare(at, d.Name, aDefinition)
		}
		scope[d.Name] = root
		l.definitions = append(l.definitions, Source{At: at, Text: d.Name, Root: root, Phase: phase})
	}
	own = slices.Clone(own)
	for _, d := range l.problem.Definitions {
		if i := slices.IndexFunc(own, func(other spec.Definition) bool { return other.Name == d.Name }); i >= 0 {
			add(at, own[i])
			own = slices.Delete(own, i, i+1)
		} else {
			add(nil, d)
		}
	}
	for _, d := range own {
		add(at, d)
	}
}

func (l *lowering) dynamics() {
	p := l.problem
	l.states(spec.Path{"dynamics"}, p.Dynamics)
	for i, phase := range p.EveryPhase() {
		own := spec.Path{"phases"}.Index(i).Key("dynamics")
		l.states(own, phase.Dynamics)
		for _, state := range p.States {
			at := own
			text, ok := phase.Dynamics[state.Name]
			if !ok {
				at = spec.Path{"dynamics"}
				text, ok = p.Dynamics[state.Name]
			}
			if !ok && len(p.Phases) > 0 {
				l.Fail(own.Errorf("has no expression for the state %q, and neither have the problem's dynamics", state.Name))
			} else if !ok {
				l.Fail(at.Errorf("has no expression for the state %q", state.Name))
			}
			rate := l.evaluate(Source{At: at.Key(state.Name), Text: text, Phase: i, OfSteps: true}, nil)
			l.out.Phases[i].Dynamics = append(l.out.Phases[i].Dynamics, rate)
		}
	}
}

// states checks that the keys of a map are states.
func (l *lowering) states(at spec.Path, entries map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		l.state(at.Key(name), name)
	}
}

func (l *lowering) jumps() {
	p := l.problem
	for i, phase := range p.Phases {
		at := spec.Path{"phases"}.Index(i).Key("jump")
		if l.states(at, phase.Jump); i == len(p.Phases)-1 {
			if len(phase.Jump) > 0 {
				l.Fail(at.Errorf("the last phase has no next one to jump to"))
			}
			return
		}
		jump := slices.Clone(l.out.Symbols.Variables[:len(p.States)])
		for j, state := range p.States {
			if text, ok := phase.Jump[state.Name]; ok {
				jump[j] = l.evaluate(Source{At: at.Key(state.Name), Text: text, Phase: i, Nodes: []int{spec.FinalNode}}, nil)
			}
		}
		l.out.Phases[i].Jump = jump
	}
}

func (l *lowering) costs() {
	for _, b := range l.problem.Blocks() {
		add := func(to *expr.Node, key string, s Source, whole wholeFunc) {
			if s.At = b.At.Key("cost", key); s.Text != "" {
				*to = l.out.Graph.Add(*to, l.evaluate(s, whole))
			}
		}
		phases := l.out.Phases
		add(&phases[b.First].Initial, "initial", Source{Text: b.Cost.Initial, Phase: b.First, Nodes: []int{0}}, nil)
		for i := b.First; i <= b.Last; i++ {
			add(&phases[i].Stage, "stage", Source{Text: b.Cost.Stage, Phase: i, OfSteps: true}, nil)
			add(&phases[i].Integral, "integral", Source{Text: b.Cost.Integral, Phase: i, OfSteps: true}, nil)
			if b.Cost.Stage != "" {
				l.needSteps(b.At.Key("cost", "stage"), i, "a cost that is summed over the nodes")
			}
		}
		add(&phases[b.Last].Terminal, "terminal", Source{Text: b.Cost.Terminal, Phase: b.Last, Nodes: []int{spec.FinalNode}}, l.costWholes(b))
	}
}

// newConstraint returns the ID for the copies of one more constraint.
func (l *lowering) newConstraint() int {
	l.out.Constraints++
	return l.out.Constraints - 1
}

// constrain adds a constraint of a phase, under a new ID.
func (l *lowering) constrain(phase int, c ocp.Constraint) {
	c.ID = l.newConstraint()
	l.out.Phases[phase].Constraints = append(l.out.Phases[phase].Constraints, c)
}

func (l *lowering) constraints() {
	for _, b := range l.problem.Blocks() {
		named := map[string]bool{}
		for _, c := range b.Constraints {
			if c.Name == "" || named[c.Name] {
				l.Fail(b.At.Key("constraints", c.Name).Errorf("each constraint needs a name of its own"))
			}
			named[c.Name] = true
			l.constraint(b, c)
		}
	}
}

// constraint gives a copy of a constraint to each phase in which it holds.
func (l *lowering) constraint(b spec.Block, c spec.Constraint) {
	at, id := b.At.Key("constraints", c.Name), l.newConstraint()
	l.constraintIDs = append(l.constraintIDs, id)
	if slices.ContainsFunc(c.At, func(k int) bool { return k != 0 && k != spec.FinalNode }) {
		if !b.Own && len(l.problem.Phases) > 0 {
			l.Fail(at.Key("at").Errorf("a node's number has a meaning only within a phase: move this constraint there"))
		}
		l.needSteps(at.Key("at"), b.First, "a node's number")
	}
	once := false
	whole := func(kind expr.Whole, argument string) (expr.Node, error) {
		once = true
		return l.wholes(b, at)(kind, argument)
	}
	for i := b.Last; i >= b.First && !once && l.Err == nil; i-- {
		nodes := slices.DeleteFunc(slices.Clone(c.At), func(k int) bool { return k == spec.FinalNode && i != b.Last || k != spec.FinalNode && i != b.First })
		if len(nodes) == 0 && len(c.At) > 0 {
			continue
		}
		left, relation, right, err := expr.Parser{Graph: l.out.Graph, Scope: l.phaseScopes[i], Whole: whole}.Relation(c.Expr)
		if err != nil {
			l.Fail(at.Errorf("%v", err))
		}
		if relation == expr.AtLeast {
			left, right = right, left
		}
		if once {
			if nodes = []int{spec.FinalNode}; len(c.At) > 0 && !slices.Equal(c.At, nodes) {
				l.Fail(at.Key("at").Errorf("a constraint with initial(), final() or integral() holds once, at the end, and takes no other nodes"))
			}
		}
		phase := &l.out.Phases[i]
		phase.Constraints = append(phase.Constraints, ocp.Constraint{Name: c.Name, ID: id, Left: left, Right: right, Equality: relation == expr.Equal, At: nodes})
		l.record(Source{At: at, Text: c.Expr, Root: l.out.Graph.Sub(left, right), Phase: i, Nodes: nodes})
	}
}

package compile

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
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
		l.define(0)
		return
	}
	for i, phase := range p.Phases {
		if l.Err != nil {
			return
		}
		l.phaseScopes = append(l.phaseScopes, maps.Clone(common))
		l.parameters(l.phaseScopes[i], phase.Parameters, spec.Path{"phases"}.Index(i))
		l.callFunctions(i)
		l.define(i)
	}
}

// parameters puts those parameters into a scope that are not plain uniforms: the ones that a
// phase sets, and the ones that are still formulas.
func (l *lowering) parameters(scope expr.Scope, own []spec.Parameter, at spec.Path) {
	list, values := l.problem.Parameters, newFormulas(l.out.Graph, scope)
	replaced := make(map[string]spec.Value, len(own))
	for _, parameter := range own {
		replaced[parameter.Name] = parameter.Value
	}
	for _, a := range parameterArrays(list) {
		uniforms := scope[a.name].Nodes
		scope[a.name] = a.of(func(i int) expr.Node {
			var within spec.Path
			value, isReplaced := replaced[list[i].Name]
			if isReplaced {
				within = at
			} else {
				value = list[i].Value
			}
			if _, constant := value.Float(); constant && !isReplaced {
				return uniforms[i-a.first]
			}
			node, err := values.node(value)
			if err != nil {
				l.Fail(within.Key("parameters", list[i].Name).Errorf("%v", err))
			}
			return node
		})
	}
}

// callFunctions puts the outputs of the Go functions into a phase's scope.
func (l *lowering) callFunctions(phase int) {
	g, s, scope := l.out.Graph, &l.out.Symbols, l.phaseScopes[phase]
	var unknowns []expr.Node
	for _, u := range l.out.Unknowns {
		unknowns = append(unknowns, u.Symbol)
	}
	onUnknowns := g.Dependents(unknowns...)
	for i, f := range l.problem.Functions {
		constants := []expr.Node{s.Node}
		for _, a := range parameterArrays(l.problem.Parameters) {
			for _, node := range scope[a.name].Nodes {
				if onUnknowns.Has(node) { // the derivatives would miss it
					node = g.Const(math.NaN())
				}
				constants = append(constants, node)
			}
		}
		outputs := g.Call(i, len(f.Outputs), slices.Concat(s.Variables, []expr.Node{s.Time, s.Dt}, unknowns), constants)
		for _, a := range arraysOf(f.Outputs) {
			l.addDefinition(phase, spec.Path{"functions"}.Index(i), a.name, a.of(func(o int) expr.Node {
				return outputs[o]
			}))
		}
	}
}

// addDefinition gives a name its meaning in a phase.
func (l *lowering) addDefinition(phase int, at spec.Path, name string, value expr.Array) {
	l.phaseScopes[phase][name] = value
	if len(l.definitions)+len(value.Nodes) > limits.Operations { // a copy of an array adds nothing to the graph
		l.Fail(at.Errorf("%v", expr.ErrTooLarge))
		return
	}
	for _, root := range value.Nodes {
		l.definitions = append(l.definitions, Source{At: at, Text: name, Root: root, Phase: phase})
	}
}

// definition is a definition, and where the user wrote it.
type definition struct {
	spec.Definition
	at spec.Path
}

// definitionsIn returns the Problem's definitions, with a phase's own in their place or after them.
func definitionsIn(p *spec.Problem, phase int) []definition {
	all := make([]definition, len(p.Definitions))
	places := make(map[string]int, len(p.Definitions))
	for i, d := range p.Definitions {
		all[i], places[d.Name] = definition{d, spec.Path{"define", d.Name}}, i
	}
	for _, d := range p.EveryPhase()[phase].Definitions {
		own := definition{d, spec.Path{"phases"}.Index(phase).Key("define", d.Name)}
		if i, ok := places[d.Name]; ok {
			all[i] = own
			delete(places, d.Name)
		} else {
			all = append(all, own)
		}
	}
	return all
}

// define puts the definitions into a phase's scope.
func (l *lowering) define(phase int) {
	scope := l.phaseScopes[phase]
	if l.out.Phases[phase].FreeGrid {
		scope["dt"] = expr.Scalar(l.undefinedDt)
	}
	for _, d := range definitionsIn(l.problem, phase) {
		value := l.parse(scope, d.at, d.Expr, nil)
		if _, taken := scope[d.Name]; taken || l.owners[d.Name] != aDefinition {
			l.declare(d.at, d.Name, aDefinition)
		}
		if l.Err != nil {
			return
		}
		l.addDefinition(phase, d.at, d.Name, value)
	}
}

// byState is a mapping of states to expressions, and where the user wrote it. A key is a whole vector or one element.
type byState struct {
	at      spec.Path
	entries map[string]string
}

// checkKeys makes sure that the keys of a mapping are states.
func (l *lowering) checkKeys(m byState) {
	states := variableArrays(l.problem.States)
	for _, name := range slices.Sorted(maps.Keys(m.entries)) {
		if shapeAmong(states, name) == nil {
			l.state(m.at.Key(name), name)
		}
		if _, both := m.entries[arrayName(name)]; both && arrayName(name) != name {
			l.Fail(m.at.Key(name).Errorf("is given twice, since %q is given too", arrayName(name)))
		}
	}
}

// forEachState evaluates an expression for each state, from the first of the mappings that has one. The others keep
// their entry of nodes, and are returned.
func (l *lowering) forEachState(nodes []expr.Node, s Source, mappings ...byState) (missing []string) {
	for _, a := range variableArrays(l.problem.States) {
		var whole []expr.Node
		for j := a.first; j < a.end; j++ {
			name := l.problem.States[j].Name
			found := slices.IndexFunc(mappings, func(m byState) bool {
				_, hasElement := m.entries[name]
				_, hasWhole := m.entries[a.name]
				return hasElement || hasWhole
			})
			if found < 0 {
				missing = append(missing, name)
				continue
			}
			m := mappings[found]
			if text, ok := m.entries[name]; ok {
				s.At, s.Text = m.at.Key(name), text
				nodes[j] = l.evaluate(s, nil)
				continue
			}
			s.At, s.Text = m.at.Key(a.name), m.entries[a.name]
			if whole == nil {
				whole = l.fitted(l.parse(l.phaseScopes[s.Phase], s.At, s.Text, nil), a.shape, s.At)
			}
			s.Root, nodes[j] = whole[j-a.first], whole[j-a.first]
			l.record(s)
		}
	}
	return missing
}

func (l *lowering) dynamics() {
	p := l.problem
	common := byState{spec.Path{"dynamics"}, p.Dynamics}
	l.checkKeys(common)
	for i, phase := range p.EveryPhase() {
		own := byState{spec.Path{"phases"}.Index(i).Key("dynamics"), phase.Dynamics}
		l.checkKeys(own)
		l.out.Phases[i].Dynamics = make([]expr.Node, len(p.States))
		missing := l.forEachState(l.out.Phases[i].Dynamics, Source{Phase: i, OfSteps: true}, own, common)
		switch {
		case len(missing) > 0 && len(p.Phases) > 0:
			l.Fail(own.at.Errorf("has no expression for the state %q, and neither have the problem's dynamics",
				missing[0]))
		case len(missing) > 0:
			l.Fail(common.at.Errorf("has no expression for the state %q", missing[0]))
		}
	}
}

func (l *lowering) jumps() {
	p := l.problem
	for i, phase := range p.Phases {
		jump := byState{spec.Path{"phases"}.Index(i).Key("jump"), phase.Jump}
		l.checkKeys(jump)
		switch {
		case i < len(p.Phases)-1:
			l.out.Phases[i].Jump = slices.Clone(l.out.Symbols.Variables[:len(p.States)])
			l.forEachState(l.out.Phases[i].Jump, Source{Phase: i, Nodes: []int{spec.FinalNode}}, jump)
		case len(phase.Jump) > 0:
			l.Fail(jump.at.Errorf("the last phase has no next one to jump to"))
		}
	}
}

func (l *lowering) costs() {
	for _, b := range l.problem.Blocks() {
		add := func(to *expr.Node, key string, s Source, whole wholeFunc) {
			s.At = b.At.Key("cost", key)
			if s.Text != "" {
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
		add(&phases[b.Last].Terminal, "terminal",
			Source{Text: b.Cost.Terminal, Phase: b.Last, Nodes: []int{spec.FinalNode}}, l.costWholes(b))
	}
}

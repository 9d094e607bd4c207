package osscp

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// phases returns the Problem's phases. One that has none is its own only one.
func (p *Problem) phases() []Phase {
	if len(p.Phases) == 0 {
		return []Phase{{}}
	}
	return p.Phases
}

// phaseName returns what results and messages call a phase.
func (p *Problem) phaseName(i int) string {
	if len(p.Phases) == 0 {
		return ""
	}
	return cmp.Or(p.Phases[i].Name, fmt.Sprint("phase ", i+1))
}

// block is a set of rules, and the phases that they cover: the Problem's own cover all, and
// a phase's cover itself.
type block struct {
	at          path
	first, last int
	// own says that the rules are a phase's.
	own         bool
	time        Time
	cost        Cost
	constraints []Constraint
}

func (p *Problem) blocks() []block {
	blocks := []block{{last: len(p.phases()) - 1, time: p.Time, cost: p.Cost, constraints: p.Constraints}}
	for i, phase := range p.Phases {
		blocks = append(blocks, block{at: path{"phases"}.index(i), first: i, last: i, own: true, time: phase.Time, cost: phase.Cost, constraints: phase.Constraints})
	}
	return blocks
}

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
		l.parameters(l.phaseScopes[i], phase.Parameters, path{"phases"}.index(i))
		l.callFunctions(i)
		l.define(i, phase.Definitions, path{"phases"}.index(i))
	}
}

// parameters puts those parameters into a scope that are not plain uniforms: the ones that a
// phase sets, and the ones that are still formulas.
func (l *lowering) parameters(scope expr.Scope, own []Parameter, at path) {
	for _, parameter := range l.problem.Parameters {
		where := path{"parameters", parameter.Name}
		if i := slices.IndexFunc(own, func(p Parameter) bool { return p.Name == parameter.Name }); i >= 0 {
			parameter, where = own[i], at.key(where...)
			scope[parameter.Name] = l.spec.Graph.Const(parameter.Value.number)
		}
		if formula := parameter.Value.formula; formula != "" {
			scope[parameter.Name] = l.parseIn(scope, where, formula)
		}
	}
}

// callFunctions puts the outputs of the Go functions into a phase's scope.
func (l *lowering) callFunctions(phase int) {
	g, s, scope := l.spec.Graph, &l.spec.Symbols, l.phaseScopes[phase]
	var unknowns []expr.Node
	for _, u := range l.spec.Unknowns {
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
			l.definitions = append(l.definitions, source{at: path{"functions"}.index(i), text: f.Outputs[o], root: node, phase: phase})
		}
	}
}

// define puts the Problem's definitions into a phase's scope, and the phase's own in their
// place or after them.
func (l *lowering) define(phase int, own []Definition, at path) {
	scope := l.phaseScopes[phase]
	if l.spec.Phases[phase].FreeGrid {
		scope["dt"] = l.undefinedDt
	}
	add := func(at path, d Definition) {
		at = at.key("define", d.Name)
		root := l.parseIn(scope, at, d.Expr)
		if _, taken := scope[d.Name]; taken || l.owners[d.Name] != aDefinition {
			l.declare(at, d.Name, aDefinition)
		}
		scope[d.Name] = root
		l.definitions = append(l.definitions, source{at: at, text: d.Name, root: root, phase: phase})
	}
	own = slices.Clone(own)
	for _, d := range l.problem.Definitions {
		if i := slices.IndexFunc(own, func(other Definition) bool { return other.Name == d.Name }); i >= 0 {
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
	l.states(path{"dynamics"}, p.Dynamics)
	for i, phase := range p.phases() {
		own := path{"phases"}.index(i).key("dynamics")
		l.states(own, phase.Dynamics)
		for _, state := range p.States {
			at := own
			text, ok := phase.Dynamics[state.Name]
			if !ok {
				at = path{"dynamics"}
				text, ok = p.Dynamics[state.Name]
			}
			if !ok && len(p.Phases) > 0 {
				l.fail(own.errorf("has no expression for the state %q, and neither have the problem's dynamics", state.Name))
			} else if !ok {
				l.fail(at.errorf("has no expression for the state %q", state.Name))
			}
			rate := l.evaluate(source{at: at.key(state.Name), text: text, phase: i, ofSteps: true}, nil)
			l.spec.Phases[i].Dynamics = append(l.spec.Phases[i].Dynamics, rate)
		}
	}
}

// states checks that the keys of a map are states.
func (l *lowering) states(at path, entries map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		l.state(at.key(name), name)
	}
}

func (l *lowering) jumps() {
	p := l.problem
	for i, phase := range p.Phases {
		at := path{"phases"}.index(i).key("jump")
		if l.states(at, phase.Jump); i == len(p.Phases)-1 {
			if len(phase.Jump) > 0 {
				l.fail(at.errorf("the last phase has no next one to jump to"))
			}
			return
		}
		jump := slices.Clone(l.spec.Symbols.Variables[:len(p.States)])
		for j, state := range p.States {
			if text, ok := phase.Jump[state.Name]; ok {
				jump[j] = l.evaluate(source{at: at.key(state.Name), text: text, phase: i, nodes: []int{FinalNode}}, nil)
			}
		}
		l.spec.Phases[i].Jump = jump
	}
}

func (l *lowering) costs() {
	for _, b := range l.problem.blocks() {
		add := func(to *expr.Node, key string, s source, whole wholeFunc) {
			if s.at = b.at.key("cost", key); s.text != "" {
				*to = l.spec.Graph.Add(*to, l.evaluate(s, whole))
			}
		}
		phases := l.spec.Phases
		add(&phases[b.first].Initial, "initial", source{text: b.cost.Initial, phase: b.first, nodes: []int{0}}, nil)
		for i := b.first; i <= b.last; i++ {
			add(&phases[i].Stage, "stage", source{text: b.cost.Stage, phase: i, ofSteps: true}, nil)
			add(&phases[i].Integral, "integral", source{text: b.cost.Integral, phase: i, ofSteps: true}, nil)
			if b.cost.Stage != "" {
				l.needSteps(b.at.key("cost", "stage"), i, "a cost that is summed over the nodes")
			}
		}
		add(&phases[b.last].Terminal, "terminal", source{text: b.cost.Terminal, phase: b.last, nodes: []int{FinalNode}}, l.costWholes(b))
	}
}

// newConstraint returns the ID for the copies of one more constraint.
func (l *lowering) newConstraint() int {
	l.spec.Constraints++
	return l.spec.Constraints - 1
}

// constrain adds a constraint of a phase, under a new ID.
func (l *lowering) constrain(phase int, c ocp.Constraint) {
	c.ID = l.newConstraint()
	l.spec.Phases[phase].Constraints = append(l.spec.Phases[phase].Constraints, c)
}

func (l *lowering) constraints() {
	for _, b := range l.problem.blocks() {
		named := map[string]bool{}
		for _, c := range b.constraints {
			if c.Name == "" || named[c.Name] {
				l.fail(b.at.key("constraints", c.Name).errorf("each constraint needs a name of its own"))
			}
			named[c.Name] = true
			l.constraint(b, c)
		}
	}
}

// constraint gives a copy of a constraint to each phase in which it holds.
func (l *lowering) constraint(b block, c Constraint) {
	at, id := b.at.key("constraints", c.Name), l.newConstraint()
	l.constraintIDs = append(l.constraintIDs, id)
	if slices.ContainsFunc(c.At, func(k int) bool { return k != 0 && k != FinalNode }) {
		if !b.own && len(l.problem.Phases) > 0 {
			l.fail(at.key("at").errorf("a node's number has a meaning only within a phase: move this constraint there"))
		}
		l.needSteps(at.key("at"), b.first, "a node's number")
	}
	once := false
	whole := func(kind expr.Whole, argument string) (expr.Node, error) {
		once = true
		return l.wholes(b, at)(kind, argument)
	}
	for i := b.last; i >= b.first && !once && l.err == nil; i-- {
		nodes := slices.DeleteFunc(slices.Clone(c.At), func(k int) bool { return k == FinalNode && i != b.last || k != FinalNode && i != b.first })
		if len(nodes) == 0 && len(c.At) > 0 {
			continue
		}
		left, relation, right, err := expr.Parser{Graph: l.spec.Graph, Scope: l.phaseScopes[i], Whole: whole}.Relation(c.Expr)
		if err != nil {
			l.fail(at.errorf("%v", err))
		}
		if relation == expr.AtLeast {
			left, right = right, left
		}
		if once {
			if nodes = []int{FinalNode}; len(c.At) > 0 && !slices.Equal(c.At, nodes) {
				l.fail(at.key("at").errorf("a constraint with initial(), final() or integral() holds once, at the end, and takes no other nodes"))
			}
		}
		phase := &l.spec.Phases[i]
		phase.Constraints = append(phase.Constraints, ocp.Constraint{Name: c.Name, ID: id, Left: left, Right: right, Equality: relation == expr.Equal, At: nodes})
		l.record(source{at: at, text: c.Expr, root: l.spec.Graph.Sub(left, right), phase: i, nodes: nodes})
	}
}

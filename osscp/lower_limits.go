package osscp

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// A limit that depends on the unknowns is a constraint. All other limits are numbers, which
// bind gathers.

func (l *lowering) freeLimits() {
	p, s := l.problem, &l.spec.Symbols
	for i, u := range p.Unknowns {
		l.freeInterval(path{"unknowns", u.Name}, u.Name, l.scope, 0, l.spec.Unknowns[i].Symbol, u.Min, u.Max, FinalNode)
	}
	for _, b := range p.blocks() {
		at, scope, length := b.at.key("time", "duration"), l.scope, s.Duration
		if b.own {
			scope, length = l.phaseScopes[b.first], s.Length
		}
		l.freeInterval(at, "duration", scope, b.last, length, b.time.Min, b.time.Max, FinalNode)
		if v := b.time.Duration; v.free {
			l.constrain(b.last, ocp.Constraint{Name: "duration", Left: length, Right: l.parseIn(scope, at, v.formula), Equality: true, At: []int{FinalNode}})
		}
	}
	for i, phase := range p.phases() {
		variables, err := p.variablesIn(i)
		l.fail(err)
		for j, v := range variables {
			l.freeVariable(p.pathOf(j), i, j, forPhase(v, i, len(l.spec.Phases)))
		}
		for k, v := range phase.variables() {
			j, at, err := p.ownVariable(i, k)
			if l.fail(err); err == nil {
				l.freeVariable(at, i, j, v)
			}
		}
	}
}

// forPhase returns a variable of the Problem without the ends that are not the given phase's.
func forPhase(v Variable, phase, phases int) Variable {
	if phase > 0 {
		v.Initial = Value{}
	}
	if phase < phases-1 {
		v.Final = Value{}
	}
	return v
}

func (p *Phase) variables() []Variable {
	return append(p.States[:len(p.States):len(p.States)], p.Controls...)
}

// ownVariable returns which of the Problem's variables entry k of a phase's limits is, and its path.
func (p *Problem) ownVariable(phase, k int) (j int, at path, err error) {
	own, among, section, what, offset := p.Phases[phase].States, p.States, "states", "a state", 0
	if k >= len(own) {
		k, own, among, section, what, offset = k-len(own), p.Phases[phase].Controls, p.Controls, "controls", "a control", len(p.States)
	}
	v := own[k]
	at = path{"phases"}.index(phase).key(section, v.Name)
	if v.Angle || v.Scale.given || v.Tolerance.given {
		return 0, at, at.errorf("a phase gives only initial, final, min and max; the rest holds for the whole problem")
	}
	j, err = find(at, v.Name, what, namesOf(among, func(v Variable) string { return v.Name }))
	return offset + j, at, err
}

// freeInterval adds a constraint for each of two bounds that depends on the unknowns.
func (l *lowering) freeInterval(at path, name string, scope expr.Scope, phase int, bounded expr.Node, least, most Value, nodes ...int) {
	if least.free {
		l.constrain(phase, ocp.Constraint{Name: "min of " + name, Left: l.parseIn(scope, at.key("min"), least.formula), Right: bounded, At: nodes})
	}
	if most.free {
		l.constrain(phase, ocp.Constraint{Name: "max of " + name, Left: bounded, Right: l.parseIn(scope, at.key("max"), most.formula), At: nodes})
	}
}

func (l *lowering) freeVariable(at path, phase, j int, v Variable) {
	g, scope, symbol := l.spec.Graph, l.phaseScopes[phase], l.spec.Symbols.Variables[j]
	l.freeInterval(at, v.Name, scope, phase, symbol, v.Min, v.Max)
	end := func(key string, value Value, node int) {
		if !value.free {
			return
		}
		if _, ok := l.spec.QuaternionOf(j); ok {
			l.fail(at.key(key).errorf("the end of a quaternion cannot depend on an unknown: write it as a constraint"))
		}
		left, right := symbol, l.parseIn(scope, at.key(key), value.formula)
		if l.spec.Angle[j] && node == FinalNode { // zero at every whole turn
			left, right = g.Scale(2, g.Sin(g.Scale(0.5, g.Sub(left, right)))), expr.Zero
		}
		l.constrain(phase, ocp.Constraint{Name: key + " " + v.Name, Left: left, Right: right, Equality: true, At: []int{node}})
	}
	end("initial", v.Initial, 0)
	end("final", v.Final, FinalNode)
}

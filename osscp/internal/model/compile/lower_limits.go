package compile

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// A limit that depends on the unknowns is a constraint. All other limits are numbers, which
// bind gathers.

func (l *lowering) freeLimits() {
	p, s := l.problem, &l.out.Symbols
	for i, u := range p.Unknowns {
		l.freeInterval(spec.Path{"unknowns", u.Name}, u.Name, l.scope, 0, l.out.Unknowns[i].Symbol, u.Min, u.Max,
			spec.FinalNode)
	}
	for _, b := range p.Blocks() {
		at, scope, length := b.At.Key("time", "duration"), l.scope, s.Duration
		if b.Own {
			scope, length = l.phaseScopes[b.First], s.Length
		}
		l.freeInterval(at, "duration", scope, b.Last, length, b.Time.Min, b.Time.Max, spec.FinalNode)
		if v := b.Time.Duration; v.Free() {
			l.constrain(b.Last, ocp.Constraint{Name: "duration", Left: length, Right: l.parseIn(scope, at, v.Formula()),
				Equality: true, At: []int{spec.FinalNode}})
		}
	}
	for i, phase := range p.EveryPhase() {
		variables, err := variablesIn(p, i)
		l.Fail(err)
		for j, v := range variables {
			l.freeVariable(p.PathOf(j), i, j, forPhase(v, i, len(l.out.Phases)))
		}
		for k, v := range phase.Variables() {
			j, at, err := p.OwnVariable(i, k)
			l.Fail(err)
			if err == nil {
				l.freeVariable(at, i, j, v)
			}
		}
	}
}

// forPhase returns a variable of the Problem without the ends that are not the given phase's.
func forPhase(v spec.Variable, phase, phases int) spec.Variable {
	if phase > 0 {
		v.Initial = spec.Value{}
	}
	if phase < phases-1 {
		v.Final = spec.Value{}
	}
	return v
}

// freeInterval adds a constraint for each of two bounds that depends on the unknowns.
func (l *lowering) freeInterval(at spec.Path, name string, scope expr.Scope, phase int, bounded expr.Node, least,
	most spec.Value, nodes ...int) {
	if least.Free() {
		l.constrain(phase, ocp.Constraint{Name: "min of " + name,
			Left: l.parseIn(scope, at.Key("min"), least.Formula()), Right: bounded, At: nodes})
	}
	if most.Free() {
		l.constrain(phase, ocp.Constraint{Name: "max of " + name, Left: bounded,
			Right: l.parseIn(scope, at.Key("max"), most.Formula()), At: nodes})
	}
}

func (l *lowering) freeVariable(at spec.Path, phase, j int, v spec.Variable) {
	g, scope, symbol := l.out.Graph, l.phaseScopes[phase], l.out.Symbols.Variables[j]
	l.freeInterval(at, v.Name, scope, phase, symbol, v.Min, v.Max)
	end := func(key string, value spec.Value, node int) {
		if !value.Free() {
			return
		}
		if _, ok := l.out.QuaternionOf(j); ok {
			l.Fail(at.Key(key).Errorf("the end of a quaternion cannot depend on an unknown or a free duration: write it as a constraint"))
		}
		left, right := symbol, l.parseIn(scope, at.Key(key), value.Formula())
		if l.out.Angle[j] && node == spec.FinalNode { // zero at every whole turn
			left, right = g.Scale(2, g.Sin(g.Scale(0.5, g.Sub(left, right)))), expr.Zero
		}
		l.constrain(phase, ocp.Constraint{Name: key + " " + v.Name, Left: left, Right: right, Equality: true,
			At: []int{node}})
	}
	end("initial", v.Initial, 0)
	end("final", v.Final, spec.FinalNode)
}

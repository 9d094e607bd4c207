package compile

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/motion"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// clock parses the formulas that move obstacles. They may use t, and whatever depends on
// nothing but t and the parameters.
type clock struct {
	*formulas
	time expr.Node
}

// newClock needs a problem whose parameters are resolved.
func newClock(p *spec.Problem) *clock {
	g := expr.NewGraph()
	c := &clock{formulas: newFormulas(g, expr.Scope{}), time: g.Input()}
	c.scope["t"] = expr.Scalar(c.time)
	for _, a := range parameterArrays(p.Parameters) {
		if !slices.ContainsFunc(p.Parameters[a.first:a.end], func(p spec.Parameter) bool { return p.Value.Free() }) {
			c.scope[a.name] = a.of(func(i int) expr.Node { return g.Const(p.Parameters[i].Value.Number()) })
		}
	}
	for _, t := range p.Tables {
		defineTable(g, t)
	}
	for _, d := range p.Definitions {
		if a, err := (expr.Parser{Graph: g, Scope: c.scope}).Expression(d.Expr); err == nil {
			c.scope[d.Name] = a
		}
	}
	return c
}

// placing resolves the values that place an obstacle, but for the formulas that move it.
func (r *resolver) placing(v *spec.Value, at ...string) {
	if text, _, _ := v.Element(); text != "" && r.Err == nil {
		if r.clock == nil {
			r.clock = newClock(r.problem)
		}
		node, err := r.clock.node(*v)
		number, still := r.clock.graph.Constant(node)
		switch {
		case err != nil:
			r.Fail(spec.Path(slices.Clone(at)).Errorf("%v (an obstacle's place may use t, tables, parameters and pi)",
				err))
		case !still:
			return
		case !math.IsNaN(number):
			*v = spec.Num(number)
		}
	}
	r.value(v, at...)
}

// motionOf compiles the motion of a resolved obstacle.
func (c *clock) motionOf(o *spec.Obstacle, index int) (geom.Motion, error) {
	node := func(v spec.Value) expr.Node {
		parsed, _ := c.node(v) // as Resolve has done
		return parsed
	}
	center := [3]expr.Node{expr.Zero, expr.Zero, expr.Zero}
	for i := range min(len(o.Center), len(center)) {
		center[i] = node(o.Center[i])
	}
	m := motion.Compile(c.graph, c.time, center, node(o.Angle))
	switch start := m.At(0); {
	case c.graph.Full():
		return nil, inWorld("obstacles", index).Errorf("%v", expr.ErrTooLarge)
	case !num.Finite(start.Center[0] + start.Center[1] + start.Center[2]):
		return nil, inWorld("obstacles", index, "center").Errorf("is %v at t = 0, and must be finite",
			start.Center[:min(len(o.Center), len(center))])
	case !num.Finite(start.Angle):
		return nil, inWorld("obstacles", index, "angle").Errorf("is %v at t = 0, and must be finite", start.Angle)
	}
	return m, nil
}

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
	graph *expr.Graph
	scope expr.Scope
	time  expr.Node
}

// newClock needs a problem whose parameters are resolved.
func newClock(p *spec.Problem) *clock {
	g := expr.NewGraph()
	c := &clock{graph: g, time: g.Input()}
	c.scope = expr.Scope{"t": c.time}
	for _, parameter := range p.Parameters {
		if !parameter.Value.Free() {
			c.scope[parameter.Name] = g.Const(parameter.Value.Number())
		}
	}
	for _, t := range p.Tables {
		defineTable(g, t)
	}
	for _, d := range p.Definitions {
		if node, err := g.Parse(d.Expr, c.scope); err == nil {
			c.scope[d.Name] = node
		}
	}
	return c
}

// placing resolves the values that place an obstacle, but for the formulas that move it.
func (r *resolver) placing(c **clock, v *spec.Value, at ...string) {
	if v.Formula() != "" && r.Err == nil {
		if *c == nil {
			*c = newClock(r.problem)
		}
		node, err := (*c).graph.Parse(v.Formula(), (*c).scope)
		if err != nil {
			r.Fail(spec.Path(slices.Clone(at)).Errorf("%v (an obstacle's place may use t, tables, parameters and pi)", err))
		}
		if number, still := (*c).graph.Constant(node); err == nil && !still {
			return
		} else if err == nil && !math.IsNaN(number) {
			*v = spec.Num(number)
		}
	}
	r.value(v, at...)
}

// motionOf compiles the motion of a resolved obstacle.
func (c *clock) motionOf(o *spec.Obstacle, index int) (geom.Motion, error) {
	node := func(v spec.Value) expr.Node {
		if v.Formula() == "" {
			return c.graph.Const(v.Number())
		}
		parsed, _ := c.graph.Parse(v.Formula(), c.scope) // as Resolve has done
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
		return nil, inWorld("obstacles", index, "center").Errorf("is %v at t = 0, and must be finite", start.Center[:min(len(o.Center), len(center))])
	case !num.Finite(start.Angle):
		return nil, inWorld("obstacles", index, "angle").Errorf("is %v at t = 0, and must be finite", start.Angle)
	}
	return m, nil
}

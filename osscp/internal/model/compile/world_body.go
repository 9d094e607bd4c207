package compile

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func partHasVector(p spec.Part) bool {
	return len(p.Center) == 1 || len(p.Attitude) == 1 || len(p.Size) == 1
}

func (e *expansion) part(p *spec.Part, at spec.Path) {
	expressions := func(list *[]string, key string) {
		if len(*list) == 1 {
			*list = spec.NamesOf(e.vector(spec.Formula((*list)[0]), at.Key(key)), spec.Value.Formula)
		}
	}
	expressions(&p.Center, "center")
	expressions(&p.Attitude, "attitude")
	e.list(&p.Size, at.Key("size"))
}

func (r *resolver) part(p *spec.Part, index string) {
	r.value(&p.Radius, "world", "body", index, "radius")
	r.values(unshare(&p.Size), "world", "body", index, "size")
	r.rows(unshare(&p.Polygon), "world", "body", index, "polygon")
}

// placing parses an expression that places a part.
func (l *lowering) placing(at spec.Path, text string) expr.Node {
	node := l.use(at, text)
	if l.out.Graph.Uses(node, l.out.Symbols.Variables[l.out.NX:]...) {
		l.Fail(at.Errorf("uses a control, but the state alone must place the vehicle"))
	}
	return node
}

func (l *lowering) part(at spec.Path, part spec.Part, position []expr.Node) ocp.Part {
	dim, lowered := l.problem.World.Dim(), ocp.Part{Center: position}
	if len(part.Center) > 0 {
		lowered.Center = nil
	}
	for _, text := range part.Center {
		lowered.Center = append(lowered.Center, l.placing(at.Key("center"), text))
	}
	if len(lowered.Center) != dim {
		l.Fail(at.Key("center").Errorf("has %d entries, but the world has %d axes", len(lowered.Center), dim))
	}
	g, angle := l.out.Graph, expr.Zero
	switch turned := part.Angle != "" || len(part.Attitude) > 0; {
	case len(part.Size)+len(part.Polygon) == 0:
		if turned {
			l.Fail(at.Errorf("only a box, with a size, or a polygon takes an angle or an attitude"))
		}
		return lowered
	case len(part.Attitude) > 0:
		if len(part.Attitude) != 4 || dim != 3 || part.Angle != "" {
			l.Fail(at.Key("attitude").Errorf("needs w, x, y and z, a world of three axes, and no angle beside it"))
			return lowered
		}
		var q [4]expr.Node
		for i, text := range part.Attitude {
			q[i] = l.placing(at.Key("attitude"), text)
		}
		lowered.Axes = rotation(g, q)
		return lowered
	case turned:
		angle = l.placing(at.Key("angle"), part.Angle)
	}
	sin, cos := g.Sin(angle), g.Cos(angle)
	for _, axis := range [][]expr.Node{{cos, sin, expr.Zero}, {g.Neg(sin), cos, expr.Zero},
		{expr.Zero, expr.Zero, expr.One}}[:dim] {
		lowered.Axes = append(lowered.Axes, axis[:dim])
	}
	return lowered
}

// rotation returns the body's axes for the quaternion q, of any length.
func rotation(g *expr.Graph, q [4]expr.Node) [][]expr.Node {
	length := expr.Zero
	for _, c := range q {
		length = g.Add(length, g.Mul(c, c))
	}
	twice := g.Div(g.Const(2), length)
	term := func(i, j int) expr.Node { return g.Mul(twice, g.Mul(q[i], q[j])) }
	axes := make([][]expr.Node, 3)
	for a := range axes {
		b, c := (a+1)%3, (a+2)%3
		axes[a] = make([]expr.Node, 3)
		axes[a][a] = g.Sub(expr.One, g.Add(term(b+1, b+1), term(c+1, c+1)))
		axes[a][b] = g.Add(term(a+1, b+1), term(0, c+1))
		axes[a][c] = g.Sub(term(a+1, c+1), term(0, b+1))
	}
	return axes
}

func (b *binding) part(index int, p *spec.Part) geom.Shape {
	if shape, ok := b.solid(p.Radius, p.Size, p.Polygon, "body", index); ok {
		return shape
	}
	at := inWorld("body", index, "polygon")
	if b.data.World.Dim != 2 {
		b.Fail(at.Errorf("a footprint needs a world of two axes; in three, build the body of boxes and balls"))
	}
	shape, err := geom.NewFootprint(b.vertices(p.Polygon, geom.MostFootprintVertices, at))
	if err != nil {
		b.Fail(at.Errorf("%v", err))
	}
	return shape
}

package osscp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// dim returns the number of the world's axes, which is zero for no world.
func (w *World) dim() int {
	if len(w.Position) == 0 && len(w.Body) > 0 {
		return len(w.Body[0].Center)
	}
	return len(w.Position)
}

func (l *lowering) world() {
	w, at := &l.problem.World, path{"world"}
	if len(w.Position)+len(w.Body)+len(w.Obstacles)+len(w.Terrain) == 0 && !w.Radius.given && w.Map == nil {
		return
	}
	if dim := w.dim(); dim != 2 && dim != 3 || len(w.Position) == 0 && len(w.Terrain) > 0 {
		l.fail(at.key("position").errorf("must name the two or three states that place the vehicle"))
		return
	}
	var position []expr.Node
	for _, name := range w.Position {
		j := l.state(at.key("position"), name)
		if slices.Contains(l.spec.Position, j) {
			l.fail(at.key("position").errorf("names %q twice", name))
		}
		l.spec.Position, position = append(l.spec.Position, j), append(position, l.spec.Symbols.Variables[j])
	}
	if len(w.Body) == 0 {
		l.spec.Parts = []ocp.Part{{Center: position}}
	} else if w.Radius.given {
		l.fail(at.key("radius").errorf("give radius or body, not both"))
	}
	for i, part := range w.Body {
		l.spec.Parts = append(l.spec.Parts, l.part(at.key("body").index(i), part, position))
	}
	for _, field := range w.Terrain {
		cost := l.field(field, position)
		for i := range l.spec.Phases {
			l.spec.Phases[i].Stage = l.spec.Graph.Add(l.spec.Phases[i].Stage, cost)
		}
	}
}

// placing parses an expression that places a part.
func (l *lowering) placing(at path, text string) expr.Node {
	node := l.use(at, text)
	if l.spec.Graph.Uses(node, l.spec.Symbols.Variables[l.spec.NX:]...) {
		l.fail(at.errorf("uses a control, but the state alone must place the vehicle"))
	}
	return node
}

func (l *lowering) part(at path, part Part, position []expr.Node) ocp.Part {
	dim, lowered := l.problem.World.dim(), ocp.Part{Center: position}
	if len(part.Center) > 0 {
		lowered.Center = nil
	}
	for _, text := range part.Center {
		lowered.Center = append(lowered.Center, l.placing(at.key("center"), text))
	}
	if len(lowered.Center) != dim {
		l.fail(at.key("center").errorf("has %d entries, but the world has %d axes", len(lowered.Center), dim))
	}
	g, angle := l.spec.Graph, expr.Zero
	switch turned := part.Angle != "" || len(part.Attitude) > 0; {
	case len(part.Size)+len(part.Polygon) == 0:
		if turned {
			l.fail(at.errorf("only a box, with a size, or a polygon takes an angle or an attitude"))
		}
		return lowered
	case len(part.Attitude) > 0:
		if len(part.Attitude) != 4 || dim != 3 || part.Angle != "" {
			l.fail(at.key("attitude").errorf("needs w, x, y and z, a world of three axes, and no angle beside it"))
			return lowered
		}
		var q [4]expr.Node
		for i, text := range part.Attitude {
			q[i] = l.placing(at.key("attitude"), text)
		}
		lowered.Axes = rotation(g, q)
		return lowered
	case turned:
		angle = l.placing(at.key("angle"), part.Angle)
	}
	sin, cos := g.Sin(angle), g.Cos(angle)
	for _, axis := range [][]expr.Node{{cos, sin, expr.Zero}, {g.Neg(sin), cos, expr.Zero}, {expr.Zero, expr.Zero, expr.One}}[:dim] {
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

// field returns a field's cost. Its uniforms are the amplitude, the center, and then
// the coefficients of the exponent, in the order in which binding.field writes them.
func (l *lowering) field(f Field, position []expr.Node) expr.Node {
	g := l.spec.Graph
	amplitude, first := g.Uniform()
	l.terrainAt = append(l.terrainAt, first)
	offset := make([]expr.Node, len(position))
	for i := range offset {
		center, _ := g.Uniform()
		offset[i] = g.Sub(position[i], center)
	}
	exponent := expr.Zero
	for i := range offset {
		for j := range offset[:i+1] {
			if i == j || len(f.Covariance) > 0 {
				coefficient, _ := g.Uniform()
				exponent = g.Add(exponent, g.Mul(coefficient, g.Mul(offset[i], offset[j])))
			}
		}
	}
	return g.Mul(amplitude, g.Exp(exponent))
}

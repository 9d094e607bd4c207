package osscp

import (
	"cmp"
	"math"
	"strconv"
	"sync"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func (b *binding) world() {
	w := &b.problem.World
	dim := w.dim()
	if b.data.World.Dim = dim; len(w.Obstacles) > limits.Obstacles {
		b.fail(path{"world", "obstacles"}.errorf("%d obstacles are beyond the limit of %d", len(w.Obstacles), limits.Obstacles))
		return
	}
	if dim == 0 {
		if len(w.Obstacles) > 0 || w.Map != nil {
			b.fail(path{"world", "position"}.errorf("obstacles need the two or three states that place the vehicle"))
		}
		return
	}
	if w.Radius.number < 0 {
		b.fail(path{"world", "radius"}.errorf("is %v, and cannot be negative", w.Radius.number))
	}
	if w.Margin.number < 0 {
		b.fail(path{"world", "margin"}.errorf("is %v, and cannot be negative", w.Margin.number))
	}
	var parts []geom.Shape
	if len(w.Body) == 0 {
		parts = []geom.Shape{{Radius: w.Radius.number}}
	}
	for i := range w.Body {
		parts = append(parts, b.part(i, &w.Body[i]))
	}
	obstacles := make([]geom.Obstacle, 0, len(w.Obstacles)+1)
	clock := sync.OnceValue(func() *clock { return newClock(b.problem) })
	for i := 0; i < len(w.Obstacles) && b.err == nil; i++ {
		o := &w.Obstacles[i]
		if obstacles = append(obstacles, b.obstacle(i, o)); o.moves() {
			var err error
			obstacles[i].Motion, err = clock().motionOf(o, i)
			b.fail(err)
		}
	}
	if w.Map != nil {
		o, err := w.Map.obstacle(w.UnknownFree)
		b.fail(err)
		obstacles = append(obstacles, o)
	}
	for i, f := range w.Terrain {
		b.field(i, f)
	}
	if b.err == nil {
		b.data.World = geom.NewWorld(dim, parts, obstacles, w.Margin.number)
	}
}

// inWorld returns the path to an entry of one of the world's lists.
func inWorld(list string, index int, keys ...string) path {
	return path{"world", list}.index(index).key(keys...)
}

func numbersOf(values []Value) (v geom.Vec) {
	for i := range min(len(values), len(v)) {
		v[i] = values[i].number
	}
	return v
}

func (b *binding) vec(values []Value, list string, index int, key string) geom.Vec {
	if dim := b.data.World.Dim; len(values) != dim {
		b.fail(inWorld(list, index, key).errorf("has %d entries, but the world has %d axes", len(values), dim))
	}
	return numbersOf(values)
}

// solid returns a ball or a box. It reports false for a polygon, and after a mistake.
func (b *binding) solid(radius Value, size []Value, polygon [][]Value, list string, index int) (geom.Shape, bool) {
	switch {
	case len(polygon) > 0:
		if radius.given || len(size) > 0 {
			b.fail(inWorld(list, index).errorf("has a polygon, so it takes no radius or size"))
		}
		return geom.Shape{}, false
	case radius.given == (len(size) > 0):
		b.fail(inWorld(list, index).errorf("needs a radius or a size, and not both; or else a polygon"))
		return geom.Shape{}, false
	}
	if b.positive(radius, "world", list, strconv.Itoa(index), "radius"); radius.given {
		return geom.Shape{Radius: radius.number}, true
	}
	for _, side := range size {
		b.positive(side, "world", list, strconv.Itoa(index), "size")
	}
	return geom.Shape{Box: true, Half: b.vec(size, list, index, "size").Scale(0.5)}, true
}

// vertices returns a polygon's vertices, or nil after a mistake.
func (b *binding) vertices(polygon [][]Value, most int, at path) []geom.Vec {
	if len(polygon) > most {
		b.fail(at.errorf("%d vertices are beyond the limit of %d", len(polygon), most))
	}
	vertices := make([]geom.Vec, len(polygon))
	for i, v := range polygon {
		if vertices[i] = numbersOf(v); len(v) != 2 {
			b.fail(at.index(i).errorf("has %d entries, but a vertex is [x, y]", len(v)))
		}
	}
	if b.err != nil {
		return nil
	}
	return vertices
}

func (b *binding) part(index int, p *Part) geom.Shape {
	if shape, ok := b.solid(p.Radius, p.Size, p.Polygon, "body", index); ok {
		return shape
	}
	at := inWorld("body", index, "polygon")
	if b.data.World.Dim != 2 {
		b.fail(at.errorf("a footprint needs a world of two axes; in three, build the body of boxes and balls"))
	}
	shape, err := geom.NewFootprint(b.vertices(p.Polygon, geom.MostFootprintVertices, at))
	if err != nil {
		b.fail(at.errorf("%v", err))
	}
	return shape
}

func (b *binding) obstacle(index int, o *Obstacle) geom.Obstacle {
	out := geom.Obstacle{Name: cmp.Or(o.Name, strconv.Itoa(index)), Angle: o.Angle.number, Center: numbersOf(o.Center)}
	shape, solid := b.solid(o.Radius, o.Size, o.Polygon, "obstacles", index)
	switch out.Shape = shape; {
	case o.Radius.given && o.Angle.given:
		b.fail(inWorld("obstacles", index, "angle").errorf("only a box or a polygon takes an angle"))
	case !solid:
		b.polygon(index, o, &out)
	case o.Radius.given && len(o.Center) == 2 && b.data.World.Dim == 3:
		out.Shape = geom.Cylinder(shape.Radius)
	default:
		b.vec(o.Center, "obstacles", index, "center")
	}
	if len(o.Height) > 0 {
		b.height(o.Height, &out.Shape, inWorld("obstacles", index, "height"))
	}
	return out
}

// polygon gives an obstacle its outline. One with no center of its own gets the middle of its
// vertices, so that they keep their digits far from the origin.
func (b *binding) polygon(index int, o *Obstacle, out *geom.Obstacle) {
	at := inWorld("obstacles", index, "polygon")
	vertices := b.vertices(o.Polygon, limits.Vertices, at)
	switch {
	case len(vertices) == 0 || len(o.Center) == 2:
	case len(o.Center) > 0:
		b.fail(inWorld("obstacles", index, "center").errorf("has %d entries, but that of a polygon is [x, y]", len(o.Center)))
	case o.Angle.given:
		b.fail(inWorld("obstacles", index, "angle").errorf("needs a center to turn the polygon about"))
	default:
		bounds := geom.Around(vertices[0])
		for _, v := range vertices {
			bounds.Include(v)
		}
		out.Center = bounds.Low.Scale(0.5).Add(0.5, bounds.High)
		for i := range vertices {
			vertices[i] = vertices[i].Sub(out.Center)
		}
	}
	if outline, err := geom.NewPolygon(vertices); err != nil {
		b.fail(at.errorf("%v", err))
	} else {
		out.Shape = geom.Prism(outline)
	}
}

func (b *binding) height(ends []Value, shape *geom.Shape, at path) {
	switch {
	case shape.Outline == nil || b.data.World.Dim != 3:
		b.fail(at.errorf("only a polygon or a cylinder in a world of three axes has a height"))
	case len(ends) != 2 || !(ends[0].or(math.NaN()) < ends[1].or(math.NaN())):
		b.fail(at.errorf("must be [low, high], with low below high"))
	default:
		shape.Bottom, shape.Top = ends[0].number, ends[1].number
	}
}

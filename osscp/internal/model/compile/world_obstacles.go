package compile

import (
	"cmp"
	"math"
	"strconv"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func numbersOf(values []spec.Value) (v geom.Vec) {
	for i := range min(len(values), len(v)) {
		v[i] = values[i].Number()
	}
	return v
}

func (b *binding) vec(values []spec.Value, list string, index int, key string) geom.Vec {
	if dim := b.data.World.Dim; len(values) != dim {
		b.Fail(inWorld(list, index, key).Errorf("has %d entries, but the world has %d axes", len(values), dim))
	}
	return numbersOf(values)
}

// solid returns a ball or a box. It reports false for a polygon, and after a mistake.
func (b *binding) solid(radius spec.Value, size []spec.Value, polygon [][]spec.Value, list string,
	index int) (geom.Shape, bool) {
	switch {
	case len(polygon) > 0:
		if radius.Given() || len(size) > 0 {
			b.Fail(inWorld(list, index).Errorf("has a polygon, so it takes no radius or size"))
		}
		return geom.Shape{}, false
	case radius.Given() == (len(size) > 0):
		b.Fail(inWorld(list, index).Errorf("needs a radius or a size, and not both; or else a polygon"))
		return geom.Shape{}, false
	}
	b.positive(radius, "world", list, strconv.Itoa(index), "radius")
	if radius.Given() {
		return geom.Shape{Radius: radius.Number()}, true
	}
	for _, side := range size {
		b.positive(side, "world", list, strconv.Itoa(index), "size")
	}
	return geom.Shape{Box: true, Half: b.vec(size, list, index, "size").Scale(0.5)}, true
}

// vertices returns a polygon's vertices, or nil after a mistake.
func (b *binding) vertices(polygon [][]spec.Value, most int, at spec.Path) []geom.Vec {
	if len(polygon) > most {
		b.Fail(at.Errorf("%d vertices are beyond the limit of %d", len(polygon), most))
	}
	vertices := make([]geom.Vec, len(polygon))
	for i, v := range polygon {
		vertices[i] = numbersOf(v)
		if len(v) != 2 {
			b.Fail(at.Index(i).Errorf("has %d entries, but a vertex is [x, y]", len(v)))
		}
	}
	if b.Err != nil {
		return nil
	}
	return vertices
}

func obstacleHasVector(o spec.Obstacle) bool { return len(o.Center) == 1 || len(o.Size) == 1 }

func (e *expansion) obstacle(o *spec.Obstacle, at spec.Path) {
	e.list(&o.Center, at.Key("center"))
	e.list(&o.Size, at.Key("size"))
}

func (r *resolver) obstacle(o *spec.Obstacle, index string) {
	for axis := range unshare(&o.Center) {
		r.placing(&o.Center[axis], "world", "obstacles", index, "center")
		if !o.Center[axis].Given() {
			r.Fail(spec.Path{"world", "obstacles", index, "center"}.Errorf("has no value at index %d", axis))
		}
	}
	r.value(&o.Radius, "world", "obstacles", index, "radius")
	r.values(unshare(&o.Size), "world", "obstacles", index, "size")
	r.placing(&o.Angle, "world", "obstacles", index, "angle")
	r.rows(unshare(&o.Polygon), "world", "obstacles", index, "polygon")
	for end := range unshare(&o.Height) {
		r.bound(&o.Height[end], "world", "obstacles", index, "height")
	}
}

func (b *binding) obstacle(index int, o *spec.Obstacle) geom.Obstacle {
	out := geom.Obstacle{Name: cmp.Or(o.Name, strconv.Itoa(index)), Angle: o.Angle.Number(),
		Center: numbersOf(o.Center)}
	shape, solid := b.solid(o.Radius, o.Size, o.Polygon, "obstacles", index)
	out.Shape = shape
	switch {
	case o.Radius.Given() && o.Angle.Given():
		b.Fail(inWorld("obstacles", index, "angle").Errorf("only a box or a polygon takes an angle"))
	case !solid:
		b.polygon(index, o, &out)
	case o.Radius.Given() && len(o.Center) == 2 && b.data.World.Dim == 3:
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
func (b *binding) polygon(index int, o *spec.Obstacle, out *geom.Obstacle) {
	at := inWorld("obstacles", index, "polygon")
	vertices := b.vertices(o.Polygon, limits.Vertices, at)
	switch {
	case len(vertices) == 0 || len(o.Center) == 2:
	case len(o.Center) > 0:
		b.Fail(inWorld("obstacles", index, "center").Errorf("has %d entries, but that of a polygon is [x, y]",
			len(o.Center)))
	case o.Angle.Given():
		b.Fail(inWorld("obstacles", index, "angle").Errorf("needs a center to turn the polygon about"))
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
		b.Fail(at.Errorf("%v", err))
	} else {
		out.Shape = geom.Prism(outline)
	}
}

func (b *binding) height(ends []spec.Value, shape *geom.Shape, at spec.Path) {
	switch {
	case shape.Outline == nil || b.data.World.Dim != 3:
		b.Fail(at.Errorf("only a polygon or a cylinder in a world of three axes has a height"))
	case len(ends) != 2 || !(ends[0].Or(math.NaN()) < ends[1].Or(math.NaN())):
		b.Fail(at.Errorf("must be [low, high], with low below high"))
	default:
		shape.Bottom, shape.Top = ends[0].Number(), ends[1].Number()
	}
}

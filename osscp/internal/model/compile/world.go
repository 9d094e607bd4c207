package compile

import (
	"slices"
	"strconv"
	"sync"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file has the world as a whole. Its parts, obstacles and terrain each have a file with all their stages.

// hasVectorForList reports whether any list that may be given as one vector has one entry.
func hasVectorForList(w *spec.World) bool {
	return len(w.Position) == 1 ||
		slices.ContainsFunc(w.Body, partHasVector) ||
		slices.ContainsFunc(w.Obstacles, obstacleHasVector) ||
		slices.ContainsFunc(w.Terrain, fieldHasVector)
}

// world turns each vector that stands in place of a list into that list.
func (e *expansion) world(w *spec.World) {
	if !hasVectorForList(w) {
		return
	}
	if len(w.Position) == 1 {
		w.Position = e.states(w.Position[0], spec.Path{"world", "position"})
	}
	for i := range unshare(&w.Body) {
		e.part(&w.Body[i], inWorld("body", i))
	}
	for i := range unshare(&w.Obstacles) {
		e.obstacle(&w.Obstacles[i], inWorld("obstacles", i))
	}
	for i := range unshare(&w.Terrain) {
		e.field(&w.Terrain[i], inWorld("terrain", i))
	}
}

// list replaces a list of one vector by its elements.
func (e *expansion) list(list *[]spec.Value, at spec.Path) {
	if len(*list) == 1 {
		*list = e.vector((*list)[0], at)
	}
}

func (r *resolver) rows(rows [][]spec.Value, at ...string) {
	for i := range rows {
		r.values(unshare(&rows[i]), at...)
	}
}

func (r *resolver) world(w *spec.World) {
	r.value(&w.Radius, "world", "radius")
	r.value(&w.Tolerance, "world", "tolerance")
	r.value(&w.Margin, "world", "margin")
	for i := range unshare(&w.Body) {
		r.part(&w.Body[i], strconv.Itoa(i))
	}
	for i := range unshare(&w.Obstacles) {
		r.obstacle(&w.Obstacles[i], strconv.Itoa(i))
	}
	for i := range unshare(&w.Terrain) {
		r.field(&w.Terrain[i], strconv.Itoa(i))
	}
}

func (l *lowering) world() {
	w, at := &l.problem.World, spec.Path{"world"}
	if len(w.Position)+len(w.Body)+len(w.Obstacles)+len(w.Terrain) == 0 && !w.Radius.Given() && w.Map == nil {
		return
	}
	if dim := w.Dim(); dim != 2 && dim != 3 || len(w.Position) == 0 && len(w.Terrain) > 0 {
		l.Fail(at.Key("position").Errorf("must name the two or three states that place the vehicle"))
		return
	}
	var position []expr.Node
	for _, name := range w.Position {
		j := l.state(at.Key("position"), name)
		if slices.Contains(l.out.Position, j) {
			l.Fail(at.Key("position").Errorf("names %q twice", name))
		}
		l.out.Position = append(l.out.Position, j)
		position = append(position, l.out.Symbols.Variables[j])
	}
	if len(w.Body) == 0 {
		l.out.Parts = []ocp.Part{{Center: position}}
	} else if w.Radius.Given() {
		l.Fail(at.Key("radius").Errorf("give radius or body, not both"))
	}
	for i, part := range w.Body {
		l.out.Parts = append(l.out.Parts, l.part(at.Key("body").Index(i), part, position))
	}
	for _, field := range w.Terrain {
		cost := l.field(field, position)
		for i := range l.out.Phases {
			l.out.Phases[i].Stage = l.out.Graph.Add(l.out.Phases[i].Stage, cost)
		}
	}
}

func (b *binding) world() {
	w := &b.problem.World
	dim := w.Dim()
	b.data.World.Dim = dim
	if len(w.Obstacles) > limits.Obstacles {
		b.Fail(spec.Path{"world", "obstacles"}.Errorf("%d obstacles are beyond the limit of %d", len(w.Obstacles),
			limits.Obstacles))
		return
	}
	if dim == 0 {
		if len(w.Obstacles) > 0 || w.Map != nil {
			b.Fail(spec.Path{"world",
				"position"}.Errorf("obstacles need the two or three states that place the vehicle"))
		}
		return
	}
	if w.Radius.Number() < 0 {
		b.Fail(spec.Path{"world", "radius"}.Errorf("is %v, and cannot be negative", w.Radius.Number()))
	}
	if w.Margin.Number() < 0 {
		b.Fail(spec.Path{"world", "margin"}.Errorf("is %v, and cannot be negative", w.Margin.Number()))
	}
	var parts []geom.Shape
	if len(w.Body) == 0 {
		parts = []geom.Shape{{Radius: w.Radius.Number()}}
	}
	for i := range w.Body {
		parts = append(parts, b.part(i, &w.Body[i]))
	}
	obstacles := make([]geom.Obstacle, 0, len(w.Obstacles)+1)
	clock := sync.OnceValue(func() *clock { return newClock(b.problem) })
	for i := 0; i < len(w.Obstacles) && b.Err == nil; i++ {
		o := &w.Obstacles[i]
		obstacles = append(obstacles, b.obstacle(i, o))
		if o.Moves() {
			var err error
			obstacles[i].Motion, err = clock().motionOf(o, i)
			b.Fail(err)
		}
	}
	if w.Map != nil {
		o, err := w.Map.Obstacle(w.UnknownFree)
		b.Fail(err)
		obstacles = append(obstacles, o)
	}
	for i, f := range w.Terrain {
		b.field(i, f)
	}
	if b.Err == nil {
		b.data.World = geom.NewWorld(dim, parts, obstacles, w.Margin.Number())
	}
}

// inWorld returns the path to an entry of one of the world's lists.
func inWorld(list string, index int, keys ...string) spec.Path {
	return spec.Path{"world", list}.Index(index).Key(keys...)
}

package problems

import (
	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) world(f field) osscp.World {
	keys := r.record(f, "position", "obstacles", "terrain", "radius", "body", "tolerance", "map", "unknown", "margin")
	return osscp.World{
		Position:    listOrVector(r, keys["position"], r.text),
		Radius:      r.value(keys["radius"]),
		Body:        listOf(r, keys["body"], r.part),
		Obstacles:   listOf(r, keys["obstacles"], r.obstacle),
		Terrain:     listOf(r, keys["terrain"], r.terrain),
		Tolerance:   r.value(keys["tolerance"]),
		Map:         r.occupancy(keys["map"]),
		UnknownFree: r.choice(keys["unknown"], "blocked", "free") == "free",
		Margin:      r.value(keys["margin"]),
	}
}

// occupancy reads the map that a field names.
func (r *reader) occupancy(f field) *osscp.Map {
	if f.Node == nil || f.Kind == document.Null && f.Text != "" || !r.required(f) ||
		!r.expect(f, document.Scalar, "the name of a map's YAML file") {
		return nil
	}
	m, warnings, err := LoadMapWithWarnings(document.Beside(f.File(), f.Text))
	r.warnings = append(r.warnings, warnings...)
	if err != nil {
		r.keep(&FileError{File: f.File(), Line: f.Line, Cause: f.prefix() + err.Error(), Err: err})
	}
	return m
}

// polygon reads a list of vertices.
func (r *reader) polygon(f field) [][]osscp.Value {
	if f.is(document.List) && len(f.Items) == 0 {
		r.fail(f, "the list of vertices is empty")
	}
	return listOf(r, f, r.values)
}

func (r *reader) part(f field) osscp.Part {
	keys := r.record(f, "name", "center", "radius", "size", "angle", "attitude", "polygon")
	return osscp.Part{
		Name:     r.text(keys["name"]),
		Center:   listOrVector(r, keys["center"], r.expression),
		Radius:   r.value(keys["radius"]),
		Size:     listOrVector(r, keys["size"], r.value),
		Angle:    r.expression(keys["angle"]),
		Attitude: listOrVector(r, keys["attitude"], r.expression),
		Polygon:  r.polygon(keys["polygon"]),
	}
}

func (r *reader) obstacle(f field) osscp.Obstacle {
	keys := r.record(f, "name", "center", "radius", "size", "polygon", "angle", "height")
	return osscp.Obstacle{
		Name:    r.text(keys["name"]),
		Center:  listOrVector(r, keys["center"], r.value),
		Radius:  r.value(keys["radius"]),
		Size:    listOrVector(r, keys["size"], r.value),
		Angle:   r.value(keys["angle"]),
		Polygon: r.polygon(keys["polygon"]),
		Height:  r.values(keys["height"]),
	}
}

func (r *reader) terrain(f field) osscp.Field {
	keys := r.record(f, "center", "sigma", "amplitude", "covariance")
	return osscp.Field{
		Center:     listOrVector(r, keys["center"], r.value),
		Sigma:      listOrVector(r, keys["sigma"], r.value),
		Covariance: listOf(r, keys["covariance"], r.values),
		Amplitude:  r.value(keys["amplitude"]),
	}
}

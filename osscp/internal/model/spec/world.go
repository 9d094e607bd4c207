package spec

import "slices"

// World mirrors osscp.World.
type World struct {
	Position    []string
	Radius      Value
	Body        []Part
	Obstacles   []Obstacle
	Terrain     []Field
	Tolerance   Value
	Map         *Map
	UnknownFree bool
	Margin      Value
}

// Obstacle mirrors osscp.Obstacle.
type Obstacle struct {
	Name    string
	Center  []Value
	Radius  Value
	Size    []Value
	Angle   Value
	Polygon [][]Value
	Height  []Value
}

// Part mirrors osscp.Part.
type Part struct {
	Name     string
	Center   []string
	Radius   Value
	Size     []Value
	Angle    string
	Attitude []string
	Polygon  [][]Value
}

// Field mirrors osscp.Field.
type Field struct {
	Center     []Value
	Sigma      []Value
	Covariance [][]Value
	Amplitude  Value
}

// Dim returns the number of the world's axes, which is zero for no world.
func (w *World) Dim() int {
	if len(w.Position) == 0 && len(w.Body) > 0 {
		return len(w.Body[0].Center)
	}
	return len(w.Position)
}

// Moves reports whether a resolved obstacle's place depends on the time.
func (o *Obstacle) Moves() bool {
	return o.Angle.formula != "" || slices.ContainsFunc(o.Center, func(v Value) bool { return v.formula != "" })
}

package ocp

import "github.com/osscp/osscp-go/osscp/internal/world/geom"

// Place returns the position at node k of z.
func (p *Instance) Place(z []float64, k int) (place geom.Vec) {
	for axis, j := range p.Position {
		place[axis] = z[p.Mesh.Index(k, j)]
	}
	return place
}

// SetPlace sets the position at node k of z.
func (p *Instance) SetPlace(z []float64, k int, place geom.Vec) {
	for axis, j := range p.Position {
		z[p.Mesh.Index(k, j)] = place[axis]
	}
}

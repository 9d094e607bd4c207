package stack

import "github.com/osscp/osscp-go/osscp/internal/model/mesh"

// Shared is the entries of a trajectory that all cases have in common. The cases have one mesh.
type Shared struct {
	Mesh *mesh.Mesh
	// Places lists the entries, in order.
	Places []int
}

// Agree makes the shared entries of the trajectories equal to the last bit. They get the values of the first, as
// project leaves them, which moves a trajectory within the bounds of case i.
func (s Shared) Agree(zs [][]float64, project func(i int, z []float64)) {
	last := zs[0]
	for i, z := range zs {
		s.copy(z, last)
		project(i, z)
		last = z
	}
	for _, z := range zs {
		s.copy(z, last)
		s.Mesh.SumLengths(z)
		s.Mesh.RepeatControls(z)
	}
}

func (s Shared) copy(to, from []float64) {
	for _, place := range s.Places {
		to[place] = from[place]
	}
}

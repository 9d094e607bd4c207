package search

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// alike is the Distance within which two trajectories are one minimum.
const alike = 0.02

// Same reports whether two trajectories are one local minimum.
func Same(a, b ocp.Trajectory, scale []float64) bool { return Distance(a, b, scale) < alike }

// Distance returns the largest difference of the states of two trajectories at equal shares of their phases, as a
// share of each state's scale or its range along a. With a world, only positions count.
func Distance(a, b ocp.Trajectory, scale []float64) (distance float64) {
	p := a.Instance
	if !b.Instance.Mesh.Same(p.Mesh) {
		b = b.On(p)
	}
	for j := range p.NX {
		if len(p.Position) > 0 && !slices.Contains(p.Position, j) {
			continue
		}
		size := max(scale[j], p.Mesh.Span(a.Z, j))
		for k, node := range p.Mesh.Nodes(a.Z) {
			distance = max(distance, math.Abs(node[j]-b.Z[p.Mesh.Index(k, j)])/size)
		}
	}
	return distance
}

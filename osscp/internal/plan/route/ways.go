package route

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
)

// route turns a way of the forward search into a sketch on the problem's grid.
func (f *forward) route(way pathfind.Way[state]) Route {
	p, layers := f.problem, f.onLayers(way.Nodes)
	end := 1.0
	if !f.free {
		end = f.duration / layers.Duration()
	}
	sketch := guess.Sketch{Trajectory: p.At(layers.Instance.Window(layers.Z, p, 0, end))}
	meetFinalValues(sketch.Trajectory)
	sketch.Weights = slices.Repeat([]float64{guess.Loose}, p.NZ)
	for _, j := range p.Position {
		sketch.Weights[j] = guess.Firm
	}
	if len(p.World.Moving()) > 0 { // this search tells ways apart only by what stands still
		way.Signature = f.scene.Signature(sketch.Trajectory)
	}
	return Route{Sketch: sketch, Signature: way.Signature}
}

// onLayers returns the trajectory through nodes, on a grid with a step for each layer.
func (f *forward) onLayers(nodes []node) ocp.Trajectory {
	nx, reference, steps := f.problem.NX, f.scene.reference.Z, len(nodes)-1
	p := f.problem.OnGrid(steps, false)
	z := make([]float64, p.Mesh.Size)
	for k, variables := range p.Mesh.Nodes(z) {
		copy(variables, nodes[k].State[:nx])
		copy(variables[nx:], f.controls[nodes[min(k+1, steps)].Move])
	}
	p.Align(z, reference)
	p.Mesh.SetDuration(z, f.duration*float64(steps*f.stride)/float64(f.problem.Mesh.Steps))
	copy(p.Mesh.Unknowns(z), f.problem.Mesh.Unknowns(reference))
	// A last layer that was cut short is continued to its full length.
	stretch := float64(f.stride) / float64(f.stepOf(steps)-f.stepOf(steps-1))
	last, before := p.Mesh.Node(z, steps), p.Mesh.Node(z, steps-1)
	for j := range nx {
		last[j] += (stretch - 1) * (last[j] - before[j])
	}
	return p.At(z)
}

// meetFinalValues bends the last part of a trajectory onto the final values of its states.
func meetFinalValues(t ocp.Trajectory) {
	const power = 8 // of the time, so that the first half hardly moves
	p := t.Instance
	for j := range p.NX {
		off := p.FinalValue(t.Z, j) - t.Z[p.Mesh.Index(p.Mesh.Last, j)]
		for k := 0; k <= p.Mesh.Last && !math.IsNaN(off); k++ {
			t.Z[p.Mesh.Index(k, j)] += off * math.Pow(p.Mesh.Progress(t.Z, k), power)
		}
	}
}

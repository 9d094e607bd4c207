package ocp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Align moves the angles of z by whole turns, and its quaternions by their sign, so
// that they are continuous and start nearest to the first node of reference.
func (p *Instance) Align(z, reference []float64) {
	before := reference
	for _, node := range p.Mesh.Nodes(z) {
		for j, angle := range p.Angle {
			if angle {
				node[j] -= turn * math.Round((node[j]-before[j])/turn)
			}
		}
		for _, q := range p.Quaternions {
			dot := 0.0
			for _, j := range q {
				dot += node[j] * before[j]
			}
			for i := 0; dot < 0 && i < len(q); i++ {
				node[q[i]] = -node[q[i]]
			}
		}
		before = node
	}
}

// EndLike bends the angles of z that have a final value, so that they meet it on the
// same branch as reference does. Trajectories can only agree if they do.
func (p *Instance) EndLike(z, reference []float64) {
	for j, angle := range p.Angle {
		if turns := p.FinalValue(reference, j) - p.FinalValue(z, j); angle && !math.IsNaN(turns) {
			for k, node := range p.Mesh.Nodes(z) {
				node[j] += turns * float64(k) / float64(p.Mesh.Last)
			}
		}
	}
}

// Normalise gives the quaternions of z unit length.
func (p *Instance) Normalise(z []float64) {
	for _, q := range p.Quaternions {
		for _, node := range p.Mesh.Nodes(z) {
			length := math.Hypot(math.Hypot(node[q[0]], node[q[1]]), math.Hypot(node[q[2]], node[q[3]]))
			for i := 0; length > 0 && i < len(q); i++ {
				node[q[i]] /= length
			}
		}
	}
}

// Resample returns the trajectory z of p on the mesh of another instance.
func (p *Instance) Resample(z []float64, to *Instance) []float64 { return p.Window(z, to, 0, 1) }

// Window is Resample for a part of z, as [mesh.Mesh.Window] takes it.
func (p *Instance) Window(z []float64, to *Instance, start, end float64) []float64 {
	out := p.Mesh.Window(z, to.Mesh, start, end)
	to.Normalise(out)
	return out
}

// TiedAngles returns the pairs of angles that cannot turn a whole turn apart, as those of a car and
// its trailer: both stand in the rate of one of them, or in a constraint that holds everywhere. It uses
// the graph.
func (p *Problem) TiedAngles() (pairs [][2]int) {
	both := func(root expr.Node, a, b int) bool {
		return p.Graph.Uses(root, p.Symbols.Variables[a]) && p.Graph.Uses(root, p.Symbols.Variables[b])
	}
	for b := range p.NX {
		for a := 0; a < b && p.Angle[b]; a++ {
			if p.Angle[a] && slices.ContainsFunc(p.Phases, func(phase Phase) bool {
				return both(phase.Dynamics[a], a, b) != both(phase.Dynamics[b], a, b) ||
					slices.ContainsFunc(phase.Constraints, func(c Constraint) bool {
						return len(c.At) == 0 && both(p.Graph.Sub(c.Left, c.Right), a, b)
					})
			}) {
				pairs = append(pairs, [2]int{a, b})
				break
			}
		}
	}
	return pairs
}

// TurnTogether bends the second angle of each pair by whole turns, so that it ends as far from the first
// as it starts.
func (p *Instance) TurnTogether(z []float64, pairs [][2]int) {
	last := p.Mesh.Node(z, p.Mesh.Last)
	for _, pair := range pairs {
		a, b := pair[0], pair[1]
		turns := math.Round((last[a] - z[a] - last[b] + z[b]) / turn)
		for k, node := range p.Mesh.Nodes(z) {
			node[b] += turns * turn * p.Mesh.Progress(z, k)
		}
	}
}

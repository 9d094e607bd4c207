package route

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// waypoint is a node at which the position is constrained, by its number within its phase. As in ocp.Constraint.At, −1
// stands for the last, so a waypoint between phases holds on every mesh.
type waypoint struct{ phase, node int }

// on returns the number of the waypoint's node in a mesh.
func (w waypoint) on(m *mesh.Mesh) int {
	phase := &m.Phases[w.phase]
	if w.node < 0 {
		return phase.Last
	}
	return min(phase.First+w.node, phase.Last)
}

// findWaypoints returns the ends of the legs, the last of which is the goal. The reference says where a waypoint is,
// and one within a phase counts only if that is solved. Waypoints within the distance apart count as one.
func findWaypoints(reference ocp.Trajectory, uses []ocp.PositionUse, solved bool, apart float64) (ends []waypoint) {
	p := reference.Instance
	var candidates []waypoint
	for i, phase := range p.Mesh.Phases {
		for _, node := range uses[i].Nodes {
			if solved && 0 < node && node < phase.Steps {
				candidates = append(candidates, waypoint{i, node})
			}
		}
		if i+1 < len(p.Phases) && pinsJoint(p, uses, i) {
			candidates = append(candidates, waypoint{i, -1})
		}
	}
	before := p.Place(reference.Z, 0)
	for _, w := range candidates {
		if at := p.Place(reference.Z, w.on(p.Mesh)); at.Sub(before).Norm() > apart {
			ends, before = append(ends, w), at
		}
	}
	if len(ends) > 0 && p.Place(reference.Z, p.Mesh.Last).Sub(before).Norm() <= apart {
		ends = ends[:len(ends)-1]
	}
	return append(ends, waypoint{len(p.Phases) - 1, -1})
}

// pinsJoint reports whether a given value or a constraint holds the position where a phase meets the next.
func pinsJoint(p *ocp.Instance, uses []ocp.PositionUse, i int) bool {
	phase, nodes := &p.Mesh.Phases[i], uses[i].Nodes
	return slices.Contains(nodes, -1) || slices.Contains(nodes, phase.Steps) || slices.Contains(uses[i+1].Nodes, 0) ||
		slices.ContainsFunc(p.Position, func(j int) bool { return !math.IsNaN(givenAt(p, phase.Last, j)) })
}

// givenAt returns the value that state j must have at node k, or NaN. Between phases it may be given on either side.
func givenAt(p *ocp.Instance, k, j int) float64 {
	value := p.Given(k, j)
	for _, other := range [2]int{k - 1, k + 1} {
		if math.IsNaN(value) && 0 <= other && other <= p.Mesh.Last && p.Mesh.PhaseOf(other) != p.Mesh.PhaseOf(k) {
			value = p.Given(other, j)
		}
	}
	return value
}

// nodeRange is the nodes from first to last.
type nodeRange struct{ first, last int }

// legNodes returns the nodes of a leg in a mesh. A leg that follows the end of a phase starts in the next.
func (s *Scene) legNodes(m *mesh.Mesh, leg int) nodeRange {
	nodes := nodeRange{0, s.ends[leg].on(m)}
	if leg > 0 {
		nodes.first = s.ends[leg-1].on(m)
		if s.ends[leg-1].node < 0 {
			nodes.first++
		}
	}
	return nodes
}

// byPhase cuts a range of nodes into those of each phase.
func (r nodeRange) byPhase(m *mesh.Mesh) (pieces []nodeRange) {
	for _, phase := range m.Phases[m.PhaseOf(r.first) : m.PhaseOf(r.last)+1] {
		pieces = append(pieces, nodeRange{max(phase.First, r.first), min(phase.Last, r.last)})
	}
	return pieces
}

// change returns by how much a quantity, with a value at each node, changes over the range.
func (r nodeRange) change(values []float64) float64 { return values[r.last] - values[r.first] }

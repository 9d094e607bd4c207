package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Allowed tells a solver what the loose rule allows between the nodes of one trajectory, so that it spends
// rows only where they are needed. It judges nothing, and lasts until the next call of its Checker.
type Allowed struct{ c *Checker }

// Allowed returns what is allowed along a trajectory.
func (c *Checker) Allowed(t ocp.Trajectory) Allowed {
	c.bind(context.Background(), t, Options{})
	c.obstacles.begin()
	return Allowed{c}
}

// BeyondBound returns how far variable j may pass its bounds.
func (a Allowed) BeyondBound(j int) float64 {
	return a.c.allowances.from(math.NaN(), j, inStep)
}

// Size returns the size that would give variable j its allowance with no floor. That is far above its noise.
func (a Allowed) Size(j int) float64 {
	v := &a.c.allowances.loose[j]
	return v.Size + (v.floor+v.rounding)/AtNodes
}

// InObstacle returns how deep a part may be in an obstacle.
func (a Allowed) InObstacle(part, obstacle int) float64 {
	return a.c.obstacles.allowed(part, obstacle, 0, inStep)
}

// InConstraint returns by how much a constraint that holds everywhere may fail at a place, where the
// states have the given values.
func (a Allowed) InConstraint(id int, at Place, states []float64) float64 {
	s := &a.c.subject
	phase := &s.program.phases[s.instance.Mesh.PhaseOf(at.Node)]
	rows := phase.everywhere
	if len(phase.soft) > 0 && s.instance.Prices[id] > 0 {
		rows = phase.soft
	}
	row := &rows[slices.IndexFunc(rows, func(row constraint) bool { return row.ID == id })]
	point := s.layOut(at.Node, whole).pointAt(at.Fraction, s.node)
	copy(point, states)
	return a.c.constraints.allowance.at(site{row, at.Node, point, inStep}, math.Inf(1))
}

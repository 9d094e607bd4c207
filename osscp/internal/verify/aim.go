package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// This file tells a solver what the check will allow between the nodes of a trajectory, so that
// it spends rows only where they are needed. Nothing here judges anything.

// Allowed answers for one trajectory, until the next call of its Checker.
type Allowed struct{ c *Checker }

// Allowed returns what the loose rule allows along a trajectory.
func (c *Checker) Allowed(t ocp.Trajectory) Allowed {
	c.bind(context.Background(), t, Options{})
	c.beginObstacles()
	return Allowed{c}
}

// BeyondBound returns how far variable j may pass its bounds between nodes.
func (a Allowed) BeyondBound(j int) float64 { return a.c.allowances[j].Between }

// InObstacle returns how deep a part may be in an obstacle between nodes.
func (a Allowed) InObstacle(part, obstacle int) float64 {
	return a.c.obstacleAllowance(part, obstacle, BetweenNodes)
}

// InConstraint returns by how much a constraint that holds everywhere may fail at a place
// between nodes, where the states have the given values.
func (a Allowed) InConstraint(id int, at Place, states []float64) float64 {
	c := a.c
	rows := c.program.phases[c.instance.Mesh.PhaseOf(at.Node)].everywhere
	row := &rows[slices.IndexFunc(rows, func(row constraint) bool { return row.ID == id })]
	point := c.layOut(at.Node, whole).pointAt(at.Fraction, c.node)
	copy(point, states)
	return c.allowed(row, at.Node, point, true, math.Inf(1))
}

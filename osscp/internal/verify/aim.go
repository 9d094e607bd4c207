package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// This file tells a solver what the check will allow between the nodes of a trajectory, so that
// it spends rows only where they are needed. Nothing here judges anything.

// Turn chooses the trajectory that the Allowed methods answer for, until the next call of any other.
func (c *Checker) Turn(p *ocp.Instance, z []float64) {
	c.bind(p, z)
	c.beginObstacles()
}

// AllowedBeyondBound returns how far variable j may pass its bounds between nodes.
func (c *Checker) AllowedBeyondBound(j int) float64 { return c.allowances[j].Between }

// AllowedInObstacle returns how deep a part may be in an obstacle between nodes.
func (c *Checker) AllowedInObstacle(part, obstacle int) float64 {
	return c.obstacleAllowance(part, obstacle, BetweenNodes)
}

// AllowedInConstraint returns by how much a constraint that holds everywhere may fail at a place
// between nodes, where the states have the given values.
func (c *Checker) AllowedInConstraint(id int, at Place, states []float64) float64 {
	rows := c.program.phases[c.instance.Mesh.PhaseOf(at.Node)].everywhere
	row := &rows[slices.IndexFunc(rows, func(row constraint) bool { return row.ID == id })]
	point := c.layOut(at.Node, whole).pointAt(at.Fraction, c.node)
	copy(point, states)
	return c.allowed(row, at.Node, point, true, math.Inf(1))
}

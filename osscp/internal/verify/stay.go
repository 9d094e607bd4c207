package verify

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Stay judges a vehicle that stands where t ends, from then until a later time, among the obstacles. It also
// returns a time from which it is no longer struck, or zero if it never is.
func (c *Checker) Stay(t ocp.Trajectory, until float64) (violations []Violation, clearFrom float64) {
	p, z, m := t.Instance, t.Z, t.Instance.Mesh
	arrival, dt := m.Duration(z), m.Dt(z, m.Last)
	if len(p.World.Moving()) == 0 || !(until > arrival) || !num.Finite(until/dt) {
		return nil, 0
	}
	c.begin(context.Background(), t, Options{})
	for i, v := range c.point(m.Last) {
		c.piece.curves[i] = curve{v}
	}
	// The stay is cut into pieces, as fractions of a step that goes on from the last node.
	length := (until - arrival) / checkSlots
	for slot := range checkSlots {
		from := float64(slot) * length
		c.piece.node, c.piece.fractions, c.piece.curves[p.NZ+atTime] = m.Last, span{from / dt, (from + length) / dt}, curve{arrival + from, length}
		clear(c.inSteps)
		if c.searchObstacles(); len(c.inSteps) > 0 {
			clearFrom = math.Min(arrival+from+length, until)
		}
	}
	c.reportObstacles()
	return c.verdict.Violations, clearFrom
}

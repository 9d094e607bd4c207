package verify

import (
	"context"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Stay judges a vehicle that stands where t ends, from then until a later time, among the obstacles and by
// the loose rule. It also returns a time from which it is no longer struck, or zero if it never is.
func (c *Checker) Stay(t ocp.Trajectory, until float64) (violations []Violation, clearFrom float64) {
	c.bind(context.Background(), t, Options{})
	return c.stay(until)
}

func (c *Checker) stay(until float64) (violations []Violation, clearFrom float64) {
	s := &c.subject
	p, m := s.instance, s.instance.Mesh
	arrival, dt := m.Duration(s.z), m.Dt(s.z, m.Last)
	if len(p.World.Moving()) == 0 || !(until > arrival) || !num.Finite(until/dt) {
		return nil, 0
	}
	c.begin()
	standing := &s.piece
	for i, v := range s.point(m.Last) {
		standing.curves[i] = curve{v}
	}
	// The stay is cut into pieces, as fractions of a step that goes on from the last node.
	length := (until - arrival) / checkSlots
	for slot := range checkSlots {
		from := float64(slot) * length
		standing.node, standing.fractions = m.Last, span{from / dt, (from + length) / dt}
		standing.curves[p.NZ+atTime] = curve{arrival + from, length}
		clear(c.report.inSteps)
		c.obstacles.checkPiece(standing)
		if len(c.report.inSteps) > 0 {
			clearFrom = min(arrival+from+length, until)
		}
	}
	c.obstacles.finish()
	return c.report.verdict.Violations, clearFrom
}

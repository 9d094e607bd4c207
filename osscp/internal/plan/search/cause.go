package search

import (
	"fmt"
	"slices"
)

// Cause says why the world allows no solution, where that is certain. Otherwise it returns "".
func (s *Search) Cause() (cause string) {
	if s.cutOff {
		return "the obstacles cut the goal off from the start: no gap between them is wide enough"
	}
	if !s.hopeless || len(s.problem.World.Obstacles) == 0 {
		return ""
	}
	_ = s.each(1, func(w *worker, _ int) error { // the agent is there already, so this cannot fail
		p, z := s.outcomes[0].Instance, slices.Clone(s.outcomes[0].Z)
		p.Project(z, true)
		if node, obstacle, blocked := w.agent.Checker.BlockedEnd(p.At(z)); blocked {
			end, where := "a waypoint", "inside"
			switch node {
			case 0:
				end = "the start"
			case p.Mesh.Last:
				end = "the goal"
			}
			if p.World.Margin > 0 {
				where = "within the margin of"
			}
			cause = fmt.Sprintf("at %s, the vehicle is %s obstacle %s", end, where, p.World.Obstacles[obstacle].Name)
		}
		return nil
	})
	return cause
}

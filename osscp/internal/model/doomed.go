package model

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Doomed reports whether the initial and final values alone break a bound, a
// constraint or an obstacle. z must hold those values.
func (e *Evaluator) Doomed(z []float64) bool {
	for _, k := range []int{0, e.Steps} {
		for j, r := range e.Ranges {
			v := z[k*e.NZ+j]
			if !math.IsNaN(e.given(k, j)) && max(r.Min-v, v-r.Max) > AtNodes*e.Span(z, j)+Floor {
				return true
			}
		}
		e.load(z, k, 0)
		if e.breaksConstraint(k) || e.collides(k) {
			return true
		}
	}
	return false
}

func (e *Evaluator) breaksConstraint(k int) bool {
	m := e.run(e.sides.value, 1)
	for i, c := range e.Constraints {
		if c.holdsAt(k, e.Steps) && e.decided(k, e.sides.support(2*i)) && e.decided(k, e.sides.support(2*i+1)) {
			var w worst
			if w.seeSides(m.Out(2 * i)[0], m.Out(2*i + 1)[0], c.Equality, 0); w.amount > AtNodes*w.scale+Floor {
				return true
			}
		}
	}
	return false
}

func (c *Constraint) holdsAt(k, steps int) bool {
	return len(c.At) == 0 || slices.Contains(c.At, k) || k == steps && slices.Contains(c.At, -1)
}

func (e *Evaluator) collides(k int) bool {
	m := e.run(e.lazy.value, 1)
	for part := range e.Parts {
		var pose geom.Pose
		e.lanePose(part, m, 0, &pose)
		for o := 0; o < len(e.World.Obstacles) && e.decided(k, e.poseSupport(part)); o++ {
			if -e.World.Distance(part, &pose, o) > AtNodes*e.World.Scale(part, o)+Floor {
				return true
			}
		}
	}
	return false
}

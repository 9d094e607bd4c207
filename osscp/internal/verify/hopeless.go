package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Hopeless reports whether the initial and final values alone break a bound, a constraint or an
// obstacle, so that there is no solution. t must hold those values.
func (c *Checker) Hopeless(t ocp.Trajectory) bool {
	_, _, hopeless := c.brokenEnd(t)
	return hopeless
}

// BlockedEnd reports whether an obstacle is what makes a problem Hopeless, and at which node.
func (c *Checker) BlockedEnd(t ocp.Trajectory) (node, obstacle int, blocked bool) {
	node, obstacle, hopeless := c.brokenEnd(t)
	return node, obstacle, hopeless && obstacle >= 0
}

// brokenEnd finds the first end of a phase that breaks something. The obstacle is −1 if that is no obstacle.
func (c *Checker) brokenEnd(t ocp.Trajectory) (node, obstacle int, found bool) {
	c.bind(context.Background(), t, Options{})
	c.begin()
	for phase, nodes := range t.Instance.Mesh.Phases {
		for _, e := range [2]end{{&c.subject, phase, nodes.First, initialValue},
			{&c.subject, phase, nodes.Last, finalValue}} {
			if e.breaksBound(&c.bounds) || e.breaksConstraint(&c.constraints) {
				return e.k, -1, true
			}
			if obstacle := e.blocker(&c.obstacles); obstacle >= 0 {
				return e.k, obstacle, true
			}
		}
	}
	return 0, -1, false
}

// end is node k, the first or the last of a phase, at which the variables have given values, or NaN.
type end struct {
	*subject
	phase, k int
	given    func(*ocp.Range) float64
}

// free reports whether the solver chooses an entry of the point.
func (e end) free(place int) bool {
	p := e.instance
	switch rest := place - p.NZ; {
	case rest < 0:
		return math.IsNaN(e.given(&p.Limits[e.phase].Ranges[place])) || e.hidden(place)
	case rest == atNodeNumber || rest == atTime && e.k == 0 || rest == atDt && p.FixedStep:
		return false
	default:
		return rest >= atUnknowns || p.FreeTime()
	}
}

func (e end) breaksBound(c *boundsCheck) bool {
	p := e.instance
	for j := range p.NZ {
		amount, side := excess(e.z[p.Mesh.Index(e.k, j)], &p.Limits[e.phase].Ranges[j])
		if !e.free(j) && amount > c.allowed(j, side, e.k, atNode) {
			return true
		}
	}
	return false
}

func (e end) breaksConstraint(c *constraintCheck) bool {
	nodes, phase := &e.instance.Mesh.Phases[e.phase], &e.program.phases[e.phase]
	for _, row := range slices.Concat(phase.everywhere, phase.atNodes) {
		if !row.HoldsAt(e.k-nodes.First, nodes.Steps) || slices.ContainsFunc(row.inputs, e.free) ||
			len(row.At) == 0 && e.k == nodes.Last && c.needsOwnControls(&row, e.k) {
			continue
		}
		c.seeAtNode(&row, e.k, row.excess(e.evaluator(row.sides).at(e.point(e.k)), 0))
		if c.tallies[row.ID].atNodes.fails() {
			return true
		}
	}
	return false
}

// blocker returns the first obstacle that the end is inside, or −1.
func (e end) blocker(c *obstacleCheck) int {
	defer clear(c.tallies)
	for part := range c.extents {
		if !slices.ContainsFunc(e.program.parts[part].inputs, e.free) {
			c.checkNode(part, e.k)
		}
	}
	first, p := -1, e.instance
	for o, t := range c.tallies {
		placed := p.World.Obstacles[o].Motion == nil || !e.free(p.NZ+atTime)
		if t.atNodes.fails() && placed && (first < 0 || o < first) {
			first = o
		}
	}
	return first
}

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
	p := t.Instance
	c.begin(context.Background(), t, Options{})
	c.obstacles.blocker = -1
	for phase, nodes := range p.Mesh.Phases {
		ranges := p.Limits[phase].Ranges
		if c.hopelessAt(phase, nodes.First, func(j int) float64 { return ranges[j].Initial }) ||
			c.hopelessAt(phase, nodes.Last, func(j int) float64 { return ranges[j].Final }) {
			return true
		}
	}
	return false
}

// hopelessAt is Hopeless for node k, at which the variables have the given values, or NaN.
func (c *Checker) hopelessAt(phase, k int, given func(j int) float64) bool {
	p := c.instance
	free := func(place int) bool {
		switch rest := place - p.NZ; {
		case rest < 0:
			return math.IsNaN(given(place)) || c.hidden(place)
		case rest == atNode || rest == atTime && k == 0 || rest == atDt && p.FixedStep:
			return false
		default:
			return rest >= atUnknowns || p.FreeTime()
		}
	}
	for j, r := range p.Limits[phase].Ranges {
		if v := c.z[p.Mesh.Index(k, j)]; !free(j) && max(r.Min-v, v-r.Max) > c.allowances[j].Node {
			return true
		}
	}
	nodes := &p.Mesh.Phases[phase]
	for _, row := range slices.Concat(c.program.phases[phase].everywhere, c.program.phases[phase].atNodes) {
		applies := row.HoldsAt(k-nodes.First, nodes.Steps) && (len(row.At) > 0 || k < nodes.Last || !c.needsOwnControls(&row, k))
		if applies && !slices.ContainsFunc(row.inputs, free) {
			c.seeAtNode(&row, k, row.excess(c.evaluator(row.sides).at(c.point(k)), 0))
			if c.constraints.byID[row.ID].atNodes.fails() {
				return true
			}
		}
	}
	for part, f := range c.program.parts {
		if len(p.World.Obstacles) > 0 && !slices.ContainsFunc(f.inputs, free) {
			c.checkPose(part, k)
		}
	}
	defer clear(c.obstacles.tallies)
	for o, t := range c.obstacles.tallies {
		if t.atNodes.fails() && (p.World.Obstacles[o].Motion == nil || !free(p.NZ+atTime)) && (c.obstacles.blocker < 0 || o < c.obstacles.blocker) {
			c.obstacles.blocker, c.obstacles.blockedAt = o, k
		}
	}
	return c.obstacles.blocker >= 0
}

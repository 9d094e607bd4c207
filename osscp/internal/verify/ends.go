package verify

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

func initialValue(r *ocp.Range) float64 { return r.Initial }

func finalValue(r *ocp.Range) float64 { return r.Final }

// checkEnds judges the initial and the final values of a phase.
func checkEnds(c judge, phase int) {
	p, nodes := c.instance, &c.instance.Mesh.Phases[phase]
	for j, name := range p.Names {
		if !c.hidden(j) {
			c.report.require(Initial, j, "initial ", name, endError(c, j, nodes.First, initialValue))
			c.report.require(Final, j, "final ", name, endError(c, j, nodes.Last, finalValue))
		}
	}
	for i := 0; phase == 0 && i < len(p.Quaternions); i++ {
		q, length := p.Quaternions[i], 0.0
		for _, j := range q {
			length = math.Hypot(length, c.z[j])
		}
		off := finding{amount: math.Abs(length - 1), allowed: attitudeAllowance(c, q[0])}
		c.report.require(Initial, q[0], "unit length of ", p.Names[q[0]], off)
	}
}

// attitudeAllowance returns the allowance of a quaternion's entry at an end. Its size is one.
func attitudeAllowance(c judge, j int) float64 {
	if tolerance := c.instance.Ranges[j].Tolerance; tolerance > 0 {
		return tolerance
	}
	s := &sharesOf[c.allowances.rule]
	return s.at[atEnd] + s.floor*mostFloor
}

// endError measures variable j at node k against its given value, which may be NaN. An angle may be
// off by whole turns, and a quaternion by its sign after the start.
func endError(c judge, j, k int, given func(*ocp.Range) float64) finding {
	p := c.instance
	node, ranges := p.Mesh.Node(c.z, k), p.Limits[p.Mesh.PhaseOf(k)].Ranges
	target := given(&ranges[j])
	if math.IsNaN(target) {
		return finding{}
	}
	off, allowed := node[j]-target, c.allowances.from(target, j, atEnd)
	if q, ok := p.QuaternionOf(j); ok {
		along := 0.0
		for _, i := range q {
			if entry := given(&ranges[i]); !math.IsNaN(entry) {
				along += node[i] * entry
			}
		}
		allowed = attitudeAllowance(c, j)
		if along < 0 && k > 0 {
			off = node[j] + target
		}
	} else if p.Angle[j] {
		off = math.Remainder(off, 2*math.Pi)
	}
	if k == 0 && c.allowances.rule == Strict && ranges[j].Tolerance == 0 {
		allowed = c.allowances.variables[j].rounding + rounding*math.Abs(target)
	}
	return finding{Place: Place{Node: k}, amount: math.Abs(off), allowed: allowed}
}

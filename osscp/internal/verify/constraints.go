package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// constraintCheck judges the constraints.
type constraintCheck struct {
	judge
	allowance constraintAllowance
	// tallies has an entry for each ID.
	tallies []constraintTally

	// These are scratch memory.
	moved, excesses []float64
	enclosures      []expr.Interval
	samples         []expr.Lanes
	spans           []span
}

// constraintTally is a tally that keeps its tightest point, where the allowance is worked out last.
type constraintTally struct {
	tally
	site
}

func (c *constraintCheck) begin() {
	c.tallies = num.Resize(c.tallies, c.instance.Constraints)
	c.moved = num.Resize(c.moved, len(c.node))
	clear(c.allowance.integrals)
	for id := range c.tallies {
		c.tallies[id] = constraintTally{newTally(Constraint, id, math.Inf(1)), site{point: c.tallies[id].point}}
	}
}

// excess returns by how much a constraint fails in a lane. One that is not a number fails infinitely.
func (row *constraint) excess(m *expr.Machine, lane int) float64 {
	excess := m.Out(row.output)[lane] - m.Out(row.output + 1)[lane]
	switch {
	case !num.Finite(excess):
		return math.Inf(1)
	case row.Equality:
		return math.Abs(excess)
	}
	return excess
}

// note keeps the point of a finding, if it is the tightest so far.
func (t *constraintTally) note(at site, f finding) {
	t.equality = at.row.Equality
	if f.amount > t.tightest.amount {
		t.site = site{at.row, at.k, append(t.point[:0], at.point...), at.where}
	}
}

// seeAtNode takes in a constraint's excess at node k.
func (c *constraintCheck) seeAtNode(row *constraint, k int, excess float64) {
	t := &c.tallies[row.ID]
	if (excess <= t.cutoff() || excess <= t.atNodes.amount) && excess <= t.tightest.amount {
		return
	}
	f, at := finding{Place: Place{Node: k}, amount: excess}, site{row, k, c.moved, atNode}
	copy(at.point, c.point(k))
	if excess > 0 && !c.timer.stop() {
		f.allowed = c.allowance.at(at, excess)
	}
	t.note(at, f)
	t.see(f, false)
}

// checkEverywhere judges, at the nodes of a phase, the constraints that hold all along it.
func (c *constraintCheck) checkEverywhere(phase int) {
	rows, nodes := c.program.phases[phase].everywhere, &c.instance.Mesh.Phases[phase]
	if len(rows) == 0 {
		return
	}
	c.eachBatch(rows[0].sides, nodes.First, nodes.Last, func(m *expr.Machine, first, n int) {
		c.excesses = c.excesses[:0] // an allowance runs the machine again
		for i := range n * len(rows) {
			c.excesses = append(c.excesses, rows[i/n].excess(m, i%n))
		}
		for i, excess := range c.excesses {
			if row, k := &rows[i/n], first+i%n; k < nodes.Last || !c.needsOwnControls(row, k) {
				c.seeAtNode(row, k, excess)
			}
		}
	})
	for i := range rows {
		if t := &c.tallies[rows[i].ID]; rows[i].varies && t.row != nil && !c.timer.stop() {
			c.findNear(t)
		}
	}
}

// findNear works out the room within which a constraint has a margin, at its tightest point so far.
func (c *constraintCheck) findNear(t *constraintTally) {
	at := t.site
	at.where = inStep
	t.near = max(nearby*c.allowance.loosely(at, -t.tightest.amount/nearby), c.instance.Tolerances[t.index])
}

// needsOwnControls reports whether a constraint is an equality on the controls of a zero hold,
// which cannot apply at node k, the last of its phase. A Go function takes all controls, and so
// is asked whether it uses them.
func (c *constraintCheck) needsOwnControls(row *constraint, k int) bool {
	p := c.instance
	return row.Equality && !p.LinearHold && slices.ContainsFunc(row.inputs, func(j int) bool {
		if j < p.NX || j >= p.NZ || !row.external {
			return p.NX <= j && j < p.NZ
		}
		e, point := c.evaluator(row.sides), c.point(k)
		before := row.excess(e.at(point), 0)
		point[j] += c.allowances.loose[j].Between
		return row.excess(e.at(point), 0) != before
	})
}

// checkListedNodes judges the constraints of a phase that name their nodes.
func (c *constraintCheck) checkListedNodes(phase int) {
	rows, nodes := c.program.phases[phase].atNodes, &c.instance.Mesh.Phases[phase]
	for i := range rows {
		for _, k := range rows[i].At {
			k += nodes.First
			if k < nodes.First {
				k = nodes.Last
			}
			c.seeAtNode(&rows[i], k, rows[i].excess(c.evaluator(rows[i].sides).at(c.point(k)), 0))
		}
	}
}

func (c *constraintCheck) finish() {
	for id := range c.tallies {
		t := &c.tallies[id]
		if t.row == nil || c.timer.stop() {
			continue
		}
		c.findNear(t)
		if t.tightest.amount >= -t.near && !t.tightest.fails() {
			t.tightest.allowed = c.allowance.at(t.site, math.Inf(1))
		}
		c.report.addWithMargin(&t.tally, "constraint ", t.row.Name)
	}
}

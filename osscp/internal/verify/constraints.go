package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// constraints gathers the findings about the constraints.
type constraints struct {
	// byID has an entry for each ID.
	byID []constraintTally
	// integrals holds the allowances of hidden states, by state and node.
	integrals map[[2]int]float64

	// These are scratch memory.
	point, excesses []float64
	enclosures      []expr.Interval
	samples         []expr.Lanes
	spans           []span
}

// constraintTally is a tally that keeps its tightest point, where the allowance is worked out last.
type constraintTally struct {
	tally
	row     *constraint
	point   []float64
	between bool
}

func (c *Checker) beginConstraints() {
	all := &c.constraints
	if all.integrals == nil {
		all.byID, all.integrals = make([]constraintTally, c.instance.Constraints), map[[2]int]float64{}
		all.point = make([]float64, len(c.node))
	}
	clear(all.integrals)
	for id := range all.byID {
		all.byID[id] = constraintTally{tally: newTally(Constraint, id, math.Inf(1)), point: all.byID[id].point}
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
func (t *constraintTally) note(row *constraint, f finding, point []float64, between bool) {
	if f.amount > t.tightest.amount {
		t.row, t.point, t.between = row, append(t.point[:0], point...), between
	}
}

// seeAtNode takes in a constraint's excess at node k.
func (c *Checker) seeAtNode(row *constraint, k int, excess float64) {
	t := &c.constraints.byID[row.ID]
	if (excess <= t.cutoff() || excess <= t.atNodes.amount) && excess <= t.tightest.amount {
		return
	}
	f, point := finding{Place: Place{Node: k}, amount: excess}, c.constraints.point
	if copy(point, c.point(k)); excess > 0 {
		f.allowed = c.allowed(row, k, point, false, excess)
	}
	t.note(row, f, point, false)
	t.see(f, false)
}

// checkEverywhere judges, at the nodes of a phase, the constraints that hold all along it.
func (c *Checker) checkEverywhere(phase int) {
	rows, nodes, all := c.program.phases[phase].everywhere, &c.instance.Mesh.Phases[phase], &c.constraints
	if len(rows) == 0 {
		return
	}
	c.eachBatch(rows[0].sides, nodes.First, nodes.Last, func(m *expr.Machine, first, n int) {
		all.excesses = all.excesses[:0] // an allowance runs the machine again
		for i := range n * len(rows) {
			all.excesses = append(all.excesses, rows[i/n].excess(m, i%n))
		}
		for i, excess := range all.excesses {
			if row, k := &rows[i/n], first+i%n; k < nodes.Last || !c.needsOwnControls(row, k) {
				c.seeAtNode(row, k, excess)
			}
		}
	})
	for i := range rows {
		if t := &all.byID[rows[i].ID]; rows[i].varies && t.row != nil {
			c.findNear(t)
		}
	}
}

// findNear works out the room within which a constraint has a margin, at its tightest point so far.
func (c *Checker) findNear(t *constraintTally) {
	t.near = max(nearby*c.defaultAllowed(t.row, t.tightest.Node, t.point, true, -t.tightest.amount/nearby), c.instance.Tolerances[t.index])
}

// needsOwnControls reports whether a constraint is an equality on the controls of a zero hold,
// which cannot apply at node k, the last of its phase. A Go function takes all controls, and so
// is asked whether it uses them.
func (c *Checker) needsOwnControls(row *constraint, k int) bool {
	p := c.instance
	return row.Equality && !p.LinearHold && slices.ContainsFunc(row.inputs, func(j int) bool {
		if j < p.NX || j >= p.NZ || !row.external {
			return p.NX <= j && j < p.NZ
		}
		e, point := c.evaluator(row.sides), c.point(k)
		before := row.excess(e.at(point), 0)
		point[j] += c.allowances[j].Between
		return row.excess(e.at(point), 0) != before
	})
}

// checkAtNodes judges the constraints of a phase that name their nodes.
func (c *Checker) checkAtNodes(phase int) {
	rows, nodes := c.program.phases[phase].atNodes, &c.instance.Mesh.Phases[phase]
	for i := range rows {
		for _, k := range rows[i].At {
			if k += nodes.First; k < nodes.First {
				k = nodes.Last
			}
			c.seeAtNode(&rows[i], k, rows[i].excess(c.evaluator(rows[i].sides).at(c.point(k)), 0))
		}
	}
}

func (c *Checker) reportConstraints() {
	for id := range c.constraints.byID {
		t := &c.constraints.byID[id]
		if t.row == nil {
			continue
		}
		if c.findNear(t); t.tightest.amount >= -t.near && !t.tightest.fails() {
			t.tightest.allowed = c.allowed(t.row, t.tightest.Node, t.point, t.between, math.Inf(1))
		}
		c.reportWithMargin(&t.tally, "constraint ", t.row.Name)
	}
}

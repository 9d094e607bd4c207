package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Concession is a soft constraint that gives way.
type Concession struct {
	Name string
	// Amount is its largest excess, which it has at Time. Cost is what it adds to the cost in all.
	Time, Amount, Cost float64
}

// softCheck prices the soft constraints. It finds their excesses itself: the solver's slacks are zero in every point.
type softCheck struct {
	judge
	allowance *constraintAllowance
	// worst holds, for the ID of each, its largest excess in each step or at each listed node. It is nil for
	// the others.
	worst [][]finding
	point []float64
}

func (c *softCheck) begin() {
	c.worst = make([][]finding, c.instance.Constraints)
}

// see takes in an excess.
func (c *softCheck) see(row *constraint, at Place, excess float64) {
	if c.worst[row.ID] == nil {
		c.worst[row.ID] = make([]finding, c.instance.Mesh.Last+1)
	}
	if worst := &c.worst[row.ID][at.Node]; excess > worst.amount {
		*worst = finding{Place: at, amount: excess}
	}
}

// checkNodes looks at the listed nodes, and at both ends of each step. An equality counts only at a step's start.
func (c *softCheck) checkNodes(phase int) {
	m, nodes := c.instance.Mesh, &c.instance.Mesh.Phases[phase]
	rows := c.program.phases[phase].soft
	for i := range rows {
		row, e := &rows[i], c.evaluator(rows[i].sides)
		for k := nodes.First; k <= nodes.Last && !c.timer.stop(); k++ {
			alongPath := len(row.At) == 0
			if !row.HoldsAt(k-nodes.First, nodes.Steps) || alongPath && k == nodes.Last {
				continue
			}
			c.see(row, Place{Node: k}, row.excess(e.at(c.subject.point(k)), 0))
			if alongPath && row.Softness == ocp.SoftInequality {
				c.point = append(c.point[:0], c.subject.point(k)...)
				c.layOut(k, whole).pointAt(1, c.point)
				copy(c.point, m.Node(c.z, k+1)[:m.NX])
				c.see(row, Place{Node: k, Fraction: 1}, row.excess(e.at(c.point), 0))
			}
		}
	}
}

// checkPiece looks between the nodes.
func (c *softCheck) checkPiece(along *piece) {
	rows := c.program.phases[c.instance.Mesh.PhaseOf(along.node)].soft
	for i := range rows {
		if row := &rows[i]; row.varies && row.Softness == ocp.SoftInequality {
			c.search(along, row)
		}
	}
}

// softPrecision is the share of a step's largest excess to which that is found.
const softPrecision = 1e-4

// search samples a piece, and again more closely about the highest sample. It halves a span for as long as
// intervals show that the samples may have missed more.
func (c *softCheck) search(along *piece, row *constraint) {
	c.see(row, along.place(0), 0)
	e, worst := c.evaluator(row.sides), &c.worst[row.ID][along.node]
	sample := func(over span) (best int, value float64) {
		var values expr.Lanes
		row.samples(e.sample(along, over), &values)
		best = slices.Index(values[:], slices.Max(values[:]))
		c.see(row, along.place(over.sample(float64(best))), values[best])
		return best, values[best]
	}
	open := []span{whole}
	for i := 0; i < min(len(open), mostSamplings) && !c.timer.stop(); i++ {
		over := open[i]
		enclosure := row.enclosure(e.enclose(along, over))
		if !row.external && enclosure.High <= (1+softPrecision)*worst.amount {
			continue
		}
		best, value := sample(over)
		sample(span{over.sample(float64(max(best-1, 0))), over.sample(float64(min(best+1, lastSample)))})
		if !row.external && value+enclosure.Rough > (1+softPrecision)*worst.amount && over.length() > rounding {
			halves := over.halves()
			open = append(open, halves[:]...)
		}
	}
}

// finish returns what all excesses cost. It reports those that a constraint which is not soft could not have had.
func (c *softCheck) finish() (cost float64) {
	type total struct {
		row     *constraint
		largest finding
		cost    float64
	}
	p, totals := c.instance, make([]total, len(c.worst))
	for phase, nodes := range p.Mesh.Phases {
		rows := c.program.phases[phase].soft
		for i, row := range rows {
			if c.worst[row.ID] == nil || i > 0 && rows[i-1].ID == row.ID { // one constraint may have several rows
				continue
			}
			t := &totals[row.ID]
			for k := nodes.First; k <= nodes.Last; k++ {
				f, weight := c.worst[row.ID][k], 1.0
				if len(row.At) == 0 {
					weight = p.Mesh.Dt(c.z, k)
				}
				if f.amount > 0 {
					t.cost += p.Prices[row.ID] * weight * f.amount
					c.compareWithSlack(&rows[i], f, weight)
				}
				if f.amount > t.largest.amount {
					t.row, t.largest = &rows[i], f
				}
			}
		}
	}
	list := &c.report.verdict.Concessions
	for _, t := range totals {
		cost += t.cost
		if t.row != nil && t.largest.amount > c.unnoticed(t.row, t.largest.Node, atNode) {
			*list = append(*list, Concession{t.row.Name, c.report.timeOf(t.largest.Place), t.largest.amount, t.cost})
		}
	}
	slices.SortStableFunc(*list, func(a, b Concession) int { return cmp.Compare(b.Cost, a.Cost) })
	return cost
}

// compareWithSlack tells the solver where an excess, which has the given weight, is more than it has paid for.
func (c *softCheck) compareWithSlack(row *constraint, f finding, weight float64) {
	p, v := c.instance, &c.report.verdict
	for _, other := range c.program.phases[p.Mesh.PhaseOf(f.Node)].soft {
		if other.ID != row.ID || other.Softness != ocp.SoftInequality {
			continue
		}
		if nodes := &p.Mesh.Phases[p.Mesh.PhaseOf(f.Node)]; !other.HoldsAt(f.Node-nodes.First, nodes.Steps) {
			continue
		}
		f.amount -= c.slackOf(&other, f.Node)
		if f.amount > 0 {
			f.allowed = c.unnoticed(row, f.Node, inStep)
			v.Unforeseen = append(v.Unforeseen, c.report.violation(&tally{kind: Constraint, index: row.ID}, f))
			v.UnforeseenCost += p.Prices[row.ID] * weight * f.amount
		}
	}
}

// slackOf returns the slack that the solver has given a row at node k.
func (c *softCheck) slackOf(row *constraint, k int) float64 {
	p := c.instance
	for _, place := range row.inputs {
		if unknown := place - p.NZ - atUnknowns; unknown >= 0 && p.Unknowns[unknown].Slack {
			return p.Mesh.Unknowns(c.z)[unknown]
		}
		if p.NZ-p.Slacks <= place && place < p.NZ {
			return c.z[p.Mesh.Index(k, place)]
		}
	}
	return 0
}

// unnoticed returns the excess that the loose rule would allow a constraint at node k or in its step, if it
// were not soft.
func (c *softCheck) unnoticed(row *constraint, k int, w where) float64 {
	if tolerance := c.instance.Tolerances[row.ID]; tolerance > 0 {
		return tolerance
	}
	c.point = append(c.point[:0], c.subject.point(k)...)
	return c.allowance.loosely(site{row, k, c.point, w}, math.Inf(1))
}

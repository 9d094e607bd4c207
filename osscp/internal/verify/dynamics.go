package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// costAccuracy is the share of the integral cost that its estimated error may come to.
const costAccuracy = 5e-5

// dynamicsCheck judges the defects, one by one and added up.
type dynamicsCheck struct {
	judge
	states []defectTally
	// defects is as in Residuals.
	defects []float64
}

// defectTally gathers the defects of one state.
type defectTally struct {
	single, summed tally
	sum            float64
}

// check takes in the runs of all steps. It works out the hidden states, and returns the integral cost.
// Nodes that are a replay have no defects.
func (c *dynamicsCheck) check(runs []run, replayed bool) (cost float64) {
	p := c.instance
	c.accumulate(runs)
	c.states = num.Resize(c.states, p.NX-p.Integrals)
	c.defects = num.Zeroed(c.defects, p.Mesh.Last*p.NX)
	for j := range c.states {
		c.states[j] = defectTally{single: newTally(Defect, j, 0), summed: newTally(Drift, j, 0)}
	}
	var failed *run
	costError := 0.0
	for i := range runs {
		r := &runs[i]
		cost += r.change[p.NX]
		costError += r.errors[p.NX]
		if r.outcome == undefined && failed == nil {
			failed = r
		}
		if !replayed {
			c.seeStep(r)
		}
	}

	for j := range c.states {
		d, culprit := &c.states[j], failed != nil && failed.culprit == j
		if !culprit && !c.report.add(&d.single, "dynamics of ", p.Names[j]) && !p.Coarse() {
			c.report.add(&d.summed, "drift of ", p.Names[j])
		}
	}
	if failed != nil {
		c.reportUndefined(failed)
	} else {
		allowed := costAccuracy*math.Abs(cost) + mostFloor/2
		c.report.require(Cost, 0, "", "cost", finding{amount: costError, allowed: allowed})
	}
	return cost
}

// seeStep takes in the defects of a step, and of the jump that follows it.
func (c *dynamicsCheck) seeStep(r *run) {
	m := c.instance.Mesh
	from, to := m.Node(c.z, r.Node), m.Node(c.z, r.Node+1)
	for j := 0; j < len(c.states) && r.outcome == finished; j++ {
		c.see(j, r.Node, to[j]-from[j]-r.change[j], r.errors[j])
	}
	if landing := c.jumpFrom(r.Node + 1); landing != nil {
		next := m.Node(c.z, r.Node+2)
		for j := range c.states {
			c.see(j, r.Node+1, next[j]-landing.Out(j)[0], 0)
		}
	}
}

// see takes in a defect of state j from node k to the next, which is known to within an error.
func (c *dynamicsCheck) see(j, k int, amount, err float64) {
	d, a, at := &c.states[j], &c.allowances.variables[j], Place{Node: k + 1}
	c.defects[k*c.instance.NX+j] = amount
	d.sum += amount
	if f := (finding{Place: at, amount: math.Abs(amount) + err, allowed: a.Node}); f.fails() {
		d.single.see(f, false)
	}
	if f := (finding{Place: at, amount: math.Abs(d.sum), allowed: a.Drift}); f.fails() {
		d.summed.see(f, false)
	}
}

func (c *dynamicsCheck) reportUndefined(r *run) {
	p, prefix, name := c.instance, "", "cost"
	if c.hidden(r.culprit) {
		name = p.Names[r.culprit]
	} else if r.culprit < p.NX {
		prefix, name = "dynamics of ", p.Names[r.culprit]
	}
	c.report.require(Undefined, r.culprit, prefix, name, finding{Place: Place{r.Node, r.reached}, amount: math.Inf(1)})
}

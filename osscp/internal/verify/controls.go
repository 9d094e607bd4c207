package verify

import (
	"math"
)

// checkControls judges the rates of the controls, and that the integers among them are whole.
func checkControls(c judge) {
	p := c.instance
	for j := p.NX; j < p.NZ; j++ {
		checkRate(c, j)
		if !p.Ranges[j].Integer {
			continue
		}
		t := newTally(Integer, j, 0)
		for k := 0; k <= p.Mesh.Last && p.Whole(k, j); k++ {
			v := c.z[p.Mesh.Index(k, j)]
			t.see(finding{Place: Place{Node: k}, amount: math.Abs(v - math.Round(v)), allowed: p.Ranges[j].Tolerance},
				false)
		}
		c.report.add(&t, "integer ", p.Names[j])
	}
}

// checkRate judges the change of control j from each of its values to the next, by the times at which they start.
func checkRate(c judge, j int) {
	p, m := c.instance, c.instance.Mesh
	t := newTally(Rate, j, nearby*c.allowances.loose[j].Node)
	see := func(k int, before, most float64) {
		change := math.Abs(c.z[m.Index(k, j)] - before)
		t.see(finding{Place: Place{Node: k}, amount: change - most, allowed: c.allowances.from(most, j, atNode)}, false)
	}
	if applied, most := p.FirstRateLimit(j); !math.IsInf(most, 1) {
		see(0, applied, most)
	}
	before, rateBefore := 0, 0.0
	for i, phase := range m.Phases {
		rate := p.Limits[i].Ranges[j].Rate
		for k := phase.First; k <= m.LastNode(i, j) && rate > 0; k++ {
			if rateBefore > 0 {
				see(k, c.z[m.Index(before, j)], max(rate, rateBefore)*(m.Time(c.z, k)-m.Time(c.z, before)))
			}
			before, rateBefore = k, rate
		}
		rateBefore = rate
	}
	c.report.addWithMargin(&t, "rate of ", p.Names[j])
}

package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// sameTime is the share of the duration within which two times are one.
const sameTime = 1e-9

// checkBorder judges the duration, the lengths of the phases, and the unknowns.
func checkBorder(c judge) {
	p, m, z := c.instance, c.instance.Mesh, c.z
	duration, end := m.Duration(z), 0.0
	// Each time is judged against its limits, and must agree with the others.
	checkTime := func(place, node int, name string, limits ocp.Interval, disagreement, allowed float64) {
		t := within(c, place, node, limits, min(duration, 1))
		disagreement = max(math.Abs(disagreement), -z[place])
		if !(disagreement <= allowed) || z[place] < 0 {
			t.see(finding{Place: Place{Node: node}, amount: disagreement}, false)
		}
		reportLimits(c, &t, "", name, limits)
	}
	for i, phase := range m.Phases {
		limits := p.Limits[i].Length
		if len(m.Phases) > 1 || limits.Min > 0 || num.Finite(limits.Max) {
			checkTime(phase.Length, phase.Last, "length", limits, m.Start(z, i)-end, sameTime*duration)
		}
		end += m.Length(z, i)
	}
	allowed := sameTime * duration
	if p.WholeSteps {
		end, allowed = float64(m.Steps)*p.Step, min(sameTime*float64(m.Steps), AtNodes)*duration
	}
	checkTime(m.Total, m.Last, "duration", p.Duration, duration-end, allowed)

	for i, limits := range p.UnknownLimits {
		if !p.Unknowns[i].Hidden {
			t := within(c, m.Unknown(i), 0, limits, 1)
			reportLimits(c, &t, "bound on ", p.Unknowns[i].Name, limits)
		}
	}
}

// within compares an entry of the border with its limits. Its floor is for the given unit.
func within(c judge, place, node int, limits ocp.Interval, unit float64) tally {
	v := c.z[place]
	allowed := num.OrZero(c.allowances.border(v, unit, atNode))
	t := newTally(Border, place, nearby*BetweenNodes*math.Abs(v))
	t.see(finding{Place: Place{Node: node}, amount: max(limits.Min-v, v-limits.Max), allowed: allowed}, false)
	return t
}

// reportLimits reports an entry of the border. Only a free one has a margin.
func reportLimits(c judge, t *tally, prefix, name string, limits ocp.Interval) {
	if limits.Min < limits.Max {
		c.report.addWithMargin(t, prefix, name)
	} else {
		c.report.add(t, prefix, name)
	}
}

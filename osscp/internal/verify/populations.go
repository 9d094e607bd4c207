package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// A defect that is nothing beside a population's range can wipe out its seed, and with it all later growth. So
// where a defect is not small beside the value itself, the populations are integrated from the start without a
// break, with all else as the trajectory has it.

const (
	// harmlessShare is the share of a population's value up to which a defect needs no replay.
	harmlessShare = 1e-4
	// The replay may differ by replayShare of a state's size, and is integrated to replayAccuracy of its value.
	replayShare, replayAccuracy = 0.02, 1e-6
)

// needsReplay reports whether any of the steps' defects is large for a population.
func needsReplay(c judge, runs []run) bool {
	m := c.instance.Mesh
	return slices.ContainsFunc(c.program.populations, func(j int) bool {
		return slices.ContainsFunc(runs, func(r run) bool {
			from, to := c.z[m.Index(r.Node, j)], c.z[m.Index(r.Node+1, j)]
			return math.Abs(from+r.change[j]-to)+r.errors[j] > harmlessShare*math.Abs(to)
		})
	})
}

// checkPopulations follows the integration of all steps. It reports the first population to stray from the
// trajectory, as a drift.
func checkPopulations(c judge, in *integrator) {
	if !needsReplay(c, in.runs) {
		return
	}
	p, m, stated := c.instance, c.instance.Mesh, slices.Clone(c.z)
	defer copy(c.z, stated)
	tolerances := slices.Clone(in.tolerances)
	for k := range m.Last {
		from, to := m.Node(c.z, k), m.Node(c.z, k+1)
		if landing := c.jumpFrom(k); landing != nil {
			for _, j := range c.program.populations {
				to[j] = landing.Out(j)[0]
			}
			continue
		}
		for _, j := range c.program.populations {
			in.tolerances[j] = tolerances[j]
			if math.Abs(from[j]) > 1e-200 { // anything less is as good as zero
				in.tolerances[j] = min(tolerances[j], replayAccuracy*math.Abs(from[j]))
			}
		}
		in.integrate([]Place{{k, 1}}, nil)
		if c.timer.expired {
			return
		}
		for _, j := range c.program.populations {
			to[j] = from[j] + in.runs[0].change[j]
			a, off := &c.allowances.loose[j], math.Abs(to[j]-stated[m.Index(k+1, j)])
			if !num.Finite(off) {
				off = math.Inf(1)
			}
			if f := (finding{Place: Place{Node: k + 1}, amount: off,
				allowed: replayShare*a.Size + a.Drift}); f.fails() {
				c.report.require(Drift, j, "drift of ", p.Names[j], f)
				return
			}
		}
	}
}

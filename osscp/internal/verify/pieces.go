package verify

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Cuts returns, for each node, the fractions at which the check's own integration cuts its step into pieces. They
// close in on whatever is brief, such as a gust or a spike in a price, which a solver's substeps may step over.
func (c *Checker) Cuts(ctx context.Context, t ocp.Trajectory) [][]float64 {
	c.bind(ctx, t, Options{})
	cuts := make([][]float64, t.Instance.Mesh.Last+1)
	c.integrator.chooseTolerances()
	c.integrator.integrateSteps(func(p *piece) {
		if p.fractions.from == 0 { // a step may be integrated twice
			cuts[p.node] = cuts[p.node][:0]
		} else {
			cuts[p.node] = append(cuts[p.node], p.fractions.from)
		}
	})
	for _, fractions := range cuts {
		slices.Sort(fractions)
	}
	return cuts
}

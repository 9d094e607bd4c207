package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// The cuts around a norm bound get rows once a point breaks them: at that node, and at those within cutReach of
// its phase. The next QP would otherwise move the breach to a neighbour, and so on, the more often the finer the grid.
const cutReach = 0.2

func (g *Generated) tabulateCuts(p *Point) {
	n := g.nlp
	p.cuts = num.Zeroed(p.cuts, (n.Mesh.Last+1)*n.Model.mostCuts)
	for _, r := range n.Batch.Nodes {
		if f := n.Model.Phases[r.Phase].cuts.function; f.Outputs() > 0 {
			n.Batch.Tabulate(p.Z, r, f.Value, 0, f.Outputs(), p.cuts, n.Model.mostCuts)
		}
	}
}

func (g *Generated) findCuts(p *Point) {
	n := g.nlp
	for phase, grid := range n.Mesh.Phases {
		cuts, reach := &n.Model.Phases[phase].cuts, int(cutReach*float64(grid.Steps))
		for i := range cuts.rows {
			needed := func(k int) bool { return !n.repeated(k, &cuts.rows[i]) && !n.decided(k, cuts.function.Support(i, i+1)) }
			for k, next := grid.First, grid.First; k <= grid.Last; k++ {
				if p.cuts[k*n.Model.mostCuts+i] <= 0 || !needed(k) {
					continue
				}
				for next = max(next, k-reach); next <= min(k+reach, grid.Last); next++ {
					if needed(next) {
						g.addAtNode(sampleKey{normCut, next, i, 0})
					}
				}
			}
		}
	}
}

func (g *Generated) addCutHessian(p *Point, r eval.Range) {
	n, f, active := g.nlp, g.nlp.Model.Phases[r.Phase].cuts.function, false
	if len(f.HessianEntries) == 0 {
		return
	}
	n.weights = num.Zeroed(n.weights, f.Outputs())
	g.eachActiveRow(r, normCut, func(s *sample, _ int, y float64) { n.weights[s.a][s.k-r.First], active = y, true })
	if active {
		n.Batch.LoadRange(p.Z, r)
		n.Hessian.AddOutputs(n.Batch.Run(f.Hessian, r.N, n.weights), f.HessianEntries, r)
	}
}

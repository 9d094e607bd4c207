package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/eval"
)

// The cuts around a norm bound get a row at a node once a point breaks them there.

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
		cuts := &n.Model.Phases[phase].cuts
		for i := range cuts.rows {
			for k := grid.First; k <= grid.Last; k++ {
				if p.cuts[k*n.Model.mostCuts+i] > 0 && !n.repeated(k, &cuts.rows[i]) && !n.decided(k, cuts.function.Support(i, i+1)) {
					g.addAtNode(sampleKey{normCut, k, i, 0})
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

package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// cuts imposes the box around a norm bound, which normCuts derives. A cut gets rows once a point breaks it.
type cuts struct {
	generator
	// jacobians holds the entries of the cuts' Jacobian, node by node.
	jacobians []float64
}

// cutReach is the share of a phase, to either side of a broken cut, whose nodes get a row too. The next QP would
// otherwise move the breach to a neighbour, and so on, the more often the finer the grid.
const cutReach = 0.2

func (c *cuts) tabulate(p *Point) {
	n := c.nlp
	p.cuts = num.Zeroed(p.cuts, (n.Mesh.Last+1)*n.Model.mostCuts)
	for _, r := range n.Batch.Nodes {
		if f := n.Model.Phases[r.Phase].cuts.function; f.Outputs() > 0 {
			n.Batch.Tabulate(p.Z, r, f.Value, 0, f.Outputs(), p.cuts, n.Model.mostCuts)
		}
	}
}

func (c *cuts) tabulateJacobians(z []float64) {
	n := c.nlp
	c.jacobians = num.Resize(c.jacobians, (n.Mesh.Last+1)*n.Model.mostCutEntries)
	for _, r := range n.Batch.Nodes {
		if f := n.Model.Phases[r.Phase].cuts.function; f.Outputs() > 0 {
			n.Batch.Tabulate(z, r, f.Jacobian, f.Outputs(), len(f.JacobianEntries), c.jacobians, n.Model.mostCutEntries)
		}
	}
}

func (c *cuts) findAtNodes(p *Point) {
	n := c.nlp
	for phase, grid := range n.Mesh.Phases {
		cuts, reach := &n.Model.Phases[phase].cuts, int(cutReach*float64(grid.Steps))
		for i := range cuts.rows {
			needed := func(k int) bool {
				return !n.repeated(k, &cuts.rows[i]) && !n.decided(k, cuts.function.Support(i, i+1))
			}
			for k, next := grid.First, grid.First; k <= grid.Last; k++ {
				if p.cuts[k*n.Model.mostCuts+i] <= 0 || !needed(k) {
					continue
				}
				for next = max(next, k-reach); next <= min(k+reach, grid.Last); next++ {
					if needed(next) {
						c.samples.addAtNode(sampleKey{normCut, next, i, 0})
					}
				}
			}
		}
	}
}

func (c *cuts) describe(s *sample) (Row, []eval.Entry) {
	cuts := &c.nlp.phaseAt(s.k).cuts
	family := c.nlp.constraintFamily(cuts.rows[s.a].constraint.ID)
	return Row{Kind: Inequality, Family: family}, cuts.function.Support(s.a, s.a+1)
}

func (c *cuts) evaluate(p *Point, s *sample, _ location, values []float64) {
	values[0] = p.cuts[s.k*c.nlp.Model.mostCuts+s.a]
}

func (c *cuts) differentiate(_ *Point, s *sample, _ int, _ location, gradient []float64) {
	f := c.nlp.phaseAt(s.k).cuts.function
	for e := f.RowStart[s.a]; e < f.RowStart[s.a+1]; e++ {
		gradient[f.JacobianEntries[e].Col] = c.jacobians[s.k*c.nlp.Model.mostCutEntries+e]
	}
}

func (c *cuts) addHessian(p *Point, r eval.Range) {
	n, f, active := c.nlp, c.nlp.Model.Phases[r.Phase].cuts.function, false
	if len(f.HessianEntries) == 0 {
		return
	}
	n.weights = num.Zeroed(n.weights, f.Outputs())
	c.samples.eachActiveRow(r, normCut, n.Y, func(s *sample, _ int, y float64) {
		n.weights[s.a][s.k-r.First] = y
		active = true
	})
	if active {
		n.Batch.LoadRange(p.Z, r)
		n.Hessian.AddOutputs(n.Batch.Run(f.Hessian, r.N, n.weights), f.HessianEntries, r)
	}
}

package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// defects is the first block of rows: x(k+1) − F(z(k)) = 0, where F is the flow over a step, or
// the jump at a joint between phases. The rows go state by state, and then node by node.
type defects struct {
	nlp     *NLP
	support []int
}

// DefectRows returns the number of rows of the defects.
func (n *NLP) DefectRows() int { return n.Mesh.NX * n.Mesh.Last }

// DefectRow returns the row of the defect of state i from node k to the next.
func (n *NLP) DefectRow(i, k int) int { return i*n.Mesh.Last + k }

func (d *defects) layOut([]float64) {
	n := d.nlp
	for i := range n.Mesh.NX {
		for p, phase := range n.Mesh.Phases {
			d.support = n.Model.Dynamics[p].Support(i, d.support[:0])
			d.addRow(i, phase.First)
			n.repeatRow(phase.Steps-1, phase.Length)
			if phase.Last < n.Mesh.Last {
				d.support = d.support[:0]
				for _, at := range n.Model.Phases[p].Jump.Support(i, i+1) {
					d.support = append(d.support, at.Col)
				}
				d.addRow(i, phase.Last)
			}
		}
	}
}

// addRow adds a row with the support, and with the next state at its place among those columns.
func (d *defects) addRow(i, k int) {
	n, next := d.nlp, d.nlp.Mesh.Index(k+1, i)
	for _, j := range d.support {
		column := n.Batch.Column(k, j)
		if next >= 0 && column > next {
			n.put(next, 1)
			next = -1
		}
		n.put(column, 0)
	}
	if next >= 0 {
		n.put(next, 1)
	}
	n.endRow(Row{Kind: Dynamics, Family: i}, 0, 0)
}

func (d *defects) evaluate(p *Point) {
	n, m, in := d.nlp, d.nlp.Mesh, d.nlp.Integrator
	for _, r := range n.Batch.Steps {
		n.Batch.LoadRange(p.Z, r)
		in.Flow(r.Phase, r.N)
		p.Cost += eval.Sum(&in.State[m.NX], r.N)
		for i := range m.NX {
			c, next := p.C[n.DefectRow(i, r.First):][:r.N], p.Z[m.Index(r.First+1, i):]
			for lane, end := range in.State[i][:r.N] {
				c[lane] = next[lane*m.NZ] - end
			}
		}
	}
	for phase := range len(m.Phases) - 1 {
		k := m.Phases[phase].Last
		n.Batch.Load(p.Z, k, 0)
		jump := n.Batch.Run(n.Model.Phases[phase].Jump.Value, 1)
		for i, next := range m.Node(p.Z, k+1)[:m.NX] {
			p.C[n.DefectRow(i, k)] = next - jump.Out(i)[0]
		}
	}
}

func (d *defects) linearize(p *Point, hessian Hessian) {
	for _, r := range d.nlp.Batch.Steps {
		d.linearizeSteps(p.Z, r, hessian == Lagrangian)
	}
	for phase := range len(d.nlp.Mesh.Phases) - 1 {
		d.linearizeJump(p.Z, phase, hessian == Lagrangian)
	}
}

func (d *defects) linearizeSteps(z []float64, r eval.Range, exact bool) {
	n, in, dynamics := d.nlp, d.nlp.Integrator, d.nlp.Model.Dynamics[r.Phase]
	nx, nv := n.Mesh.NX, n.Model.Frame.NV
	n.Batch.LoadRange(z, r)
	in.Linearize(r.Phase, r.N)
	var finite expr.Lanes
	for i := range nx {
		d.support = dynamics.Support(i, d.support[:0])
		values := n.Jacobian.Values[n.Jacobian.ColStart[n.DefectRow(i, r.First)]:]
		width := len(d.support) + 1
		for place, j := range d.support {
			if j >= n.Mesh.NZ {
				place++ // past the next state
			}
			finite.SetFinite(&in.Sensitivity[i*nv+j], r.N)
			for _, v := range finite[:r.N] {
				values[place], place = -v, place+width
			}
		}
	}
	for _, j := range dynamics.Dependencies(nx) {
		n.Batch.AddGradient(n.Gradient, r, j, &in.Sensitivity[nx*nv+j])
	}
	if exact {
		d.loadMultipliers(r)
		n.weights[nx].Fill(1)
		in.AddHessian(r, n.weights, &n.Hessian)
	}
}

// loadMultipliers sets the weights of F in the Lagrangian, and leaves room for that of the cost.
func (d *defects) loadMultipliers(r eval.Range) {
	n := d.nlp
	n.weights = num.Resize(n.weights, n.Mesh.NX+1)
	for i := range n.Mesh.NX {
		for lane, y := range n.Y[n.DefectRow(i, r.First):][:r.N] {
			n.weights[i][lane] = -y
		}
	}
}

func (d *defects) linearizeJump(z []float64, phase int, exact bool) {
	n, b, f := d.nlp, d.nlp.Batch, d.nlp.Model.Phases[phase].Jump
	r := n.node(n.Mesh.Phases[phase].Last)
	b.LoadRange(z, r)
	m := b.Run(f.Jacobian, 1)
	for e, at := range f.JacobianEntries {
		_, values := n.Jacobian.Column(n.DefectRow(at.Row, r.First))
		place := e - f.RowStart[at.Row]
		if b.Column(r.First, at.Col) > n.Mesh.Index(r.First+1, at.Row) {
			place++
		}
		values[place] = -num.OrZero(m.Out(f.Outputs() + e)[0])
	}
	if exact && len(f.HessianEntries) > 0 {
		d.loadMultipliers(r)
		n.Hessian.AddOutputs(b.Run(f.Hessian, 1, n.weights[:n.Mesh.NX]), f.HessianEntries, r)
	}
}

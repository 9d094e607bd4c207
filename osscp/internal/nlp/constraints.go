package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// constraints is the block of the user's constraints at nodes.
type constraints struct {
	nlp    *NLP
	placed []placedGroup
}

// placedGroup is a group on a mesh.
type placedGroup struct {
	group *group
	nodes []int
	// rows holds the row for each node and output, or −1 where none is needed.
	rows []int
}

func (c *constraints) layOut([]float64) {
	c.placed = c.placed[:0]
	for p := range c.nlp.Model.Phases {
		for i := range c.nlp.Model.Phases[p].groups {
			if g := &c.nlp.Model.Phases[p].groups[i]; len(g.rows) > 0 {
				c.placed = slices.Grow(c.placed, 1)[:len(c.placed)+1] // with the memory of the last layout
				c.place(&c.placed[len(c.placed)-1], g, p)
			}
		}
	}
}

func (c *constraints) place(placed *placedGroup, g *group, phase int) {
	n, grid := c.nlp, &c.nlp.Mesh.Phases[phase]
	placed.group, placed.nodes, placed.rows = g, placed.nodes[:0], placed.rows[:0]
	for k := grid.First; k <= grid.Last; k++ {
		if g.rows[0].constraint.HoldsAt(k-grid.First, grid.Steps) {
			placed.nodes = append(placed.nodes, k)
		}
	}
	for _, k := range placed.nodes {
		for i := range g.rows {
			spec, support := &g.rows[i], g.function.Support(i, i+1)
			if n.decided(k, support) || len(g.at) == 0 && n.repeated(k, spec) {
				placed.rows = append(placed.rows, -1)
				continue
			}
			placed.rows = append(placed.rows, len(n.Rows))
			for _, at := range support {
				n.put(n.Batch.Column(k, at.Col), 0)
			}
			if family := n.constraintFamily(spec.constraint.ID); spec.constraint.Equality {
				n.endRow(Row{Equality, spec.linear, family}, 0, 0)
			} else {
				n.endRow(Row{Inequality, spec.linear, family}, math.Inf(-1), 0)
			}
		}
	}
}

// repeated reports whether a row that holds everywhere is not needed at node k, the last of a phase
// under a zero hold. That has no controls of its own: a row of controls alone is that of the node
// before, and an equality with a control in it does not apply. Nor does a soft constraint, unless the
// node has the slack of the last step.
func (n *NLP) repeated(k int, row *rowSpec) bool {
	switch softness := row.constraint.Softness; {
	case k != n.Mesh.Phases[n.Mesh.PhaseOf(k)].Last:
		return false
	case n.Mesh.LinearHold:
		return softness != ocp.Hard
	default:
		return row.controlsOnly || row.mixed && row.constraint.Equality || softness == ocp.SoftEquality
	}
}

// eachBatch loads each batch of each group's nodes, and visits it with those nodes and their rows.
func (c *constraints) eachBatch(z []float64, visit func(g *group, nodes, rows []int)) {
	for _, placed := range c.placed {
		for nodes, rows, width := placed.nodes, placed.rows, len(placed.group.rows); len(nodes) > 0; {
			lanes := min(len(nodes), expr.Width)
			if nodes[lanes-1]-nodes[0] == lanes-1 {
				c.nlp.Batch.LoadRange(z, eval.Range{Phase: c.nlp.Mesh.PhaseOf(nodes[0]), First: nodes[0], N: lanes})
			} else {
				for lane, k := range nodes[:lanes] {
					c.nlp.Batch.Load(z, k, lane)
				}
			}
			visit(placed.group, nodes[:lanes], rows[:lanes*width])
			nodes, rows = nodes[lanes:], rows[lanes*width:]
		}
	}
}

func (c *constraints) evaluate(p *Point) {
	c.eachBatch(p.Z, func(g *group, nodes, rows []int) {
		m := c.nlp.Batch.Run(g.function.Value, len(nodes))
		for i := range g.rows {
			for lane, v := range m.Out(i)[:len(nodes)] {
				if row := rows[lane*len(g.rows)+i]; row >= 0 {
					p.C[row] = v
				}
			}
		}
	})
}

func (c *constraints) linearize(p *Point, hessian Hessian) {
	c.eachBatch(p.Z, func(g *group, nodes, rows []int) { c.linearizeBatch(g, nodes, rows, hessian == Lagrangian) })
}

func (c *constraints) linearizeBatch(g *group, nodes, rows []int, exact bool) {
	n, f, outputs := c.nlp, g.function, len(g.rows)
	m, weighted := n.Batch.Run(f.Jacobian, len(nodes)), false
	n.weights = num.Zeroed(n.weights, outputs)
	for i := range outputs {
		for lane := range nodes {
			if row := rows[lane*outputs+i]; row >= 0 {
				_, values := n.Jacobian.Column(row)
				for e := range values {
					values[e] = num.OrZero(m.Out(outputs + f.RowStart[i] + e)[lane])
				}
				n.weights[i][lane], weighted = n.Y[row], weighted || n.Y[row] != 0
			}
		}
	}
	if !exact || !weighted || len(f.HessianEntries) == 0 {
		return
	}
	m = n.Batch.Run(f.Hessian, len(nodes), n.weights)
	for i, at := range f.HessianEntries {
		for lane, k := range nodes {
			n.Hessian.Add(at, k, m.Out(i)[lane])
		}
	}
}

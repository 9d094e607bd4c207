package integrate

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A function that is evaluated within a step has derivatives by the states there, and by the step's other
// variables. The chain rule carries them to the step's own variables, through the matrix T: the sensitivities of
// those states, above the identity for the rest.

// addRow adds v times row i of T to a row of NV.
func (in *Integrator) addRow(d *Dynamics, to []expr.Lanes, v *expr.Lanes, sensitivity []expr.Lanes, i int) {
	if i >= in.nx {
		to[i].Add(v)
	} else if columns := d.closure[i]; len(columns) > 0 {
		first, end := columns[0], columns[len(columns)-1]+1
		simd.AddProducts(to[first:], v, sensitivity[i*in.nv:][first:end])
	}
}

// congruence sums the Hessians of a step's substeps.
type congruence struct {
	// sum holds NV × NV entries, of which the upper triangle counts.
	sum []expr.Lanes
	// product holds those rows of H T that are marked as used.
	product []expr.Lanes
	used    []bool
}

// addCongruent adds Tᵀ H T to the sum, for the entries of H that a machine has written in n lanes.
func (in *Integrator) addCongruent(d *Dynamics, m *expr.Machine, entries []eval.Entry, n int,
	sensitivity []expr.Lanes) {
	c, nv := &in.congruence, in.nv
	c.product, c.used = num.Resize(c.product, nv*nv), num.Zeroed(c.used, nv)
	row := func(i int) []expr.Lanes {
		if !c.used[i] {
			c.used[i] = true
			clear(c.product[i*nv:][:nv])
		}
		return c.product[i*nv:][:nv]
	}
	var v expr.Lanes
	for e, at := range entries {
		if v.SetFinite(m.Out(e), n) {
			in.addRow(d, row(at.Row), &v, sensitivity, at.Col)
			if at.Row != at.Col {
				in.addRow(d, row(at.Col), &v, sensitivity, at.Row)
			}
		}
	}
	v.Fill(1)
	for i, used := range c.used {
		switch product := c.product[i*nv:][:nv]; {
		case !used:
		case i >= in.nx:
			simd.AddProducts(c.sum[i*nv+i:], &v, product[i:])
		default:
			for _, j := range d.closure[i] {
				simd.AddProducts(c.sum[j*nv+j:], &sensitivity[i*nv+j], product[j:])
			}
		}
	}
}

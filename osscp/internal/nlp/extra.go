package nlp

import "github.com/osscp/osscp-go/osscp/internal/nlp/eval"

// CostTerm is a cost that is no part of the problem, such as the penalty that couples it to other problems.
// It may use the NLP's Batch and Integrator.
type CostTerm interface {
	// Value returns the cost at z.
	Value(z []float64) float64
	// Linearize adds the derivatives at z to the NLP's Gradient and, if asked, to its Hessian.
	Linearize(z []float64, hessian bool)
}

// SetExtraCost adds a term to the cost until the next Reset, in place of any earlier one, and brings
// the cost of a point that has been evaluated up to date.
func (n *NLP) SetExtraCost(term CostTerm, p *Point) {
	n.extra.term = term
	p.Cost -= p.ExtraCost
	n.extra.evaluate(p)
}

// AddOuterProduct adds weight·vvᵀ to the Hessian, where v is in the variables of the step from node k.
func (n *NLP) AddOuterProduct(k int, weight float64, v []float64) {
	for i, a := range v {
		for j := i; j < len(v) && a != 0; j++ {
			n.Hessian.Add(eval.Entry{Row: i, Col: j}, k, weight*a*v[j])
		}
	}
}

// extraCost is the block of a CostTerm. It has no rows.
type extraCost struct{ term CostTerm }

func (e *extraCost) layOut([]float64) { e.term = nil }

func (e *extraCost) evaluate(p *Point) {
	p.ExtraCost = 0
	if e.term != nil {
		p.ExtraCost = e.term.Value(p.Z)
		p.Cost += p.ExtraCost
	}
}

func (e *extraCost) linearize(p *Point, hessian Hessian) {
	if e.term != nil {
		e.term.Linearize(p.Z, hessian != NoHessian)
	}
}

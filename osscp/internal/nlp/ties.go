package nlp

import "math"

// TieScales follows Linearize. A constant that a linear equality ties to one variable, as the copy of a start
// is, has no range of its own to follow, so it takes that variable's scale.
func (n *NLP) TieScales() {
	p := n.Instance
	for row := n.DefectRows(); row < n.Linear.first; row++ {
		if n.Rows[row].Kind != Equality || !n.Rows[row].Linear {
			continue
		}
		columns, values := n.Jacobian.Column(row)
		for i := 0; i < len(columns) && len(columns) == 2; i++ {
			q, other := n.Mesh.Quantity(columns[i]), n.Mesh.Quantity(columns[1-i])
			unscaledConstant := q < p.NX && p.Constant(q) && !(p.Ranges[q].Scale > 0)
			variable := other < p.NZ && !p.Constant(other)
			ratio := math.Abs(values[1-i] / values[i])
			if unscaledConstant && variable && ratio > 0 && ratio < math.Inf(1) {
				n.Scale[q] = ratio * n.Scale[other]
			}
		}
	}
}

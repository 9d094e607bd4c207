package nlp

import "github.com/osscp/osscp-go/osscp/internal/verify"

// backOffFactor is how far a soft inequality is backed off, as a multiple of its unforeseen excess. The worst point
// moves as the trajectory does, so one would not be enough.
const backOffFactor = 1.5

// Foresee takes in the excesses of soft inequalities that a check has found beyond their slacks. Rows leave a small
// excess between them, which matters where the price is high. So the constraint is backed off by that much, until the
// next Reset. A larger excess gets a row.
func (n *NLP) Foresee(excesses []verify.Violation) {
	largest := map[int]float64{}
	for _, v := range excesses {
		if v.Excess > ignoredShare {
			n.RequestRows([]verify.Violation{v})
		}
		largest[v.Index] = max(largest[v.Index], min(v.Amount, v.Allowed))
	}
	if n.backOff == nil {
		n.backOff = map[int]float64{}
	}
	for id, excess := range largest {
		n.backOff[n.constraintFamily(id)] += backOffFactor * excess
		n.backOff[n.pathFamily(id)] += backOffFactor * excess
	}
	for i, row := range n.Rows {
		if by, ok := n.backOff[row.Family]; ok {
			n.Upper[i] = -by
		}
	}
}

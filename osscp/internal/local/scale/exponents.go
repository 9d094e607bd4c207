package scale

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A control in an exponent, as a temperature is in a rate of reaction, changes the dynamics by a factor for each
// small part of its range. A linearisation holds for about a factor of e, as one of a sine does for about a radian.

// mostParts limits the parts into which that may divide a control's range, so that a solve can still cross it.
const mostParts = 32

// findLargestScales follows the radians. It finds the change of each variable that moves some exponent by one, on
// average along z, and limits the scales of the controls to that.
func (e *Estimator) findLargestScales(z []float64) {
	p, f := e.batch.Instance, e.model.exponents
	e.largest = append(e.largest[:0], e.Radian...)
	e.fold = num.Resize(e.fold, p.NZ)
	for j := range e.fold {
		e.fold[j] = math.Inf(1)
	}
	if len(f.JacobianEntries) == 0 {
		return
	}
	slopes := make([]float64, len(f.JacobianEntries))
	for _, r := range e.batch.Nodes {
		e.batch.LoadForRates(z, r)
		m := e.batch.Run(f.Jacobian, r.N)
		for i := range slopes {
			slopes[i] += num.OrZero(eval.Largest(m.Out(f.Outputs()+i), r.N)) / float64(len(e.batch.Nodes))
		}
	}
	for i, at := range f.JacobianEntries {
		if at.Col < p.NZ {
			e.fold[at.Col] = min(e.fold[at.Col], 1/slopes[i])
		}
	}
	for j := p.NX; j < p.NZ; j++ {
		width := max(p.Mesh.Span(z, j), num.OrZero(p.Ranges[j].Max-p.Ranges[j].Min))
		e.largest[j] = min(e.largest[j], max(e.fold[j], width/mostParts))
	}
}

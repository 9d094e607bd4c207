package guess

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Cycles returns how often the fastest state goes round, or to and fro, along the nodes of a trajectory z. n must be
// bound to its instance and have its Scale set.
func Cycles(n *nlp.NLP, e *scale.Estimator, z []float64) (cycles float64) {
	const still = 1e-3 // of a state's scale
	m := n.Mesh
	e.FindRadians(z)
	for j := range m.NX {
		variation := 0.0
		for k := range m.Last {
			variation += math.Abs(z[m.Index(k+1, j)] - z[m.Index(k, j)])
		}
		if span := m.Span(z, j); span > still*n.Scale[j] {
			cycles = max(cycles, variation/min(2*span, 2*math.Pi*e.Radian[j]))
		}
	}
	return num.OrZero(cycles)
}

// Spins reports whether an angle that has no final value makes a whole turn by itself along a sketch, as the
// longitude of an orbit does. The sketch, which holds it still, is then far from any solution.
func Spins(n *nlp.NLP, model *scale.Model, e *scale.Estimator, s Sketch) bool {
	if !model.Turns(n.Instance.Problem) {
		return false
	}
	e.FindRadians(s.Z)
	turned := make([]float64, n.Mesh.NX)
	for _, r := range n.Batch.Steps {
		n.Batch.LoadRange(s.Z, r)
		rates := n.Batch.Run(model.Rates(r.Phase).Value, r.N)
		for j := range turned {
			for lane, rate := range rates.Out(j)[:r.N] {
				turned[j] += num.OrZero(rate) * n.Mesh.Dt(s.Z, r.First+lane)
			}
		}
	}
	for j, angle := range turned {
		if s.Weights[j] == Free && math.Abs(angle) > 2*math.Pi*e.Radian[j] {
			return true
		}
	}
	return false
}

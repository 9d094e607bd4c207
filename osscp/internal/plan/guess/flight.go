package guess

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
)

const (
	// mostFlights limits the flights by which values pass from the end of one stretch to the start of another.
	mostFlights = 6
	// A state that moves explosion times as far in the second half of a flight as in the first is unstable.
	explosion = 100
)

// Fly returns a simulated flight: the sketch's controls, from its first node as far as the equalities
// leave that. It reports whether the flight is a sound one, with every step integrated and no state
// exploding. It uses n, whose Scale must be set.
func Fly(n *nlp.NLP, p *ocp.Instance, s Sketch) (flight Sketch, sound bool) {
	flight = s.Clone("flight")
	for j := range p.NX {
		flight.Weights[j] = Free
	}
	sound = simulate(n, p, flight)
	for i := 1; i < mostFlights && Tie(n, p, flight); i++ {
		sound = simulate(n, p, flight)
	}
	m := p.Mesh
	for j := range flight.Weights {
		flight.Weights[j] = Loose
		early := 0.0
		for k := range m.Last/2 + 1 {
			early = max(early, math.Abs(flight.Z[m.Index(k, j)]-flight.Z[j]))
		}
		sound = sound && (early == 0 || m.Span(flight.Z, j) < explosion*early)
	}
	return flight, sound
}

// simulate keeps the states within their bounds. They stay where they are over a step that cannot
// be integrated, and it reports whether there was none.
func simulate(n *nlp.NLP, p *ocp.Instance, s Sketch) (complete bool) {
	m, complete := p.Mesh, true
	n.Bind(p)
	p.Project(s.Z, false)
	for j, r := range p.Limits[0].Ranges[:m.NX] {
		s.Z[j] = num.Clamp(s.Z[j], r.Min, r.Max)
	}
	accuracy := roughAccuracy(n)
	for k := range m.Last {
		phase, next := m.PhaseOf(k), m.Node(s.Z, k+1)[:m.NX]
		solveAlgebraic(n, s.Z, k)
		if k == m.Phases[phase].Last {
			n.Batch.Load(s.Z, k, 0)
			jump := n.Batch.Run(n.Model.Phases[phase].Jump.Value, 1)
			for i := range next {
				next[i] = num.OrZero(jump.Out(i)[0])
			}
		} else if !n.Integrator.Shoot(s.Z, k, accuracy) {
			copy(next, m.Node(s.Z, k))
			complete = false
		}
		for i, r := range p.Limits[m.PhaseOf(k+1)].Ranges[:m.NX] {
			next[i] = num.Clamp(next[i], r.Min, r.Max)
		}
	}
	solveAlgebraic(n, s.Z, m.Last)
	return complete
}

// roughAccuracy is enough for a guess: a small share of each state's scale in a step.
func roughAccuracy(n *nlp.NLP) integrate.Accuracy {
	const share, mostSubsteps = 1e-2, 32
	accuracy := integrate.Accuracy{Cost: math.Inf(1), MostSubsteps: mostSubsteps}
	for _, scale := range n.Scale[:n.Mesh.NX] {
		accuracy.Step = append(accuracy.Step, share*scale)
	}
	return accuracy
}

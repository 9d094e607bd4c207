package guess

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
)

const (
	// mostFlights limits the flights by which values pass from the end of one stretch to the start of another.
	mostFlights = 6
	// A state that moves explosion times as far in the second half of a flight as in the first is unstable.
	explosion = 100
	// stepsPerCharge is how many steps of a flight are a unit of work.
	stepsPerCharge = 8
)

// Fly returns a simulated flight: the sketch's controls, from its first node as far as the equalities
// leave that. It reports whether the flight is a sound one, with every step integrated and no state
// exploding. It uses n, whose Scale must be set.
func Fly(ctx context.Context, n *nlp.NLP, s Sketch, options Options) (flight Sketch, sound bool) {
	p := n.Instance
	flight = s.Clone("flight")
	for j := range p.NX {
		flight.Weights[j] = Free
	}
	sound = simulate(ctx, n, flight, options)
	for i := 1; i < mostFlights && ctx.Err() == nil && Tie(n, p, flight); i++ {
		sound = simulate(ctx, n, flight, options)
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
func simulate(ctx context.Context, n *nlp.NLP, s Sketch, options Options) (complete bool) {
	p, m, complete := n.Instance, n.Mesh, true
	n.Bind(p)
	p.Project(s.Z, false)
	for j, r := range p.Limits[0].Ranges[:m.NX] {
		s.Z[j] = num.Clamp(s.Z[j], r.Min, r.Max)
	}
	accuracy := roughAccuracy(n, options)
	for k := range m.Last {
		if k%stepsPerCharge == 0 && options.interrupted(ctx) {
			return false
		}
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
func roughAccuracy(n *nlp.NLP, options Options) integrate.Accuracy {
	const share, mostSubsteps = 1e-2, 32
	accuracy := integrate.Accuracy{Cost: math.Inf(1), MostSubsteps: mostSubsteps, ExplicitOnly: options.ExplicitOnly}
	for _, scale := range n.Scale[:n.Mesh.NX] {
		accuracy.Step = append(accuracy.Step, share*scale)
	}
	return accuracy
}

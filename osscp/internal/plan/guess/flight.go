package guess

import (
	"context"
	"math"
	"slices"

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
	// After mostFailures steps in a row that cannot be integrated, a flight among path constraints is off
	// limits too: it has left the model's domain before it could break one.
	mostFailures = 3
	// stepsPerCharge is how many steps of a flight are a unit of work.
	stepsPerCharge = 8
	// A step of a guess has at most roughSubsteps, and fewer after one that could not be integrated.
	roughSubsteps, substepsAfterFailure = 32, 4
)

// Flight says how a simulation went.
type Flight int

// The ways that it can go, best first.
const (
	// Sound means that every step was integrated, and that no state exploded.
	Sound Flight = iota
	Unsound
	// OffLimits means that it went far outside a constraint along the path.
	OffLimits
)

// Fly returns a simulated flight: the sketch's controls, from its first node as far as the equalities
// leave that. It uses n, whose Scale must be set.
func Fly(ctx context.Context, n *nlp.NLP, s Sketch, options Options) (Sketch, Flight) {
	p, flight := n.Instance, s.Clone("flight")
	for j := range p.NX {
		flight.Weights[j] = Free
	}
	var how Flight
	for i := 0; i == 0 || i < mostFlights && how != OffLimits && ctx.Err() == nil && Tie(n, flight); i++ {
		p.Project(flight.Z, false)
		how = simulate(ctx, n, flight.Z, 0, options)
	}
	m := p.Mesh
	for j := range flight.Weights {
		flight.Weights[j] = Loose
		early := 0.0
		for k := range m.Last/2 + 1 {
			early = max(early, math.Abs(flight.Z[m.Index(k, j)]-flight.Z[j]))
		}
		if early != 0 && !(m.Span(flight.Z, j) < explosion*early) {
			how = max(how, Unsound)
		}
	}
	return flight, how
}

// Extend returns a trajectory that goes on for a share of its last phase, with its last controls held. It is on the
// instance that n is bound to, whose Scale must be set.
func Extend(ctx context.Context, n *nlp.NLP, t ocp.Trajectory, share float64, options Options) ocp.Trajectory {
	p := n.Instance
	last := &p.Mesh.Phases[len(p.Phases)-1]
	z := t.Instance.Window(t.Z, p, 0, 1+share)
	simulate(ctx, n, z, last.First+int(last.Locate(1/(1+share))), options)
	p.ProjectTimes(z)
	return p.At(z)
}

// simulate integrates z from a node on, and keeps the states within their bounds. They stay where they are over a
// step that cannot be integrated.
func simulate(ctx context.Context, n *nlp.NLP, z []float64, first int, options Options) (how Flight) {
	p, m := n.Instance, n.Mesh
	n.Bind(p)
	clamp := func(k int) {
		for j, r := range p.Limits[m.PhaseOf(k)].Ranges[:m.NX] {
			z[m.Index(k, j)] = num.Clamp(z[m.Index(k, j)], r.Min, r.Max)
		}
	}
	clamp(first)
	accuracy := roughAccuracy(n, options)
	var limits pathLimits
	for k, failures := first, 0; k < m.Last; k++ {
		if k%stepsPerCharge == 0 {
			options.Meter.Charge()
		}
		if ctx.Err() != nil {
			return Unsound
		}
		solveAlgebraic(n, z, k)
		if failures == mostFailures && limits.any() || limits.broken(n, z, k) {
			return OffLimits
		}
		phase, next := m.PhaseOf(k), m.Node(z, k+1)[:m.NX]
		if k == m.Phases[phase].Last {
			n.Batch.Load(z, k, 0)
			jump := n.Batch.Run(n.Model.Phases[phase].Jump.Value, 1)
			for i := range next {
				next[i] = num.OrZero(jump.Out(i)[0])
			}
		} else if !n.Integrator.Shoot(z, k, accuracy) {
			copy(next, m.Node(z, k))
			how = Unsound
			failures++
			accuracy.MostSubsteps = substepsAfterFailure // the next step starts from the same states
		} else {
			failures, accuracy.MostSubsteps = 0, roughSubsteps
		}
		clamp(k + 1)
	}
	solveAlgebraic(n, z, m.Last)
	return how
}

// pathLimits holds, for each inequality along a phase, the room that it had at the phase's first node.
type pathLimits []float64

// any reports whether there is an inequality that had room.
func (room *pathLimits) any() bool { return len(*room) > 0 && slices.Max(*room) > 0 }

// broken reports whether node k exceeds an inequality by more than that room. Beyond, the model may mean nothing.
func (room *pathLimits) broken(n *nlp.NLP, z []float64, k int) bool {
	phase := n.Mesh.PhaseOf(k)
	constraints, first := n.Instance.Phases[phase].Constraints, k == n.Mesh.Phases[phase].First
	if len(constraints) == 0 {
		return false
	}
	n.Batch.Load(z, k, 0)
	sides := n.Batch.Run(n.Model.Phases[phase].Sides.Value, 1)
	if first || len(*room) != len(constraints) {
		*room = num.Zeroed(*room, len(constraints))
	}
	for i, c := range constraints {
		excess := sides.Out(2 * i)[0] - sides.Out(2*i + 1)[0]
		if c.Equality || len(c.At) > 0 {
			continue
		}
		if first {
			(*room)[i] = -excess
		} else if 0 < (*room)[i] && (*room)[i] < excess {
			return true
		}
	}
	return false
}

// roughAccuracy is enough for a guess: a small share of each state's scale in a step.
func roughAccuracy(n *nlp.NLP, options Options) integrate.Accuracy {
	const share = 1e-2
	accuracy := integrate.Accuracy{Cost: math.Inf(1), MostSubsteps: roughSubsteps, ExplicitOnly: options.ExplicitOnly}
	for _, scale := range n.Scale[:n.Mesh.NX] {
		accuracy.Step = append(accuracy.Step, share*scale)
	}
	return accuracy
}

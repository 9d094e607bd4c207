package agent

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// A cost with no lower bound shows itself in one of two ways. The iterates run off to infinity,
// or they close in on a pole of the cost, such as that of log x.

const (
	// runawaySize is the multiple of its size in the guess beyond which a variable has run
	// away. It is the limit that IPOPT sets on the iterates themselves.
	runawaySize = 1e20
	// lateRunawaySize takes its place once the iterations have run out.
	lateRunawaySize = 1e10
	// runawayCost is below any cost in any units. An exponential gets there first.
	runawayCost = -1e100
	// runawayViolation is the scaled violation within which such iterates count as meeting the rows.
	runawayViolation = 0.1
)

// origin is what an agent's iterates are compared with, to see how far they have run.
type origin struct {
	// size holds, for each entry of z, its first scale plus its magnitude in the guess.
	size []float64
	cost float64
}

func (a *Agent) markOrigin() {
	p, o := a.Task.Instance, &a.origin
	o.size = num.Resize(o.size, len(a.Point.Z))
	p.Mesh.Spread(o.size, a.NLP.Scale)
	for j, v := range a.Point.Z {
		o.size[j] += math.Abs(v)
	}
}

// farthest returns the place in z of the entry that has grown the most, and by what factor.
func (a *Agent) farthest() (place int, growth float64) {
	for j, v := range a.Point.Z {
		if math.Abs(v) > growth*a.origin.size[j] && !a.hidden(j) {
			place, growth = j, math.Abs(v)/a.origin.size[j]
		}
	}
	return place, growth
}

// hidden reports whether a place in z holds nothing of the user's.
func (a *Agent) hidden(place int) bool {
	p := a.Task.Instance
	if unknown := place - p.Mesh.Unknown(0); unknown >= 0 {
		return p.Unknowns[unknown].Hidden
	}
	q := p.Mesh.Quantity(place)
	return p.NX-p.Integrals <= q && q < p.NX || p.NZ-p.Slacks <= q && q < p.NZ
}

// ranAway reports whether the current point is beyond all use.
func (a *Agent) ranAway() bool {
	if a.Last.Iteration == 0 {
		a.origin.cost = a.Last.Cost
		return false
	}
	limit := runawaySize
	if a.Last.Iteration >= a.Task.MaxIterations {
		limit = lateRunawaySize
	}
	_, growth := a.farthest()
	return growth >= limit || a.Last.Cost <= runawayCost && a.origin.cost > runawayCost
}

// drawnByCost reports whether the iterates have lowered the cost and kept near the rows. If they
// ran away without that, the method has only lost its way.
func (a *Agent) drawnByCost() bool {
	return a.Last.Cost < a.origin.cost && a.Last.Violation <= runawayViolation
}

const (
	// steepCost is a change of the cost over one scale, as a multiple of the cost, that calls
	// for a closer look.
	steepCost = 1e6
	// That look is at two points along the gradient, at these scaled distances.
	nearProbe, farProbe = 1e-9, 1e-6
)

// poleOfCost returns the place in z that has closed in on a pole of the cost, or −1. Beside a
// pole, the cost rises about as much in the last hair of the way as in a thousand times that.
// Beside a minimum, even one with an infinite slope, it rises far less.
func (a *Agent) poleOfCost() int {
	n, place, steepest := a.NLP, -1, steepCost*math.Abs(a.Point.Cost)
	for j, derivative := range n.Gradient {
		if change := math.Abs(derivative) * a.QP.Scale[j]; change > steepest {
			place, steepest = j, change
		}
	}
	if place < 0 || a.Last.Iteration == 0 || a.hidden(place) {
		return -1
	}
	var probe nlp.Point
	costAt := func(distance float64) float64 {
		probe.Z = append(probe.Z[:0], a.Point.Z...)
		for j, derivative := range n.Gradient {
			if math.Abs(derivative)*a.QP.Scale[j] > steepest/steepCost {
				probe.Z[j] += distance * math.Copysign(a.QP.Scale[j], derivative)
			}
		}
		n.Evaluate(&probe)
		return probe.Cost
	}
	// The gradient is that before the last step, which may have crossed the pole.
	for _, side := range []float64{1, -1} {
		near, far := costAt(side*nearProbe), costAt(side*farProbe)
		if rise := near - a.Point.Cost; rise > (far-near)/2 && far > near && rise > math.Abs(a.Point.Cost)/steepCost {
			return place
		}
	}
	return -1
}

// markDiverged makes an outcome one that has diverged, by the entry at a place in its z.
func (o *Outcome) markDiverged(place int, unbounded bool) {
	p, m := o.Instance, o.Instance.Mesh
	v := verify.Violation{Kind: verify.Divergence, Index: place, Time: o.Duration(),
		Amount: math.Abs(o.Z[place]), Excess: 1}
	switch q, unknown := m.Quantity(place), place-m.Unknown(0); {
	case unknown >= 0:
		v.Name = p.Unknowns[unknown].Name
	case q >= p.NZ:
		v.Name = "duration"
	default:
		before, _ := slices.BinarySearch(m.Border, place)
		v.Name, v.Node = p.Names[q], (place-before)/p.NZ
		v.Time = m.Time(o.Z, v.Node)
	}
	v.Name = "divergence of " + v.Name
	o.Status = Diverged
	o.Unbounded = unbounded
	o.Violations = append([]verify.Violation{v}, o.Violations...)
}

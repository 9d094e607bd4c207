package guess

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// MadeUp returns the sketch to start from where the user gives none. It is straight from each
// waypoint to the next: a waypoint is what is known of the states at the end of a phase. The NLP
// and the estimator must be bound to p.
func MadeUp(p *ocp.Instance, n *nlp.NLP, e *scale.Estimator) Sketch {
	s := Straight(p, Duration(p, e))
	for j := p.NX; j < p.NZ; j++ { // zero means nothing to a control that has no bounds and a far origin
		if r := p.Ranges[j]; math.IsInf(r.Min, -1) && math.IsInf(r.Max, 1) && math.IsNaN(firstOf(r.Initial, r.Final)) {
			if value, found := e.Trim(s.Z, j); found {
				s.SetLine(j, Free, value, value)
			}
		}
	}
	constrainsStart := slices.ContainsFunc(p.Phases[0].Constraints, func(c ocp.Constraint) bool {
		return !c.Equality && slices.Contains(c.At, 0)
	})
	if len(p.Phases) == 1 && p.UserUnknowns() == 0 && !constrainsStart {
		return s
	}
	size := make([]float64, p.Mesh.Quantities())
	e.Choose(s.Z, size)
	if constrainsStart {
		meetStartConstraints(n, s, size)
	}
	calmUnknowns(n, s.Z, size)
	if len(p.Phases) == 1 {
		return s
	}
	w := findWaypoints(n, s.Z, size)
	w.join(p, s)
	if w.timeLegs(p, e, s.Z) {
		w.join(p, s)
	}
	p.Normalise(s.Z)
	return s
}

// meetStartConstraints moves the states that have no given value onto the inequalities at the first node.
func meetStartConstraints(n *nlp.NLP, s Sketch, size []float64) {
	p := n.Instance
	start := make([]float64, p.NX)
	for j, r := range p.Ranges[:p.NX] {
		start[j] = firstOf(r.Initial, r.Final)
	}
	meetConstraints(n, s.Z, 0, 0, start, size)
	for j, r := range p.Ranges[:p.NX] {
		if math.IsNaN(firstOf(r.Initial, r.Final)) && !math.IsNaN(start[j]) {
			s.SetLine(j, Free, start[j], start[j])
		}
	}
}

// waypoints holds the states at the start, and then at the end of each phase. NaN means unknown.
type waypoints [][]float64

// findWaypoints takes the values that are given at the ends of phases. Where constraints hold
// there, it takes the point on them that is nearest to the waypoint before.
func findWaypoints(n *nlp.NLP, z, size []float64) waypoints {
	p := n.Instance
	z = slices.Clone(z)
	last := slices.Clone(z[:p.NX])
	w := waypoints{slices.Clone(last)}
	for i, phase := range p.Mesh.Phases {
		node, point := p.Mesh.Node(z, phase.Last), make([]float64, p.NX)
		copy(node, last)
		for j := range point {
			point[j] = p.EndValue(z, i, j)
			if math.IsNaN(point[j]) && i+1 < len(p.Phases) {
				point[j] = p.Limits[i+1].Ranges[j].Initial
			}
			node[j] = firstOf(point[j], node[j])
		}
		meetConstraints(n, z, i, -1, point, size)
		w, last = append(w, point), node[:p.NX]
	}
	return w
}

const (
	// projectionSweeps is how often each constraint is projected on in turn (Kaczmarz's method).
	projectionSweeps = 30
	// differenceStep is a step of finite differences, as a share of a state's size.
	differenceStep = 1e-6
)

// meetConstraints moves the states at an end of a phase, but for those that the point gives, onto the constraints
// that hold just there. The end is 0 for the first node and −1 for the last. The point gains those that moved.
func meetConstraints(n *nlp.NLP, z []float64, phase, end int, point, size []float64) {
	p, k := n.Instance, n.Mesh.Phases[phase].Last
	if end == 0 {
		k = n.Mesh.Phases[phase].First
	}
	node, given, gradient := p.Mesh.Node(z, k), slices.Clone(point), make([]float64, p.NX)
	for sweep, moved := 0, true; sweep < projectionSweeps && moved; sweep++ {
		moved = false
		for i, c := range p.Phases[phase].Constraints {
			if !slices.Contains(c.At, end) || end == 0 && c.Equality { // Tie sees to those
				continue
			}
			excess := differentiate(n, z, k, i, size, gradient)
			for j := range gradient {
				if j >= p.NX-p.Integrals || !math.IsNaN(given[j]) {
					gradient[j] = 0
				}
			}
			squares := floats.Dot(gradient, gradient)
			if !(squares > 0) || !num.Finite(excess/squares) || excess < 0 && !c.Equality ||
				excess*excess < differenceStep*squares {
				continue
			}
			for j, slope := range gradient {
				if r := &p.Limits[phase].Ranges[j]; slope != 0 {
					node[j] = num.Clamp(node[j]-excess*slope/squares*size[j], r.Min, r.Max)
					point[j], moved = node[j], true
				}
			}
		}
	}
}

// differentiate returns the excess of constraint i of a phase at node k, and writes its
// derivatives by the scaled states.
func differentiate(n *nlp.NLP, z []float64, k, i int, size, gradient []float64) (excess float64) {
	b, sides := n.Batch, n.Model.Phases[n.Mesh.PhaseOf(k)].Sides
	for first := 0; first < len(gradient); first += expr.Width - 1 {
		part := gradient[first:min(first+expr.Width-1, len(gradient))]
		for lane := range len(part) + 1 { // the last lane is not moved
			b.Load(z, k, lane)
			if lane < len(part) {
				b.In[first+lane][lane] += differenceStep * size[first+lane]
			}
		}
		m := b.Run(sides.Value, len(part)+1)
		left, right := m.Out(2*i), m.Out(2*i+1)
		excess = left[len(part)] - right[len(part)]
		for lane := range part {
			part[lane] = (left[lane] - right[lane] - excess) / differenceStep
		}
	}
	return excess
}

// join makes each state that has a waypoint go straight from one to the next, and stay at the last.
func (w waypoints) join(p *ocp.Instance, s Sketch) {
	m := p.Mesh
	for j := range p.NX - p.Integrals {
		k, fromTime, from := 0, 0.0, w[0][j]
		for i, phase := range m.Phases {
			to, time := w[i+1][j], m.Time(s.Z, phase.Last)
			if math.IsNaN(to) {
				continue
			}
			for ; k <= phase.Last; k++ {
				s.Z[m.Index(k, j)] = from + (to-from)*num.OrZero((m.Time(s.Z, k)-fromTime)/(time-fromTime))
			}
			if to != from {
				s.Weights[j] = max(s.Weights[j], Guided)
			}
			fromTime, from = time, to
		}
		for ; k <= m.Last; k++ {
			s.Z[m.Index(k, j)] = from
		}
	}
}

// shortestLeg is the least distance of a leg, as a share of the longest.
const shortestLeg = 0.05

// timeLegs gives each phase of z whose length is open the time that its leg may need: for the
// longest what the bounded controls take, and for the others as at a constant acceleration. It
// reports whether the waypoints and the bounds tell that.
func (w waypoints) timeLegs(p *ocp.Instance, e *scale.Estimator, z []float64) bool {
	m, distances := p.Mesh, make([]float64, len(p.Phases))
	for j := range p.NX {
		span := m.Span(z, j)
		for i := range distances {
			distances[i] = math.Hypot(distances[i], num.OrZero((w[i+1][j]-w[i][j])/span))
		}
	}
	longest := floats.MaxIdx(distances)
	if distances[longest] == 0 || !math.IsNaN(p.Duration.Guess) {
		return false
	}
	leg, ends := slices.Clone(z), &m.Phases[longest]
	for k, node := range m.Nodes(leg) {
		copy(node[:p.NX], m.Node(z, min(max(k, ends.First), ends.Last)))
	}
	time := e.TimeToReach(leg)
	if time == 0 {
		return false
	}
	for i, phase := range m.Phases {
		z[phase.Length] = firstOf(p.Limits[i].Length.Guess,
			time*math.Sqrt(max(distances[i]/distances[longest], shortestLeg)))
	}
	m.SumLengths(z)
	p.ProjectTimes(z)
	return true
}

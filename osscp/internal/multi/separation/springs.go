package separation

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// spring is a cost that pushes a part of a vehicle one way, at one moment of its trajectory:
//
//	stiffness/2 · max(0, push − direction · (the change of the part's pose and time))²
type spring struct {
	part int
	// time places the moment on the trajectory at which the springs are set. One beyond the end stands
	// for the last node.
	time            float64
	direction       geom.Pose
	push, stiffness float64

	node     int
	fraction float64
	// origin is direction · pose where the spring was set, and change how far the last point is from that.
	origin, change float64
}

func (s *spring) compression() float64 { return max(s.push-s.change, 0) }

func (s *spring) cost() float64 { return s.stiffness / 2 * s.compression() * s.compression() }

// springs is the sum of a vehicle's springs, as an nlp.CostTerm.
type springs struct {
	nlp  *nlp.NLP
	list []spring
	// moments holds the runs of springs that share a moment, and batch those that are evaluated together.
	moments, batch  [][]spring
	byPoint, byStep []float64
}

// springVisitor sees a spring with the lane of the machine that holds its poses.
type springVisitor func(s *spring, poses *expr.Machine, lane int)

// anchor places the springs of the list on a trajectory.
func (s *springs) anchor(n *nlp.NLP, z []float64) {
	s.nlp, s.moments = n, s.moments[:0]
	slices.SortStableFunc(s.list, func(a, b spring) int { return cmp.Compare(a.time, b.time) })
	first := 0
	for i := range s.list {
		one := &s.list[i]
		one.origin = 0
		one.node, one.fraction = n.Mesh.Locate(z, one.time)
		if n.Instance.Integrator == ocp.Discrete && !n.Instance.Coarse() { // there is no flow within a step
			one.node, one.fraction = one.node+int(math.Round(one.fraction)), 0
		}
		if i == 0 || one.node != s.list[first].node || one.fraction != s.list[first].fraction {
			first = i
			s.moments = append(s.moments, nil)
		}
		s.moments[len(s.moments)-1] = s.list[first : i+1]
	}
	s.each(z, false, func(one *spring, _ *expr.Machine, _ int) {
		one.origin = one.change
		one.change = 0
	})
}

// Value implements nlp.CostTerm.
func (s *springs) Value(z []float64) (sum float64) {
	s.each(z, false, func(one *spring, _ *expr.Machine, _ int) { sum += one.cost() })
	return sum
}

// Linearize implements nlp.CostTerm, with the Gauss–Newton Hessian.
func (s *springs) Linearize(z []float64, hessian bool) {
	n := s.nlp
	s.each(z, true, func(one *spring, poses *expr.Machine, lane int) {
		if one.compression() == 0 {
			return
		}
		gradient := s.differentiate(one, poses, lane)
		for i, a := range gradient {
			if a != 0 {
				n.Gradient[n.Batch.Column(one.node, i)] -= one.stiffness * one.compression() * a
			}
		}
		if hessian {
			n.AddOuterProduct(one.node, one.stiffness, gradient)
		}
	})
}

// each works out the change of each spring at z, and visits it: first those at nodes, then those within steps.
func (s *springs) each(z []float64, derivatives bool, visit springVisitor) {
	phaseOf := func(moment []spring) int { return s.nlp.Mesh.PhaseOf(moment[0].node) }
	for _, inStep := range [2]bool{false, true} {
		for _, moment := range s.moments {
			if (moment[0].fraction > 0) != inStep {
				continue
			}
			if len(s.batch) == expr.Width || len(s.batch) > 0 && phaseOf(moment) != phaseOf(s.batch[0]) {
				s.runBatch(z, derivatives, visit)
			}
			s.batch = append(s.batch, moment)
		}
		if len(s.batch) > 0 {
			s.runBatch(z, derivatives, visit)
		}
	}
}

// runBatch is each for the moments of the batch, which it empties. They are all at nodes, or all
// within steps of one phase.
func (s *springs) runBatch(z []float64, derivatives bool, visit springVisitor) {
	n, body, lanes := s.nlp, &s.nlp.Model.Body, len(s.batch)
	for lane, moment := range s.batch {
		n.Batch.Load(z, moment[0].node, lane)
		n.Batch.Stretch()[lane] = moment[0].fraction
	}
	program, flow := body.Function.Value, n.Integrator.Flow
	if derivatives {
		program, flow = body.Function.Jacobian, n.Integrator.Linearize
	}
	if first := &s.batch[0][0]; first.fraction > 0 {
		flow(n.Mesh.PhaseOf(first.node), lanes)
	}
	poses := n.Batch.Run(program, lanes)
	for lane, moment := range s.batch {
		when := n.Mesh.Time(z, moment[0].node) + moment[0].fraction*n.Mesh.Dt(z, moment[0].node)
		for i := range moment {
			one := &moment[i]
			one.change = one.direction.Time*when + body.Along(one.part, &one.direction, poses, lane) - one.origin
			visit(one, poses, lane)
		}
	}
	s.batch = s.batch[:0]
}

// differentiate returns the derivatives of a spring's change by the variables of its step, until
// the next call.
func (s *springs) differentiate(one *spring, poses *expr.Machine, lane int) []float64 {
	n, nv := s.nlp, s.nlp.Model.Frame.NV
	s.byPoint, s.byStep = num.Zeroed(s.byPoint, nv), num.Resize(s.byStep, nv)
	n.Model.Body.AddGradientAlong(one.part, &one.direction, poses, lane, s.byPoint)
	phase := &n.Mesh.Phases[n.Mesh.PhaseOf(one.node)]
	step := one.node - phase.First
	for j := n.Mesh.NZ + len(n.Model.Frame.Next); j < nv; j++ {
		switch n.Batch.Column(one.node, j) {
		case phase.Length:
			s.byPoint[j] += one.direction.Time * (phase.Share(step) + one.fraction*phase.Width(step))
		case phase.Start:
			s.byPoint[j] += one.direction.Time
		}
	}
	if one.fraction == 0 {
		return s.byPoint
	}
	n.ThroughFlow(one.node, one.fraction, lane, s.byPoint, s.byStep)
	return s.byStep
}

package nlp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Spring is a cost that pushes a part of the vehicle one way, at one moment of its trajectory:
//
//	Stiffness/2 · max(0, Push − Direction · (the change of the part's pose and time))²
//
// A fleet's consensus ties each vehicle to the others by these.
type Spring struct {
	Part int
	// Time places the moment on the trajectory at which the springs are set. One beyond the end stands
	// for the last node.
	Time            float64
	Direction       geom.Pose
	Push, Stiffness float64

	node     int
	fraction float64
	// origin is Direction · pose where the spring was set, and change how far the last point is from that.
	origin, change float64
}

// Springs is the block of the springs. It has no rows, and is empty but in a fleet.
type Springs struct {
	nlp  *NLP
	list []Spring
	// moments holds the first of each run of springs that share a moment, and then their number.
	moments, batch       []int
	byPoint, byVariables []float64
}

func (s *Springs) layOut([]float64) { s.list, s.moments = s.list[:0], s.moments[:0] }

// Set replaces the springs, at a point that has been evaluated, and brings its cost up to date.
func (s *Springs) Set(p *Point, springs []Spring) {
	m := s.nlp.Mesh
	s.list, s.moments = append(s.list[:0], springs...), s.moments[:0]
	for i := range s.list {
		spring := &s.list[i]
		spring.node, spring.fraction = m.Locate(p.Z, spring.Time)
		if s.nlp.Instance.Integrator == ocp.Discrete && !s.nlp.Instance.Coarse() { // there is no flow within a step
			spring.node, spring.fraction = spring.node+int(math.Round(spring.fraction)), 0
		}
		if spring.origin = 0; i == 0 || spring.node != s.list[i-1].node || spring.fraction != s.list[i-1].fraction {
			s.moments = append(s.moments, i)
		}
	}
	s.moments = append(s.moments, len(s.list))
	s.each(p.Z, false, func(*Spring, *expr.Machine, int) {})
	p.Cost, p.SpringCost = p.Cost-p.SpringCost, 0
	for i := range s.list {
		spring := &s.list[i]
		spring.origin, spring.change = spring.change, 0
		p.SpringCost += spring.cost()
	}
	p.Cost += p.SpringCost
}

func (s *Spring) compression() float64 { return max(s.Push-s.change, 0) }

func (s *Spring) cost() float64 { return s.Stiffness / 2 * s.compression() * s.compression() }

// each works out the change of each spring at z, and visits it with the lane that holds its poses.
func (s *Springs) each(z []float64, derivatives bool, visit func(spring *Spring, poses *expr.Machine, lane int)) {
	for _, inStep := range [2]bool{false, true} {
		s.batch = s.batch[:0]
		for i := range len(s.moments) - 1 {
			first := &s.list[s.moments[i]]
			if first.fraction > 0 != inStep {
				continue
			}
			if m := s.nlp.Mesh; len(s.batch) == expr.Width || len(s.batch) > 0 && m.PhaseOf(first.node) != m.PhaseOf(s.list[s.moments[s.batch[0]]].node) {
				s.runBatch(z, derivatives, visit)
			}
			s.batch = append(s.batch, i)
		}
		if len(s.batch) > 0 {
			s.runBatch(z, derivatives, visit)
		}
	}
}

// runBatch is each for the moments of the batch, which it empties. They are all at nodes, or all
// within steps of one phase.
func (s *Springs) runBatch(z []float64, derivatives bool, visit func(spring *Spring, poses *expr.Machine, lane int)) {
	n, body, lanes := s.nlp, &s.nlp.Model.Body, len(s.batch)
	for lane, i := range s.batch {
		n.Batch.Load(z, s.list[s.moments[i]].node, lane)
		n.Batch.Stretch()[lane] = s.list[s.moments[i]].fraction
	}
	program := body.Function.Value
	if derivatives {
		program = body.Function.Jacobian
	}
	if first := &s.list[s.moments[s.batch[0]]]; first.fraction > 0 && derivatives {
		n.Integrator.Linearize(n.Mesh.PhaseOf(first.node), lanes)
	} else if first.fraction > 0 {
		n.Integrator.Flow(n.Mesh.PhaseOf(first.node), lanes)
	}
	poses := n.Batch.Run(program, lanes)
	for lane, i := range s.batch {
		for j := s.moments[i]; j < s.moments[i+1]; j++ {
			spring := &s.list[j]
			along := spring.Direction.Time * (n.Mesh.Time(z, spring.node) + spring.fraction*n.Mesh.Dt(z, spring.node))
			for output := body.start[spring.Part]; output < body.start[spring.Part+1]; output++ {
				along += s.weight(spring, output) * poses.Out(output)[lane]
			}
			spring.change = along - spring.origin
			visit(spring, poses, lane)
		}
	}
	s.batch = s.batch[:0]
}

// weight returns the entry of a spring's Direction for one of its part's outputs of the Body.
func (s *Springs) weight(spring *Spring, output int) float64 {
	dim := s.nlp.Instance.World.Dim
	if output -= s.nlp.Model.Body.start[spring.Part]; output >= dim {
		return spring.Direction.Axes[output/dim-1][output%dim]
	}
	return spring.Direction.Center[output]
}

func (s *Springs) evaluate(p *Point) {
	p.SpringCost = 0
	s.each(p.Z, false, func(spring *Spring, _ *expr.Machine, _ int) { p.SpringCost += spring.cost() })
	p.Cost += p.SpringCost
}

// linearize adds the gradient, and the Gauss–Newton Hessian, of each spring that is compressed.
func (s *Springs) linearize(p *Point, hessian Hessian) {
	n := s.nlp
	s.each(p.Z, true, func(spring *Spring, poses *expr.Machine, lane int) {
		if spring.compression() == 0 {
			return
		}
		gradient := s.differentiate(spring, poses, lane)
		for i, a := range gradient {
			if a == 0 {
				continue
			}
			n.Gradient[n.Batch.Column(spring.node, i)] -= spring.Stiffness * spring.compression() * a
			for j := i; j < len(gradient) && hessian != NoHessian; j++ {
				n.Hessian.Add(eval.Entry{Row: i, Col: j}, spring.node, spring.Stiffness*a*gradient[j])
			}
		}
	})
}

// differentiate returns the derivatives of a spring's change by the variables of its step, until
// the next call.
func (s *Springs) differentiate(spring *Spring, poses *expr.Machine, lane int) []float64 {
	n, body, nv := s.nlp, &s.nlp.Model.Body, s.nlp.Model.Frame.NV
	s.byPoint, s.byVariables = num.Zeroed(s.byPoint, nv), num.Zeroed(s.byVariables, nv)
	f := body.Function
	for e := f.RowStart[body.start[spring.Part]]; e < f.RowStart[body.start[spring.Part+1]]; e++ {
		at := f.JacobianEntries[e]
		s.byPoint[at.Col] += s.weight(spring, at.Row) * num.OrZero(poses.Out(f.Outputs() + e)[lane])
	}
	index := n.Mesh.PhaseOf(spring.node)
	phase := &n.Mesh.Phases[index]
	for j := n.Mesh.NZ + len(n.Model.Frame.Next); j < nv; j++ {
		switch step := spring.node - phase.First; n.Batch.Column(spring.node, j) {
		case phase.Length:
			s.byPoint[j] += spring.Direction.Time * (phase.Share(step) + spring.fraction*phase.Width(step))
		case phase.Start:
			s.byPoint[j] += spring.Direction.Time
		}
	}
	if spring.fraction == 0 {
		return s.byPoint
	}
	copy(s.byVariables[n.Mesh.NX:], s.byPoint[n.Mesh.NX:])
	for i, derivative := range s.byPoint[:n.Mesh.NX] {
		for _, j := range n.Model.Dynamics[index].Dependencies(i) {
			s.byVariables[j] += num.OrZero(derivative * n.Integrator.Sensitivity[i*nv+j][lane])
		}
	}
	return s.byVariables
}

// mostMotionPieces limits the poses of a Motion in one step.
const mostMotionPieces = 64

// Motion returns the poses of each part along z, so close together that it strays from the straight
// lines between them by about the tolerance. Each step is bent to meet the next node.
func (n *NLP) Motion(z []float64, tolerance float64) [][]geom.Pose {
	m, body, atNodes := n.Mesh, &n.Model.Body, n.Poses(z, nil)
	parts, pieces := len(body.parts), n.motionPieces(atNodes, tolerance)
	motion := make([][]geom.Pose, parts)
	for part := range motion {
		motion[part] = make([]geom.Pose, m.Last*pieces+1)
		for i := range motion[part] {
			k, pose := i/pieces, &motion[part][i]
			*pose = atNodes[k*parts+part]
			if pose.Time = m.Time(z, k); k < m.Phases[m.PhaseOf(k)].Last {
				pose.Time += m.Dt(z, k) * float64(i%pieces) / float64(pieces)
			}
		}
	}
	for _, r := range n.Batch.Steps {
		if pieces == 1 {
			break
		}
		n.Integrator.Sweep(z, r, pieces, func(point int) {
			poses := n.Batch.Run(body.Function.Value, r.N)
			for i := 0; i < r.N*parts && point > 0; i++ {
				step, pose := motion[i%parts][(r.First+i/parts)*pieces:], geom.Pose{}
				if body.ReadLane(i%parts, poses, i/parts, &pose); point < pieces {
					step[point].Center, step[point].Axes = pose.Center, pose.Axes
					continue
				}
				for j, defect := 1, step[pieces].Center.Sub(pose.Center); j < pieces; j++ {
					step[j].Center = step[j].Center.Add(float64(j)/float64(pieces), defect)
				}
			}
		})
	}
	return motion
}

// motionPieces returns the pieces of a step for a Motion, from how the poses at the nodes bend.
func (n *NLP) motionPieces(atNodes []geom.Pose, tolerance float64) int {
	p, parts, bend := n.Instance, len(n.Model.Body.parts), 0.0
	if p.Integrator == ocp.Discrete || p.Integrator == ocp.Euler && (p.NodesOnly || n.Integrator.Substeps() > 1) {
		return n.Integrator.Substeps()
	}
	for i := parts; i+parts < len(atNodes); i++ {
		a, b, c := &atNodes[i-parts], &atNodes[i], &atNodes[i+parts]
		turn := c.Axes[0].Add(-2, b.Axes[0]).Add(1, a.Axes[0]).Norm()
		bend = max(bend, c.Center.Add(-2, b.Center).Add(1, a.Center).Norm()+p.World.Parts[i%parts].Reach()*turn)
	}
	// A parabola strays from its chord by an eighth of its second difference.
	return int(num.Clamp(math.Ceil(math.Sqrt(num.OrZero(bend/8/tolerance))), 2, mostMotionPieces))
}

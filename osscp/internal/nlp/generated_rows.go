package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file gives the samples their rows, with values and gradients.

// location says where a sample's functions have been evaluated: in a lane of these machines, or
// with a lane of −1 in the tables for the nodes.
type location struct {
	rows, poses, edges *expr.Machine
	lane               int
}

var atNode = location{lane: -1}

// eachSample visits the samples from first on: those at nodes, and then those between nodes,
// with the flow to them.
func (g *generated) eachSample(z []float64, first int, derivatives bool, visit func(s *sample, at location)) {
	n, samples := g.nlp, g.samples.list
	g.inSteps = g.inSteps[:0]
	for i := first; i < len(samples); i++ {
		if samples[i].fraction > 0 {
			g.inSteps = append(g.inSteps, i)
		} else {
			visit(&samples[i], atNode)
		}
	}
	phaseOf := func(i int) int { return n.Mesh.PhaseOf(samples[i].k) }
	if len(n.Mesh.Phases) > 1 {
		slices.SortStableFunc(g.inSteps, func(i, j int) int { return phaseOf(i) - phaseOf(j) })
	}
	for left := g.inSteps; len(left) > 0; {
		phase, lanes := phaseOf(left[0]), 0
		for ; lanes < min(len(left), expr.Width) && phaseOf(left[lanes]) == phase; lanes++ {
			s := &samples[left[lanes]]
			n.Batch.Load(z, s.k, lanes)
			n.Batch.Stretch()[lanes] = s.fraction
		}
		at := n.runAfterFlow(phase, lanes, derivatives)
		for at.lane = range lanes {
			visit(&samples[left[at.lane]], at)
		}
		left = left[lanes:]
	}
}

// runAfterFlow integrates the lanes that are loaded, and evaluates what rows between nodes need at their ends.
func (n *NLP) runAfterFlow(phase, lanes int, derivatives bool) location {
	run := func(f *eval.Function) *expr.Machine {
		if derivatives {
			return n.Batch.Run(f.Jacobian, lanes)
		}
		return n.Batch.Run(f.Value, lanes)
	}
	if derivatives {
		n.Integrator.Linearize(phase, lanes)
	} else {
		n.Integrator.Flow(phase, lanes)
	}
	n.Integrator.InterpolateControls()
	c := &n.Model.Phases[phase]
	return location{rows: run(c.groups[0].function), poses: run(n.Model.Body.Function), edges: run(c.edgeSides)}
}

// addRows gives rows to the samples from first on, and evaluates them. A row that a sample had
// before keeps its multiplier.
func (g *generated) addRows(p *Point, first int) {
	set := &g.samples
	g.eachSample(p.Z, first, false, func(s *sample, at location) {
		old, oldY := set.oldContacts[s.first:][:s.count], set.oldY[s.first:]
		s.first = len(set.contacts)
		if s.condition == collision {
			set.contacts = g.collisions.appendContacts(set.contacts, p, s, at)
		} else {
			set.contacts = append(set.contacts, geom.Contact{})
		}
		s.count = len(set.contacts) - s.first
		for row := s.first; row < len(set.contacts); row++ {
			g.addRow(s)
			for i := range old {
				if old[i].Feature == set.contacts[row].Feature {
					g.nlp.Y[set.firstRow+row] = oldY[i]
				}
			}
		}
		p.C = append(p.C[:set.firstRow+s.first], make([]float64, s.count)...)
		g.kinds[s.condition].evaluate(p, s, at, set.rowsOf(s, p.C))
	})
}

func (g *generated) addRow(s *sample) {
	n := g.nlp
	row, support := g.kinds[s.condition].describe(s)
	g.used = num.Zeroed(g.used, n.Model.Frame.NV)
	for _, at := range support {
		g.used[at.Col] = true
	}
	for j, used := range g.used {
		if used || s.fraction > 0 {
			n.put(n.Batch.Column(s.k, j), 0)
		}
	}
	n.endRow(row, math.Inf(-1), 0-n.backOff[row.Family])
}

// differentiate fills in the Jacobian for the samples from first on.
func (g *generated) differentiate(p *Point, first int) {
	n := g.nlp
	g.eachSample(p.Z, first, true, func(s *sample, at location) {
		for row := s.first; row < s.first+s.count; row++ {
			g.gradient = num.Zeroed(g.gradient, n.Model.Frame.NV)
			g.kinds[s.condition].differentiate(p, s, row, at, g.gradient)
			columns, values := n.Jacobian.Column(g.samples.firstRow + row)
			if at.lane >= 0 {
				n.ThroughFlow(s.k, s.fraction, at.lane, g.gradient, values)
			} else {
				n.gather(s.k, g.gradient, columns, values)
			}
		}
	})
}

// gather copies a gradient by the variables of node k to the values of the given columns.
func (n *NLP) gather(k int, gradient []float64, columns []int, values []float64) {
	for j, e := 0, 0; e < len(columns); j++ {
		ofNextNode := j >= n.Mesh.NZ && j < n.Mesh.NZ+len(n.Model.Frame.Next)
		if !ofNextNode && n.Batch.Column(k, j) == columns[e] {
			values[e] = num.OrZero(gradient[j])
			e++
		}
	}
}

// ThroughFlow applies the chain rule to a gradient by the variables at a fraction of the step from node k, and
// writes that by the variables of the step to byStep. The Integrator has linearised that flow in the given lane.
func (n *NLP) ThroughFlow(k int, fraction float64, lane int, gradient, byStep []float64) {
	m := n.Mesh
	clear(byStep)
	copy(byStep[m.NX:], gradient[m.NX:])
	for j := m.NX; m.LinearHold && j < m.NZ-m.Slacks; j++ {
		byStep[j], byStep[j+m.NU] = (1-fraction)*gradient[j], fraction*gradient[j]
	}
	dynamics := n.Model.Dynamics[m.PhaseOf(k)]
	for i, derivative := range gradient[:m.NX] {
		for _, j := range dynamics.Dependencies(i) {
			byStep[j] += derivative * n.Integrator.Sensitivity[i*len(byStep)+j][lane]
		}
	}
	for j, v := range byStep {
		byStep[j] = num.OrZero(v)
	}
}

// addOutputGradient adds a multiple of the gradient of one output of f, from a lane of a machine
// that has run its Jacobian.
func addOutputGradient(gradient []float64, weight float64, f *eval.Function, output int, m *expr.Machine, lane int) {
	for e := f.RowStart[output]; e < f.RowStart[output+1]; e++ {
		gradient[f.JacobianEntries[e].Col] += weight * m.Out(f.Outputs() + e)[lane]
	}
}

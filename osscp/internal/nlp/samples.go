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

type rowMemory struct {
	between []int // the samples that need a flow
	used    []bool
	// gradient is that of one row, by the variables at its own point.
	gradient []float64
	// poseJacobians and cutJacobians hold the entries of those functions, node by node.
	poseJacobians, cutJacobians []float64
}

// location says where a sample's functions have been evaluated: in a lane of these machines, or
// with a lane of −1 in the tables for the nodes.
type location struct {
	rows, poses, edges *expr.Machine
	lane               int
}

var atNode = location{lane: -1}

// eachSample visits the samples from first on: those at nodes, and then those between nodes,
// with the flow to them.
func (g *Generated) eachSample(z []float64, first int, derivatives bool, visit func(s *sample, at location)) {
	n, b, in := g.nlp, g.nlp.Batch, g.nlp.Integrator
	between := g.rows.between[:0]
	for i := first; i < len(g.samples); i++ {
		if g.samples[i].fraction > 0 {
			between = append(between, i)
		} else {
			visit(&g.samples[i], atNode)
		}
	}
	phaseOf := func(i int) int { return n.Mesh.PhaseOf(g.samples[i].k) }
	if g.rows.between = between; len(n.Mesh.Phases) > 1 {
		slices.SortStableFunc(between, func(i, j int) int { return phaseOf(i) - phaseOf(j) })
	}
	for len(between) > 0 {
		phase, lanes := phaseOf(between[0]), 0
		for ; lanes < min(len(between), expr.Width) && phaseOf(between[lanes]) == phase; lanes++ {
			s := &g.samples[between[lanes]]
			b.Load(z, s.k, lanes)
			b.Stretch()[lanes] = s.fraction
		}
		everywhere, body := n.Model.Phases[phase].groups[0].function, n.Model.Body.Function
		edgeSides := n.Model.Phases[phase].edgeSides
		rows, poses, edges := everywhere.Value, body.Value, edgeSides.Value
		if derivatives {
			in.Linearize(phase, lanes)
			rows, poses, edges = everywhere.Jacobian, body.Jacobian, edgeSides.Jacobian
		} else {
			in.Flow(phase, lanes)
		}
		in.InterpolateControls()
		at := location{rows: b.Run(rows, lanes), poses: b.Run(poses, lanes), edges: b.Run(edges, lanes)}
		for at.lane = range lanes {
			visit(&g.samples[between[at.lane]], at)
		}
		between = between[lanes:]
	}
}

// phaseAt returns the compiled phase that node k belongs to.
func (n *NLP) phaseAt(k int) *Phase { return &n.Model.Phases[n.Mesh.PhaseOf(k)] }

// addRows gives rows to the samples from first on, and evaluates them.
func (g *Generated) addRows(p *Point, first int) {
	n := g.nlp
	g.eachSample(p.Z, first, false, func(s *sample, at location) {
		old, oldY := g.oldContacts[s.first:][:s.count], g.oldY[s.first:]
		if s.first = len(g.contacts); s.condition == collision {
			g.contacts = g.appendContacts(g.contacts, p, s, at)
		} else {
			g.contacts = append(g.contacts, geom.Contact{})
		}
		s.count = len(g.contacts) - s.first
		for row := s.first; row < len(g.contacts); row++ {
			g.addRow(s)
			for i := range old {
				if old[i].Feature == g.contacts[row].Feature {
					n.Y[g.first+row] = oldY[i]
				}
			}
		}
		p.C = append(p.C[:g.first+s.first], make([]float64, s.count)...)
		g.evaluateSample(p, s, at)
	})
}

func (g *Generated) addRow(s *sample) {
	n, phase := g.nlp, g.nlp.phaseAt(s.k)
	var support []eval.Entry
	row := Row{Kind: Inequality}
	switch s.condition {
	case collision:
		row.Family, support = n.collisionFamily(), g.collisionSupport(s)
	case normCut:
		row.Family, support = n.constraintFamily(phase.cuts.rows[s.a].constraint.ID), phase.cuts.function.Support(s.a, s.a+1)
	case domainGuard:
		row, support = Row{Kind: Fixed, Family: n.guardFamily(s.a)}, phase.guardValues.Support(s.a, s.a+1)
	case pathRow:
		row.Family = n.pathFamily(phase.groups[0].rows[s.a].constraint.ID)
	case edgeRow:
		row.Family = n.pathFamily(phase.groups[0].rows[phase.edges[s.a].row].constraint.ID)
	case stateBound:
		row.Family = n.quantityFamily(s.a)
	}
	g.rows.used = num.Zeroed(g.rows.used, n.Model.Frame.NV)
	for _, at := range support {
		g.rows.used[at.Col] = true
	}
	for j, used := range g.rows.used {
		if used || s.fraction > 0 {
			n.put(n.Batch.Column(s.k, j), 0)
		}
	}
	n.endRow(row, math.Inf(-1), 0)
}

func (g *Generated) evaluateSample(p *Point, s *sample, at location) {
	n, c := g.nlp, p.C[g.first+s.first:][:s.count]
	switch s.condition {
	case collision:
		g.evaluateCollision(p, s, at, c)
	case normCut:
		c[0] = p.cuts[s.k*n.Model.mostCuts+s.a]
	case domainGuard:
		c[0] = g.guardExcess(p, s)
	case pathRow:
		c[0] = at.rows.Out(s.a)[at.lane]
	case edgeRow:
		c[0] = s.edgeExcess(at)
	case stateBound:
		c[0] = float64(s.b) * (n.Integrator.State[s.a][at.lane] - n.bound(s.k, s.a, s.b))
	}
}

// bound returns the bound on variable j at node k: the upper for the side 1, and the lower for −1.
func (n *NLP) bound(k, j, side int) float64 {
	r := &n.Instance.Limits[n.Mesh.PhaseOf(k)].Ranges[j]
	if side > 0 {
		return r.Max
	}
	return r.Min
}

// tabulateJacobians differentiates the poses and the cuts at every node.
func (g *Generated) tabulateJacobians(z []float64) {
	n, rows := g.nlp, &g.rows
	body := n.Model.Body.Function
	rows.poseJacobians = num.Resize(rows.poseJacobians, (n.Mesh.Last+1)*len(body.JacobianEntries))
	rows.cutJacobians = num.Resize(rows.cutJacobians, (n.Mesh.Last+1)*n.Model.mostCutEntries)
	for _, r := range n.Batch.Nodes {
		if entries := len(body.JacobianEntries); n.hasObstacles() {
			n.Batch.Tabulate(z, r, body.Jacobian, body.Outputs(), entries, rows.poseJacobians, entries)
		}
		if f := n.Model.Phases[r.Phase].cuts.function; f.Outputs() > 0 {
			n.Batch.Tabulate(z, r, f.Jacobian, f.Outputs(), len(f.JacobianEntries), rows.cutJacobians, n.Model.mostCutEntries)
		}
	}
}

// differentiate fills in the Jacobian for the samples from first on.
func (g *Generated) differentiate(p *Point, first int) {
	n := g.nlp
	g.eachSample(p.Z, first, true, func(s *sample, at location) {
		for row := s.first; row < s.first+s.count; row++ {
			g.pointGradient(p, s, row, at)
			columns, values := n.Jacobian.Column(g.first + row)
			if at.lane >= 0 {
				g.throughFlow(s, at.lane, values)
				continue
			}
			e := 0
			for j := 0; e < len(columns); j++ {
				if unused := j >= n.Mesh.NZ && j < n.Mesh.NZ+len(n.Model.Frame.Next); !unused && n.Batch.Column(s.k, j) == columns[e] {
					values[e], e = num.OrZero(g.rows.gradient[j]), e+1
				}
			}
		}
	})
}

// pointGradient differentiates one row of a sample by the variables at its own point.
func (g *Generated) pointGradient(p *Point, s *sample, row int, at location) {
	n := g.nlp
	gradient := num.Zeroed(g.rows.gradient, n.Model.Frame.NV)
	switch g.rows.gradient = gradient; s.condition {
	case collision:
		g.collisionGradient(p, s, row, at, gradient)
	case normCut:
		f := n.phaseAt(s.k).cuts.function
		for e := f.RowStart[s.a]; e < f.RowStart[s.a+1]; e++ {
			gradient[f.JacobianEntries[e].Col] = g.rows.cutJacobians[s.k*n.Model.mostCutEntries+e]
		}
	case domainGuard:
		g.guardGradient(p.Z, s, gradient)
	case pathRow:
		f := n.phaseAt(s.k).groups[0].function
		for e := f.RowStart[s.a]; e < f.RowStart[s.a+1]; e++ {
			gradient[f.JacobianEntries[e].Col] = at.rows.Out(f.Outputs() + e)[at.lane]
		}
		if s.stuck {
			g.tilt(s, f.Support(s.a, s.a+1), at.rows.Out(s.a)[at.lane], gradient)
		}
	case edgeRow:
		g.edgeGradient(s, at, gradient)
	case stateBound:
		gradient[s.a] = float64(s.b)
	}
}

// tiltShare is a slope too small to mislead a step, as a share of a row's change over one scale.
const tiltShare = 1e-3

// tilt gives a row a slight slope in each variable that it depends on, but is level in. A path
// through the very middle of a zone is on a ridge, and would otherwise never leave it.
func (g *Generated) tilt(s *sample, support []eval.Entry, value float64, gradient []float64) {
	change := math.Abs(value)
	for _, at := range support {
		change = max(change, math.Abs(gradient[at.Col])*g.nlp.ScaleOf(s.k, at.Col))
	}
	for _, at := range support {
		if gradient[at.Col] == 0 {
			gradient[at.Col] = -tiltShare * change / g.nlp.ScaleOf(s.k, at.Col)
		}
	}
}

// throughFlow carries the point's gradient back to the variables of its step, by the chain rule.
func (g *Generated) throughFlow(s *sample, lane int, values []float64) {
	n, m, gradient := g.nlp, g.nlp.Mesh, g.rows.gradient
	clear(values)
	copy(values[m.NX:], gradient[m.NX:])
	for j := m.NX; m.LinearHold && j < m.NZ; j++ {
		values[j], values[j+m.NU] = (1-s.fraction)*gradient[j], s.fraction*gradient[j]
	}
	dynamics := n.Model.Dynamics[m.PhaseOf(s.k)]
	for i, derivative := range gradient[:m.NX] {
		for _, j := range dynamics.Dependencies(i) {
			values[j] += derivative * n.Integrator.Sensitivity[i*len(values)+j][lane]
		}
	}
	for j, v := range values {
		values[j] = num.OrZero(v)
	}
}

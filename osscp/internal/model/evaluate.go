package model

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// Evaluate fills in the cost and the rows at p.Z, and reports whether all are finite.
func (n *NLP) Evaluate(p *Point) bool {
	z := p.Z
	p.C = resize(p.C, len(n.Rows))
	p.Cost = n.nodeCosts(z)
	for first := 0; first < n.Steps; first += expr.Width {
		lanes := n.loadNodes(z, first, n.Steps-1)
		n.flow(lanes, n.substeps)
		p.Cost += sum(&n.state[n.NX], lanes)
		for i := range n.NX {
			defects := p.C[i*n.Steps+first:][:lanes]
			for lane := range defects {
				defects[lane] = z[(first+lane+1)*n.NZ+i] - n.state[i][lane]
			}
		}
	}
	n.eachGroupBatch(z, func(g *group, _, rows []int) {
		m := n.run(g.value, len(rows)/len(g.rows))
		for at, row := range rows {
			if row >= 0 {
				p.C[row] = m.Out(at % len(g.rows))[at/len(g.rows)]
			}
		}
	})
	for row := n.linearFrom; row < n.fixedRows; row++ {
		columns, values := n.Jacobian.Column(row)
		p.C[row] = 0
		for i, column := range columns {
			p.C[row] += values[i] * z[column]
		}
	}
	n.evaluateLazy(p)
	if !n.recalled {
		n.evaluateSites(p)
	}
	total := p.Cost
	for _, c := range p.C {
		total += c
	}
	for _, v := range p.lazy {
		total += v
	}
	return finite(total)
}

// eachGroupBatch loads each batch of each group's nodes, and visits it with those
// nodes and their rows.
func (n *NLP) eachGroupBatch(z []float64, visit func(g *group, nodes, rows []int)) {
	for i := range n.groups {
		g, rows := &n.groups[i], n.groupRows[i]
		for nodes := n.groupNodes[i]; len(nodes) > 0; {
			lanes := min(len(nodes), expr.Width)
			for lane, k := range nodes[:lanes] {
				n.load(z, k, lane)
			}
			visit(g, nodes[:lanes], rows[:lanes*len(g.rows)])
			nodes, rows = nodes[lanes:], rows[lanes*len(g.rows):]
		}
	}
}

// hasLazy reports whether any row can come from the lazy function.
func (n *NLP) hasLazy() bool { return len(n.World.Obstacles)+len(n.implied) > 0 }

func (n *NLP) evaluateLazy(p *Point) {
	p.lazy = p.lazy[:0]
	if n.hasLazy() {
		p.lazy = n.tabulate(p.Z, n.lazy.value, 0, n.lazy.outputs(), p.lazy)
	}
}

// tabulate returns count outputs of a program, from offset on, at every node.
func (e *Evaluator) tabulate(z []float64, program *expr.Program, offset, count int, table []float64) []float64 {
	table = resize(table, (e.Steps+1)*count)
	for first := 0; first <= e.Steps; first += expr.Width {
		lanes := e.loadNodes(z, first, e.Steps)
		m := e.run(program, lanes)
		for i := range count {
			for lane, v := range m.Out(offset + i)[:lanes] {
				table[(first+lane)*count+i] = v
			}
		}
	}
	return table
}

// Curvature says which second derivatives Linearize finds.
type Curvature int

// The choices of curvature.
const (
	// Flat finds none.
	Flat Curvature = iota
	// QuadraticCosts finds those of the cost's quadratic terms.
	QuadraticCosts
	// Lagrangian finds those of the cost plus Y times the rows.
	Lagrangian
)

// Linearize finds the derivatives at a point that has been evaluated.
func (n *NLP) Linearize(p *Point, curvature Curvature) {
	clear(n.Gradient)
	clear(n.Curvature)
	exact := curvature == Lagrangian
	for first := 0; first < n.Steps; first += expr.Width {
		n.linearizeSteps(p.Z, first, exact)
	}
	n.linearizeCost(p.Z, n.stage, 0, n.Steps-1, true, exact)
	n.linearizeCost(p.Z, n.terminal, n.Steps, n.Steps, true, exact)
	if curvature == QuadraticCosts {
		n.linearizeCost(p.Z, n.quadratic[0], 0, n.Steps-1, false, true)
		n.linearizeCost(p.Z, n.quadratic[1], n.Steps, n.Steps, false, true)
	}
	n.eachGroupBatch(p.Z, func(g *group, nodes, rows []int) { n.linearizeGroup(g, nodes, rows, exact) })
	if n.hasLazy() {
		n.lazySlopes = n.tabulate(p.Z, n.lazy.jacobian, n.lazy.outputs(), len(n.lazy.slopes), n.lazySlopes)
	}
	n.linearizeSites(p, 0)
	if exact && n.hasLazy() {
		n.curveSites(p)
	}
}

func (n *NLP) linearizeSteps(z []float64, first int, exact bool) {
	lanes := n.loadNodes(z, first, n.Steps-1)
	n.flowWithSlopes(lanes)
	for i := range n.NX {
		n.columns = n.stepSupport(i, n.columns)
		width := len(n.columns) + 1
		values := n.Jacobian.Values[n.Jacobian.ColStart[i*n.Steps+first]:]
		for place, j := range n.columns {
			if j >= n.NZ {
				place++ // past the next state
			}
			for lane, slope := range n.sensitivity[i*n.NV+j][:lanes] {
				values[lane*width+place] = -orZero(slope)
			}
		}
	}
	for _, j := range n.closure[n.NX] {
		for lane, slope := range n.sensitivity[n.NX*n.NV+j][:lanes] {
			n.Gradient[n.Column(first+lane, j)] += orZero(slope)
		}
	}
	if exact {
		n.weights = resize(n.weights, n.NX+1)
		for i := range n.NX {
			for lane, y := range n.Y[i*n.Steps+first:][:lanes] {
				n.weights[i][lane] = -y
			}
		}
		n.weights[n.NX].Fill(1)
		n.flowCurvature(z, first, lanes, n.Curvature)
	}
}

func (n *NLP) linearizeCost(z []float64, f *function, from, to int, gradient, curvature bool) {
	n.weights = resize(n.weights, 1)
	n.weights[0].Fill(1)
	for first := from; first <= to && len(f.slopes) > 0; first += expr.Width {
		lanes := n.loadNodes(z, first, to)
		if gradient {
			m := n.run(f.jacobian, lanes)
			for i, slope := range f.slopes {
				for lane, v := range m.Out(1 + i)[:lanes] {
					n.Gradient[n.Column(first+lane, slope.col)] += orZero(v)
				}
			}
		}
		if curvature && len(f.curvatures) > 0 {
			n.addCurvature(n.run(f.hessian, lanes, n.weights), 0, f.curvatures, first, lanes, n.Curvature)
		}
	}
}

func (n *NLP) linearizeGroup(g *group, nodes, rows []int, exact bool) {
	outputs := len(g.rows)
	m := n.run(g.jacobian, len(nodes))
	n.weights = resize(n.weights, outputs)
	clear(n.weights)
	for at, row := range rows {
		if lane, i := at/outputs, at%outputs; row >= 0 {
			_, values := n.Jacobian.Column(row)
			for s := range values {
				values[s] = orZero(m.Out(outputs + g.start[i] + s)[lane])
			}
			n.weights[i][lane] = n.Y[row]
		}
	}
	if !exact || len(g.curvatures) == 0 || !slices.ContainsFunc(n.weights, func(w expr.Lanes) bool { return w != expr.Lanes{} }) {
		return
	}
	m = n.run(g.hessian, len(nodes), n.weights)
	for i, at := range g.curvatures {
		for lane, k := range nodes {
			n.Curvature[(k*n.NV+at.row)*n.NV+at.col] += orZero(m.Out(i)[lane])
		}
	}
}

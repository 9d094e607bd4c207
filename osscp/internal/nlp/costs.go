package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// costs is the block of the costs at nodes. It has no rows. The integral cost comes with the defects.
type costs struct{ nlp *NLP }

func (c *Phase) compileCosts(f *eval.Frame, phase *ocp.Phase) {
	g, p := f.Graph, f.Problem
	stages := expr.One // how many stages one node stands for
	if p.FixedStep {
		stages = g.Div(f.Interval(), f.Step)
	}
	stage := g.Mul(stages, f.Pointwise(phase.Stage)[0])
	if phase.SlackCost != expr.Zero {
		stage = g.Add(stage, g.Mul(f.Interval(), f.Pointwise(phase.SlackCost)[0]))
	}
	c.Stage = f.Compile(eval.SecondOrder, stage)
	c.Running = f.Compile(eval.Values, f.Pointwise(g.Add(phase.Stage, g.Mul(p.Symbols.Dt, phase.Integral)))...)
	c.Terminal = f.Compile(eval.SecondOrder, f.Pointwise(phase.Terminal)...)
	c.Initial = f.Compile(eval.SecondOrder, f.Pointwise(phase.Initial)...)

	variables := slices.Clone(p.Symbols.Variables)
	for _, unknown := range p.Unknowns {
		variables = append(variables, unknown.Symbol)
	}
	squares := func(cost expr.Node) expr.Node {
		sum := expr.Zero
		for _, term := range g.Terms(cost) {
			if g.Degree(term, variables) == 2 {
				sum = g.Add(sum, term)
			}
		}
		return sum
	}
	running := g.Add(squares(phase.Stage), g.Mul(p.Symbols.Dt, squares(phase.Integral)))
	c.runningSquares = f.Compile(eval.SecondOrder, f.Pointwise(running)...)
	c.terminalSquares = f.Compile(eval.SecondOrder, f.Pointwise(squares(phase.Terminal))...)
}

func (costs) layOut([]float64) {}

// node returns the range of one node.
func (n *NLP) node(k int) eval.Range { return eval.Range{Phase: n.Mesh.PhaseOf(k), First: k, N: 1} }

func (c costs) evaluate(p *Point) {
	n := c.nlp
	add := func(f *eval.Function, r eval.Range) {
		if f.Roots[0] != expr.Zero {
			n.Batch.LoadRange(p.Z, r)
			p.Cost += eval.Sum(n.Batch.Run(f.Value, r.N).Out(0), r.N)
		}
	}
	for i, phase := range n.Mesh.Phases {
		add(n.Model.Phases[i].Initial, n.node(phase.First))
		add(n.Model.Phases[i].Terminal, n.node(phase.Last))
	}
	for _, r := range n.Batch.Steps {
		add(n.Model.Phases[r.Phase].Stage, r)
	}
}

func (c costs) linearize(p *Point, hessian Hessian) {
	n, exact := c.nlp, hessian == Lagrangian
	for _, r := range n.Batch.Steps {
		c.differentiate(p.Z, n.Model.Phases[r.Phase].Stage, r, true, exact)
		c.differentiate(p.Z, n.Model.Phases[r.Phase].runningSquares, r, false, hessian == QuadraticCosts)
	}
	for i, phase := range n.Mesh.Phases {
		c.differentiate(p.Z, n.Model.Phases[i].Initial, n.node(phase.First), true, exact)
		c.differentiate(p.Z, n.Model.Phases[i].Terminal, n.node(phase.Last), true, exact)
		c.differentiate(p.Z, n.Model.Phases[i].terminalSquares, n.node(phase.Last), false, hessian == QuadraticCosts)
	}
}

// differentiate adds the gradient of one cost over a range, or its Hessian, or both.
func (c costs) differentiate(z []float64, f *eval.Function, r eval.Range, gradient, hessian bool) {
	n, b := c.nlp, c.nlp.Batch
	if len(f.JacobianEntries) == 0 || !gradient && !hessian {
		return
	}
	b.LoadRange(z, r)
	if gradient {
		m := b.Run(f.Jacobian, r.N)
		for i, at := range f.JacobianEntries {
			b.AddGradient(n.Gradient, r, at.Col, m.Out(1+i))
		}
	}
	if hessian && len(f.HessianEntries) > 0 {
		n.weights = num.Resize(n.weights, 1)
		n.weights[0].Fill(1)
		n.Hessian.AddOutputs(b.Run(f.Hessian, r.N, n.weights), f.HessianEntries, r)
	}
}

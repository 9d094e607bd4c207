package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// This file rewrites the user's constraints as rows that are smooth where they can be.

// rowSpec is one row that stands for a constraint: excess ≤ 0, or = 0.
type rowSpec struct {
	excess     expr.Node
	constraint *ocp.Constraint
	linear     bool
	// controlsOnly and mixed say whether the row has controls without states or time, or
	// together with them.
	controlsOnly, mixed bool
	// triggered says that factors of the constraint have become conditions, so that the row has other units.
	triggered bool
}

// group is the rows that hold at the same nodes.
type group struct {
	function *eval.Function
	rows     []rowSpec
	// at lists nodes of the phase, as ocp.Constraint.At does.
	at []int
}

func (g *group) compile(f *eval.Frame) {
	excesses := make([]expr.Node, len(g.rows))
	for i, row := range g.rows {
		excesses[i] = row.excess
	}
	g.function = f.Compile(eval.SecondOrder, f.Pointwise(excesses...)...)
}

func (c *Phase) compileConstraints(f *eval.Frame, phase *ocp.Phase) {
	c.groups = []group{{}}
	var sides []expr.Node
	for i := range phase.Constraints {
		constraint, into := &phase.Constraints[i], 0
		sides = append(sides, constraint.Left, constraint.Right)
		if len(constraint.At) > 0 {
			into, c.groups = len(c.groups), append(c.groups, group{at: constraint.At})
		}
		whole, triggered := f.Graph.Sub(constraint.Left, constraint.Right), false
		if !constraint.Equality {
			whole, triggered = f.Graph.WithTriggers(whole, f.Problem.Symbols.Variables)
		}
		excesses := []expr.Node{whole}
		if !constraint.Equality {
			excesses = splitMaxima(f.Graph, excesses[0])
		}
		for _, excess := range excesses {
			row := describe(f.Problem, excess, constraint)
			row.triggered = triggered
			c.groups[into].rows = append(c.groups[into].rows, row)
			c.usesLastControls = c.usesLastControls || row.mixed && !constraint.Equality ||
				(row.mixed || row.controlsOnly) && into > 0
			if into == 0 && !constraint.Equality {
				c.cuts.rows = append(c.cuts.rows, normCuts(f.Graph, row)...)
			}
		}
	}
	c.Sides = f.Compile(eval.Values, f.Pointwise(sides...)...)
	for i := range c.groups {
		c.groups[i].compile(f)
	}
	c.cuts.compile(f)
}

func describe(p *ocp.Problem, excess expr.Node, constraint *ocp.Constraint) rowSpec {
	g, s := p.Graph, &p.Symbols
	variables := slices.Clone(s.Variables)
	if p.FreeTime() {
		variables = append(variables, s.Time, s.Dt, s.Duration, s.Length)
	}
	for _, unknown := range p.Unknowns {
		variables = append(variables, unknown.Symbol)
	}
	hasControls := g.Uses(excess, controls(p)...)
	others := g.Uses(excess, s.Variables[:p.NX]...) || g.Uses(excess, s.Time)
	return rowSpec{
		excess: excess, constraint: constraint, linear: g.Degree(excess, variables) <= 1,
		controlsOnly: hasControls && !others, mixed: hasControls && others,
	}
}

// coefficient returns c where excess = c·kink + rest, and whether c is the same at every point.
func coefficient(g *expr.Graph, excess expr.Node, kink expr.Kink) (c expr.Node, uniform bool) {
	free := []expr.Node{g.Input()}
	c = g.Gradient(g.Substitute([]expr.Node{excess}, []expr.Node{kink.Value}, free), []expr.Node{expr.One}, free)[0]
	return c, !g.Varying(c)
}

// mostBranches limits the rows that one constraint with kinks becomes, which double with each.
const mostBranches = 16

// splitMaxima splits c·max(a, b) + rest ≤ 0, with c > 0, into the two rows for a and b,
// which say the same with no kink. That covers a bound on an abs or below a min too.
func splitMaxima(g *expr.Graph, excess expr.Node) []expr.Node {
	rows := []expr.Node{excess}
	for i := 0; i < len(rows) && len(rows) < mostBranches; {
		kinks := g.Kinks(rows[i])
		slices.Reverse(kinks)
		kinks = kinks[:min(len(kinks), mostBranches)]
		found := slices.IndexFunc(kinks, func(kink expr.Kink) bool {
			c, _ := coefficient(g, rows[i], kink)
			value, constant := g.Constant(c)
			return len(kink.Below) == 2 && constant && value > 0
		})
		if found < 0 {
			i++
			continue
		}
		row, kink := rows[i:i+1:i+1], kinks[found]
		second := g.Substitute(row, []expr.Node{kink.Value}, kink.Below[1:])[0]
		rows[i] = g.Substitute(row, []expr.Node{kink.Value}, kink.Below)[0]
		rows = append(rows, second)
	}
	return rows
}

// normCuts returns the box around a norm bound: ‖a‖ ≤ b implies ±aᵢ ≤ b. One linearisation
// sees only one side of the ball, and these rows show it the rest. They are written so
// that they hold for a coefficient of either sign.
func normCuts(g *expr.Graph, row rowSpec) (cuts []rowSpec) {
	kinks := g.Kinks(row.excess)
	for _, kink := range kinks[:min(len(kinks), mostBranches)] {
		c, uniform := coefficient(g, row.excess, kink)
		if value, constant := g.Constant(c); !uniform || constant && value <= 0 {
			continue
		}
		for _, side := range kink.Below {
			cut := row
			cut.excess = g.Add(row.excess, g.Mul(g.Abs(c), g.Sub(side, kink.Value)))
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

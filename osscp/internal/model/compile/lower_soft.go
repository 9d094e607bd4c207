package compile

import (
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// A soft constraint pays for the largest excess in each step. That is a maximum over many rows, which no sum of
// penalties on single rows gives. So each element becomes left ≤ right + s, for a slack s ≥ 0 with a linear cost. Along
// the path, s is a hidden control that is held over each step. At a listed node it is a hidden unknown.

// slack is a hidden control.
type slack struct {
	name   string
	id     int
	symbol expr.Node
	// phases lists those in which it has a price. In the others it is zero.
	phases []int
}

// price returns the uniform that holds the price of a constraint's element.
func (l *lowering) price(id int) expr.Node {
	if _, known := l.prices[id]; !known {
		symbol, index := l.out.Graph.Uniform()
		l.prices[id] = uniform{symbol, index}
	}
	return l.prices[id].symbol
}

// priceOf returns the price of a constraint's element. A list is broadcast over the rows of a matrix.
func priceOf(c spec.Constraint, element int) spec.Value {
	if prices := c.Soft.Items(); len(prices) > 0 {
		return prices[element%len(prices)]
	}
	return c.Soft
}

// uniform is a number of the graph, and its index among them.
type uniform struct {
	symbol expr.Node
	index  int
}

// soften adds one element of a soft constraint to a phase.
func (l *lowering) soften(index int, c ocp.Constraint, at spec.Path) {
	g, phase := l.out.Graph, &l.out.Phases[index]
	if len(c.At) == 0 {
		symbol := l.slackControl(index, c, at)
		phase.SlackCost = g.Add(phase.SlackCost, g.Mul(l.price(c.ID), symbol))
		phase.Constraints = append(phase.Constraints, withSlack(g, c, symbol)...)
		return
	}
	for _, node := range slices.Compact(slices.Sorted(slices.Values(c.At))) {
		if len(l.out.Unknowns) >= limits.Unknowns {
			l.Fail(at.Errorf("the unknowns and the nodes of soft constraints are beyond the limit of %d",
				limits.Unknowns))
			return
		}
		u := ocp.Unknown{Name: "excess of " + c.Name, Symbol: g.Input(), Hidden: true, Slack: true}
		l.out.Unknowns = append(l.out.Unknowns, u)
		c.At = []int{node}
		phase.Terminal = g.Add(phase.Terminal, g.Mul(l.price(c.ID), u.Symbol))
		phase.Constraints = append(phase.Constraints, withSlack(g, c, u.Symbol)...)
	}
}

// withSlack returns the inequalities that let a constraint be broken by a slack.
func withSlack(g *expr.Graph, c ocp.Constraint, slack expr.Node) []ocp.Constraint {
	above, below := c, c
	above.Right = g.Add(c.Right, slack)
	if !c.Equality {
		above.Softness = ocp.SoftInequality
		return []ocp.Constraint{above}
	}
	below.Left, below.Right = c.Right, g.Add(c.Left, slack)
	above.Equality, above.Softness = false, ocp.SoftEquality
	below.Equality, below.Softness = false, ocp.SoftEquality
	return []ocp.Constraint{above, below}
}

// slackControl returns the one slack that the copies of a constraint share in all their phases.
func (l *lowering) slackControl(phase int, c ocp.Constraint, at spec.Path) expr.Node {
	i := slices.IndexFunc(l.slacks, func(s slack) bool { return s.id == c.ID })
	if i < 0 {
		if l.out.NZ+len(l.accumulators)+len(l.slacks) >= limits.Variables {
			const message = "the states, the controls and the elements of soft constraints are beyond the limit of %d"
			l.Fail(at.Errorf(message, limits.Variables))
			return expr.Zero
		}
		i = len(l.slacks)
		l.slacks = append(l.slacks, slack{name: "excess of " + c.Name, id: c.ID, symbol: l.out.Graph.Input()})
	}
	l.slacks[i].phases = append(l.slacks[i].phases, phase)
	return l.slacks[i].symbol
}

// hiddenControls puts the slacks after the user's controls.
func (l *lowering) hiddenControls() {
	p := &l.out
	for _, s := range l.slacks {
		p.Symbols.Variables = append(p.Symbols.Variables, s.symbol)
		p.Names, p.Angle = append(p.Names, s.name), append(p.Angle, false)
		p.NU, p.NZ, p.Slacks = p.NU+1, p.NZ+1, p.Slacks+1
	}
}

// slackRanges returns the limits of the hidden controls in a phase.
func (l *lowering) slackRanges(phase int) (ranges []ocp.Range) {
	for _, s := range l.slacks {
		limits := spec.Variable{Min: spec.Num(0)}
		if !slices.Contains(s.phases, phase) {
			limits.Max = spec.Num(0)
		}
		ranges = append(ranges, rangeOf(limits))
	}
	return ranges
}

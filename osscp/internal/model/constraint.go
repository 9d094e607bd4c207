package model

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// rowSpec is one row that stands for a constraint: excess ≤ 0, or = 0.
type rowSpec struct {
	excess     expr.Node
	constraint int
	linear     bool
	// controlsOnly and mixed say whether the row has controls without states or
	// time, or together with them.
	controlsOnly, mixed bool
}

// group is the rows that hold at the same nodes.
type group struct {
	*function
	rows []rowSpec
	at   []int
}

// mostBranches limits the smooth rows that one constraint with kinks becomes.
const mostBranches = 16

func (m *Model) compileConstraints() {
	g := m.Graph
	m.groups = []group{{}}
	var sides []expr.Node
	for i, c := range m.Constraints {
		sides = append(sides, c.Left, c.Right)
		into := 0
		if len(c.At) > 0 {
			into, m.groups = len(m.groups), append(m.groups, group{at: c.At})
		}
		branches := []expr.Node{g.Sub(c.Left, c.Right)}
		if !c.Equality {
			branches = m.branches(branches[0])
		}
		for _, excess := range branches {
			row := m.describe(excess, i)
			m.groups[into].rows = append(m.groups[into].rows, row)
			m.tiedControls = m.tiedControls || row.mixed || row.controlsOnly && into > 0
			if into == 0 && !c.Equality {
				m.addImplied(row)
			}
		}
	}
	m.sides = m.compile(m.pointwise(sides...))
	for i := range m.groups {
		m.groups[i].function = m.compile(m.pointwise(excesses(m.groups[i].rows)...))
	}

	var lazy []expr.Node
	for _, part := range m.Parts {
		m.poseAt = append(m.poseAt, len(lazy))
		lazy = slices.Concat(lazy, part.Center, slices.Concat(part.Axes...))
	}
	m.impliedAt = len(lazy)
	m.lazy = m.compile(m.pointwise(append(lazy, excesses(m.implied)...)...))
}

func excesses(rows []rowSpec) []expr.Node {
	nodes := make([]expr.Node, len(rows))
	for i, row := range rows {
		nodes[i] = row.excess
	}
	return nodes
}

func (m *Model) describe(excess expr.Node, constraint int) rowSpec {
	g := m.Graph
	variables := m.Variables
	if m.FreeTime {
		variables = slices.Concat(variables, []expr.Node{m.Time, m.Dt, m.Duration})
	}
	controls := g.Uses(excess, m.Variables[m.NX:]...)
	others := g.Uses(excess, m.Variables[:m.NX]...) || g.Uses(excess, m.Time)
	return rowSpec{excess, constraint, g.Degree(excess, variables) <= 1, controls && !others, controls && others}
}

// coefficient returns c where excess = c·kink + rest, with the same c at every point.
func (m *Model) coefficient(excess expr.Node, kink expr.Kink) (expr.Node, bool) {
	g := m.Graph
	free := []expr.Node{g.Input()}
	c := g.Gradient(g.Substitute([]expr.Node{excess}, []expr.Node{kink.Value}, free), []expr.Node{expr.One}, free)[0]
	return c, !g.Varying(c)
}

// branches splits c·max(a, b) + rest ≤ 0, with c > 0, into the two rows for a and b,
// which say the same with no kink. That covers a bound on an abs or below a min too.
func (m *Model) branches(excess expr.Node) []expr.Node {
	g := m.Graph
	rows := []expr.Node{excess}
	for i := 0; i < len(rows) && len(rows) < mostBranches; {
		kinks := g.Kinks(rows[i])
		slices.Reverse(kinks)
		kinks = kinks[:min(len(kinks), mostBranches)]
		found := slices.IndexFunc(kinks, func(kink expr.Kink) bool {
			c, _ := m.coefficient(rows[i], kink)
			value, constant := g.Constant(c)
			return len(kink.Below) == 2 && constant && value > 0
		})
		if found < 0 {
			i++
			continue
		}
		row, kink := rows[i:i+1:i+1], kinks[found]
		below := g.Substitute(row, []expr.Node{kink.Value}, kink.Below[1:])[0]
		rows[i] = g.Substitute(row, []expr.Node{kink.Value}, kink.Below)[0]
		rows = append(rows, below)
	}
	return rows
}

// addImplied adds the box around a norm bound: ‖a‖ ≤ b implies ±aᵢ ≤ b. One
// linearisation sees only one side of the ball, and these rows show it the rest.
// They are written so that they hold for a coefficient of either sign.
func (m *Model) addImplied(row rowSpec) {
	g := m.Graph
	kinks := g.Kinks(row.excess)
	for _, kink := range kinks[:min(len(kinks), mostBranches)] {
		c, uniform := m.coefficient(row.excess, kink)
		if value, constant := g.Constant(c); !uniform || constant && value <= 0 {
			continue
		}
		for _, side := range kink.Below {
			implied := row
			implied.excess = g.Add(row.excess, g.Mul(g.Abs(c), g.Sub(side, kink.Value)))
			m.implied = append(m.implied, implied)
		}
	}
}

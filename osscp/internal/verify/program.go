package verify

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// A point holds the value of every symbol at one moment: the variables, then these, and then
// the unknowns. Each index here counts from the end of the variables.
const (
	atTime = iota
	atDuration
	atLength
	atDt
	atNodeNumber
	atUnknowns
)

// function is a list of expressions, compiled.
type function struct {
	program *expr.Program
	// id is its place among a subject's evaluators.
	id int
	// inputs lists the places in a point that it reads.
	inputs []int
	// external says that it calls a Go function, and polynomial that it has nothing but
	// sums and products.
	external, polynomial bool
}

// constraint is an ocp.Constraint, compiled.
type constraint struct {
	*ocp.Constraint
	// sides writes the left side to output and the right to the next. It is shared by all the
	// constraints that hold everywhere in a phase.
	sides  *function
	output int
	// inputs lists the places in a point that the constraint depends on.
	inputs   []int
	external bool
	// varies says that it is an inequality that must be searched between nodes, and ofStates that it is an
	// equality that could be.
	varies, ofStates bool
	// jumps says that its value may jump.
	jumps bool
	// bound says that it compares a variable with an expression of no variable.
	bound bool
}

// phase is an ocp.Phase, compiled. A function is nil where there is nothing to work out.
type phase struct {
	// rates writes the dynamics, and then the integrand of the cost.
	rates *function
	// externalRate marks the outputs of rates that call a Go function, and usesDt those that use dt.
	externalRate, usesDt           []bool
	initial, stage, terminal, jump *function
	// everywhere and atNodes hold the constraints without and with a list of nodes.
	everywhere, atNodes []constraint
	// soft holds the constraints that have a price, in place of those.
	soft []constraint
}

// Program is a problem, compiled for checking. It never changes, and may be shared.
type Program struct {
	problem *ocp.Problem
	phases  []phase
	// initials has an entry for each unknown, which is nil but for a hidden one.
	initials []*function
	// parts writes, for each part, its center and then its axes.
	parts []*function
	// symbols lists the symbols in the order of a point.
	symbols             []expr.Node
	functions, uniforms int
	populations         []int
}

// Compile prepares the checks of a problem. It uses the problem's graph, as only one
// goroutine may at a time.
func Compile(p *ocp.Problem) *Program {
	s := p.Symbols
	c := &Program{problem: p, populations: p.Populations(),
		symbols: slices.Concat(s.Variables, []expr.Node{s.Time, s.Duration, s.Length, s.Dt, s.Node})}
	for _, unknown := range p.Unknowns {
		c.symbols = append(c.symbols, unknown.Symbol)
	}
	c.initials = make([]*function, len(p.Unknowns))
	for i, unknown := range p.Unknowns {
		if unknown.Hidden && !unknown.Slack {
			c.initials[i] = c.compile(unknown.Initial)
		}
	}
	for i := range p.Phases {
		c.phases = append(c.phases, c.compilePhase(&p.Phases[i]))
	}
	for _, part := range p.Parts {
		c.parts = append(c.parts, c.compile(slices.Concat(part.Center, slices.Concat(part.Axes...))...))
	}
	c.uniforms = p.Graph.Uniforms()
	return c
}

func (c *Program) compile(roots ...expr.Node) *function {
	survey := c.problem.Graph.Survey(roots...)
	c.functions++
	return &function{program: c.problem.Graph.Compile(survey.Inputs, roots), id: c.functions - 1,
		inputs: c.places(survey.Inputs), external: survey.External, polynomial: survey.Polynomial}
}

func (c *Program) places(symbols []expr.Node) []int {
	places := make([]int, len(symbols))
	for i, symbol := range symbols {
		places[i] = slices.Index(c.symbols, symbol)
	}
	return places
}

func (c *Program) compileCost(cost expr.Node) *function {
	if cost == expr.Zero {
		return nil
	}
	return c.compile(cost)
}

func (c *Program) compilePhase(from *ocp.Phase) phase {
	g, rates := c.problem.Graph, append(slices.Clone(from.Dynamics), from.Integral)
	p := phase{rates: c.compile(rates...), externalRate: make([]bool, len(rates)), usesDt: make([]bool, len(rates)),
		initial: c.compileCost(from.Initial), stage: c.compileCost(from.Stage), terminal: c.compileCost(from.Terminal)}
	for i, rate := range rates {
		p.externalRate[i] = p.rates.external && g.Survey(rate).External
		p.usesDt[i] = c.problem.FixedStep && g.Uses(rate, c.problem.Symbols.Dt)
	}
	if len(from.Jump) > 0 {
		p.jump = c.compile(from.Jump...)
	}
	var sides []expr.Node
	for i := range from.Constraints {
		switch row := c.describe(&from.Constraints[i]); {
		case c.definesHidden(row.Constraint):
		case row.Softness != ocp.Hard:
			row.sides = c.compile(row.Left, row.Right)
			p.soft = append(p.soft, row)
		case len(row.At) > 0:
			row.sides = c.compile(row.Left, row.Right)
			p.atNodes = append(p.atNodes, row)
		default:
			row.output, sides = len(sides), append(sides, row.Left, row.Right)
			p.everywhere = append(p.everywhere, row)
		}
	}
	if len(sides) > 0 {
		shared := c.compile(sides...)
		for i := range p.everywhere {
			p.everywhere[i].sides = shared
		}
	}
	return p
}

// definesHidden reports whether a constraint only tells the solver what a hidden unknown is.
func (c *Program) definesHidden(row *ocp.Constraint) bool {
	return row.Equality && slices.Equal(row.At, []int{0}) &&
		slices.ContainsFunc(c.problem.Unknowns, func(u ocp.Unknown) bool {
			return u.Hidden && (row.Left == u.Symbol && row.Right == u.Initial ||
				row.Right == u.Symbol && row.Left == u.Initial)
		})
}

func (c *Program) describe(from *ocp.Constraint) constraint {
	p, g := c.problem, c.problem.Graph
	survey := g.Survey(from.Left, from.Right)
	row := constraint{Constraint: from, inputs: c.places(survey.Inputs), external: survey.External}
	slices.Sort(row.inputs)

	variables, controls := p.Symbols.Variables, p.Symbols.Variables[p.NX:]
	moves := slices.ContainsFunc(row.inputs, func(i int) bool { return i < p.NX || i == p.NZ+atTime })
	bends := p.LinearHold && max(g.Degree(from.Left, controls), g.Degree(from.Right, controls)) > 1
	row.varies = !from.Equality && len(from.At) == 0 && (moves || bends)
	row.ofStates = from.Equality && len(from.At) == 0 && moves && !g.Uses(from.Left, controls...) &&
		!g.Uses(from.Right, controls...)
	row.jumps = row.external || slices.ContainsFunc(g.Switches(from.Left, from.Right), func(s expr.Switch) bool {
		return s.Jumps
	})
	row.bound = slices.Contains(variables, from.Left) && !g.Uses(from.Right, variables...) ||
		slices.Contains(variables, from.Right) && !g.Uses(from.Left, variables...)
	return row
}

// Package compile checks the description of a problem, names its mistakes, and turns it into an ocp.Instance.
//
// There are three stages. Resolve works out the formulas that stand for numbers. Lowering builds the expression graph
// from the structure, once. Binding gathers the numbers, and is repeated whenever they change. The files named world
// hold all three stages for the world.
package compile

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Problem is a problem in symbols, with the numbers that it now has.
type Problem struct {
	// Resolved is the description, with its numbers worked out.
	Resolved *spec.Problem
	Instance *ocp.Instance

	lowering *lowering
}

// New compiles a problem that is not a fleet. A mistake in it is a *spec.Error.
func New(p *spec.Problem) (*Problem, error) {
	resolved, err := Resolve(p)
	if err != nil {
		return nil, err
	}
	l, err := lower(resolved)
	if err != nil {
		return nil, err
	}
	return l.withNumbers(resolved)
}

// Rebound returns c with the numbers of p, which has the same structure.
func (c *Problem) Rebound(p *spec.Problem) (*Problem, error) {
	resolved, err := Resolve(p)
	if err != nil {
		return nil, err
	}
	return c.lowering.withNumbers(resolved)
}

func (l *lowering) withNumbers(resolved *spec.Problem) (*Problem, error) {
	instance, err := l.bind(resolved)
	if err != nil {
		return nil, err
	}
	return &Problem{Resolved: resolved, Instance: instance, lowering: l}, nil
}

// Sources returns the expressions that the solver evaluates.
func (c *Problem) Sources() []Source { return c.lowering.sources }

// Definitions returns the definitions and the outputs of functions, each with its name as its Text.
func (c *Problem) Definitions() []Source { return c.lowering.definitions }

// Source is an expression of one phase, and where the user wrote it.
type Source struct {
	At    spec.Path
	Text  string
	Root  expr.Node
	Phase int
	// Nodes lists where in the phase it is evaluated. Empty means at every node, or at all
	// but the last where OfSteps is set.
	Nodes   []int
	OfSteps bool
}

// EvaluatedAt lists the nodes at which a source is evaluated.
func (s *Source) EvaluatedAt(m *mesh.Mesh) (nodes []int) {
	phase, where := m.Phases[s.Phase], ocp.Constraint{At: s.Nodes}
	for i := range phase.Steps + 1 {
		if where.HoldsAt(i, phase.Steps) && (i < phase.Steps || !s.OfSteps) {
			nodes = append(nodes, phase.First+i)
		}
	}
	return nodes
}

// Package compile checks the description of a problem, names its mistakes, and turns it into an ocp.Instance.
//
// There are four stages:
//
//   - expansion gives each element of a vector a name of its own;
//   - resolving works out the formulas that stand for numbers;
//   - lowering builds the expression graph from the structure, once;
//   - binding gathers the numbers, and is repeated, with resolving, whenever they change.
package compile

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Problem is a problem in symbols, with the numbers that it now has.
type Problem struct {
	// Expanded is the description with a name for each element, and Resolved has its numbers worked out too.
	Expanded, Resolved *spec.Problem
	Instance           *ocp.Instance

	lowering *lowering
}

// New compiles a problem that is not a fleet. A mistake in it is a *spec.Error. It asks stop about every
// millisecond, and gives up with expr.ErrStopped once that reports true.
func New(p *spec.Problem, stop func() bool) (*Problem, error) {
	expanded, err := Expand(p)
	if err != nil {
		return nil, err
	}
	resolved, err := resolveExpanded(expanded)
	if err != nil {
		return nil, err
	}
	if _, err := spreads(resolved); err != nil {
		return nil, err
	}
	if _, _, err := FeedbackWeights(resolved); err != nil {
		return nil, err
	}
	l, err := lower(resolved, stop)
	if err != nil {
		return nil, err
	}
	return l.withNumbers(expanded, resolved)
}

// Rebound returns c with the numbers of p, which is c.Expanded with other Values or another World.
func (c *Problem) Rebound(p *spec.Problem) (*Problem, error) {
	var err error
	if hasVectorForList(&p.World) {
		p, err = Expand(p)
	}
	if err != nil {
		return nil, err
	}
	resolved, err := resolveExpanded(p)
	if err != nil {
		return nil, err
	}
	return c.lowering.withNumbers(p, resolved)
}

func (l *lowering) withNumbers(expanded, resolved *spec.Problem) (*Problem, error) {
	instance, err := l.bind(resolved)
	if err != nil {
		return nil, err
	}
	return &Problem{Expanded: expanded, Resolved: resolved, Instance: instance, lowering: l}, nil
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

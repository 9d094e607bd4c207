package compile

import (
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// newConstraint returns the ID for the copies of one more constraint.
func (l *lowering) newConstraint() int {
	l.out.Constraints++
	return l.out.Constraints - 1
}

// constrain adds a constraint of a phase, under a new ID.
func (l *lowering) constrain(phase int, c ocp.Constraint) {
	c.ID = l.newConstraint()
	l.out.Phases[phase].Constraints = append(l.out.Phases[phase].Constraints, c)
}

func (l *lowering) constraints() {
	for _, b := range l.problem.Blocks() {
		named := map[string]bool{}
		for _, c := range b.Constraints {
			if c.Name == "" || named[c.Name] {
				l.Fail(b.At.Key("constraints", c.Name).Errorf("each constraint needs a name of its own"))
			}
			named[c.Name] = true
			l.constraintIDs = append(l.constraintIDs, l.constraint(b, c))
		}
	}
}

// constraint gives a copy of each element of a constraint to each phase in which it holds. It returns their IDs.
func (l *lowering) constraint(b spec.Block, c spec.Constraint) (ids []int) {
	g, at := l.out.Graph, b.At.Key("constraints", c.Name)
	if slices.ContainsFunc(c.At, func(k int) bool { return k != 0 && k != spec.FinalNode }) {
		if !b.Own && len(l.problem.Phases) > 0 {
			l.Fail(at.Key("at").Errorf("a node's number has a meaning only within a phase: move this constraint there"))
		}
		l.needSteps(at.Key("at"), b.First, "a node's number")
	}
	once := false
	whole := func(kind expr.Whole, argument string) (expr.Array, error) {
		once = true
		return l.wholes(b, at)(kind, argument)
	}
	for i := b.Last; i >= b.First && !once && l.Err == nil; i-- {
		nodes := nodesIn(b, i, c.At)
		if len(nodes) == 0 && len(c.At) > 0 {
			continue
		}
		left, relation, right, err := expr.Parser{Graph: g, Scope: l.phaseScopes[i], Whole: whole}.Relation(c.Expr)
		if err != nil {
			l.Fail(at.Errorf("%v", err))
			return nil
		}
		if relation == expr.AtLeast {
			left, right = right, left
		}
		if once {
			nodes = []int{spec.FinalNode}
		}
		if once && len(c.At) > 0 && !slices.Equal(c.At, nodes) {
			l.Fail(at.Key("at").Errorf("a constraint with initial(), final() or integral() holds once, at the end, " +
				"and takes no other nodes"))
		}
		if prices := (expr.Shape{len(c.Soft.Items())}); prices[0] > 0 && !prices.Fits(left.Shape) {
			l.Fail(at.Key("soft").Errorf("%v", expr.ShapeError(prices, left.Shape)))
		}
		ids = l.moreIDs(ids, len(left.Nodes), at)
		for e := 0; e < len(left.Nodes) && l.Err == nil; e++ {
			element := ocp.Constraint{
				Name:     c.Name + left.Shape.Subscript(e),
				ID:       ids[e],
				Left:     left.Nodes[e],
				Right:    right.Nodes[e],
				Equality: relation == expr.Equal,
				At:       nodes,
			}
			if priceOf(c, e).Given() {
				l.soften(i, element, at)
			} else {
				l.out.Phases[i].Constraints = append(l.out.Phases[i].Constraints, element)
			}
			l.record(Source{At: at, Text: c.Expr, Root: g.Sub(element.Left, element.Right), Phase: i, Nodes: nodes})
		}
	}
	return ids
}

// nodesIn returns those of a block's nodes that lie in one of its phases.
func nodesIn(b spec.Block, phase int, nodes []int) []int {
	return slices.DeleteFunc(slices.Clone(nodes), func(k int) bool {
		return k == spec.FinalNode && phase != b.Last || k != spec.FinalNode && phase != b.First
	})
}

// moreIDs extends the IDs of one of the user's constraints to the given number of elements.
func (l *lowering) moreIDs(ids []int, elements int, at spec.Path) []int {
	l.elements += max(elements-len(ids), 0)
	if l.elements > limits.Constraints {
		l.Fail(at.Errorf("the constraints have more than the limit of %d elements", limits.Constraints))
		return ids
	}
	for len(ids) < elements {
		ids = append(ids, l.newConstraint())
	}
	return ids
}

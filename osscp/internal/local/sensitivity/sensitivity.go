// Package sensitivity reads what the multipliers of a converged solve tell, with no second solve.
//
// By the envelope theorem, the derivative of the optimal cost by anything that changes the problem is that of the
// Lagrangian, at a fixed trajectory and fixed multipliers. Where the active rows are linearly dependent the multipliers
// are not unique, and neither may such a derivative be. So each number is tested against the others that fit.
package sensitivity

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

const (
	// A derivative is unique if other multipliers change it by at most uniqueShare of itself.
	uniqueShare = 0.02
	// For a costate that is costateShare of its largest value. It is wider, since a control that switches exactly
	// on a node leaves the costates open by their change over a step.
	costateShare = 0.1
	// negligibleShare is the share of a number's own terms, or of the cost's size, below which nothing is known.
	negligibleShare = 1e-4
)

// The reasons why there is no number.
var (
	ErrNotUnique = errors.New("it is not unique, since limits that are active together repeat each other")
	ErrKink      = errors.New("the problem has a kink or a jump at this value")
	ErrFixed     = errors.New("a small change makes the problem invalid, or changes its grid")
	ErrUnits     = errors.New("this limit does not move smoothly, or is a product with a trigger")
)

// Analysis is a Solution with its NLP linearised.
type Analysis struct {
	solution *nlp.Solution
	nlp      *nlp.NLP
	point    nlp.Point
	others   *multipliers
	// changed is the NLP for other parameters. It is nil until it is needed.
	changed *nlp.NLP
}

// New returns the Analysis of a solution, or nil if that cannot be evaluated.
func New(m *nlp.Model, s *nlp.Solution) *Analysis {
	a := &Analysis{solution: s, nlp: nlp.New(m, s.Instance), point: nlp.Point{Z: s.Z}}
	if !a.nlp.Restore(s, s.Instance, &a.point) {
		return nil
	}
	a.nlp.Linearize(&a.point, nlp.NoHessian)
	a.others = newMultipliers(a.nlp, s.CostSize)
	return a
}

// Price returns what the cost would fall by, for each unit by which the limit behind a margin were loosened.
func (a *Analysis) Price(limit verify.Margin) (float64, error) {
	moves := a.nlp.Loosening(a.point.Z, limit)
	if moves == nil {
		return 0, ErrUnits
	}
	for i, y := range a.nlp.Y {
		if y < 0 {
			moves[i] = -moves[i]
		}
	}
	price := floats.Dot(a.nlp.Y, moves)
	if !a.unique(price, moves) {
		return 0, ErrNotUnique
	}
	return price, nil
}

// unique reports whether a value, whose derivatives by the multipliers are given, is the same for all that fit.
func (a *Analysis) unique(value float64, byMultipliers []float64) bool {
	change := a.others.farthest(byMultipliers)
	if change == nil {
		return true
	}
	terms := 0.0
	for i, v := range byMultipliers {
		terms += math.Abs(v) * a.others.size[i]
	}
	return math.Abs(floats.Dot(change, byMultipliers)) <= uniqueShare*math.Abs(value)+negligibleShare*terms
}

// Costates returns the derivative of the remaining cost by each of the solver's states, at each node. It is NaN where
// it is not unique.
func (a *Analysis) Costates() [][]float64 {
	n, m, z := a.nlp, a.nlp.Mesh, a.point.Z
	costates, marked := n.Costates(z, n.Y), n.Costates(z, n.Y)
	for i := range m.NX {
		along := make([]float64, len(n.Y))
		for k := range m.Last {
			along[n.DefectRow(i, k)] = math.Copysign(1, costates[i][k+1])
		}
		change := a.others.farthest(along)
		if change == nil {
			continue
		}
		floats.Add(change, n.Y)
		for j, other := range n.Costates(z, change) {
			floor := negligibleShare * a.solution.CostSize / n.Scale[j]
			allowed := costateShare*floats.Norm(costates[j], math.Inf(1)) + floor
			for k := range other {
				if math.Abs(other[k]-costates[j][k]) > allowed {
					marked[j][k] = math.NaN()
				}
			}
		}
	}
	return marked
}

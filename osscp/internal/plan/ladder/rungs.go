// Package ladder is the one place where a problem changes its grid.
//
// A search runs on a coarse grid, where many guesses are cheap, and only its best outcomes climb to the final one:
//
//	the problem gives   coarse grid               on the way                   final grid
//	no steps            few even steps            steps split by their error   when little is left to gain
//	a fixed step        few steps, free duration  as many as the true grid     a whole number of steps
//	its steps           a third of them                                        its own
//
// The rungs are pure functions that return the problem on its next grid. [Ladder] solves its way up them. A caller
// with a solver of its own, such as a fleet's consensus, uses the rungs alone.
package ladder

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// AtLeast returns the problem on a grid of at least the given steps, as far as the grid is the solver's to choose.
// A grid that stands in for a fixed step gets no more steps than the duration has of those.
func AtLeast(p *ocp.Instance, steps int, duration float64) *ocp.Instance {
	switch {
	case p.FixedStep && p.Coarse():
		steps = min(steps, WholeSteps(p, duration))
	case !p.FreeGrid():
		return p
	}
	if steps <= p.Mesh.Steps {
		return p
	}
	if len(p.Phases) == 1 && p.Mesh.Phases[0].Shares == nil {
		return p.OnGrid(min(steps, max(refine.MostNodes(p)-1, p.Mesh.Steps)), false)
	}
	finer, _ := Divided(p, (steps+p.Mesh.Steps-1)/p.Mesh.Steps)
	return finer
}

// ClearlyFiner reports whether one grid has so many more steps than another that a change is worth its cost.
func ClearlyFiner(p, than *ocp.Instance) bool {
	const clearly = 1.2
	return float64(p.Mesh.Steps) > clearly*float64(than.Mesh.Steps)
}

// Divided returns the problem with each step of its free grids in equal pieces. It reports false, and returns p,
// if that adds no step or too many.
func Divided(p *ocp.Instance, pieces int) (*ocp.Instance, bool) {
	return refine.Split(p, refine.Evenly(p, pieces))
}

// Finer is Divided with more pieces where the trajectory's estimated error is larger.
func Finer(t ocp.Trajectory, scale []float64) (*ocp.Instance, bool) {
	return refine.Split(t.Instance, refine.Pieces(t.Instance, refine.Errors(t, scale)))
}

// WholeSteps returns the fewest fixed steps that last at least the duration, within its bounds.
func WholeSteps(p *ocp.Instance, duration float64) int {
	const rounding = 1e-6 // of a step
	return int(math.Ceil(num.Clamp(duration, p.Duration.Min, p.Duration.Max)/p.Step - rounding))
}

// Between returns a problem with a fixed step on so many steps, with a duration that is still free between two
// limits. Where it comes out tells how many whole steps are needed.
func Between(p *ocp.Instance, steps int, least, most float64) *ocp.Instance {
	q := p.OnGrid(steps, false)
	q.Duration.Min = num.Clamp(least, p.Duration.Min, p.Duration.Max)
	q.Duration.Max = num.Clamp(most, q.Duration.Min, p.Duration.Max)
	return q
}

package fleet

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
)

// rung is how far a member has climbed the ladder of grids. Only one with a fixed step has to climb.
type rung int

const (
	// ownGrid is that of a member with no fixed step.
	ownGrid rung = iota
	// coarseGrid has few nodes and a free duration.
	coarseGrid
	// stretchedGrid has a whole number of steps, which have come out longer than the fixed one. The duration then
	// tells how many are needed.
	stretchedGrid
	// fittedGrid is the same, with steps that have come out right.
	fittedGrid
	// wholeGrid has the fixed steps themselves.
	wholeGrid
)

// wholeStep is the share of a step within which a duration is a whole number of them.
const wholeStep = 1e-4

// rungOf returns that of a trajectory. climbed says that it has left the coarse grid.
func rungOf(p *ocp.Instance, duration float64, climbed bool) rung {
	switch {
	case !p.FixedStep:
		return ownGrid
	case p.WholeSteps:
		return wholeGrid
	case !climbed:
		return coarseGrid
	case duration/p.Step-float64(p.Mesh.Steps) >= wholeStep:
		return stretchedGrid
	}
	return fittedGrid
}

// nextGrid returns the problem on the rung above one, for a trajectory of some duration.
func nextGrid(p *ocp.Instance, from rung, duration float64) *ocp.Instance {
	steps := ladder.WholeSteps(p, duration-wholeStep*p.Step)
	if from == fittedGrid {
		return p.OnGrid(steps, true)
	}
	return ladder.Between(p, steps, float64(steps)*p.Step, math.Inf(1))
}

// firstGrid returns the problem on the grid on which a member starts from a trajectory. A grid that suits the vehicle
// alone may have too few steps for it to give way.
func (v *vehicle) firstGrid(from ocp.Trajectory) *ocp.Instance {
	steps := defaults.consensus.coarseSteps
	if from.Instance.FixedStep {
		return v.Instance.OnGrid(steps, false)
	}
	return ladder.AtLeast(from.Instance, steps, from.Duration())
}

// polishGrid is firstGrid for a polish. A grid that is the solver's to choose gets more steps where its error is.
func (v *vehicle) polishGrid(from ocp.Trajectory) *ocp.Instance {
	if p := from.Instance; p.FreeGrid() && p.Mesh.Steps < defaults.consensus.mostSteps {
		finer, _ := ladder.Finer(from, v.scale)
		return finer
	}
	return v.firstGrid(from)
}

// onGrid is Trajectory.On, which leaves a trajectory that is on that grid as it is.
func onGrid(from ocp.Trajectory, p *ocp.Instance) ocp.Trajectory {
	if p.Mesh == from.Instance.Mesh {
		return p.At(from.Z)
	}
	return from.On(p)
}

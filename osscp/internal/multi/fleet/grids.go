package fleet

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// grid says which grid an agent is on. Only one with a fixed step has more than the last.
type grid int

const (
	// coarse has few nodes and a free duration.
	coarse grid = iota
	// fine has a whole number of steps, each at least as long as the fixed one. If they come out
	// longer, the duration tells how many are needed.
	fine
	final
)

// coarseSteps is enough to tell who gives way, and by how much.
const coarseSteps = 40

// mostGrids limits the changes of grid in one consensus.
const mostGrids = 12

// firstGrid returns the problem on the grid on which an agent starts from a trajectory.
func (v *vehicle) firstGrid(from *agent.Outcome) *ocp.Instance {
	switch p := from.Instance; {
	case p.FixedStep:
		return v.Instance.OnGrid(coarseSteps, false)
	case p.FreeGrid() && p.Mesh.Steps < coarseSteps: // one that suits the vehicle alone may leave it no way to give way
		finer, _ := refine.Split(p, refine.Evenly(p, (coarseSteps+p.Mesh.Steps-1)/p.Mesh.Steps))
		return finer
	}
	return from.Instance
}

// coarsened returns a trajectory on the firstGrid.
func (v *vehicle) coarsened(from *agent.Outcome) agent.Outcome {
	return onGrid(from, v.firstGrid(from))
}

// refined is coarsened for a polish. A grid that is the solver's to choose gets more steps where its error is.
func (v *vehicle) refined(from *agent.Outcome) agent.Outcome {
	const mostSteps = 5 * coarseSteps
	if p := from.Instance; p.FreeGrid() && p.Mesh.Steps < mostSteps {
		finer, _ := refine.Split(p, refine.Pieces(p, refine.Errors(p, from.Z, v.scale)))
		return onGrid(from, finer)
	}
	return v.coarsened(from)
}

func onGrid(from *agent.Outcome, p *ocp.Instance) agent.Outcome {
	if p.Mesh == from.Instance.Mesh {
		return agent.Outcome{Trajectory: p.At(from.Z)}
	}
	return agent.Outcome{Trajectory: from.On(p)}
}

// steps returns the agent's duration, in fixed steps.
func (m *member) steps() float64 { return m.duration() / m.Instance.Step }

// wholeStep is the share of a step within which a duration is a whole number of them.
const wholeStep = 1e-4

// excess returns by how many steps an agent on the fine grid is too long for it.
func (m *member) excess() float64 {
	if m.grid != fine {
		return 0
	}
	return m.steps() - float64(m.agent.NLP.Mesh.Steps)
}

// rounded reports whether the agent's duration has been fixed, at a whole number of steps.
func (m *member) rounded() bool {
	return m.Instance.FixedStep && m.grid != coarse && m.excess() < wholeStep
}

// thriftyShare is the share of a step by which a duration may hope to fall, once the vehicles whose
// durations are rounded up give way with their spare time.
const thriftyShare = 0.5

// nextGrids follows an agreement. It moves agents on toward their final grids, and reports whether any moved.
func (c *consensus) nextGrids() (bool, error) {
	agents := c.agents()
	moving := slices.DeleteFunc(slices.Clone(agents), func(m *member) bool { return m.grid != coarse })
	if len(moving) == 0 {
		moving = slices.DeleteFunc(slices.Clone(agents), func(m *member) bool { return m.excess() < wholeStep })
		if slices.SortStableFunc(moving, func(a, b *member) int { return cmp.Compare(b.excess(), a.excess()) }); c.thrifty {
			moving = moving[:(len(moving)+1)/2] // their spare time may be enough for the others
		}
	}
	if len(moving) == 0 {
		moving = slices.DeleteFunc(agents, func(m *member) bool { return m.grid != fine })
	}
	return len(moving) > 0, c.eachMember(moving, func(m *member) { m.nextGrid(c.thrifty, c.tick) })
}

func (m *member) nextGrid(thrifty bool, tick float64) {
	p, from, steps := m.Instance, m.current(), math.Ceil(m.steps()-wholeStep)
	if m.grid == coarse {
		if m.unrounded = m.cost(); thrifty {
			steps = math.Ceil(m.steps() - thriftyShare)
		}
	}
	steps = num.Clamp(steps, math.Round(p.Duration.Min/p.Step), math.Round(p.Duration.Max/p.Step))
	to := p.OnGrid(int(steps), m.rounded())
	if m.grid = final; !to.WholeSteps {
		m.grid, to.Duration.Min = fine, min(steps*p.Step, p.Duration.Max)
	}
	m.restart(onGrid(&from, to), tick)
}

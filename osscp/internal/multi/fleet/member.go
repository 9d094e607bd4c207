package fleet

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// role is a vehicle's part in a consensus.
type role int

const (
	absent role = iota
	// resting keeps to its leg, and the agents go round it.
	resting
	// agreeing is an agent.
	agreeing
)

// member is a vehicle in a consensus.
type member struct {
	*vehicle
	role role
	leg  *leg
	path *traffic.Path

	// The rest describes an agent.
	grid    grid
	links   []*link
	springs springs
	// damping is the least proximal weight of its next step, for no other reason than that it has only just joined.
	damping float64
	// idle says that its last step gained next to nothing, and refused that the check has refused its trajectory.
	idle, refused bool
	// failures counts the times that its own solver gave up, and longest is a duration that shows it to be stuck.
	failures int
	longest  float64
	// unrounded is its cost on the coarse grid.
	unrounded float64
}

const (
	// An agent's damping starts at firstDamping, so that its first steps keep the order of the guesses, and
	// falls by dampingFall in each round.
	firstDamping, dampingFall = 1, 1.5
	// leastDamping is that for a ρ of one unit. It follows ρ, as the paper's proximal term does: a vehicle with
	// time to spare has many best trajectories, and would jump between them.
	leastDamping = 0.02
	// mostFailures is how often an agent starts again from where its solver gave up.
	mostFailures = 1
	// An agent is stuck once it takes mostGrowth times as long as its guess, and spareSlots more.
	mostGrowth, spareSlots = 1.5, 20
)

// join makes the member an agent, which starts from a guess.
func (m *member) join(from agent.Outcome, tick float64) {
	if m.role, m.grid, m.damping, m.failures, m.refused = agreeing, final, firstDamping, 0, false; from.Instance.Coarse() {
		m.grid = coarse
	}
	m.restart(from, tick)
	m.longest = mostGrowth*m.path.Arrival() + spareSlots*tick
}

func (m *member) restart(from agent.Outcome, tick float64) {
	if m.idle = false; !m.stand(&from) {
		m.failures = mostFailures + 1
	}
	m.path = m.motion(tick)
}

// lost reports whether the agent cannot go on from where it is.
func (m *member) lost() bool { return m.failures > mostFailures || m.duration() > m.longest }

func (m *member) duration() float64 { return m.agent.NLP.Mesh.Duration(m.agent.Point.Z) }

// movable reports whether the vehicle could be anywhere else at a time.
func (m *member) movable(time float64) bool {
	return time < m.path.Arrival() || slices.Contains(m.ends[1], nil)
}

// yields reports whether it gives way at a time.
func (m *member) yields(time float64) bool { return m.role == agreeing && m.movable(time) }

// current returns the agent's point.
func (m *member) current() agent.Outcome {
	return agent.Outcome{Name: m.Name, Trajectory: m.agent.Task.Instance.At(slices.Clone(m.agent.Point.Z))}
}

// cost returns the vehicle's own cost.
func (m *member) cost() float64 {
	switch m.role {
	case absent:
		return m.alone[0].Cost
	case resting:
		return m.leg.Cost
	}
	return m.agent.Point.Cost - m.agent.Point.ExtraCost
}

// step is zᵢ ← argmin Θᵢ(z) + ρ/2 ‖z − z̄ᵢ + ξᵢ‖², by one step of the local method.
func (m *member) step(ctx context.Context, tick, accuracy float64) {
	a, damping := m.agent, max(m.damping, leastDamping)
	for _, l := range m.links {
		if len(l.encounters) > 0 {
			damping = max(damping, leastDamping*l.rho()/l.unit)
		}
	}
	m.springs.attach(a.NLP, &a.Point)
	decision, err := m.solver.Step(ctx, damping)
	m.iterations, m.damping = m.iterations+1, m.damping/dampingFall
	m.idle = m.obeys() && math.Abs(a.Last.PredictedReduction) < accuracy/(2*window)*m.costScale
	switch {
	case m.duration() > m.longest: // its path might not fit the clock
	case err != nil || decision == agent.Reject || decision == agent.Stall:
		m.failures++
		m.restart(m.current(), tick)
	default:
		m.path = m.motion(tick)
	}
}

func (m *member) gatherSprings(tick float64) {
	m.springs.list = m.springs.list[:0]
	timed := m.Instance.FreeTime() && !m.agent.Task.Instance.WholeSteps
	for _, l := range m.links {
		if m.springs.list = l.appendSprings(m.springs.list, m); timed {
			m.springs.list = l.appendWait(m.springs.list, m)
		}
	}
	if timed && !math.IsInf(m.leastSize, 1) { // a much shorter trip would meet vehicles that are not yet near
		m.springs.list = append(m.springs.list, m.delay(-max(m.leastSize/m.speed, 2*tick), barrier*m.price/m.leastSize))
	}
}

// delay returns a spring that asks the agent to arrive so much later, at least.
func (m *member) delay(by, stiffness float64) spring {
	return spring{time: m.path.Arrival(), direction: geom.Pose{Time: m.speed}, push: m.speed * by, stiffness: stiffness}
}

// nearlyObeyed is the scaled violation within which an agent's trajectory is worth a check, or a finer grid.
const nearlyObeyed = 1e-4

// obeys reports whether the agent nearly meets the rows of its own problem.
func (m *member) obeys() bool { return m.agent.Last.Violation <= nearlyObeyed }

// check checks a trajectory on its final grid against the vehicle's own problem. If that fails though
// the rows are met, it makes the rows stand for the problem more closely.
func (m *member) check(ctx context.Context) {
	a := m.agent
	if m.refused = m.grid == final && !a.Verdict(ctx).Feasible(); !m.refused {
		return
	}
	if m.idle = false; a.Last.Violation <= a.Refinement.Feasibility && (a.Verify(ctx) == agent.Reject || !a.Evaluate()) {
		m.failures = mostFailures + 1
	}
}

// finish returns the member's leg.
func (m *member) finish(ctx context.Context) *leg {
	switch m.role {
	case absent:
		return nil
	case resting:
		return m.leg
	}
	l := &leg{Outcome: m.current(), path: m.path, unrounded: m.unrounded}
	if l.Verdict, l.Status = *m.agent.Verdict(ctx), agent.Converged; !m.Instance.FixedStep {
		l.unrounded = l.Cost
	}
	return l
}

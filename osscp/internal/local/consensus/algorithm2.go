package consensus

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// OSSCP is the paper's Algorithm 2: agents that take SCP steps, tied together by consensus ADMM.
type OSSCP struct {
	Agents []*agent.Agent
	// Projector holds the consensus z̄.
	Projector *agent.Agent
	Pool      *pool.Pool
	Weights   Weights
	// Shared marks the variables on which the agents agree. They always do on the border.
	Shared []bool
	// CostScale divides the cost.
	CostScale float64
	// Scaled says that the weights are for scaled rows, and not for the user's units.
	Scaled bool

	members    []member
	projection stepper
	// shared marks the entries of z on which the agents agree.
	shared []bool
	// consensus is z̄, and target what the next one is the projection of.
	consensus, target []float64
	theta             float64
	// primal and dual are the residuals δᵣ and δₛ.
	primal, dual float64
}

// member is one agent's part of the iteration.
type member struct {
	stepper stepper
	// dual is ξ, in the user's units, and center that of its proximal term.
	dual, center []float64
	// linearized says that Θ has been built where the agent stands.
	linearized bool
	decision   agent.Decision
}

// Solve runs from one task for each agent; their Observe sees the agents' iterates. The
// task whole gives the consensus its name, its limit and its observer.
func (c *OSSCP) Solve(ctx context.Context, whole agent.Task, tasks []agent.Task) (agent.Outcome, error) {
	if err := c.start(whole, tasks); err != nil {
		return agent.Outcome{}, err
	}
	for _, a := range c.Agents {
		a.NLP.Integrator.Watch(ctx)
		defer a.NLP.Integrator.Unwatch()
	}
	status, err := c.Projector.Run(ctx, c)
	if err != nil {
		return agent.Outcome{}, err
	}
	outcome := c.Projector.Outcome(ctx, status)
	for _, a := range c.Agents {
		outcome.Solves += a.QP.Solves
	}
	return outcome, nil
}

// Iterate implements agent.Method, with one round of Algorithm 2.
func (c *OSSCP) Iterate(ctx context.Context) (agent.Decision, error) {
	if _, decision, err := Round(ctx, c); err != nil || decision != agent.Continue {
		return decision, err
	}
	return c.conclude(ctx), nil
}

// UpdatePrimals implements Splitting.
func (c *OSSCP) UpdatePrimals(ctx context.Context) (agent.Decision, error) {
	// Job 0 is the projection's and job i + 1 is agent i's in both halves, so that each keeps its core.
	err := c.Pool.Each(1+len(c.members), func(_, i int) (err error) {
		if i > 0 && c.members[i-1].decision == agent.Continue {
			c.members[i-1].decision, err = c.updatePrimal(ctx, &c.members[i-1])
		}
		return err
	})
	decision := agent.Continue
	for i := 0; i < len(c.members) && err == nil; i++ {
		c.Agents[i].Observe()
		if c.members[i].decision != agent.Continue {
			decision = c.members[i].decision
		}
	}
	return decision, err
}

// Project implements Splitting. The agents' next linearisations do not depend on z̄, so they run beside it.
func (c *OSSCP) Project(ctx context.Context) (decision agent.Decision, err error) {
	err = c.Pool.Each(1+len(c.members), func(_, i int) (err error) {
		if i == 0 {
			decision, err = c.updateConsensus(ctx)
		} else {
			c.members[i-1].linearize()
		}
		return err
	})
	return decision, err
}

// updatePrimal is zᵢ ← argmin Θ(z) + ρ/2 ‖z − z̄ + ξᵢ‖².
func (c *OSSCP) updatePrimal(ctx context.Context, m *member) (agent.Decision, error) {
	for j, z := range m.stepper.agent.Point.Z {
		m.center[j] = z
		if c.shared[j] {
			m.center[j] = c.consensus[j] - m.dual[j]
		}
	}
	m.linearize()
	m.linearized = false
	return m.stepper.minimise(ctx, &c.Weights, m.center, max(c.primal, c.dual))
}

func (m *member) linearize() {
	if !m.linearized {
		m.stepper.linearize(true)
		m.linearized = true
	}
}

// updateConsensus is z̄ ← Π(mean(zᵢ + ξᵢ)). The projection is onto elastic constraints that are
// linearised about the mean of the agents' new iterates.
func (c *OSSCP) updateConsensus(ctx context.Context) (agent.Decision, error) {
	c.mean(c.Projector.Point.Z, false)
	if !c.Projector.Evaluate() {
		return agent.Fail, nil
	}
	c.projection.linearize(false)
	c.mean(c.target, true)
	w := c.Weights.Projection
	return c.projection.minimise(ctx, &Weights{Dynamics: w, Inequality: w, Equality: w}, c.target,
		max(c.primal, c.dual))
}

// UpdateDuals implements Splitting, with ξᵢ ← ξᵢ + zᵢ − z̄.
func (c *OSSCP) UpdateDuals() Residuals {
	for i, a := range c.Agents {
		for j, z := range c.Projector.Point.Z {
			if c.shared[j] {
				c.members[i].dual[j] += a.Point.Z[j] - z
			}
		}
	}
	c.updateResiduals()
	return Residuals{c.primal, c.dual}
}

// updateResiduals is δᵣ = maxᵢ ‖zᵢ − z̄‖ and δₛ = ρ ‖z̄ − z̄ before‖, in the infinity norm.
func (c *OSSCP) updateResiduals() {
	p, moved := c.Projector, 0.0
	c.primal = 0
	for j, z := range p.Point.Z {
		if !c.shared[j] {
			continue
		}
		for _, a := range c.Agents {
			c.primal = max(c.primal, math.Abs(a.Point.Z[j]-z)/p.QP.Scale[j])
		}
		moved = max(moved, math.Abs(z-c.consensus[j])/p.QP.Scale[j])
	}
	copy(c.consensus, p.Point.Z)
	c.dual = c.Weights.Consensus * moved
	p.Last.Step, p.Last.Primal, p.Last.Dual = moved, c.primal, c.dual
}

// conclude stops once both residuals are small and Θ no longer changes. If the check then
// refines the projector's NLP, the agents follow.
func (c *OSSCP) conclude(ctx context.Context) agent.Decision {
	w, before := &c.Weights, c.theta
	c.theta = c.projection.theta(w, c.CostScale)
	if c.primal > w.Primal || c.dual > w.Dual || math.Abs(c.theta-before) > w.Cost {
		return agent.Continue
	}
	decision, refined := c.projection.conclude(ctx), c.Projector.NLP
	schedule := refined.Integrator.Schedule()
	for i, a := range c.Agents {
		if a.NLP.Integrator.SetSchedule(&schedule, func(k int) int { return k }) {
			c.members[i].evaluate()
		}
		a.SearchStepsIn(c.Projector.RowOptions().Pieces)
	}
	return decision
}

// evaluate evaluates the agent's point anew.
func (m *member) evaluate() {
	m.linearized = false
	if !m.stepper.agent.Evaluate() {
		m.decision = agent.Fail
	}
}

// mean sets to to the mean of the agents' trajectories, with or without their duals.
func (c *OSSCP) mean(to []float64, withDuals bool) {
	clear(to)
	share := 1 / float64(len(c.Agents))
	for i, a := range c.Agents {
		for j, z := range a.Point.Z {
			if withDuals {
				z += c.members[i].dual[j]
			}
			to[j] += share * z
		}
	}
}

// unsharedWeight is the projection's weight on a variable outside the consensus, against one.
const unsharedWeight = 1e-2

// start brings the guesses' angles to one branch, and sets z̄ to their mean and ξ to zero.
func (c *OSSCP) start(whole agent.Task, tasks []agent.Task) error {
	p, size := whole.Instance, whole.Instance.Mesh.Size
	c.members = make([]member, len(tasks))
	c.theta = math.Inf(1)
	c.primal = 1
	c.dual = 1
	if err := c.Pool.Each(len(tasks), func(_, i int) error {
		m, task := &c.members[i], tasks[i]
		task.Z = slices.Clone(task.Z)
		p.Align(task.Z, tasks[0].Z)
		p.EndLike(task.Z, tasks[0].Z)
		*m = member{stepper: stepper{agent: c.Agents[i], scaled: c.Scaled, proximal: c.Weights.Consensus},
			dual: make([]float64, size), center: make([]float64, size)}
		m.stepper.start(task, c.CostScale)
		m.evaluate()
		return c.Agents[i].NLP.Integrator.Err
	}); err != nil {
		return err
	}
	for _, a := range c.Agents {
		a.Observe()
	}
	c.consensus = make([]float64, size)
	c.target = make([]float64, size)
	c.shared = make([]bool, size)
	c.mean(c.consensus, false)
	whole.Z = c.consensus
	c.projection = stepper{agent: c.Projector, scaled: c.Scaled, proximal: c.Weights.Consensus}
	c.projection.start(whole, 1)
	for j := range size {
		q := p.Mesh.Quantity(j)
		c.shared[j] = q >= p.NZ || c.Shared[q]
	}
	for _, a := range c.Agents {
		a.QP.SetProximal(c.byShare(c.Weights.Consensus, c.Weights.Proximal))
	}
	c.Projector.QP.SetProximal(c.byShare(1, unsharedWeight))
	return nil
}

// byShare returns a weight for each entry of z: one for those that the agents agree on, and one for the others.
func (c *OSSCP) byShare(shared, own float64) func(place int) float64 {
	return func(place int) float64 {
		if c.shared[place] {
			return shared
		}
		return own
	}
}

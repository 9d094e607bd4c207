package scp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/pool"
)

// Consensus is the paper's Algorithm 2, OS-SCP: agents that take SCP steps, tied
// together by consensus ADMM.
type Consensus struct {
	Agents []*Agent
	// Projector holds the consensus z̄.
	Projector *Agent
	Pool      *pool.Pool
	Weights   Weights
	// Shared marks the variables on which the agents agree.
	Shared []bool
	// CostScale divides the cost.
	CostScale float64
	// Scaled says that the weights are for scaled rows, and not for the user's units.
	Scaled bool

	duals        [][]float64 // ξ, in the user's units
	centers      [][]float64
	mean, target []float64
	consensus    []float64 // z̄
	theta        float64
	primal, dual float64
	// prepared says that the agents are linearised where they stand.
	prepared bool
}

// unshared is the projection's weight on a variable outside the consensus, against one.
const unshared = 1e-2

// Solve runs from one task for each agent; their Observe sees the agents' iterates. The
// task whole gives the consensus its name, its limit and its observer.
func (c *Consensus) Solve(ctx context.Context, whole Task, tasks []Task) (Outcome, error) {
	if err := c.start(whole, tasks); err != nil {
		return Outcome{}, err
	}
	// Job 0 is the projection's, and job i + 1 is agent i's in both phases.
	step := func(_, i int) error {
		if i == 0 {
			return nil
		}
		return c.updateAgent(ctx, i-1)
	}
	// The agents' next linearisations do not depend on z̄, so they run beside the projection.
	projectOrPrepare := func(_, i int) error {
		if i == 0 {
			return c.project(ctx)
		}
		c.Agents[i-1].linearizeFixed(true, c.Scaled)
		return nil
	}
	outcome, err := c.Projector.run(ctx, func(ctx context.Context) error {
		if err := c.Pool.Each(1+len(c.Agents), step); err != nil {
			return err
		}
		for _, a := range c.Agents {
			if a.observe(); a.status != Running {
				c.Projector.status = a.status
			}
		}
		if c.Projector.status != Running {
			return nil
		}
		if err := c.Pool.Each(1+len(c.Agents), projectOrPrepare); err != nil || c.Projector.status != Running {
			return err
		}
		c.prepared = true
		c.updateDuals()
		return c.conclude()
	})
	for _, a := range c.Agents {
		outcome.Solves += a.sub.solves
	}
	return outcome, err
}

func (c *Consensus) shared(j int) bool {
	n := c.Projector.NLP
	return j == n.Size()-1 || c.Shared[j%n.NZ]
}

// start brings the guesses' angles to one branch, and sets z̄ to their mean and ξ to zero.
func (c *Consensus) start(whole Task, tasks []Task) error {
	size := whole.Instance.Size()
	c.prepared = false
	c.mean, c.target, c.theta, c.primal, c.dual = make([]float64, size), make([]float64, size), math.Inf(1), 1, 1
	c.duals, c.centers = make([][]float64, len(tasks)), make([][]float64, len(tasks))
	if err := c.Pool.Each(len(tasks), func(_, i int) error {
		task := tasks[i]
		task.Z = slices.Clone(task.Z)
		whole.Instance.Align(task.Z, tasks[0].Z)
		whole.Instance.EndLike(task.Z, tasks[0].Z)
		c.duals[i], c.centers[i] = make([]float64, size), make([]float64, size)
		return c.Agents[i].startFixed(task, c.CostScale, c.Scaled)
	}); err != nil {
		return err
	}
	for _, a := range c.Agents {
		a.observe()
	}
	c.average(c.mean, nil)
	whole.Z, c.consensus = c.mean, slices.Clone(c.mean)
	if err := c.Projector.startFixed(whole, 1, c.Scaled); err != nil {
		return err
	}
	for j := range size {
		agent, projector := c.Weights.Consensus, 1.0
		if !c.shared(j) {
			agent, projector = c.Weights.Proximal, unshared
		}
		for _, a := range c.Agents {
			a.proximals[j], a.proximal = agent, c.Weights.Consensus
		}
		c.Projector.proximals[j] = projector
	}
	return nil
}

// average sets mean to that of the agents' trajectories, plus their duals if given.
func (c *Consensus) average(mean []float64, duals [][]float64) {
	clear(mean)
	share := 1 / float64(len(c.Agents))
	for i, a := range c.Agents {
		for j, z := range a.point.Z {
			if duals != nil {
				z += duals[i][j]
			}
			mean[j] += share * z
		}
	}
}

// updateAgent is the primal update: zᵢ ← argmin Θ(zᵢ, z) + ρ/2 ‖z − z̄ + ξᵢ‖².
func (c *Consensus) updateAgent(ctx context.Context, i int) error {
	a, center := c.Agents[i], c.centers[i]
	for j, z := range a.point.Z {
		if center[j] = z; c.shared(j) {
			center[j] = c.consensus[j] - c.duals[i][j]
		}
	}
	if !c.prepared {
		a.linearizeFixed(true, c.Scaled)
	}
	return a.stepFixed(ctx, &c.Weights, center, max(c.primal, c.dual))
}

// project is the consensus update: z̄ ← Π(mean(zᵢ + ξᵢ)), with elastic constraints
// that are linearised about the mean of the agents' new iterates.
func (c *Consensus) project(ctx context.Context) error {
	p, w := c.Projector, c.Weights.Projection
	c.average(p.point.Z, nil)
	if p.arrive(); p.status != Running {
		return nil
	}
	p.linearizeFixed(false, c.Scaled)
	c.average(c.target, c.duals)
	return p.stepFixed(ctx, &Weights{Dynamics: w, Inequality: w, Equality: w}, c.target, max(c.primal, c.dual))
}

// updateDuals is ξᵢ ← ξᵢ + zᵢ − z̄. It also finds the residuals δᵣ and δₛ.
func (c *Consensus) updateDuals() {
	p := c.Projector
	c.primal, p.last.Step = 0, 0
	for j, z := range p.point.Z {
		if !c.shared(j) {
			continue
		}
		for i, a := range c.Agents {
			off := a.point.Z[j] - z
			c.duals[i][j] += off
			c.primal = max(c.primal, math.Abs(off)/p.sub.column[j])
		}
		p.last.Step = max(p.last.Step, math.Abs(z-c.consensus[j])/p.sub.column[j])
	}
	copy(c.consensus, p.point.Z)
	c.dual = c.Weights.Consensus * p.last.Step
	p.last.Primal, p.last.Dual, p.last.Proximal = c.primal, c.dual, c.Weights.Consensus
}

// conclude stops once both residuals are small and Θ no longer changes.
func (c *Consensus) conclude() error {
	p, w, before := c.Projector, &c.Weights, c.theta
	p.sub.cost = c.CostScale
	c.theta = p.penalised(w)
	p.sub.cost = 1
	if c.primal > w.Primal || c.dual > w.Dual || math.Abs(c.theta-before) > w.Cost {
		return nil
	}
	if err := p.settleFixed(); err != nil {
		return err
	}
	for _, a := range c.Agents {
		if a.NLP.Substeps() != p.NLP.Substeps() {
			if err := a.NLP.SetSubsteps(p.NLP.Substeps()); err != nil {
				return err
			}
			a.arrive()
			c.prepared = false
		}
		a.NLP.Samples = p.NLP.Samples
	}
	return nil
}

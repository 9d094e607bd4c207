package osscp

import "time"

// Options steer a solve. The zero value explores, with no tuning and no deadline.
type Options struct {
	// Method is Explore where empty.
	Method Method
	// Backend is OSQP where empty in a build that links it, and otherwise Builtin.
	Backend Backend
	// Guesses names the Problem's guesses to use. Empty means all.
	Guesses []string
	// Deadline ends the solve after this long, with the best trajectory so far.
	// Zero means none. A context's deadline does the same. With either, Explore
	// searches for longer before it stops by itself.
	Deadline time.Duration
	// MaxIterations limits the iterations of each agent. Zero means the default.
	MaxIterations int
	// Workers is the number of agents that run at once. Zero means GOMAXPROCS.
	// Without a deadline, it does not change a bit of the result.
	Workers int
	// Seed selects the random guesses of Explore.
	Seed uint64
	// Effort scales how widely Explore searches before it stops. Zero means 1.
	Effort float64
	// Strict chooses the rule by which a result is feasible: Strict if it is true, and Loose if
	// it is false. Where it is nil the rule is Strict, except in a Planner's solves after its first.
	Strict *bool
	// Weights makes SCP and OSSCP run exactly as in the paper: fixed weights, in
	// the user's units, from the Problem's own guesses. Where it is nil, SCP scales
	// the problem and adapts its weights, and OSSCP takes the default Weights and
	// refines its consensus with SCP.
	Weights *Weights
	// Consensus names the variables on which the agents of OSSCP agree. The others
	// keep an ordinary proximal term. Empty means all.
	Consensus []string
	// Sensitivities asks for [Result.Sensitivities], the costates, the Hamiltonian, the Jacobians and the price of
	// each margin. They come from the multipliers, with no second solve.
	Sensitivities bool
	// Record keeps every iterate in [Result.History].
	Record bool
	// Progress, if not nil, is called after each iteration and each improvement.
	// Calls never overlap, but may come from any goroutine.
	Progress func(Iterate)
}

// Method is a way to solve a Problem.
type Method string

const (
	// Explore searches for distinct routes, refines them and ranks them.
	Explore Method = "explore"
	// OSSCP ties an agent for each guess to a consensus (the paper's Algorithm 2).
	OSSCP Method = "osscp"
	// SCP follows each guess on its own (the paper's Algorithm 1).
	SCP Method = "scp"
)

// Backend is a QP solver.
type Backend string

const (
	// OSQP is the OSQP library. It needs cgo and the build tag osqp.
	OSQP Backend = "osqp"
	// Builtin is a structured interior-point method in pure Go.
	Builtin Backend = "builtin"
)

// Weights are the paper's weights and tolerances. A zero field takes the default
// that its comment gives.
type Weights struct {
	// Dynamics is w¹, on defects: 10.
	Dynamics float64
	// Inequality is w²: 10 for SCP, and 1 for OSSCP.
	Inequality float64
	// Equality is w³: 10.
	Equality float64
	// Proximal is wᵖ: 0.2.
	Proximal float64
	// Consensus is ρ: 0.2.
	Consensus float64
	// Projection is the weight on violations in the elastic projection: 100.
	Projection float64
	// PrimalTolerance is εᵣ, on the largest distance of an agent from the consensus,
	// and on the largest step of SCP: 1e-3.
	PrimalTolerance float64
	// DualTolerance is εₛ, on ρ times the largest step of the consensus: 1e-3.
	DualTolerance float64
	// CostTolerance is ε꜀, on the change in the penalised cost Θ: 1e-4.
	CostTolerance float64
}

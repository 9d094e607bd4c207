package osscp

import "time"

// Result is the outcome of a solve: the best trajectory found, feasible or not.
type Result struct {
	// Status says why the solve stopped. Success is Feasible, not a Status.
	Status Status
	// Cause says why there is no solution, where the world proves that: the start or the goal
	// is inside an obstacle, or cut off from the other. It also tells where a limit of the solver may be to blame.
	// Otherwise it is empty.
	Cause string
	// Tried and Advice follow a failure of one vehicle. Tried describes the guesses, grids and durations that the
	// solves started from, and Advice lists what to try next, the most promising first.
	Tried  string
	Advice []string
	// Stationarity is the residual of the first-order conditions, from the multipliers and the problem's own
	// derivatives: about the share of the cost's size that a change of any one variable could still gain. Converged
	// needs at most 0.002. It is given where the Status is Converged or Stalled, but not for a fleet or with
	// [Options.Weights], which stop by the residuals of their own methods.
	Stationarity Value
	// RelaxedCost is the cost that was found with fractions allowed in the Integer controls. It is given if there are
	// any, and if that relaxed solution is feasible.
	RelaxedCost Value
	Verdict
	Trajectory
	// Sensitivities holds the derivative of the optimal cost by each parameter. Costates holds that of the remaining
	// cost by each state, and Hamiltonian the running cost plus the costates times the dynamics, at each node. They
	// are given where [Options.Sensitivities] is set and the solve has converged. One that is not unique is NaN.
	Sensitivities map[string]float64
	Costates      []Series
	Hamiltonian   []float64
	// Jacobians, where Options.Sensitivities is set, has an entry for each node of a feasible trajectory but the last.
	// At a joint between phases it is that of the jump.
	Jacobians []Jacobian
	// Gains, where the Problem has [Feedback], holds a matrix K for each node of a feasible trajectory but the last,
	// with a row for each control and a column for each state. Over step k the controls are u(k) − K (x − x(k)).
	Gains [][][]float64
	// Notes say why any of these, or a [Margin.Price], is missing.
	Notes []string
	// Candidates holds each guess or distinct route that was followed to its end,
	// best first. The first is the result's own trajectory.
	Candidates []Candidate
	Method     Method
	Backend    Backend
	// Iterations and QPSolves are totals over all agents. For OSSCP, an iteration is
	// one round of all the agents.
	Iterations, QPSolves int
	// Elapsed is the time of the whole call, and Setup the part of it that went into
	// checking and compiling the Problem.
	Elapsed, Setup time.Duration
	// History holds every iterate, agent by agent, where [Options.Record] is set. For a fleet
	// it holds every round of the consensus, without trajectories.
	History []Iterate
}

// Status says why a solve stopped.
type Status string

const (
	// Converged means a feasible point that meets the first-order conditions of an optimum: see
	// [Result.Stationarity].
	Converged Status = "converged"
	// Infeasible means that the violations could not be reduced any further.
	Infeasible Status = "infeasible"
	// IterationLimit means that the iterations ran out.
	IterationLimit Status = "iteration_limit"
	// Deadline means that the time ran out.
	Deadline Status = "deadline"
	// Canceled means that the context was canceled.
	Canceled Status = "canceled"
	// NumericalFailure means that no step could be computed.
	NumericalFailure Status = "numerical_failure"
	// Diverged means that a variable ran away, as it does where the cost has no lower
	// bound. The result is not feasible, and its first Violation names the variable.
	Diverged Status = "diverged"
	// Stalled means that the steps stopped gaining, at a feasible point that does not meet the first-order
	// conditions of an optimum.
	Stalled Status = "stalled"
)

// Verdict is what re-simulating a trajectory on the nonlinear problem shows.
type Verdict struct {
	// Feasible reports whether everything holds within its tolerance, at the nodes
	// and between them. docs/feasible.md states the rules.
	Feasible bool
	// Rule is the one that the trajectory was judged by. A solve that is stopped before it can
	// apply the Strict rule has judged it by the Loose one.
	Rule Rule
	// Replay says how the Strict rule integrated the controls. It is empty under the Loose rule.
	Replay Replay
	// Cost is the true cost. It has no penalty in it but the prices of soft constraints.
	Cost float64
	// Violations holds the worst point of each thing that fails, worst first.
	Violations []Violation
	// Margins holds the tightest point of each bound, constraint and obstacle that is
	// active or nearly so, tightest first.
	Margins []Margin
	// Extrapolations holds the farthest point of each table that is read beyond its grid, with
	// the distance in its argument's units. They are warnings, and no bar to being Feasible.
	Extrapolations []Violation
	// Concessions holds the soft constraints that give way, the dearest first.
	Concessions []Concession
}

// Concession is a constraint with a [Constraint.Soft] price that is broken.
type Concession struct {
	// Name is that of the constraint.
	Name string
	// Amount is its largest excess, in the user's units, and Time is when that is.
	Time, Amount float64
	// Cost is all that it adds to the cost.
	Cost float64
}

// Rule says how much a feasible trajectory may be off by. docs/feasible.md states both.
type Rule string

const (
	// Strict asks for a replay of the controls, on which no inequality is exceeded.
	Strict Rule = "strict"
	// Loose judges each step from its own node, and allows shares of each variable's range.
	Loose Rule = "loose"
)

// Replay says how the states of a trajectory follow from its controls.
type Replay string

const (
	// Whole means in one run from the first node.
	Whole Replay = "whole"
	// Stepwise means step by step, each from its own node. The dynamics are then so unstable that
	// the plan can only be followed with feedback.
	Stepwise Replay = "stepwise"
)

// Margin is how close a trajectory comes to a limit.
type Margin struct {
	// Name is that of a Violation of the limit, such as "bound on v".
	Name string
	// Room is the least room along the trajectory, and is negative for an excess. Time is
	// when that is, and Allowed is the excess that may pass there. All are in the user's units.
	Room, Time, Allowed float64
	// Price is what the cost would fall by, for each unit by which the limit were loosened along the whole path. It
	// comes with [Result.Sensitivities].
	Price Value
}

// Violation is something that does not hold.
type Violation struct {
	// Name is, for example, "dynamics of x", "drift of x", "final x", "bound on v",
	// "constraint tilt", "obstacle boulder" or "divergence of x".
	Name string
	// Time is when it is worst, and Amount is by how much, in the user's units. That is
	// infinite where something has no value, as at a pole.
	Time, Amount float64
}

// Trajectory holds the states and controls at the nodes.
type Trajectory struct {
	// Duration is the final time, and Time holds the times of the nodes.
	Duration float64
	Time     []float64
	// States have K + 1 values each. Controls have K, or K + 1 with a linear hold.
	States, Controls []Series
	// Unknowns holds the value of each of the Problem's.
	Unknowns map[string]float64
	// Phases divides the nodes among the Problem's phases, if it has any. They stand in a
	// row, so each joint has two nodes. A zero hold repeats its last control at the first.
	Phases []Span
	// Vehicles holds the trajectories of a fleet, in the Problem's order. The Duration is then
	// that of the last to arrive, and there are no nodes besides theirs.
	Vehicles []VehicleTrajectory
	// Scenarios holds a trajectory for each of the Problem's. The fields above are then those of the first.
	Scenarios []ScenarioTrajectory
}

// VehicleTrajectory is one vehicle's part of a fleet's [Trajectory]. After its Duration, the
// vehicle stays in its last state.
type VehicleTrajectory struct {
	Name string
	// Cost is the vehicle's own. [Problem.Check] works it out anew.
	Cost float64
	Trajectory
}

// Span is the nodes of one phase, from First to Last, within a Trajectory.
type Span struct {
	Name        string
	First, Last int
}

// Phase returns the part of t that is one of its Phases, in the memory of t. Its times run from
// the start of t, and its Duration is the phase's length. It is empty if there is no such phase.
func (t Trajectory) Phase(i int) Trajectory {
	if i < 0 || i >= len(t.Phases) {
		return Trajectory{}
	}
	span := t.Phases[i]
	if span.First < 0 || span.First > span.Last || span.Last >= len(t.Time) {
		return Trajectory{}
	}
	cut := func(group []Series) (part []Series) {
		for _, s := range group {
			end := min(span.Last+1, len(s.Values))
			if len(s.Values) < len(t.Time) { // a zero hold
				end = min(span.Last, end)
			}
			part = append(part, Series{s.Name, s.Values[min(span.First, end):end:end]})
		}
		return part
	}
	return Trajectory{Duration: t.Time[span.Last] - t.Time[span.First],
		Time:   t.Time[span.First : span.Last+1 : span.Last+1],
		States: cut(t.States), Controls: cut(t.Controls), Unknowns: t.Unknowns}
}

// Series is one variable along a trajectory.
type Series struct {
	Name   string
	Values []float64
}

// Values returns the values of the named state or control, or nil if there is none.
func (t Trajectory) Values(name string) []float64 {
	for _, group := range [][]Series{t.States, t.Controls} {
		for _, series := range group {
			if series.Name == name {
				return series.Values
			}
		}
	}
	return nil
}

// Candidate is where one guess or route led.
type Candidate struct {
	Name       string
	Cost       float64
	Feasible   bool
	Iterations int
	Trajectory Trajectory
	// Rule is the one that Feasible is by. A solve applies the Strict rule to its best candidate
	// alone, and to the next only if that fails.
	Rule Rule
}

// Iterate is one iteration of one agent.
type Iterate struct {
	// Agent is the name of a guess or route, or ConsensusAgent.
	Agent string
	// Iteration counts the agent's iterations. Its guess is iteration 0.
	Iteration int
	// Cost is the true cost.
	Cost float64
	// Violation is the largest violation, and Step the largest change of a
	// variable, both in the solver's scaled units.
	Violation, Step float64
	// ProximalWeight is wᵖ.
	ProximalWeight float64
	// PrimalResidual and DualResidual are δᵣ and δₛ of the consensus, and zero for
	// other agents.
	PrimalResidual, DualResidual float64
	// Improved marks a report to [Options.Progress] of a trajectory that is verified
	// feasible by the Loose rule, and cheaper than any before it. It repeats an earlier iteration, and
	// is not part of the History.
	Improved bool
	// Elapsed is the time since the call began.
	Elapsed time.Duration
	// Trajectory is filled in where Improved or [Options.Record] is set.
	Trajectory Trajectory
}

// ConsensusAgent is the [Iterate.Agent] of the consensus trajectory z̄.
const ConsensusAgent = "consensus"

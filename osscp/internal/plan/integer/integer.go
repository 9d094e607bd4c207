// Package integer gives the integer controls of a relaxed solution whole values.
//
// It rounds them so as to follow their integrals, and solves for all the other variables. If that is not feasible, or
// much dearer, it also fixes them step by step, with the later ones still relaxed, and backtracks. A local search then
// changes one or two values at a time. This is a heuristic: the relaxed cost shows how much better a solution could be.
package integer

import (
	"context"
	"iter"
	"slices"

	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

const (
	// mostSolves limits the QPs of the dive, and then those of the local search, at an effort of one.
	mostSolves = 1500
	// trialIterations limits a solve that tries other values. It starts near a solution, and needs few if it has one.
	trialIterations = 25
	// smallGap is the share of the relaxed cost's size by which a rounding may exceed it, and not call for a dive.
	smallGap = 0.01
	// leastGain is the share of the cost's size, or of the violations, that a move must gain.
	leastGain = 1e-6
)

// Options are those of one call.
type Options struct {
	// Meter is charged with the work. It may be nil.
	Meter *work.Meter
	// Found, if not nil, gets each feasible outcome that is better than those before it.
	Found func(*agent.Outcome)
}

// Solve returns the result of a search with one outcome in place of its own: the best one, with whole values. If the
// context ends first, that may not be feasible.
func Solve(
	ctx context.Context, model *agent.Model, config search.Config, relaxed search.Result, options Options,
) (search.Result, error) {
	backend, err := config.NewSolver(true)
	if err != nil {
		return search.Result{}, err
	}
	from := &relaxed.Outcomes[0]
	a := agent.New(model, from.Instance, backend)
	defer a.Close()
	a.QP.ChargeTo(options.Meter)
	s := &solver{local: sqp.Solver{Agent: a}, config: config, options: options, name: from.Name, result: relaxed}

	best := s.solveOrViolate(ctx, sumUp(from.Trajectory), config.MaxIterations)
	s.report(&best)
	if from.Feasible() && (!best.Feasible() || best.Cost-from.Cost > smallGap*from.CostSize()) {
		dived := s.solveOrViolate(ctx, sumUp(s.dive(ctx, from.Trajectory)), config.MaxIterations)
		if dived.Better(&best.Outcome) {
			best = dived
			s.report(&best)
		}
	}
	if from.Feasible() {
		best = s.improve(ctx, best)
	} else if !best.Feasible() {
		best.Status = from.Status
	}
	s.result.Outcomes = []agent.Outcome{best.Outcome}
	return s.result, s.err
}

// solver is the memory of one call.
type solver struct {
	local   sqp.Solver
	config  search.Config
	options Options
	name    string
	// result adds up the work, and err is the first error of any solve.
	result search.Result
	err    error
}

// solution is an outcome, with the derivative of its cost by each entry that was fixed.
type solution struct {
	agent.Outcome
	gradient []float64
}

// solve finds the other variables for the whole values of t. With violate, it keeps to the dynamics, and breaks the
// rest as little as it can.
func (s *solver) solve(ctx context.Context, t ocp.Trajectory, iterations int, violate bool) solution {
	task := agent.Task{
		Name: s.name, Trajectory: t, Scale: s.result.Scale, Near: true, Relaxed: violate,
		MaxIterations: min(iterations, s.config.MaxIterations), KeepMultipliers: s.config.KeepMultipliers,
	}
	o, err := s.local.Solve(ctx, task)
	if err != nil {
		s.err, o = err, agent.Outcome{Trajectory: t, Status: agent.Failed}
	}
	s.result.Iterations += o.Iterations
	s.result.Solves += o.Solves
	found, n := solution{o, make([]float64, len(t.Z))}, s.local.Agent.NLP
	for i := 0; i < len(n.Rows) && o.Iterations > 0; i++ {
		if places, _ := n.Jacobian.Column(i); n.Rows[i].Kind == nlp.Fixed && len(places) == 1 {
			found.gradient[places[0]] = -n.Y[i]
		}
	}
	return found
}

// solveOrViolate returns a feasible solution, or else one that shows how far t is from having one.
func (s *solver) solveOrViolate(ctx context.Context, t ocp.Trajectory, iterations int) solution {
	plain := s.solve(ctx, t, iterations, false)
	if plain.Feasible() || ctx.Err() != nil {
		return plain
	}
	return s.solve(ctx, t, iterations, true)
}

// budget returns a function that reports whether a stage that starts now may go on.
func (s *solver) budget(ctx context.Context) func() bool {
	end := s.result.Solves + int(mostSolves*s.config.Effort)
	return func() bool { return s.result.Solves < end && s.err == nil && ctx.Err() == nil }
}

// dive fixes the integer controls step by step, and lets the later ones make up for each rounding. Where they cannot,
// it goes back to the last step that has another choice. It returns the feasible trajectory that is whole for longest.
func (s *solver) dive(ctx context.Context, relaxed ocp.Trajectory) ocp.Trajectory {
	mayGoOn, deepest := s.budget(ctx), relaxed
	var descend func(t ocp.Trajectory, nodes []int) (done bool)
	descend = func(t ocp.Trajectory, nodes []int) bool {
		if t.Instance.Fractional < deepest.Instance.Fractional {
			deepest = t
		}
		if len(nodes) == 0 {
			return true
		}
		for next := range s.branches(ctx, t, nodes[0], mayGoOn) {
			if descend(next, nodes[1:]) {
				return true
			}
		}
		return !mayGoOn()
	}
	descend(relaxed, steps(relaxed.Instance))
	return deepest
}

// branches yields the feasible ways to fix the integer controls of t at node k. Of the two nearest the cheaper comes
// first, unless they are whole already. The others are solved only when they are asked for.
func (s *solver) branches(ctx context.Context, t ocp.Trajectory, k int, mayGoOn func() bool) iter.Seq[ocp.Trajectory] {
	return func(yield func(ocp.Trajectory) bool) {
		choices := roundings(t, k)
		batch := 2
		if nearest, changed := fixed(t, k, choices[0]); !changed {
			if !yield(nearest) {
				return
			}
			choices, batch = choices[1:], 1
		}
		for group := range slices.Chunk(choices, batch) {
			var outcomes []agent.Outcome
			for i := 0; i < len(group) && mayGoOn(); i++ {
				next, _ := fixed(t, k, group[i])
				outcomes = append(outcomes, s.solve(ctx, next, trialIterations, false).Outcome)
			}
			search.Rank(outcomes)
			for _, o := range outcomes {
				if o.Feasible() && !yield(o.Trajectory) {
					return
				}
			}
		}
	}
}

// improve tries each move that promises a gain, keeps those that deliver one, and starts again while any does.
func (s *solver) improve(ctx context.Context, best solution) solution {
	mayGoOn := s.budget(ctx)
	for improved := true; improved; {
		improved = false
		for _, move := range descents(best.Trajectory, best.gradient) {
			t, applies := move.from(best.Trajectory)
			if !applies || !mayGoOn() {
				continue
			}
			trial := s.solve(ctx, t, trialIterations, !best.Feasible())
			if !gains(&trial.Outcome, &best.Outcome) {
				continue
			}
			if trial.Feasible() && (trial.Status != agent.Converged || !best.Feasible()) {
				if again := s.solve(ctx, trial.Trajectory, s.config.MaxIterations, false); again.Feasible() {
					trial = again
				}
			}
			best, improved = trial, true
			s.report(&best)
		}
	}
	return best
}

// gains reports whether a trial is better than the best so far, by more than the solves' accuracy.
func gains(trial, best *agent.Outcome) bool {
	switch {
	case !trial.Better(best):
		return false
	case best.Feasible():
		return trial.Cost < best.Cost-leastGain*best.CostSize()
	}
	return trial.Feasible() || !best.ObeysDynamics() || trial.TotalExcess() < (1-leastGain)*best.TotalExcess()
}

func (s *solver) report(best *solution) {
	if s.options.Found != nil && best.Feasible() {
		s.options.Found(&best.Outcome)
	}
}

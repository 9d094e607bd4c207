// Package finish turns a trajectory that meets the loose rule into one that meets the strict rule: a
// replay of its own controls, on which no inequality is exceeded.
//
// It works in rounds. The check measures the accurate defects, and the excess of each limit. Newton's method
// then moves to the nearest point that has no such defects, and at which each limit is backed off by its
// excess (projection.go). The check replays the controls of that point, and has the last word.
//
// The moves are as small as the loose rule's allowances, so they ignore the cost. Where one turns out
// dear all the same, the problem is solved again with tighter limits (tighten.go).
package finish

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

const (
	// The rounds end after mostRounds, or after mostIdleRounds in a row that leave more than gainShare of
	// the least excess so far.
	mostRounds, mostIdleRounds, gainShare = 20, 3, 0.7
	// A finish that moves by less than farTravel, in scaled units, pays only the price of the limits. A longer one may
	// leave the optimum. If it adds more than worthSolving of the cost's size, the problem is solved again.
	farTravel, worthSolving = 3e-3, 5e-4
)

// Ranked finishes the best of a solve's outcomes, which come best first. If that fails it turns to the next
// that is feasible, and so on. It returns them all, with the first that it could finish in front, and those
// that it could not among the infeasible ones. The others keep the loose rule, as all do if the context ends.
func Ranked(ctx context.Context, m *agent.Model, outcomes []agent.Outcome) []agent.Outcome {
	var failed []agent.Outcome
	for len(outcomes) > 0 && outcomes[0].Feasible() {
		o := alone(ctx, m, outcomes[0])
		if o.Feasible() {
			return slices.Concat([]agent.Outcome{o}, outcomes[1:], failed)
		}
		failed, outcomes = append(failed, o), outcomes[1:]
	}
	return append(failed, outcomes...)
}

// alone is Outcome for a trajectory that is tied to no other. Where the finish fails or costs much, it solves
// again with tighter limits, and finishes that.
func alone(ctx context.Context, m *agent.Model, o agent.Outcome) agent.Outcome {
	if ctx.Err() != nil {
		return o
	}
	f := newFinisher(m, o.Instance)
	defer f.projection.close()
	finished, loss := f.finish(ctx, o)
	if finished.Feasible() && (loss <= worthSolving || !settled(o.Status)) {
		return finished
	}
	if tighter, solved := f.solveTighter(ctx, o); solved {
		again, _ := f.finish(ctx, tighter)
		if again.Rule == verify.Strict && again.Feasible() && (!finished.Feasible() || again.Cost < finished.Cost) {
			return again
		}
	}
	return finished
}

// Outcome returns a feasible outcome with the trajectory and the verdict of the strict rule, which it may fail.
// If the context ends first, it returns the outcome as it is.
func Outcome(ctx context.Context, m *agent.Model, o agent.Outcome) agent.Outcome {
	if ctx.Err() != nil {
		return o
	}
	f := newFinisher(m, o.Instance)
	defer f.projection.close()
	o, _ = f.finish(ctx, o)
	return o
}

// finish is Outcome. It also returns the share of the cost's size that a long move has added.
func (f finisher) finish(ctx context.Context, o agent.Outcome) (_ agent.Outcome, loss float64) {
	before := f.projection.travel
	result := f.attempt(ctx, o.Trajectory, false)
	if !result.Feasible() && len(wideStates(o.Trajectory)) > 0 {
		if second := f.attempt(ctx, o.Trajectory, true); better(&second, &result) {
			result = second
		}
	}
	if !result.Feasible() && ctx.Err() != nil {
		return o, 0
	}
	if f.projection.travel-before > farTravel && result.Cost > o.Cost {
		loss = (result.Cost - o.Cost) / o.CostSize()
	}
	if !result.Feasible() {
		downgrade(&o, agent.Infeasible)
	} else if loss > optimality.Tolerance {
		downgrade(&o, agent.Stalled)
	}
	o.Trajectory, o.Verdict = result.Trajectory, result.Verdict
	return o, loss
}

// settled reports whether a solve has ended by itself, at a point that it could not improve.
func settled(status agent.Status) bool { return status == agent.Converged || status == agent.Stalled }

// downgrade takes back what a settled outcome claims.
func downgrade(o *agent.Outcome, to agent.Status) {
	if settled(o.Status) {
		o.Downgrade(to)
	}
}

// finisher is the memory of one finish.
type finisher struct {
	checker    *verify.Checker
	projection *projection
}

func newFinisher(m *agent.Model, p *ocp.Instance) finisher {
	projection := newProjection(m, p)
	return finisher{projection.nlp.Checker, projection}
}

// attempt finishes a trajectory, on finer grids if its equalities need them, and returns the best replay. If
// relative is set, the wide states move by factors.
func (f finisher) attempt(ctx context.Context, from ocp.Trajectory, relative bool) (best verify.Residuals) {
	from.Z = slices.Clone(from.Z)
	from.Instance.Project(from.Z, false)
	for range mostSplits + 1 {
		replay := f.rounds(ctx, from, relative)
		if !better(&replay, &best) {
			break
		}
		best = replay
		finer, split := splitForEqualities(f.checker, &best)
		if !split {
			break
		}
		from = finer
	}
	return best
}

// rounds is attempt on one grid.
func (f finisher) rounds(ctx context.Context, from ocp.Trajectory, relative bool) (best verify.Residuals) {
	p := f.projection
	p.nlp.Integrator.Watch(ctx)
	defer p.nlp.Integrator.Unwatch()
	if !p.begin(from, relative) {
		return f.checker.Replay(ctx, from, nil)
	}
	now := f.checker.Measure(ctx, from, p.flow)
	if now.Defects == nil || now.Feasible() && !exceedsAny(now.Margins) {
		return now
	}
	best = now
	ends := stepEnds{}
	for round, idle := 0, 0; round < mostRounds && idle < mostIdleRounds; round++ {
		now.InSteps = slices.Concat(now.InSteps, ends.requests(from.Instance.Mesh, now.InSteps))
		next, defined := p.run(ctx, &now, round)
		now = f.judge(ctx, next)
		idle++
		if now.TotalExcess() < gainShare*best.TotalExcess() {
			idle = 0
		}
		if better(&now, &best) || now.Feasible() {
			best = now
		}
		if !defined || now.Defects == nil || now.Breaks(verify.Undefined) ||
			!slices.ContainsFunc(now.Violations, movable) {
			break
		}
	}
	return best
}

// judge checks a point that has been projected. If the rows are met, its nodes are so near to a replay that the
// linearised flow can make up the difference. That is several times quicker than to replay step after step.
func (f finisher) judge(ctx context.Context, t ocp.Trajectory) verify.Residuals {
	p := f.projection
	if p.met {
		measured := f.checker.Measure(ctx, t, p.flow)
		if !measured.Checked() && measured.Defects != nil && p.removeDrift(&measured) {
			measured = f.checker.Measure(ctx, measured.Trajectory, p.flow)
		}
		if measured.Checked() {
			return measured
		}
	}
	return f.checker.Replay(ctx, t, p.flow)
}

// movable reports whether a move on the same grid may mend a violation.
func movable(v verify.Violation) bool { return !v.Equality || !v.Between }

func exceedsAny(margins []verify.Margin) bool {
	return slices.ContainsFunc(margins, func(m verify.Margin) bool { return m.Room < 0 && !m.Equality })
}

// better reports whether one replay is nearer to feasible than another, which may be no replay at all.
func better(a, b *verify.Residuals) bool {
	if a.Checked() != b.Checked() {
		return a.Checked()
	}
	if a.ObeysDynamics() != b.ObeysDynamics() {
		return a.ObeysDynamics()
	}
	return a.TotalExcess() < b.TotalExcess()
}

package ladder

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// Accuracy is the share of the cost's size that a finer grid may still gain. The promise is 0.1%.
const Accuracy = 5e-4

const (
	// leastSizeShare keeps the size of a cost that tends to zero to a share of that on the coarse grid.
	leastSizeShare = 1e-3
	// The gain that is left is taken to be within these multiples of the last one, whatever the
	// estimates of the errors say. A third is what halving every step of a zero hold leaves.
	leastLeftOver, mostLeftOver = 1.0 / 3, 2
	mostRefinements             = 14
	// mostProbes limits the rounds that follow one with little gain, to split steps that are still
	// unresolved. A stiff state may never be resolved, and need not be.
	mostProbes = 2
	// mostUnfinished limits the rounds that go on from a solve that has run out of iterations or broken down.
	mostUnfinished = 3
)

// Error returns the estimated error of a trajectory's grid, up to a factor.
func Error(t ocp.Trajectory, scale []float64) float64 {
	return floats.Sum(refine.Errors(t, scale))
}

// Resolves reports whether the grid follows every state closely enough for its Error to mean anything.
func Resolves(t ocp.Trajectory, scale []float64) bool {
	return floats.Sum(refine.Unresolved(t, scale)) == 0
}

// toAccuracy is Climb for a free grid. What is feasible on one is feasible on the next, at the same cost.
func (l Ladder) toAccuracy(ctx context.Context, from agent.Outcome) (agent.Outcome, error) {
	from, err := l.toFeasibility(ctx, from)
	if err != nil || !from.Feasible() {
		return from, err
	}
	return l.refine(ctx, from)
}

// refine splits the steps of a feasible outcome and solves again, until little is left to gain. A solve
// that runs out of iterations far below the cost so far shows where the next grid needs its steps.
func (l Ladder) refine(ctx context.Context, best agent.Outcome) (agent.Outcome, error) {
	o, leastSize := best, leastSizeShare*best.CostSize()
	marked := refine.Errors(o.Trajectory, l.Scale)
	lastGain, lastError := math.Inf(1), floats.Sum(marked)
	round, probes, unfinished := 0, 0, 0
	for ; round < mostRefinements && probes <= mostProbes && ctx.Err() == nil; round++ {
		p, split := refine.Split(o.Instance, refine.Pieces(o.Instance, marked))
		if !split {
			break
		}
		fine, err := l.Solve(ctx, &o, p)
		if err != nil || fine.Unbounded {
			return fine, err
		}
		accuracy := Accuracy * max(fine.CostSize(), leastSize)
		// A solve that breaks down falls back on its start, which says nothing of the gain. A finer grid may be easier.
		brokeDown := fine.Status == agent.Failed && fine.Feasible() && math.Abs(fine.Cost-best.Cost) <= accuracy
		switch {
		// An equality holds at the nodes alone, so more of those may raise the cost.
		case fine.Feasible() && (fine.Status == agent.Converged || fine.Cost <= best.Cost) && !brokeDown:
			best = fine
		case brokeDown:
			unfinished++
		case fine.Status == agent.IterationLimit && fine.Cost < best.Cost-accuracy:
			best.Downgrade(agent.IterationLimit)
			unfinished++
		default:
			return unlessCoarse(best, probes), nil
		}
		if unfinished > mostUnfinished {
			return unlessCoarse(best, probes), nil
		}
		marked = refine.Errors(fine.Trajectory, l.Scale)
		gain, gridError := math.Abs(o.Cost-fine.Cost), floats.Sum(marked)
		left := gain * max(leftOver(lastError, gridError), leftOver(lastGain, gain))
		if left <= accuracy && fine.Feasible() && !brokeDown {
			marked = refine.Unresolved(fine.Trajectory, l.Scale)
			probes++
		}
		o, lastGain, lastError = fine, gain, gridError
	}
	if round == mostRefinements || unfinished > 0 {
		return unlessCoarse(best, probes), nil
	}
	return best, nil
}

// unlessCoarse ends a refinement that cannot go on. An outcome has converged only if some round before has shown that
// a finer grid would gain little, which is what the probes follow.
func unlessCoarse(o agent.Outcome, probes int) agent.Outcome {
	if o.Status == agent.Converged && probes == 0 {
		o.Downgrade(agent.Stalled)
	}
	return o
}

// leftOver estimates what finer grids can gain, as a multiple of the last gain, from the fall of
// something that tends to zero with their error.
func leftOver(before, after float64) float64 {
	return num.Clamp(num.OrZero(after/max(before-after, after/mostLeftOver)), leastLeftOver, mostLeftOver)
}

const (
	// A coarse grid may leave the controls too little freedom for any solution. Its steps are then divided into
	// roomPieces, up to roomRounds times, while that leaves less than roomShare of the violation.
	roomPieces, roomRounds, roomShare = 4, 3, 0.5
	// lostExcess is a multiple of the allowances, and ten times the variables' sizes, that no grid explains.
	lostExcess = 1e6
)

// toFeasibility returns a feasible outcome as it is, and tries any other again on finer grids.
func (l Ladder) toFeasibility(ctx context.Context, o agent.Outcome) (agent.Outcome, error) {
	for range roomRounds {
		if o.Feasible() || o.Iterations == 0 || !(o.TotalExcess() < lostExcess) || ctx.Err() != nil {
			break
		}
		p, split := Divided(o.Instance, roomPieces)
		if !split {
			break
		}
		fine, err := l.Solve(ctx, &o, p)
		if err != nil || !fine.Better(&o) {
			return o, err
		}
		if fine.TotalExcess() >= roomShare*o.TotalExcess() {
			return fine, nil
		}
		o = fine
	}
	return o, nil
}

// FollowsClock reports whether a problem's own grid has nodes for events in time. Those move as
// time passes, so a plan cannot keep its grid.
func FollowsClock(p *ocp.Instance) bool {
	return slices.ContainsFunc(p.Mesh.Phases, func(phase mesh.Phase) bool { return phase.Shares != nil })
}

// staleGrowth is the growth of its Error by which a grid shows that the plan has moved on.
const staleGrowth = 3

// Refit chooses the free grid of a feasible, continued plan anew if it no longer fits. chosenError is the grid's
// Error when it was chosen. Refit returns the plan with the chosenError for the next call.
func (l Ladder) Refit(ctx context.Context, o agent.Outcome, chosenError float64) (agent.Outcome, float64, error) {
	if FollowsClock(l.Problem) {
		fine, err := l.Climb(ctx, o)
		return fine, chosenError, err
	}
	gridError := Error(o.Trajectory, l.Scale)
	if gridError <= staleGrowth*chosenError {
		return o, chosenError, nil
	}
	anew, err := l.Solve(ctx, &o, l.Problem)
	if err == nil {
		anew, err = l.Climb(ctx, anew)
	}
	if err != nil || !anew.Feasible() || anew.Cost > o.Cost+Accuracy*o.CostSize() {
		return o, gridError, err
	}
	return anew, Error(anew.Trajectory, l.Scale), nil
}

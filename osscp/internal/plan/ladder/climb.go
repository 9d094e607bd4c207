package ladder

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Ladder takes outcomes to the final grid of a problem.
type Ladder struct {
	// Problem has the user's own limits and, where the user gave the steps, the final grid.
	Problem *ocp.Instance
	// Scale holds the size of each variable, against which the error of a grid is estimated.
	Scale []float64
	// Solve solves on another grid, from an outcome.
	Solve func(ctx context.Context, from *agent.Outcome, to *ocp.Instance) (agent.Outcome, error)
	// FeasibleFirst asks for some solution on whole steps before the best one, in case the time runs out.
	FeasibleFirst bool
}

// Climb returns what an outcome becomes on the final grid.
func (l Ladder) Climb(ctx context.Context, from agent.Outcome) (agent.Outcome, error) {
	switch {
	case l.Problem.FixedStep:
		return l.toWholeSteps(ctx, from)
	case l.Problem.FreeGrid():
		return l.toAccuracy(ctx, from)
	case from.Instance.Coarse():
		return l.Solve(ctx, &from, l.Problem)
	}
	return from, nil
}

const (
	// stretch is the factor by which the duration may change on a grid as fine as the true one.
	// That grid is chosen again, up to finePasses times, until its step is within nearStep of the true one.
	stretch, finePasses, nearStep = 1.25, 3, 0.05
	// spareTime is a factor on the duration that makes a first solve on whole steps quick.
	spareTime = 1.02
)

// toWholeSteps finds the best duration on a grid as fine as the true one, and then rounds it up.
func (l Ladder) toWholeSteps(ctx context.Context, from agent.Outcome) (best agent.Outcome, err error) {
	if l.FeasibleFirst && from.Feasible() {
		best, err = l.roundUp(ctx, &from, spareTime*from.Duration())
		if err != nil {
			return best, err
		}
	}
	from, err = l.bestDuration(ctx, from)
	if err != nil {
		return best, err
	}
	if !best.Feasible() || best.Instance.Mesh.Steps != WholeSteps(l.Problem, from.Duration()) {
		rounded, err := l.roundUp(ctx, &from, from.Duration())
		if err != nil {
			return best, err
		}
		if !best.Feasible() || rounded.Better(&best) {
			best = rounded
		}
	}
	// Whole steps fix the duration, so a solve on them cannot tell whether that is the best one. A plan that is
	// continued comes with no verdict, and keeps the duration that was found for it.
	if best.Status == agent.Converged && from.Checked() && from.Status != agent.Converged {
		best.Downgrade(agent.Stalled)
	}
	return best, nil
}

func (l Ladder) bestDuration(ctx context.Context, from agent.Outcome) (agent.Outcome, error) {
	for pass := 0; pass < finePasses && from.Feasible(); pass++ {
		duration := from.Duration()
		steps := WholeSteps(l.Problem, duration)
		fine, err := l.Solve(ctx, &from, Between(l.Problem, steps, duration/stretch, duration*stretch))
		if err != nil || !fine.Feasible() {
			return from, err
		}
		from = fine
		if math.Abs(float64(WholeSteps(l.Problem, from.Duration()))/float64(steps)-1) < nearStep {
			break
		}
	}
	return from, nil
}

// roundUp solves on the fewest steps that last the duration or, if that fails, on a few more.
func (l Ladder) roundUp(ctx context.Context, from *agent.Outcome, duration float64) (o agent.Outcome, err error) {
	fewest, tried := WholeSteps(l.Problem, duration), 0
	for _, extra := range []int{0, 1, 4} {
		steps := WholeSteps(l.Problem, float64(fewest+extra)*l.Problem.Step)
		if steps == tried {
			break
		}
		tried = steps
		o, err = l.Solve(ctx, from, l.Problem.OnGrid(steps, true))
		if err != nil || o.Feasible() || !from.Feasible() || ctx.Err() != nil {
			break
		}
	}
	return o, err
}

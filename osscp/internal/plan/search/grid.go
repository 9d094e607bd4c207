package search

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

// A problem whose grid is free is searched on a coarse one. What is feasible there is feasible,
// so refinement only lowers the cost, and the best outcomes alone are worth it.

const (
	// gridAccuracy is the share of the cost that a finer grid may still gain. The promise is 0.1%.
	gridAccuracy = 5e-4
	// leastCostShare keeps the size of a cost that tends to zero to a share of its coarse value.
	leastCostShare = 1e-3
	// The gain that is left is taken to be within these multiples of the last one, whatever the
	// estimates of the errors say. A third is what halving every step of a zero hold leaves.
	leastLeftOver, mostLeftOver = 1.0 / 3, 2
	mostRefinements             = 14
	// mostProbes limits the rounds that follow one with little gain, to split steps that are still
	// unresolved. A stiff state may never be resolved, and need not be.
	mostProbes = 2
	// mostUnfinished limits the rounds that go on from a solve that has run out of iterations.
	mostUnfinished = 3
	// rivalMargin is how many times more than the best route a rival may gain from refinement.
	rivalMargin = 1.5
)

// refineBest refines the best of the outcomes, and those few that this may make the best. It
// returns them all, in their new order.
func (s *Search) refineBest(ctx context.Context, outcomes []agent.Outcome) ([]agent.Outcome, error) {
	rank(outcomes)
	if !s.problem.FreeGrid() || s.hopeless {
		return outcomes, nil
	}
	for i := range outcomes { // a deadline may come between the finding of a route and its refinement
		for _, r := range s.refinements {
			if ctx.Err() != nil && s.same(&outcomes[i], &r.to) && r.to.Better(&outcomes[i]) {
				outcomes[i] = r.to
			}
		}
	}
	best, err := s.refined(ctx, outcomes[0])
	coarse, settled := outcomes[0].Cost, best.Status == agent.Converged
	outcomes[0] = best
	for i := 1; i < min(len(outcomes), finishedAlternatives) && err == nil && outcomes[i].Feasible(); i++ {
		// One of the same cost is a mirror image. Where no refinement has ended well, any may be the best.
		behind, accuracy := outcomes[i].Cost-coarse, gridAccuracy*math.Abs(best.Cost)
		if !settled || behind > accuracy/10 && behind+accuracy < (rivalMargin-1)*(coarse-best.Cost) {
			outcomes[i], err = s.refined(ctx, outcomes[i])
			settled = settled || outcomes[i].Status == agent.Converged
		}
	}
	rank(outcomes)
	s.gridError = floats.Sum(refine.Errors(outcomes[0].Instance, outcomes[0].Z, s.scale)) // not that of a rival
	return outcomes, err
}

// refined returns an outcome on a grid that is fine enough.
func (s *Search) refined(ctx context.Context, o agent.Outcome) (agent.Outcome, error) {
	if i := slices.IndexFunc(s.refinements, func(r refinement) bool { return &r.from[0] == &o.Z[0] }); i >= 0 {
		return s.refinements[i].to, nil
	}
	if o.Status == agent.IterationLimit && s.Config.MaxIterations < fineIterations { // the user has cut it short, and not the grid
		return o, nil
	}
	fine, err := s.findRoom(ctx, o)
	if err == nil && fine.Feasible() {
		fine, err = s.refine(ctx, fine)
	}
	s.refinements, s.gridError = append(s.refinements, refinement{o.Z, o.Cost, fine}), floats.Sum(refine.Errors(fine.Instance, fine.Z, s.scale))
	return fine, err
}

// refine splits the steps of a feasible outcome and solves again, until little is left to gain. A solve
// that runs out of iterations far below the cost so far shows where the next grid needs its steps.
func (s *Search) refine(ctx context.Context, best agent.Outcome) (agent.Outcome, error) {
	o, errors, lastGain := best, refine.Errors(best.Instance, best.Z, s.scale), math.Inf(1)
	leastCost := leastCostShare * math.Abs(o.Cost)
	for round, probes, unfinished, marked := 0, 0, 0, errors; round < mostRefinements && ctx.Err() == nil; round++ {
		p, split := refine.Split(o.Instance, refine.Pieces(o.Instance, marked))
		if !split {
			break
		}
		fine, err := s.solveOnGrid(ctx, &o, p)
		if err != nil {
			return best, err
		}
		accuracy := gridAccuracy * max(math.Abs(fine.Cost), leastCost)
		switch {
		// An equality holds at the nodes alone, so more of those may raise the cost.
		case fine.Feasible() && (fine.Status == agent.Converged || fine.Cost <= best.Cost):
			best = fine
		case fine.Status == agent.IterationLimit && fine.Cost < best.Cost-accuracy:
			if best.Status, unfinished = agent.IterationLimit, unfinished+1; unfinished > mostUnfinished {
				return best, nil
			}
		default:
			return best, nil
		}
		gain, before := math.Abs(o.Cost-fine.Cost), floats.Sum(errors)
		o, errors = fine, refine.Errors(p, fine.Z, s.scale)
		left := gain * max(leftOver(before, floats.Sum(errors)), leftOver(lastGain, gain))
		if lastGain, marked = gain, errors; left > accuracy || !fine.Feasible() {
			continue
		}
		if probes++; probes > mostProbes {
			break
		}
		marked = refine.Unresolved(p, o.Z, s.scale)
	}
	return best, nil
}

// leftOver estimates what finer grids can gain, as a multiple of the last gain, from the fall of
// something that tends to zero with their error.
func leftOver(before, after float64) float64 {
	return num.Clamp(num.OrZero(after/max(before-after, after/mostLeftOver)), leastLeftOver, mostLeftOver)
}

// followsClock reports whether a problem's own grid has nodes for events in time. Those move as
// time passes, so a plan cannot keep its grid.
func followsClock(p *ocp.Instance) bool {
	return slices.ContainsFunc(p.Mesh.Phases, func(phase mesh.Phase) bool { return phase.Shares != nil })
}

// staleGrid is the growth of its estimated error by which a grid shows that the plan has moved on.
const staleGrid = 3

// keepGridFit follows a solve that continues a plan. It chooses the grid anew if that no longer fits.
func (s *Search) keepGridFit(ctx context.Context, o agent.Outcome) (agent.Outcome, error) {
	switch {
	case !s.problem.FreeGrid() || !o.Feasible() || ctx.Err() != nil:
		return o, nil
	case followsClock(s.problem):
		return s.refined(ctx, o)
	case floats.Sum(refine.Errors(o.Instance, o.Z, s.scale)) <= staleGrid*s.gridError:
		return o, nil
	}
	anew, err := s.solveOnGrid(ctx, &o, s.problem)
	if err == nil {
		anew, err = s.refined(ctx, anew)
	}
	if err != nil || !anew.Feasible() || anew.Cost > o.Cost+gridAccuracy*math.Abs(o.Cost) {
		s.gridError = floats.Sum(refine.Errors(o.Instance, o.Z, s.scale))
		return o, err
	}
	return anew, nil
}

// refinement is the outcome to that the trajectory from, at its cost, was refined to.
type refinement struct {
	from []float64
	cost float64
	to   agent.Outcome
}

// refinesEarly reports whether the best optimum is refined while the search goes on: if a deadline may
// leave no time later, or to learn whether the rivals that it has beaten are mere effects of the grid.
func (x *exploration) refinesEarly() bool {
	s := x.search
	if !x.problem.FreeGrid() || x.optima.feasible() == 0 {
		return false
	}
	best := &x.optima[0]
	return s.HasDeadline || x.budget.improvements > 1 && len(s.refinements) == 0 && floats.Sum(refine.Unresolved(best.Instance, best.Z, s.scale)) > 0
}

// gridMisleads reports whether most of a cost on the search's grid has proved to be that grid's error.
func (s *Search) gridMisleads() bool {
	return slices.ContainsFunc(s.refinements, func(r refinement) bool { return r.cost-r.to.Cost > math.Abs(r.to.Cost) })
}

// A coarse grid may leave the controls too little freedom for any solution. It is then divided
// by roomPieces, up to roomRounds times, while that removes a good share of the violation.
const roomPieces, roomRounds, roomShare = 4, 3, 0.5

// lostExcess is a multiple of the allowances, and ten times the variables' sizes, that no grid explains.
const lostExcess = 1e6

// findRoom returns a feasible outcome as it is, and tries another again on finer grids.
func (s *Search) findRoom(ctx context.Context, o agent.Outcome) (agent.Outcome, error) {
	for round := 0; round < roomRounds && !o.Feasible() && o.Iterations > 0 && o.TotalExcess() < lostExcess && ctx.Err() == nil; round++ {
		p, split := refine.Split(o.Instance, refine.Evenly(o.Instance, roomPieces))
		if !split {
			break
		}
		fine, err := s.solveOnGrid(ctx, &o, p)
		if err != nil || !fine.Better(&o) {
			return o, err
		}
		helped := fine.TotalExcess() < roomShare*o.TotalExcess()
		if o = fine; !helped {
			break
		}
	}
	return o, nil
}

// gridPlateau is the share of the cost that is not worth several steps, beside the error of the grid.
const gridPlateau = 1e-4

// solveOnGrid solves on another grid, from an outcome.
func (s *Search) solveOnGrid(ctx context.Context, from *agent.Outcome, p *ocp.Instance) (agent.Outcome, error) {
	task := s.task(from.Name, p, from.Instance.Resample(from.Z, p))
	s.continued = false
	task.Near, task.Refined, task.MaxIterations = true, from.Feasible(), min(task.MaxIterations, fineIterations)
	outcomes, err := s.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) {
		if from.ObeysDynamics() {
			followFlow(w, from, p, task.Z)
		}
		return w.solver.Solve(ctx, task)
	})
	if err != nil {
		return agent.Outcome{}, err
	}
	outcomes[0].Iterations += from.Iterations
	return outcomes[0], nil
}

// followFlow moves the states of z, a resampled outcome, onto that outcome's own flow.
func followFlow(w *worker, from *agent.Outcome, p *ocp.Instance, z []float64) {
	var nodes []int
	var times []float64
	for _, phase := range p.Mesh.Phases {
		for k := phase.First + 1; k < phase.Last; k++ {
			nodes, times = append(nodes, k), append(times, p.Mesh.Time(z, k))
		}
	}
	for i, row := range w.agent.Checker.Sample(from.Trajectory, times) {
		if p.Mesh.Length(z, p.Mesh.PhaseOf(nodes[i])) > 0 && num.Finite(floats.Sum(row)) {
			copy(p.Mesh.Node(z, nodes[i]), row[:p.NX])
		}
	}
}

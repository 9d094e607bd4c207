package search

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// Most agents end in a minimum that is known already. So once the first solve has succeeded on a fine grid,
// the others run on a coarser one, and only a minimum that may be better there is solved for on the true grid.

// likeIterations limits the solve that carries the first outcome to the coarse grid. One that needs more is not alike there.
const likeIterations = 25

// coarsen moves the search to a provisional grid, if the first outcome has its like there.
func (x *exploration) coarsen(ctx context.Context, first []agent.Outcome) ([]agent.Outcome, error) {
	s, p := x.search, x.problem
	coarse, ok := p.Provisional()
	if !ok || s.model.UsesNodes || x.scene != nil || !first[0].Feasible() {
		return first, nil
	}
	task := s.task(first[0].Name, coarse, p.Resample(first[0].Z, coarse))
	task.Near, task.Refined, task.Observe, task.MaxIterations = true, true, nil, min(task.MaxIterations, likeIterations)
	like, err := s.solve(ctx, task)
	if err != nil || !like.Feasible() {
		return first, err
	}
	x.straight.Z = p.Resample(x.straight.Z, coarse)
	x.problem, x.finished, x.promoted = coarse, first, []float64{like.Cost}
	x.gridLoss = math.Abs(like.Cost - first[0].Cost)
	return []agent.Outcome{like}, nil
}

// promote solves on the true grid from those of the best few optima that may be the best there. One that
// costs the same as an earlier one is its mirror image.
func (x *exploration) promote(ctx context.Context, count int) error {
	for _, o := range x.optima[:min(count, x.optima.feasible())] {
		rank(x.finished)
		if ctx.Err() != nil || o.Cost-rivalMargin*x.gridLoss > x.finished[0].Cost ||
			slices.ContainsFunc(x.promoted, func(cost float64) bool { return math.Abs(cost-o.Cost) <= sameCost*math.Abs(cost) }) {
			continue
		}
		fine, err := x.search.solveOnGrid(ctx, &o.Outcome, x.search.problem)
		if err != nil {
			return err
		}
		x.finished, x.promoted = append(x.finished, fine), append(x.promoted, o.Cost)
	}
	return nil
}

package scenario

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp/internal/local/stack"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/refine"
)

// onOneMesh returns each case on the same mesh. A free grid is the finest that any case chose alone, with a node at
// the end of the sharing if its place is known.
func (s *solver) onOneMesh() (instances []*ocp.Instance) {
	first := s.Cases[0].Instance
	grids, start := first.Mesh.Grids(), 0.0
	for i, phase := range first.Phases {
		least, most := first.LengthLimits(i)
		if phase.FreeGrid {
			grids[i].Steps = 0
			for _, alone := range s.result.Alone {
				if own := alone.Outcomes[0].Instance.Mesh.Phases[i].Grid; own.Steps > grids[i].Steps {
					grids[i] = own
				}
			}
			if least == most {
				grids[i] = withNode(grids[i], (s.Until-start)/least)
			}
		}
		start += least
		if least != most {
			start = math.NaN()
		}
	}
	for i, c := range s.Cases {
		searched := s.result.Alone[i].Outcomes[0].Instance
		instances = append(instances, c.Instance.WithRanges(searched.Ranges, searched.UnknownRanges()).OnMesh(grids...))
	}
	return instances
}

// withNode returns a grid that has a node at a share of its phase, if that lies inside.
func withNode(g mesh.Grid, share float64) mesh.Grid {
	if !(share > timeRounding && share < 1-timeRounding) {
		return g
	}
	shares := make([]float64, g.Steps+1)
	for k := range shares {
		shares[k] = g.Share(k)
	}
	const near = 0.01 // of a step, within which a node is moved and none added
	position := g.Locate(share)
	if k := int(math.Round(position)); math.Abs(position-float64(k)) < near && 0 < k && k < g.Steps {
		shares[k] = share
	} else {
		shares = slices.Insert(shares, int(position)+1, share)
	}
	return mesh.Grid{Steps: len(shares) - 1, Shares: shares}
}

const (
	// A free grid is refined until that gains less than this share of the cost, and for a plan that is not feasible
	// at most mostRescues times.
	leastGain, mostRescues = 1e-3, 2
)

// refineGrid splits the steps of the best plan where its cases vary, for as long as that pays.
func (s *solver) refineGrid(ctx context.Context) error {
	for rescues := 0; ctx.Err() == nil && rescues < mostRescues; {
		coarse := s.result.Plans[0]
		finer, ok := s.finer(coarse)
		if !ok {
			return nil
		}
		plans, err := s.solveFrom(ctx, finer)
		if err != nil {
			return err
		}
		fine := plans[0]
		fine.Iterations += coarse.Iterations
		if fine.better(coarse) {
			s.result.Plans[0] = fine
		}
		switch {
		case !coarse.Feasible() && fine.better(coarse):
			if !fine.Feasible() {
				rescues++
			}
		case !fine.Feasible() || coarse.Cost-fine.Cost <= leastGain*fine.costSize():
			return nil
		}
	}
	return nil
}

// finer returns a plan on a finer grid, and reports whether there is one.
func (s *solver) finer(plan *Plan) (_ start, ok bool) {
	first := plan.Cases[0].Instance
	if !first.FreeGrid() || !s.solvableAlone() {
		return start{}, false
	}
	errors := refine.Errors(plan.Cases[0].Trajectory, s.result.Alone[0].Scale)
	floats.Scale(s.Weights[0], errors)
	for i := 1; i < len(plan.Cases); i++ {
		o := &plan.Cases[i]
		floats.AddScaled(errors, s.Weights[i], refine.Errors(o.Trajectory, s.result.Alone[i].Scale))
	}
	pieces := refine.Pieces(first, errors)
	// The last shared step may reach beyond the time, which a shorter one does less.
	if last := sharedNodes(plan.Cases[0].Trajectory, s.Until); last > 0 && last < first.Mesh.Last {
		if first.Mesh.Time(plan.Cases[0].Z, last) > s.Until*(1+timeRounding) {
			pieces[last-1] = max(pieces[last-1], lastSharedPieces)
		}
	}
	split, ok := refine.Split(first, pieces)
	if !ok || !Fits(stack.Shared{Mesh: split.Mesh, Places: plan.shared.Places}, len(s.Cases)) {
		return start{}, false
	}
	finer := start{name: plan.Name, refined: plan.Feasible()}
	for i, o := range plan.Cases {
		p := o.Instance.OnMesh(split.Mesh.Grids()...)
		p.Duration = s.Cases[i].Instance.Duration
		finer.cases = append(finer.cases, o.On(p))
	}
	return finer, true
}

// lastSharedPieces is the least that such a step is split into.
const lastSharedPieces = 4

func (s *solver) solvableAlone() bool {
	for _, alone := range s.result.Alone {
		if !alone.Outcomes[0].Feasible() {
			return false
		}
	}
	return true
}

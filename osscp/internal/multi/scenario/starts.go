package scenario

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// start is where a joint solve begins. The cases have one mesh, but need not agree in anything.
type start struct {
	name  string
	cases []ocp.Trajectory
	// refined and relaxed are as in an agent.Task.
	refined, relaxed bool
}

const (
	// usualStarts limits the starts at an effort of one. It does not grow with the cases, so the time is linear in
	// them.
	usualStarts = 12
	// The starts are solved in batches of this many, whatever the workers.
	batchSize = 2
)

// explore solves from one start after another, until they keep ending at minima that are known.
func (s *solver) explore(ctx context.Context) error {
	for batch := range slices.Chunk(s.starts(), batchSize) {
		plans, err := s.solveFrom(ctx, batch...)
		if err != nil {
			return err
		}
		s.result.Plans = append(s.result.Plans, plans...)
		rank(s.result.Plans)
		if ctx.Err() != nil || settled(s.result.Plans, s.config.Search.Effort) {
			break
		}
	}
	var distinct []*Plan
	for _, plan := range s.result.Plans {
		known := func(other *Plan) bool { return plan.Feasible() == other.Feasible() && plan.sameCost(other) }
		if !slices.ContainsFunc(distinct, known) {
			distinct = append(distinct, plan)
		}
	}
	s.result.Plans = distinct
	return nil
}

// settled reports whether ranked plans are enough: all are one minimum, or the best has been found often.
func settled(plans []*Plan, effort float64) bool {
	const often = 4
	repeats := 0.0
	for _, plan := range plans {
		if plan.Feasible() && plan.sameCost(plans[0]) {
			repeats++
		}
	}
	return repeats >= often*effort || repeats == float64(len(plans)) && repeats >= batchSize*effort
}

// starts returns first the one in which each case has its own solution. In each of the others all cases follow one
// of the solutions that any has found, the next being the least like those before it.
func (s *solver) starts() []start {
	instances := s.onOneMesh()
	var sources []source
	convex, solvable := true, true
	for i, alone := range s.result.Alone {
		best := &alone.Outcomes[0]
		convex = convex && best.Global
		solvable = solvable && (best.Feasible() || best.Status == agent.Interrupted)
		for rank := range alone.Outcomes {
			if o := &alone.Outcomes[rank]; o.Feasible() {
				sources = append(sources, source{i, o.On(instances[i]), math.Inf(1)})
			}
		}
	}
	own := start{name: "own solutions"}
	for i, alone := range s.result.Alone {
		t := alone.Outcomes[0].On(instances[i])
		if !alone.Outcomes[0].Feasible() && len(sources) > 0 {
			t.Z = slices.Clone(sources[0].Z)
		}
		own.cases = append(own.cases, t)
	}
	starts := []start{own}
	if convex && !instances[0].FreeTime() || len(s.Cases) == 1 {
		return starts
	}
	most := max(usualStarts*s.config.Search.Effort, batchSize)
	if !solvable {
		most = batchSize
	}
	for len(sources) > 0 && float64(len(starts)) < most {
		var next source
		next, sources = farthest(sources, s.result.Alone[0].Scale)
		alike := start{name: "all as " + s.Cases[next.owner].Name}
		for _, p := range instances {
			alike.cases = append(alike.cases, p.At(slices.Clone(next.Z)))
		}
		starts = append(starts, alike)
	}
	return starts
}

// source is a solution of one case alone, with its distance from the nearest that has been used.
type source struct {
	owner int
	ocp.Trajectory
	distance float64
}

// farthest takes the first of the most distant sources out of a list, and those that are the same as it.
func farthest(sources []source, scale []float64) (chosen source, rest []source) {
	chosen = sources[0]
	for _, other := range sources {
		if other.distance > chosen.distance {
			chosen = other
		}
	}
	for _, other := range sources {
		if &other.Z[0] != &chosen.Z[0] && !search.Same(chosen.Trajectory, other.Trajectory, scale) {
			other.distance = min(other.distance, search.Distance(chosen.Trajectory, other.Trajectory, scale))
			rest = append(rest, other)
		}
	}
	return chosen, rest
}

func trajectoriesOf(plan *Plan) (cases []ocp.Trajectory) {
	for _, o := range plan.Cases {
		cases = append(cases, o.Instance.At(slices.Clone(o.Z)))
	}
	return cases
}

package finish

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/local/stack"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Joint finishes the feasible outcomes of several cases together, so that their shared entries stay equal. It returns
// their best replays, which may fail the strict rule, and whether those have left the optimum. If the context
// ends first, the replays are nil.
func Joint(
	ctx context.Context, m *agent.Model, cases []agent.Outcome, weights []float64, shared stack.Shared,
) (_ []verify.Residuals, far bool) {
	j := joint{shared: shared, stack: stack.New(builtin.New(cvx.Settings{Prescaled: true}), shared, len(cases))}
	defer j.stack.Close()
	for _, o := range cases {
		f := newFinisher(m, o.Instance)
		defer f.projection.close()
		f.projection.nlp.Integrator.Watch(ctx)
		defer f.projection.nlp.Integrator.Unwatch()
		j.cases = append(j.cases, f)
	}
	best := j.rounds(ctx, cases, false)
	wide := slices.ContainsFunc(cases, func(o agent.Outcome) bool { return len(wideStates(o.Trajectory)) > 0 })
	if totalExcess(best) > 0 && wide {
		if second := j.rounds(ctx, cases, true); totalExcess(second) < totalExcess(best) {
			best = second
		}
	}
	if totalExcess(best) > 0 && ctx.Err() != nil {
		return nil, false
	}
	var loss, size float64
	for i := range cases {
		loss += weights[i] * (best[i].Cost - cases[i].Cost)
		size += weights[i] * cases[i].CostSize()
	}
	return best, j.travel > farTravel && loss > optimality.Tolerance*size
}

// joint is a finisher for each case, whose projections take one step together.
type joint struct {
	cases  []finisher
	shared stack.Shared
	stack  *stack.Solver
	// travel is that of a projection.
	travel float64
}

// totalExcess is zero only if all the replays are feasible.
func totalExcess(replays []verify.Residuals) (sum float64) {
	for i := range replays {
		if !replays[i].Feasible() {
			sum += max(replays[i].TotalExcess(), 1)
		}
	}
	return sum
}

// rounds is that of a finisher, for all cases.
func (j *joint) rounds(ctx context.Context, cases []agent.Outcome, relative bool) (best []verify.Residuals) {
	now := make([]verify.Residuals, len(cases))
	defined, exceeds := true, false
	for i, f := range j.cases {
		from := cases[i].Instance.At(slices.Clone(cases[i].Z))
		if !f.projection.begin(from, relative) {
			now[i], defined = f.checker.Replay(ctx, from, nil), false
			continue
		}
		now[i] = f.checker.Measure(ctx, from, f.projection.flow)
		exceeds = exceeds || exceedsAny(now[i].Margins)
	}
	best = slices.Clone(now)
	if totalExcess(now) == 0 && !exceeds {
		return best
	}
	hopeless := func(r verify.Residuals) bool { return r.Defects == nil || r.Breaks(verify.Undefined) }
	for round, idle := 0, 0; round < mostRounds && idle < mostIdleRounds && defined; round++ {
		if slices.ContainsFunc(now, hopeless) || !j.run(ctx, now, round) {
			break
		}
		for i, f := range j.cases {
			now[i] = f.judge(ctx, now[i].Instance.At(slices.Clone(f.projection.point.Z)))
		}
		idle++
		if totalExcess(now) < gainShare*totalExcess(best) {
			idle = 0
		}
		if totalExcess(now) <= totalExcess(best) {
			best = slices.Clone(now)
		}
		if totalExcess(now) == 0 {
			break
		}
	}
	return best
}

// run is that of a projection, for all cases. It reports whether their NLPs are defined.
func (j *joint) run(ctx context.Context, from []verify.Residuals, round int) bool {
	integrationError := max(firstError/math.Pow(errorFall, float64(round)), leastError)
	for i, f := range j.cases {
		p := f.projection
		if !p.moveTo(&from[i], round, integrationError) {
			return false
		}
		p.rows.backOff(p.point.C, excesses(&from[i].Verdict, p.met), round, integrationError)
	}
	enough := max(firstResidual/math.Pow(residualFall, float64(round)), leastResidual)
	linearizedAt := j.travel
	for iteration := range mostIterations {
		before, _ := j.violations()
		steps, longest := j.leastStep(ctx)
		if steps == nil {
			break
		}
		first, fresh := iteration == 0, j.travel == linearizedAt
		j.travel += longest * j.searchLine(steps, longest, before, first)
		after, worst := j.violations()
		if worst <= enough || !first && fresh && after > progressShare*before {
			break
		}
		far := j.travel-linearizedAt > linearReach
		stale := far || !first && after > fastShare*before
		for _, f := range j.cases {
			p := f.projection
			p.rows.dropAims()
			if far {
				p.nlp.UpdateRows(&p.point, p.options)
			}
			if stale {
				p.linearize()
				linearizedAt = j.travel
			}
		}
	}
	_, worst := j.violations()
	for _, f := range j.cases {
		f.projection.met = worst <= firstResidual
	}
	return true
}

func (j *joint) violations() (sum, worst float64) {
	for _, f := range j.cases {
		own, largest := f.projection.rows.violations(f.projection.point.C)
		sum, worst = sum+own, max(worst, largest)
	}
	return sum, worst
}

// leastStep is leastStep.solve for all cases. It returns their steps, and the largest entry of any.
func (j *joint) leastStep(ctx context.Context) (steps [][]float64, longest float64) {
	unit := 0.0
	for _, f := range j.cases {
		r := &f.projection.rows
		for i, value := range f.projection.point.C {
			if aim, _ := r.aim(i); r.scale[i] > 0 {
				unit = max(unit, aim.excess(value)/r.scale[i])
			}
		}
	}
	if !(unit > 0) {
		return nil, 0
	}
	var parts []stack.Part
	for _, f := range j.cases {
		p, s := f.projection, f.projection.step
		s.fillCost(p.nlp)
		s.fillRows(&p.rows, p.point.C, p.scale, unit)
		s.step = num.Zeroed(s.step, len(p.scale))
		parts = append(parts, stack.Part{QP: &s.qp, Scale: p.scale, X: s.step, Y: s.multipliers})
	}
	status, err := j.stack.Solve(ctx, parts, cvx.Everything, tolerance)
	if err != nil || status != cvx.Solved && status != cvx.IterationLimit {
		return nil, 0
	}
	for _, part := range parts {
		for place := range part.X {
			part.X[place] *= unit
		}
		steps, longest = append(steps, part.X), max(longest, num.MaxAbs(part.X))
	}
	return steps, longest
}

// searchLine is that of a projection, for all cases. It returns the share of the steps that it took.
func (j *joint) searchLine(steps [][]float64, longest, before float64, forced bool) float64 {
	length := min(1, longestStep/longest)
	for range mostHalvings + 1 {
		sum := 0.0
		for i, f := range j.cases {
			own := math.Inf(1)
			if p := f.projection; p.try(steps[i], length) {
				own, _ = p.rows.violations(p.trial.C)
			}
			sum += own
		}
		if sum < before || forced && num.Finite(sum) && length*longest <= linearReach {
			j.moveToTrials()
			return length
		}
		length /= 2
	}
	return 0
}

// moveToTrials also removes the differences that rounding has left in the shared entries.
func (j *joint) moveToTrials() {
	var zs [][]float64
	for _, f := range j.cases {
		p := f.projection
		p.point, p.trial = p.trial, p.point
		zs = append(zs, p.point.Z)
	}
	j.shared.Agree(zs, func(i int, z []float64) { j.cases[i].projection.nlp.Instance.Project(z, false) })
}

package replan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// A running loop cannot wait for a search. So the planner keeps the best few other routes, its rivals, and gives a
// slice of each solve to two background jobs. The explorer searches the problem as it stood when that job began. The
// updater brings a rival up to date, which is far quicker. A rival that is then clearly cheaper than the plan is
// continued beside it, and the better of the two is kept.

const (
	// mostRivals limits the routes that are kept, and rivalIterations a solve that updates one.
	mostRivals, rivalIterations = 3, 40
	// A solve and its slice together do sliceFactor times the median work of the last recentSolves.
	sliceFactor, recentSolves = 2, 15
	// unmeteredWork stands for what a solve does without charging its meter, such as the check.
	unmeteredWork = 4
	// A search that no change calls for gets a slice of one solve in routinePeriod, so that the median has none.
	routinePeriod = 3
	// Rivals come first, but the explorer does in one slice of explorerPeriod.
	explorerPeriod = 4
	// staleShare is the share of a plan after which a search, or a rival, is out of date.
	staleShare = 0.5
)

// rival is another route than the plan's.
type rival struct {
	plan
	// behind is the share by which it cost more than the plan of its time.
	behind float64
	// due says that it is to be brought up to date.
	due bool
}

// routes is what a planner knows of other routes, and its work on them.
type routes struct {
	rivals            []rival
	explorer, updater background
	// challenger is a rival that is to be continued beside the plan.
	challenger *plan
	// wanted says that a search is to begin, as soon as the one under way has ended. urgent says that a
	// change has called for the work at hand.
	wanted, urgent bool
	// changes counts the calls for a search, and turn the solves.
	changes, turn int
	// work holds that of the last solves.
	work []int
}

// stop ends the work on other routes.
func (r *routes) stop() {
	r.explorer.stop()
	r.updater.stop()
	r.challenger, r.wanted, r.urgent = nil, false, false
}

func (r *routes) busy() bool { return r.explorer.job != nil || r.updater.job != nil }

// reconsider calls for a search, and for an update of each rival.
func (r *routes) reconsider(urgent bool) {
	r.wanted, r.urgent = true, r.urgent || urgent
	r.changes++
	for i := range r.rivals {
		r.rivals[i].due = true
	}
}

// forgetBefore drops the rivals, and the search, of an earlier time.
func (r *routes) forgetBefore(time float64) {
	r.rivals = slices.DeleteFunc(r.rivals, func(old rival) bool { return old.began < time })
	if r.explorer.began < time {
		r.explorer.stop()
	}
}

// file makes a plan a rival of another that begins at the same time, unless they take one route.
func (r *routes) file(s *solver, other plan, against *plan, due bool) {
	if other.Feasible() && !s.sameRoute(against, &other) {
		r.add(s, rival{other, num.OrZero((other.Cost - against.Cost) / against.CostSize()), due})
	}
}

// add keeps the best rivals, and of two on one route the later, or else the cheaper.
func (r *routes) add(s *solver, entry rival) {
	twin := slices.IndexFunc(r.rivals, func(old rival) bool { return s.sameRoute(&old.plan, &entry.plan) })
	if twin < 0 {
		r.rivals = append(r.rivals, entry)
	} else if old := &r.rivals[twin]; old.began < entry.began || old.began == entry.began && entry.Cost < old.Cost {
		*old = entry
	}
	slices.SortStableFunc(r.rivals, func(a, b rival) int { return cmp.Compare(a.behind, b.behind) })
	r.rivals = r.rivals[:min(len(r.rivals), mostRivals)]
}

// slice returns the work that is left for other routes after the last of some solves. A plan that has just changed
// its shape has been slow anyway, and is the likeliest to have a better rival.
func slice(recent []int, reshaped bool) int {
	var memory [recentSolves]int
	sorted := append(memory[:0], recent...)
	slices.Sort(sorted)
	last, usual := recent[len(recent)-1], sorted[len(sorted)/2]
	if reshaped {
		return sliceFactor * max(last, usual)
	}
	return sliceFactor*usual - last
}

// cheaper reports whether an outcome is clearly better than a plan of its time.
func cheaper(o *agent.Outcome, than *plan) bool {
	return o.Feasible() && o.Cost < than.Cost-switchMargin*than.CostSize()
}

// watchRoutes follows a feasible solve of a running loop, which took the given work.
func (s *solve) watchRoutes(ctx context.Context, work int) error {
	p, r, warm := s.planner, &s.planner.routes, &s.warm
	changed := p.last.problemChanged(&s.solver, p.plan, warm)
	if changed || p.last.loopMovedOn(s.compiled.Instance) && (warm.reshaped || !r.busy()) {
		r.reconsider(changed || warm.reshaped)
		p.last = newLastSearch(s.compiled.Instance)
		p.last.cost, p.last.lead = warm.Cost, 0
	}
	r.forgetBefore(p.clock - staleShare*warm.Duration())
	r.work = append(r.work, work+unmeteredWork)
	r.work = slices.Delete(r.work, 0, max(len(r.work)-recentSolves, 0))
	if r.challenger == nil {
		// A challenger that this finds waits for the next solve, unless this one has been slow anyway.
		if err := s.giveSlice(ctx, slice(r.work, warm.reshaped)); err != nil || !warm.reshaped {
			return err
		}
	}
	if r.challenger == nil || ctx.Err() != nil {
		return nil
	}
	return s.challenge(ctx)
}

// challenge continues the challenger, and makes it the plan if it is clearly cheaper.
func (s *solve) challenge(ctx context.Context) error {
	r := &s.planner.routes
	challenger := r.challenger
	r.challenger = nil
	if !carry(s.compiled, challenger) {
		return nil
	}
	other, err := s.resume(ctx, challenger, s.planner.clock-challenger.began)
	s.addWork(&other.result)
	if err != nil || !cheaper(&other.Outcome, &s.warm.plan) {
		return err
	}
	other.began = s.planner.clock
	r.rivals = slices.DeleteFunc(r.rivals, func(old rival) bool { return s.sameRoute(&old.plan, &other.plan) })
	r.file(&s.solver, s.warm.plan, &other.plan, false)
	s.warm, s.result.Outcomes = other, other.result.Outcomes
	return nil
}

// giveSlice shares some work between the background jobs.
func (s *solve) giveSlice(ctx context.Context, units int) (err error) {
	r := &s.planner.routes
	if r.updater.job == nil {
		r.updateRival(s)
	}
	if r.wanted && r.explorer.job == nil {
		r.explore(s)
	}
	r.turn++
	r.urgent = r.urgent && r.busy()
	if !r.urgent && r.turn%routinePeriod > 0 {
		return nil
	}
	if r.updater.job != nil && units > 0 && (r.explorer.job == nil || r.turn%explorerPeriod > 0) {
		units, err = r.updater.advance(ctx, s.options.Meter, units)
	}
	if r.explorer.job != nil && units > 0 && err == nil && r.challenger == nil {
		_, err = r.explorer.advance(ctx, s.options.Meter, units)
	}
	return err
}

// explore starts a search of the problem as it stands.
func (r *routes) explore(s *solve) {
	current := s.warm.plan
	r.wanted = false
	r.explorer.begin(s, math.MaxInt, func(ctx context.Context, own *solver) error {
		own.options.Found = func(o *agent.Outcome) {
			r.file(own, plan{Outcome: *o, began: current.began}, &current, r.wanted || cheaper(o, &current))
		}
		_, err := own.search.Solve(ctx, own.compiled.Instance, own.options)
		return err
	})
}

// updateRival starts to continue the best rival that is due, if there is one.
func (r *routes) updateRival(s *solve) {
	i := slices.IndexFunc(r.rivals, func(old rival) bool { return old.due })
	if i < 0 {
		return
	}
	old, current, changes := r.rivals[i].plan, s.warm.plan, r.changes
	r.rivals = slices.Delete(r.rivals, i, i+1)
	if !carry(s.compiled, &old) {
		return
	}
	r.updater.begin(s, rivalIterations, func(ctx context.Context, own *solver) error {
		now, err := own.resume(ctx, &old, current.began-old.began)
		if err != nil {
			return err
		}
		now.began = current.began
		r.file(own, now.plan, &current, r.changes > changes)
		if cheaper(&now.Outcome, &current) {
			r.challenger = &now.plan
		}
		return nil
	})
}

package osscp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// A running loop cannot wait for a search. So the planner keeps the best few other routes, its
// rivals, and gives a slice of each solve to two scouts. One searches the problem as it stood when
// it set out. The other brings a rival up to date, which is far quicker. A rival that is then
// clearly cheaper than the plan is continued beside it, and the better of the two is kept.

const (
	// mostRivals limits the routes that are kept, and rivalIterations a solve that updates one.
	mostRivals, rivalIterations = 3, 40
	// A solve and its slice together do sliceFactor times the median work of the last recentSolves.
	sliceFactor, recentSolves = 2, 15
	// unmeteredWork stands for what a solve does without a look at its context, such as the check.
	unmeteredWork = 3
	// A search that no change calls for gets a slice of one solve in routinePeriod, so that the median has none.
	routinePeriod = 3
	// staleShare is the share of a plan after which a search, or a rival, is out of date.
	staleShare = 0.5
)

// timedPlan is a plan, and the time on the planner's clock at which it begins.
type timedPlan struct {
	agent.Outcome
	began float64
}

// rival is another route than the plan's.
type rival struct {
	timedPlan
	// behind is the share by which it cost more than the plan of its time.
	behind float64
	// due says that it is to be brought up to date.
	due bool
}

// scout runs one job at a time, in slices and in memory of its own.
type scout struct {
	solver *solver
	job    *search.Sliced
	// against is the plan as it stood when the job began.
	against timedPlan
}

// routes is what a planner knows of other routes, and its work on them.
type routes struct {
	rivals            []rival
	explorer, updater scout
	// challenger is a rival that is to be continued beside the plan.
	challenger *timedPlan
	// wanted says that a search is to begin, as soon as the one under way has ended. urgent says that a
	// change has called for the work at hand.
	wanted, urgent bool
	// changes counts the calls for a search, and turn the solves.
	changes, turn int
	// work holds the looks at the context of the last solves.
	work []int
}

// begin gives the scout a job on the problem as s now has it.
func (c *scout) begin(s *solver, against timedPlan, iterations int, job func(context.Context, *solver) error) {
	if c.solver == nil || c.solver.Model != s.Model {
		c.close()
		config := s.search.Config
		config.Workers, config.MaxIterations = 1, min(config.MaxIterations, iterations)
		c.solver = &solver{options: s.options, shared: s.shared, search: search.New(s.Model, config)}
	}
	own := c.solver
	own.Problem, c.against = s.Problem, against
	own.search.Begin(s.Instance, nil)
	c.job = search.NewSliced(func(ctx context.Context) error { return job(ctx, own) })
}

// advance gives the scout's job a slice, and returns what is left of that.
func (c *scout) advance(ctx context.Context, looks int) (int, error) {
	left, done, err := c.job.Advance(ctx, looks)
	if done {
		c.job = nil
	}
	return left, err
}

func (c *scout) stop() {
	if c.job != nil {
		c.job.Stop()
		c.job = nil
	}
}

func (c *scout) close() {
	if c.stop(); c.solver != nil {
		c.solver.search.Close()
		c.solver = nil
	}
}

// stop ends the work on other routes.
func (r *routes) stop() {
	r.explorer.stop()
	r.updater.stop()
	r.challenger, r.wanted, r.urgent = nil, false, false
}

// busy reports whether a scout has a job.
func (r *routes) busy() bool { return r.explorer.job != nil || r.updater.job != nil }

// reconsider calls for a search, and for a look at each rival.
func (r *routes) reconsider(urgent bool) {
	r.wanted, r.urgent, r.changes = true, r.urgent || urgent, r.changes+1
	for i := range r.rivals {
		r.rivals[i].due = true
	}
}

// file makes a plan a rival of another that begins at the same time, unless they take one route.
func (r *routes) file(s *search.Search, plan timedPlan, against *agent.Outcome, due bool) {
	if !plan.Feasible() || s.SameRoute(against, &plan.Outcome, 0) {
		return
	}
	r.add(s, rival{plan, (plan.Cost - against.Cost) / math.Abs(against.Cost), due})
}

// add keeps the best rivals, and of two on one route the later, or else the cheaper.
func (r *routes) add(s *search.Search, entry rival) {
	plan := entry.timedPlan
	twin := slices.IndexFunc(r.rivals, func(old rival) bool { return s.SameRoute(&old.Outcome, &plan.Outcome, plan.began-old.began) })
	if twin < 0 {
		r.rivals = append(r.rivals, entry)
	} else if old := &r.rivals[twin]; old.began < plan.began || old.began == plan.began && plan.Cost < old.Cost {
		*old = entry
	}
	slices.SortStableFunc(r.rivals, func(a, b rival) int { return cmp.Compare(a.behind, b.behind) })
	r.rivals = r.rivals[:min(len(r.rivals), mostRivals)]
}

// slice returns the work that is left for other routes after a solve that took the given work. A plan
// that has just changed its shape has been slow anyway, and is the likeliest to have a better rival.
func (r *routes) slice(work int, reshaped bool) int {
	if r.work = append(r.work, work); len(r.work) > recentSolves {
		r.work = slices.Delete(r.work, 0, 1)
	}
	var memory [recentSolves]int
	sorted := append(memory[:0], r.work...)
	slices.Sort(sorted)
	usual := sorted[len(sorted)/2]
	if reshaped {
		return sliceFactor * max(work, usual)
	}
	return sliceFactor*usual - work
}

// cheaper reports whether a plan is clearly better than another of its time.
func cheaper(plan, than *agent.Outcome) bool {
	return plan.Feasible() && plan.Cost < than.Cost-switchMargin*math.Abs(than.Cost)
}

// watchRoutes follows a solve that continued the plan with the given work. It returns that plan, or a better one.
func (p *Planner) watchRoutes(ctx context.Context, warm search.Continued, work int) (agent.Outcome, error) {
	r, plan := &p.routes, timedPlan{warm.Outcome, p.clock}
	stale := func(began float64) bool { return p.clock-began > staleShare*plan.Duration() }
	if r.rivals = slices.DeleteFunc(r.rivals, func(old rival) bool { return stale(old.began) }); stale(r.explorer.against.began) {
		r.explorer.stop()
	}
	looks, waiting := r.slice(work+unmeteredWork, warm.Reshaped), r.challenger != nil
	if !waiting {
		if err := p.giveSlice(ctx, plan, looks); err != nil {
			return plan.Outcome, err
		}
	}
	if r.challenger == nil || !waiting && !warm.Reshaped || ctx.Err() != nil {
		return plan.Outcome, nil
	}
	challenger := *r.challenger
	if r.challenger = nil; !p.solver.carry(&challenger.Outcome) {
		return plan.Outcome, nil
	}
	other, err := p.solver.search.Continue(ctx, &challenger.Outcome, p.clock-challenger.began, nil)
	if err != nil || !cheaper(&other.Outcome, &plan.Outcome) {
		return plan.Outcome, err
	}
	r.rivals = slices.DeleteFunc(r.rivals, func(old rival) bool {
		return p.solver.search.SameRoute(&old.Outcome, &other.Outcome, p.clock-old.began)
	})
	r.file(p.solver.search, plan, &other.Outcome, false)
	return other.Outcome, nil
}

// giveSlice shares some work between the scouts. Rivals come first, but leave the search a share.
func (p *Planner) giveSlice(ctx context.Context, plan timedPlan, looks int) (err error) {
	r := &p.routes
	if r.updater.job == nil {
		p.updateRival(plan)
	}
	if r.wanted && r.explorer.job == nil {
		p.explore(plan)
	}
	if r.turn, r.urgent = r.turn+1, r.urgent && r.busy(); !r.urgent && r.turn%routinePeriod > 0 {
		return nil
	}
	const searchPeriod = 4 // slices, of which one goes to the search first
	if r.updater.job != nil && looks > 0 && (r.explorer.job == nil || r.turn%searchPeriod > 0) {
		looks, err = r.updater.advance(ctx, looks)
	}
	if r.explorer.job != nil && looks > 0 && err == nil && r.challenger == nil {
		_, err = r.explorer.advance(ctx, looks)
	}
	return err
}

// explore sends a scout to search the problem as it stands.
func (p *Planner) explore(plan timedPlan) {
	r := &p.routes
	r.wanted = false
	r.explorer.begin(p.solver, plan, math.MaxInt, func(ctx context.Context, s *solver) error {
		s.search.Found = func(o *agent.Outcome) {
			r.file(s.search, timedPlan{*o, plan.began}, &plan.Outcome, r.wanted || cheaper(o, &plan.Outcome))
		}
		return s.fromGuesses(ctx)
	})
}

// updateRival sends a scout to continue the best rival that is due, if there is one.
func (p *Planner) updateRival(plan timedPlan) {
	r := &p.routes
	i := slices.IndexFunc(r.rivals, func(old rival) bool { return old.due })
	if i < 0 {
		return
	}
	old := r.rivals[i].timedPlan
	if r.rivals = slices.Delete(r.rivals, i, i+1); !p.solver.carry(&old.Outcome) {
		return
	}
	changes := r.changes
	r.updater.begin(p.solver, plan, rivalIterations, func(ctx context.Context, s *solver) error {
		now, err := s.search.Continue(ctx, &old.Outcome, plan.began-old.began, nil)
		if err != nil {
			return err
		}
		if r.file(s.search, timedPlan{now.Outcome, plan.began}, &plan.Outcome, r.changes > changes); cheaper(&now.Outcome, &plan.Outcome) {
			r.challenger = &timedPlan{now.Outcome, plan.began}
		}
		return nil
	})
}

// carry makes an outcome one of the problem as it is now compiled, and reports whether it could.
func (s *solver) carry(o *agent.Outcome) bool {
	if o.Instance.Problem == s.Instance.Problem {
		return true
	}
	return len(o.Instance.Phases) == len(s.Instance.Phases) && s.adopt(o, compile.Export(o.Instance, o.Z))
}

// adopt makes an outcome the given trajectory, unless that has another grid than the problem allows.
func (s *solver) adopt(o *agent.Outcome, t spec.Trajectory) bool {
	instance, z, err := s.Place(t)
	if err == nil {
		s.Check.NewChecker().Complete(instance.At(z))
		*o = agent.Outcome{Name: o.Name, Trajectory: instance.At(z)}
	}
	return err == nil
}

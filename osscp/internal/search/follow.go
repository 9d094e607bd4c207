package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/route"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// lead is a guess that an agent may follow. With no Hold, it is complete already.
type lead struct {
	route.Route
	// estimate is the cost that an iterate on the route suggests.
	estimate float64
	// random marks a perturbation.
	random bool
}

// name returns a name that no other agent has.
func (x *exploration) name(kind string) string {
	x.names[kind]++
	return fmt.Sprint(kind, " ", x.names[kind])
}

// untried names the first few routes that have had fewer agents than the limit.
func (x *exploration) untried(routes []route.Route, kind string, count, limit int) (leads []lead) {
	for _, r := range routes {
		if len(leads) < count && x.tried[r.Signature] < limit {
			x.tried[r.Signature] += 2
			r.Name = x.name(kind)
			leads = append(leads, lead{Route: r})
		}
	}
	return leads
}

// follow runs an agent from each lead.
func (x *exploration) follow(ctx context.Context, leads []lead) error {
	if ctx.Err() != nil {
		return nil
	}
	tasks, watchers := make([]scp.Task, len(leads)), make([]watcher, len(leads))
	for i, l := range leads {
		tasks[i] = x.task(l.Name, x.problem, l.Z)
		watchers[i] = watcher{exploration: x, inner: tasks[i].Observe, drops: ablation.Uses(ctx, ablation.Pruning)}
		tasks[i].Observe = watchers[i].observe
	}
	outcomes, err := x.batch(ctx, len(leads), func(w *worker, i int) (scp.Outcome, error) {
		if leads[i].Hold != nil {
			tasks[i].Z = x.complete(ctx, w, x.problem, leads[i].Sketch)
		}
		return w.agent.Solve(ctx, tasks[i])
	})
	x.admit(outcomes)
	for i, o := range outcomes {
		if leads[i].random && ctx.Err() == nil {
			x.adaptBoldness(watchers[i].known, o.Feasible())
		}
	}
	for i := range watchers {
		x.archive(watchers[i].seen)
	}
	return err
}

// archive keeps the best iterate on each route that has had no agent.
func (x *exploration) archive(seen []lead) {
	for _, l := range seen {
		i := slices.IndexFunc(x.visited, func(old lead) bool { return old.Signature == l.Signature })
		if i < 0 {
			x.visited = append(x.visited, l)
		} else if l.estimate < x.visited[i].estimate {
			x.visited[i] = l
		}
	}
}

// watcher follows one agent. It only reads the exploration, which does not change during a batch.
type watcher struct {
	*exploration
	inner func(*model.Instance, scp.Iterate) bool
	drops bool
	seen  []lead
	// known says that the agent was dropped as a duplicate.
	known bool
	// duration is that of the guess.
	duration float64
}

func (w *watcher) observe(p *model.Instance, it scp.Iterate) bool {
	if w.inner != nil {
		w.inner(p, it)
	}
	if it.Iteration == 0 {
		w.duration = it.Z[len(it.Z)-1]
	}
	var signature route.Signature
	if w.scene != nil && it.Iteration > 0 {
		if signature = w.scene.Signature(p, it.Z); w.tried[signature] == 0 && w.promising(it) {
			w.remember(signature, it)
		}
	}
	switch {
	case !w.drops:
		return true
	case it.Iteration == 0:
		return it.Defect < absurd
	}
	w.known = w.duplicate(p, it, signature)
	return !w.known && !w.hopeless(it)
}

// promising reports whether an iterate is near enough to feasible, and cheap enough, for its
// route to be worth an agent.
func (w *watcher) promising(it scp.Iterate) bool {
	return it.Violation < 0.1 && (w.feasible() == 0 || it.Cost < w.optima[0].Cost+2*w.spread())
}

func (w *watcher) remember(signature route.Signature, it scp.Iterate) {
	i := slices.IndexFunc(w.seen, func(old lead) bool { return old.Signature == signature })
	if i < 0 {
		i, w.seen = len(w.seen), append(w.seen, lead{estimate: math.Inf(1)})
	}
	if l := &w.seen[i]; it.Estimate < l.estimate || l.Z == nil {
		l.Z, l.Signature, l.estimate = append(l.Z[:0], it.Z...), signature, it.Estimate
	}
}

// followed is the number of alternatives that are worth following to their end.
const followed = 4

// absurd is a scaled defect that only a guess whose dynamics blow up has.
const absurd = 100

// runaway is the growth of its duration by which an agent shows that it is stuck.
const runaway = 4

// hopeless reports whether an agent is unlikely to end among the best few.
func (w *watcher) hopeless(it scp.Iterate) bool {
	feasible := w.feasible()
	if it.Violation > 1e-3 && it.Z[len(it.Z)-1] > runaway*w.duration {
		return true
	}
	if feasible == 0 {
		return it.Iteration > 40+w.agents && it.Violation > 1e-2
	}
	if it.Iteration > 20+2*min(w.typical, 60) && it.Violation > 1e-3 {
		return true
	}
	// An agent that crawls is judged by its pace, even while there are few alternatives.
	worst := w.optima[min(feasible, followed)-1].Cost
	if it.Iteration > 20 && it.Estimate-20*math.Abs(it.Gain) > worst+w.spread() {
		return true
	}
	return feasible >= followed && it.Iteration >= 2 && it.Estimate-2*math.Abs(it.Gain) > worst
}

// duplicate reports whether an agent is settling on a known optimum.
func (w *watcher) duplicate(p *model.Instance, it scp.Iterate, signature route.Signature) bool {
	return slices.ContainsFunc(w.optima[:w.feasible()], func(o optimum) bool {
		return o.Status == scp.Converged && o.signature == signature && it.Estimate+math.Abs(it.Gain) >= o.Cost-noticeable*math.Abs(o.Cost) &&
			w.distance(o.Instance, o.Z, p, it.Z) < alike/2
	})
}

package search

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// exploration is the state of one run of Explore.
type exploration struct {
	search   *Search
	problem  *ocp.Instance
	random   *rand.Rand
	straight guess.Sketch
	// scene is nil where there is no world to search.
	scene *route.Scene
	// direct is the outcome without the obstacles, if there was such a solve.
	direct *agent.Outcome
	// quickest is the least Pace of a route that has had an agent.
	quickest float64
	// routes holds the ways on the scene's grid, shortest first.
	routes []route.Route

	optima optima
	// tried counts the agents that started on each route, or ended there.
	tried map[route.Signature]int
	// finished holds the outcomes on the true grid, where the search is on a coarse one.
	finished []agent.Outcome
	// On a provisional grid, promoted holds the costs that those had there, and gridLoss is how much the first changed.
	promoted []float64
	gridLoss float64

	budget budget
	// restarted says that the first solve needed a second duration.
	restarted bool
	// mostIterations is the most that a converged agent took.
	mostIterations int
	// amplitude sizes the perturbations. It grows while they keep leading to known optima.
	amplitude float64
	names     map[string]int
}

// start is an initial guess for an agent. With no Weights, it is complete already.
type start struct {
	route.Route
	// perturbed marks a random one.
	perturbed bool
}

// sources lists where initial guesses come from. Each is asked once in each round.
var sources = []struct {
	name string
	// paths marks the searches for the vehicle's stand-in.
	paths  bool
	starts func(x *exploration, ctx context.Context, round int) ([]start, error)
}{
	{ablation.Timed, true, (*exploration).timed},
	{ablation.Timed, true, (*exploration).timedAgain},
	{ablation.Manoeuvres, true, (*exploration).manoeuvres},
	{ablation.Roadmap, true, (*exploration).roadmap},
	{ablation.Direct, false, (*exploration).pushedOut},
	{ablation.Forward, false, (*exploration).forward},
	{ablation.Flips, false, (*exploration).flips},
	{ablation.Consensus, false, (*exploration).consensus},
	{ablation.Perturbation, false, (*exploration).perturbations},
}

// firstLocal is the index of the first source that looks around the best optimum.
const firstLocal = 6

// Explore follows the given sketches as MultiStart does, and then looks for better
// routes, round by round, until the rounds stop paying.
func (s *Search) Explore(ctx context.Context, given []guess.Sketch) error {
	x := &exploration{search: s, problem: s.problem, random: rand.New(rand.NewPCG(s.Config.Seed, 1)),
		tried: map[route.Signature]int{}, names: map[string]int{}, amplitude: 1, quickest: math.Inf(1)}
	first, err := x.open(ctx, given)
	if err != nil {
		return err
	}
	rank(first)
	undefined := first[0].Status == agent.Failed && first[0].Iterations == 0 && len(given) > 0 // every guess of the user's
	if s.cutOff = !s.hopeless && !first[0].Feasible() && x.scene != nil && x.scene.CutOff(); s.cutOff {
		s.outcomes = append(s.outcomes, first...)
		return nil
	}
	if s.hopeless || first[0].Global || ctx.Err() != nil || undefined {
		return s.conclude(ctx, first)
	}
	x.restarted = first[0].Restarted
	if first, err = x.coarsen(ctx, first); err != nil {
		return err
	}
	x.admit(first)
	if err := x.finish(ctx, len(first)); err != nil {
		return err
	}
	for round := 0; ctx.Err() == nil && (round == 0 || x.worthAnotherRound(round) && !x.matchesPathEstimate()); round++ {
		if err := x.round(ctx, round); err != nil {
			return err
		}
	}
	return x.report(ctx)
}

func (s *Search) uses(part string) bool { return !slices.Contains(s.Config.Without, part) }

// batchSize is the number of agents between two looks at what is known.
const batchSize = 8

// round makes new agents from every source.
func (x *exploration) round(ctx context.Context, round int) error {
	for i := 0; i < len(sources); i++ {
		source, improvements := sources[i], x.budget.improvements
		if ctx.Err() != nil || !x.search.uses(source.name) || !source.paths && x.matchesPathEstimate() || x.affordable() <= 0 {
			continue
		}
		starts, err := source.starts(x, ctx, round)
		if err != nil {
			return err
		}
		for len(starts) > 0 && x.affordable() > 0 {
			var batch []start
			batch, starts = x.nextBatch(starts)
			if err := x.follow(ctx, batch); err != nil {
				return err
			}
			if err := x.finish(ctx, 1); err != nil {
				return err
			}
		}
		if (source.name == ablation.Flips || source.name == ablation.Consensus) && x.budget.improvements > improvements {
			i = firstLocal - 1 // they have a new best optimum to start from
		}
	}
	return nil
}

// name returns a name that no other agent has.
func (x *exploration) name(kind string) string {
	x.names[kind]++
	return fmt.Sprint(kind, " ", x.names[kind])
}

// follow runs an agent from each start.
func (x *exploration) follow(ctx context.Context, starts []start) error {
	if ctx.Err() != nil || len(starts) == 0 {
		return nil
	}
	s := x.search
	tasks, monitors := make([]agent.Task, len(starts)), make([]monitor, len(starts))
	for i, from := range starts {
		tasks[i] = s.task(from.Name, x.problem, from.Z)
		monitors[i].attach(x, &tasks[i], s.uses(ablation.Pruning))
	}
	outcomes, err := s.batch(ctx, len(starts), func(w *worker, i int) (agent.Outcome, error) {
		w.agent.NLP.Integrator.ExplicitOnly = x.optima.feasible() > 0 && !x.optima[0].Stiff
		defer func() { w.agent.NLP.Integrator.ExplicitOnly = false }()
		for from, retreats := starts[i], 0; ; retreats++ {
			if from.Weights != nil {
				tasks[i].Z = s.complete(ctx, w, x.problem, from.Sketch)
			}
			o, err := w.solver.Solve(ctx, tasks[i])
			if err != nil || o.Iterations > 0 || !from.perturbed || retreats == mostRetreats || x.optima.feasible() == 0 || ctx.Err() != nil {
				return o, err
			}
			from.Sketch = x.retreat(from.Sketch)
		}
	})
	x.admit(outcomes)
	for i, o := range outcomes {
		// An agent that slipped off its route has not tried it well, so another source may.
		if meant := starts[i].Signature; !starts[i].perturbed && x.tried[meant] == startTries && o.Feasible() && x.scene.Signature(o.Instance.At(o.Z)) != meant {
			x.tried[meant]--
		}
		if starts[i].perturbed && ctx.Err() == nil {
			x.adaptAmplitude(monitors[i].duplicate, o.Feasible())
		}
	}
	return err
}

// admit files outcomes among the optima, and keeps count of what the agents have found.
func (x *exploration) admit(outcomes []agent.Outcome) {
	for _, o := range outcomes {
		if x.budget.agents, x.budget.work = x.budget.agents+1, x.budget.work+o.Work; o.Status == agent.Abandoned {
			continue
		}
		if o.Status == agent.Converged {
			x.mostIterations = max(x.mostIterations, o.Iterations)
		}
		entry := optimum{Outcome: o}
		if x.scene != nil {
			if entry.signature = x.scene.Signature(o.Instance.At(o.Z)); o.Feasible() {
				x.tried[entry.signature]++
			}
		}
		if x.optima.improvedBy(&o) {
			x.budget.improved()
		}
		x.optima = x.optima.with(entry, x.search.same)
	}
}

// finish moves the best few optima to the true grid.
func (x *exploration) finish(ctx context.Context, count int) error {
	if x.promoted != nil && (x.search.HasDeadline || count > 1) {
		return x.promote(ctx, count)
	}
	if x.refinesEarly() {
		_, err := x.search.refined(ctx, x.optima[0].Outcome)
		return err
	}
	var coarse []agent.Outcome
	for i := 0; i < min(count, x.optima.feasible()) && x.problem.FixedStep; i++ {
		if o := &x.optima[i]; !o.done.finished {
			o.done.finished, coarse = true, append(coarse, o.Outcome)
		}
	}
	if len(coarse) == 0 || ctx.Err() != nil {
		return nil
	}
	hurried := x.search.HasDeadline && !slices.ContainsFunc(x.finished, func(o agent.Outcome) bool { return o.Feasible() })
	whole, err := x.search.toWholeSteps(ctx, coarse, hurried)
	x.finished = append(x.finished, whole...)
	return err
}

const (
	// mostAlternatives limits the candidates of a result.
	mostAlternatives = 12
	// finishedAlternatives is how many optima move to the true grid, which may change their order.
	finishedAlternatives = 3
)

// report makes the feasible optima the result, or else the best failure.
func (x *exploration) report(ctx context.Context) error {
	if err := x.finish(ctx, finishedAlternatives); err != nil {
		return err
	}
	s := x.search
	var outcomes []agent.Outcome
	if x.problem.FixedStep || x.promoted != nil {
		rank(x.finished)
		for _, o := range x.finished {
			if o.Feasible() && !slices.ContainsFunc(outcomes, func(other agent.Outcome) bool { return s.same(&other, &o) }) {
				outcomes = append(outcomes, o)
			}
		}
	} else {
		for _, o := range x.optima[:x.optima.feasible()] {
			outcomes = append(outcomes, o.Outcome)
		}
	}
	if len(outcomes) == 0 {
		return s.conclude(ctx, []agent.Outcome{x.optima[0].Outcome})
	}
	outcomes, err := s.refineBest(ctx, outcomes[:min(len(outcomes), mostAlternatives)])
	s.outcomes = append(s.outcomes, outcomes...)
	return err
}

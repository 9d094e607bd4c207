package search

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// exploration is the state of the method Explore. Its sources of guesses read it, and it follows their starts.
type exploration struct {
	run      *run
	settings *settings
	random   *rand.Rand
	// problem is on the search's grid, and base is the made-up sketch there.
	problem *ocp.Instance
	base    guess.Sketch
	// world is nil where there is none to search.
	world *world

	optima optima
	facts  facts
	// amplitude sizes the perturbations.
	amplitude amplitude
	// names counts the agents of each kind.
	names map[string]int
}

// start is an initial guess for an agent. With no Weights, it is complete already.
type start struct {
	route.Route
	// perturbed marks a random one.
	perturbed bool
}

// source is where initial guesses come from.
type source struct {
	// part is its name in package ablation.
	part   string
	runs   func(*settings, *facts) bool
	starts func(context.Context, *exploration) ([]start, error)
}

// A round asks the sources that look at the whole world, then those that look around the best minimum for as long
// as they improve it, and then the random one.
var (
	globalSources = []source{
		{ablation.Timed, (*settings).runsTimed, timedStarts},
		{ablation.Manoeuvres, (*settings).runsManoeuvres, manoeuvreStarts},
		{ablation.Roadmap, (*settings).runsRoadmap, roadmapStarts},
		{ablation.Forward, (*settings).runsForward, forwardStarts},
		{ablation.Standstill, (*settings).runsStandstill, standstillStarts},
		{ablation.Constant, (*settings).runsConstant, constantStarts},
	}
	localSources = []source{
		{ablation.Flips, (*settings).runsFlips, flipStarts},
		{ablation.Consensus, (*settings).runsConsensus, consensusStarts},
		{ablation.Shortening, (*settings).runsShortening, shortenedStarts},
	}
	randomSource = source{ablation.Perturbation, (*settings).runsPerturbations, perturbedStarts}
)

// explore follows the first guesses, and then looks for better minima, round by round, until that stops paying.
func (r *run) explore(ctx context.Context, madeUp guess.Sketch, given []guess.Sketch) ([]agent.Outcome, error) {
	first, w, err := r.open(ctx, madeUp, given)
	if err != nil {
		return nil, err
	}
	best := &first.outcomes[0]
	r.cutOff = !r.hopeless && !best.Feasible() && w != nil && w.scene.CutOff()
	undefined := best.Status == agent.Failed && best.Iterations == 0 && len(given) > 0 // every guess of the user's
	switch {
	case r.cutOff:
		return first.outcomes, nil
	case r.hopeless || best.Global || undefined || ctx.Err() != nil:
		return r.conclude(ctx, first.outcomes)
	}
	x := &exploration{
		run: r, settings: &r.settings, random: rand.New(rand.NewPCG(r.search.config.Seed, 1)),
		problem: r.problem, base: first.base, world: w, amplitude: 1, names: map[string]int{},
	}
	x.facts.traits = w.traits(r.problem)
	x.facts.freeTime = r.problem.FreeTime()
	x.facts.openEnded = openEnded(r.problem, madeUp)
	x.facts.turns = r.search.model.Scales.Turns(r.problem.Problem)
	others, err := x.begin(ctx, first.outcomes)
	for ; err == nil && ctx.Err() == nil && !x.settings.stops(&x.facts); x.facts.round++ {
		err = x.round(ctx)
	}
	if err != nil {
		return nil, err
	}
	return x.conclude(ctx, others)
}

// begin files the first outcomes. Most agents will end in a known minimum, so if a coarser grid gives the same
// optimum, the search moves there. The outcomes are then returned, to be listed beside what it finds.
func (x *exploration) begin(ctx context.Context, first []agent.Outcome) ([]agent.Outcome, error) {
	r, best := x.run, &first[0]
	coarse, exists := x.problem.Provisional()
	if exists && !r.search.model.UsesNodes && x.world == nil && best.Feasible() {
		task := r.task(best.Name, best.On(coarse))
		task.Near, task.Refined, task.Observe = true, true, nil
		task.MaxIterations = min(task.MaxIterations, x.settings.coarseningIterations)
		like, err := r.solve(ctx, task)
		if err != nil {
			return nil, err
		}
		if like.Feasible() {
			x.base.Trajectory, x.problem = x.base.On(coarse), coarse
			x.admit(like)
			x.optima[0].final, x.optima[0].climbed = best, true
			return first, nil
		}
	}
	for _, o := range first {
		x.admit(o)
	}
	return nil, x.climbEarly(ctx)
}

func (x *exploration) round(ctx context.Context) error {
	for _, s := range globalSources {
		if _, err := x.ask(ctx, s); err != nil {
			return err
		}
	}
	for improved := true; improved; {
		var err error
		if improved, err = x.askUntilImproved(ctx, localSources); err != nil {
			return err
		}
	}
	_, err := x.ask(ctx, randomSource)
	return err
}

func (x *exploration) askUntilImproved(ctx context.Context, sources []source) (bool, error) {
	for _, s := range sources {
		if improved, err := x.ask(ctx, s); improved || err != nil {
			return improved, err
		}
	}
	return false, nil
}

// ask follows the starts of a source, if it runs, and reports whether they have brought an improvement.
func (x *exploration) ask(ctx context.Context, s source) (improved bool, err error) {
	goesOn := func() bool { return ctx.Err() == nil && x.settings.affordable(&x.facts) > 0 }
	if !s.runs(x.settings, &x.facts) || !goesOn() || !x.run.uses(s.part) {
		return false, nil
	}
	before := x.facts.improvements
	starts, err := s.starts(ctx, x)
	for err == nil && len(starts) > 0 && goesOn() {
		var batch []start
		batch, starts = x.nextBatch(starts)
		if err = x.follow(ctx, batch); err == nil {
			err = x.climbEarly(ctx)
		}
	}
	return x.facts.improvements > before, err
}

// nextBatch splits off the starts to follow next.
func (x *exploration) nextBatch(starts []start) (batch, rest []start) {
	f, size := &x.facts, x.settings.batchSize
	if starts[0].Pace > 0 && f.quickestPath == 0 {
		size = x.settings.firstPaths
	}
	size = min(size, len(starts))
	batch = slices.DeleteFunc(starts[:size], func(s start) bool { return x.settings.pathIsTooSlow(f, s.Pace) })
	for _, s := range batch {
		if s.Pace > 0 && (f.quickestPath == 0 || s.Pace < f.quickestPath) {
			f.quickestPath = s.Pace
		}
	}
	return batch, starts[size:]
}

// name returns a name that no other agent has.
func (x *exploration) name(kind string) string {
	x.names[kind]++
	return fmt.Sprint(kind, " ", x.names[kind])
}

// follow runs an agent from each start.
func (x *exploration) follow(ctx context.Context, starts []start) error {
	r := x.run
	tasks, monitors := make([]agent.Task, len(starts)), make([]monitor, len(starts))
	for i, from := range starts {
		tasks[i] = r.task(from.Name, x.problem.At(from.Z))
		tasks[i].ExplicitOnly = x.facts.feasible() && !x.optima[0].Stiff
		if r.uses(ablation.Pruning) {
			monitors[i].attach(x, &tasks[i])
		}
	}
	outcomes, err := r.batch(ctx, len(starts), func(w *worker, i int) (agent.Outcome, error) {
		return x.followOne(ctx, w, tasks[i], starts[i])
	})
	if err != nil {
		return err
	}
	for _, o := range started(slices.Clone(outcomes)) {
		x.admit(o)
	}
	for i, o := range outcomes {
		if starts[i].perturbed {
			x.amplitude = x.amplitude.after(monitors[i].duplicate, o.Feasible())
		}
	}
	return nil
}

// followOne completes a start and solves from it. A random one whose dynamics blow up retreats toward the best minimum.
func (x *exploration) followOne(ctx context.Context, w *worker, task agent.Task, from start) (agent.Outcome, error) {
	for retreats := 0; ; retreats++ {
		if from.Weights != nil {
			x.run.complete(ctx, w, &task, from.Sketch)
		}
		o, err := x.run.solveOn(ctx, w, task)
		mayRetreat := from.perturbed && retreats < mostRetreats && x.facts.feasible()
		if err != nil || o.Iterations > 0 || !mayRetreat || ctx.Err() != nil {
			return o, err
		}
		from.Z = retreat(from.Trajectory, x.optima[0].Trajectory)
	}
}

// admit files an outcome among the optima, and brings the facts up to date.
func (x *exploration) admit(o agent.Outcome) {
	f := &x.facts
	f.agents, f.idleAgents = f.agents+1, f.idleAgents+1
	f.work, f.idleWork = f.work+o.Work, f.idleWork+o.Work
	if o.Status == agent.Abandoned {
		return
	}
	if o.Status == agent.Converged {
		f.slowestSuccess = max(f.slowestSuccess, o.Iterations)
	}
	noticeable := x.settings.noticeable * o.CostSize()
	if o.Feasible() && (!f.feasible() || o.Cost < f.costs[0]-noticeable) {
		f.improvements, f.idleAgents, f.idleWork = f.improvements+1, 0, 0
	}
	x.optima = x.optima.with(optimum{Outcome: o, signature: x.world.noteEnd(&o)}, x.run.scale, noticeable)
	f.costs = f.costs[:0]
	for _, known := range x.optima.feasible() {
		f.costs = append(f.costs, known.Cost)
	}
	f.failures, f.size, f.duration = len(x.optima)-len(f.costs), x.optima[0].CostSize(), x.optima[0].Duration()
}

// climbEarly takes the best minimum to the final grid while the search goes on, if it could not be listed otherwise,
// or if a deadline may leave no time later.
func (x *exploration) climbEarly(ctx context.Context) error {
	r := x.run
	if !x.facts.feasible() || ctx.Err() != nil || !r.problem.FixedStep && !r.Patient {
		return nil
	}
	return r.climb(ctx, x.optima, 1)
}

// conclude returns the feasible minima and the other outcomes given, or else the best failure.
func (x *exploration) conclude(ctx context.Context, others []agent.Outcome) ([]agent.Outcome, error) {
	r, feasible := x.run, x.optima.feasible()
	if len(feasible) == 0 {
		return r.conclude(ctx, []agent.Outcome{x.optima[0].Outcome})
	}
	if err := r.climb(ctx, feasible, x.settings.climbing); err != nil {
		return nil, err
	}
	outcomes := slices.Concat(others, feasible.results())
	Rank(outcomes)
	if !outcomes[0].Feasible() {
		return outcomes[:1], r.explainFailure(ctx, &outcomes[0])
	}
	return r.distinct(outcomes), nil
}

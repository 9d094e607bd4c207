package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/route"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// exploration is the state of one run of Explore.
type exploration struct {
	*Search
	random   *rand.Rand
	straight guess.Sketch
	// scene is nil where there is no world to search.
	scene *route.Scene
	// routes holds the ways on the scene's grid, shortest first.
	routes []route.Route

	// optima holds the distinct outcomes, best first.
	optima []optimum
	// tried counts the agents that started on each route, or ended there.
	tried map[route.Signature]int
	// visited holds the best iterate on each route that an agent passed through.
	visited []lead
	// finished holds the outcomes on the true grid, where the step is fixed.
	finished []scp.Outcome

	// agents counts those that have run, improvedAt is that count at the last improvement,
	// and typical is the most iterations that a converged agent took.
	agents, improvedAt, typical int
	// boldness sizes the perturbations. It grows while they keep leading to known optima.
	boldness float64
	names    map[string]int
}

// optimum is an outcome, and what has been done with it.
type optimum struct {
	scp.Outcome
	signature route.Signature
	done
}

// done is the work around an optimum that need not be repeated.
type done struct{ flipped, spliced, agreed, finished bool }

// Explore follows the given sketches as MultiStart does, and then looks for better
// routes, round by round, until the rounds stop paying.
func (s *Search) Explore(ctx context.Context, given []guess.Sketch) error {
	first, err := s.followGuesses(ctx, given)
	if err != nil {
		return err
	}
	if s.doomed || ctx.Err() != nil {
		return s.conclude(ctx, first)
	}
	x := &exploration{Search: s, random: rand.New(rand.NewPCG(s.Seed, 1)), straight: guess.Straight(s.problem, s.Duration()),
		tried: map[route.Signature]int{}, names: map[string]int{}, boldness: 1}
	rank(first)
	if first[0].Status == scp.Failed && first[0].Iterations == 0 && len(given) > 0 {
		return s.conclude(ctx, first) // every guess of the user's is outside a function's domain
	}
	if err := x.survey(&first[0]); err != nil {
		return err
	}
	x.admit(first)
	if err := x.finish(ctx, len(first)); err != nil {
		return err
	}
	for round := 0; ctx.Err() == nil && (round == 0 || x.worthAnotherRound(ctx, round)); round++ {
		if err := x.round(ctx, round); err != nil {
			return err
		}
	}
	return x.report(ctx)
}

// survey builds the scene, if there is a world with anything in it.
func (x *exploration) survey(reference *scp.Outcome) error {
	p := x.problem
	if len(p.Position) == 0 || len(p.World.Obstacles)+len(p.Landmarks) == 0 {
		return nil
	}
	z := reference.Z
	if !reference.Feasible() && !math.IsNaN(p.Ranges[p.Position[0]].Final) {
		z = x.straight.Z
	}
	return x.each(1, func(w *worker, _ int) error {
		x.scene = route.NewScene(x.evaluator(w), z)
		return nil
	})
}

// evaluator returns a worker's evaluator, bound to the problem.
func (x *exploration) evaluator(w *worker) *model.Evaluator {
	e := w.agent.NLP.Evaluator
	e.Bind(x.problem)
	copy(e.Scale, x.scale)
	return e
}

// round makes new agents from every source, and then works around the best.
func (x *exploration) round(ctx context.Context, round int) error {
	for _, source := range []struct {
		part  string
		leads func(context.Context, int) ([]lead, error)
	}{
		{ablation.Roadmap, x.roadmap},
		{ablation.Forward, x.forward},
		{ablation.Perturbation, x.perturbations},
		{ablation.Consensus, x.consensus},
		{ablation.Flips, x.flips},
		{ablation.Splices, x.splices},
		{ablation.Archive, x.revisits},
	} {
		if ctx.Err() != nil || !ablation.Uses(ctx, source.part) {
			continue
		}
		leads, err := source.leads(ctx, round)
		if err != nil {
			return err
		}
		for batch := range slices.Chunk(leads, batchSize) {
			if err := x.follow(ctx, batch); err != nil {
				return err
			}
			if err := x.finish(ctx, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

const (
	// batchSize is the number of agents between two looks at what is known.
	batchSize = 8
	// Patience is in agents: as a rule; where all have ended in one minimum; and where
	// besides there is no obstacle or angle, the usual causes of a second.
	usualPatience  = 24
	singlePatience = 8
	plainPatience  = 3
	// With a deadline the user has said how long the search may take, so it is this many
	// times more patient.
	deadlinePatience = 8
	// With several minima and no world to search, it has chance alone to find them by.
	blindPatience = 3
)

// worthAnotherRound decides whether to go on. A problem that has shown one minimum is done
// at once. Otherwise the search goes on until it has run, without an improvement, a number
// of agents that grows with the effort.
func (x *exploration) worthAnotherRound(ctx context.Context, round int) bool {
	patience := usualPatience * x.Effort
	switch single := x.oneMinimum(); {
	case single && x.scene == nil && !x.problem.Turns() && len(x.optima) == 1:
		patience = plainPatience * x.Effort
	case single && (x.scene == nil || len(x.optima) == 1):
		patience = singlePatience * x.Effort
	case hasDeadline(ctx):
		patience *= deadlinePatience
	case x.scene == nil && x.feasible() > 1 && !x.oneCost():
		patience *= blindPatience
	}
	return float64(x.agents-x.improvedAt) < patience && float64(round) < 2+2*patience
}

// oneMinimum reports whether every agent has ended feasible, at one cost. Trajectories of one
// cost are mirror images, or lie along a flat valley.
func (x *exploration) oneMinimum() bool { return x.feasible() == len(x.optima) && x.oneCost() }

func (x *exploration) oneCost() bool {
	best := x.optima[0].Cost
	return x.optima[x.feasible()-1].Cost-best <= noticeable*math.Abs(best)
}

// feasible returns how many of the optima are feasible. They come first.
func (x *exploration) feasible() int {
	n := slices.IndexFunc(x.optima, func(o optimum) bool { return !o.Feasible() })
	if n < 0 {
		return len(x.optima)
	}
	return n
}

// noticeable is the share of the cost below which a gain is not an improvement.
const noticeable = 1e-3

// admit files outcomes among the optima, and keeps the better of two that are the same.
func (x *exploration) admit(outcomes []scp.Outcome) {
	for _, o := range outcomes {
		if x.agents++; o.Status == scp.Abandoned {
			continue
		}
		if o.Status == scp.Converged {
			x.typical = max(x.typical, o.Iterations)
		}
		entry := optimum{Outcome: o}
		if x.scene != nil {
			entry.signature = x.scene.Signature(o.Instance, o.Z)
			x.tried[entry.signature]++
		}
		if o.Feasible() && (x.feasible() == 0 || o.Cost < x.optima[0].Cost-noticeable*math.Abs(o.Cost)) {
			x.improvedAt = x.agents
		}
		twin := slices.IndexFunc(x.optima, func(other optimum) bool {
			return other.Feasible() == o.Feasible() && other.signature == entry.signature && x.same(&other.Outcome, &o)
		})
		if twin >= 0 {
			old := x.optima[twin]
			if !o.Better(&old.Outcome) {
				continue
			}
			if x.optima = slices.Delete(x.optima, twin, twin+1); old.Cost-o.Cost <= noticeable*math.Abs(o.Cost) {
				entry.Name, entry.done = old.Name, old.done
			}
		}
		at := slices.IndexFunc(x.optima, func(other optimum) bool { return o.Better(&other.Outcome) })
		if at < 0 {
			at = len(x.optima)
		}
		x.optima = slices.Insert(x.optima, at, entry)
	}
}

// finish moves the best few optima to the true grid, where the step is fixed.
func (x *exploration) finish(ctx context.Context, count int) error {
	var coarse []scp.Outcome
	for i := 0; i < min(count, x.feasible()) && x.problem.FixedStep; i++ {
		if o := &x.optima[i]; !o.finished {
			o.finished, coarse = true, append(coarse, o.Outcome)
		}
	}
	if len(coarse) == 0 || ctx.Err() != nil {
		return nil
	}
	whole, err := x.toWholeSteps(ctx, coarse, hasDeadline(ctx) && !slices.ContainsFunc(x.finished, func(o scp.Outcome) bool { return o.Feasible() }))
	x.finished = append(x.finished, whole...)
	return err
}

// mostAlternatives limits the candidates of a result.
const mostAlternatives = 12

// report makes the feasible optima the result, or else the best failure.
func (x *exploration) report(ctx context.Context) error {
	if err := x.finish(ctx, 3); err != nil {
		return err
	}
	var outcomes []scp.Outcome
	if x.problem.FixedStep {
		rank(x.finished)
		for _, o := range x.finished {
			if o.Feasible() && !slices.ContainsFunc(outcomes, func(other scp.Outcome) bool { return x.same(&other, &o) }) {
				outcomes = append(outcomes, o)
			}
		}
	} else {
		for _, o := range x.optima[:x.feasible()] {
			outcomes = append(outcomes, o.Outcome)
		}
	}
	if len(outcomes) == 0 {
		return x.conclude(ctx, []scp.Outcome{x.optima[0].Outcome})
	}
	x.outcomes = append(x.outcomes, outcomes[:min(len(outcomes), mostAlternatives)]...)
	return nil
}

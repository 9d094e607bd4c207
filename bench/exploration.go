package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

var kinds = []scenes.Kind{scenes.Clutter, scenes.Forest}

// seeker is a way to look for the best route.
type seeker struct {
	name string
	// cores limits the cores. Zero means all.
	cores int
	seek  func(context.Context, scenes.Scene) (search, error)
}

// search is how a seeker did on one scene, in seconds.
type search struct {
	// reached is when it first had the best known cost, or +Inf.
	reached float64
	// stopped is when it ended, or NaN where it was stopped on reaching that cost.
	stopped float64
}

func exploration(ctx context.Context, c config) error {
	fatrop := c.peer("fatrop")
	defer fatrop.close()
	seekers := []seeker{{"explore", 0, c.explore(osscp.Builtin)}}
	if slices.Contains(backends(), osscp.OSQP) {
		seekers = append(seekers, seeker{"explore on OSQP", 0, c.explore(osscp.OSQP)})
	}
	seekers = append(seekers,
		seeker{"explore, one core", 1, c.explore(osscp.Builtin)},
		seeker{"osscp from three arcs, one core", 1, c.fromThreeArcs},
		seeker{"scp from random starts, one core", 1, c.randomStarts(scpFrom)},
		seeker{"Fatrop from random starts, one core", 1, c.randomStarts(fatrop.from)},
	)
	t, panels, err := c.compare(ctx, seekers)
	if err != nil {
		return err
	}
	picture, err := c.writeFigure("exploration", "Share of best known costs reached, against time",
		report.Figure{Title: "Finding the best route", Width: 900, Rows: [][]*report.Panel{panels}})
	if err != nil {
		return err
	}
	return c.writeBlock("exploration", picture, c.conditions(), t.String())
}

func (c config) conditions() string {
	return fmt.Sprintf("With %v for a scene, and seed %d:", c.budget, c.seed)
}

// compare runs the seekers on each kind of scene, and returns a table and a chart for each kind.
func (c config) compare(ctx context.Context, seekers []seeker) (table, []*report.Panel, error) {
	t, panels := table{{""}}, []*report.Panel{}
	for _, s := range seekers {
		t.add(s.name)
	}
	for _, kind := range kinds {
		all, err := c.loadScenes(kind)
		if err != nil {
			return nil, nil, err
		}
		t[0] = append(t[0], fmt.Sprintf("Best reached, of %d %s scenes", len(all), kind.Name), "Median time to it")
		if runsToItsEnd(kind) {
			t[0] = append(t[0], "Median time to stop")
		}
		var curves []curve
		for i, s := range seekers {
			reached, stopped, err := s.run(ctx, all)
			if err != nil {
				return nil, nil, err
			}
			hits := slices.DeleteFunc(slices.Clone(reached), func(t float64) bool { return !finite(t) })
			progress("%s, %s: %d of %d", kind.Name, s.name, len(hits), len(all))
			t[i+1] = append(t[i+1], fmt.Sprint(len(hits)), formatSeconds(median(reached)))
			if runsToItsEnd(kind) {
				t[i+1] = append(t[i+1], formatSeconds(median(stopped)))
			}
			curves = append(curves, curve{s.name, hits})
		}
		panels = append(panels, shareChart(kind.Name, "best known cost reached, % of scenes", len(all), c.budget.Seconds(), curves))
	}
	return t, panels, nil
}

// runsToItsEnd reports whether a solve goes on after it has the best known cost, to show
// when it stops by itself. In forests that would take most of the benchmark's time.
func runsToItsEnd(kind scenes.Kind) bool { return kind == scenes.Clutter }

func (s seeker) run(ctx context.Context, all []scenes.Scene) (reached, stopped []float64, err error) {
	defer useCores(s.cores)()
	for _, scene := range all {
		found, err := s.seek(ctx, scene)
		if err != nil {
			return nil, nil, fmt.Errorf("%s on %s: %w", s.name, scene.Name, err)
		}
		reached, stopped = append(reached, found.reached), append(stopped, found.stopped)
	}
	return reached, stopped, nil
}

func (c config) explore(backend osscp.Backend) func(context.Context, scenes.Scene) (search, error) {
	return func(ctx context.Context, scene scenes.Scene) (search, error) {
		return watch(ctx, scene, osscp.Options{Method: osscp.Explore, Backend: backend, Seed: c.seed}, c.budget)
	}
}

// fromThreeArcs runs OS-SCP from the paper's guesses: over, straight and under.
func (c config) fromThreeArcs(ctx context.Context, scene scenes.Scene) (search, error) {
	p := *scene.Problem
	for i, name := range []string{"over", "straight", "under"} {
		guess := scenes.Guess(scene.Curve(float64(1-i) * scene.Kind.HalfWidth))
		guess.Name = name
		p.Guesses = append(p.Guesses, guess)
	}
	scene.Problem = &p
	return watch(ctx, scene, osscp.Options{Method: osscp.OSSCP, Backend: osscp.Builtin}, c.budget)
}

// watch solves a scene, and notes when it first reports a trajectory of the best
// known cost. That trajectory is checked again, outside the timed solve.
func watch(ctx context.Context, scene scenes.Scene, options osscp.Options, limit time.Duration) (search, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	found := search{reached: math.Inf(1), stopped: math.NaN()}
	var best osscp.Trajectory
	note := func(cost float64, t osscp.Trajectory, elapsed time.Duration) {
		if !finite(found.reached) && elapsed <= limit && scene.Best.ReachedBy(cost) {
			found.reached, best = elapsed.Seconds(), t
			if !runsToItsEnd(scene.Kind) {
				stop()
			}
		}
	}
	options.Deadline = limit
	options.Progress = func(it osscp.Iterate) {
		if it.Improved {
			note(it.Cost, it.Trajectory, it.Elapsed)
		}
	}
	r, err := osscp.Solve(running, scene.Problem, options)
	if err := errors.Join(err, ctx.Err()); err != nil {
		return found, err
	}
	if r.Status != osscp.Canceled {
		found.stopped = r.Elapsed.Seconds()
	}
	if r.Feasible {
		note(r.Cost, r.Trajectory, r.Elapsed)
	}
	if !finite(found.reached) {
		return found, nil
	}
	verdict, err := scene.Problem.Check(ctx, best)
	if err == nil && (!verdict.Feasible || !scene.Best.ReachedBy(verdict.Cost)) {
		err = fmt.Errorf("a false success: %+v", verdict)
	}
	return found, err
}

// localSolver solves a problem from one guess, within a limit.
type localSolver func(context.Context, *osscp.Problem, osscp.Trajectory, time.Duration) (attempt, error)

func scpFrom(ctx context.Context, p *osscp.Problem, guess osscp.Trajectory, limit time.Duration) (attempt, error) {
	started := *p
	started.Guesses = []osscp.Guess{scenes.Guess(guess)}
	return solveLocally(ctx, &started, osscp.Builtin, limit)
}

func (p *peer) from(ctx context.Context, problem *osscp.Problem, guess osscp.Trajectory, limit time.Duration) (attempt, error) {
	// Passing the request and the reply must not use up the solver's time.
	const passage = 50 * time.Millisecond
	return p.solve(ctx, problem, guess, 1, limit+passage)
}

// randomStarts tries random curves, the same for every solver, until one leads to the
// best known cost or the budget is spent. Only the solves count, not their set-up.
func (c config) randomStarts(local localSolver) func(context.Context, scenes.Scene) (search, error) {
	return func(ctx context.Context, scene scenes.Scene) (search, error) {
		found, random := search{reached: math.Inf(1), stopped: math.NaN()}, rand.New(rand.NewPCG(c.seed, 1))
		for spent := time.Duration(0); spent < c.budget; {
			a, err := local(ctx, scene.Problem, scene.RandomCurve(random), c.budget-spent)
			if err != nil {
				return found, err
			}
			spent += time.Duration(a.seconds * float64(time.Second))
			if spent <= c.budget && a.Feasible && scene.Best.ReachedBy(a.Cost) {
				found.reached = spent.Seconds()
				break
			}
		}
		return found, nil
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

var kinds = []scenes.Kind{scenes.Clutter, scenes.Forest}

// seeker is a way to look for the best route.
type seeker struct {
	name string
	// cores limits the cores. Zero means all.
	cores int
	seek  func(context.Context, trial) (search, error)
}

// trial is a scene and the time for it.
type trial struct {
	scenes.Scene
	budget time.Duration
	// toItsEnd lets a solve go on after it has the best known cost, to show when it
	// stops by itself.
	toItsEnd bool
}

// search is how a seeker did on one scene, in seconds.
type search struct {
	// reached is when it first had the best known cost, or +Inf.
	reached float64
	// stopped is when it ended, or NaN where it was not left to end by itself.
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
		seeker{"osscp from three arcs, one core", 1, fromThreeArcs},
		seeker{"scp from random starts, one core", 1, c.randomStarts(scpFrom)},
		seeker{"Fatrop from random starts, one core", 1, c.randomStarts(fatrop.from)},
	)
	t, panels, err := c.compare(ctx, seekers, scenes.Clutter.Count)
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
// Only the first few clutter scenes run to their end; forests would take too long.
func (c config) compare(ctx context.Context, seekers []seeker, few int) (table, []*report.Panel, error) {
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
		ended := 0
		if kind == scenes.Clutter {
			ended = min(few, len(all))
			t[0] = append(t[0], fmt.Sprintf("Median time to stop, on %d", ended))
		}
		var curves []curve
		for i, s := range seekers {
			reached, stopped, err := s.run(ctx, all, c.budget, ended)
			if err != nil {
				return nil, nil, err
			}
			hits := slices.DeleteFunc(slices.Clone(reached), func(t float64) bool { return !num.Finite(t) })
			progress("%s, %s: %d of %d", kind.Name, s.name, len(hits), len(all))
			t[i+1] = append(t[i+1], fmt.Sprint(len(hits)), formatSeconds(median(reached)))
			if ended > 0 {
				t[i+1] = append(t[i+1], formatSeconds(median(stopped[:ended])))
			}
			curves = append(curves, curve{s.name, hits})
		}
		panels = append(panels, shareChart(kind.Name, "best known cost reached, % of scenes", len(all),
			c.budget.Seconds(), curves))
	}
	return t, panels, nil
}

func (s seeker) run(ctx context.Context, all []scenes.Scene, budget time.Duration,
	ended int) (reached, stopped []float64, err error) {
	defer useCores(s.cores)()
	for i, scene := range all {
		found, err := s.seek(ctx, trial{scene, budget, i < ended})
		if err != nil {
			return nil, nil, fmt.Errorf("%s on %s: %w", s.name, scene.Name, err)
		}
		reached, stopped = append(reached, found.reached), append(stopped, found.stopped)
	}
	return reached, stopped, nil
}

func (c config) explore(backend osscp.Backend) func(context.Context, trial) (search, error) {
	return func(ctx context.Context, scene trial) (search, error) {
		return watch(ctx, scene, osscp.Options{Method: osscp.Explore, Backend: backend, Seed: c.seed})
	}
}

// fromThreeArcs runs OS-SCP from the paper's guesses: over, straight and under.
func fromThreeArcs(ctx context.Context, scene trial) (search, error) {
	p := *scene.Problem
	for i, name := range []string{"over", "straight", "under"} {
		guess := scenes.Guess(scene.Curve(float64(1-i) * scene.Kind.HalfWidth))
		guess.Name = name
		p.Guesses = append(p.Guesses, guess)
	}
	scene.Problem = &p
	return watch(ctx, scene, osscp.Options{Method: osscp.OSSCP, Backend: osscp.Builtin})
}

// watch solves a scene, and notes when it first reports a trajectory of the best
// known cost. That trajectory is checked again, outside the timed solve.
func watch(ctx context.Context, scene trial, options osscp.Options) (search, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	found := search{reached: math.Inf(1), stopped: math.NaN()}
	var best osscp.Trajectory
	note := func(cost float64, t osscp.Trajectory, elapsed time.Duration) {
		if !num.Finite(found.reached) && elapsed <= scene.budget && scene.Best.ReachedBy(cost) {
			found.reached, best = elapsed.Seconds(), t
			if !scene.toItsEnd {
				stop()
			}
		}
	}
	// A deadline also makes Explore search for longer, so clutter shows it without one.
	if scene.Kind == scenes.Forest {
		options.Deadline = scene.budget
	}
	options.Progress = func(it osscp.Iterate) {
		if it.Improved {
			note(it.Cost, it.Trajectory, it.Elapsed)
		}
	}
	r, err := osscp.Solve(running, scene.Problem, options)
	if err := errors.Join(err, ctx.Err()); err != nil {
		return found, err
	}
	if scene.toItsEnd {
		found.stopped = r.Elapsed.Seconds()
	}
	if r.Feasible {
		note(r.Cost, r.Trajectory, r.Elapsed)
	}
	if !num.Finite(found.reached) {
		return found, nil
	}
	verdict, err := scene.Problem.Check(ctx, best)
	if err == nil && (!verdict.Feasible || !scene.Best.ReachedBy(verdict.Cost)) {
		err = fmt.Errorf("a false success: %+v", verdict)
	}
	return found, err
}

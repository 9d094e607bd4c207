package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp"
)

// A loop follows its plan for a hundredth of the first plan's duration in each tick, and disturbs each
// state by a thousandth of its range there. After an episode it returns to its start, untimed.
const (
	tickShare, disturbance = 0.01, 1e-3
	episodeTicks, episodes = 40, 10
)

var loopModels = []string{"terrain", "quadrotor", "mars-landing", "cart-pole", "overtaking"}

// episode is a run of a loop: the plan before it, and the initial state of each tick.
type episode struct {
	first  osscp.Trajectory
	starts []map[string]float64
}

// replans holds the time of each replan, in seconds, and counts those that passed the check.
type replans struct {
	seconds  []float64
	feasible int
}

func (r *replans) add(seconds float64, feasible bool) {
	r.seconds = append(r.seconds, seconds)
	if feasible {
		r.feasible++
	}
}

func (r replans) percentile(percent int) float64 {
	return slices.Sorted(slices.Values(r.seconds))[(len(r.seconds)-1)*percent/100]
}

func (r replans) cells() []string {
	return []string{formatSeconds(r.percentile(50)), formatSeconds(r.percentile(99)),
		fmt.Sprintf("%d of %d", r.feasible, len(r.seconds))}
}

// runLoop closes the loop on a planner with the default method. A time covers the setters, Shift and Solve.
func runLoop(ctx context.Context, p *osscp.Problem, backend osscp.Backend) (timed replans, all []episode, _ error) {
	noise := rand.New(rand.NewPCG(1, 0))
	for range episodes {
		run, err := runEpisode(ctx, p, backend, noise, &timed)
		if err != nil {
			return timed, nil, fmt.Errorf("%s: %w", p.Name, err)
		}
		all = append(all, run)
	}
	return timed, all, nil
}

func runEpisode(ctx context.Context, p *osscp.Problem, backend osscp.Backend, noise *rand.Rand,
	timed *replans) (run episode, _ error) {
	planner, err := osscp.NewPlanner(p, osscp.Options{Backend: backend})
	if err != nil {
		return run, err
	}
	defer planner.Close()
	plan, err := planner.Solve(ctx)
	if err != nil {
		return run, err
	}
	run.first = plan.Trajectory
	for tick := tickShare * plan.Duration; len(run.starts) < episodeTicks; {
		at, err := p.Sample(plan.Trajectory, []float64{tick})
		if err != nil {
			return run, err
		}
		state := map[string]float64{}
		for i, s := range run.first.States {
			state[s.Name] = at.States[i].Values[0] +
				disturbance*noise.NormFloat64()*(slices.Max(s.Values)-slices.Min(s.Values))
		}
		run.starts = append(run.starts, state)
		start := time.Now()
		for name, value := range state {
			err = errors.Join(err, planner.SetInitial(name, value))
		}
		if err = errors.Join(err, planner.Shift(tick)); err == nil {
			plan, err = planner.Solve(ctx)
		}
		if err := errors.Join(err, ctx.Err()); err != nil {
			return run, err
		}
		timed.add(time.Since(start).Seconds(), plan.Feasible)
	}
	return run, nil
}

func (c config) loopProblems() ([]*osscp.Problem, error) {
	if len(c.only) == 0 {
		c.only = loopModels
	}
	all, err := c.models()
	for _, p := range all {
		p.Guesses = nil
	}
	return all, err
}

// replanning times the loops as their files state them.
func replanning(ctx context.Context, c config) error {
	all, err := c.loopProblems()
	if err != nil {
		return err
	}
	t := table{{"Loop", "Back end", "Median", "99th percentile", "Feasible", "99th percentile over median", "Longest"}}
	for _, p := range all {
		for _, backend := range c.backends() {
			timed, _, err := runLoop(ctx, p, backend)
			if err != nil {
				return err
			}
			t.add(slices.Concat([]string{p.Name, backendName(backend)}, timed.cells(),
				[]string{formatRatio(timed.percentile(99) / timed.percentile(50)),
					formatSeconds(timed.percentile(100))})...)
		}
	}
	return c.writeBlock("replanning", t.String())
}

// raceRealTime gives acados the initial states of our loops, at the nodes only on both sides.
func raceRealTime(ctx context.Context, c config) error {
	all, err := c.loopProblems()
	if err != nil {
		return err
	}
	probe, acados := c.peer("rollout"), c.peer("acados-rti")
	defer probe.close()
	defer acados.close()
	t := table{{"Loop", "builtin: median", "99th percentile", "Feasible", "acados: median", "99th percentile",
		"Feasible", "acados's median over ours"}}
	for _, p := range all {
		next, err := probe.layCourse(ctx, p)
		if err != nil {
			return err
		}
		ours, runs, err := runLoop(ctx, next.problem, osscp.Builtin)
		if err != nil {
			return err
		}
		theirs, err := acados.bestLoop(ctx, next, runs)
		if err != nil {
			return err
		}
		row := []string{missing, missing, "no settings hold the loop", missing}
		if theirs.seconds != nil {
			row = append(theirs.cells(), formatRatio(theirs.percentile(50)/ours.percentile(50)))
		}
		t.add(slices.Concat([]string{p.Name}, ours.cells(), row)...)
	}
	return c.writeBlock("real-time", t.String())
}

// acadosChoices is the number of settings in bench/python/with_acados.py.
const acadosChoices = 8

// bestLoop returns the real-time iterations of the settings with the lowest median, of those whose QPs
// are solved in at least nine ticks of ten.
func (p *peer) bestLoop(ctx context.Context, c course, runs []episode) (best replans, _ error) {
	stated, err := state(c.problem)
	if err != nil {
		return best, err
	}
	for choice := range acadosChoices {
		var timed replans
		var plans []reply
		for _, run := range runs {
			r := request{Solver: p.solver, Substeps: c.substeps, Problem: stated, Guess: sampled(run.first),
				Starts: run.starts, Choice: choice}
			answer, err := p.ask(ctx, r, setupLimit)
			if err != nil {
				return best, err
			}
			plans = append(plans, answer.Plans...)
		}
		solved := 0
		for i, plan := range plans {
			feasible, err := passes(ctx, *c.problem, runs[i/episodeTicks].starts[i%episodeTicks], plan.samples)
			if err != nil {
				return best, err
			}
			timed.add(plan.Seconds, feasible)
			if plan.Status == string(osscp.Converged) {
				solved++
			}
		}
		if 10*solved >= 9*len(plans) && (best.seconds == nil || timed.percentile(50) < best.percentile(50)) {
			best = timed
		}
	}
	return best, nil
}

// passes checks a peer's plan from an initial state.
func passes(ctx context.Context, p osscp.Problem, start map[string]float64, plan samples) (bool, error) {
	if plan.Values == nil || plan.Duration <= 0 {
		return false, nil
	}
	p.States = slices.Clone(p.States)
	for i := range p.States {
		p.States[i].Initial = osscp.Num(start[p.States[i].Name])
	}
	verdict, err := p.Check(ctx, plan.trajectory(&p))
	return verdict.Feasible, err
}

package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

const (
	// raceLimit ends a local solve, ours or a peer's.
	raceLimit = 20 * time.Second
	// mostSubsteps limits the RK4 substeps that a peer is given.
	mostSubsteps = 8
)

// course is a problem with one guess, enforced at the nodes.
type course struct {
	name    string
	problem *osscp.Problem
	// guess is the complete trajectory from which SCP starts.
	guess osscp.Trajectory
}

// runner is a solver in a race. Its prepare returns a function that solves a course once.
type runner struct {
	name    string
	ours    bool
	prepare func(context.Context, course) (func() (attempt, error), error)
}

// standings holds an attempt, with median times, for each course and each runner.
type standings struct {
	courses  []course
	runners  []runner
	attempts [][]attempt
}

func race(ctx context.Context, c config) error {
	courses, err := exampleCourses(ctx, "obstacles", "terrain", "brachistochrone", "goddard", "quadrotor", "mars-landing")
	if err != nil {
		return err
	}
	clutter, err := c.loadScenes(scenes.Clutter)
	if err != nil {
		return err
	}
	for _, scene := range clutter[:min(10, len(clutter))] {
		next, err := newCourse(ctx, scene.Name, *scene.Problem)
		if err != nil {
			return err
		}
		courses = append(courses, next)
	}
	ipopt, fatrop := c.peer("ipopt"), c.peer("fatrop")
	defer ipopt.close()
	defer fatrop.close()
	s, err := runRace(ctx, courses, append(ourRunners(), ipopt.runner("IPOPT"), fatrop.runner("Fatrop")), c.repeats)
	if err != nil {
		return err
	}
	picture, err := c.writeFigure("race", "Time of one local solve, by solver", s.figure())
	if err != nil {
		return err
	}
	return c.writeBlock("race", s.ratios().String(), picture, s.details(false).String(), s.totals().String())
}

func raceOpenSCvx(ctx context.Context, c config) error {
	var courses []course
	for _, name := range []string{"brachistochrone", "rendezvous"} {
		p, err := example(name)
		if err != nil {
			return err
		}
		// With a linear hold, OpenSCvx 0.5.2 interpolates past the next node's control,
		// and its answers fail the check.
		p.Time.Hold = osscp.ZeroHold
		next, err := newCourse(ctx, name, *p)
		if err != nil {
			return err
		}
		courses = append(courses, next)
	}
	openscvx := c.peer("openscvx")
	defer openscvx.close()
	s, err := runRace(ctx, limited(c, courses), append(ourRunners(), openscvx.runner("OpenSCvx")), min(c.repeats, 3))
	if err != nil {
		return err
	}
	return c.writeBlock("openscvx", s.details(true).String())
}

// example returns a built-in problem, resolved.
func example(name string) (*osscp.Problem, error) {
	file, err := problems.Example(name)
	if err != nil {
		return nil, err
	}
	return file.Problem.Resolve()
}

// exampleCourses returns a course for each guess of each problem, or for the default guess.
func exampleCourses(ctx context.Context, names ...string) ([]course, error) {
	var courses []course
	for _, name := range names {
		p, err := example(name)
		if err != nil {
			return nil, err
		}
		for i := range max(1, len(p.Guesses)) {
			label, single := name, *p
			if len(p.Guesses) > 0 {
				label, single.Guesses = name+", "+p.Guesses[i].Name, p.Guesses[i:i+1]
			}
			next, err := newCourse(ctx, label, single)
			if err != nil {
				return nil, err
			}
			courses = append(courses, next)
		}
	}
	return courses, nil
}

// newCourse finds the trajectory from which SCP starts, so that the peers can start there too.
func newCourse(ctx context.Context, name string, p osscp.Problem) (course, error) {
	p.NodesOnly = true
	r, err := solve(ctx, &p, osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin, MaxIterations: 1, Record: true})
	if err != nil {
		return course{}, fmt.Errorf("%s: %w", name, err)
	}
	if len(r.Candidates) != 1 || len(r.History) == 0 || r.History[0].Iteration != 0 {
		return course{}, fmt.Errorf("%s: SCP did not record exactly one guess", name)
	}
	return course{name, &p, r.History[0].Trajectory}, nil
}

// backends lists the linked back ends, the builtin one first.
func backends() []osscp.Backend { return slices.Sorted(slices.Values(osscp.Backends())) }

func backendName(backend osscp.Backend) string {
	if backend == osscp.OSQP {
		return "OSQP"
	}
	return string(backend)
}

func ourRunners() []runner {
	var runners []runner
	for _, backend := range backends() {
		runners = append(runners, runner{name: backendName(backend), ours: true,
			prepare: func(ctx context.Context, c course) (func() (attempt, error), error) {
				return func() (attempt, error) { return solveLocally(ctx, c.problem, backend, raceLimit) }, nil
			}})
	}
	return runners
}

// solveLocally runs SCP on one worker.
func solveLocally(ctx context.Context, p *osscp.Problem, backend osscp.Backend, limit time.Duration) (attempt, error) {
	r, err := solve(ctx, p, osscp.Options{Method: osscp.SCP, Backend: backend, Workers: 1, Deadline: limit})
	if err != nil {
		return attempt{}, err
	}
	verdict, err := p.Check(ctx, r.Trajectory)
	return attempt{verdict, string(r.Status), r.Iterations, r.Setup.Seconds(), (r.Elapsed - r.Setup).Seconds()}, err
}

// runner gives the peer the fewest RK4 substeps with which its answer passes the check.
func (p *peer) runner(name string) runner {
	return runner{name: name, prepare: func(ctx context.Context, c course) (func() (attempt, error), error) {
		substeps := 1
		once := func() (attempt, error) { return p.solve(ctx, c.problem, c.guess, substeps, raceLimit) }
		// OpenSCvx has an adaptive integrator of its own.
		for ; p.solver != "openscvx" && c.problem.Time.Integrator != osscp.Euler && substeps < mostSubsteps; substeps *= 2 {
			a, err := once()
			if err != nil || a.status != string(osscp.Converged) || !slices.ContainsFunc(a.Violations, isDefect) {
				return once, err
			}
		}
		return once, nil
	}}
}

func isDefect(v osscp.Violation) bool { return strings.HasPrefix(v.Name, "dynamics") }

func runRace(ctx context.Context, courses []course, runners []runner, repeats int) (standings, error) {
	defer useCores(1)()
	s := standings{courses: courses, runners: runners}
	for _, c := range courses {
		progress("%s", c.name)
		attempts, err := runCourse(ctx, c, runners, repeats)
		if err != nil {
			return s, fmt.Errorf("%s: %w", c.name, err)
		}
		s.attempts = append(s.attempts, attempts)
	}
	return s, nil
}

// runCourse lets the runners take turns, so that a drift in the machine's speed meets
// them all. Each first solve is a warm-up. A solve that ran out of time is not repeated.
func runCourse(ctx context.Context, c course, runners []runner, repeats int) ([]attempt, error) {
	solvers, attempts := make([]func() (attempt, error), len(runners)), make([]attempt, len(runners))
	var err error
	for i, r := range runners {
		if solvers[i], err = r.prepare(ctx, c); err != nil {
			return nil, err
		}
		if attempts[i], err = solvers[i](); err != nil {
			return nil, err
		}
	}
	setups, times := make([][]float64, len(runners)), make([][]float64, len(runners))
	for range repeats {
		for i, once := range solvers {
			if !attempts[i].outOfTime() {
				if attempts[i], err = once(); err != nil {
					return nil, err
				}
			}
			setups[i], times[i] = append(setups[i], attempts[i].setup), append(times[i], attempts[i].seconds)
		}
	}
	for i := range attempts {
		attempts[i].setup, attempts[i].seconds = median(setups[i]), median(times[i])
	}
	return attempts, nil
}

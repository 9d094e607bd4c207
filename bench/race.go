package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

const (
	// raceLimit ends a local solve, ours or a peer's.
	raceLimit = 5 * time.Second
	// mostSubsteps limits the RK4 substeps that a peer is given.
	mostSubsteps = 8
)

// course is a problem with one guess, enforced at the nodes.
type course struct {
	name    string
	problem *osscp.Problem
	// guess is the complete trajectory from which SCP starts.
	guess osscp.Trajectory
	// substeps is the number of RK4 substeps that the peers take.
	substeps int
}

// runner is a solver in a race.
type runner struct {
	name  string
	ours  bool
	solve func(context.Context, course) (attempt, error)
}

// standings holds an attempt, with median times, for each course and each runner.
type standings struct {
	courses  []course
	runners  []runner
	attempts [][]attempt
}

func race(ctx context.Context, c config) error {
	all, err := c.models()
	if err != nil {
		return err
	}
	probe := c.peer("rollout")
	defer probe.close()
	var courses []course
	for _, p := range all {
		next, err := probe.layCourse(ctx, p)
		if err != nil {
			return err
		}
		courses = append(courses, next)
	}
	ipopt, fatrop, acados := c.peer("ipopt"), c.peer("fatrop"), c.peer("acados")
	defer ipopt.close()
	defer fatrop.close()
	defer acados.close()
	s, err := runRace(ctx, courses, append(c.ourRunners(), ipopt.runner("IPOPT"), fatrop.runner("Fatrop"),
		acados.runner("acados")), c.repeats)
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
	s, err := runRace(ctx, limited(c, courses), append(c.ourRunners(), openscvx.runner("OpenSCvx")), min(c.repeats, 3))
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

// newCourse finds the trajectory from which SCP starts, so that the peers can start there too.
func newCourse(ctx context.Context, name string, p osscp.Problem) (course, error) {
	p.NodesOnly = true
	r, err := solve(ctx, &p, osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin, MaxIterations: 1, Record: true})
	if err != nil {
		return course{}, fmt.Errorf("%s: %w", name, err)
	}
	if len(r.History) == 0 || r.History[0].Iteration != 0 {
		return course{}, fmt.Errorf("%s: SCP did not record its guess", name)
	}
	return course{name, &p, r.History[0].Trajectory, 1}, nil
}

// backends lists the linked back ends, the builtin one first.
func backends() []osscp.Backend { return slices.Sorted(slices.Values(osscp.Backends())) }

// backends applies --backend.
func (c config) backends() []osscp.Backend {
	if c.backend != "" {
		return []osscp.Backend{osscp.Backend(c.backend)}
	}
	return backends()
}

func backendName(backend osscp.Backend) string {
	if backend == osscp.OSQP {
		return "OSQP"
	}
	return string(backend)
}

func (c config) ourRunners() []runner {
	var runners []runner
	for _, backend := range c.backends() {
		runners = append(runners, runner{name: backendName(backend), ours: true,
			solve: func(ctx context.Context, c course) (attempt, error) {
				return solveLocally(ctx, c.problem, backend, raceLimit)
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

func (p *peer) runner(name string) runner {
	return runner{name: name, solve: func(ctx context.Context, c course) (attempt, error) {
		return p.solve(ctx, c.problem, c.guess, c.substeps, raceLimit)
	}}
}

// layCourse is newCourse, with the fewest RK4 substeps with which a rollout of our answer obeys the dynamics.
func (p *peer) layCourse(ctx context.Context, problem *osscp.Problem) (course, error) {
	c, err := newCourse(ctx, problem.Name, *problem)
	if err != nil {
		return c, err
	}
	r, err := solve(ctx, c.problem, osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin})
	if err != nil {
		return c, err
	}
	for ; c.substeps < mostSubsteps; c.substeps++ {
		a, err := p.solve(ctx, c.problem, r.Trajectory, c.substeps, raceLimit)
		if err != nil || num.Finite(a.Cost) && !slices.ContainsFunc(a.Violations, isDefect) {
			return c, err
		}
	}
	return c, nil
}

func isDefect(v osscp.Violation) bool { return strings.HasPrefix(v.Name, "dynamics") }

func runRace(ctx context.Context, courses []course, runners []runner, repeats int) (standings, error) {
	defer useCores(1)()
	s := standings{courses: courses, runners: runners}
	for _, c := range courses {
		attempts, err := runCourse(ctx, c, runners, repeats)
		if err != nil {
			return s, fmt.Errorf("%s: %w", c.name, err)
		}
		progress("%s, %d substeps: %v", c.name, c.substeps, attempts)
		s.attempts = append(s.attempts, attempts)
	}
	return s, nil
}

// runCourse lets the runners take turns, so that a drift in the machine's speed meets
// them all. Each first solve is a warm-up. A solve that failed is not repeated.
func runCourse(ctx context.Context, c course, runners []runner, repeats int) ([]attempt, error) {
	attempts := make([]attempt, len(runners))
	var err error
	for i, r := range runners {
		if attempts[i], err = r.solve(ctx, c); err != nil {
			return nil, err
		}
	}
	setups, times := make([][]float64, len(runners)), make([][]float64, len(runners))
	for range repeats {
		for i, r := range runners {
			if attempts[i].Feasible && attempts[i].converged() {
				if attempts[i], err = r.solve(ctx, c); err != nil {
					return nil, err
				}
			}
			setups[i] = append(setups[i], attempts[i].setup)
			times[i] = append(times[i], attempts[i].seconds)
		}
	}
	for i := range attempts {
		attempts[i].setup, attempts[i].seconds = median(setups[i]), median(times[i])
	}
	return attempts, nil
}

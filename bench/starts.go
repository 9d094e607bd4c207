package main

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/osscp"
)

// localSolver solves a problem from one guess, within a limit.
type localSolver func(context.Context, *osscp.Problem, osscp.Trajectory, time.Duration) (attempt, error)

func scpFrom(ctx context.Context, p *osscp.Problem, guess osscp.Trajectory, limit time.Duration) (attempt, error) {
	started := *p
	started.Guesses = []osscp.Guess{scenes.Guess(guess)}
	return solveLocally(ctx, &started, osscp.Builtin, limit)
}

func (p *peer) from(ctx context.Context, problem *osscp.Problem, guess osscp.Trajectory,
	limit time.Duration) (attempt, error) {
	// Passing the request and the reply must not use up the solver's time.
	const passage = 50 * time.Millisecond
	return p.solve(ctx, problem, guess, 1, limit+passage)
}

// randomStarts tries random curves, the same for every solver, until one leads to the
// best known cost or the budget is spent. Only the solves count, not their set-up.
func (c config) randomStarts(local localSolver) func(context.Context, trial) (search, error) {
	return func(ctx context.Context, scene trial) (search, error) {
		found := search{reached: math.Inf(1), stopped: math.NaN()}
		random := rand.New(rand.NewPCG(c.seed, 1))
		for spent := time.Duration(0); spent < scene.budget; {
			a, err := local(ctx, scene.Problem, scene.RandomCurve(random), scene.budget-spent)
			if err != nil {
				return found, err
			}
			spent += time.Duration(a.seconds * float64(time.Second))
			if spent <= scene.budget && a.Feasible && scene.Best.ReachedBy(a.Cost) {
				found.reached = spent.Seconds()
				break
			}
		}
		return found, nil
	}
}

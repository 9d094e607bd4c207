package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// firstSolves is where the first guesses have led.
type firstSolves struct {
	// outcomes is ranked.
	outcomes []agent.Outcome
	// base is the made-up sketch that did best.
	base guess.Sketch
}

// madeUp returns the sketch to start from where the user gives none.
func (r *run) madeUp(p *ocp.Instance) (sketch guess.Sketch, err error) {
	err = r.alone(func(w *worker) {
		n := w.bind(p, nil)
		sketch = guess.MadeUp(p, n, w.agent.Scales)
		guess.Tie(n, sketch)
	})
	return sketch, err
}

// giveUp makes a sketch the result, where there is no time to do more than check it.
func (r *run) giveUp(ctx context.Context, sketch guess.Sketch) ([]agent.Outcome, error) {
	o, err := r.solve(ctx, r.task(sketch.Name, sketch.Trajectory))
	return []agent.Outcome{o}, err
}

// chooseScale takes the agents' first scale from a trajectory, and tests whether its ends rule out a solution.
func (r *run) chooseScale(t ocp.Trajectory) error {
	return r.alone(func(w *worker) {
		n, z := w.bind(t.Instance, nil), slices.Clone(t.Z)
		t.Instance.Project(z, true)
		w.agent.Scales.Choose(z, n.Scale)
		r.scale, r.hopeless = slices.Clone(n.Scale), w.agent.Checker.Hopeless(t.Instance.At(z))
	})
}

// bent returns a copy of a made-up sketch that is slightly bent, unless there is no time to solve from it.
func (r *run) bent(ctx context.Context, sketch guess.Sketch) guess.Sketch {
	sketch = sketch.Clone(sketch.Name)
	random := rand.New(rand.NewPCG(0, 0))
	for j := 0; j < r.problem.NZ && ctx.Err() == nil; j++ {
		if sketch.Weights[j] != guess.Exact {
			guess.Bend(sketch.Trajectory, j, r.settings.firstBend*r.scale[j], 2, random)
		}
	}
	return sketch
}

// followGuesses solves from the user's sketches, or from made-up ones if there are none.
func (r *run) followGuesses(ctx context.Context, madeUp guess.Sketch, given []guess.Sketch) (firstSolves, error) {
	if len(given) == 0 {
		return r.followMadeUp(ctx, madeUp)
	}
	if err := r.chooseScale(given[0].Trajectory); err != nil {
		return firstSolves{}, err
	}
	outcomes, err := r.followEach(ctx, given)
	Rank(outcomes)
	return firstSolves{outcomes, madeUp}, err
}

func (r *run) followEach(ctx context.Context, sketches []guess.Sketch) ([]agent.Outcome, error) {
	tasks := r.tasks(sketches)
	outcomes, err := r.batch(ctx, len(tasks), func(w *worker, i int) (agent.Outcome, error) {
		return r.solveOrShorten(ctx, w, tasks[i], r.flownIfOnlyControls(ctx, w, sketches[i]))
	})
	return started(outcomes), err
}

// flownIfOnlyControls returns the flight of a sketch that gives controls and says nothing of the states, if that is
// sound. A fit can end far from it over a long horizon.
func (r *run) flownIfOnlyControls(ctx context.Context, w *worker, s guess.Sketch) guess.Sketch {
	p := r.problem
	if !s.LeavesStatesFree(p.NX) || !slices.Contains(s.Weights, guess.Exact) {
		return s
	}
	flight, how := guess.Fly(ctx, w.bind(p, r.scale), s, guess.Options{Meter: r.Meter})
	if how != guess.Sound {
		return s
	}
	copy(flight.Weights[p.NX:], s.Weights[p.NX:])
	return flight
}

// tasks plans an agent for each sketch, with its guess still to come.
func (r *run) tasks(sketches []guess.Sketch) []agent.Task {
	tasks := make([]agent.Task, len(sketches))
	for i, sketch := range sketches {
		tasks[i] = r.task(sketch.Name, r.problem.At(nil))
	}
	return tasks
}

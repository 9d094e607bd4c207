package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/verify"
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
		guess.Tie(n, p, sketch)
	})
	return sketch, err
}

// giveUp makes a sketch the result, where there is no time to do more than check it.
func (r *run) giveUp(ctx context.Context, sketch guess.Sketch) ([]agent.Outcome, error) {
	o, err := r.solve(ctx, r.task(sketch.Name, r.problem.At(sketch.Z)))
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
		guess.Bend(r.problem, sketch.Z, j, r.settings.firstBend*r.scale[j], 2, random)
	}
	return sketch
}

// followGuesses solves from the user's sketches, or from made-up ones if there are none.
func (r *run) followGuesses(ctx context.Context, madeUp guess.Sketch, given []guess.Sketch) (firstSolves, error) {
	if len(given) == 0 {
		return r.followMadeUp(ctx, madeUp)
	}
	if err := r.chooseScale(r.problem.At(given[0].Z)); err != nil {
		return firstSolves{}, err
	}
	outcomes, err := r.followEach(ctx, given)
	Rank(outcomes)
	return firstSolves{outcomes, madeUp}, err
}

func (r *run) followEach(ctx context.Context, sketches []guess.Sketch) ([]agent.Outcome, error) {
	tasks := r.tasks(sketches)
	outcomes, err := r.batch(ctx, len(tasks), func(w *worker, i int) (agent.Outcome, error) {
		return r.solveOrLengthen(ctx, w, tasks[i], sketches[i])
	})
	return started(outcomes), err
}

// tasks plans an agent for each sketch, with its guess still to come.
func (r *run) tasks(sketches []guess.Sketch) []agent.Task {
	tasks := make([]agent.Task, len(sketches))
	for i, sketch := range sketches {
		tasks[i] = r.task(sketch.Name, r.problem.At(nil))
	}
	return tasks
}

// madeUpSketches returns the straight sketch and a forward simulation, in the order in which to try them. With no
// final conditions, a simulation that does not blow up comes first.
func (r *run) madeUpSketches(ctx context.Context, straight guess.Sketch) (sketches []guess.Sketch, err error) {
	p := r.problem
	sketches = []guess.Sketch{straight}
	if len(p.World.Obstacles) > 0 {
		return sketches, nil
	}
	err = r.alone(func(w *worker) {
		flight, sound := guess.Fly(ctx, w.bind(p, r.scale), straight, guess.Options{Meter: r.Meter})
		switch {
		case slices.Equal(flight.Z, straight.Z):
		case sound && slices.Max(straight.Weights[:p.NX]) == guess.Free && len(p.Position) == 0:
			sketches = []guess.Sketch{flight, straight}
		default:
			sketches = append(sketches, flight)
		}
	})
	return sketches, err
}

// followMadeUp solves from each made-up sketch until one succeeds. The search keeps the scale of the best.
func (r *run) followMadeUp(ctx context.Context, straight guess.Sketch) (best firstSolves, err error) {
	if err := r.chooseScale(r.problem.At(straight.Z)); err != nil {
		return best, err
	}
	sketches, err := r.madeUpSketches(ctx, straight)
	if err != nil {
		return best, err
	}
	scale := r.scale
	for i, sketch := range sketches {
		if err := r.chooseScale(r.problem.At(sketch.Z)); err != nil {
			return best, err
		}
		outcomes, err := r.followEach(ctx, []guess.Sketch{r.bent(ctx, sketch)})
		if err != nil {
			return best, err
		}
		if i == 0 || outcomes[0].Better(&best.outcomes[0]) {
			best, scale = firstSolves{outcomes, sketch}, r.scale
		}
		if o := &best.outcomes[0]; o.Feasible() || o.Status == agent.Diverged || r.hopeless || ctx.Err() != nil {
			break
		}
	}
	r.scale = scale
	return best, nil
}

// solveOrLengthen solves from a sketch. If only the dynamics fail, and the duration is free,
// it tries again with more time.
func (r *run) solveOrLengthen(ctx context.Context, w *worker, task agent.Task, sketch guess.Sketch) (agent.Outcome, error) {
	var best agent.Outcome
	p, iterations := r.problem, 0
	sketch = sketch.Clone(sketch.Name)
	for attempt := 0; ; attempt++ {
		r.complete(ctx, w, &task, sketch)
		o, err := r.solveOn(ctx, w, task)
		if err != nil {
			return o, err
		}
		iterations += o.Iterations
		if attempt == 0 || o.Better(&best) {
			best = o
		}
		best.Iterations, best.Restarted = iterations, attempt > 0
		guessed := p.Mesh.Duration(sketch.Z)
		p.Mesh.SetDuration(sketch.Z, r.settings.lengthening*max(guessed, o.Duration()))
		p.ProjectTimes(sketch.Z)
		lacksTime := o.Status == agent.Infeasible && !r.hopeless && !breaksPathLimit(&o)
		if !lacksTime || attempt == r.settings.lengthenings || p.Mesh.Duration(sketch.Z) <= guessed {
			return best, nil
		}
	}
}

// breaksPathLimit reports whether an outcome breaks a constraint or enters an obstacle at a node.
func breaksPathLimit(o *agent.Outcome) bool {
	return slices.ContainsFunc(o.Violations, func(v verify.Violation) bool {
		return (v.Kind == verify.Constraint || v.Kind == verify.Obstacle) && !v.Between
	})
}

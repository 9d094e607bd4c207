package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// MultiStart follows each sketch on its own, with adaptive weights.
func (s *Search) MultiStart(ctx context.Context, sketches []guess.Sketch) error {
	outcomes, err := s.followGuesses(ctx, sketches)
	if err != nil {
		return err
	}
	return s.conclude(ctx, outcomes)
}

// firstBend is the share of its scale by which a made-up guess is bent. A straight line is
// often a saddle, or a point from which some direction cannot be steered.
const firstBend = 1e-3

// bent returns a copy of a made-up sketch, bent by firstBend unless there is no time to solve from it.
func (s *Search) bent(ctx context.Context, sketch guess.Sketch) guess.Sketch {
	sketch, random := sketch.Clone(sketch.Name), rand.New(rand.NewPCG(0, 0))
	for j, late := 0, ctx.Err() != nil; j < s.problem.NZ && !late; j++ {
		guess.Bend(s.problem, sketch.Z, j, firstBend*s.scale[j], 2, random)
	}
	return sketch
}

// followGuesses solves from the user's sketches, or from made-up ones if there are none.
func (s *Search) followGuesses(ctx context.Context, given []guess.Sketch) ([]agent.Outcome, error) {
	sketches, err := s.prepare(given)
	switch {
	case err != nil:
		return nil, err
	case len(given) > 0:
		return s.followEach(ctx, given)
	}
	return s.followMadeUp(ctx, sketches[0])
}

func (s *Search) followEach(ctx context.Context, sketches []guess.Sketch) ([]agent.Outcome, error) {
	tasks := s.tasks(sketches)
	return s.batch(ctx, len(tasks), func(w *worker, i int) (agent.Outcome, error) {
		return s.solveOrLengthen(ctx, w, tasks[i], sketches[i])
	})
}

// followMadeUp solves from the straight sketch and, if that fails, from a simulated flight. Where no
// state has anywhere to go, a sound flight comes first. The search keeps the scale of the better one.
func (s *Search) followMadeUp(ctx context.Context, straight guess.Sketch) ([]agent.Outcome, error) {
	p, scale := s.problem, s.scale
	sketches, flown := []guess.Sketch{straight}, false
	fly := func() (sound bool, err error) {
		var flight guess.Sketch
		if flight, sound, err = s.flight(straight); !slices.Equal(flight.Z, straight.Z) {
			sketches = append(sketches, flight)
		}
		flown = true
		return sound, err
	}
	if slices.Max(straight.Weights[:p.NX]) == guess.Free && len(p.Position) == 0 {
		if sound, err := fly(); err != nil {
			return nil, err
		} else if sound {
			slices.Reverse(sketches)
		}
	}
	var best []agent.Outcome
	for i := 0; i < len(sketches); i++ {
		if len(sketches) > 1 {
			if _, err := s.prepare(sketches[i:]); err != nil {
				return nil, err
			}
		}
		outcomes, err := s.followEach(ctx, []guess.Sketch{s.bent(ctx, sketches[i])})
		if err != nil {
			return nil, err
		}
		if i == 0 || outcomes[0].Better(&best[0]) {
			best, scale, s.base = outcomes, s.scale, sketches[i]
		}
		if best[0].Feasible() || best[0].Status == agent.Diverged || s.hopeless || ctx.Err() != nil || len(p.World.Obstacles) > 0 {
			break
		}
		if !flown {
			if _, err := fly(); err != nil {
				return nil, err
			}
		}
	}
	s.scale = scale
	return best, nil
}

// A free duration that proves too short is tried again this many times, each so much longer.
const (
	lengthenings = 3
	lengthening  = 2.5
)

// solveOrLengthen solves from a sketch. If only the dynamics fail, and the duration is free,
// it tries again with more time.
func (s *Search) solveOrLengthen(ctx context.Context, w *worker, task agent.Task, sketch guess.Sketch) (agent.Outcome, error) {
	var best agent.Outcome
	p, iterations, solves := s.problem, 0, 0
	sketch = sketch.Clone(sketch.Name)
	for attempt := 0; ; attempt++ {
		task.Z = s.complete(ctx, w, p, sketch)
		o, err := w.solver.Solve(ctx, task)
		if err != nil {
			return o, err
		}
		if iterations, solves = iterations+o.Iterations, solves+o.Solves; attempt == 0 || o.Better(&best) {
			best = o
		}
		best.Iterations, best.Solves, best.Restarted = iterations, solves, attempt > 0
		guessed := p.Mesh.Duration(sketch.Z)
		p.Mesh.SetDuration(sketch.Z, lengthening*max(guessed, o.Duration()))
		p.ProjectTimes(sketch.Z)
		collides := slices.ContainsFunc(o.Violations, func(v verify.Violation) bool {
			return (v.Kind == verify.Constraint || v.Kind == verify.Obstacle) && !v.Between
		})
		if o.Status != agent.Infeasible || s.hopeless || collides || attempt == lengthenings || p.Mesh.Duration(sketch.Z) <= guessed {
			return best, nil
		}
	}
}

// tasks plans an agent for each sketch, with its guess still to come.
func (s *Search) tasks(sketches []guess.Sketch) []agent.Task {
	tasks := make([]agent.Task, len(sketches))
	for i, sketch := range sketches {
		tasks[i] = s.task(sketch.Name, s.problem, nil)
	}
	return tasks
}

package search

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// MadeUp returns the sketch to start from where the user gives none.
func (s *Search) MadeUp() (sketch guess.Sketch, err error) {
	if s.madeUpFor == s.problem {
		return s.madeUp.Clone(s.madeUp.Name), nil
	}
	err = s.each(1, func(w *worker, _ int) error {
		w.agent.NLP.Bind(s.problem)
		w.agent.NLP.ResetScale()
		sketch = guess.MadeUp(s.problem, w.agent.NLP, w.agent.Scales)
		guess.Tie(w.agent.NLP, s.problem, sketch)
		s.madeUp, s.madeUpFor = sketch.Clone(sketch.Name), s.problem
		return nil
	})
	return sketch, err
}

// GiveUp makes a sketch the result, where there is no time to do more than check it.
func (s *Search) GiveUp(ctx context.Context, sketch guess.Sketch) error {
	return s.each(1, func(w *worker, _ int) error {
		s.outcomes = append(s.outcomes, w.agent.Unsolved(ctx, s.task(sketch.Name, s.problem, sketch.Z)))
		return nil
	})
}

// prepare chooses the scale from the first sketch, which it makes up if there is none.
func (s *Search) prepare(sketches []guess.Sketch) ([]guess.Sketch, error) {
	if s.continued = false; len(sketches) == 0 {
		straight, err := s.MadeUp()
		if err != nil {
			return nil, err
		}
		sketches = []guess.Sketch{straight}
	}
	return sketches, s.each(1, func(w *worker, _ int) error {
		p, n, z := s.problem, w.agent.NLP, slices.Clone(sketches[0].Z)
		n.Bind(p)
		n.ResetScale()
		p.Project(z, true)
		w.agent.Scales.Choose(z, n.Scale)
		s.scale, s.hopeless = slices.Clone(n.Scale), w.agent.Checker.Hopeless(p.At(z))
		return nil
	})
}

// complete turns a sketch into a guess for every variable.
func (s *Search) complete(ctx context.Context, w *worker, p *ocp.Instance, sketch guess.Sketch) []float64 {
	if ctx.Err() != nil {
		return slices.Clone(sketch.Z)
	}
	n := w.agent.NLP
	copy(n.Scale, s.scale)
	return w.fitter.Complete(ctx, nil, n, p, sketch)
}

// flight returns a simulated flight from a made-up sketch, and whether it is a sound one.
func (s *Search) flight(straight guess.Sketch) (flight guess.Sketch, sound bool, err error) {
	err = s.each(1, func(w *worker, _ int) error {
		flight, sound = guess.Fly(s.bound(w), s.problem, straight)
		return nil
	})
	return flight, sound, err
}

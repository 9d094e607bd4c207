package setup

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// ConsensusAgent is the name of the consensus trajectory, which no guess may take.
const ConsensusAgent = "consensus"

// CheckGuesses returns the first mistake in the guesses, or in a choice among them.
func (c *Problem) CheckGuesses(only []string) error {
	_, err := c.Sketches(c.Straight(), only)
	return err
}

// Straight returns the sketch that joins the ends, over a duration that needs no program to choose.
func (c *Problem) Straight() guess.Sketch {
	p := c.Instance
	return guess.Straight(p, min(max(1, p.Duration.Min), p.Duration.Max))
}

// Sketches returns the guesses that are named, or all of them. What they
// leave open is as in the sketch that the solver makes up.
func (c *Problem) Sketches(madeUp guess.Sketch, only []string) ([]guess.Sketch, error) {
	var names []string
	var sketches []guess.Sketch
	for _, g := range c.Resolved.Guesses {
		if g.Name == "" || g.Name == ConsensusAgent || slices.Contains(names, g.Name) {
			return nil, spec.Path{"guesses", g.Name}.Errorf("each guess needs a name of its own, other than %q",
				ConsensusAgent)
		}
		names = append(names, g.Name)
		sketch := madeUp.Clone(g.Name)
		if err := c.sketch(g, sketch); err != nil {
			return nil, err
		}
		if len(only) == 0 || slices.Contains(only, g.Name) {
			sketches = append(sketches, sketch)
		}
	}
	for _, name := range only {
		if _, err := spec.Find(spec.Path{"solver", "guess"}, name, "one of the problem's guesses", names); err != nil {
			return nil, err
		}
	}
	return sketches, nil
}

// sketch writes what a guess gives into s.
func (c *Problem) sketch(g spec.Guess, s guess.Sketch) error {
	p, instance := c.Resolved, c.Instance
	at, m := spec.Path{"guesses", g.Name}, instance.Mesh
	if err := guessTimes(instance, c.WithTimes(g), s.Z); err != nil {
		return err
	}
	variables := p.Variables()
	known := append(spec.NamesOf(variables, func(v spec.Variable) string {
		return v.Name
	}), spec.NamesOf(p.Unknowns, func(u spec.Unknown) string { return u.Name })...)
	what := "a state or a control"
	if len(p.Unknowns) > 0 {
		what = "a state, a control or an unknown"
	}
	start := slices.Clone(s.Z[:instance.NZ])
	hold := func(j int) {
		s.Weights[j] = guess.Exact
		if math.IsNaN(instance.Ranges[j].Initial) {
			start[j] = s.Z[j]
		}
	}
	for _, j := range c.Stretch(g.Trajectory, s.Z) {
		hold(j)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(g.Curves)), slices.Sorted(maps.Keys(g.Samples))) {
		i, err := spec.Find(at.Key(name), name, what, known)
		if err != nil {
			return err
		}
		value, err := c.Curve(at.Key(name), g, name, m.Duration(s.Z))
		if err != nil {
			return err
		}
		if i >= len(variables) {
			m.Unknowns(s.Z)[i-len(variables)] = value(0)
			if !num.Finite(value(0)) || value(0) != value(0.5) || value(0) != value(1) {
				return at.Key(name).Errorf("an unknown takes one finite value")
			}
			continue
		}
		j := compile.UserVariable(instance.Problem, i)
		s.Set(j, guess.Exact, value)
		for k, node := range m.Nodes(s.Z) {
			if v := node[j]; !num.Finite(v) {
				return at.Key(name).Errorf("is %v at node %d", v, k)
			}
		}
		hold(j)
	}
	instance.Align(s.Z, start)
	return nil
}

// guessTimes gives z the duration or the lengths of a guess, as far as their limits allow.
func guessTimes(p *ocp.Instance, g spec.Guess, z []float64) error {
	at, m := spec.Path{"guesses", g.Name, "duration"}, p.Mesh
	switch {
	case g.Duration.Given() && len(g.Lengths) > 0:
		return at.Errorf("give a duration or the lengths of the phases, not both")
	case g.Duration.Given() && g.Duration.Number() <= 0:
		return at.Errorf("is %v, and must be positive", g.Duration.Number())
	case g.Duration.Given():
		guess.ShareDuration(p, z, g.Duration.Number())
	case len(g.Lengths) > 0 && len(g.Lengths) != len(m.Phases):
		return at.Errorf("has %d lengths, but the problem has %d phases", len(g.Lengths), len(m.Phases))
	}
	for i, length := range g.Lengths {
		z[m.Phases[i].Length] = length.Number()
		if length.Number() < 0 {
			return at.Index(i).Errorf("is %v, and cannot be negative", length.Number())
		}
	}
	m.SumLengths(z)
	if m.Duration(z) == 0 {
		return at.Errorf("the phases last no time at all")
	}
	p.ProjectTimes(z)
	return nil
}

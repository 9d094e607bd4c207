package osscp

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// sketches returns the guesses of a resolved Problem that are named, or all of them. What they
// leave open is as in the sketch that the solver makes up.
func (p *Problem) sketches(instance *ocp.Instance, madeUp guess.Sketch, only []string) ([]guess.Sketch, error) {
	var names []string
	var sketches []guess.Sketch
	for _, g := range p.Guesses {
		if g.Name == "" || g.Name == ConsensusAgent || slices.Contains(names, g.Name) {
			return nil, path{"guesses", g.Name}.errorf("each guess needs a name of its own, other than %q", ConsensusAgent)
		}
		names = append(names, g.Name)
		sketch := madeUp.Clone(g.Name)
		if err := p.sketch(instance, g, sketch); err != nil {
			return nil, err
		}
		if len(only) == 0 || slices.Contains(only, g.Name) {
			sketches = append(sketches, sketch)
		}
	}
	for _, name := range only {
		if _, err := find(path{"solver", "guess"}, name, "one of the problem's guesses", names); err != nil {
			return nil, err
		}
	}
	return sketches, nil
}

// sketch writes what a guess gives into s.
func (p *Problem) sketch(instance *ocp.Instance, g Guess, s guess.Sketch) error {
	at, m := path{"guesses", g.Name}, instance.Mesh
	if err := guessTimes(instance, g, s.Z); err != nil {
		return err
	}
	variables := p.variables()
	known := append(namesOf(variables, func(v Variable) string { return v.Name }), namesOf(p.Unknowns, func(u Unknown) string { return u.Name })...)
	what := "a state or a control"
	if len(p.Unknowns) > 0 {
		what = "a state, a control or an unknown"
	}
	start := slices.Clone(s.Z[:instance.NZ])
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(g.Curves)), slices.Sorted(maps.Keys(g.Samples))) {
		i, err := find(at.key(name), name, what, known)
		if err != nil {
			return err
		}
		value, err := p.curve(at.key(name), g, name, m.Duration(s.Z))
		if err != nil {
			return err
		}
		if i >= len(variables) {
			if m.Unknowns(s.Z)[i-len(variables)] = value(0); !num.Finite(value(0)) || value(0) != value(0.5) || value(0) != value(1) {
				return at.key(name).errorf("an unknown takes one finite value")
			}
			continue
		}
		j := userVariable(instance.Problem, i)
		s.Set(instance, j, guess.Exact, value)
		for k, node := range m.Nodes(s.Z) {
			if v := node[j]; !num.Finite(v) {
				return at.key(name).errorf("is %v at node %d", v, k)
			}
		}
		if math.IsNaN(instance.Ranges[j].Initial) {
			start[j] = s.Z[j]
		}
	}
	instance.Align(s.Z, start)
	return nil
}

// guessTimes gives z the duration or the lengths of a guess, as far as their limits allow.
func guessTimes(p *ocp.Instance, g Guess, z []float64) error {
	at, m := path{"guesses", g.Name, "duration"}, p.Mesh
	switch {
	case g.Duration.given && len(g.Lengths) > 0:
		return at.errorf("give a duration or the lengths of the phases, not both")
	case g.Duration.given && g.Duration.number <= 0:
		return at.errorf("is %v, and must be positive", g.Duration.number)
	case g.Duration.given:
		guess.ShareDuration(p, z, g.Duration.number)
	case len(g.Lengths) > 0 && len(g.Lengths) != len(m.Phases):
		return at.errorf("has %d lengths, but the problem has %d phases", len(g.Lengths), len(m.Phases))
	}
	for i, length := range g.Lengths {
		if z[m.Phases[i].Length] = length.number; length.number < 0 {
			return at.index(i).errorf("is %v, and cannot be negative", length.number)
		}
	}
	if m.SumLengths(z); m.Duration(z) == 0 {
		return at.errorf("the phases last no time at all")
	}
	p.ProjectTimes(z)
	return nil
}

// curve returns a guess for one variable, as a function of s.
func (p *Problem) curve(at path, g Guess, name string, duration float64) (func(float64) float64, error) {
	text, isCurve := g.Curves[name]
	samples, isSamples := g.Samples[name]
	switch {
	case isCurve && isSamples:
		return nil, at.errorf("is both a curve and samples")
	case isSamples && len(samples) == 0:
		return nil, at.errorf("has no values")
	case isSamples:
		return func(s float64) float64 {
			position := s * float64(len(samples)-1)
			before, after := samples[int(position)].number, samples[min(int(position)+1, len(samples)-1)].number
			return before + (position-math.Floor(position))*(after-before)
		}, nil
	}
	r := resolver{problem: p, known: p.Parameters}
	r.begin()
	scope := r.scope
	s := r.graph.Input()
	scope["s"], scope["duration"], scope["t"] = s, r.graph.Const(duration), r.graph.Scale(duration, s)
	root, err := r.parse(text)
	if err != nil {
		return nil, at.errorf("%v", err)
	}
	machine := r.graph.Compile([]expr.Node{s}, []expr.Node{root}).NewMachine(nil)
	machine.SetUniforms(make([]float64, r.graph.Uniforms()))
	return func(s float64) float64 {
		machine.In(1)[0][0] = s
		machine.Run(1)
		return machine.Out(0)[0]
	}, nil
}

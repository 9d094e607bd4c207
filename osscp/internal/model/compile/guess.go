package compile

import (
	"math"
	"slices"
	"sort"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Curve returns a guess for one variable, as a function of s, which runs from 0 to 1 with the time.
func (c *Problem) Curve(at spec.Path, g spec.Guess, name string, duration float64) (func(float64) float64, error) {
	text, isCurve := g.Curves[name]
	samples, isSamples := g.Samples[name]
	switch {
	case isCurve && isSamples:
		return nil, at.Errorf("is both a curve and samples")
	case isSamples && len(samples) == 0:
		return nil, at.Errorf("has no values")
	case isSamples:
		return func(s float64) float64 {
			position := s * float64(len(samples)-1)
			before := samples[int(position)].Number()
			after := samples[min(int(position)+1, len(samples)-1)].Number()
			return before + (position-math.Floor(position))*(after-before)
		}, nil
	}
	r := newResolver(c.Resolved, c.Resolved.Parameters)
	r.known = len(r.parameters)
	r.prepare(text)
	graph, scope := r.graph, r.numbers.scope
	s := graph.Input()
	scope["s"] = expr.Scalar(s)
	scope["duration"] = expr.Scalar(graph.Const(duration))
	scope["t"] = expr.Scalar(graph.Scale(duration, s))
	root, err := graph.Parse(text, scope)
	if err != nil {
		return nil, at.Errorf("%v", err)
	}
	machine := graph.Compile([]expr.Node{s}, []expr.Node{root}).NewMachine(nil)
	machine.SetUniforms(make([]float64, graph.Uniforms()))
	return func(s float64) float64 {
		machine.In(1)[0][0] = s
		machine.Run(1)
		return machine.Out(0)[0]
	}, nil
}

// checkGuessTrajectory returns the first mistake in the Trajectory of a guess, if it has one. It may be that of another
// problem: what the two have in common is used.
func checkGuessTrajectory(p *spec.Problem, g spec.Guess) error {
	t, at := g.Trajectory, spec.Path{"guesses", g.Name, "result"}
	switch {
	case !t.Given():
		return nil
	case len(t.Vehicles) > 0:
		return at.Errorf("is that of a fleet, and the problem is not one")
	case len(t.Time) < 2 || t.Time[0] != 0 || !slices.IsSorted(t.Time) || !(t.End() > 0) || !num.Finite(t.End()):
		return at.Key("time").Errorf("must have two nodes or more, and rise from 0")
	}
	for i, span := range t.Phases {
		if span.First < 0 || span.Last <= span.First || span.Last >= len(t.Time) {
			return at.Key("phases").Index(i).Errorf("must have two nodes or more, within those of the result")
		}
	}
	common := 0
	for _, v := range p.Variables() {
		values := t.Values(v.Name)
		if values == nil {
			continue
		}
		common++
		if len(values) != len(t.Time) && len(values) != len(t.Time)-1 {
			return at.Errorf("has %d values of %s, and %d times", len(values), v.Name, len(t.Time))
		}
		if k := slices.IndexFunc(values, func(v float64) bool { return !num.Finite(v) }); k >= 0 {
			return at.Errorf("has %v for %s at node %d", values[k], v.Name, k)
		}
	}
	for _, u := range p.Unknowns {
		if !num.Finite(t.Unknowns[u.Name]) {
			return at.Errorf("has %v for %s", t.Unknowns[u.Name], u.Name)
		}
	}
	if common == 0 {
		return at.Errorf("has none of the problem's states and controls")
	}
	return nil
}

// spansFor returns the nodes of t that belong to each phase of p: by the phases' order where both have as many, and
// otherwise by their names. It returns nil if that fails.
func spansFor(p *spec.Problem, t spec.Trajectory) (spans []spec.Span) {
	switch len(p.Phases) {
	case 0:
		return []spec.Span{{Last: len(t.Time) - 1}}
	case len(t.Phases):
		return t.Phases
	}
	for i := range p.Phases {
		found := slices.IndexFunc(t.Phases, func(s spec.Span) bool { return s.Name == p.PhaseName(i) })
		if found < 0 {
			return nil
		}
		spans = append(spans, t.Phases[found])
	}
	return spans
}

// WithTimes returns a guess with the duration or the lengths of its Trajectory, unless it gives its own.
func (c *Problem) WithTimes(g spec.Guess) spec.Guess {
	t := g.Trajectory
	if !t.Given() || g.Duration.Given() || len(g.Lengths) > 0 {
		return g
	}
	for _, span := range spansFor(c.Resolved, t) {
		g.Lengths = append(g.Lengths, spec.Num(t.Time[span.Last]-t.Time[span.First]))
	}
	if g.Lengths == nil {
		g.Duration = spec.Num(t.End())
	}
	return g
}

// Stretch lays the Trajectory of a guess over the times of z, phase by phase. It returns the variables that it has set.
func (c *Problem) Stretch(t spec.Trajectory, z []float64) (set []int) {
	if !t.Given() {
		return nil
	}
	p, m, spans := c.Instance, c.Instance.Mesh, spansFor(c.Resolved, t)
	for user, v := range c.Resolved.Variables() {
		j, values := UserVariable(p.Problem, user), t.Values(v.Name)
		if values == nil {
			continue
		}
		set = append(set, j)
		for k, node := range m.Nodes(z) {
			i := m.PhaseOf(k)
			phase, next := &m.Phases[i], k
			if j >= m.NX && !m.LinearHold { // a held control takes the value in the middle of its step
				next = min(k+1, phase.Last)
			}
			span := spec.Span{Last: len(t.Time) - 1}
			share := (m.Progress(z, k) + m.Progress(z, next)) / 2
			if spans != nil {
				span, share = spans[i], (phase.Share(k-phase.First)+phase.Share(next-phase.First))/2
			}
			node[j] = valueAt(t.Time, values, span, share)
		}
	}
	m.RepeatControls(z)
	for i, u := range c.Resolved.Unknowns {
		if value, ok := t.Unknowns[u.Name]; ok {
			m.Unknowns(z)[i] = value
		}
	}
	return set
}

// valueAt returns a variable at a share of a span's time. With a value for each time it is interpolated, and with one
// fewer it is held over each step.
func valueAt(times, values []float64, span spec.Span, share float64) float64 {
	time := times[span.First] + share*(times[span.Last]-times[span.First])
	k := span.First + sort.Search(span.Last-span.First-1, func(i int) bool { return times[span.First+i+1] > time })
	if len(values) < len(times) || times[k+1] == times[k] {
		return values[k]
	}
	return values[k] + (time-times[k])/(times[k+1]-times[k])*(values[k+1]-values[k])
}

// gridOfGuesses returns the finest grid that the Trajectory of a guess has in a phase, if that has from least to most
// steps, and otherwise the even one of the least.
func gridOfGuesses(p *spec.Problem, phase, least, most int) mesh.Grid {
	finest := mesh.Grid{Steps: least}
	for _, g := range p.Guesses {
		if !g.Trajectory.Given() {
			continue
		}
		spans := spansFor(p, g.Trajectory)
		if spans == nil {
			continue
		}
		times := slices.Compact(slices.Clone(g.Trajectory.Time[spans[phase].First : spans[phase].Last+1]))
		if steps := len(times) - 1; steps < finest.Steps || steps > most {
			continue
		}
		if grid, err := gridOf(times, mesh.Grid{}, true, 0); err == nil {
			finest = grid
		}
	}
	return finest
}

package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/osscp/osscp-go/osscp"
)

// stretch is one phase of a trajectory, or all of one that has none.
type stretch struct {
	name string
	time span
	// variables holds the states and controls, with the limits that they have in the phase.
	variables []osscp.Variable
}

// stretches divides t into its phases, with their limits at the values of t's unknowns.
func (s *Scene) stretches(t osscp.Trajectory) []stretch {
	p := s.problem
	if len(t.Time) == 0 {
		return nil
	}
	if len(p.Phases) == 0 || len(t.Phases) != len(p.Phases) {
		return []stretch{{time: between(t.Time[0], t.Time[len(t.Time)-1]),
			variables: s.limitsIn(osscp.Phase{}, t, true, true)}}
	}
	var stretches []stretch
	for i, phase := range p.Phases {
		if times := t.Phase(i).Time; len(times) > 0 {
			limits := s.limitsIn(phase, t, i == 0, i == len(p.Phases)-1)
			stretches = append(stretches, stretch{t.Phases[i].Name, between(times[0], times[len(times)-1]), limits})
		}
	}
	return stretches
}

// limitsIn returns the variables with the numbers that hold for them in a phase.
func (s *Scene) limitsIn(phase osscp.Phase, t osscp.Trajectory, first, last bool) []osscp.Variable {
	p, all := s.problem, s.variables()
	plain := osscp.Problem{Tables: p.Tables, States: all, Controls: slices.Concat(phase.States, phase.Controls)}
	plain.Time.Duration = osscp.Num(t.Duration)
	for _, u := range p.Unknowns {
		if value, ok := t.Unknowns[u.Name]; ok {
			plain.Parameters = append(plain.Parameters, osscp.Parameter{Name: u.Name, Value: osscp.Num(value)})
		}
	}
	for _, parameter := range p.Parameters {
		if i := slices.IndexFunc(phase.Parameters,
			func(own osscp.Parameter) bool { return own.Name == parameter.Name }); i >= 0 {
			parameter = phase.Parameters[i]
		}
		plain.Parameters = append(plain.Parameters, parameter)
	}
	resolved, err := plain.Resolve()
	if err != nil { // an unknown has no value, and only the constants are drawn
		resolved = &plain
	}
	all = resolved.States
	for j := range all {
		v := &all[j]
		if !first {
			v.Initial = osscp.Value{}
		}
		if !last {
			v.Final = osscp.Value{}
		}
		for _, own := range resolved.Controls {
			if own.Name == v.Name {
				v.Initial, v.Final = combined(v.Initial, own.Initial, math.Max), combined(v.Final, own.Final, math.Max)
				v.Min, v.Max = combined(v.Min, own.Min, math.Max), combined(v.Max, own.Max, math.Min)
			}
		}
	}
	return all
}

// combined returns the one of two Values that is a constant, or else chooses between them.
func combined(a, b osscp.Value, choose func(a, b float64) float64) osscp.Value {
	x, hasA := a.Float()
	y, hasB := b.Float()
	switch {
	case hasA && hasB:
		return osscp.Num(choose(x, y))
	case hasA:
		return a
	}
	return b
}

// markPhases draws a line at each joint, and writes the names that have room, across or upright.
func markPhases(f frame, stretches []stretch) {
	label := pen{size: 8, color: muted}
	for i, s := range stretches {
		if i > 0 {
			f.line([]float64{s.time.lo, s.time.lo}, []float64{f.y.lo, f.y.hi},
				Style{Color: Fade(stone, 0.55), Width: 0.7})
		}
		switch room, x := f.length(s.time.size())-2, f.at(s.time.middle(), f.y.hi).X; {
		case room >= label.width(s.name):
			label.write(f.Canvas, s.name, vg.Point{X: x, Y: f.Max.Y - 6}, center, room)
		case room >= label.size:
			f.Push()
			f.Translate(vg.Point{X: x, Y: f.Max.Y - 3})
			f.Rotate(math.Pi / 2)
			label.write(f.Canvas, s.name, vg.Point{}, right, f.Size().Y-6)
			f.Pop()
		}
	}
}

var jointGlyph = disc(3, paint{white, Style{Color: ink, Width: 1.2}})

// joints returns the times at which one phase of t follows another.
func joints(t osscp.Trajectory) (times []float64) {
	for i := 1; i < len(t.Phases); i++ {
		if part := t.Phase(i); len(part.Time) > 0 {
			times = append(times, part.Time[0])
		}
	}
	return times
}

// subject returns the name of a violation without its phase.
func subject(v osscp.Violation) string {
	name, _, _ := strings.Cut(v.Name, " in phase ")
	return name
}

// beforeJumps gives a line of samples, which take the later phase at a joint, the value with
// which the earlier phase of t ends.
func beforeJumps(line Line, t osscp.Trajectory, name string) Line {
	line.Y = slices.Clone(line.Y)
	for i := range t.Phases {
		part := t.Phase(i)
		if values := part.Values(name); len(values) > 0 {
			if k, found := slices.BinarySearch(line.X, part.Time[len(part.Time)-1]); found && k < len(line.Y) {
				line.Y[k] = values[len(values)-1]
			}
		}
	}
	return line
}

// unknowns lists the values of t's unknowns, by name.
func unknowns(t osscp.Trajectory) (facts []fact) {
	for _, name := range slices.Sorted(maps.Keys(t.Unknowns)) {
		facts = append(facts, fact{name, number(t.Unknowns[name], 6)})
	}
	return facts
}

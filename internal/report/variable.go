package report

import (
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// variables returns the states, then the controls.
func (s *Scene) variables() []osscp.Variable {
	return slices.Concat(s.problem.States, s.problem.Controls)
}

// timeline returns a variable of t against time, in steps where it is held.
func timeline(t osscp.Trajectory, name string) Line {
	values := t.Values(name)
	return Line{X: t.Time, Y: values, Steps: len(values) < len(t.Time)}
}

// variablePanels plots each state, then each control, of a route against its
// bounds. The axes make room for the trajectories in reach.
func (s *Scene) variablePanels(route Route, violations []osscp.Violation, reach []osscp.Trajectory) []*Panel {
	smooth := route.Trajectory
	if route.Smooth {
		smooth = s.smooth(smooth)
	}
	var panels []*Panel
	stretches := s.stretches(route.Trajectory)
	for i, v := range s.variables() {
		line, kind := beforeJumps(timeline(smooth, v.Name), route.Trajectory, v.Name), "state"
		if i >= len(s.problem.States) {
			line, kind = timeline(route.Trajectory, v.Name), "control"
		}
		line.Style = Style{Color: route.Style.Color}
		p := s.variablePanel(i, stretches, line, violations, reach)
		p.note = kind + commonBoundsNote(i, stretches)
		panels = append(panels, p)
	}
	return panels
}

func (s *Scene) variablePanel(j int, stretches []stretch, line Line, violations []osscp.Violation,
	reach []osscp.Trajectory) *Panel {
	v := s.variables()[j]
	p := &Panel{Title: v.Name, Height: 105, x: axis{label: "time"}}
	p.x.add(line.X...)
	p.y.add(line.Y...)
	var pins Line
	for _, in := range stretches {
		s.addPins(&pins, in.variables[j], in.time, line)
	}
	p.y.add(pins.Y...)
	for _, t := range reach {
		p.x.add(t.Time...)
		p.y.add(t.Values(v.Name)...)
	}
	p.x.finish(0.025)
	values := p.y.span
	for _, in := range stretches {
		bounded := withBounds(values, in.variables[j])
		p.y.add(bounded.lo, bounded.hi)
	}
	p.y.span = p.y.padded(0.12)
	p.setting = func(f frame) {
		for i, in := range stretches {
			if i == 0 {
				in.time.lo = f.x.lo
			}
			if i == len(stretches)-1 {
				in.time.hi = f.x.hi
			}
			shadeBeyond(f, in.time, allowed(in.variables[j], f.y.span))
		}
		markPhases(f, stretches)
	}
	p.curves = line.draw
	p.marks = func(f frame) {
		for i := range pins.X {
			f.mark(pins.X[i], pins.Y[i], disc(2.8, paint{white, Style{Width: 1.1}}))
		}
		for _, violation := range violations {
			if concerns(violation, v.Name) {
				xs, ys := line.points()
				f.mark(violation.Time, valueAt(xs, ys, violation.Time), violationGlyph)
			} else if concernsAll(violation) {
				f.line([]float64{violation.Time, violation.Time}, []float64{f.y.lo, f.y.hi},
					Style{Color: Fade(alarm, 0.5), Width: 0.8})
			}
		}
	}
	return p
}

// concernsAll reports whether a violation belongs to no one variable.
func concernsAll(v osscp.Violation) bool {
	return strings.HasPrefix(v.Name, "obstacle ") || strings.HasPrefix(v.Name, "constraint ")
}

// concerns reports whether a violation, such as "bound on v", names the variable.
func concerns(v osscp.Violation, variable string) bool {
	return !concernsAll(v) && strings.HasSuffix(subject(v), " "+variable)
}

// addPins adds the values that v must take at the ends of a time. An angle's final
// value is moved by whole turns to where the line ends. A quaternion has none,
// since its values are met only up to their length and sign.
func (s *Scene) addPins(pins *Line, v osscp.Variable, time span, line Line) {
	inQuaternion := func(q [4]string) bool { return slices.Contains(q[:], v.Name) }
	if len(line.X) == 0 || len(line.Y) == 0 || slices.ContainsFunc(s.problem.Quaternions, inQuaternion) {
		return
	}
	if initial, given := v.Initial.Float(); given {
		pins.X, pins.Y = append(pins.X, time.lo), append(pins.Y, initial)
	}
	if final, given := v.Final.Float(); given {
		if end := valueAt(line.X, line.Y, time.hi); v.Angle {
			final = end + math.Remainder(final-end, 2*math.Pi)
		}
		pins.X, pins.Y = append(pins.X, time.hi), append(pins.Y, final)
	}
}

// withBounds adds v's bounds to values, unless they are so far away that the
// values would look flat.
func withBounds(values span, v osscp.Variable) span {
	near := values.grown(4 * values.size())
	flat := values.size() < 1e-6*(1+math.Abs(values.middle()))
	for _, limit := range []osscp.Value{v.Min, v.Max} {
		if at, given := bound(limit); given && (flat || near.holds(at)) {
			values.add(at)
		}
	}
	return values
}

// bound returns a bound that is given and finite.
func bound(v osscp.Value) (float64, bool) {
	at, given := v.Float()
	return at, given && drawable(at)
}

// commonBoundsNote states the bounds of variable j, if all phases have the same.
func commonBoundsNote(j int, stretches []stretch) (note string) {
	for i, in := range stretches {
		if own := boundsNote(in.variables[j]); i == 0 {
			note = own
		} else if own != note {
			return ""
		}
	}
	return note
}

func boundsNote(v osscp.Variable) string {
	lo, hasMin := bound(v.Min)
	hi, hasMax := bound(v.Max)
	switch {
	case hasMin && hasMax:
		return ", " + number(lo, 4) + " to " + number(hi, 4)
	case hasMin:
		return ", at least " + number(lo, 4)
	case hasMax:
		return ", at most " + number(hi, 4)
	}
	return ""
}

// allowed returns the part of shown that lies within v's bounds.
func allowed(v osscp.Variable, shown span) span {
	inside := shown
	if lo, given := bound(v.Min); given {
		inside.lo = max(shown.lo, min(shown.hi, lo))
	}
	if hi, given := bound(v.Max); given {
		inside.hi = max(shown.lo, min(shown.hi, hi))
	}
	return inside
}

var boundShade, boundEdge = paint{fill: Fade(stone, 0.09)}, Style{Color: muted, Width: 0.8, Dashed: true}

// shadeOutside shades the frame around a box, and dashes the box's own edges.
func shadeOutside(f frame, x, y span) {
	for _, side := range [][2]float64{{f.x.lo, x.lo}, {f.x.hi, x.hi}} {
		if side[0] != side[1] {
			f.box(between(side[0], side[1]), f.y.span, boundShade)
			f.line([]float64{side[1], side[1]}, []float64{y.lo, y.hi}, boundEdge)
		}
	}
	shadeBeyond(f, x, y)
}

// shadeBeyond does so above and below the box alone.
func shadeBeyond(f frame, x, y span) {
	for _, side := range [][2]float64{{f.y.lo, y.lo}, {f.y.hi, y.hi}} {
		if side[0] != side[1] {
			f.box(x, between(side[0], side[1]), boundShade)
			f.line([]float64{x.lo, x.hi}, []float64{side[1], side[1]}, boundEdge)
		}
	}
}

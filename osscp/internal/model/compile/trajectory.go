package compile

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// The solver's z has hidden states, controls and unknowns, which a Trajectory has not.

// UserVariable returns the index among the solver's variables of the user's variable j.
func UserVariable(p *ocp.Problem, j int) int {
	if j >= p.NX-p.Integrals {
		return j + p.Integrals
	}
	return j
}

// newSeries returns a Trajectory that has only the user's variables, with room for their values.
func newSeries(p *ocp.Problem, states, controls int) spec.Trajectory {
	nx, series := p.NX-p.Integrals, make([]spec.Series, p.UserVariables())
	memory := make([]float64, nx*states+(p.NU-p.Slacks)*controls)
	for j := range series {
		count := states
		if j >= nx {
			count = controls
		}
		series[j] = spec.Series{Name: p.Names[UserVariable(p, j)], Values: memory[:count:count]}
		memory = memory[count:]
	}
	return spec.Trajectory{States: series[:nx:nx], Controls: series[nx:]}
}

// setPoint gives entry i of t's variables the solver's values, where they have such an entry.
func setPoint(p *ocp.Problem, t *spec.Trajectory, i int, values []float64) {
	for j, s := range t.States {
		s.Values[i] = values[j]
	}
	for j, s := range t.Controls {
		if i < len(s.Values) {
			s.Values[i] = values[p.NX+j]
		}
	}
}

// Export turns the solver's z into a Trajectory.
func Export(p *ocp.Instance, z []float64) spec.Trajectory {
	m := p.Mesh
	t := newSeries(p.Problem, m.Last+1, m.LastNode(len(m.Phases)-1, m.NX)+1)
	t.Duration, t.Time = m.Duration(z), make([]float64, m.Last+1)
	for k, node := range m.Nodes(z) {
		t.Time[k] = m.Time(z, k)
		setPoint(p.Problem, &t, k, node)
	}
	for i, phase := range m.Phases {
		if name := p.Phases[i].Name; name != "" {
			t.Phases = append(t.Phases, spec.Span{Name: name, First: phase.First, Last: phase.Last})
		}
	}
	if count := p.UserUnknowns(); count > 0 {
		t.Unknowns = make(map[string]float64, count)
		for i, value := range m.Unknowns(z)[:count] {
			t.Unknowns[p.Unknowns[i].Name] = value
		}
	}
	return t
}

// ExportPoints returns a Trajectory that has only the user's variables, with an entry for each of the solver's points.
func ExportPoints(p *ocp.Problem, points [][]float64) spec.Trajectory {
	t := newSeries(p, len(points), len(points))
	for i, point := range points {
		setPoint(p, &t, i, point)
	}
	return t
}

// Place turns a Trajectory into the solver's z, and returns the problem on its mesh. The hidden
// values are left to the check.
func (c *Problem) Place(t spec.Trajectory) (p *ocp.Instance, z []float64, err error) {
	if !(t.Duration > 0) || math.IsInf(t.Duration, 1) {
		return nil, nil, spec.Path{"result", "duration"}.Errorf("is %v, and must be positive and finite", t.Duration)
	}
	if p, z, err = c.meshOf(t); err != nil {
		return nil, nil, err
	}
	m := p.Mesh
	for user, v := range c.Resolved.Variables() {
		j := UserVariable(p.Problem, user)
		values := t.Values(v.Name)
		at := append(spec.Path{"result"}, c.Resolved.PathOf(user)...)
		if want := m.LastNode(len(m.Phases)-1, j) + 1; len(values) != want {
			return nil, nil, at.Errorf("has %d values, but the problem needs %d", len(values), want)
		}
		for k, v := range values {
			z[m.Index(k, j)] = v
			if !num.Finite(v) {
				return nil, nil, at.Errorf("is %v at node %d", v, k)
			}
		}
	}
	for i, u := range c.Resolved.Unknowns {
		value, given := t.Unknowns[u.Name]
		m.Unknowns(z)[i] = value
		if !given || !num.Finite(value) {
			return nil, nil, spec.Path{"result", "unknowns", u.Name}.Errorf("needs a finite value")
		}
	}
	m.RepeatControls(z)
	return p, z, nil
}

// meshOf returns the problem on the mesh of t, and a z that has only t's times.
func (c *Problem) meshOf(t spec.Trajectory) (*ocp.Instance, []float64, error) {
	p, spans := c.Instance, t.Phases
	if len(spans) != len(c.Resolved.Phases) {
		return nil, nil, spec.Path{"result", "phases"}.Errorf("has %d phases, but the problem has %d", len(spans),
			len(c.Resolved.Phases))
	}
	if len(spans) == 0 && !p.FreeGrid() { // the duration tells the times
		if p.FixedStep {
			steps := len(t.Values(p.Names[0])) - 1
			if err := checkSteps(spec.Path{"result", "states", p.Names[0]}, float64(steps), p.NZ); err != nil {
				return nil, nil, err
			}
			p = p.OnGrid(steps, true)
		}
		z := make([]float64, p.Mesh.Size)
		p.Mesh.SetDuration(z, t.Duration)
		return p, z, nil
	}
	if len(spans) == 0 {
		spans = []spec.Span{{Last: len(t.Time) - 1}}
	}
	if err := checkTimes(t, spans, p.NZ); err != nil {
		return nil, nil, err
	}
	grids := p.Mesh.Grids()
	for i, span := range spans {
		var err error
		if grids[i], err = gridOf(t.Time[span.First:span.Last+1], grids[i], p.Phases[i].FreeGrid,
			rounding*t.Duration); err != nil {
			return nil, nil, err
		}
	}
	p = p.OnMesh(grids...)
	z := make([]float64, p.Mesh.Size)
	for i, span := range spans {
		z[p.Mesh.Phases[i].Length] = t.Time[span.Last] - t.Time[span.First]
	}
	p.Mesh.SumLengths(z)
	return p, z, nil
}

// checkTimes wants phases that follow each other, from zero to the duration.
func checkTimes(t spec.Trajectory, spans []spec.Span, variables int) error {
	at, next, end := spec.Path{"result", "time"}, 0, 0.0
	if err := checkSteps(at, float64(len(t.Time)-1), variables); err != nil {
		return err
	}
	for i, span := range spans {
		if span.First != next || span.Last <= span.First || span.Last >= len(t.Time) {
			return spec.Path{"result",
				"phases"}.Index(i).Errorf("must have two nodes or more, after those of the phase before")
		}
		if !(math.Abs(t.Time[span.First]-end) <= rounding*t.Duration) {
			return at.Errorf("is %v at node %d, and must be %v there", t.Time[span.First], span.First, end)
		}
		next, end = span.Last+1, t.Time[span.Last]
	}
	if next != len(t.Time) || !(math.Abs(end-t.Duration) <= rounding*t.Duration) {
		return at.Errorf("must end at the duration, %v, with the last phase", t.Duration)
	}
	return nil
}

// gridOf returns the grid of one phase's times. Unless the grid is free, that is the given one.
func gridOf(times []float64, given mesh.Grid, free bool, slack float64) (mesh.Grid, error) {
	at, steps := spec.Path{"result", "time"}, len(times)-1
	length, shares := times[steps]-times[0], make([]float64, len(times))
	if !free && steps != given.Steps {
		return given, at.Errorf("has %d steps from t = %v, but the problem needs %d", steps, times[0], given.Steps)
	}
	for i := 1; i <= steps; i++ {
		shares[i] = (times[i] - times[0]) / length
		switch {
		case !(times[i] > times[i-1]) && (length != 0 || times[i] != times[0]):
			return given, at.Errorf("must rise within a phase, but %v follows %v", times[i], times[i-1])
		case !free && math.Abs(times[i]-times[0]-length*given.Share(i)) > slack:
			return given, at.Errorf("is uneven at t = %v, but the problem gives its steps", times[i])
		}
	}
	if !free || length == 0 {
		shares = nil
	}
	return mesh.Grid{Steps: steps, Shares: shares}, nil
}

package osscp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// The solver's z has hidden states and unknowns, which a Trajectory has not.

// userVariable returns the index among the solver's variables of the user's variable j.
func userVariable(p *ocp.Problem, j int) int {
	if j >= p.NX-p.Integrals {
		return j + p.Integrals
	}
	return j
}

// newSeries returns a Trajectory that has only the user's variables, with room for their values.
func newSeries(p *ocp.Problem, states, controls int) Trajectory {
	nx, series := p.NX-p.Integrals, make([]Series, p.NZ-p.Integrals)
	memory := make([]float64, nx*states+p.NU*controls)
	for j := range series {
		count := states
		if j >= nx {
			count = controls
		}
		series[j], memory = Series{p.Names[userVariable(p, j)], memory[:count:count]}, memory[count:]
	}
	return Trajectory{States: series[:nx:nx], Controls: series[nx:]}
}

// setPoint gives entry i of t's variables the solver's values, where they have such an entry.
func (t *Trajectory) setPoint(i int, values []float64) {
	for j, s := range t.States {
		s.Values[i] = values[j]
	}
	for j, s := range t.Controls {
		if i < len(s.Values) {
			s.Values[i] = values[len(values)-len(t.Controls)+j]
		}
	}
}

// export turns the solver's z into a Trajectory.
func export(p *ocp.Instance, z []float64) Trajectory {
	m := p.Mesh
	t := newSeries(p.Problem, m.Last+1, m.LastNode(len(m.Phases)-1, m.NX)+1)
	t.Duration, t.Time = m.Duration(z), make([]float64, m.Last+1)
	for k, node := range m.Nodes(z) {
		t.Time[k] = m.Time(z, k)
		t.setPoint(k, node)
	}
	for i, phase := range m.Phases {
		if name := p.Phases[i].Name; name != "" {
			t.Phases = append(t.Phases, Span{name, phase.First, phase.Last})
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

// load compiles p in the given way, and turns a Trajectory of it into the solver's z, on the mesh of the
// compiled problem's instance.
func (p *Problem) load(t Trajectory, compile func(*Problem) (*compiled, error)) (*compiled, []float64, error) {
	c, err := compile(p)
	if err != nil {
		return nil, nil, err
	}
	var z []float64
	c.instance, z, err = c.place(t)
	return c, z, err
}

// place turns a Trajectory into the solver's z, and returns the problem on its mesh. The hidden
// values are left to the check.
func (c *compiled) place(t Trajectory) (p *ocp.Instance, z []float64, err error) {
	if !(t.Duration > 0) || math.IsInf(t.Duration, 1) {
		return nil, nil, path{"result", "duration"}.errorf("is %v, and must be positive and finite", t.Duration)
	}
	if p, z, err = c.meshOf(t); err != nil {
		return nil, nil, err
	}
	m := p.Mesh
	for user, v := range c.resolved.variables() {
		j, values, at := userVariable(p.Problem, user), t.Values(v.Name), append(path{"result"}, c.resolved.pathOf(user)...)
		if want := m.LastNode(len(m.Phases)-1, j) + 1; len(values) != want {
			return nil, nil, at.errorf("has %d values, but the problem needs %d", len(values), want)
		}
		for k, v := range values {
			if z[m.Index(k, j)] = v; !num.Finite(v) {
				return nil, nil, at.errorf("is %v at node %d", v, k)
			}
		}
	}
	for i, u := range c.resolved.Unknowns {
		value, given := t.Unknowns[u.Name]
		if m.Unknowns(z)[i] = value; !given || !num.Finite(value) {
			return nil, nil, path{"result", "unknowns", u.Name}.errorf("needs a finite value")
		}
	}
	m.RepeatControls(z)
	return p, z, nil
}

// meshOf returns the problem on the mesh of t, and a z that has only t's times.
func (c *compiled) meshOf(t Trajectory) (*ocp.Instance, []float64, error) {
	p, spans := c.instance, t.Phases
	if len(spans) != len(c.resolved.Phases) {
		return nil, nil, path{"result", "phases"}.errorf("has %d phases, but the problem has %d", len(spans), len(c.resolved.Phases))
	}
	if len(spans) == 0 && !p.FreeGrid() { // the duration tells the times
		if p.FixedStep {
			steps := len(t.Values(p.Names[0])) - 1
			if err := checkSteps(path{"result", "states", p.Names[0]}, float64(steps), p.NZ); err != nil {
				return nil, nil, err
			}
			p = p.OnGrid(steps, true)
		}
		z := make([]float64, p.Mesh.Size)
		p.Mesh.SetDuration(z, t.Duration)
		return p, z, nil
	}
	if len(spans) == 0 {
		spans = []Span{{Last: len(t.Time) - 1}}
	}
	if err := checkTimes(t, spans, p.NZ); err != nil {
		return nil, nil, err
	}
	grids := p.Mesh.Grids()
	for i, span := range spans {
		var err error
		if grids[i], err = gridOf(t.Time[span.First:span.Last+1], grids[i], p.Phases[i].FreeGrid, rounding*t.Duration); err != nil {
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
func checkTimes(t Trajectory, spans []Span, variables int) error {
	at, next, end := path{"result", "time"}, 0, 0.0
	if err := checkSteps(at, float64(len(t.Time)-1), variables); err != nil {
		return err
	}
	for i, span := range spans {
		if span.First != next || span.Last <= span.First || span.Last >= len(t.Time) {
			return path{"result", "phases"}.index(i).errorf("must have two nodes or more, after those of the phase before")
		}
		if !(math.Abs(t.Time[span.First]-end) <= rounding*t.Duration) {
			return at.errorf("is %v at node %d, and must be %v there", t.Time[span.First], span.First, end)
		}
		next, end = span.Last+1, t.Time[span.Last]
	}
	if next != len(t.Time) || !(math.Abs(end-t.Duration) <= rounding*t.Duration) {
		return at.errorf("must end at the duration, %v, with the last phase", t.Duration)
	}
	return nil
}

// gridOf returns the grid of one phase's times. Unless the grid is free, that is the given one.
func gridOf(times []float64, given mesh.Grid, free bool, slack float64) (mesh.Grid, error) {
	at, steps := path{"result", "time"}, len(times)-1
	length, shares := times[steps]-times[0], make([]float64, len(times))
	if !free && steps != given.Steps {
		return given, at.errorf("has %d steps from t = %v, but the problem needs %d", steps, times[0], given.Steps)
	}
	for i := 1; i <= steps; i++ {
		switch shares[i] = (times[i] - times[0]) / length; {
		case !(times[i] > times[i-1]) && (length != 0 || times[i] != times[0]):
			return given, at.errorf("must rise within a phase, but %v follows %v", times[i], times[i-1])
		case !free && math.Abs(times[i]-times[0]-length*given.Share(i)) > slack:
			return given, at.errorf("is uneven at t = %v, but the problem gives its steps", times[i])
		}
	}
	if !free || length == 0 {
		shares = nil
	}
	return mesh.Grid{Steps: steps, Shares: shares}, nil
}

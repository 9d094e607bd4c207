// Package scale reads typical sizes off the Jacobians: of a change of each quantity of a trajectory, of the
// time that it takes, and of a control at rest.
//
// Scales follow ranges and rates, and magnitudes only as a last resort, so that neither
// units nor offsets change the scaled problem.
package scale

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Model is the compiled functions that scales are read from. It may be shared.
type Model struct {
	// rates holds the rates of the states in each phase, and excesses the difference of the sides of
	// each of its constraints.
	rates, excesses []*eval.Function
	// linear says, for each entry of their Jacobians, whether the excess is linear in that variable.
	linear [][]bool
	// angles holds the linear arguments of the sines and cosines in the dynamics.
	angles *eval.Function
	// exponents holds those of the exponentials in the dynamics.
	exponents   *eval.Function
	populations []int
}

// Compile returns the Model of a problem.
func Compile(f *eval.Frame) *Model {
	m, p, g := &Model{populations: f.Problem.Populations()}, f.Problem, f.Graph
	var dynamics []expr.Node
	for _, phase := range p.Phases {
		rates := slices.Clone(phase.Dynamics)
		for i := 0; p.Integrator == ocp.Discrete && i < p.NX; i++ {
			rates[i] = g.Div(g.Sub(rates[i], p.Symbols.Variables[i]), p.Symbols.Dt)
		}
		m.rates = append(m.rates, f.Compile(eval.FirstOrder, f.Pointwise(rates...)...))
		dynamics = append(dynamics, phase.Dynamics...)
		var excesses []expr.Node
		for _, c := range phase.Constraints {
			excesses = append(excesses, g.Sub(c.Left, c.Right))
		}
		compiled := f.Compile(eval.FirstOrder, f.Pointwise(excesses...)...)
		linear := make([]bool, len(compiled.JacobianEntries))
		for e, at := range compiled.JacobianEntries {
			input := slices.IndexFunc(f.Seeds, func(seed []expr.Partial) bool {
				return len(seed) > 0 && seed[0].Variable == at.Col
			})
			linear[e] = g.Degree(compiled.Roots[at.Row], f.Inputs[input:input+1]) == 1
		}
		m.excesses, m.linear = append(m.excesses, compiled), append(m.linear, linear)
	}
	degree := g.Degrees(dynamics, p.Symbols.Variables)
	angles := slices.DeleteFunc(g.TrigArguments(dynamics...), func(n expr.Node) bool { return degree[n] != 1 })
	m.angles = f.Compile(eval.FirstOrder, f.Pointwise(angles...)...)
	m.exponents = f.Compile(eval.FirstOrder, f.Pointwise(g.Exponents(dynamics...)...)...)
	return m
}

// Rates returns the rates of the states in a phase.
func (m *Model) Rates(phase int) *eval.Function { return m.rates[phase] }

// Turns reports whether the problem has an angle, an attitude or a sine in it.
func (m *Model) Turns(p *ocp.Problem) bool {
	return slices.Contains(p.Angle, true) || len(p.Quaternions) > 0 || m.angles.Outputs() > 0
}

// Estimator finds scales for the instance that its Batch is bound to.
type Estimator struct {
	// Radian holds, for each variable that turns something, how much of it makes a radian,
	// and infinity for the others. A linearisation means nothing far beyond that.
	Radian []float64
	// Seeded lists the populations that grow from a seed.
	Seeded []int

	// fold holds the change of each variable that moves some exponent by one, and largest the most that its
	// scale may be.
	fold, largest []float64
	// spans holds the range of each variable at the last Follow.
	spans  []float64
	shares []float64
	model  *Model
	batch  *eval.Batch
}

// NewEstimator returns an Estimator that works in a Batch.
func (m *Model) NewEstimator(b *eval.Batch) *Estimator { return &Estimator{model: m, batch: b} }

// FindRadians begins the work on a trajectory. It sets Radian, at the last node of z.
func (e *Estimator) FindRadians(z []float64) {
	p, angles := e.batch.Instance, e.model.angles
	e.Radian, e.spans = num.Resize(e.Radian, p.NZ), num.Zeroed(e.spans, p.NZ)
	for j := range e.Radian {
		_, quaternion := p.QuaternionOf(j)
		e.Radian[j] = math.Inf(1)
		if p.Angle[j] || quaternion {
			e.Radian[j] = 1
		}
	}
	e.batch.LoadForRates(z, eval.Range{Phase: len(p.Phases) - 1, First: p.Mesh.Last, N: 1})
	m := e.batch.Run(angles.Jacobian, 1)
	for i, at := range angles.JacobianEntries {
		if at.Col < p.NZ {
			e.Radian[at.Col] = min(e.Radian[at.Col], 1/eval.Largest(m.Out(angles.Outputs()+i), 1))
		}
	}
	e.findLargestScales(z)
}

// Extent returns a length that is typical of the vehicle's path through its world.
func Extent(p *ocp.Instance, z, scale []float64) (extent float64) {
	const bodyLengths = 10 // even a vehicle that ends where it starts has room to manoeuvre
	for _, j := range p.Position {
		extent = max(extent, scale[j], p.Mesh.Span(z, j))
	}
	for i := range p.World.Parts {
		extent = max(extent, bodyLengths*p.World.Parts[i].Reach())
	}
	return extent
}

// Trim returns the value of control j at which the state that it drives stands still, at the first node of
// z. There is one only if that rate is linear in it, and neither has anything to do with another control or rate.
func (e *Estimator) Trim(z []float64, j int) (value float64, found bool) {
	const rounding = 1e-6
	b, f, state := e.batch, e.model.rates[0], -1
	for _, at := range f.JacobianEntries {
		if at.Col == j && state >= 0 {
			return 0, false
		} else if at.Col == j {
			state = at.Row
		}
	}
	slope := 0.0
	b.LoadForRates(z, eval.Range{N: 1})
	m := b.Run(f.Jacobian, 1)
	for i, at := range f.JacobianEntries {
		if at.Row == state && at.Col == j {
			slope = m.Out(f.Outputs() + i)[0]
		} else if at.Row == state && b.Mesh.NX <= at.Col && at.Col < b.Mesh.NZ {
			return 0, false
		}
	}
	if slope == 0 {
		return 0, false
	}
	rate := m.Out(state)[0]
	b.In[j][0] -= rate / slope
	return b.In[j][0], math.Abs(b.Run(f.Value, 1).Out(state)[0]) < rounding*math.Abs(rate)
}

// Package convex recognises convex problems, on which every local optimum is the best one. It judges by the form of
// the expressions, and so misses some.
package convex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Model is the conditions under which a problem is convex. It may be shared. It is nil where the form of the problem
// rules that out, or does not show it.
type Model struct {
	phases []conditions
	// followsTime says that the conditions may change within a step.
	followsTime bool
}

// conditions is the compiled expr.Convexity of one phase.
type conditions struct {
	factors    *eval.Function
	quadratics []*eval.Function
}

// Compile returns the Model of a problem. The problem needs fixed times, and dynamics and equalities that are affine.
func Compile(f *eval.Frame) *Model {
	p, g := f.Problem, f.Graph
	if p.FreeTime() || p.FixedStep || len(p.Quaternions) > 0 || len(p.Functions) > 0 {
		return nil
	}
	variables := slices.Clone(p.Symbols.Variables)
	for _, unknown := range p.Unknowns {
		variables = append(variables, unknown.Symbol)
	}
	m := &Model{}
	usesTime := func(n expr.Node) bool { return g.Uses(n, p.Symbols.Time) }
	for _, phase := range p.Phases {
		affine := slices.Concat(phase.Dynamics, phase.Jump)
		convex := []expr.Node{phase.Initial, phase.Stage, phase.Integral, phase.Terminal}
		for _, c := range phase.Constraints {
			if c.Equality {
				affine = append(affine, g.Sub(c.Left, c.Right))
			} else {
				convex = append(convex, g.Sub(c.Left, c.Right))
			}
		}
		if !g.Affine(affine, variables) {
			return nil
		}
		found, known := g.Convex(convex, variables)
		if !known {
			return nil
		}
		m.followsTime = m.followsTime || slices.ContainsFunc(slices.Concat(found.Factors, found.Quadratics), usesTime)
		compiled := conditions{factors: f.Compile(eval.Values, f.Pointwise(found.Factors...)...)}
		for _, quadratic := range found.Quadratics {
			compiled.quadratics = append(compiled.quadratics, f.Compile(eval.SecondOrder, f.Pointwise(quadratic)...))
		}
		m.phases = append(m.phases, compiled)
	}
	return m
}

// Holds reports whether the instance that b is bound to is convex. z is any trajectory of it, for the times.
func (m *Model) Holds(b *eval.Batch, z []float64) bool {
	if m == nil || len(b.Instance.World.Obstacles) > 0 || endsOnAnyTurn(b.Instance) || hasWholeValues(b.Instance) {
		return false
	}
	samples := 1
	if m.followsTime {
		samples = samplesInStep
	}
	for _, r := range b.Nodes {
		b.LoadRange(z, r)
		for i := range samples {
			b.From().Fill(float64(i) / float64(samples))
			if !m.phases[r.Phase].hold(b, r.N) {
				return false
			}
		}
	}
	return true
}

// samplesInStep is the number of times in each step at which conditions that depend on the time are tested.
const samplesInStep = 32

// hold reports whether the conditions hold in the first lanes of a Batch.
func (c *conditions) hold(b *eval.Batch, lanes int) bool {
	return !anyNegative(b, c.factors, lanes) &&
		!slices.ContainsFunc(c.quadratics, func(f *eval.Function) bool { return !semidefinite(b, f, lanes) })
}

// hasWholeValues reports whether an integer control is not relaxed everywhere.
func hasWholeValues(p *ocp.Instance) bool { return p.HasIntegers() && p.Fractional <= p.Mesh.Last }

// endsOnAnyTurn reports whether an angle has a final value, which it may reach after any number of turns.
func endsOnAnyTurn(p *ocp.Instance) bool {
	for _, limits := range p.Limits {
		for j, angle := range p.Angle {
			if angle && !math.IsNaN(limits.Ranges[j].Final) {
				return true
			}
		}
	}
	return false
}

func anyNegative(b *eval.Batch, f *eval.Function, lanes int) bool {
	m := b.Run(f.Value, lanes)
	for i := range f.Outputs() {
		if slices.ContainsFunc(m.Out(i)[:lanes], func(v float64) bool { return !(v >= 0) }) {
			return true
		}
	}
	return false
}

// semidefinite reports whether the Hessian of a function is positive semidefinite in every lane.
func semidefinite(b *eval.Batch, f *eval.Function, lanes int) bool {
	weight := make([]expr.Lanes, 1)
	weight[0].Fill(1)
	m := b.Run(f.Hessian, lanes, weight)
	values := make([]float64, len(f.HessianEntries))
	for lane := range lanes {
		changed := false
		for e := range values {
			changed = changed || values[e] != m.Out(e)[lane]
			values[e] = m.Out(e)[lane]
		}
		if changed && !semidefiniteMatrix(f.HessianEntries, values) {
			return false
		}
	}
	return true
}

// semidefiniteMatrix tests the symmetric matrix with the given upper triangle. It first scales the diagonal to one,
// so that the units of the variables do not matter.
func semidefiniteMatrix(entries []eval.Entry, values []float64) bool {
	const rounding = 1e-10
	index, roots := map[int]int{}, []float64{}
	for e, at := range entries {
		if at.Row == at.Col && values[e] > 0 {
			index[at.Row] = len(roots)
			roots = append(roots, math.Sqrt(values[e]))
		}
	}
	if len(roots) == 0 {
		return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
	}
	scaled := mat.NewSymDense(len(roots), nil)
	for e, at := range entries {
		i, hasRow := index[at.Row]
		j, hasColumn := index[at.Col]
		switch {
		case values[e] == 0:
		case !hasRow || !hasColumn:
			return false
		case i == j:
			scaled.SetSym(i, j, 1+rounding)
		default:
			scaled.SetSym(i, j, values[e]/(roots[i]*roots[j]))
		}
	}
	var cholesky mat.Cholesky
	return cholesky.Factorize(scaled)
}

package sensitivity

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Hamiltonian returns the running cost plus the costates times the dynamics, at each node. Discrete dynamics take the
// costates of the next node, as the discrete minimum principle does, so the last node of a phase has NaN.
func (a *Analysis) Hamiltonian(costates [][]float64) []float64 {
	n, m := a.nlp, a.nlp.Mesh
	ahead := 0
	if n.Instance.Integrator == ocp.Discrete {
		ahead = 1
	}
	terms, values := compileTerms(n.Model.Frame), make([]float64, m.Last+1)
	for _, r := range n.Batch.Nodes {
		n.Batch.LoadRange(a.point.Z, r)
		out := n.Batch.Run(terms[r.Phase].Value, r.N)
		for lane := range r.N {
			k := r.First + lane
			if k+ahead > m.Phases[r.Phase].Last {
				values[k] = math.NaN()
				continue
			}
			values[k] = out.Out(m.NX)[lane]
			for i, costate := range costates {
				if rate := out.Out(i)[lane]; rate != 0 { // a costate that is not unique may not matter
					values[k] += costate[k+ahead] * rate
				}
			}
		}
	}
	return values
}

// compileTerms returns, for each phase, a function that writes the dynamics and then the running cost. That is for each
// unit of time, or with discrete dynamics for each step.
func compileTerms(f *eval.Frame) (terms []*eval.Function) {
	f.Lock.Lock()
	defer f.Lock.Unlock()
	g, p := f.Graph, f.Problem
	for _, phase := range p.Phases {
		running := g.Add(phase.Integral, phase.SlackCost)
		if p.Integrator == ocp.Discrete {
			running = g.Add(g.Mul(running, p.Symbols.Dt), phase.Stage)
		} else {
			running = g.Add(running, g.Div(phase.Stage, p.Symbols.Dt))
		}
		roots := slices.Concat(phase.Dynamics, []expr.Node{running})
		terms = append(terms, f.Compile(eval.Values, f.Pointwise(roots...)...))
	}
	return terms
}

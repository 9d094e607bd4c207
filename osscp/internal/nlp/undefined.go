package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// This file finds where a trajectory leaves the domain of the problem's functions.

// FirstUndefined returns the first of the nodes at which root, an expression in the problem's
// symbols, is not a finite number.
func (n *NLP) FirstUndefined(z []float64, root expr.Node, nodes []int) (node int, value float64, found bool) {
	f := n.Model.Frame
	f.Lock.Lock()
	program := f.Compile(eval.Values, f.Pointwise(root)...).Value
	f.Lock.Unlock()
	for _, k := range nodes {
		n.Batch.Load(z, k, 0)
		if v := n.Batch.Run(program, 1).Out(0)[0]; !num.Finite(v) {
			return k, v, true
		}
	}
	return 0, 0, false
}

// FixedCause returns a variable whose fixed value at node k leaves an expression undefined there: no other
// value of the free ones that it tries mends that, and another of this one does.
func (n *NLP) FixedCause(z []float64, root expr.Node, k int) (variable int, found bool) {
	p := n.Instance
	mended := func(moves func(j int) bool) bool {
		for _, move := range []float64{0.01, -0.01, 0.7, -0.7, 100, -100} {
			moved := slices.Clone(z)
			for j, v := range p.Mesh.Node(z, k) {
				if moves(j) {
					moved[p.Mesh.Index(k, j)] += move * (1 + math.Abs(v))
				}
			}
			if _, _, undefined := n.FirstUndefined(moved, root, []int{k}); !undefined {
				return true
			}
		}
		return false
	}
	free := func(j int) bool { return math.IsNaN(p.Given(k, j)) }
	if mended(free) {
		return 0, false
	}
	for fixed := range p.NX - p.Integrals {
		if !free(fixed) && mended(func(j int) bool { return j == fixed }) {
			return fixed, true
		}
	}
	return 0, false
}

// FirstUndefinedStep returns the first step, and its state, whose integration does not
// end in a finite number. The state NX is the integral cost.
func (n *NLP) FirstUndefinedStep(z []float64) (step, state int, found bool) {
	const stretches = 64
	undefined := func(k int, stretch float64) int {
		n.Batch.Load(z, k, 0)
		n.Batch.Stretch()[0] = stretch
		n.Integrator.Flow(n.Mesh.PhaseOf(k), 1)
		return slices.IndexFunc(n.Integrator.State, func(v expr.Lanes) bool { return !num.Finite(v[0]) })
	}
	for _, r := range n.Batch.Steps {
		for k := r.First; k < r.First+r.N; k++ {
			// The shortest stretch that fails shows the state at fault, before that spreads.
			for i := 1; i <= stretches && undefined(k, 1) >= 0; i++ {
				if state := undefined(k, float64(i)/stretches); state >= 0 {
					return k, state, true
				}
			}
		}
	}
	return 0, 0, false
}

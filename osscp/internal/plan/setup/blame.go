package setup

import (
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Blame returns an error that names what is not a number along t, or nil if all is.
func (c *Problem) Blame(t ocp.Trajectory, guess string) error {
	p, z := t.Instance, t.Z
	n, m := nlp.New(c.Model.NLP, p), p.Mesh
	for _, s := range c.Sources() {
		k, value, found := n.FirstUndefined(z, s.Root, s.EvaluatedAt(m))
		if !found {
			continue
		}
		cause := fmt.Sprintf("%q is %v at node %d (t = %.6g)", s.Text, value, k, m.Time(z, k))
		if j, fixed := n.FixedCause(z, s.Root, k); fixed {
			cause += fmt.Sprintf(", where the problem fixes %s at %.6g", p.Names[j], p.Given(k, j))
		} else {
			cause += fmt.Sprintf(" of the guess %q", guess)
		}
		if i := slices.IndexFunc(c.Definitions(), func(d compile.Source) bool {
			if d.Phase != s.Phase || !p.Graph.Uses(s.Root, d.Root) {
				return false
			}
			_, _, undefined := n.FirstUndefined(z, d.Root, []int{k})
			return undefined
		}); i >= 0 {
			cause += fmt.Sprintf(", because %s is not finite there", c.Definitions()[i].Text)
		}
		if slices.ContainsFunc(p.Graph.Singularities(s.Root), func(reciprocal expr.Node) bool {
			_, value, _ := n.FirstUndefined(z, reciprocal, []int{k})
			return math.IsInf(value, 0)
		}) {
			cause += "; the matrix in solve() is singular"
		}
		return s.At.Errorf("%s", cause)
	}
	if k, state, found := n.FirstUndefinedStep(z); found {
		at := spec.Path{"cost", "integral"}
		if state < p.NX-p.Integrals {
			at = spec.Path{"dynamics", p.Names[state]}
		} else if state < p.NX {
			at = spec.Path{p.Names[state]}
		}
		return at.Errorf("gives NaN or an infinity in the step from node %d (t = %.6g) of the guess %q", k,
			m.Time(z, k), guess)
	}
	return nil
}

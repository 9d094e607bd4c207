package osscp

import (
	"fmt"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// blame returns an error that names what is not a number along z, or nil if all is.
func (c *compiled) blame(p *ocp.Instance, z []float64, guess string) error {
	n, m := nlp.New(c.model.NLP, p), p.Mesh
	for _, s := range c.sources {
		k, value, found := n.FirstUndefined(z, s.root, s.evaluatedAt(m))
		if !found {
			continue
		}
		cause := fmt.Sprintf("%q is %v at node %d (t = %.6g)", s.text, value, k, m.Time(z, k))
		if j, fixed := n.FixedCause(z, s.root, k); fixed {
			cause += fmt.Sprintf(", where the problem fixes %s at %.6g", p.Names[j], p.Given(k, j))
		} else {
			cause += fmt.Sprintf(" of the guess %q", guess)
		}
		if i := slices.IndexFunc(c.definitions, func(d source) bool {
			if d.phase != s.phase || !p.Graph.Uses(s.root, d.root) {
				return false
			}
			_, _, undefined := n.FirstUndefined(z, d.root, []int{k})
			return undefined
		}); i >= 0 {
			cause += fmt.Sprintf(", because %s is not finite there", c.definitions[i].text)
		}
		return s.at.errorf("%s", cause)
	}
	if k, state, found := n.FirstUndefinedStep(z); found {
		at := path{"cost", "integral"}
		if state < p.NX-p.Integrals {
			at = path{"dynamics", p.Names[state]}
		} else if state < p.NX {
			at = path{p.Names[state]}
		}
		return at.errorf("gives NaN or an infinity in the step from node %d (t = %.6g) of the guess %q", k, m.Time(z, k), guess)
	}
	return nil
}

// evaluatedAt lists the nodes at which a source is evaluated.
func (s *source) evaluatedAt(m *mesh.Mesh) (nodes []int) {
	phase, where := m.Phases[s.phase], ocp.Constraint{At: s.nodes}
	for i := range phase.Steps + 1 {
		if where.HoldsAt(i, phase.Steps) && (i < phase.Steps || !s.ofSteps) {
			nodes = append(nodes, phase.First+i)
		}
	}
	return nodes
}

package guess

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// sections is how often a range is divided among the lanes, to find a root to a 50,000th of it.
const sections = 4

// solveAlgebraic treats a bounded control as an algebraic variable where an equality holds at every node.
// It gives the first such control for which it finds a root that value, at node k and at the next.
func solveAlgebraic(n *nlp.NLP, z []float64, k int) {
	p, phase := n.Instance, n.Mesh.PhaseOf(k)
	var solved []int
	for i, c := range p.Phases[phase].Constraints {
		for j := p.NX; j < p.NZ && c.Equality && len(c.At) == 0; j++ {
			if r := &p.Limits[phase].Ranges[j]; num.Finite(r.Max-r.Min) && !slices.Contains(solved, j) {
				if root, found := findRoot(n, z, k, i, j, r.Min, r.Max); found {
					solved, z[n.Mesh.Index(k, j)], z[n.Mesh.Index(min(k+1, n.Mesh.Last), j)] = append(solved, j), root,
						root
					break
				}
			}
		}
	}
}

// findRoot returns a value of variable j at node k, from low to high, at which the sides of constraint i
// cross. Of several it takes the nearest to the value in z.
func findRoot(n *nlp.NLP, z []float64, k, i, j int, low, high float64) (root float64, found bool) {
	b, now := n.Batch, z[n.Mesh.Index(k, j)]
	for range sections {
		for lane := range expr.Width {
			b.Load(z, k, lane)
			b.In[j][lane] = low + (high-low)*float64(lane)/(expr.Width-1)
		}
		m := b.Run(n.Model.Phases[n.Mesh.PhaseOf(k)].Sides.Value, expr.Width)
		values := &b.In[j]
		best := -1
		left, right := m.Out(2*i), m.Out(2*i+1)
		for lane := range expr.Width - 1 {
			here, next := left[lane]-right[lane], left[lane+1]-right[lane+1]
			if here != next && here*next <= 0 && (best < 0 || math.Abs(values[lane]-now) < math.Abs(values[best]-now)) {
				best = lane
			}
		}
		if best < 0 {
			return 0, false
		}
		low, high = values[best], values[best+1]
	}
	return (low + high) / 2, true
}

package guess

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Track returns a sketch in which the states follow what the running cost asks of them at each time, such as
// measurements or a reference. It reports whether the cost asks any state to move. A fit that starts from its data
// has none of the false minima that a simulation with the wrong frequency has. n must have its Scale set.
func Track(n *nlp.NLP, s Sketch) (tracking Sketch, found bool) {
	const noticeable = 1e-3 // of a state's scale
	p, tracking := n.Instance, s.Clone("tracking")
	for j := range p.NX - p.Integrals {
		before := tracking.Clone(tracking.Name)
		if descendPointwise(n, tracking.Z, j) && p.Mesh.Span(tracking.Z, j) > noticeable*n.Scale[j] {
			tracking.Weights[j], found = Firm, true
		} else {
			tracking = before
		}
	}
	p.Normalise(tracking.Z)
	return tracking, found
}

// descendPointwise moves state j at each node by a Newton step on the running cost there. It reports whether that
// curves upwards everywhere.
func descendPointwise(n *nlp.NLP, z []float64, j int) bool {
	const (
		probe = 0.1 // of the state's scale
		// A second difference below this share of the cost is rounding.
		rounding = 1e-12
	)
	b, h := n.Batch, probe*n.Scale[j]
	for _, r := range b.Nodes {
		b.LoadForRates(z, r)
		cost := func(move float64) expr.Lanes {
			for lane := range r.N {
				b.In[j][lane] = z[n.Mesh.Index(r.First+lane, j)] + move
			}
			return *b.Run(n.Model.Phases[r.Phase].Running.Value, r.N).Out(0)
		}
		below, here, above := cost(-h), cost(0), cost(h)
		for lane := range r.N {
			second := above[lane] - 2*here[lane] + below[lane]
			if !(second > rounding*math.Abs(here[lane])) {
				return false
			}
			v := &z[n.Mesh.Index(r.First+lane, j)]
			limits := &n.Instance.Limits[r.Phase].Ranges[j]
			*v = num.Clamp(*v-h*(above[lane]-below[lane])/(2*second), limits.Min, limits.Max)
		}
	}
	return true
}

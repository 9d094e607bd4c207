package scale

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A population may grow from a seed by many orders of magnitude. A defect that is nothing beside its range can wipe
// out the seed, and no control then brings it back. So its scale at each node is its value there, and it moves
// by factors, as if the solver worked with its logarithm.

const (
	// A seed is at most seedShare of what it can grow to.
	seedShare = 0.01
	// The scale at a node is at least leastSeed of the state's.
	leastSeed = 1e-30
	// Nothing grows from the last node, so a goal there needs no smaller share than leastEnd. With a free duration
	// the goal's own digits decide when the trajectory ends, and it keeps its share.
	leastEnd = 1e-12
)

// FindSeeds begins the work on a trajectory. It finds the populations that start far below their later values or
// their bound, if one of those can grow from a start above zero. It makes their values in z positive.
func (e *Estimator) FindSeeds(z []float64) {
	p := e.batch.Instance
	e.Seeded = e.Seeded[:0]
	for _, j := range e.model.populations {
		r := &p.Ranges[j]
		if _, high := p.Mesh.Extremes(z, j); r.Initial >= 0 && r.Initial < seedShare*max(high, num.OrZero(r.Max)) &&
			!(r.Scale > 0) {
			e.Seeded = append(e.Seeded, j)
		}
	}
	if !slices.ContainsFunc(e.Seeded, func(j int) bool {
		return p.Ranges[j].Initial > 0 && math.Exp(-e.growthRate(z, j)*p.Mesh.Duration(z)) < seedShare
	}) {
		e.Seeded = e.Seeded[:0]
	}
	for _, j := range e.Seeded {
		for k := 1; k <= p.Mesh.Last && p.Ranges[j].Initial > 0; k++ {
			if v := &z[p.Mesh.Index(k, j)]; *v <= 0 {
				*v = z[p.Mesh.Index(k-1, j)]
			}
		}
	}
}

// growthRate returns the highest rate along z at which state j feeds itself: directly, or through one other.
func (e *Estimator) growthRate(z []float64, j int) (rate float64) {
	for _, r := range e.batch.Nodes {
		f := e.model.rates[r.Phase]
		e.batch.LoadForRates(z, r)
		m := e.batch.Run(f.Jacobian, r.N)
		for there, at := range f.JacobianEntries {
			if at.Row != j {
				continue
			}
			back := slices.Index(f.JacobianEntries, eval.Entry{Row: at.Col, Col: j})
			for lane := 0; lane < r.N && back >= 0; lane++ {
				if a, b := m.Out(f.Outputs() + there)[lane], m.Out(f.Outputs() + back)[lane]; a > 0 && b > 0 {
					rate = max(rate, math.Sqrt(a*b))
				}
			}
		}
	}
	return rate
}

// Shares returns the share of its scale that each entry of z has, until the next call. It is empty if all are one.
func (e *Estimator) Shares(z, scale []float64) []float64 {
	p, m := e.batch.Instance, e.batch.Mesh
	if len(e.Seeded) == 0 {
		return nil
	}
	e.shares = num.Resize(e.shares, m.Size)
	shares := e.shares
	for i := range shares {
		shares[i] = 1
	}
	for _, j := range e.Seeded {
		for k, node := range m.Nodes(z) {
			if node[j] > 0 {
				shares[m.Index(k, j)] = num.Clamp(node[j]/scale[j], leastSeed, 1)
			}
		}
		if last := m.Index(m.Last, j); !math.IsNaN(p.Ranges[j].Final) && !p.FreeTime() {
			shares[last] = max(shares[last], leastEnd)
		}
	}
	return shares
}

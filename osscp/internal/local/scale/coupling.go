package scale

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// coupling says how strongly the quantities drive the states and the constraints, along a trajectory.
type coupling struct {
	// rate holds the largest rate of each state, and gain[i][q] the largest derivative of rate i by
	// another quantity q. decay holds the mean rate at which each state forgets its past.
	rate, decay []float64
	gain        []gains
	// excess and tie are the same for the constraints, by their IDs.
	excess []float64
	tie    []gains
	// linearTie is tie where the constraint is linear in the quantity, so that its derivative says
	// how far that has to move.
	linearTie []gains
	// systems holds the linearised dynamics at a few nodes.
	systems []linearSystem
}

// gains holds the largest derivative of something by each quantity that it depends on.
type gains map[int]float64

// jitterShare is the share of its size by which a variable is moved before gains are read.
const jitterShare = 0.1

// jittered returns z with each variable of known size moved about within its bounds,
// so that no derivative vanishes by the accident of a sketch.
func (e *Estimator) jittered(z, size []float64) []float64 {
	p := e.batch.Instance
	z = slices.Clone(z)
	for k, node := range p.Mesh.Nodes(z) {
		for j := range node {
			r, amount, i := &p.Ranges[j], size[j], p.Mesh.Index(k, j)
			if amount == 0 && j >= p.NX && num.Finite(r.Max-r.Min) {
				amount = r.Max - r.Min
			}
			share := math.Phi * float64(i*i+1) // its fraction is evenly spread, with no seed
			share -= math.Floor(share)
			node[j] = num.Clamp(node[j]+jitterShare*amount*(2*share-1), r.Min, r.Max)
		}
	}
	return z
}

// coupling measures the gains near z, whose variables change by about size.
func (e *Estimator) coupling(z, size []float64) coupling {
	b, p := e.batch, e.batch.Instance
	z = e.jittered(z, size)
	c := coupling{
		rate: make([]float64, p.NX), decay: make([]float64, p.NX), gain: table(p.NX),
		excess: make([]float64, p.Constraints), tie: table(p.Constraints), linearTie: table(p.Constraints),
	}
	for _, r := range b.Nodes {
		f := e.model.rates[r.Phase]
		b.LoadForRates(z, r)
		m := b.Run(f.Jacobian, r.N)
		for i := range c.rate {
			c.rate[i] = max(c.rate[i], eval.Largest(m.Out(i), r.N))
		}
		for i, at := range f.JacobianEntries {
			if q := b.Frame.Quantity(p.Mesh, r.First, at.Col); q == at.Row {
				c.decay[q] -= num.OrZero(eval.Sum(m.Out(p.NX+i), r.N)) / float64(p.Mesh.Last+1)
			} else if !isTime(p, q) {
				c.gain[at.Row][q] = max(c.gain[at.Row][q], eval.Largest(m.Out(p.NX+i), r.N))
			}
		}
		e.sampleSystems(r, m, &c)
		e.measureConstraints(z, r, &c)
	}
	return c
}

// sampledNodes is the number of nodes at which the dynamics are linearised, but each phase has at least one.
const sampledNodes = 3

// sampleSystems takes the linearised dynamics from a machine that has run the Jacobian of the rates over a range.
func (e *Estimator) sampleSystems(r eval.Range, m *expr.Machine, c *coupling) {
	p, f := e.batch.Instance, e.model.rates[r.Phase]
	phase, count := &p.Mesh.Phases[r.Phase], max(sampledNodes/len(p.Phases), 1)
	for i := range count {
		lane := phase.First + (2*i+1)*phase.Steps/(2*count) - r.First
		if lane < 0 || lane >= r.N {
			continue
		}
		system := linearSystem{rates: make([]float64, p.NX)}
		for state := range system.rates {
			system.rates[state] = num.OrZero(m.Out(state)[lane])
		}
		for entry, at := range f.JacobianEntries {
			if q := e.batch.Frame.Quantity(p.Mesh, r.First, at.Col); !isTime(p, q) {
				value := num.OrZero(m.Out(p.NX + entry)[lane])
				system.jacobian = append(system.jacobian, derivative{at.Row, q, value})
			}
		}
		if !slices.ContainsFunc(c.systems, system.equal) {
			c.systems = append(c.systems, system)
		}
	}
}

func table(rows int) []gains {
	table := make([]gains, rows)
	for i := range table {
		table[i] = gains{}
	}
	return table
}

// isTime reports whether a quantity is a length, a start or the duration.
func isTime(p *ocp.Instance, q int) bool { return q >= p.NZ && q < p.Mesh.Quantities()-p.NP }

func (e *Estimator) measureConstraints(z []float64, r eval.Range, c *coupling) {
	b, p, f := e.batch, e.batch.Instance, e.model.excesses[r.Phase]
	if f.Outputs() == 0 {
		return
	}
	b.LoadRange(z, r)
	m, phase := b.Run(f.Jacobian, r.N), &p.Mesh.Phases[r.Phase]
	for i, constraint := range p.Phases[r.Phase].Constraints {
		var holds expr.Lanes
		for lane := range r.N {
			if constraint.HoldsAt(r.First+lane-phase.First, phase.Steps) {
				excess := num.OrZero(m.Out(i)[lane])
				holds[lane] = 1
				if constraint.Equality {
					excess = math.Abs(excess)
				}
				c.excess[constraint.ID] = max(c.excess[constraint.ID], excess)
			}
		}
		for at, ties := f.RowStart[i], c.tie[constraint.ID]; at < f.RowStart[i+1] && holds != (expr.Lanes{}); at++ {
			q := b.Frame.Quantity(p.Mesh, r.First, f.JacobianEntries[at].Col)
			derivatives := []expr.Lanes{*m.Out(f.Outputs() + at)}
			simd.Products(derivatives, &holds, derivatives)
			ties[q] = max(ties[q], eval.Largest(&derivatives[0], r.N))
			if e.model.linear[r.Phase][at] {
				c.linearTie[constraint.ID][q] = ties[q]
			}
		}
	}
}

// memory returns for how much of a time state i adds up quantity q. It forgets by its own decay, and by
// the oscillation of the two where each drives the other.
func (c *coupling) memory(i, q int, time float64) float64 {
	const radians = 10 // the gains are the largest along the path, so only a fast oscillation is a sure one
	rate := max(1/time, c.decay[i])
	if q < len(c.gain) {
		rate = max(rate, math.Sqrt(c.gain[i][q]*c.gain[q][i])/radians)
	}
	return 1 / rate
}

// largestChange returns the largest of a value and of the changes that gains make of size.
func largestChange(value float64, by gains, size []float64) float64 {
	for q, gain := range by {
		if gain > 0 && q < len(size) {
			value = max(value, gain*size[q])
		}
	}
	return value
}

// driven returns how far state i moves in a time, when the others move by size.
func (c *coupling) driven(i int, size []float64, time float64) float64 {
	change := c.rate[i] * c.memory(i, i, time)
	for q, gain := range c.gain[i] {
		if gain > 0 && q < len(size) {
			change = max(change, gain*size[q]*c.memory(i, q, time))
		}
	}
	return change
}

// balancing returns the largest change of quantity q that a constraint may ask for: to make up for
// its excess, or for the others as they move by size.
func (c *coupling) balancing(q int, size []float64) (change float64) {
	for id, ties := range c.tie {
		if c.linearTie[id][q] > 0 {
			change = max(change, largestChange(c.excess[id], ties, size)/ties[q])
		}
	}
	return change
}

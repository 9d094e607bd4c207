package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A guard is an expression, such as a denominator, whose change of sign would take the trajectory
// across a pole of the model or out of its domain. A point beyond one counts as undefined. A step
// that goes too near gets a hard row, which makes it stop short: the fraction-to-the-boundary rule
// of interior-point methods.

// keptShare is the share of a guard's value that one step must leave.
const keptShare = 0.1

// guards holds the guards' signs, and the floors of their rows.
type guards struct {
	generator
	// signs holds the sign that each guard keeps in each phase, or zero for one that the first
	// trajectory did not keep.
	signs []float64
	// floors holds the least that each guard may be at each node, times its sign.
	floors []float64
}

func (c *Phase) compileGuards(f *eval.Frame, phase *ocp.Phase) {
	p, roots := f.Problem, append([]expr.Node{phase.Stage, phase.Integral}, phase.Dynamics...)
	for _, row := range c.groups[0].rows {
		roots = append(roots, row.excess)
	}
	// What changes in jumps can pass a pole without meeting it.
	c.guards = slices.DeleteFunc(f.Graph.Guards(roots...), func(guard expr.Guard) bool {
		return guard.Pole && (p.Integrator != ocp.Continuous ||
			!p.LinearHold && f.Graph.Uses(guard.Value, controls(p)...))
	})
	values := make([]expr.Node, len(c.guards))
	for i, guard := range c.guards {
		values[i] = guard.Value
	}
	c.guardValues = f.Compile(eval.FirstOrder, f.Pointwise(values...)...)
}

// tabulateGuards returns the guards' values at every node, in the memory of table.
func (n *NLP) tabulateGuards(z, table []float64) []float64 {
	width := n.Model.mostGuards
	table = num.Zeroed(table, (n.Mesh.Last+1)*width)
	for _, r := range n.Batch.Nodes {
		if f := n.Model.Phases[r.Phase].guardValues; f.Outputs() > 0 {
			n.Batch.LoadForRates(z, r)
			m := n.Batch.Run(f.Value, r.N)
			for i := range f.Outputs() {
				for lane, v := range m.Out(i)[:r.N] {
					table[(r.First+lane)*width+i] = v
				}
			}
		}
	}
	return table
}

// eachGuard visits each guard at each node, with its place in a table and the place of its sign.
func (n *NLP) eachGuard(visit func(k, guard, place, sign int)) {
	width := n.Model.mostGuards
	for p, phase := range n.Mesh.Phases {
		for i := range n.Model.Phases[p].guards {
			for k := phase.First; k <= phase.Last; k++ {
				visit(k, i, k*width+i, p*width+i)
			}
		}
	}
}

// OutsideDomain returns the nodes of z at which a guard does not have the sign that it needs, or that
// it has first. It takes the signs that z does keep as those to be kept from now on.
func (n *NLP) OutsideDomain(z []float64) (nodes []int) { return n.generated.guards.chooseSigns(z) }

func (g *guards) chooseSigns(z []float64) (outside []int) {
	n := g.nlp
	g.signs = num.Zeroed(g.signs, len(n.Mesh.Phases)*n.Model.mostGuards)
	g.floors = n.tabulateGuards(z, g.floors)
	var broken []int
	n.eachGuard(func(k, guard, place, sign int) {
		v := g.floors[place]
		if !n.phaseAt(k).guards[guard].Pole {
			g.signs[sign] = 1
		} else if g.signs[sign] == 0 && v != 0 {
			g.signs[sign] = math.Copysign(1, v)
		}
		if !(g.signs[sign]*v >= 0) {
			outside, broken = append(outside, k), append(broken, sign)
		}
	})
	for _, sign := range broken {
		g.signs[sign] = 0
	}
	clear(g.floors)
	slices.Sort(outside)
	return slices.Compact(outside)
}

// tabulate notes the guards times their signs, with NaN for one that has changed sign.
func (g *guards) tabulate(p *Point) {
	p.guards = g.nlp.tabulateGuards(p.Z, p.guards)
	g.nlp.eachGuard(func(_, _, place, sign int) {
		p.guards[place] = g.signs[sign] * num.OrZero(p.guards[place])
		if p.guards[place] < 0 {
			p.guards[place] = math.NaN()
		}
	})
}

// setFloors makes p the point that steps start from.
func (g *guards) setFloors(p *Point) {
	for place, v := range p.guards {
		g.floors[place] = keptShare * v
	}
}

// findAtNodes adds a sample wherever a trial point is below a guard's floor.
func (g *guards) findAtNodes(trial *Point) {
	n := g.nlp
	n.eachGuard(func(k, guard, place, _ int) {
		floor := g.floors[place]
		below := floor > 0 && !(trial.guards[place] >= floor/2)
		if below && !n.decided(k, n.phaseAt(k).guardValues.Support(guard, guard+1)) {
			g.samples.addAtNode(sampleKey{domainGuard, k, guard, 0})
		}
	})
}

func (g *guards) describe(s *sample) (Row, []eval.Entry) {
	return Row{Kind: Fixed, Family: g.nlp.guardFamily(s.a)}, g.nlp.phaseAt(s.k).guardValues.Support(s.a, s.a+1)
}

func (g *guards) evaluate(p *Point, s *sample, _ location, c []float64) {
	place := s.k*g.nlp.Model.mostGuards + s.a
	c[0] = g.floors[place] - p.guards[place]
}

func (g *guards) differentiate(p *Point, s *sample, _ int, _ location, gradient []float64) {
	n, r := g.nlp, g.nlp.node(s.k)
	f, sign := n.phaseAt(s.k).guardValues, g.signs[r.Phase*n.Model.mostGuards+s.a]
	n.Batch.LoadForRates(p.Z, r)
	addOutputGradient(gradient, -sign, f, s.a, n.Batch.Run(f.Jacobian, 1), 0)
}

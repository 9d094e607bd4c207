package integrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// isLinear reports whether a phase has linear dynamics and a quadratic integral cost, with constant
// coefficients and a fixed length.
func isLinear(p *ocp.Problem, phase *ocp.Phase) bool {
	g, variables := p.Graph, slices.Clone(p.Symbols.Variables)
	for _, unknown := range p.Unknowns {
		variables = append(variables, unknown.Symbol)
	}
	within := func(rate expr.Node, degree int) bool {
		return g.Degree(rate, variables) <= degree && !g.Uses(rate, p.Symbols.Time, p.Symbols.Node)
	}
	return !p.FreeTime() && within(phase.Integral, 2) &&
		!slices.ContainsFunc(phase.Dynamics, func(rate expr.Node) bool { return !within(rate, 1) })
}

// exact takes the whole steps of a linear phase by their transition. All steps of one length share that,
// so its cost depends neither on their number nor on the stiffness.
type exact struct {
	in *Integrator
	// worthwhile marks the linear phases whose steps have few different lengths.
	worthwhile []bool
	known      []*transition
	// used holds the transition of each lane in the last flow, and gradients the cost's gradient there.
	used      [expr.Width]*transition
	gradients [expr.Width][]float64
	offset    []float64
}

// transition is a whole step as a function of w: the step's variables less the origin, and then the number one.
// The states change by change·w, and the integral cost is ½ wᵀ·cost·w.
type transition struct {
	phase    int
	interval float64
	// origin is a point of the trajectory, so that a variable far from zero loses no digits.
	origin       []float64
	change, cost square
}

// sameLength is the relative difference between the lengths of two steps that counts as rounding.
const sameLength = 1e-12

// reset follows a change of the instance.
func (e *exact) reset() {
	e.forget()
	e.worthwhile = e.worthwhile[:0]
	for i, phase := range e.in.batch.Mesh.Phases {
		e.worthwhile = append(e.worthwhile, e.in.phases[i].linear && hasFewLengths(phase.Grid))
	}
}

// hasFewLengths reports whether a grid needs few enough transitions. Each costs as much as many substeps.
func hasFewLengths(grid mesh.Grid) bool {
	const few = 8
	var widths []float64
	for k := 0; k < grid.Steps && grid.Shares != nil && len(widths) <= few; k++ {
		width := grid.Width(k)
		if !slices.ContainsFunc(widths, func(w float64) bool { return math.Abs(w-width) <= sameLength*width }) {
			widths = append(widths, width)
		}
	}
	return len(widths) <= few
}

// forget follows a change of the schedule, which comes with any long move of the trajectory.
func (e *exact) forget() { e.known = e.known[:0] }

// applies reports whether the Batch holds whole steps of a linear phase that need more than one explicit substep.
func (e *exact) applies(phase, n int) bool {
	in, d := e.in, e.in.phases[phase]
	if !e.worthwhile[phase] || in.schedule.most == 1 && !in.schedule.stiff[phase] || in.interrupted() {
		return false
	}
	for lane := range n {
		if in.batch.From()[lane] != 0 || in.batch.Stretch()[lane] != 1 {
			return false
		}
	}
	return d.secondOrderRates() != nil
}

// flow is Integrator.Flow.
func (e *exact) flow(phase, n int) {
	in, b := e.in, e.in.batch
	w := num.Resize(e.offset, in.nv+1)
	e.offset, w[in.nv] = w, 1
	for lane := range n {
		t := e.transition(phase, n, lane)
		for j, origin := range t.origin {
			w[j] = b.Variable(j)[lane] - origin
		}
		for i := range in.nx {
			in.State[i][lane] = b.In[i][lane] + floats.Dot(t.change.row(i), w)
		}
		gradient := num.Resize(e.gradients[lane], len(w))
		for j := range gradient {
			gradient[j] = floats.Dot(t.cost.row(j), w)
		}
		in.State[in.nx][lane] = floats.Dot(gradient, w) / 2
		e.used[lane], e.gradients[lane] = t, gradient
	}
	copy(b.In, in.State[:in.nx])
	*b.From() = *b.Stretch()
	in.interrupted() // which spoils the states if a transition was left unfinished
}

// linearize is Integrator.Linearize.
func (e *exact) linearize(phase, n int) {
	in := e.in
	e.flow(phase, n)
	for i := range in.nx {
		for j := range in.nv {
			e.gather(&in.Sensitivity[i*in.nv+j], n, func(t *transition) float64 { return t.change.row(i)[j] })
		}
		for lane := range n {
			in.Sensitivity[i*in.nv+i][lane]++
		}
	}
	for lane, gradient := range e.gradients[:n] {
		for j, v := range gradient[:in.nv] {
			in.Sensitivity[in.nx*in.nv+j][lane] = v
		}
	}
}

// addHessian follows linearize, with the weight of the integral cost.
func (e *exact) addHessian(r eval.Range, weight *expr.Lanes, blocks *eval.Blocks) {
	var v expr.Lanes
	for i := range e.in.nv {
		for j := i; j < e.in.nv; j++ {
			e.gather(&v, r.N, func(t *transition) float64 { return t.cost.row(i)[j] })
			floats.Mul(v[:], weight[:])
			blocks.AddLanes(eval.Entry{Row: i, Col: j}, r, &v)
		}
	}
}

// gather sets n lanes to an entry of the transitions that they used.
func (e *exact) gather(to *expr.Lanes, n int, entry func(*transition) float64) {
	last := e.used[0]
	to.Fill(entry(last))
	for lane, t := range e.used[:n] {
		if t != last {
			to[lane] = entry(t)
		}
	}
}

// transition returns that of the step in one of n lanes.
func (e *exact) transition(phase, n, lane int) *transition {
	interval := e.in.batch.Interval(lane)
	for _, t := range e.known {
		if t.phase == phase && math.Abs(t.interval-interval) <= sameLength*interval {
			return t
		}
	}
	t := e.newTransition(phase, n, lane)
	e.known = append(e.known, t)
	return t
}

// newTransition takes its origin from a lane. Under a linear hold it integrates with the controls' change
// over the step in place of the next controls, since that makes the coefficients constant.
func (e *exact) newTransition(phase, n, lane int) *transition {
	in, b, m := e.in, e.in.batch, e.in.batch.Mesh
	t := &transition{phase: phase, interval: b.Interval(lane), origin: make([]float64, in.nv)}
	for j := range t.origin {
		t.origin[j] = b.Variable(j)[lane]
	}
	rates, integrand := e.expand(in.phases[phase], n, lane)
	for u := m.NX; m.LinearHold && u < m.NZ; u++ {
		rates.row(u)[u+m.NU], t.origin[u+m.NU] = 1, t.origin[u]
	}
	t.change, t.cost = exponential(rates, integrand, in.nx, in.interrupted)
	for u := m.NX; m.LinearHold && u < m.NZ; u++ {
		floats.Sub(t.cost.row(u), t.cost.row(u+m.NU))
		for i := range t.cost.size {
			t.change.row(i)[u] -= t.change.row(i)[u+m.NU]
			t.cost.row(i)[u] -= t.cost.row(i)[u+m.NU]
		}
	}
	return t
}

// expand returns the matrices F and Q with which w' = F·w and the cost's rate is ½ wᵀ·Q·w, about a lane.
func (e *exact) expand(d *Dynamics, n, lane int) (rates, integrand square) {
	b, nx, one := e.in.batch, e.in.nx, e.in.nv
	rates, integrand = newSquare(one+1), newSquare(one+1)
	f := d.secondOrderRates()
	first := b.Run(f.Jacobian, n)
	for i := range nx {
		rates.row(i)[one] = first.Out(i)[lane]
	}
	integrand.row(one)[one] = 2 * first.Out(nx)[lane]
	for place, at := range f.JacobianEntries {
		if v := first.Out(nx + 1 + place)[lane]; at.Row < nx {
			rates.row(at.Row)[at.Col] = v
		} else {
			integrand.row(one)[at.Col], integrand.row(at.Col)[one] = v, v
		}
	}
	weights := make([]expr.Lanes, nx+1)
	weights[nx].Fill(1)
	second := b.Run(f.Hessian, n, weights)
	for place, at := range f.HessianEntries {
		v := second.Out(place)[lane]
		integrand.row(at.Row)[at.Col], integrand.row(at.Col)[at.Row] = v, v
	}
	return rates, integrand
}

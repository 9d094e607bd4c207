package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// compileKinks finds the kinks that are left in a phase once its constraints are rewritten.
func (c *Phase) compileKinks(f *eval.Frame, phase *ocp.Phase) {
	roots := slices.Concat([]expr.Node{phase.Stage, phase.Integral, phase.Terminal, phase.Initial},
		phase.Dynamics, phase.Jump)
	for _, g := range c.groups {
		for _, row := range g.rows {
			roots = append(roots, withoutBoundedNorm(f.Graph, row)...)
		}
	}
	c.kinks = f.Graph.Kinks(roots...)
	var args []expr.Node
	for _, kink := range c.kinks {
		args = append(args, kink.Args...)
	}
	c.kinkArgs = f.Compile(eval.FirstOrder, f.Pointwise(args...)...)
}

// findBlindJumps looks for the jumps that neither an edge nor a cut of a substep follows, given the
// rows of the first group that have such.
func (c *Phase) findBlindJumps(f *eval.Frame, phase *ocp.Phase, rows []expr.Node) {
	p := f.Problem
	roots := slices.Concat([]expr.Node{phase.Stage, phase.Terminal, phase.Initial}, phase.Jump, rows)
	for _, g := range c.groups[1:] {
		for _, row := range g.rows {
			roots = append(roots, row.excess)
		}
	}
	if p.Integrator != ocp.Continuous {
		roots = append(append(roots, phase.Integral), phase.Dynamics...)
	}
	// A control that is held does not cross a jump within a step, so an integral() of that has no slope.
	flowing := append(slices.Clone(p.Symbols.Variables[:p.NX]), p.Symbols.Time)
	for _, integrand := range phase.Dynamics[p.NX-p.Integrals:] {
		if !p.LinearHold && !f.Graph.Uses(integrand, flowing...) {
			roots = append(roots, integrand)
			c.countsSteps = c.countsSteps || slices.ContainsFunc(f.Graph.Switches(integrand), func(s expr.Switch) bool {
				return s.Jumps
			})
		}
	}
	moving := slices.Clone(p.Symbols.Variables)
	for _, u := range p.Unknowns {
		moving = append(moving, u.Symbol)
	}
	for _, s := range f.Graph.Switches(roots...) {
		c.jumpsInSpace = c.jumpsInSpace || s.Jumps && f.Graph.Uses(s.Arg, moving...)
		c.jumpsInTime = c.jumpsInTime ||
			s.Jumps && f.Graph.Uses(s.Arg, p.Symbols.Time, p.Symbols.Duration, p.Symbols.Length)
	}
}

// withoutBoundedNorm returns the parts of a row whose kinks can be met. The tip of a norm that is
// bounded by a constant lies inside the bound, and rounding it would only move the bound.
func withoutBoundedNorm(g *expr.Graph, row rowSpec) []expr.Node {
	if kinks := g.Kinks(row.excess); len(kinks) > 0 && !row.constraint.Equality {
		outer := kinks[len(kinks)-1]
		c, _ := coefficient(g, row.excess, outer)
		rest := g.Substitute([]expr.Node{row.excess}, []expr.Node{outer.Value}, []expr.Node{expr.Zero})[0]
		if value, constant := g.Constant(c); constant && value > 0 && len(outer.Below) > 2 && !g.Varying(rest) {
			return outer.Args
		}
	}
	return []expr.Node{row.excess}
}

// HasKinks reports whether the program has a function with no derivative somewhere.
func (m *Model) HasKinks() bool {
	return slices.ContainsFunc(m.Phases, func(c Phase) bool { return len(c.kinks) > 0 })
}

// HasMovableSwitches reports whether the variables can move a jump of which no derivative tells while it is sharp.
func (n *NLP) HasMovableSwitches() bool {
	return slices.ContainsFunc(n.Model.Phases, func(c Phase) bool {
		return c.jumpsInSpace || c.jumpsInTime && n.Instance.FreeTime()
	})
}

// CountsSteps reports whether an integral() counts the steps in which a held control is beyond a threshold.
func (m *Model) CountsSteps() bool {
	return slices.ContainsFunc(m.Phases, func(c Phase) bool { return c.countsSteps })
}

// Smooth rounds each kink over the given share of its arguments' scale along z.
func (n *NLP) Smooth(z []float64, share float64) {
	radii := map[int]float64{} // phases may share a kink
	n.measureKinks(z, func(kink *expr.Kink, scale, _ float64) {
		radii[kink.Smoothing] = max(radii[kink.Smoothing], share*scale)
	})
	for uniform, radius := range radii {
		n.Batch.SetUniform(uniform, radius)
	}
}

// NearKink reports whether a move of the given scaled length can take z onto a kink.
func (n *NLP) NearKink(z []float64, move float64) (near bool) {
	n.measureKinks(z, func(_ *expr.Kink, scale, nearest float64) { near = near || nearest < move*scale })
	return near
}

// measureKinks visits each kink for each batch of nodes, with the scale of its arguments
// and their least norm. The ends are left out of that, since they are often given.
func (n *NLP) measureKinks(z []float64, visit func(kink *expr.Kink, scale, nearest float64)) {
	for _, r := range n.Batch.Nodes {
		phase := &n.Model.Phases[r.Phase]
		n.Batch.LoadRange(z, r)
		f := phase.kinkArgs
		m, arg := n.Batch.Run(f.Jacobian, r.N), 0
		for i := range phase.kinks {
			var squares expr.Lanes
			scale, nearest := 0.0, math.Inf(1)
			for range phase.kinks[i].Args {
				for e := f.RowStart[arg]; e < f.RowStart[arg+1]; e++ {
					scale = max(scale,
						eval.Largest(m.Out(f.Outputs()+e), r.N)*n.ScaleOf(r.First, f.JacobianEntries[e].Col))
				}
				for lane, v := range m.Out(arg) {
					squares[lane] += v * v
				}
				arg++
			}
			for lane, square := range squares[:r.N] {
				if k := r.First + lane; k > 0 && k < n.Mesh.Last {
					nearest = min(nearest, math.Sqrt(square))
				}
			}
			visit(&phase.kinks[i], scale, nearest)
		}
	}
}

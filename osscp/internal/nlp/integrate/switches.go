package integrate

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// A Runge–Kutta step across a jump in the rates is only of the first order, and its derivatives
// miss what moving the jump does. So a substep is cut where a switch flips, or where its rounding
// begins and ends, however narrow that is.
//
// A cut is an expression of the step's variables, so the derivatives follow it. Within a substep, a
// switch's argument is taken to change at a constant rate, which is exact for a switch in t.

// substepRule takes one step: from the states and the cost in start, over a stretch of the step, with
// the rates that a function gives at a point.
type substepRule func(rates pointwise, start []expr.Node, from, stretch expr.Node) []expr.Node

// pointwise returns expressions at the states y, a fraction into the step.
type pointwise func(y []expr.Node, fraction expr.Node) []expr.Node

// mostCuts limits the cuts of one substep, each of which costs a further step. Switches that
// crowd more closely are left to the control of the error, which shortens the substeps.
const mostCuts = 2

// inset is the share of the way to its middle by which the ends of a piece move for its switches, which
// keeps them on their side.
const inset = 1e-3

// acrossSwitches takes a substepRule over the frame's Stretch, for rates that may jump.
func acrossSwitches(f *eval.Frame, rates, start []expr.Node, step substepRule) []expr.Node {
	g := f.Graph
	at := func(roots []expr.Node) pointwise {
		return func(y []expr.Node, fraction expr.Node) []expr.Node {
			return f.At(roots, y[:f.Problem.NX], f.ControlsAt(fraction), fraction, f.Dt())
		}
	}
	switches := jumps(f, rates)
	if len(switches) == 0 {
		return step(at(rates), start, f.From, f.Stretch)
	}
	args, sides := make([]expr.Node, len(switches)), g.Inputs(len(switches))
	for i, s := range switches {
		args[i] = s.Arg
	}
	sided := g.Substitute(rates, args, sides)
	ahead := slices.Clone(start)
	end := g.Add(f.From, f.Stretch)
	for i, rate := range at(rates)(start, f.From) {
		ahead[i] = g.Add(start[i], g.Mul(g.Mul(f.Stretch, f.Interval()), rate))
	}
	first, last := at(args)(start, f.From), at(args)(ahead, end)
	argsAt := func(fraction expr.Node) []expr.Node {
		values, share := make([]expr.Node, len(args)), g.Div(g.Sub(fraction, f.From), f.Stretch)
		for i := range values {
			values[i] = g.Add(first[i], g.Gate(g.Gate(g.Defined(share), share), g.Sub(last[i], first[i])))
		}
		return values
	}
	y, from, here := start, f.From, first
	for cut := 0; cut <= mostCuts; cut++ {
		stretch := g.Sub(end, from)
		if cut < mostCuts {
			stretch = g.Mul(stretch, g.Crossing(switches, here, last))
		}
		middle := g.Add(from, g.Scale(0.5, stretch))
		y = step(func(y []expr.Node, fraction expr.Node) []expr.Node {
			inner := g.Add(fraction, g.Scale(inset, g.Sub(middle, fraction)))
			kept := g.Substitute(at(sided)(y, fraction), sides, argsAt(inner))
			own := at(rates)(y, fraction)
			for i := range kept { // a piece may reach a little beyond where its side is defined
				if sided[i] != rates[i] {
					kept[i] = g.Either(g.Defined(kept[i]), kept[i], own[i])
				}
			}
			return kept
		}, y, from, stretch)
		from = g.Add(from, stretch)
		here = argsAt(from)
	}
	return y
}

// jumps returns the switches by which rates can jump within a step.
func jumps(f *eval.Frame, rates []expr.Node) []expr.Switch {
	p := f.Problem
	moving := append(slices.Clone(p.Symbols.Variables[:p.NX]), p.Symbols.Time)
	if p.LinearHold {
		moving = append(moving, p.Symbols.Variables[p.NX:]...)
	}
	return slices.DeleteFunc(f.Graph.Switches(rates...), func(s expr.Switch) bool {
		return !s.Jumps || !f.Graph.Uses(s.Arg, moving...)
	})
}

// provesStiff reports whether the fastest decays in some steps call for the implicit scheme, which has no
// cuts. Rates may be steep at a switch, so dynamics that have one must be stiff from the start of their phase.
func (in *Integrator) provesStiff(r eval.Range, decays []float64) bool {
	if in.phases[r.Phase].switches {
		return r.First == in.batch.Mesh.Phases[r.Phase].First && slices.Min(decays) > stiffDecay
	}
	return slices.Max(decays) > stiffDecay
}

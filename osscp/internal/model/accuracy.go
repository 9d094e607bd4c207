package model

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

const (
	mostSubsteps = 1024
	// mostForCost limits the substeps that the integral cost alone can ask for. It is
	// always reported from the finer check, so its error only shifts the optimum.
	mostForCost   = 6
	costTolerance = 1e-5
)

// NeededSubsteps returns how many substeps, from n to most, keep the integration error
// along z within the given multiple of the tolerance on defects.
func (e *Evaluator) NeededSubsteps(z []float64, multiple float64, n, most int) int {
	if e.Integrator != RK4 {
		return e.substeps
	}
	for n < most {
		states, cost := e.integrationError(z, n)
		excess := states / multiple
		if n < mostForCost {
			excess = max(excess, min(cost/multiple, 2))
		}
		if excess <= 1 {
			break
		}
		// The error falls with the fourth power. NaN is taken for an unstable step.
		growth := 4.0
		if excess < 256 {
			growth = math.Pow(excess, 0.25)
		}
		n = min(int(math.Ceil(growth*float64(n))), most)
	}
	return n
}

// integrationError compares n substeps with twice as many, in multiples of what
// the states and the integral cost are allowed.
func (e *Evaluator) integrationError(z []float64, n int) (states, cost float64) {
	allowed := resize(e.sweep.series, e.NX)
	for i := range allowed {
		allowed[i] = AtNodes*e.Span(z, i) + min(Floor, AtNodes*e.Scale[i])
	}
	var off, size float64
	for first := 0; first < e.Steps; first += expr.Width {
		lanes := e.loadNodes(z, first, e.Steps-1)
		e.flow(lanes, n)
		coarse := append(e.sweep.saved[:0], e.state...)
		e.loadNodes(z, first, e.Steps-1)
		e.flow(lanes, 2*n)
		for lane := range lanes {
			for i, limit := range allowed {
				states = max(states, math.Abs(e.state[i][lane]-coarse[i][lane])/limit)
			}
			off, size = off+math.Abs(e.state[e.NX][lane]-coarse[e.NX][lane]), size+math.Abs(e.state[e.NX][lane])
		}
		e.sweep.saved = coarse
	}
	e.sweep.series = allowed
	return states, orZero(off / (costTolerance * size))
}

// FirstFault returns the first node at which root, an expression of the Spec, is
// not a finite number. at lists the nodes to look at; empty means all.
func (e *Evaluator) FirstFault(z []float64, root expr.Node, at []int) (node int, value float64, found bool) {
	e.graphLock.Lock()
	program := e.Graph.Compile(e.inputs.all, e.pointwise(root))
	e.graphLock.Unlock()
	for _, k := range e.nodesOf(at, nil) {
		e.load(z, k, 0)
		if v := e.run(program, 1).Out(0)[0]; !finite(v) {
			return k, v, true
		}
	}
	return 0, 0, false
}

// FirstFaultyStep returns the first step, and its state, whose integration does not
// end in a finite number. The state NX is the integral cost.
func (e *Evaluator) FirstFaultyStep(z []float64) (step, state int, found bool) {
	const stretches = 64
	fault := func(k int, length float64) int {
		e.load(z, k, 0)
		e.extra(inLength)[0] = length
		e.flow(1, e.substeps)
		return slices.IndexFunc(e.state, func(v expr.Lanes) bool { return !finite(v[0]) })
	}
	for k := range e.Steps {
		// The shortest stretch that fails shows the state at fault, before that spreads.
		for i := 1; i <= stretches && fault(k, 1) >= 0; i++ {
			if state := fault(k, float64(i)/stretches); state >= 0 {
				return k, state, true
			}
		}
	}
	return 0, 0, false
}

// StepsPerInterval returns about how many fixed steps lie between two nodes of z. Each may
// be stretched a little.
func (p *Instance) StepsPerInterval(z []float64) int {
	const most = 16
	return min(max(int(math.Ceil(z[len(z)-1]/float64(p.Steps)/p.Step/1.3)), 1), most)
}

// FitSubsteps sets the substeps, from least up, that z needs to meet the tolerance.
func (e *Evaluator) FitSubsteps(z []float64, least int) error {
	return e.SetSubsteps(e.NeededSubsteps(z, 0.5, least, mostSubsteps))
}

// Package integrate carries the state across a step, with the integral cost, and finds the
// first and second derivatives of that map.
//
// Each step is divided into substeps of its own, by error control. They stay as they are until
// the caller asks for new ones, so that the map is smooth and its derivatives exact. A substep is
// one of the classical Runge–Kutta method, or in a stiff phase one of Radau IIA. A linear
// model that needs more than one substep takes its whole steps by the matrix exponential.
//
// Dynamics are compiled once, and may be shared. An Integrator is one goroutine's memory.
package integrate

import (
	"slices"
	"sync"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Dynamics is the compiled flow of one phase. Its outputs are the states, and then the
// integral cost.
type Dynamics struct {
	frame *eval.Frame
	// substep is one explicit step over the frame's Stretch.
	substep *eval.Function
	// rates holds the outputs' derivatives by the fraction of the step, for continuous dynamics.
	rates *eval.Function
	loops []loop
	// switches says that the rates can jump within a step.
	switches bool
	// linear says that the dynamics are linear and the integral cost quadratic, with constant coefficients.
	linear bool
	// closure lists the step's variables that each output depends on, after any number of substeps.
	closure [][]int

	// These are found when first needed, since only stiff and linear problems need them.
	secondOrderRates func() *eval.Function
	stagePattern     func() *stagePattern
}

// Compile returns the Dynamics of each phase. Phases with the same functions share theirs.
func Compile(f *eval.Frame) []*Dynamics {
	phases := f.Problem.Phases
	all := make([]*Dynamics, len(phases))
	for i := range phases {
		same := slices.IndexFunc(phases, func(other ocp.Phase) bool {
			return other.Integral == phases[i].Integral && slices.Equal(other.Dynamics, phases[i].Dynamics)
		})
		all[i] = all[same]
		if same == i {
			all[i] = compile(f, &phases[i])
		}
	}
	return all
}

func compile(f *eval.Frame, phase *ocp.Phase) *Dynamics {
	d := &Dynamics{frame: f, substep: f.Compile(eval.SecondOrder, explicitStep(f, phase)...)}
	d.closeDependencies()
	if f.Problem.Integrator == ocp.Continuous {
		rates := f.At(append(slices.Clone(phase.Dynamics), phase.Integral), f.X, f.ControlsAt(f.From), f.From, f.Dt())
		for i, rate := range rates {
			rates[i] = f.Graph.Mul(f.Interval(), rate)
		}
		d.rates = f.Compile(eval.FirstOrder, rates...)
		d.loops, d.switches = findLoops(d.rates, f.Problem.NX), len(jumps(f, phase.Dynamics)) > 0
		d.linear = isLinear(f.Problem, phase)
	}
	d.secondOrderRates = later(f, func() *eval.Function { return f.Compile(eval.SecondOrder, d.rates.Roots...) })
	d.stagePattern = sync.OnceValue(func() *stagePattern {
		return newStagePattern(d.rates.JacobianEntries, f.Problem.NX)
	})
	return d
}

// later returns a function that compiles something once, from any goroutine. It gives nil if
// the graph has outgrown its limit.
func later(f *eval.Frame, compile func() *eval.Function) func() *eval.Function {
	return sync.OnceValue(func() *eval.Function {
		f.Lock.Lock()
		defer f.Lock.Unlock()
		if compiled := compile(); !f.Graph.Full() {
			return compiled
		}
		return nil
	})
}

func (d *Dynamics) closeDependencies() {
	nx := d.frame.Problem.NX
	d.closure = make([][]int, nx+1)
	for i := range d.closure {
		reached := make([]bool, d.frame.NV)
		var follow func(row int)
		follow = func(row int) {
			for _, at := range d.substep.Support(row, row+1) {
				if !reached[at.Col] {
					reached[at.Col] = true
					if at.Col < nx {
						follow(at.Col)
					}
				}
			}
		}
		follow(i)
		for j, yes := range reached {
			if yes {
				d.closure[i] = append(d.closure[i], j)
			}
		}
	}
}

// Dependencies returns the step's variables that output i can depend on, in order.
func (d *Dynamics) Dependencies(i int) []int { return d.closure[i] }

// Support appends the variables that output i of a whole step depends on. Those are fewer
// than its Dependencies where a step is always one substep.
func (d *Dynamics) Support(i int, columns []int) []int {
	if p := d.frame.Problem; p.Integrator == ocp.Continuous || p.FixedStep {
		return append(columns, d.closure[i]...)
	}
	for _, at := range d.substep.Support(i, i+1) {
		columns = append(columns, at.Col)
	}
	return columns
}

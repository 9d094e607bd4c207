package verify

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// batch holds runs of one phase that are integrated together, one in each lane.
type batch struct {
	phase *phase
	rates *evaluator
	runs  []*run
	// states counts the inputs of the rates that are states, which come first in moving.
	// moving lists the inputs that change within a step.
	states int
	moving []int
	// origin holds each input at the node, and slope its change over the step, unless it is a state.
	origin, slope []expr.Lanes
	// dt is the length of each step, and reached and length place each piece in its step.
	dt, reached, length expr.Lanes

	// from and to hold the entries at the ends of the pieces, and errors the estimates of their error.
	from, to, errors []expr.Lanes
}

func (b *batch) begin(s *subject, phase *phase) {
	p, inputs := s.instance, phase.rates.inputs
	b.phase, b.rates, b.moving = phase, s.evaluator(phase.rates), b.moving[:0]
	for i, place := range inputs {
		if place < p.NX {
			b.moving = append(b.moving, i)
		}
	}
	b.states = len(b.moving)
	for i, place := range inputs {
		if p.NX <= place && place < p.NZ && p.LinearHold || place == p.NZ+atTime {
			b.moving = append(b.moving, i)
		}
	}
	b.origin, b.slope = num.Resize(b.origin, len(inputs)), num.Resize(b.slope, len(inputs))
	b.from = num.Resize(b.from, p.NX+1)
	b.to = num.Resize(b.to, p.NX+1)
	b.errors = num.Resize(b.errors, p.NX+1)
}

// load puts each run into its lane.
func (b *batch) load(s *subject) {
	p := s.instance
	for lane, r := range b.runs {
		point := s.point(r.Node)
		b.rates.load(lane, point)
		b.dt[lane] = p.Mesh.Dt(s.z, r.Node)
		b.reached[lane] = r.reached
		b.length[lane] = r.length
		for _, i := range b.moving[b.states:] {
			if place := b.rates.inputs[i]; place < p.NZ {
				b.slope[i][lane] = s.controlAtEnd(r.Node, place) - point[place]
			} else {
				b.slope[i][lane] = b.dt[lane]
			}
		}
		for j, change := range r.change {
			b.from[j][lane] = change
		}
	}
	copy(b.origin, b.rates.in)
}

// run evaluates the dynamics for the given changes of the states, at the given fractions.
func (b *batch) run(fractions *expr.Lanes, changes []expr.Lanes) *expr.Machine {
	for at, i := range b.moving {
		b.rates.in[i] = b.origin[i]
		if at < b.states {
			b.rates.in[i].Add(&changes[b.rates.inputs[i]])
		} else {
			simd.AddProducts(b.rates.in[i:], fractions, b.slope[i:i+1])
		}
	}
	b.rates.machine.Run(len(b.runs))
	return b.rates.machine
}

// slopes writes the derivatives of the entries along the pieces, a share of the way through them.
func (b *batch) slopes(share float64, changes, out []expr.Lanes) {
	var fractions, time expr.Lanes
	n := len(b.runs)
	for lane, length := range b.length[:n] {
		fractions[lane], time[lane] = b.reached[lane]+share*length, length*b.dt[lane]
	}
	m := b.run(&fractions, changes)
	for j := range out {
		out[j] = *m.Out(j)
	}
	simd.Products(out, &time, out)
}

// combine sets out to base + Σ weights·stages. A nil base is zero.
func (b *batch) combine(out, base []expr.Lanes, weights []float64, stages [][]expr.Lanes) {
	if copy(out, base) == 0 {
		clear(out)
	}
	for s, weight := range weights {
		if weight != 0 {
			var lanes expr.Lanes
			lanes.Fill(weight)
			simd.AddProducts(out, &lanes, stages[s][:len(out)])
		}
	}
}

// resizeStages gives each stage the memory for n entries.
func resizeStages(stages [][]expr.Lanes, n int) {
	for s := range stages {
		stages[s] = num.Resize(stages[s], n)
	}
}

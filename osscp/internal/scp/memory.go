package scp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// Memory is what an agent learnt on its way to a solution: multipliers, scales and weights.
type Memory struct {
	nlp             model.Memory
	scale           []float64
	cost, costFloor float64
	proximal        float64
	weight          []float64
	smoothing       float64
}

func (a *Agent) remember() *Memory {
	m := &Memory{scale: slices.Clone(a.NLP.Scale), cost: a.sub.cost, costFloor: a.costFloor,
		proximal: a.proximal, weight: slices.Clone(a.weight), smoothing: a.smoothing}
	a.NLP.Remember(&m.nlp)
	return m
}

// warmSmoothing is where kinks start again, if they had to be rounded before.
const warmSmoothing = 1e-3

// recall starts the task from its Memory.
func (a *Agent) recall() error {
	m := a.task.Memory
	copy(a.NLP.Scale, m.scale)
	a.sub.cost, a.costFloor, a.proximal = m.cost, m.costFloor, min(m.proximal, a.proximal)
	if !a.task.Relaxed {
		copy(a.weight, m.weight)
	}
	a.refinement = refinement{feasibility: firstFeasibility, settling: true}
	if m.smoothing > 0 {
		a.smoothing = warmSmoothing
		a.NLP.Smooth(a.point.Z, a.smoothing)
	}
	return a.NLP.Recall(&m.nlp, a.task.Shift)
}

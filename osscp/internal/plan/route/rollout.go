package route

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// rollout simulates a batch of points forward, for searches over the dynamics. Each step is
// one substep of the first phase, which is accurate enough for a guess.
type rollout struct {
	nlp *nlp.NLP
	// Point holds the states and the controls of each lane, for the caller to fill.
	Point []expr.Lanes
}

// newRollout returns a rollout on a grid of the given duration. The reference supplies the
// rest of the border.
func newRollout(n *nlp.NLP, reference []float64, duration float64) rollout {
	for lane := range expr.Width {
		n.Batch.Load(reference, 0, lane)
	}
	n.Batch.Length().Fill(duration)
	return rollout{n, n.Batch.In[:n.Mesh.NZ]}
}

func (r rollout) seek(node int) {
	for lane := range expr.Width {
		r.nlp.Batch.Seek(mesh.Grid{Steps: r.nlp.Mesh.Steps}, node, lane)
	}
}

// Step moves n lanes on from a node with their controls held, and adds to their cost.
func (r rollout) Step(n, node int, cost *expr.Lanes) {
	b, m := r.nlp.Batch, r.nlp.Mesh
	if r.seek(node); m.LinearHold {
		copy(b.In[m.NZ:], b.In[m.NX:m.NZ])
	}
	if stage := r.nlp.Model.Phases[0].Stage; stage.Roots[0] != expr.Zero {
		cost.Add(b.Run(stage.Value, n).Out(0))
	}
	r.nlp.Integrator.FlowIn(0, n, 1)
	cost.Add(&r.nlp.Integrator.State[m.NX])
	*b.From() = expr.Lanes{}
}

// Rates writes the states' rates in the first lane, and reports whether the constraints hold there.
func (r rollout) Rates(f *eval.Function, rates []float64) bool {
	const slack = 1e-6
	var broken [expr.Width]bool
	r.seek(0)
	m := r.nlp.Batch.Run(f.Value, 1)
	for i := range rates {
		rates[i] = m.Out(i)[0]
	}
	r.Breaks(1, slack, &broken)
	return !broken[0]
}

// StageCost returns the running cost of one step at each lane.
func (r rollout) StageCost(n int) (cost expr.Lanes) {
	var memory [16]expr.Lanes // enough for most vehicles
	saved := append(memory[:0], r.Point...)
	r.Step(n, r.nlp.Mesh.Steps/2, &cost)
	copy(r.Point, saved)
	return cost
}

// TerminalCost returns the terminal cost at each lane, were it to end after its duration.
func (r rollout) TerminalCost(n int, durations *expr.Lanes) expr.Lanes {
	b, phases := r.nlp.Batch, r.nlp.Model.Phases
	r.seek(r.nlp.Mesh.Steps)
	saved := *b.Length()
	*b.Length() = *durations
	cost := *b.Run(phases[len(phases)-1].Terminal.Value, n).Out(0)
	*b.Length() = saved
	return cost
}

// Breaks marks the lanes that are outside a bound on a state by more than the share slack
// of its scale, or break an inequality by more than that share of its sides.
func (r rollout) Breaks(n int, slack float64, broken *[expr.Width]bool) {
	p := r.nlp.Instance
	for i := range p.NX {
		low, high := p.Ranges[i].Min-slack*r.nlp.Scale[i], p.Ranges[i].Max+slack*r.nlp.Scale[i]
		for lane, v := range r.Point[i][:n] {
			if !(low <= v && v <= high) {
				broken[lane] = true
			}
		}
	}
	var m *expr.Machine
	for i, c := range p.Phases[0].Constraints {
		if len(c.At) > 0 || c.Equality {
			continue
		}
		if m == nil {
			m = r.nlp.Batch.Run(r.nlp.Model.Phases[0].Sides.Value, n)
		}
		for lane := range n {
			if left, right := m.Out(2 * i)[lane], m.Out(2*i + 1)[lane]; !(left-right <= slack*max(left, -left, right, -right)) {
				broken[lane] = true
			}
		}
	}
}

// Poses writes the pose of each part, lane by lane.
func (r rollout) Poses(n int, poses []geom.Pose) {
	body, parts := &r.nlp.Model.Body, len(r.nlp.Instance.Parts)
	m := r.nlp.Batch.Run(body.Function.Value, n)
	for lane := range n {
		for part := range parts {
			body.ReadLane(part, m, lane, &poses[lane*parts+part])
		}
	}
}

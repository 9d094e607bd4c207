package route

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// rollout evaluates a problem at a batch of points, one in each lane. It works in an NLP's memory.
type rollout struct {
	nlp *nlp.NLP
	// point holds the states and the controls of each lane, for the caller to fill.
	point []expr.Lanes
}

// newRollout returns a rollout on an even grid, with the duration and the unknowns of a trajectory.
func newRollout(n *nlp.NLP, t ocp.Trajectory) rollout {
	for lane := range expr.Width {
		n.Batch.Load(t.Z, 0, lane)
	}
	r := rollout{n, n.Batch.In[:n.Mesh.NZ]}
	r.setDuration(t.Duration())
	return r
}

func (r rollout) setDuration(duration float64) { r.nlp.Batch.Length().Fill(duration) }

// fill puts the same variables into every lane.
func (r rollout) fill(variables []float64) {
	for j, v := range variables {
		r.point[j].Fill(v)
	}
}

func (r rollout) setPosition(lane int, at geom.Vec) {
	for axis, j := range r.nlp.Instance.Position {
		r.point[j][lane] = at[axis]
	}
}

func (r rollout) seek(node int) { r.nlp.Batch.SeekAll(r.nlp.Mesh.Steps, node) }

// step moves n lanes on from a node with their controls held, in one substep, which is accurate enough for a guess.
// It adds to their cost the integral over the step, and the stage cost at the node the given number of times.
func (r rollout) step(phase, n, node, stages int, cost *expr.Lanes) {
	b, m := r.nlp.Batch, r.nlp.Mesh
	r.seek(node)
	if m.LinearHold {
		copy(b.In[m.NZ:], b.In[m.NX:m.NZ])
	}
	if stage := r.nlp.Model.Phases[phase].Stage; stages > 0 && stage.Roots[0] != expr.Zero {
		for lane, v := range b.Run(stage.Value, n).Out(0) {
			cost[lane] += float64(stages) * v
		}
	}
	r.nlp.Integrator.FlowIn(phase, n, 1)
	cost.Add(&r.nlp.Integrator.State[m.NX])
	*b.From() = expr.Lanes{}
}

// rates writes the outputs of the dynamics in the first lane.
func (r rollout) rates(dynamics *eval.Function, rates []float64) {
	r.seek(0)
	m := r.nlp.Batch.Run(dynamics.Value, 1)
	for i := range rates {
		rates[i] = m.Out(i)[0]
	}
}

// terminalCost returns the terminal cost at each lane, were it to end after its duration.
func (r rollout) terminalCost(n int, durations *expr.Lanes) expr.Lanes {
	b, phases := r.nlp.Batch, r.nlp.Model.Phases
	r.seek(r.nlp.Mesh.Steps)
	saved := *b.Length()
	*b.Length() = *durations
	cost := *b.Run(phases[len(phases)-1].Terminal.Value, n).Out(0)
	*b.Length() = saved
	return cost
}

// markViolations marks the lanes that are outside a bound on a state by more than the share slack of its scale, or
// break an inequality of the first phase by more than that share of its sides. It skips the listed inequalities.
func (r rollout) markViolations(n int, slack float64, skipped []int, broken *[expr.Width]bool) {
	p := r.nlp.Instance
	for i := range p.NX {
		low, high := p.Ranges[i].Min-slack*r.nlp.Scale[i], p.Ranges[i].Max+slack*r.nlp.Scale[i]
		for lane, v := range r.point[i][:n] {
			if !(low <= v && v <= high) {
				broken[lane] = true
			}
		}
	}
	var m *expr.Machine
	for i, c := range p.Phases[0].Constraints {
		if len(c.At) > 0 || c.Equality || slices.Contains(skipped, i) || c.Softness != ocp.Hard {
			continue
		}
		if m == nil {
			m = r.nlp.Batch.Run(r.nlp.Model.Phases[0].Sides.Value, n)
		}
		for lane := range n {
			left, right := m.Out(2 * i)[lane], m.Out(2*i + 1)[lane]
			if !(left-right <= slack*max(left, -left, right, -right)) {
				broken[lane] = true
			}
		}
	}
}

// poses writes the pose of each part, lane by lane.
func (r rollout) poses(n int, poses []geom.Pose) {
	body, parts := &r.nlp.Model.Body, len(r.nlp.Instance.Parts)
	m := r.nlp.Batch.Run(body.Function.Value, n)
	for lane := range n {
		for part := range parts {
			body.ReadLane(part, m, lane, &poses[lane*parts+part])
		}
	}
}

package model

import (
	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Rollout simulates a batch of points forward, for searches over the dynamics. Each
// step is one substep, which is accurate enough for a guess.
type Rollout struct {
	e *Evaluator
	// Point holds the states and the controls of each lane, for the caller to fill.
	Point []expr.Lanes
}

// Rollout returns a Rollout on a grid of the given duration.
func (e *Evaluator) Rollout(duration float64) Rollout {
	e.extra(inDuration).Fill(duration)
	return Rollout{e, e.in[:e.NZ]}
}

func (r Rollout) at(node int) {
	e := r.e
	e.extra(inNode).Fill(float64(node))
	*e.extra(inFrom) = expr.Lanes{}
	e.extra(inLength).Fill(1)
}

// Step moves n lanes on from a node with their controls held, and adds to their cost.
func (r Rollout) Step(n, node int, cost *expr.Lanes) {
	e := r.e
	if r.at(node); e.LinearHold {
		copy(e.in[e.NZ:], e.in[e.NX:e.NZ])
	}
	if e.Stage != expr.Zero {
		add(cost, e.run(e.stage.value, n).Out(0))
	}
	m := e.run(e.substep.value, n)
	for i := range e.NX {
		e.in[i] = *m.Out(i)
	}
	add(cost, m.Out(e.NX))
}

// StageCost returns the running cost of one step at each lane.
func (r Rollout) StageCost(n int) (cost expr.Lanes) {
	saved := append(r.e.sweep.saved[:0], r.Point...)
	r.Step(n, r.e.Steps/2, &cost)
	copy(r.Point, saved)
	r.e.sweep.saved = saved
	return cost
}

// TerminalCost returns the terminal cost at each lane, were it to end after its duration.
func (r Rollout) TerminalCost(n int, durations *expr.Lanes) expr.Lanes {
	e := r.e
	r.at(e.Steps)
	saved := *e.extra(inDuration)
	*e.extra(inDuration) = *durations
	cost := *e.run(e.terminal.value, n).Out(0)
	*e.extra(inDuration) = saved
	return cost
}

// Breaks marks the lanes that are outside a bound on a state by more than the share slack
// of its scale, or break an inequality by more than that share of its sides.
func (r Rollout) Breaks(n int, slack float64, broken *[expr.Width]bool) {
	e := r.e
	for i := range e.NX {
		low, high := e.Ranges[i].Min-slack*e.Scale[i], e.Ranges[i].Max+slack*e.Scale[i]
		for lane, v := range e.in[i][:n] {
			if !(low <= v && v <= high) {
				broken[lane] = true
			}
		}
	}
	if len(e.groups[0].rows) == 0 {
		return
	}
	m := e.run(e.sides.value, n)
	for i := range e.Constraints {
		for lane := 0; lane < n && len(e.Constraints[i].At) == 0 && !e.Constraints[i].Equality; lane++ {
			left, right := m.Out(2 * i)[lane], m.Out(2*i + 1)[lane]
			if !(left-right <= slack*max(left, -left, right, -right)) {
				broken[lane] = true
			}
		}
	}
}

// Poses writes the pose of each part, lane by lane.
func (r Rollout) Poses(n int, poses []geom.Pose) {
	e := r.e
	m := e.run(e.lazy.value, n)
	dim, parts := e.World.Dim, len(e.Parts)
	for part, at := range e.poseAt {
		for axis := range dim {
			for lane, v := range m.Out(at + axis)[:n] {
				poses[lane*parts+part].Center[axis] = v
			}
			for i := range e.Parts[part].Axes {
				for lane, v := range m.Out(at + (i+1)*dim + axis)[:n] {
					poses[lane*parts+part].Axes[i][axis] = v
				}
			}
		}
	}
}

// Place returns the position at node k of z.
func (p *Instance) Place(z []float64, k int) (place geom.Vec) {
	for axis, j := range p.Position {
		place[axis] = z[k*p.NZ+j]
	}
	return place
}

// SetPlace sets the position at node k of z.
func (p *Instance) SetPlace(z []float64, k int, place geom.Vec) {
	for axis, j := range p.Position {
		z[k*p.NZ+j] = place[axis]
	}
}

package search

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// monitor follows one agent: it ends one that is not worth its time. It only reads the exploration, which
// does not change during a batch.
type monitor struct {
	exploration *exploration
	// inner is the task's own observer.
	inner   func(*ocp.Instance, agent.Iterate) bool
	mayDrop bool
	// duplicate says that the agent was dropped as it settled on a known optimum.
	duplicate bool
	// firstDuration is that of the guess.
	firstDuration float64
}

func (m *monitor) attach(x *exploration, task *agent.Task, mayDrop bool) {
	*m = monitor{exploration: x, inner: task.Observe, mayDrop: mayDrop}
	task.Observe = m.observe
}

// absurdDefect is a scaled defect that only a guess whose dynamics blow up has.
const absurdDefect = 100

func (m *monitor) observe(p *ocp.Instance, it agent.Iterate) bool {
	x := m.exploration
	if m.inner != nil {
		m.inner(p, it)
	}
	if it.Iteration == 0 {
		m.firstDuration = p.Mesh.Duration(it.Z)
		return !m.mayDrop || it.Defect < absurdDefect
	}
	var signature route.Signature
	if x.scene != nil {
		signature = x.scene.Signature(p.At(it.Z))
	}
	m.duplicate = m.mayDrop && m.nearOptimum(p, it, signature)
	return !m.mayDrop || !m.duplicate && !m.unpromising(p, it)
}

// Scaled violations: one that is clearly infeasible, and one that is nearly feasible.
const clearViolation, slightViolation = 1e-2, 1e-3

const (
	// mostGrowth is the growth of its duration by which an agent shows that it is stuck.
	mostGrowth = 4
	// An agent gets firstIterations, and one more for each before it, while nothing is feasible.
	firstIterations = 40
	// After that it gets graceIterations, and twice as many as the slowest success up to slowSuccess.
	graceIterations, slowSuccess = 20, 60
)

// unpromising reports whether an agent is unlikely to end among the best few.
func (m *monitor) unpromising(p *ocp.Instance, it agent.Iterate) bool {
	x := m.exploration
	switch feasible, pace := x.optima.feasible(), math.Abs(it.PredictedReduction); {
	case it.Violation > slightViolation && p.Mesh.Duration(it.Z) > mostGrowth*m.firstDuration:
		return true
	case feasible == 0:
		return it.Iteration > firstIterations+x.budget.agents && it.Violation > clearViolation
	case it.Iteration > graceIterations+2*min(x.mostIterations, slowSuccess) && it.Violation > slightViolation:
		return true
	case it.Iteration > graceIterations && it.Lagrangian-graceIterations*pace > x.optima.lastFollowed().Cost+x.optima.spread():
		return true // it crawls, and is judged by its pace even while there are few alternatives
	default:
		return feasible >= followed && it.Iteration >= 2 && it.Lagrangian-2*pace > x.optima.lastFollowed().Cost
	}
}

// sameCost is the share of a cost within which another counts as equal.
const sameCost = noticeable / 4

// nearOptimum reports whether an agent is settling on a known optimum or, with no routes to tell apart, on
// its cost: in a flat valley, or at its mirror image.
func (m *monitor) nearOptimum(p *ocp.Instance, it agent.Iterate, signature route.Signature) bool {
	x := m.exploration
	return slices.ContainsFunc(x.optima[:x.optima.feasible()], func(o optimum) bool {
		pace, small := math.Abs(it.PredictedReduction), noticeable*math.Abs(o.Cost)
		if o.Status != agent.Converged || o.signature != signature || it.Lagrangian+pace < o.Cost-small {
			return false
		}
		return x.scene == nil && it.Violation < clearViolation && math.Abs(it.Lagrangian-o.Cost)+pace < sameCost*math.Abs(o.Cost) ||
			x.search.distance(o.Instance, o.Z, p, it.Z) < alike/2
	})
}

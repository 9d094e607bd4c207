// Package feedback linearises the dynamics along a plan, and finds the gains that hold a vehicle to it.
package feedback

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
)

// The error of integration in a step, as a share of each state's scale, and the most substeps that it may take.
const integrationError, mostSubsteps = 1e-7, 1024

// Step holds the derivatives of the user's states at one node by those at the node before, and by the user's controls.
// Control is nil where there are no controls, and NextControl also unless the hold is linear.
type Step struct{ State, Control, NextControl *mat.Dense }

// Linearisation is the dynamics near a plan.
type Linearisation struct {
	plan ocp.Trajectory
	// Steps has an entry for each node but the last. At a joint it is that of the jump.
	Steps []Step
	scale []float64
}

// Linearise returns nil if the dynamics are not defined along the plan, or the context ends.
func Linearise(ctx context.Context, m *agent.Model, plan ocp.Trajectory) *Linearisation {
	p, n := plan.Instance, nlp.New(m.NLP, plan.Instance)
	n.Reset(p, plan.Z)
	n.Integrator.Watch(ctx)
	defer n.Integrator.Unwatch()
	estimator := m.Scales.NewEstimator(n.Batch)
	estimator.FindRadians(plan.Z)
	estimator.Choose(plan.Z, n.Scale)
	if p.Integrator == ocp.Continuous {
		accuracy := integrate.Accuracy{Cost: 1, MostSubsteps: mostSubsteps}
		for _, size := range n.Scale[:p.NX] {
			accuracy.Step = append(accuracy.Step, integrationError*size)
			accuracy.Sum = append(accuracy.Sum, math.Inf(1))
		}
		n.Integrator.Refine(plan.Z, accuracy)
		n.Integrator.Refine(beside(plan, n.Scale), accuracy)
	}
	point := nlp.Point{Z: plan.Z}
	if !n.Evaluate(&point) {
		return nil
	}
	n.Linearize(&point, nlp.NoHessian)
	if n.Integrator.Err != nil {
		return nil
	}
	l := &Linearisation{plan: plan, scale: n.Scale}
	for k := range p.Mesh.Last {
		l.Steps = append(l.Steps, stepOf(n, k))
	}
	return l
}

// beside returns a plan with its states moved a little towards the middle of their ranges, each by another share of its
// scale. Any substeps integrate an equilibrium exactly, but not the deviations from it, which the derivatives describe.
func beside(plan ocp.Trajectory, scale []float64) []float64 {
	const share = 0.01
	m, z := plan.Instance.Mesh, slices.Clone(plan.Z)
	for j := range m.NX {
		low, high := m.Extremes(plan.Z, j)
		move := share * scale[j] * (1 + math.Sin(float64(j))/2)
		for _, node := range m.Nodes(z) {
			node[j] += math.Copysign(move, (low+high)/2-node[j])
		}
	}
	return z
}

// stepOf reads the step from node k out of the rows of the defects.
func stepOf(n *nlp.NLP, k int) Step {
	p := n.Instance
	states, controls := p.NX-p.Integrals, p.NU-p.Slacks
	block := func(first, count int) *mat.Dense {
		if count == 0 {
			return nil
		}
		d := mat.NewDense(states, count, nil)
		for i := range states {
			columns, values := n.Jacobian.Column(n.DefectRow(i, k))
			for at, column := range columns {
				if first <= column && column < first+count {
					d.Set(i, column-first, 0-values[at])
				}
			}
		}
		return d
	}
	step := Step{State: block(p.Mesh.Index(k, 0), states), Control: block(p.Mesh.Index(k, p.NX), controls)}
	if p.LinearHold {
		step.NextControl = block(p.Mesh.Index(k+1, p.NX), controls)
	}
	return step
}

package osscp

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/osscp/internal/local/feedback"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Feedback asks for [Result.Gains]. They minimise, on the plan's linearisation, the sum over the steps of a step's
// length times the weighted squares of the deviations, plus the Final ones. A weight that is left out gets a default
// from the size of its variable. A key is the name of a whole vector, or of one element. The error of a quaternion is
// a rotation in radians, and the weights of its x, y and z are those about the body's axes.
type Feedback struct {
	// Weights are those of the states and the controls, and Final those of the states at the end.
	Weights, Final map[string]Value
}

// Jacobian holds the derivatives of the states at the end of a step, with a row for each.
type Jacobian struct {
	// State and Control are by those at its start, and with a linear hold NextControl is by the controls at its end.
	State, Control, NextControl [][]float64
}

// addLinearisation gives a feasible result the Jacobians, if they are wanted, and the gains that the problem asks for.
func (r *Result) addLinearisation(ctx context.Context, c *setup.Problem, plan ocp.Trajectory, jacobians bool) error {
	weights, final, err := compile.FeedbackWeights(c.Resolved)
	if err != nil || weights == nil && !jacobians {
		return err
	}
	if !r.Feasible {
		r.Notes = append(r.Notes, "there are no Jacobians or gains, since the trajectory is not feasible")
		return nil
	}
	linear := feedback.Linearise(ctx, c.Model, plan)
	if linear == nil {
		r.Notes = append(r.Notes, "there are no Jacobians or gains, since the linearisation failed or was interrupted")
		return nil
	}
	if jacobians {
		r.Jacobians = convertEach(linear.Steps, func(s feedback.Step) Jacobian {
			return Jacobian{rowsOf(s.State), rowsOf(s.Control), rowsOf(s.NextControl)}
		})
	}
	if weights != nil {
		r.Gains = convertEach(linear.Gains(weights, final), rowsOf)
		if r.Gains == nil {
			r.Notes = append(r.Notes, "there are no gains, since the Riccati recursion overflowed")
		}
	}
	return nil
}

// rowsOf returns the rows of a matrix, which may be nil, in its memory.
func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := 0; m != nil && i < m.RawMatrix().Rows; i++ {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

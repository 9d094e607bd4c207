package osscp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sensitivity"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// addAnalyses gives a result the gains that its problem asks for, and all that sensitivities stands for if it is set.
// A deadline does not stop them, since a plan may be of no use without them, but the caller's cancellation does.
func (r *Result) addAnalyses(caller context.Context, c *setup.Problem, best *agent.Outcome, sensitivities bool) error {
	if !sensitivities && c.Resolved.Feedback == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(caller))
	defer cancel()
	passOn := func() {
		if errors.Is(caller.Err(), context.Canceled) {
			cancel()
		}
	}
	passOn()
	defer context.AfterFunc(caller, passOn)()
	if sensitivities {
		r.addSensitivities(ctx, c, best)
	}
	return r.addLinearisation(ctx, c, best.Trajectory, sensitivities)
}

// addSensitivities gives a result what the multipliers of its outcome tell. Once the context has ended, it leaves the
// remaining parameters out.
func (r *Result) addSensitivities(ctx context.Context, c *setup.Problem, best *agent.Outcome) {
	const none = "there are no sensitivities, prices or costates, since "
	if best.Status != agent.Converged || !best.Feasible() {
		r.Notes = append(r.Notes, none+"the solve has not converged")
		return
	}
	var analysis *sensitivity.Analysis
	if best.Solution != nil {
		analysis = sensitivity.New(c.Model.NLP, best.Solution)
	}
	if analysis == nil {
		r.Notes = append(r.Notes, none+"the method has ended without multipliers")
		return
	}
	r.addDerivatives(ctx, c, analysis)
	for i, margin := range best.Margins {
		price, err := analysis.Price(margin)
		if err != nil {
			r.Notes = append(r.Notes, fmt.Sprintf("%s has no price: %v", margin.Name, err))
			continue
		}
		r.Margins[i].Price = Num(price)
	}
	costates, open := analysis.Costates(), []string(nil)
	r.Hamiltonian = atNodes(analysis.Hamiltonian(costates), best.Solution.Trajectory, best.Trajectory)
	for i, state := range r.States {
		values := atNodes(costates[i], best.Solution.Trajectory, best.Trajectory)
		r.Costates = append(r.Costates, Series{state.Name, values})
		if slices.ContainsFunc(costates[i], math.IsNaN) {
			open = append(open, state.Name)
		}
	}
	if len(open) > 0 {
		r.Notes = append(r.Notes, "the costates of "+strings.Join(open, ", ")+" are left out where they are not unique")
	}
}

// addDerivatives finds those of the optimal cost by each parameter.
func (r *Result) addDerivatives(ctx context.Context, c *setup.Problem, analysis *sensitivity.Analysis) {
	if len(c.Resolved.Parameters) == 0 {
		return
	}
	with := func(set ...spec.Parameter) *ocp.Instance {
		p := compile.WithParameters(c.Expanded, set)
		p.Guesses, p.Feedback = nil, nil
		rebound, err := c.Rebound(p)
		if err != nil {
			return nil
		}
		return rebound.Instance
	}
	here := analysis.At(with())
	r.Sensitivities = make(map[string]float64, len(c.Resolved.Parameters))
	for _, parameter := range c.Resolved.Parameters {
		value, constant := parameter.Value.Float()
		derivative, err := 0.0, ctx.Err()
		switch {
		case !constant:
			err = errors.New("it depends on an unknown or on the phase")
		case err == nil:
			derivative, err = analysis.Derivative(value, here, func(value float64) *ocp.Instance {
				return with(spec.Parameter{Name: parameter.Name, Value: spec.Num(value)})
			})
		}
		if err != nil {
			derivative = math.NaN()
			r.Notes = append(r.Notes, fmt.Sprintf("%s has no sensitivity: %v", parameter.Name, err))
		}
		r.Sensitivities[parameter.Name] = derivative
	}
}

// atNodes interpolates values from the nodes of one trajectory to those of another. The strict finish may have split
// some steps.
func atNodes(values []float64, from, to ocp.Trajectory) []float64 {
	if from.Instance.Mesh.Same(to.Instance.Mesh) {
		return values
	}
	var moved []float64
	for p, phase := range to.Instance.Mesh.Phases {
		old := from.Instance.Mesh.Phases[p]
		for i := range phase.Steps + 1 {
			position := old.Locate(phase.Share(i))
			step := min(int(position), old.Steps-1)
			fraction, k := position-float64(step), old.First+step
			moved = append(moved, (1-fraction)*values[k]+fraction*values[k+1])
		}
	}
	return moved
}

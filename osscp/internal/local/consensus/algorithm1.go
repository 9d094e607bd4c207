package consensus

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// SCP is the paper's Algorithm 1 for one guess: prox-linear steps with fixed weights, until
// neither the trajectory nor Θ changes.
func SCP(ctx context.Context, a *agent.Agent, task agent.Task, w Weights) (agent.Outcome, error) {
	method := &scp{stepper: stepper{agent: a, proximal: w.Proximal}, weights: w, theta: math.Inf(1), lastStep: 1}
	method.stepper.start(task, 1)
	a.QP.SetProximal(func(int) float64 { return w.Proximal })
	a.ReportProximal(w.Proximal)
	status, err := a.Run(ctx, method)
	if err != nil {
		return agent.Outcome{}, err
	}
	return a.Outcome(ctx, status), nil
}

type scp struct {
	stepper         stepper
	weights         Weights
	theta, lastStep float64
}

// Iterate implements agent.Method: zʲ⁺¹ ← argmin Θ(z) + wᵖ/2 ‖z − zʲ‖².
func (m *scp) Iterate(ctx context.Context) (agent.Decision, error) {
	s, w, before := &m.stepper, &m.weights, m.theta
	s.linearize(true)
	if decision, err := s.minimise(ctx, w, s.agent.Point.Z, m.lastStep); decision != agent.Continue {
		return decision, err
	}
	m.theta, m.lastStep = s.theta(w, 1), s.agent.Last.Step
	if m.lastStep > w.Primal || math.Abs(m.theta-before) > w.Cost {
		return agent.Continue, nil
	}
	return s.conclude(ctx), nil
}

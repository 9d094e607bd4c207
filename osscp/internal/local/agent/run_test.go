package agent_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// script is a method that stays where it is, and does the same at each iteration.
type script struct {
	agent   *agent.Agent
	iterate func() (agent.Decision, error)
}

func (s script) Iterate(context.Context) (agent.Decision, error) {
	s.agent.CountIteration(0, 0, 0)
	return s.iterate()
}

// begun returns an agent on a trip from 0 to 1, at a guess that goes straight with the given speed.
func begun(t *testing.T, speed float64, observe func(*ocp.Instance, agent.Iterate) bool) *agent.Agent {
	f := ocptest.Simple(t, "x", "u", "u", 1, 4).Follow(func(t float64) []float64 { return []float64{t, speed} })
	f.Join("x", 0, 1)
	model, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	a := agent.New(model, f.Instance, builtin.New(cvx.Settings{}))
	t.Cleanup(a.Close)
	a.Begin(agent.Task{Trajectory: f.At(f.Z), Scale: f.Ones(), MaxIterations: 3, Observe: observe})
	return a
}

func TestEachDecisionGivesItsStatus(t *testing.T) {
	for name, c := range map[string]struct {
		decision agent.Decision
		speed    float64
		want     agent.Status
		feasible bool
	}{
		"an accepted point has converged":             {agent.Accept, 1, agent.Converged, true},
		"an unconfirmed one has stalled":              {agent.Unconfirmed, 1, agent.Stalled, true},
		"a rejected one is infeasible":                {agent.Reject, 2, agent.Infeasible, false},
		"a rejected one that is feasible has stalled": {agent.Reject, 1, agent.Stalled, true},
		"no step is a failure":                        {agent.Fail, 2, agent.Failed, false},
		"going on ends at the limit":                  {agent.Continue, 1, agent.IterationLimit, true},
	} {
		a := begun(t, c.speed, nil)
		status, err := a.Run(t.Context(), script{a, func() (agent.Decision, error) { return c.decision, nil }})
		require.NoError(t, err, name)
		o := a.Outcome(t.Context(), status)
		assert.Equal(t, c.want, o.Status, name)
		assert.Equal(t, c.feasible, o.Feasible(), name)
	}
}

func TestAnErrorIsAnInterruptionOnlyIfTheContextHasEnded(t *testing.T) {
	broken := errors.New("broken")
	a := begun(t, 1, nil)
	status, err := a.Run(t.Context(), script{a, func() (agent.Decision, error) { return 0, broken }})
	assert.Equal(t, agent.Failed, status)
	assert.ErrorIs(t, err, broken)

	ctx, cancel := context.WithCancel(t.Context())
	a = begun(t, 1, nil)
	status, err = a.Run(ctx, script{a, func() (agent.Decision, error) {
		cancel()
		return 0, broken
	}})
	assert.Equal(t, agent.Interrupted, status)
	assert.NoError(t, err)
}

func TestAnAbandonedRunIsNotFeasible(t *testing.T) {
	a := begun(t, 1, func(_ *ocp.Instance, it agent.Iterate) bool { return it.Iteration < 2 })
	status, err := a.Run(t.Context(), script{a, func() (agent.Decision, error) { return agent.Continue, nil }})
	require.NoError(t, err)
	o := a.Outcome(t.Context(), status)
	assert.Equal(t, agent.Abandoned, o.Status)
	assert.Equal(t, 2, o.Iterations)
	assert.False(t, o.Feasible())
}

func TestADowngradeTakesBackEveryClaimOfAnOptimum(t *testing.T) {
	o := agent.Outcome{Status: agent.Converged, Stationarity: new(1e-9), Global: true}
	o.Downgrade(agent.Stalled)
	assert.Equal(t, agent.Outcome{Status: agent.Stalled}, o)
}

package agent_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// A trip of length one at the cost ∫u² has the optimum 1, where each defect has a multiplier of 2.
// An iterate that skips a little of each step passes the check, and costs less.
func TestToleranceBuysNoRank(t *testing.T) {
	outcome := func(speed float64, status agent.Status) agent.Outcome {
		f := ocptest.Simple(t, "x", "u", "u", 1, 10).Follow(func(t float64) []float64 { return []float64{t, speed} })
		f.Phases[0].Integral = f.Parse("u^2")
		f.Join("x", 0, 1)
		m, err := agent.Compile(f.Problem)
		require.NoError(t, err)
		a := agent.New(m, f.Instance, builtin.New(cvx.Settings{}))
		defer a.Close()
		a.Begin(agent.Task{Trajectory: f.At(f.Z), Scale: f.Ones()})
		require.True(t, a.Evaluate())
		for row := range a.NLP.DefectRows() {
			a.NLP.Y[row] = -2
		}
		o := a.Outcome(t.Context(), status)
		require.True(t, o.Feasible())
		return o
	}
	optimum, skipping := outcome(1, agent.Converged), outcome(1-5e-5, agent.IterationLimit)
	assert.Less(t, skipping.Cost, optimum.Cost-9e-5)
	assert.True(t, optimum.Better(&skipping))
	assert.False(t, skipping.Better(&optimum))
}

package sensitivity

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// climb goes as high as it can in a time of two, under the given limits on its speed u.
func climb(t *testing.T, limits ...string) *Analysis {
	f := ocptest.Simple(t, "x", "u", "u", 2, 10)
	f.Range("x").Initial, f.Phases[0].Terminal = 0, f.Parse("-3*x")
	for _, limit := range limits {
		f.Constrain(limit, limit)
	}
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	solver := sqp.Solver{Agent: agent.New(m, f.Instance, builtin.New(cvx.Settings{}))}
	defer solver.Agent.Close()
	task := agent.Task{Trajectory: f.At(f.Z), Scale: f.Ones(), MaxIterations: 100, KeepMultipliers: true}
	o, err := solver.Solve(t.Context(), task)
	require.NoError(t, err)
	require.Equal(t, agent.Converged, o.Status)
	return New(m.NLP, o.Solution)
}

func TestARepeatedLimitLosesItsPriceButNotTheCostates(t *testing.T) {
	first := verify.Margin{Kind: verify.Constraint}
	price, err := climb(t, "u <= 1").Price(first)
	require.NoError(t, err)
	assert.InEpsilon(t, 6, price, 1e-4)

	repeated := climb(t, "u <= 1", "2*u <= 2")
	_, err = repeated.Price(first)
	require.ErrorIs(t, err, ErrNotUnique)
	costates := repeated.Costates()
	for k, h := range repeated.Hamiltonian(costates) {
		assert.InEpsilon(t, -3, costates[0][k], 1e-4)
		assert.InEpsilon(t, -3, h, 1e-4)
	}
}

package consensus

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

var weights = Weights{Dynamics: 100, Inequality: 100, Equality: 100, Proximal: 0.1, Consensus: 0.3, Projection: 100,
	Primal: 1e-5, Dual: 1e-5, Cost: 1e-7}

// trip covers a distance of 2 in a time of 1 for the least ∫u², which is 4. It returns an agent and a
// task for each guess, whose path bulges by so much.
func trip(t *testing.T, bulges ...float64) (agents []*agent.Agent, tasks []agent.Task) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 8)
	f.Join("x", 0, 2)
	f.Phases[0].Integral = f.Parse("u^2")
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	for _, bulge := range bulges {
		f.Follow(func(t float64) []float64 { return []float64{2*t + bulge*math.Sin(math.Pi*t), 0} })
		a := agent.New(m, f.Instance, builtin.New(cvx.Settings{}))
		t.Cleanup(a.Close)
		agents, tasks = append(agents, a),
			append(tasks, agent.Task{Trajectory: f.At(slices.Clone(f.Z)), Scale: f.Ones(), MaxIterations: 300})
	}
	return agents, tasks
}

func TestSCPFindsTheOptimumIfItsPenaltyIsExact(t *testing.T) {
	agents, tasks := trip(t, 1)
	o, err := SCP(t.Context(), agents[0], tasks[0], weights)
	require.NoError(t, err)
	assert.Equal(t, agent.Converged, o.Status)
	assert.InDelta(t, 4, o.Cost, 1e-5)

	low := weights
	low.Dynamics = 3 // each defect has a multiplier of 4
	o, err = SCP(t.Context(), agents[0], tasks[0], low)
	require.NoError(t, err)
	assert.Equal(t, agent.Infeasible, o.Status)
}

func TestAgentsAgreeOnTheOptimum(t *testing.T) {
	agents, tasks := trip(t, 0, 1, -2, 3)
	c := OSSCP{Projector: agents[0], Agents: agents[1:], Pool: pool.New(1), Weights: weights,
		Shared: []bool{true, true}, CostScale: 1}
	defer c.Pool.Close()
	o, err := c.Solve(t.Context(), tasks[0], tasks[1:])
	require.NoError(t, err)
	assert.Equal(t, agent.Converged, o.Status)
	assert.InDelta(t, 4, o.Cost, 1e-4)
	sum := make([]float64, len(o.Z))
	for i, a := range c.Agents {
		assert.InDeltaSlice(t, o.Z, a.Point.Z, 1e-4)
		for j, dual := range c.members[i].dual {
			sum[j] += dual
		}
	}
	// The agents meet the constraints themselves, so the projection has nothing to push against.
	assert.InDeltaSlice(t, make([]float64, len(sum)), sum, 1e-3)
}

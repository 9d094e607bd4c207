package sqp

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

func solve(ctx context.Context, t *testing.T, f *ocptest.Fixture) (agent.Outcome, *agent.Agent) {
	return solveFrom(ctx, t, f, f.Ones())
}

func solveFrom(ctx context.Context, t *testing.T, f *ocptest.Fixture, scale []float64) (agent.Outcome, *agent.Agent) {
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	s := Solver{Agent: agent.New(m, f.Instance, builtin.New(cvx.Settings{}))}
	t.Cleanup(s.Agent.Close)
	o, err := s.Solve(ctx, agent.Task{Trajectory: f.At(f.Z), Scale: scale, MaxIterations: 100})
	require.NoError(t, err)
	return o, s.Agent
}

// pendulum swings half way up, with too little torque for the unconstrained optimum.
func pendulum(t *testing.T) *ocptest.Fixture {
	f := ocptest.Simple(t, "angle rate", "u", "rate; u - sin(angle)", 4, 20)
	f.Join("angle", 0, math.Pi/2)
	f.Join("rate", 0, 0)
	f.Range("u").Max, f.Phases[0].Integral = 0.8, f.Parse("u^2")
	return f
}

func TestASolutionMeetsTheKKTConditions(t *testing.T) {
	o, a := solve(t.Context(), t, pendulum(t))
	require.Equal(t, agent.Converged, o.Status)
	require.True(t, o.Feasible())
	n, active := a.NLP, 0
	n.Linearize(&a.Point, nlp.NoHessian)
	for row, y := range n.Y {
		columns, values := n.Jacobian.Column(row)
		for i, j := range columns {
			n.Gradient[j] += y * values[i]
		}
		if n.Lower[row] < n.Upper[row] && math.Abs(y) > 1e-4 {
			assert.Positive(t, y)
			assert.InDelta(t, n.Upper[row], a.Point.C[row], 1e-5)
			active++
		}
	}
	assert.Positive(t, active)
	nodes := n.Gradient[:n.Mesh.Index(n.Mesh.Last, n.Mesh.NX)]
	assert.InDeltaSlice(t, make([]float64, len(nodes)), nodes, 1e-4)
}

func TestAMaximumIsLeft(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 5)
	f.Range("x").Initial, f.Phases[0].Integral = 0, f.Parse("(u^2 - 1)^2")
	o, _ := solve(t.Context(), t, f)
	assert.InDelta(t, 0, o.Cost, 1e-6)
}

func TestOnlyTheLoopSaysWhyASolveEnded(t *testing.T) {
	f := pendulum(t)
	f.Range("u").Min, f.Range("u").Max = -0.01, 0.01
	o, _ := solve(t.Context(), t, f)
	assert.Equal(t, agent.Infeasible, o.Status)
	assert.False(t, o.Feasible())

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	o, _ = solve(ctx, t, pendulum(t))
	assert.Equal(t, agent.Interrupted, o.Status)
}

// With x' = u from 0, the least of ∫u² + (x(1) − 1)² is 1/2. The sine keeps the problem from counting as convex.
func TestAScaleThatHidesTheGradientIsMended(t *testing.T) {
	for _, scale := range [][]float64{{1e-9, 1, 1}, {1, 1e-7, 1}, {1e-8, 1e-8, 1}} {
		f := ocptest.Simple(t, "x", "u", "u + 1e-12*sin(x)", 1, 10)
		f.Range("x").Initial = 0
		f.Phases[0].Integral, f.Phases[0].Terminal = f.Parse("u^2"), f.Parse("(x - 1)^2")
		o, _ := solveFrom(t.Context(), t, f, scale)
		assert.Equal(t, agent.Converged, o.Status, scale)
		assert.InDelta(t, 0.5, o.Cost, 1e-6, scale)
		assert.False(t, o.Global)
	}
}

package ladder

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// climb solves a problem of one state and one control on its own grid, and takes the outcome up the ladder.
func climb(t *testing.T, p *ocp.Instance) (coarse, final agent.Outcome) {
	m, err := agent.Compile(p.Problem)
	require.NoError(t, err)
	solver := sqp.Solver{Agent: agent.New(m, p, builtin.New(cvx.Settings{}))}
	defer solver.Agent.Close()
	l := Ladder{Problem: p, Scale: []float64{1, 1, 1}}
	l.Solve = func(ctx context.Context, from *agent.Outcome, to *ocp.Instance) (agent.Outcome, error) {
		return solver.Solve(ctx, agent.Task{Trajectory: from.On(to), Scale: l.Scale, MaxIterations: 100})
	}
	z := make([]float64, p.Mesh.Size)
	p.Mesh.SetDuration(z, 3)
	coarse, err = l.Solve(t.Context(), &agent.Outcome{Trajectory: p.At(z)}, p)
	require.NoError(t, err)
	final, err = l.Climb(t.Context(), coarse)
	require.NoError(t, err)
	require.True(t, final.Feasible(), final.Violations)
	return coarse, final
}

func TestAFreeGridEndsNearTheContinuousOptimum(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 3, 4)
	f.Join("x", 1, 0)
	f.Phases[0].Integral, f.Phases[0].FreeGrid = f.Parse("x^2 + u^2"), true
	coarse, final := climb(t, f.Instance)
	exact := 1 / math.Tanh(3)
	assert.Greater(t, coarse.Cost, 1.01*exact)
	assert.InEpsilon(t, exact, final.Cost, 1e-3)
}

// quickest is the least time for 1.03 at a speed of one, in steps of 0.1.
func quickest(t *testing.T) *ocp.Instance {
	f := ocptest.Simple(t, "x", "u", "u", 3, 4)
	f.Join("x", 0, 1.03)
	f.Range("u").Min, f.Range("u").Max = -1, 1
	f.Phases[0].Integral, f.Phases[0].FreeLength = f.Parse("1"), true
	f.FixedStep, f.Step, f.Duration.Min = true, 0.1, 0.1
	f.Limits[0].Length = f.Duration
	return f.Instance
}

func TestAFixedStepEndsOnTheFewestWholeSteps(t *testing.T) {
	coarse, final := climb(t, quickest(t))
	assert.True(t, coarse.Instance.Coarse())
	assert.False(t, final.Instance.Coarse())
	assert.Equal(t, 11, final.Instance.Mesh.Steps)
}

func TestAtLeastGrowsOnlyAGridThatIsTheSolversToChoose(t *testing.T) {
	given := ocptest.Simple(t, "x", "u", "u", 3, 4)
	free := ocptest.Simple(t, "x", "u", "u", 3, 4)
	free.Phases[0].FreeGrid = true
	assert.Equal(t, 4, AtLeast(given.Instance, 30, 3).Mesh.Steps, "the user's grid")
	assert.Equal(t, 30, AtLeast(free.Instance, 30, 3).Mesh.Steps, "a free grid")
	assert.Equal(t, 4, AtLeast(free.Instance, 2, 3).Mesh.Steps, "a grid that is fine enough")
	assert.Equal(t, 20, AtLeast(quickest(t), 30, 2).Mesh.Steps, "no finer than the fixed step")
}

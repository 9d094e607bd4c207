package search

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// census counts the agents that have run on each number of steps.
type census map[int]int

func (c census) watch(string) func(*ocp.Instance, agent.Iterate) {
	return func(p *ocp.Instance, it agent.Iterate) {
		if it.Iteration == 0 {
			c[p.Mesh.Steps]++
		}
	}
}

// explore searches for the way from 0 back to 0 that gathers the least of an integrand.
func explore(t *testing.T, integrand string, steps int) (agent.Outcome, census) {
	f := ocptest.Simple(t, "x", "u", "u", 10, steps)
	f.Join("x", 0, 0)
	f.Range("u").Min, f.Range("u").Max, f.Phases[0].Integral = -1, 1, f.Parse(integrand)
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	s := New(m, Config{Workers: 1, MaxIterations: 100, Effort: 1,
		NewSolver: func(bool) (cvx.Solver, error) { return builtin.New(cvx.Settings{}), nil }})
	agents := census{}
	defer s.Close()
	result, err := s.Solve(t.Context(), f.Instance, Options{Watch: agents.watch})
	require.NoError(t, err)
	best := result.Outcomes[0]
	require.True(t, best.Feasible())
	return best, agents
}

func TestAConvexProblemGetsOneAgent(t *testing.T) {
	_, agents := explore(t, "(x - 1)^2 + u^2", 10)
	assert.Equal(t, census{10: 1}, agents)
}

func TestOneMinimumGetsFewAgents(t *testing.T) {
	_, agents := explore(t, "(x - 1)^2 + u^2 + 0.1*x^2*u^2", 10)
	assert.Equal(t, census{10: 1 + int(defaults.plainPatience)}, agents)
}

// The start lies in a shallow well, and a deep one is 2 away.
const twoWells = "0.1*u^2 - exp(-4*x^2) - 5*exp(-4*(x - 2)^2)"

func TestAConstantInTheCostDoesNotHideASecondMinimum(t *testing.T) {
	best, _ := explore(t, twoWells+" + 1e6", 30)
	assert.InDelta(t, 2, best.Instance.Mesh.Node(best.Z, 15)[0], 0.01)
}

func TestASecondMinimumIsFoundOnACoarseGridAndSolvedOnTheTrueOne(t *testing.T) {
	best, agents := explore(t, twoWells, 60)
	assert.Equal(t, 60, best.Instance.Mesh.Steps)
	assert.InDelta(t, 2, best.Instance.Mesh.Node(best.Z, 30)[0], 0.01)
	assert.LessOrEqual(t, agents[60], 1+defaults.climbing)
	assert.Greater(t, agents[20], int(defaults.blindPatience))
}

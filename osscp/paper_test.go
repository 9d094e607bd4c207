package osscp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// The costs in this file are IPOPT's, for the same scenes and guesses.

func TestSCPFindsTheLocalOptimumOfEachGuess(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method, options.Weights = osscp.SCP, &osscp.Weights{}
		for scene, want := range map[string]map[string]float64{
			"obstacles": {"over": 1.7857, "straight": 0.8569, "under": 1.7857, "corridor": 0.8569},
			"terrain":   {"over": 3.1379, "straight": 2.2164, "under": 0.4100, "corridor": -0.9343},
		} {
			p := example(t, scene)
			p.Guesses = append(p.Guesses, osscp.Guess{Name: "corridor",
				Curves: map[string]string{"x": "10*s", "y": "-1.1*sin(pi*s)", "theta": "atan2(-1.1*pi*cos(pi*s), 10)"}})
			got, costs := map[string]float64{}, []float64{}
			for _, c := range converge(t, p, options).Candidates {
				assert.True(t, c.Feasible, c.Name)
				got[c.Name], costs = c.Cost, append(costs, c.Cost)
			}
			assert.InDeltaMapValues(t, want, got, 1e-3, scene)
			assert.True(t, slices.IsSorted(costs))
		}
	})
}

func TestOSSCPFindsTheCorridorThatNoGuessTakes(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.OSSCP
		for _, rho := range []float64{0.15, 0.2, 0.25} {
			options.Weights = &osscp.Weights{Consensus: rho}
			assert.InDelta(t, -0.9343, converge(t, example(t, "terrain"), options).Cost, 1e-3, "ρ = %v", rho)
		}
		for _, options.Weights = range []*osscp.Weights{{}, nil} {
			assert.InDelta(t, 0.8569, converge(t, example(t, "obstacles"), options).Cost, 1e-3)
		}
	})
}

func TestAWeakPenaltyIsReportedAsAFailure(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.SCP
		options.Weights = &osscp.Weights{Inequality: 1}
		options.Guesses = []string{"over"}
		r := solve(t, example(t, "obstacles"), options)
		require.False(t, r.Feasible)
		assert.Equal(t, osscp.Infeasible, r.Status)
		assert.Equal(t, "obstacle upper", r.Violations[0].Name)
	})
}

// lastIterates returns the last iterate of each agent.
func lastIterates(r *osscp.Result) map[string]osscp.Iterate {
	last := map[string]osscp.Iterate{}
	for _, it := range r.History {
		last[it.Agent] = it
	}
	return last
}

func TestConsensusOnASubsetLeavesTheRestToEachAgent(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := example(t, "obstacles")
		p.Controls = append(p.Controls, osscp.Variable{Name: "idle"}) // nothing but a consensus moves it
		p.Guesses[0].Curves["idle"] = "3"
		options.Method, options.Weights, options.Record = osscp.OSSCP, &osscp.Weights{}, true
		for want, subset := range map[float64][]string{0: nil, 3: {"x", "y"}} {
			options.Consensus = subset
			r := converge(t, p, options)
			assert.InDelta(t, 0.8569, r.Cost, 1e-3)
			last := lastIterates(r)
			over, under := last["over"].Trajectory, last["under"].Trajectory
			assert.InDeltaSlice(t, over.Values("y"), under.Values("y"), 2e-3)
			assert.InDelta(t, want, over.Values("idle")[9]-under.Values("idle")[9], 1e-2)
			assert.LessOrEqual(t, last[osscp.ConsensusAgent].PrimalResidual, 1e-3)
			assert.LessOrEqual(t, last[osscp.ConsensusAgent].DualResidual, 1e-3)
		}
	})
}

// Headed west, the guesses' angles lie on both sides of ±π, where a plain mean points east.
func TestAnglesAreAveragedAcrossTheBranch(t *testing.T) {
	t.Parallel()
	const westward = `
time: {steps: 20, duration: 10.2, integrator: euler}
states: {x: {initial: 0}, y: {initial: 0}, theta: {initial: pi, angle: true}}
controls: {omega: }
dynamics: {x: cos(theta), y: sin(theta), theta: omega}
cost: {stage: omega^2, terminal: (x + 11)^2 + y^2}
guesses:
  left: {x: -10*s, theta: pi - 0.2*s}
  right: {x: -10*s, theta: -pi + 0.2*s}
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method, options.Weights, options.Record = osscp.OSSCP, &osscp.Weights{}, true
		r := converge(t, parse(t, westward), options)
		assert.InDelta(t, 0.8*0.8, r.Cost, 1e-4)
		for _, it := range r.History {
			if it.Agent == osscp.ConsensusAgent {
				assert.InDeltaSlice(t, slices.Repeat([]float64{math.Pi}, 21), it.Trajectory.Values("theta"), 1e-2)
			}
		}
	})
}

func TestANodeOnACenterIsPushedOut(t *testing.T) {
	t.Parallel()
	const centered = `
time: {steps: 2, duration: 2, integrator: euler}
enforce: nodes
states: {x: {initial: -2, final: 2}, y: {initial: 0, final: 0}}
controls: {u: , v: }
dynamics: {x: u, y: v}
cost: {stage: u^2 + v^2}
world: {position: [x, y], obstacles: [{center: [0, 0], radius: 1}]}
guesses: {through: {x: 4*s - 2, y: 0}}
`
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		// Anywhere on the circle costs |p − a|² + |p − b|² = 2 + 8.
		assert.InDelta(t, 10, converge(t, parse(t, centered), options).Cost, 1e-4)
		if options.Method != osscp.Explore {
			options.Weights = &osscp.Weights{Inequality: 10}
			assert.InDelta(t, 10, converge(t, parse(t, centered), options).Cost, 1e-3)
		}
	})
}

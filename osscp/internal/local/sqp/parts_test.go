package sqp

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

func TestTheProximalWeightFollowsTheReductionRatio(t *testing.T) {
	after := func(length, ratio float64) float64 {
		p := proximal{weight: 1}
		p.update(&step{length: length, ratio: ratio}, 1)
		return p.weight
	}
	assert.IsIncreasing(t, []float64{after(1, 1), after(1, 0.5), 1, after(1, 0.1), after(0.125, 1)})
}

func TestStepsThatKeepFailingStall(t *testing.T) {
	p, failures := newProximal(false), 1
	for ; !p.update(&step{}, 1); failures++ {
	}
	assert.Greater(t, failures, 3)
	assert.Less(t, failures, 20)
}

func TestAReductionLostInRoundingCountsAsPredicted(t *testing.T) {
	assert.InDelta(t, 0.5, reductionRatio(3, 2, 2), 1e-9)
	assert.InDelta(t, 1, reductionRatio(1e6, 1e6+1e-10, 1e-12), 0.01)
}

func TestOnlyARelapseThatGainedNothingLowersTheFunnel(t *testing.T) {
	f := newFunnel()
	relapse := func(lagrangian float64) bool {
		return f.observe(&agent.Iterate{Violation: 1e-6, Lagrangian: lagrangian},
			&agent.Iterate{Violation: 0.3}, 1e-7, 1e-9)
	}
	assert.False(t, relapse(5))
	assert.False(t, relapse(4))
	assert.True(t, math.IsInf(f.limit(1, 1e-6, 1e-7), 1))
	assert.True(t, relapse(4))
	assert.Less(t, f.limit(1, 1e-6, 1e-7), 0.3)
	assert.Greater(t, f.limit(1, 0.5, 1e-7), 0.5, "the current point stays inside")
}

func TestTheDynamicsNeverCostLessToBreakThanAConstraint(t *testing.T) {
	var p penalties
	p.reset(3, 2, 10, false)
	p.unmet[2] = true
	defect := nlp.Row{Kind: nlp.Dynamics, Family: 1}
	constraint := nlp.Row{Kind: nlp.Inequality, Family: 2}
	first := p.of(constraint)
	for p.raise() {
		assert.GreaterOrEqual(t, p.of(defect), p.of(constraint))
	}
	assert.Greater(t, p.of(constraint), 1000*first)
	assert.True(t, math.IsInf(p.of(nlp.Row{Kind: nlp.Fixed}), 1))
}

func TestASolveIsStuckSoonerWhenItsDurationRunsAway(t *testing.T) {
	stepsUntilStuck := func(growth, fall float64) (steps int) {
		var w stuckWatch
		for steps < 100 && !w.stuck(math.Pow(growth, float64(steps)), math.Pow(fall, float64(steps))) {
			steps++
		}
		return steps
	}
	assert.IsIncreasing(t, []int{stepsUntilStuck(1.5, 0.999), stepsUntilStuck(1, 0.999), 100})
	assert.Equal(t, 100, stepsUntilStuck(1.5, 0.7), "more time is welcome while it helps")
}

func TestAShortStepIsNotStationaryIfTheProximalTermHeldItBack(t *testing.T) {
	assert.True(t, stationary(&step{predicted: 1e-9, residual: 1e-6}, 0, 0, 1))
	assert.False(t, stationary(&step{predicted: 1e-9, residual: 0.1}, 0, 0, 1))
	assert.False(t, stationary(&step{predicted: 1e-3}, 0, 0, 1))
}

func stationary(s *step, accuracy, smoothing, cost float64) bool {
	return s.within(s.limits(accuracy, smoothing, cost))
}

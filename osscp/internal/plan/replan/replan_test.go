package replan

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// parabola returns x = t² over ten seconds, in ten steps.
func parabola(t *testing.T) (*ocptest.Fixture, ocp.Trajectory) {
	f := ocptest.Simple(t, "x", "u", "u", 10, 10)
	z := make([]float64, f.Mesh.Size)
	f.Mesh.SetDuration(z, 10)
	for k, node := range f.Mesh.Nodes(z) {
		node[0] = float64(k * k)
	}
	return f, f.At(z)
}

func TestAFixedHorizonRecedesAndAFreeOneShrinks(t *testing.T) {
	f, old := parabola(t)
	from, end := window(f.Instance, old, 2.5)
	assert.InDeltaSlice(t, []float64{0.25, 1.25}, []float64{from, end}, 1e-12)
	f.Phases[0].FreeLength = true
	from, end = window(f.Instance, old, 50)
	assert.InDeltaSlice(t, []float64{1 - leastLeft, 1}, []float64{from, end}, 1e-12)
}

func TestAShiftedPlanFollowsTheCurveAndNotItsChords(t *testing.T) {
	f, old := parabola(t)
	moved := shifted(f.Instance, old, 0.05, 1.05)
	for k := range 10 {
		assert.InDelta(t, math.Pow(float64(k)+0.5, 2), f.Mesh.Node(moved.Z, k)[0], 1e-9, "node %d", k)
	}
	f.Range("x").Initial = 1
	assert.InDelta(t, 0.75, alignWithStart(moved)[0], 1e-9)
}

func TestOnlyAMaterialChangeOfALimitCounts(t *testing.T) {
	before, old := parabola(t)
	before.Range("x").Final = 100
	for final, want := range map[float64]bool{100: false, 104: false, 106: true, math.NaN(): true} {
		now, _ := parabola(t)
		now.Range("x").Final = final
		assert.Equal(t, want, limitsChanged(now.Instance, before.Instance, []float64{1, 1}, old), "final %v", final)
	}
}

func TestTheSliceFillsASolveUpToTwiceTheMedian(t *testing.T) {
	assert.Equal(t, 15, slice([]int{10, 10, 50, 10, 5}, false), "after a quick solve")
	assert.Negative(t, slice([]int{10, 10, 50}, false), "after a slow one")
	assert.Equal(t, 100, slice([]int{10, 10, 50}, true), "after a plan has changed its shape")
}

func TestAFailedPlanIsContinuedOnlyIfItWasCutShort(t *testing.T) {
	for status, want := range map[agent.Status][2]bool{
		agent.IterationLimit: {true, true},
		agent.Infeasible:     {false, true},
		agent.Failed:         {false, true},
		agent.Diverged:       {false, false},
	} {
		o := &agent.Outcome{Status: status}
		assert.Equal(t, want, [2]bool{worthContinuing(o, false), worthContinuing(o, true)}, "status %v", status)
	}
}

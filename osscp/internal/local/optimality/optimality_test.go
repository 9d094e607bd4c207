package optimality_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/local/optimality"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// check judges a fixture's trajectory, with a constant multiplier on the defects of each state.
func check(t *testing.T, f *ocptest.Fixture, multipliers ...float64) optimality.Report {
	n, point := nlp.New(nlp.Compile(eval.NewFrame(f.Problem)), f.Instance), nlp.Point{Z: f.Z}
	n.Reset(f.Instance, f.Z)
	require.True(t, n.Evaluate(&point))
	for i, y := range multipliers {
		for k := range f.Mesh.Last {
			n.Y[n.DefectRow(i, k)] = y
		}
	}
	n.Linearize(&point, nlp.Lagrangian)
	return new(optimality.Checker).Check(n, &point)
}

// Going from 0 to 1 in a time of 1, with x' = u and a cost of ∫u², takes u = 1 and a costate of 2.
func TestTheVerdictDoesNotDependOnUnits(t *testing.T) {
	for _, length := range []float64{1e-6, 1, 1e6} {
		for _, price := range []float64{1e-6, 1e6} {
			trip := func(speeds [2]float64) *ocptest.Fixture {
				f := ocptest.Simple(t, "x", "u", "u", 1, 2)
				f.Join("x", 0, length)
				f.Phases[0].Integral = f.Parse(fmt.Sprintf("%v*(u/%v)^2 + 1e9", price, length))
				copy(f.Z, []float64{0, speeds[0] * length, speeds[0] * length / 2, speeds[1] * length, length})
				return f
			}
			costate := 2 * price / length
			assert.InDelta(t, 0, check(t, trip([2]float64{1, 1}), costate).Residual, 1e-12)
			assert.False(t, check(t, trip([2]float64{0.9, 1.1}), costate).Passed())
		}
	}
}

func TestAGradientBehindAStateAtRestIsFound(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 10)
	f.Range("x").Initial, f.Phases[0].Terminal = 0, f.Parse("(x - 1)^2")
	report := check(t, f, 0)
	assert.False(t, report.Passed())
	assert.Positive(t, report.Wanted[0])
}

func TestALinearCostOfATrajectoryAtRestIsNotLevel(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 10)
	f.Range("x").Initial, f.Range("u").Max, f.Phases[0].Terminal = 0, 1, f.Parse("-x")
	assert.False(t, check(t, f, 0).Passed())
}

func TestAMultiplierThatIsNoNumberFails(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 10)
	f.Phases[0].Terminal = f.Parse("x")
	assert.False(t, check(t, f, math.NaN()).Passed())
}

func TestABoundHoldsAGradientThatPointsOutOfIt(t *testing.T) {
	for cost, passes := range map[string]bool{"-u": true, "u": false} {
		f := ocptest.Simple(t, "x", "u", "u", 1, 10).Follow(func(t float64) []float64 { return []float64{t, 1} })
		f.Range("x").Initial, f.Range("u").Min, f.Range("u").Max = 0, -1, 1
		f.Phases[0].Integral = f.Parse(cost)
		assert.Equal(t, passes, check(t, f, 0).Passed(), cost)
	}
}

func TestNoiseInTheCostateOfAStateThatDoesNotMatterPasses(t *testing.T) {
	f := ocptest.Simple(t, "x heat", "u", "u; u^2 - heat", 1, 10)
	f.Follow(func(t float64) []float64 { return []float64{t, 0, 1} })
	f.Join("x", 0, 1)
	f.Range("heat").Initial, f.Phases[0].Integral = 0, f.Parse("u^2")
	assert.InDelta(t, 0, check(t, f, 2, 1e-9).Residual, 1e-12)
}

func TestAnyFeasiblePointOfAConstantCostPasses(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u^2", 1, 10).Follow(func(t float64) []float64 { return []float64{t, 1} })
	f.Join("x", 0, 1)
	f.Phases[0].Terminal = f.Parse("duration")
	for _, noise := range []float64{-1e-9, 1e-9} {
		assert.True(t, check(t, f, noise).Passed())
	}
}

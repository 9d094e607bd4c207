package scale_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

func estimator(f *ocptest.Fixture) *scale.Estimator {
	frame := eval.NewFrame(f.Problem)
	return scale.Compile(frame).NewEstimator(eval.NewBatch(frame, f.Instance, f.Ones()))
}

func choose(f *ocptest.Fixture) []float64 {
	size := f.Ones()
	estimator(f).Choose(f.Z, size)
	return size
}

// A distance d in a time T takes a speed of d/T and an acceleration of d/T², wherever it starts.
func TestSizesSpreadBackThroughIntegrators(t *testing.T) {
	for _, distance := range []float64{1e-4, 1, 1e7} {
		f := ocptest.Simple(t, "x v", "a", "v; a", 20, 10).Follow(func(t float64) []float64 {
			return []float64{distance * (1000 + t/20), 0, 0}
		})
		assert.InEpsilonSlice(t, []float64{distance, distance / 20, distance / 400, 20}, choose(f), 1e-6)
	}
}

func TestAFastLagIsAsLargeAsItsCommand(t *testing.T) {
	for _, lag := range []float64{1e-2, 1e-9} {
		f := ocptest.Simple(t, "x v", "u", fmt.Sprintf("v; (u - v)/%v", lag), 1, 10).Follow(func(t float64) []float64 {
			return []float64{5 * t, 0, 0}
		})
		assert.InEpsilonSlice(t, []float64{5, 5, 5}, choose(f)[:3], lag+1e-6)
	}
}

func TestAConstantTakesItsSizeFromAConstraint(t *testing.T) {
	f := ocptest.Simple(t, "x peak", "u", "u; 0", 1, 10).Follow(func(t float64) []float64 {
		return []float64{100 * t, 0, 0}
	})
	f.Constrain("cap", "u <= 0.01*peak")
	assert.InEpsilon(t, 1e4, choose(f)[1], 1e-6)
}

func TestAScaleFollowsARangeUnlessTheUserSetIt(t *testing.T) {
	f := ocptest.Simple(t, "x y", "", "1; 1", 1, 10).Follow(func(t float64) []float64 {
		return []float64{50 * t, 50 * t}
	})
	f.Range("y").Scale = 1
	e, size := estimator(f), f.Ones()
	e.FindRadians(f.Z)
	e.Follow(f.Z, size, f.Ones())
	assert.Equal(t, []float64{50, 1}, size[:2])
}

func TestTimeToReachIsOfTheOrderOfTheLeastTime(t *testing.T) {
	f := ocptest.Simple(t, "x v", "a", "v; a", 1, 10).Follow(func(t float64) []float64 {
		return []float64{100 * t, 0, 0}
	})
	f.Range("a").Min, f.Range("a").Max = -1, 1
	assert.InEpsilon(t, 20, estimator(f).TimeToReach(f.Z), 0.01) // full thrust for 10, and full braking
}

func TestOnlyALoneLinearControlHasATrim(t *testing.T) {
	f := ocptest.Simple(t, "v w z", "thrust left right valve",
		"thrust/2 - 9.81; left - right + 1; valve^2 + valve + 1", 1, 4)
	e := estimator(f)
	trim, found := e.Trim(f.Z, 3)
	assert.True(t, found)
	assert.InDelta(t, 19.62, trim, 1e-12)
	for j := 4; j < f.NZ; j++ {
		_, found = e.Trim(f.Z, j)
		assert.False(t, found, f.Names[j])
	}
}

// Heat spreads along a rod of any number of cells, and warms each of them by less than the source.
func TestTheCellsOfARodAtRestHaveTheSizeOfItsSource(t *testing.T) {
	const cells = 60
	var names, rates []string
	for i := range cells {
		before, after := fmt.Sprint("x", i-1), fmt.Sprint("x", min(i+1, cells-1))
		if i == 0 {
			before = "u"
		}
		names = append(names, fmt.Sprint("x", i))
		rates = append(rates, fmt.Sprintf("%d*(%s - 2*x%d + %s)", cells*cells, before, i, after))
	}
	f := ocptest.Simple(t, strings.Join(names, " "), "u", strings.Join(rates, ";"), 5, 10)
	f.Range("u").Min, f.Range("u").Max = 0, 100
	for i, size := range choose(f)[:cells] {
		assert.InDelta(t, 90, size, 10, names[i])
	}
}

// A torque tilts a drone, and the tilt moves it. Over a long time the least torque would move it far, but the tilt
// is limited to about a radian.
func TestAControlIsSizedByTheNearestStateOfKnownSize(t *testing.T) {
	f := ocptest.Simple(t, "x v tilt w", "torque", "v; 10*sin(tilt); w; torque", 50, 10)
	f.Follow(func(t float64) []float64 { return []float64{t / 50} })
	assert.InEpsilon(t, 1.0/(50*50), choose(f)[4], 1e-6)
}

func TestAConstraintOnAControlLimitsItAsABoundDoes(t *testing.T) {
	f := ocptest.Simple(t, "x v", "a b", "v; a", 1, 10).Follow(func(t float64) []float64 { return []float64{100 * t} })
	f.Constrain("thrust", "norm(a, b) <= 1")
	assert.InEpsilon(t, 20, estimator(f).TimeToReach(f.Z), 0.02)
}

func TestAControlInAnExponentIsSizedByAFactorOfE(t *testing.T) {
	f := ocptest.Simple(t, "c", "heat acid", "-1e12*exp(-9000/heat)*10^(-acid)*c", 1, 10)
	f.Follow(func(t float64) []float64 { return []float64{1 - t, 300, 3} })
	f.Range("heat").Min, f.Range("heat").Max = 250, 350
	f.Range("acid").Min, f.Range("acid").Max = 0, 7
	assert.InEpsilonSlice(t, []float64{300 * 300 / 9000, 1 / math.Ln10}, choose(f)[1:3], 1e-9)
}

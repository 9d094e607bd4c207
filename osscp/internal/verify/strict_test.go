package verify

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func checkStrictly(f *ocptest.Fixture) *Verdict {
	return new(checkerOf(f).Check(context.Background(), f.At(f.Z), Options{Rule: Strict}))
}

func strictFailures(f *ocptest.Fixture) (names []string) {
	for _, v := range checkStrictly(f).Violations {
		names = append(names, v.Name)
	}
	return names
}

// Each case breaks one thing by the given amount, on a throw whose sizes are about one. The loose rule passes them all.
func TestWhatTheStrictRuleAllows(t *testing.T) {
	for name, c := range map[string]struct {
		passes, fails float64
		spoil         func(f *ocptest.Fixture, by float64)
	}{
		"bound on y": {5e-9, 5e-8, func(f *ocptest.Fixture, by float64) { f.Range("y").Max = 1 - by }},
		"constraint ceiling": {5e-9, 5e-8, func(f *ocptest.Fixture, by float64) {
			f.Constrain("ceiling", fmt.Sprint("y <= ", 1-by))
		}},
		"constraint landing": {5e-8, 5e-7, func(f *ocptest.Fixture, by float64) {
			f.Constrain("landing", fmt.Sprint("x == ", 1+by), -1)
		}},
		"final x":    {5e-8, 5e-7, func(f *ocptest.Fixture, by float64) { f.Range("x").Final = 1 + by }},
		"drift of x": {5e-8, 5e-7, func(f *ocptest.Fixture, by float64) { f.Mesh.Node(f.Z, 2)[0] += by }},
		"bound on x": {5e-8, 5e-7, func(f *ocptest.Fixture, by float64) { // its end lies on it
			f.Range("x").Max, f.Range("x").Final, f.Range("x").Tolerance = 1-by, 1-by, 0
		}},
		"obstacle roof": {5e-9, 5e-8, func(f *ocptest.Fixture, by float64) {
			f.Place(geom.Obstacle{Name: "roof", Center: geom.Vec{0.5, 2 - by}, Shape: geom.Shape{Radius: 1}})
		}},
		"obstacle corner": {5e-9, 5e-8, func(f *ocptest.Fixture, by float64) {
			tip := geom.Shape{Box: true, Half: geom.Vec{1, 1}}
			f.Place(geom.Obstacle{Name: "corner", Center: geom.Vec{0.5, 1 + math.Sqrt2 - math.Sqrt2*by},
				Angle: math.Pi / 4, Shape: tip})
		}},
	} {
		f := thrown(t)
		c.spoil(f, c.passes)
		assert.Empty(t, strictFailures(f), name)
		f = thrown(t)
		c.spoil(f, c.fails)
		assert.Contains(t, strictFailures(f), name)
		assert.Empty(t, failures(f), name)
	}
}

func TestAControlsBoundsHoldExactly(t *testing.T) {
	f := line(t, 0, 0, 1, 0, 4)
	f.Range("u").Max = 1
	assert.Empty(t, strictFailures(f))
	f.Range("u").Max = math.Nextafter(1, 0)
	assert.Equal(t, []string{"bound on u"}, strictFailures(f))
	f.Range("u").Tolerance = 1e-3
	assert.Empty(t, strictFailures(f))
}

// A thousand million fall to 1.004 or to 1.02, and at most one is asked.
func TestNoAllowanceIsOverAHundredthOfItsConstant(t *testing.T) {
	for left, feasible := range map[float64]bool{1.004: true, 1.02: false} {
		for _, form := range []string{"n <= 1", "n - 1 <= 0", "2 >= n + 1", "log(n) <= 0", "n^2 <= 1",
			"n == 1", "final"} {
			f := ocptest.Simple(t, "n", "", "-n", math.Log(1e9/left), 10).Follow(func(t float64) []float64 {
				return []float64{1e9 * math.Exp(-t)}
			})
			if form == "final" {
				f.Range("n").Final = 1
			} else {
				f.Constrain("few", form, -1)
			}
			assert.Equal(t, feasible, checkStrictly(f).Feasible(), "%s with %v left", form, left)
		}
	}
}

// An error grows by e to the power of the duration, while the state keeps pace with the time.
func TestOnlyUnstableDynamicsAreJudgedStepwise(t *testing.T) {
	for duration, stepwise := range map[float64]bool{1: false, 11: false, 17: true, 200: true} {
		f := ocptest.Simple(t, "x", "", "x - t + 1", duration, 40).Follow(func(t float64) []float64 {
			return []float64{t}
		})
		v := checkStrictly(f)
		assert.True(t, v.Feasible(), duration)
		assert.Equal(t, stepwise, v.Stepwise, duration)
		f.Mesh.Node(f.Z, 20)[0] += 3e-7 * duration
		assert.False(t, checkStrictly(f).Feasible(), duration)
	}
}

// A tilt that rests drives a drift that rests, in units that are far apart.
func TestUnitsDoNotMakeDynamicsUnstable(t *testing.T) {
	f := ocptest.Simple(t, "x tilt y", "", "1; 0; 1e9*tilt", 1, 10).Follow(func(t float64) []float64 {
		return []float64{t, 0, 0}
	})
	v := checkStrictly(f)
	assert.True(t, v.Feasible())
	assert.False(t, v.Stepwise)
}

func TestAReplayReplacesTheStates(t *testing.T) {
	f := ocptest.Simple(t, "x v", "", "v; -x", 20, 30).Follow(func(t float64) []float64 {
		return []float64{math.Sin(t) + 1e-6*t, math.Cos(t)}
	})
	r := checkerOf(f).Replay(t.Context(), f.At(f.Z), nil)
	require.True(t, r.Feasible())
	for k, node := range f.Mesh.Nodes(r.Z) {
		assert.InDelta(t, math.Sin(f.Mesh.Time(r.Z, k)), node[0], 2e-8)
	}
}

func TestAMeasurementCountsOnlyForNodesThatAreAReplay(t *testing.T) {
	same := func(_ int, from, to []float64) { copy(to, from) }
	explosive := func(_ int, from, to []float64) { to[0], to[1] = 1e3*from[0], from[1] }
	f := line(t, 0, 0, 1, 0, 10)
	assert.True(t, new(checkerOf(f).Measure(t.Context(), f.At(f.Z), same)).Feasible())
	assert.False(t, new(checkerOf(f).Measure(t.Context(), f.At(f.Z), explosive)).Checked())
	assert.False(t, checkerOf(f).Replay(t.Context(), f.At(f.Z), explosive).Stepwise, "a flow cannot ease the rule")

	f.Follow(func(t float64) []float64 { return []float64{t * (1 + 5e-8), 0, 1, 0} })
	r := checkerOf(f).Measure(t.Context(), f.At(f.Z), same)
	assert.Empty(t, r.Violations)
	assert.False(t, r.Checked())
	assert.InDelta(t, 5e-9, r.Defects[0], 1e-15)
}

package integer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// relaxed returns a problem whose integer control u has the given values, over steps of the given shares or else of
// one.
func relaxed(t *testing.T, shares []float64, values ...float64) *ocptest.Fixture {
	f := ocptest.New(t, "x", "u", "", float64(len(values)), mesh.Grid{Steps: len(values), Shares: shares})
	f.Range("u").Integer, f.Fractional = true, ocp.AllNodes
	for k, v := range values {
		f.Z[f.Mesh.Index(k, 1)] = v
	}
	f.Mesh.RepeatControls(f.Z)
	return f
}

func valuesOf(t ocp.Trajectory) (values []float64) {
	for _, k := range steps(t.Instance) {
		values = append(values, t.Z[t.Instance.Mesh.Index(k, 1)])
	}
	return values
}

func TestRoundingFollowsTheIntegralOnAnUnevenGrid(t *testing.T) {
	const count = 200
	random, shares, values := rand.New(rand.NewPCG(1, 1)), []float64{0}, []float64{}
	for k := 1.0; k <= count; k++ {
		shares, values = append(shares, k*k/(count*count)), append(values, 5*random.Float64()-2)
	}
	f := relaxed(t, shares, values...)
	gap := 0.0
	for k, v := range valuesOf(sumUp(f.At(f.Z))) {
		dt := f.Mesh.Dt(f.Z, k)
		gap += (v - values[k]) * dt
		require.Less(t, math.Abs(v-values[k]), 1.0)
		require.Zero(t, v-math.Round(v))
		require.LessOrEqual(t, math.Abs(gap), dt/2+1e-9, "step %d, which is the longest so far", k)
	}
}

func TestRoundingKeepsToEndsAndRates(t *testing.T) {
	f := relaxed(t, nil, 0.4, 0.4, 0.4, 0.4, 1)
	f.Range("u").Final = 1
	assert.Equal(t, []float64{0, 1, 0, 1, 1}, valuesOf(sumUp(f.At(f.Z))))

	f = relaxed(t, nil, 0, 1.5, 3, 4.5)
	f.Range("u").Rate = 1.5
	assert.Equal(t, []float64{0, 1, 2, 3}, valuesOf(sumUp(f.At(f.Z))))
}

func TestOnlyMovesThatDescendWithinTheBoundsAreTried(t *testing.T) {
	f := relaxed(t, nil, 0, 1, 1)
	f.Range("u").Min, f.Range("u").Max = 0, 1
	gradient := make([]float64, len(f.Z))
	for k, slope := range []float64{-1, 2, -5} {
		gradient[f.Mesh.Index(k, 1)] = slope
	}
	var tried [][]float64
	for _, m := range descents(f.At(f.Z), gradient) {
		neighbour, applies := m.from(f.At(f.Z))
		require.True(t, applies)
		_, again := m.from(neighbour)
		assert.False(t, again)
		tried = append(tried, valuesOf(neighbour))
	}
	assert.Equal(t, [][]float64{{1, 0, 1}, {0, 0, 1}, {1, 1, 1}}, tried)
}

func TestADiveTriesTheNearestValueFirst(t *testing.T) {
	f := relaxed(t, nil, 1, 0.7, 0.3)
	f.Range("u").Max = 1
	assert.Equal(t, [][]float64{{1}, {0}}, roundings(f.At(f.Z), 0))
	assert.Equal(t, [][]float64{{0}, {1}, {-1}}, roundings(f.At(f.Z), 2))
	next, changed := fixed(f.At(f.Z), 1, []float64{1})
	assert.True(t, changed)
	assert.Equal(t, []float64{1, 1, 0.3}, valuesOf(next))
	assert.True(t, next.Instance.Whole(1, 1))
	assert.False(t, next.Instance.Whole(2, 1))
}

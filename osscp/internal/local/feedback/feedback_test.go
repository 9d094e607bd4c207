package feedback

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// Over a step of one, x' = x + u multiplies x by a = e and u by b = e − 1. Far from the end, the cost to go for
// weights of one is the positive root of b²p² + (1 − a² − b²)p − 1.
func TestAnUnstablePlantGetsItsExactStepAndSteadyGain(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "x + u", 20, 20)
	f.Follow(func(float64) []float64 { return []float64{1, -1} })
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	linear := Linearise(t.Context(), m, f.At(f.Z))
	require.NotNil(t, linear)
	const a, b = math.E, math.E - 1
	assert.InEpsilon(t, a, linear.Steps[3].State.At(0, 0), 1e-4)
	assert.InEpsilon(t, b, linear.Steps[3].Control.At(0, 0), 1e-4)

	middle := 1 - a*a - b*b
	p := (math.Sqrt(middle*middle+4*b*b) - middle) / (2 * b * b)
	gains := linear.Gains([]float64{1, 1}, []float64{math.NaN()})
	assert.InEpsilon(t, a*b*p/(1+b*b*p), gains[0].At(0, 0), 1e-4)
}

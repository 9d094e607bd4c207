package verify

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// A seed of 1e-9 grows to e²¹ times that. Losing much of it is a defect far below any allowance.
func TestADefectCannotWipeOutASeed(t *testing.T) {
	for kept, want := range map[float64][]string{1: nil, 0.999: nil, 0.5: {"drift of n"}, 0.01: {"drift of n"}} {
		f := ocptest.Simple(t, "n", "u", "(1 - u)*n", 21, 10).Follow(func(t float64) []float64 {
			return []float64{kept * 1e-9 * math.Exp(t), 0}
		})
		f.Z[0], f.Range("n").Initial, f.Range("n").Scale = 1e-9, 1e-9, 1
		assert.Equal(t, want, failures(f), "%v of the seed", kept)
	}
}

func TestAPopulationThatDiesOutMayBeRoundedToZero(t *testing.T) {
	f := ocptest.Simple(t, "n", "", "-n", 200, 10).Follow(func(float64) []float64 { return []float64{0} })
	f.Z[0] = 1
	assert.Empty(t, failures(f))
}

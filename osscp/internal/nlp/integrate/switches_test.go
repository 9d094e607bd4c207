package integrate

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// One substep crosses the whole zone, at a speed of u, and w gains 3 for each second there.
func TestASubstepIsCutAtItsSwitches(t *testing.T) {
	f := ocptest.Simple(t, "x w", "u", "u; if(x > 0.3, if(x < 0.8, 3, 0), 0)", 1, 1)
	in := integrator(f.Follow(func(float64) []float64 { return []float64{0, 0, 2} }))
	assert.InDelta(t, 3*0.5/2, flow(in, f.Z, 0)[1], 1e-12)
	in.batch.Load(f.Z, 0, 0)
	in.Linearize(0, 1)
	assert.InDelta(t, -3*0.5/4, in.Sensitivity[in.nv+2][0], 1e-12, "by u")
}

func TestRoundingSmoothsASwitchOnANode(t *testing.T) {
	const width = 1e-3
	f := ocptest.Simple(t, "x w", "", "1; if(x > 1, 1, 0)", 1, 1)
	in := integrator(f)
	slope := func(x float64) float64 {
		f.Z[0] = x
		in.batch.Load(f.Z, 0, 0)
		in.Linearize(0, 1)
		return in.Sensitivity[in.nv][0]
	}
	assert.InDelta(t, 1, slope(width/100)-slope(-width/100), 1e-9, "sharp")
	in.batch.SetUniform(f.Graph.Kinks(f.Phases[0].Dynamics...)[0].Smoothing, width)
	assert.InDelta(t, 0, slope(width/100)-slope(-width/100), 0.03)
	assert.InDelta(t, 1, slope(2*width)-slope(-2*width), 1e-9, "beyond the rounding")
}

func TestARestOnASwitchIsNeitherUndefinedNorStiff(t *testing.T) {
	f := ocptest.Simple(t, "h", "", "-if(h > 0, sqrt(h), 0)", 3, 3)
	in := integrator(f)
	copy(f.Z, []float64{1, 1e-12, 0})
	in.Fit(f.Z, within(1, 1e-6))
	assert.False(t, in.Stiff())
	assert.Zero(t, flow(in, f.Z, 2)[0])
}

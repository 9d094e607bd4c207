package integrate

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// fuse is a context that is canceled once it has been asked a number of times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAWatchedFlowStopsWithinItsStep(t *testing.T) {
	for _, stiff := range []bool{false, true} {
		f := ocptest.Simple(t, "x", "", "-x^2", 1, 1).Follow(func(float64) []float64 { return []float64{1} })
		in := integrator(f)
		in.schedule.stiff[0] = stiff
		in.SetSubsteps(100)
		in.Watch(&fuse{t.Context(), 10})
		assert.True(t, math.IsNaN(flow(in, f.Z, 0)[0]))
		assert.InDelta(t, 0.1, in.batch.From()[0], 1e-9)
		require.ErrorIs(t, in.Err, context.Canceled)

		in.Unwatch()
		require.NoError(t, in.Err)
		assert.InDelta(t, 0.5, flow(in, f.Z, 0)[0], 1e-8)
	}
}

func TestAnInterruptedFitKeepsTheSubsteps(t *testing.T) {
	f := ocptest.Simple(t, "x", "", "-x^2", 40, 40).Follow(func(float64) []float64 { return []float64{1} })
	in := integrator(f)
	in.SetSubsteps(3)
	in.Watch(&fuse{t.Context(), 10})
	assert.False(t, in.Fit(f.Z, within(1, 1e-12)))
	assert.Equal(t, 3, in.Substeps())
}

package work

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// counting returns a job that counts to a limit, at one unit of work each.
func counting(count *int, limit int) *Job {
	return NewJob(func(ctx context.Context, meter *Meter) error {
		for *count < limit && ctx.Err() == nil {
			meter.Charge()
			*count++
		}
		return nil
	})
}

func TestAJobDoesOnlyTheWorkThatItIsGiven(t *testing.T) {
	count, outer := 0, NewMeter(nil)
	job := counting(&count, 10)
	left, done, err := job.Advance(t.Context(), outer, 4)
	require.NoError(t, err)
	assert.Equal(t, []any{4, 0, false}, []any{count, left, done})
	_, done, _ = job.Advance(t.Context(), outer, 100)
	assert.Equal(t, []any{10, 10, true}, []any{count, outer.Spent(), done})
}

func TestTheCallersContextPausesAJobAndStopEndsIt(t *testing.T) {
	count := 0
	job := counting(&count, 10)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, done, _ := job.Advance(ctx, nil, 100)
	assert.False(t, done)
	job.Stop()
	assert.Equal(t, 1, count)
}

func TestAPanicInAJobIsItsError(t *testing.T) {
	_, done, err := NewJob(func(context.Context, *Meter) error { panic("boom") }).Advance(t.Context(), nil, 1)
	assert.True(t, done)
	assert.ErrorContains(t, err, "boom")
}

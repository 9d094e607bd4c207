package work

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTheContextEndsEarlyAndKeepsItsContract(t *testing.T) {
	for gap, want := range map[time.Duration]time.Duration{
		time.Millisecond:       time.Second,
		100 * time.Millisecond: 800 * time.Millisecond, // three gaps, less the overrun that is allowed
		300 * time.Millisecond: 600 * time.Millisecond, // never before half of the time
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			ctx, meter, stop := WithDeadline(t.Context(), start, time.Second, 0)
			defer stop()
			for ctx.Err() == nil {
				select {
				case <-ctx.Done():
				case <-time.After(gap):
					meter.Charge()
				}
			}
			<-ctx.Done()
			assert.Equal(t, want, time.Since(start), "with gaps of %v", gap)
			assert.Equal(t, context.DeadlineExceeded, Ended(ctx))
		})
	}
}

func TestTimeIsKeptForTheCaller(t *testing.T) {
	assert.Equal(t, 10*time.Millisecond, closingTime(time.Second, time.Millisecond, 10))
	assert.Equal(t, time.Second/8, closingTime(time.Second, time.Millisecond, 1000))
}

func TestACancellationIsNoDeadline(t *testing.T) {
	parent, cancel := context.WithCancel(t.Context())
	ctx, _, stop := WithDeadline(parent, time.Now(), time.Hour, 0)
	defer stop()
	assert.NoError(t, Ended(ctx))
	cancel()
	assert.Equal(t, context.Canceled, Ended(ctx))
}

package work

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// A solve may overrun its deadline by a tenth, or by a millisecond. It aims at half of that.
	overrunDivisor, leastOverrun = 20, 500 * time.Microsecond
	// closingGaps is the time from the last charge to the result, as a multiple of the longest gap between
	// two charges: one to notice the end, and two for the final check.
	closingGaps = 3
	// At most an eighth of the time is kept for the caller.
	reserveDivisor = 8
)

// WithDeadline returns a context that ends with ctx, or at the limit after start unless that is zero, and the
// Meter to charge under it. Each charge reads the clock, since a timer can be milliseconds late while every core
// is busy, and cancels the context early enough for the result to be ready in time. It keeps time for
// spare more gaps between charges, for what the caller does afterwards.
func WithDeadline(ctx context.Context, start time.Time, limit time.Duration,
	spare int) (context.Context, *Meter, func()) {
	end, limited := ctx.Deadline()
	if own := start.Add(limit); limit > 0 && (!limited || own.Before(end)) {
		end, limited = own, true
	}
	if !limited {
		return ctx, NewMeter(nil), func() {}
	}
	ctx, stopTimer := context.WithDeadline(ctx, end)
	ctx, cancel := context.WithCancelCause(ctx)
	var lock sync.Mutex
	last, longestGap := start, time.Duration(0)
	meter := NewMeter(func() {
		lock.Lock()
		defer lock.Unlock()
		now := time.Now()
		last, longestGap = now, max(longestGap, now.Sub(last))
		if !now.Add(closingTime(end.Sub(start), longestGap, spare)).Before(end) {
			cancel(context.DeadlineExceeded)
		}
	})
	return ctx, meter, stopTimer
}

// closingTime returns how long before its limit a solve must stop. One stall of the process must not cost it
// more than half of its time.
func closingTime(limit, longestGap time.Duration, spare int) time.Duration {
	overrun := max(limit/overrunDivisor, leastOverrun)
	reserve := min(time.Duration(spare)*longestGap, limit/reserveDivisor)
	return min(max(closingGaps*longestGap-overrun, 0)+reserve, limit/2)
}

// Ended is ctx.Err, but returns context.DeadlineExceeded where WithDeadline has canceled the context early.
func Ended(ctx context.Context) error {
	if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		return context.DeadlineExceeded
	}
	return ctx.Err()
}

package osscp

import (
	"context"
	"sync"
	"time"
)

const (
	// A solve may overrun its deadline by a tenth, or by a millisecond. It aims at half of that.
	overrunDivisor, leastOverrun = 20, 500 * time.Microsecond
	// closingStretches is the time from the last look at the context to the result, in longest stretches
	// between two looks: one to notice the end, and two for the check.
	closingStretches = 3
)

// deadline is a context that ends early enough for the result to be ready in time. It reads the clock
// at each look, since a timer can be milliseconds late while every core is busy.
type deadline struct {
	context.Context
	start, end time.Time

	lock sync.Mutex
	// last is the time of the last look, and longest the longest time between two.
	last    time.Time
	longest time.Duration
	passed  bool
}

// withDeadline returns a context that ends with ctx, or after the limit unless that is zero.
func withDeadline(ctx context.Context, start time.Time, limit time.Duration) context.Context {
	end, limited := ctx.Deadline()
	if own := start.Add(limit); limit > 0 && (!limited || own.Before(end)) {
		end, limited = own, true
	}
	if !limited {
		return ctx
	}
	return &deadline{Context: ctx, start: start, end: end, last: start}
}

// Deadline implements context.Context.
func (d *deadline) Deadline() (time.Time, bool) { return d.end, true }

// Err implements context.Context.
func (d *deadline) Err() error {
	d.lock.Lock()
	defer d.lock.Unlock()
	if !d.passed {
		if err := d.Context.Err(); err != nil {
			return err
		}
		now, limit := time.Now(), d.end.Sub(d.start)
		d.last, d.longest = now, max(d.longest, now.Sub(d.last))
		// One stall of the process must not cost the solve more than half of its time.
		early := min(max(closingStretches*d.longest-max(limit/overrunDivisor, leastOverrun), 0), limit/2)
		d.passed = !now.Add(early).Before(d.end)
	}
	if d.passed {
		return context.DeadlineExceeded
	}
	return nil
}

package verify

import (
	"context"
	"time"
)

// Options are the settings of one check.
type Options struct {
	// CoarseSubsteps is the number of Euler or discrete steps between two nodes of a coarse
	// grid. Where it is zero, each is about as long as the fixed step.
	CoarseSubsteps int
	// Overtime is how long the check may go on after its context has ended, so that a solve that
	// is interrupted can still judge what it has. During that time it looks no further between the
	// nodes once a step clearly misses the next one, since that settles the verdict.
	Overtime time.Duration
}

// timer tells a check when to stop.
type timer struct {
	done     <-chan struct{}
	overtime time.Duration
	// ended is when the context ended, or when that was first seen. It is zero until then.
	ended    time.Time
	deadline time.Time
	// polls counts the questions since then.
	polls   int
	expired bool
}

// freePolls is the work that a check with overtime may always do, however late it starts: enough
// for a trajectory of a few hundred steps. So a slow machine does not lose a small problem's verdict.
const freePolls = 200

// start turns to a check. Checks under one context share its overtime.
func (t *timer) start(ctx context.Context, overtime time.Duration) {
	if t.done != ctx.Done() {
		t.ended = time.Time{}
	}
	t.done, t.overtime, t.polls, t.expired = ctx.Done(), overtime, 0, false
	t.deadline, _ = ctx.Deadline()
	t.stop()
}

// late reports whether the context has been seen to end.
func (t *timer) late() bool { return !t.ended.IsZero() }

// stop reports whether the check must be given up. Once it has said so, it always does.
func (t *timer) stop() bool {
	if t.expired {
		return true
	}
	select {
	case <-t.done:
	default:
		return false
	}
	now := time.Now()
	if !t.late() {
		t.ended = now
		if !t.deadline.IsZero() && t.deadline.Before(now) {
			t.ended = t.deadline
		}
	}
	t.polls++
	t.expired = t.overtime == 0 || t.polls > freePolls && now.Sub(t.ended) > t.overtime
	return t.expired
}

package verify

import (
	"context"
	"errors"
	"time"
)

// timer tells a check when to stop.
type timer struct {
	ctx      context.Context
	done     <-chan struct{}
	overtime time.Duration
	// The overtime runs from ended: when the context was first seen to be canceled, or its deadline if that is
	// why, but not before the timer was made. It is zero until then.
	made, ended time.Time
	expired     bool
}

func newTimer() timer { return timer{made: time.Now()} }

// start turns to a check. Checks under one context share its overtime.
func (t *timer) start(ctx context.Context, overtime time.Duration) {
	if t.done != ctx.Done() {
		t.ended = time.Time{}
	}
	t.ctx, t.done, t.overtime, t.expired = ctx, ctx.Done(), overtime, false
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
		if deadline, ok := t.ctx.Deadline(); ok && errors.Is(context.Cause(t.ctx), context.DeadlineExceeded) {
			t.ended = t.made.Add(max(deadline.Sub(t.made), 0))
		}
	}
	t.expired = t.overtime == 0 || now.Sub(t.ended) >= t.overtime
	return t.expired
}

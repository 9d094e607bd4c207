package setup

import (
	"context"
	"time"
)

// Stop reports whether a solve has ended, so that its set-up should. It is asked about every millisecond.
type Stop func() bool

// Never lets a set-up run to its end.
func Never() bool { return false }

// AtDeadline stops a set-up when ctx ends, or at the limit after start unless that is zero.
func AtDeadline(ctx context.Context, start time.Time, limit time.Duration) Stop {
	return func() bool { return ctx.Err() != nil || limit > 0 && time.Since(start) >= limit }
}

// A set-up is not stopped in its first polls, so that a problem of ordinary size always gets a trajectory that has been
// checked. They count work, and not time. Without the symbolic problem there is no trajectory at all, so its stage has
// enough of them to fill a graph.
const (
	freePollsOfSymbols  = 512
	freePollsOfPrograms = 32
)

// after returns a Stop that reports false for the given number of polls.
func (stop Stop) after(polls int) Stop {
	return func() bool {
		polls--
		return polls < 0 && stop()
	}
}

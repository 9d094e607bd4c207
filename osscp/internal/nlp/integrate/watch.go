package integrate

import (
	"context"
	"errors"
	"math"
)

// Watch makes the work that follows stop soon after a context has ended, until Unwatch. Flows then end in NaN,
// derivatives mean nothing, and a fit keeps the substeps that it has not come to. Err says that this has happened.
func (in *Integrator) Watch(ctx context.Context) { in.ended = ctx.Err }

// Unwatch ends a Watch, and clears the context's error from Err.
func (in *Integrator) Unwatch() {
	if in.ended != nil && errors.Is(in.Err, in.ended()) {
		in.Err = nil
		in.exact.forget()
	}
	in.ended = nil
}

// interrupted reports whether the watched context has ended, and then spoils State.
func (in *Integrator) interrupted() bool {
	if in.ended == nil || in.ended() == nil {
		return false
	}
	if in.Err == nil {
		in.Err = in.ended()
	}
	for i := range in.State {
		in.State[i].Fill(math.NaN())
	}
	return true
}

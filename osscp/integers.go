package osscp

import (
	"cmp"
	"context"
	"time"

	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/plan/integer"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// relaxationShare is the share of the time to a deadline that a problem with integer controls gets for its relaxation.
const relaxationShare = 0.5

// relaxation is what the search with fractions allowed has found.
type relaxation struct {
	// cost is given if it is feasible, and stopped is the error of its context.
	cost    Value
	stopped error
}

// withIntegers returns a searcher that runs another on the relaxed problem, and then makes its integer controls whole.
func (r *relaxation) withIntegers(run searcher, start time.Time, c *setup.Problem, o *Options) searcher {
	return func(ctx context.Context, options search.Options) (search.Result, error) {
		rounding := integer.Options{Meter: options.Meter, Found: options.Found}
		relaxing, stop := o.untilDeadline(ctx, start, relaxationShare)
		defer stop()
		options.Found, options.Patient = nil, false
		relaxed, err := run(relaxing, options)
		if err != nil {
			return relaxed, err
		}
		r.stopped = work.Ended(relaxing)
		best := &relaxed.Outcomes[0]
		if best.Iterations == 0 && !best.Feasible() && r.stopped == nil {
			err = c.Blame(best.Trajectory, best.Name)
		}
		if err != nil {
			return relaxed, err
		}
		whole, err := integer.Solve(ctx, c.Model, o.searchConfig(), relaxed, rounding)
		if err != nil || !best.Feasible() {
			return whole, err
		}
		r.cost = Num(best.Cost)
		if !whole.Outcomes[0].Feasible() && ctx.Err() == nil {
			whole.Cause = cmp.Or(whole.Cause,
				"there is a solution with fractions, but none was found with whole values")
		}
		return whole, nil
	}
}

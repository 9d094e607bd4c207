package osscp

import (
	"context"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/finish"
	"github.com/osscp/osscp-go/osscp/internal/multi/fleet"
)

const (
	// finishCharges is about how long the strict finish takes, in gaps between two charges of a work.Meter.
	finishCharges = 12
	// A fleet keeps this share of its time for it.
	fleetFinishShare = 0.1
)

// strict reports whether a solve applies the strict rule, given its default.
func (o *Options) strict(byDefault bool) bool {
	if o.Strict == nil {
		return byDefault
	}
	return *o.Strict
}

// untilDeadline returns a context that ends with ctx, or at a share of the time from start to the deadline.
func (o *Options) untilDeadline(ctx context.Context, start time.Time, share float64) (context.Context, func()) {
	end, limited := ctx.Deadline()
	if own := start.Add(o.Deadline); o.Deadline > 0 && (!limited || own.Before(end)) {
		end, limited = own, true
	}
	if !limited {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, end.Add(-time.Duration((1-share)*float64(end.Sub(start)))))
}

// finish is finish.Ranked for the plans of a fleet.
func (s *fleetSolver) finish(ctx context.Context, solved *fleet.Result) error {
	var failed []*fleet.Plan
	rest := solved.Plans
	for ; len(rest) > 0 && rest[0].Feasible(); rest = rest[1:] {
		plan := *rest[0]
		members := make([]finish.Member, len(plan.Vehicles))
		for i, o := range plan.Vehicles {
			members[i] = finish.Member{Name: s.problem.VehicleName(i), Model: s.vehicles[i].Model, Outcome: o}
		}
		verdict, err := finish.Fleet(ctx, members, s.options.Workers)
		if err != nil {
			return err
		}
		if verdict.Checked() {
			plan.Verdict = verdict
			plan.Vehicles = convertEach(members, func(m finish.Member) agent.Outcome { return m.Outcome })
		}
		if plan.Feasible() {
			solved.Plans = slices.Concat([]*fleet.Plan{&plan}, rest[1:], failed)
			if len(failed) > 0 { // only the best plan has been polished
				solved.Status = agent.Stalled
			}
			return nil
		}
		failed = append(failed, &plan)
	}
	solved.Plans = append(failed, rest...)
	if len(failed) > 0 && (solved.Status == agent.Converged || solved.Status == agent.Stalled) {
		solved.Status = agent.Infeasible
	}
	return nil
}

package osscp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/fleet"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// fleetSolver is a compiled fleet, and what its solve has recorded.
type fleetSolver struct {
	problem  *spec.Problem
	vehicles []*setup.Problem
	options  Options
	start    time.Time
	history  []Iterate
}

// solveFleet is Solve for a fleet.
func solveFleet(ctx context.Context, start time.Time, p *spec.Problem, options Options) (_ *Result, err error) {
	defer pool.Recover(&err)
	s := &fleetSolver{problem: p, start: start}
	if s.options, err = options.forFleet(); err != nil {
		return nil, err
	}
	strict, share := s.options.strict(true), 1.0
	if strict {
		share -= fleetFinishShare
	}
	finishing, stopFinish := s.options.untilDeadline(ctx, start, 1)
	defer stopFinish()
	ctx, stop := s.options.untilDeadline(ctx, start, share)
	defer stop()
	members, err := s.compile(ctx)
	setupTime := time.Since(start)
	if errors.Is(err, expr.ErrStopped) {
		return &Result{
			Status: status(agent.Interrupted, ctx.Err()), Method: s.options.Method, Backend: s.options.Backend,
			Cause:   fmt.Sprintf("only %d of the %d vehicles were set up in time", len(members), len(p.Vehicles)),
			Verdict: Verdict{Cost: math.NaN()}, Setup: setupTime, Elapsed: setupTime,
		}, nil
	}
	if err != nil {
		return nil, err
	}
	solved, err := fleet.Solve(ctx, members, s.config())
	if err != nil {
		return nil, err
	}
	stopped := ctx.Err()
	if strict {
		if err := s.finish(finishing, solved); err != nil {
			return nil, err
		}
		stopped = cmp.Or(stopped, finishing.Err())
	}
	return s.result(solved, stopped, setupTime)
}

// compileOvertime is how long a fleet may still be compiled after its context has ended, so that a small one always
// has trajectories to show.
const compileOvertime = 200 * time.Millisecond

// compile returns a member for each vehicle.
func (s *fleetSolver) compile(ctx context.Context) (members []multi.Problem, err error) {
	inTime, size := time.Now(), 0.0
	err = compile.EachVehicle(s.problem, func(_ int, v *spec.Problem) error {
		if ctx.Err() == nil {
			inTime = time.Now()
		} else if time.Since(inTime) > compileOvertime {
			return expr.ErrStopped
		}
		c, err := setup.ForSolvingUntil(func() bool { return ctx.Err() != nil }, v)
		if err != nil {
			return err
		}
		size += sizeOf(c.Instance)
		if size > limits.FleetSize {
			return spec.Path{"time"}.Errorf("with this vehicle, the fleet's sum of steps × (states + controls)² "+
				"is beyond the limit of %d; use fewer steps or fewer vehicles", limits.FleetSize)
		}
		guesses := func(madeUp guess.Sketch) ([]guess.Sketch, error) { return c.Sketches(madeUp, nil) }
		s.vehicles = append(s.vehicles, c)
		members = append(members, multi.Problem{Name: v.Name, Model: c.Model, Instance: c.Instance, Guesses: guesses})
		return c.CheckGuesses(nil)
	})
	return members, err
}

// sizeOf returns steps × (states + controls)², for the fewest steps that a solution can have.
func sizeOf(p *ocp.Instance) float64 {
	steps := float64(p.Mesh.Steps)
	if p.FixedStep {
		steps = max(steps, p.Duration.Min/p.Step)
	}
	return steps * float64(p.NZ*p.NZ)
}

// forFleet is complete for a fleet, which some options make no sense for.
func (o Options) forFleet() (Options, error) {
	switch at := (spec.Path{"solver"}); {
	case o.Weights != nil:
		return o, at.Key("weight").Errorf("a fleet adapts its weights, and takes no fixed ones")
	case len(o.Consensus) > 0:
		return o, at.Key("consensus").Errorf(
			"the vehicles of a fleet agree on the positions of their bodies, and on nothing else")
	case o.Sensitivities:
		return o, at.Key("sensitivities").Errorf("are for one vehicle, and not for a fleet")
	case len(o.Guesses) > 0:
		return o, at.Key("guess").Errorf("each vehicle of a fleet follows all of its guesses")
	}
	return o.complete()
}

func (s *fleetSolver) config() fleet.Config {
	o := &s.options
	config := fleet.Config{Search: o.searchConfig(), Explore: o.Method == Explore}
	config.InTurn = o.Method == SCP || slices.Contains(config.Search.Without, ablation.FleetConsensus)
	if o.Progress != nil || o.Record {
		config.Iterated = s.iterated
	}
	if o.Progress != nil {
		config.Improved = s.improved
	}
	return config
}

func (s *fleetSolver) improved(plan *fleet.Plan) {
	s.options.Progress(Iterate{
		Agent: plan.Name, Iteration: plan.Rounds, Cost: plan.Cost, Improved: true,
		Elapsed: time.Since(s.start), Trajectory: s.export(plan),
	})
}

func (s *fleetSolver) iterated(round agent.Iterate) {
	it := Iterate{
		Agent: ConsensusAgent, Iteration: round.Iteration, Cost: round.Cost, Violation: round.Violation,
		Step: round.Step, ProximalWeight: round.Proximal, PrimalResidual: round.Primal, DualResidual: round.Dual,
		Elapsed: time.Since(s.start),
	}
	if s.options.Record {
		s.history = append(s.history, it)
	}
	if s.options.Progress != nil {
		s.options.Progress(it)
	}
}

func (s *fleetSolver) export(plan *fleet.Plan) (t Trajectory) {
	for i, o := range plan.Vehicles {
		t.Vehicles = append(t.Vehicles, VehicleTrajectory{s.problem.VehicleName(i), o.Cost, export(o.Instance, o.Z)})
		t.Duration = max(t.Duration, o.Duration())
	}
	return t
}

func (s *fleetSolver) result(solved *fleet.Result, stopped error, setupTime time.Duration) (*Result, error) {
	best := solved.Plans[0]
	r := &Result{
		Status: status(solved.Status, stopped), Cause: solved.Cause, Verdict: exportVerdict(best.Verdict),
		Method: s.options.Method, Backend: s.options.Backend, Iterations: solved.Iterations, QPSolves: solved.Solves,
		Setup: setupTime, History: s.history,
	}
	for i, o := range best.Vehicles {
		if o.Status == agent.Failed && o.Iterations == 0 {
			if err := s.vehicles[i].Blame(o.Trajectory, o.Name); err != nil {
				return nil, compile.InVehicle(s.problem, i, err)
			}
		}
		r.addExtrapolations(s.problem.VehicleName(i), extrapolations(s.vehicles[i], o.Instance, o.Z))
	}
	for _, plan := range solved.Plans {
		candidate := Candidate{plan.Name, plan.Cost, plan.Feasible(), plan.Rounds, s.export(plan),
			exportRule(plan.Rule)}
		r.Candidates = append(r.Candidates, candidate)
	}
	r.Trajectory, r.Elapsed = r.Candidates[0].Trajectory, time.Since(s.start)
	return r, nil
}

// Package fleet plans several vehicles that share a world, at the least sum of their costs.
//
// Each vehicle is first planned alone (alone.go). Those that then collide agree on who gives way, as the members of
// a consensus whose coupling is package separation (consensus.go). That is a local method: it cannot change who passes
// whom, or who waits. A search over those orders (search.go) gives it its starting points, from timetables in
// space and time (negotiation.go). The decisions are pure functions, in rules.go, of the numbers in settings.go.
//
// Every vehicle has its own memory and QP solver, and all choices are made between the rounds. So
// the number of workers changes no bit of a result.
package fleet

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
	"github.com/osscp/osscp-go/osscp/internal/multi/timetable"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Config is how a fleet is solved.
type Config struct {
	// Search is that of each vehicle alone, and of the fleet.
	Search search.Config
	// InTurn plans one vehicle after another, each among those before it, in place of a consensus.
	InTurn bool
	// Explore searches for better routes and orders. Without it, one plan is made.
	Explore bool
	// Iterated, if not nil, sees each round of a consensus, and Improved each plan that is feasible and
	// cheaper than any before it. Only the goroutine that called Solve calls them.
	Iterated func(agent.Iterate)
	Improved func(*Plan)
}

// Plan is a trajectory for each vehicle, with the verdict on them all.
type Plan struct {
	Name     string
	Vehicles []agent.Outcome
	verify.Verdict
	// Rounds counts those of every consensus up to this plan.
	Rounds int
}

// Result is the outcome of a solve.
type Result struct {
	// Plans holds at least one, best first.
	Plans  []*Plan
	Status agent.Status
	// Cause says why there is no solution, where that is known.
	Cause              string
	Iterations, Solves int
}

// fleet is what the parts of one solve share.
type fleet struct {
	Config
	vehicles []*vehicle
	pool     *pool.Pool
	random   *rand.Rand
	// patient says that the user has set a deadline, and so lets the search use it.
	patient bool
	// overdue is closed once the context has ended, and the overtime has passed.
	overdue <-chan struct{}
	// tick is the length of a slot of the clock on which the vehicles are compared.
	tick float64

	// rounds counts those of every consensus, and deadlocks those in which each pair was stuck.
	rounds     int
	deadlocks  map[separation.Pair]int
	timetables timetable.Planner
}

// Solve plans a fleet. An error means a mistake in a guess, or a panic in a user's function.
func Solve(ctx context.Context, problems []multi.Problem, config Config) (*Result, error) {
	f := &fleet{
		Config:    config,
		pool:      pool.New(config.Search.Workers),
		random:    rand.New(rand.NewPCG(config.Search.Seed, 2)),
		deadlocks: map[separation.Pair]int{},
	}
	_, f.patient = ctx.Deadline()
	defer f.close()
	defer f.watch(ctx)()
	s := &orderSearch{fleet: f, current: make(legs, len(problems))}
	blocked, err := f.begin(ctx, problems)
	if err == nil && len(blocked) == 0 && f.feasibleAlone() {
		err = s.run(ctx)
	}
	if err != nil && !errors.Is(err, errOverdue) {
		return nil, err
	}
	r := &Result{Plans: s.plans, Status: s.status}
	if len(r.Plans) == 0 {
		if r, err = f.failure(ctx, s.current, blocked); err != nil {
			return nil, err
		}
	}
	for _, v := range f.vehicles {
		if v.Member != nil {
			iterations, solves := v.Member.Work()
			r.Iterations, r.Solves = r.Iterations+iterations, r.Solves+solves
		}
	}
	return r, nil
}

// begin opens the vehicles and plans each alone. It returns the overlaps of their ends, which rule out a plan.
func (f *fleet) begin(ctx context.Context, problems []multi.Problem) (blocked []verify.Violation, err error) {
	instances := make([]*ocp.Instance, len(problems))
	for i, p := range problems {
		instances[i] = p.Instance
	}
	for i, size := range verify.LeastSizes(instances) {
		body := separation.Body{World: &instances[i].World, LeastSize: size}
		f.vehicles = append(f.vehicles, &vehicle{Problem: problems[i], Body: body, index: i})
	}
	if err := f.each(f.vehicles, func(v *vehicle) error { return v.open(f.Search) }); err != nil {
		return nil, err
	}
	blocked = overlappingEnds(f.vehicles)
	return blocked, f.planAlone(ctx, len(blocked) > 0)
}

func (f *fleet) close() {
	f.pool.Close()
	for _, v := range f.vehicles {
		if v.Member != nil {
			v.Member.Close()
		}
	}
}

// watch sets f.overdue, until the function that it returns is called.
func (f *fleet) watch(ctx context.Context) (stop func() bool) {
	overdue := make(chan struct{})
	f.overdue = overdue
	return context.AfterFunc(ctx, func() { time.AfterFunc(overtime, func() { close(overdue) }) })
}

// errOverdue ends a solve that has no time left for the remaining vehicles.
var errOverdue = errors.New("the solve is overdue")

// each runs a job for each of some vehicles in parallel, unless the solve is overdue.
func (f *fleet) each(vehicles []*vehicle, job func(v *vehicle) error) error {
	return f.pool.Each(len(vehicles), func(_, i int) error {
		select {
		case <-f.overdue:
			return errOverdue
		default:
		}
		if err := job(vehicles[i]); err != nil {
			return err
		}
		return vehicles[i].Member.Err()
	})
}

// uses reports whether a part of package ablation is switched on.
func (f *fleet) uses(part string) bool { return !slices.Contains(f.Search.Without, part) }

// chance reports true with some probability.
func (f *fleet) chance(probability float64) bool { return f.random.Float64() < probability }

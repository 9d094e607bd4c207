// Package fleet plans several vehicles that share a world, at the least sum of their costs.
//
// Each vehicle is first planned alone (alone.go). Those that then collide agree on who gives way,
// by the paper's operator splitting (consensus.go). That is a local method: it cannot change who
// passes whom, or who waits. A search over those orders (search.go) gives it its starting
// points, one vehicle after another, from a search in space and time (timetable.go).
//
// Every vehicle has its own memory and QP solver, and all choices are made between the rounds. So
// the number of workers changes no bit of a result.
package fleet

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Vehicle is one vehicle's problem, alone in the world.
type Vehicle struct {
	Name     string
	Model    *agent.Model
	Instance *ocp.Instance
	// Guesses returns the user's guesses, which start from the one that is made up.
	Guesses func(madeUp guess.Sketch) ([]guess.Sketch, error)
}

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

// fleet is the state of one solve.
type fleet struct {
	Config
	vehicles []*vehicle
	pool     *pool.Pool
	random   *rand.Rand
	// patient says that the user has set a deadline, and so lets the search use it.
	patient bool
	// tick is the length of a slot of the clock on which the vehicles are compared.
	tick float64

	// legs is the current plan, in which a vehicle that has no place yet is nil. plans holds the
	// feasible ones so far, best first.
	legs  []*leg
	plans []*Plan
	// rounds and trials count those so far.
	rounds, trials int
	// jams counts the consensuses in which each pair was stuck.
	jams      map[[2]int]int
	timetable timetable
}

// Solve plans a fleet. An error means a mistake in a guess, or a panic in a user's function.
func Solve(ctx context.Context, vehicles []Vehicle, config Config) (*Result, error) {
	f := &fleet{Config: config, pool: pool.New(config.Search.Workers), random: rand.New(rand.NewPCG(config.Search.Seed, 2)), legs: make([]*leg, len(vehicles)), jams: map[[2]int]int{}}
	_, f.patient = ctx.Deadline()
	defer f.close()
	if err := f.enlist(vehicles); err != nil {
		return nil, err
	}
	blocked := f.overlappingEnds()
	if err := f.planAlone(ctx, len(blocked) > 0); err != nil {
		return nil, err
	}
	if len(blocked) == 0 && !slices.ContainsFunc(f.vehicles, func(v *vehicle) bool { return !v.alone[0].Feasible() }) {
		if err := f.search(ctx); err != nil {
			return nil, err
		}
	}
	return f.result(ctx, blocked)
}

func (f *fleet) close() {
	f.pool.Close()
	for _, v := range f.vehicles {
		v.close()
	}
}

// each runs a job for each of some vehicles, in parallel.
func (f *fleet) each(vehicles []*vehicle, job func(v *vehicle) error) error {
	return f.pool.Each(len(vehicles), func(_, i int) error { return job(vehicles[i]) })
}

func (f *fleet) enlist(vehicles []Vehicle) error {
	instances := make([]*ocp.Instance, len(vehicles))
	for i, v := range vehicles {
		instances[i] = v.Instance
	}
	for i, size := range verify.LeastSizes(instances) {
		f.vehicles = append(f.vehicles, &vehicle{Vehicle: vehicles[i], index: i, leastSize: size})
	}
	return f.each(f.vehicles, func(v *vehicle) error { return v.open(f.Search) })
}

const separation = "separation of "

// overlappingEnds names the starts and the goals that overlap, which rule out a plan.
func (f *fleet) overlappingEnds() (found []verify.Violation) {
	for end, what := range []string{"starts", "goals"} {
		for i, a := range f.vehicles {
			for _, b := range f.vehicles[i+1:] {
				if depth := verify.Overlap(a.Instance, b.Instance, a.ends, b.ends, end); depth > 0 {
					found = append(found, verify.Violation{Name: separation + "the " + what + " of " + a.Name + " and " + b.Name,
						Kind: verify.Obstacle, Index: i, Part: b.index, Time: float64(end), Amount: depth, Excess: math.Inf(1)})
				}
			}
		}
	}
	return found
}

// judge checks a leg for each vehicle.
func (f *fleet) judge(ctx context.Context, name string, legs []*leg) (*Plan, error) {
	plan, checked := &Plan{Name: name, Rounds: f.rounds}, make([]*verify.Vehicle, len(legs))
	for _, l := range legs {
		plan.Vehicles = append(plan.Vehicles, l.Outcome)
	}
	if err := f.each(f.vehicles, func(v *vehicle) error { checked[v.index] = v.follow(ctx, legs[v.index]); return nil }); err != nil {
		return nil, err
	}
	plan.Verdict = verify.CheckFleet(ctx, checked, agent.CheckOptions())
	return plan, nil
}

// result returns the feasible plans. If there is none, a vehicle that found no place goes as it
// would alone, and the violations show what is in its way.
func (f *fleet) result(ctx context.Context, blocked []verify.Violation) (*Result, error) {
	r := &Result{Plans: f.plans, Status: agent.Converged}
	for _, v := range f.vehicles {
		r.Iterations, r.Solves = r.Iterations+v.iterations, r.Solves+v.solves+v.agent.QP.Solves
	}
	if len(r.Plans) > 0 {
		return r, nil
	}
	r.Status = agent.Infeasible
	for i, v := range f.vehicles {
		if f.legs[i] == nil {
			f.legs[i] = v.alone[0]
		}
		if !f.legs[i].Feasible() && len(blocked) == 0 {
			if r.Status = f.legs[i].Status; r.Cause == "" && v.cause != "" {
				r.Cause = "for " + v.Name + ", " + v.cause
			}
		}
	}
	plan, err := f.judge(ctx, "alone", f.legs)
	if err != nil {
		return nil, err
	}
	for i := range blocked { // goals overlap once both have arrived
		v := &blocked[i]
		v.Time *= max(f.legs[v.Index].Duration(), f.legs[v.Part].Duration())
	}
	if len(blocked) > 0 {
		r.Cause = strings.TrimPrefix(blocked[0].Name, separation) + " overlap"
	}
	if plan.Violations = append(blocked, plan.Violations...); plan.Feasible() {
		r.Status = agent.Converged
	}
	r.Plans = []*Plan{plan}
	return r, nil
}

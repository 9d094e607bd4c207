package fleet

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// vehicle is a member of the fleet, with what is known of it. One goroutine uses it at a time.
type vehicle struct {
	multi.Problem
	separation.Body
	index   int
	ends    verify.Ends
	checker *verify.Checker
	fitter  guess.Fitter

	// alone holds its routes with no other vehicle in the world, best first. cause says why it has none that is
	// feasible, where that is known.
	alone []*leg
	cause string
	// scale is the first scale of each quantity.
	scale []float64
}

// leg is one vehicle's part of a plan. Its trajectory does not change.
type leg struct {
	agent.Outcome
	path *traffic.Path
	// unrounded is its cost before the duration became a whole number of fixed steps.
	unrounded float64
	followed  *verify.Vehicle
}

// legs is a plan in the making, in which a vehicle that has no place yet is nil.
type legs []*leg

// missing counts the vehicles that have no place.
func (all legs) missing() (count int) {
	for _, l := range all {
		if l == nil {
			count++
		}
	}
	return count
}

func (all legs) cost() (sum float64) {
	for _, l := range all {
		if l != nil {
			sum += l.Cost
		}
	}
	return sum
}

// confirm reports whether the outcome of a polish shows that a plan has converged: it has done so itself,
// and is neither better nor, but for the rounding of its durations, worse by more than a tolerance.
func (all legs) confirm(plan legs, tolerance float64) bool {
	worse := 0.0
	for i, l := range all {
		if l.Status != agent.Converged {
			return false
		}
		worse += l.unrounded - plan[i].unrounded
	}
	return worse <= tolerance && plan.cost()-all.cost() <= tolerance
}

func (v *vehicle) open(config search.Config) (err error) {
	if v.Member, err = multi.NewMember(v.Problem, config); err != nil {
		return err
	}
	v.checker = v.Model.Check.NewChecker()
	v.ends = v.checker.Ends(v.straight())
	v.FreeGoal = slices.Contains(v.ends[1], nil)
	return nil
}

// straight returns the straight line between the vehicle's ends.
func (v *vehicle) straight() ocp.Trajectory {
	z := guess.Straight(v.Instance, 1).Z
	v.Instance.Project(z, true)
	return v.Instance.At(z)
}

// fallback returns its best route alone or, if there was no time for any, a straight line that is not checked.
func (v *vehicle) fallback() *leg {
	if len(v.alone) > 0 {
		return v.alone[0]
	}
	return &leg{Outcome: agent.Outcome{Name: v.Name, Status: agent.Interrupted, Trajectory: v.straight()}}
}

// follow returns a leg of the vehicle's as the check of the pairs needs it.
func (v *vehicle) follow(ctx context.Context, l *leg) *verify.Vehicle {
	followed := l.followed
	if followed == nil {
		followed = v.checker.Follow(ctx, v.Name, l.Trajectory, l.Verdict, v.LeastSize, agent.CheckOptions())
	}
	if ctx.Err() == nil { // else it may have been cut short
		l.followed = followed
	}
	return followed
}

// pathOf returns the path along a trajectory, to which it moves the member.
func (v *vehicle) pathOf(t ocp.Trajectory, tick float64) *traffic.Path {
	v.Member.Start(t, v.scale)
	return v.Path(tick)
}

func (v *vehicle) reach() float64 { return traffic.Reach(v.World) }

// alike reports whether two legs keep within the vehicle's reach of each other, as they go their ways.
func (v *vehicle) alike(a, b *leg) bool {
	const samples = 16
	for i := range samples {
		share := float64(i) / samples
		if a.path.At(0, share*a.Duration()).Center.Sub(b.path.At(0, share*b.Duration()).Center).Norm() > v.reach() {
			return false
		}
	}
	return true
}

// drawRoute draws one of the vehicle's routes that may cost less than its current leg, or else that leg. Each route
// is half as likely as the next cheaper one.
func (v *vehicle) drawRoute(current *leg, random *rand.Rand) *leg {
	chosen, best := v.alone[0], 0.0
	consider := func(route *leg, weight float64) {
		if draw := weight / random.ExpFloat64(); draw > best {
			chosen, best = route, draw
		}
	}
	weight := 1.0
	for _, route := range v.alone {
		if route == v.alone[0] || current == nil || route.Cost <= current.Cost {
			consider(route, weight)
			weight /= 2
		}
	}
	if current != nil && !slices.ContainsFunc(v.alone, func(route *leg) bool { return v.alike(route, current) }) {
		consider(current, defaults.search.departure)
	}
	return chosen
}

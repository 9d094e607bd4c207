package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// Vehicle is one trajectory of a fleet, with all that the check of its pairs needs.
type Vehicle struct {
	Name string
	ocp.Trajectory
	// Verdict is that on the vehicle alone.
	Verdict Verdict

	program *Program
	trace   trace
	// times holds those of the nodes.
	times []float64
	// floor is the loose one, and rounding is added to every allowance too.
	floor, rounding float64
}

// traceShare is the share of a pair's loose allowance between nodes that each of its measurements may be off by.
const traceShare = 0.05

// LeastSizes returns the size of the smallest pair that each vehicle is in. It is infinite for one
// that can collide with no other.
func LeastSizes(vehicles []*ocp.Instance) []float64 {
	sizes := slices.Repeat([]float64{math.Inf(1)}, len(vehicles))
	for i, a := range vehicles {
		for j, b := range vehicles {
			if size := traffic.Thickness(&a.World) + traffic.Thickness(&b.World); i != j && size > 0 {
				sizes[i] = min(sizes[i], size)
			}
		}
	}
	return sizes
}

// Follow returns a trajectory as a vehicle of a fleet, given its own verdict and its entry of
// LeastSizes. If the context cuts that short, no fleet with the vehicle is feasible.
func (c *Checker) Follow(ctx context.Context, name string, t ocp.Trajectory, own Verdict, leastSize float64,
	o Options) *Vehicle {
	p := t.Instance
	v := &Vehicle{Name: name, Trajectory: t, Verdict: own, program: c.subject.program, floor: sharedFloor(p, t.Z)}
	tolerance := traceShare * (BetweenNodes*leastSize + v.floor)
	if p.WorldTolerance > 0 {
		tolerance = traceShare * p.WorldTolerance
	}
	v.trace = c.trace(ctx, t, tolerance, o)
	if c.subject.timer.expired {
		v.Verdict = Verdict{}
	}
	for k := range p.Mesh.Last + 1 {
		v.times = append(v.times, p.Mesh.Time(t.Z, k))
	}
	v.rounding = rounding * num.OrZero(v.trace.poses[0][0].Center.Norm())
	return v
}

// trace follows a trajectory between its nodes, even if its own limits hold at the nodes only.
func (c *Checker) trace(ctx context.Context, t ocp.Trajectory, tolerance float64, o Options) trace {
	problem, instance := *t.Instance.Problem, *t.Instance
	problem.NodesOnly, instance.Problem = false, &problem
	c.bind(ctx, instance.At(t.Z), o)
	return newTrace(&c.integrator, tolerance)
}

// Poses returns those of each part. It strays from the straight lines between them by about the tolerance.
func (v *Vehicle) Poses() (poses [][]geom.Pose, tolerance float64) {
	return v.trace.poses, v.trace.tolerance
}

func (v *Vehicle) arrival() float64 { return v.times[len(v.times)-1] }

// defined reports whether the body has a place at every time.
func (v *Vehicle) defined() bool {
	return num.Finite(v.trace.strayed) && num.Finite(v.arrival()) &&
		!slices.ContainsFunc(v.trace.poses, func(list []geom.Pose) bool {
			return slices.ContainsFunc(list, func(pose geom.Pose) bool { return !defined(&pose) })
		})
}

// atNodesOnly reports whether nothing is asked of the vehicle between its nodes.
func (v *Vehicle) atNodesOnly() bool {
	return v.Instance.NodesOnly || v.Instance.Integrator == ocp.Discrete
}

// standsAtNode reports whether the vehicle's pose at a time is that of a node.
func (v *Vehicle) standsAtNode(time float64) bool {
	slack := timeRounding * v.arrival()
	i, _ := slices.BinarySearch(v.times, time-slack)
	return i == len(v.times) || v.times[i] <= time+slack
}

const (
	// timeRounding is the share of a duration within which two times differ by rounding.
	timeRounding = 1e-12
	// checkSlots is the number of slots into which the time up to the last arrival is cut, to pass
	// over those in which a pair is far apart.
	checkSlots = 128
)

// CheckFleet judges a fleet: each vehicle by its own verdict and by its stay until the last arrival, and every
// pair from time zero on. It meets the strict rule only if the verdict of each vehicle does.
func CheckFleet(ctx context.Context, vehicles []*Vehicle, o Options) Verdict {
	f := fleetCheck{options: o, timer: newTimer(), verdict: Verdict{checked: true, Rule: o.Rule}}
	f.timer.start(ctx, o.Overtime)
	for _, v := range vehicles {
		f.last = max(f.last, num.OrZero(v.arrival()))
	}
	f.tick = max(f.last/checkSlots, math.SmallestNonzeroFloat64)
	var bodies []*body
	for i, v := range vehicles {
		if f.timer.stop() || !f.include(ctx, v) {
			return Verdict{}
		}
		if v.defined() {
			bodies = append(bodies, &body{v, i, []tracedPath{newTracedPath(v, v.trace, f.tick)}})
			continue
		}
		f.verdict.Violations = append(f.verdict.Violations,
			Violation{Name: v.Name + ": place of the body", Kind: Undefined, Amount: math.Inf(1), Excess: math.Inf(1)})
	}
	for i, a := range bodies {
		for _, b := range bodies[i+1:] {
			f.checkPair(ctx, a, b)
			if f.timer.stop() {
				return Verdict{}
			}
		}
	}
	f.verdict.sort()
	return f.verdict
}

// fleetCheck is one call of CheckFleet.
type fleetCheck struct {
	options Options
	timer   timer
	verdict Verdict
	// last is the time of the last arrival, and tick the length of a slot.
	last, tick float64
	slots      []int
}

// include adds a vehicle's own findings, under its name. It reports whether they are complete.
func (f *fleetCheck) include(ctx context.Context, vehicle *Vehicle) bool {
	v, own := &f.verdict, &vehicle.Verdict
	v.Cost = v.Cost + own.Cost
	v.Rule = min(v.Rule, own.Rule)
	v.Stepwise = v.Stepwise || own.Stepwise
	for _, violation := range own.Violations {
		violation.Name = vehicle.Name + ": " + violation.Name
		v.Violations = append(v.Violations, violation)
	}
	for _, concession := range own.Concessions {
		concession.Name = vehicle.Name + ": " + concession.Name
		v.Concessions = append(v.Concessions, concession)
	}
	for _, margin := range own.Margins {
		margin.Name = vehicle.Name + ": " + margin.Name
		v.Margins = append(v.Margins, margin)
	}
	if len(vehicle.Instance.World.Moving()) == 0 {
		return own.checked
	}
	c := f.newChecker(vehicle)
	c.bind(ctx, vehicle.Trajectory, f.options)
	struck, _ := c.stay(f.last)
	for _, violation := range struck {
		violation.Name = vehicle.Name + ": " + violation.Name + " after its arrival"
		v.Violations = append(v.Violations, violation)
	}
	return own.checked && !c.subject.timer.expired
}

// newChecker returns one for a vehicle, which shares the overtime of the whole check.
func (f *fleetCheck) newChecker(v *Vehicle) *Checker {
	c := v.program.NewChecker()
	c.subject.timer = f.timer
	return c
}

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
	Name     string
	Instance *ocp.Instance
	// Verdict is that on the vehicle alone.
	Verdict Verdict

	// poses follows each part to within strayed, and times holds those of the nodes.
	poses   [][]geom.Pose
	strayed float64
	times   []float64
	// floor is added to every allowance.
	floor float64
	// program and z are for the check of its stay at the goal.
	program *Program
	z       []float64
}

// traceShare is the share of a pair's allowance between nodes that each of its measurements may be off by.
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
func (c *Checker) Follow(ctx context.Context, name string, t ocp.Trajectory, own Verdict, leastSize float64, o Options) *Vehicle {
	p, z := t.Instance, t.Z
	v := &Vehicle{Name: name, Instance: p, Verdict: own, floor: sharedFloor(p, z), program: c.program, z: z}
	tolerance := traceShare * (BetweenNodes*leastSize + v.floor)
	if p.WorldTolerance > 0 {
		tolerance = traceShare * p.WorldTolerance
	}
	v.poses, v.strayed = c.trace(ctx, p, z, tolerance, o.Overtime)
	if c.timer.expired {
		v.Verdict = Verdict{}
	}
	for k := range p.Mesh.Last + 1 {
		v.times = append(v.times, p.Mesh.Time(z, k))
	}
	v.floor += rounding * num.OrZero(v.poses[0][0].Center.Norm())
	return v
}

func (v *Vehicle) arrival() float64 { return v.times[len(v.times)-1] }

// defined reports whether the body has a place at every time.
func (v *Vehicle) defined() bool {
	return num.Finite(v.strayed) && num.Finite(v.arrival()) && !slices.ContainsFunc(v.poses, func(list []geom.Pose) bool {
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

// CheckFleet judges a fleet: each vehicle by its own verdict and by its stay until the last arrival, and every pair from time zero on.
func CheckFleet(ctx context.Context, vehicles []*Vehicle, o Options) Verdict {
	var timer timer
	timer.start(ctx, o.Overtime)
	verdict, last := Verdict{checked: true}, 0.0
	for _, v := range vehicles {
		last = max(last, num.OrZero(v.arrival()))
	}
	for _, v := range vehicles {
		verdict.include(v, last)
	}
	paths, tick := make([]*traffic.Path, len(vehicles)), max(last/checkSlots, math.SmallestNonzeroFloat64)
	for i, v := range vehicles {
		if v.defined() {
			paths[i] = traffic.NewPath(v.Instance.World.Parts, v.poses, tick)
		} else {
			verdict.Violations = append(verdict.Violations, Violation{Name: v.Name + ": place of the body", Kind: Undefined, Amount: math.Inf(1), Excess: math.Inf(1)})
		}
	}
	var slots []int
	for i, a := range vehicles {
		if timer.stop() {
			return Verdict{}
		}
		for j := i + 1; j < len(vehicles) && paths[i] != nil; j++ {
			b, w := vehicles[j], &a.Instance.World
			near := nearby * BetweenNodes * (traffic.Thickness(w) + traffic.Thickness(&b.Instance.World))
			if paths[j] == nil || near == 0 {
				continue
			}
			if slots = traffic.Encounters(paths[i], paths[j], near+w.Margin+a.strayed+b.strayed, slots[:0]); len(slots) > 0 {
				p := pairCheck{Pair: traffic.NewPair(w, &b.Instance.World), a: a, b: b, pathA: paths[i], pathB: paths[j], tally: newTally(Obstacle, j, near)}
				for _, slot := range slots {
					p.search(slot, tick)
				}
				p.report(&verdict, "separation of "+a.Name+" and "+b.Name)
			}
		}
	}
	verdict.sort()
	return verdict
}

// include adds a vehicle's own findings up to a time, under its name.
func (v *Verdict) include(vehicle *Vehicle, until float64) {
	own := &vehicle.Verdict
	v.Cost, v.checked = v.Cost+own.Cost, v.checked && own.checked
	for _, violation := range own.Violations {
		violation.Name = vehicle.Name + ": " + violation.Name
		v.Violations = append(v.Violations, violation)
	}
	if len(vehicle.Instance.World.Moving()) > 0 {
		struck, _ := vehicle.program.NewChecker().Stay(vehicle.Instance.At(vehicle.z), until)
		for _, violation := range struck {
			violation.Name = vehicle.Name + ": " + violation.Name + " after its arrival"
			v.Violations = append(v.Violations, violation)
		}
	}
	for _, margin := range own.Margins {
		margin.Name = vehicle.Name + ": " + margin.Name
		v.Margins = append(v.Margins, margin)
	}
}

// pairCheck gathers the findings about two vehicles. A finding's Fraction is its time.
type pairCheck struct {
	*traffic.Pair
	a, b         *Vehicle
	pathA, pathB *traffic.Path
	tally        tally
}

// allowance returns how deep the bodies may be in each other: a share of their thicknesses.
func (p *pairCheck) allowance(share float64) float64 {
	if given := p.a.Instance.WorldTolerance; given > 0 {
		return given
	}
	return share*p.Size + min(p.a.floor, p.b.floor)
}

// search judges the pair in a slot of the clock: at the nodes of either vehicle, and between
// them unless both hold at their nodes alone. What the measurement may be off by is not allowed.
func (p *pairCheck) search(slot int, tick float64) {
	from, to := float64(slot)*tick, float64(slot+1)*tick
	between, tolerance := p.allowance(BetweenNodes)-p.a.strayed-p.b.strayed, traceShare*p.allowance(BetweenNodes)
	for parts := range p.AllParts {
		for _, times := range [2][]float64{p.a.times, p.b.times} {
			for i, _ := slices.BinarySearch(times, from); i < len(times) && times[i] <= to*(1+timeRounding); i++ {
				first, second := p.pathA.At(parts.First, times[i]), p.pathB.At(parts.Second, times[i])
				f := finding{Place: Place{Fraction: times[i]}, amount: -p.Distance(parts, &first, &second), allowed: between}
				if p.a.standsAtNode(times[i]) && p.b.standsAtNode(times[i]) {
					f.allowed = p.allowance(AtNodes)
				}
				p.tally.see(f, false)
			}
		}
		if !p.a.atNodesOnly() || !p.b.atNodesOnly() {
			time, distance := p.Closest(parts, p.pathA, p.pathB, slot, max(-p.tally.cutoff(), tolerance-between), tolerance)
			p.tally.see(finding{Place: Place{Fraction: time}, amount: -distance, allowed: between - tolerance}, false)
		}
	}
}

func (p *pairCheck) report(to *Verdict, name string) {
	if f := &p.tally.atNodes; f.fails() {
		to.Violations = append(to.Violations, Violation{Name: name, Kind: Obstacle, Time: f.Fraction, Amount: f.amount, Allowed: f.allowed, Excess: math.Abs(f.excess())})
	}
	if f := &p.tally.tightest; f.amount >= -p.tally.near {
		to.Margins = append(to.Margins, Margin{name, 0 - f.amount, f.Fraction, f.allowed})
	}
}

// Ends holds the poses that a vehicle's initial values give its parts, and then its final ones.
// A part that they do not place has nil.
type Ends [2][]*geom.Pose

// Ends returns those of a problem. t must hold its initial and final values.
func (c *Checker) Ends(t ocp.Trajectory) (ends Ends) {
	p := t.Instance
	c.bind(context.Background(), t, Options{})
	for part, f := range c.program.parts {
		poses := c.nodePoses(part)
		for end, k := range [2]int{0, p.Mesh.Last} {
			pose := &poses[k]
			if slices.ContainsFunc(f.inputs, func(j int) bool { return j >= p.NZ || math.IsNaN(p.Given(k, j)) }) {
				pose = nil
			}
			ends[end] = append(ends[end], pose)
		}
	}
	return ends
}

// Overlap returns how deep two vehicles are in each other at their starts, for the end 0, or at their
// goals, for the end 1. It is zero unless that rules out a solution.
func Overlap(a, b *ocp.Instance, endsA, endsB Ends, end int) (depth float64) {
	var pair *traffic.Pair
	for i, first := range endsA[end] {
		for j, second := range endsB[end] {
			if first == nil || second == nil || first.Center.Sub(second.Center).Norm() >= a.World.Parts[i].Reach()+b.World.Parts[j].Reach()+a.World.Margin {
				continue
			}
			if pair == nil {
				pair = traffic.NewPair(&a.World, &b.World)
			}
			allowed := a.WorldTolerance
			if allowed == 0 {
				allowed = AtNodes*pair.Size + min(mostFloor, AtNodes*pair.Size)
			}
			if d := -pair.Distance(traffic.Parts{First: i, Second: j}, first, second); d > allowed {
				depth = max(depth, d)
			}
		}
	}
	return depth
}
